"""The page of `backtest --report`."""

import pandas as pd

from ....models.backtest import Replay, calls, scores
from ..page import Page, Table
from ..write_up import counted
from . import curves, dispatch_plots, forecast_plots
from .findings import Findings, examine
from .tables import accuracy_table, dispatch_table, exceedance_table, money_table, record_table

WORST_DAYS = 10
MOST_LISTED = 25
FEW_PEAKS = 12


def lay_out(page: Page, findings: Findings, rival: Replay | None) -> None:
    """What follows the findings. `rival` is the same replay under the other model."""
    other = examine(findings.name, rival) if rival else None
    comparable = other and findings.verified.index.isin(other.verified.index).any()
    models = [findings, other] if other and comparable else [findings]
    for caveat in findings.caveats:
        page.warning(caveat)
    if comparable:
        page.text(_against_the_rival(models))
    if findings.saved:
        findings.saved.lay_out(page)
    if findings.followed:
        findings.followed.lay_out(page)
    page.heading("Forecasts and peaks")
    page.plot(
        forecast_plots.band(findings.run.days, findings.run.actual["peak_mw"]),
        "Each day's peak, and its forecast from the day before.",
    )
    if findings.accuracy:
        _bound(page, findings, findings.accuracy, models)
        _errors(page, findings, findings.accuracy, models)
        if comparable:
            _comparison(page, models)
    if findings.curve and findings.curve.days:
        curves.lay_out(page, findings.run, findings.curve)
    if findings.dispatch:
        _dispatch(page, findings, findings.dispatch)
    if findings.savings:
        page.heading("Money")
        page.plot(dispatch_plots.money(findings.savings), "Charges avoided, less the cost of the calls.")
        _table(page, money_table(findings.savings))
        page.text(
            "Each bill is worked out again from the shaved hours, so shaving the top day saves only down to the "
            "highest hour left unshaved. Dispatching daily uses each day's published window. Perfect foresight picks "
            "the days and windows that pay best, free of any limit on calls."
        )


def _against_the_rival(models: list[Findings]) -> str:
    name, theirs = list(_on_the_same_days(models).items())[1]
    return (
        f"For comparison, the {name} model came within {theirs.mape:.1f}%. Its bound stood {theirs.headroom:.1f}% "
        f"above the peak and was exceeded on {theirs.exceedances['upper_bound']:,} of "
        f"{counted(theirs.days, 'day')}."
    )


def _bound(page: Page, findings: Findings, accuracy: scores.Accuracy, models: list[Findings]) -> None:
    page.heading("The bound's record")
    page.text(
        f"The bound is an estimate, not a guarantee: it is held to a risk of {findings.run.forecast_settings.risk:.2%} "
        "of days. A p below 0.05 is evidence that it is exceeded more often than that (coverage), or on runs of days "
        "(clustering)."
    )
    _table(page, record_table(findings))
    days = findings.verified
    over = days.loc[days["peak_mw"] > days["upper_bound"]]
    if len(over):
        worst = over.loc[(over["peak_mw"] / over["upper_bound"]).nlargest(MOST_LISTED).index].sort_index()
        page.text("The days above the bound:" if len(worst) == len(over) else f"The {len(worst)} furthest above it:")
        _days(page, worst)
    page.heading("Calibration")
    page.plot(
        forecast_plots.calibration(_on_the_same_days(models), scores.stated_risks(findings.run)),
        "A mark above its grey range is a level that is exceeded too often; one below it is set too high.",
    )
    _table(page, exceedance_table(findings, accuracy))


def _errors(page: Page, findings: Findings, accuracy: scores.Accuracy, models: list[Findings]) -> None:
    page.heading("Error by month and lead")
    _table(page, accuracy_table(accuracy))
    leads = {model.run.forecast_settings.model: scores.verified(model.run, leads=True) for model in models}
    page.plot(forecast_plots.errors(leads), "The median's error: of next-day forecasts by month, and of all by lead.")
    by_lead = leads[findings.run.forecast_settings.model].groupby("lead")
    page.table(("Days ahead", *_SCORES), [(lead, *_scores(scores.accuracy(days))) for lead, days in by_lead])
    page.heading("The worst days")
    days = findings.verified
    _days(page, days.loc[scores.percent_errors(days).abs().nlargest(WORST_DAYS).index])


