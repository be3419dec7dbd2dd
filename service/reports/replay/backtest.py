"""A backtest, written up."""

from collections.abc import Callable

from ....models.backtest import Replay
from ....models.backtest.scores import screened_exceedances
from ....models.forecast.record import SIGNIFICANCE, Record
from ..page import Page
from ..write_up import WriteUp, counted
from .findings import Findings
from .tables import tables

MOST_LISTED = 3


def write_up(findings: Findings, rival: Callable[[], Replay | None]) -> WriteUp:
    """`rival` replays the same days under the other model, which only the report needs."""

    def details(page: Page) -> None:
        from .backtest_page import lay_out

        lay_out(page, findings, rival())

    title, lines = f"Backtest of {findings.name}", verdict(findings)
    scores = tables(findings), findings.json()
    return WriteUp(title, heading(findings), lines[:2], (), *scores, details, remarks(findings), closing=lines[2:])


def heading(findings: Findings) -> str:
    run = findings.run
    return (
        f"{run.first} to {run.last}, model {run.forecast_settings.model}, policy {run.dispatch_settings.policy}, "
        f"issued at {' and '.join(findings.issue_times)}, refitted every {counted(run.refit_every, 'day')}"
        + (", with observed weather (optimistic)" if findings.observed_weather else "")
    )


def verdict(findings: Findings) -> list[str]:
    """A sentence or two each on the forecast, the bound, the calls and the money."""
    accuracy, dispatch, savings = findings.accuracy, findings.dispatch, findings.savings
    if accuracy is None:
        return [
            f"{counted(len(findings.run.days), 'day')} forecast, but none has a known, sound peak to score against."
        ]
    lines = [
        f"Tomorrow's peak was forecast to within {accuracy.mape:.1f}% on average, "
        f"and the upper bound stood {accuracy.headroom:.1f}% above it.",
        f"{_standing_of(findings.record)} {findings.record.sentence()}",
    ]
    if findings.saved:
        if findings.saved.statements and findings.saved.bill.curtailments:
            run = findings.run
            lines.append(findings.saved.calls_sentence(run.hours["called"], run.timeline.history.site.timezone))
        lines.append(findings.saved.sentence())
    elif dispatch is None:
        lines.append(
            f"Dispatch was called on {counted(int(findings.run.days['dispatch'].sum()), 'day')}. "
            "The dates hold no whole billing period, so the calls are not scored."
        )
    else:
        lines.append(
            f"Dispatching on {dispatch.dispatched:.1f}% of days, for "
            f"{counted(dispatch.calls * findings.run.dispatch_settings.window_hours, 'hour')} in all, "
            f"caught {dispatch.peaks - dispatch.peaks_missed:,} of "
            f"{counted(dispatch.peaks, 'bill-setting peak')}, {dispatch.peaks_shaved:,} in the right hours."
        )
    if savings:
        net = savings.policy.net
        lines.append(
            f"After its costs, that {'saved' if net >= 0 else 'lost'} {abs(net):,.0f}, against a net of "
            f"{savings.daily.net:,.0f} for dispatching daily and {savings.perfect.net:,.0f} with perfect foresight."
        )
    if findings.followed:
        lines.append(findings.followed.sentence())
    return lines


def _standing_of(record: Record) -> str:
    if record.coverage_p < SIGNIFICANCE:
        return "The bound did not keep to its stated risk."
    if record.expected < 1:
        return "These days are too few to confirm the bound's risk."
    return "The bound's record agrees with its stated risk."


def remarks(findings: Findings) -> list[str]:
    """The days that were not forecast or not scored in the usual way."""
    run, lines = findings.run, []
    if run.unanswered:
        days = sorted(run.unanswered)
        lines.append(
            f"No forecast for {counted(len(days), 'day')} from {days[0]} to {days[-1]}: {run.unanswered[days[-1]]}"
        )
    if unscored := len(run.days) - len(findings.verified):
        lines.append(f"Not scored: {counted(unscored, 'day')} whose load is missing, unfinished or screened out.")
    if hidden := screened_exceedances(run):
        listed = ", ".join(map(str, hidden[:MOST_LISTED])) + (" and others" if len(hidden) > MOST_LISTED else "")
        lines.append(
            f"Readings exceeded the bound on {counted(len(hidden), 'day')} that the screen left out: {listed}."
        )
    if reasons := findings.degraded():
        commonest = "; ".join(f"{reason.rstrip('.')} ({count:,})" for reason, count in reasons.most_common(MOST_LISTED))
        more = "; and others" if len(reasons) > MOST_LISTED else ""
        lines.append(f"A fallback answered {counted(findings.degraded_days, 'day')}: {commonest}{more}.")
    if run.rejected:
        day, reason = run.rejected[-1]
        lines.append(f"The guard turned down {counted(len(run.rejected), 'refit')}, the last on {day}: {reason}")
    return lines + (findings.saved.remarks() if findings.saved else [])
