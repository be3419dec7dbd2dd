"""A backtest's scores as small tables, the same on the terminal and on the page."""

from ....models.backtest.calls import CallScores
from ....models.backtest.scores import Accuracy, stated_risks
from ....models.curve.scores import Errors
from ....models.dispatch import Savings
from ..page import Table
from ..write_up import counted
from .findings import Findings


def tables(findings: Findings) -> list[Table]:
    found = []
    if findings.accuracy:
        found += [accuracy_table(findings.accuracy), exceedance_table(findings, findings.accuracy)]
        found.append(record_table(findings))
    if findings.curve and 1 in findings.curve.by_lead:
        found.append(curve_table(findings.curve.by_lead[1]))
    if findings.dispatch:
        found.append(dispatch_table(findings, findings.dispatch))
    if findings.savings:
        found.append(money_table(findings.savings))
    if findings.followed:
        found.append(findings.followed.table())
    if findings.saved and findings.saved.statements:
        found.append(findings.saved.table())
    return found


def accuracy_table(accuracy: Accuracy) -> Table:
    rows = [
        ("Mean absolute error (MAPE)", f"{accuracy.mape:.2f}"),
        ("Bias", f"{accuracy.bias:+.2f}"),
        ("Pinball loss", f"{accuracy.pinball:.2f}"),
        ("Headroom of the bound", f"{accuracy.headroom:.2f}"),
    ]
    return Table(f"Accuracy over {counted(accuracy.days, 'day')}", ("Score", "% of the peak"), rows)


def curve_table(errors: Errors) -> Table:
    rows = [
        ("Mean absolute error, of the mean load", f"{errors.mae_percent:.2f}"),
        ("Hours between q10 and q90", f"{errors.cover_percent:.1f}"),
    ]
    return Table(f"The next day's curve over {counted(errors.hours, 'hour')}", ("Score", "%"), rows)


def exceedance_table(findings: Findings, accuracy: Accuracy) -> Table:
    rows = [
        (name, f"{accuracy.exceedances[name]:,}", f"{accuracy.percent_over(name):.2f}", f"{100 * risk:.2f}")
        for name, risk in stated_risks(findings.run).items()
    ]
    return Table("Exceedances", ("Level", "Days above", "% of days", "Stated %"), rows)


def record_table(findings: Findings) -> Table:
    record = findings.record
    rows = [
        ("Days", f"{record.days:,}"),
        ("Exceedances", f"{record.exceedances:,}"),
        ("Expected", f"{record.expected:.1f}"),
        ("95% interval of the rate", f"{record.rate_low:.2%} to {record.rate_high:.2%}"),
        ("Coverage test, p", f"{record.coverage_p:.3f}"),
        ("Clustering test, p", "-" if record.clustering_p is None else f"{record.clustering_p:.3f}"),
    ]
    return Table("The bound's record", ("Figure", "Value"), rows)


def dispatch_table(findings: Findings, scores: CallScores) -> Table:
    days, settings = findings.ledger, findings.run.dispatch_settings
    rows = [
        (f"Days dispatched ({scores.calls:,} of {scores.days:,}), %", f"{scores.dispatched:.1f}"),
        (f"Peaks missed ({scores.peaks_missed:,} of {scores.peaks:,}), %", f"{scores.missed:.1f}"),
        ("Penalty: the sum of those two", f"{scores.cost:.1f}"),
        (f"Peak hour inside the {settings.window_hours}-hour window, %", f"{scores.window_hit:.1f}"),
        ("Shaved: right day and right hour, %", f"{scores.shaved:.1f}"),
        ("Brier skill of the probability", "-" if scores.brier_skill is None else f"{scores.brier_skill:.2f}"),
    ]
    title = (
        f"Dispatch for {settings.tariff.periods.name}, over {counted(days['period'].nunique(), 'whole period')} "
        f"from {days.index[0]:%Y-%m-%d} to {days.index[-1]:%Y-%m-%d}"
    )
    return Table(title, ("Score", "Value"), rows)


def money_table(savings: Savings) -> Table:
    plans = {"This policy": savings.policy, "Dispatching daily": savings.daily, "Perfect foresight": savings.perfect}
    rows = [
        (name, f"{plan.calls:,}", f"{plan.avoided_charges:,.0f}", f"{plan.dispatch_costs:,.0f}", f"{plan.net:,.0f}")
        for name, plan in plans.items()
    ]
    return Table("Money, in the tariff's currency", ("Plan", "Calls", "Charges avoided", "Cost of calls", "Net"), rows)