def _comparison(page: Page, models: list[Findings]) -> None:
    page.heading(f"Beside {models[1].run.forecast_settings.model}")
    page.text(
        "Both models on the same days, feeding the same policy. Lower is better, except that the share above q99 "
        "should be near 1%. The triangular model is the published method of Elamin and Fukushige (2018)."
    )
    same_periods = models[0].ledger.index.equals(models[1].ledger.index)
    rows = [
        (name, *_scores(accuracy), f"{model.dispatch.cost:.1f}" if model.dispatch and same_periods else "-")
        for (name, accuracy), model in zip(_on_the_same_days(models).items(), models, strict=True)
    ]
    page.table(("Model", *_SCORES, "Penalty"), rows)


def _dispatch(page: Page, findings: Findings, achieved: calls.CallScores) -> None:
    ledger, table = findings.ledger, dispatch_table(findings, achieved)
    page.heading("Dispatch")
    page.text(f"{table.title}.")
    if achieved.peaks < FEW_PEAKS:
        page.warning(f"With only {counted(achieved.peaks, 'peak')}, these scores owe much to luck.")
    _table(page, table)
    page.plot(
        dispatch_plots.trade_off(calls.trade_offs(findings.run, ledger), achieved),
        "What each policy could do at any threshold, with no limit on calls. Nearer the lower left is better. "
        "A point picked from these curves is picked in hindsight.",
    )
    page.plot(
        dispatch_plots.reliability(calls.reliability(ledger)),
        "The reliability of the month-peak probability, with 95% intervals and the number of days in each group.",
    )
    page.plot(dispatch_plots.call_calendar(findings.run.days["dispatch"], ledger), "The calendar of calls and peaks.")
    lost = ledger.loc[ledger["is_peak"] & ~(ledger["dispatch"] & ledger["in_window"])]
    if len(lost):
        page.text(
            "The peaks that were not shaved" + (f" (the last {MOST_LISTED}):" if len(lost) > MOST_LISTED else ":")
        )
        rows = [
            (
                f"{day['date']:%a %Y-%m-%d}",
                f"{day['month_peak_probability']:.1%}",
                "yes" if day["dispatch"] else "no",
                f"{day['window_start']:02}:00-{day['window_end']:02}:00",
                f"{day['peak_hour']:02.0f}:00",
            )
            for day in lost.tail(MOST_LISTED).reset_index().to_dict("records")
        ]
        page.table(("Day", "Probability", "Called", "Window", "Peak hour from"), rows)


_SCORES = ("Days", "MAPE, %", "Pinball, %", "Above q99, %", "Above bound, %", "Headroom, %")


def _scores(accuracy: scores.Accuracy) -> tuple[str, ...]:
    over = (accuracy.percent_over("q99"), accuracy.percent_over("upper_bound"))
    return f"{accuracy.days:,}", *(f"{x:.2f}" for x in (accuracy.mape, accuracy.pinball, *over, accuracy.headroom))


def _on_the_same_days(models: list[Findings]) -> dict[str, scores.Accuracy]:
    shared = models[0].verified.index.intersection(models[-1].verified.index)
    return {model.run.forecast_settings.model: scores.accuracy(model.verified.loc[shared]) for model in models}


def _days(page: Page, days: pd.DataFrame) -> None:
    decimals = 0 if days["peak_mw"].min() >= 100 else 2
    rows = [
        (
            f"{day['date']:%a %Y-%m-%d}",
            *(f"{day[name]:,.{decimals}f}" for name in ("peak_mw", "q50", "upper_bound")),
            f"{day['error']:+.1f}",
            " ".join((*day["degraded"], *day["notes"])),
        )
        for day in days.assign(error=scores.percent_errors(days)).reset_index().to_dict("records")
    ]
    columns = ("Day", "Peak, MW", "Median, MW", "Bound, MW", "Error, %", "Said at the time")
    shown = len(columns) - (not any(row[-1] for row in rows))
    page.table(columns[:shown], [row[:shown] for row in rows])


def _table(page: Page, table: Table) -> None:
    page.table(table.columns, table.rows)
