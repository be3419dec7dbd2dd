"""The hourly curve's part of the backtest's page."""

import pandas as pd
from matplotlib.dates import DateFormatter, DayLocator
from matplotlib.figure import Figure

from ....models.backtest import Replay
from ....models.backtest.curves import verified_hours
from ....models.curve.scores import CurveScores
from ..drawing import BLUE, GREY, ORANGE, figure, tidy
from ..page import Page

DAYS_AROUND = 3


def lay_out(page: Page, run: Replay, scores: CurveScores) -> None:
    page.heading("The hourly curve")
    page.plot(_weeks(verified_hours(run)), "Each hour's load, and its forecast from the day before.")
    page.plot(_by_hour(scores), "Next-day forecasts by hour of the day. The band should hold about 80% of hours.")
    rows = [
        (lead, f"{errors.hours:,}", f"{errors.mae_percent:.2f}", f"{errors.cover_percent:.1f}")
        for lead, errors in scores.by_lead.items()
    ]
    page.table(("Days ahead", "Hours", "Mean error, % of mean load", "Between q10 and q90, %"), rows)


def _weeks(hours: pd.DataFrame) -> Figure:
    """The days around the highest load, and around the day that was forecast worst if that is not among them."""
    days, reach = hours["clock"].dt.normalize(), pd.Timedelta(days=DAYS_AROUND)
    scored = hours.dropna(subset=["mw", "q50"])
    middles = {"The highest load": days[scored["mw"].idxmax()]}
    worst = (scored["mw"] - scored["q50"]).abs().groupby(days).mean().idxmax()
    if abs(worst - middles["The highest load"]) > reach:
        middles["The worst forecast"] = worst
    drawn = figure(height=0.6 + 2.4 * len(middles))
    for axes, (title, middle) in zip(drawn.subplots(len(middles), squeeze=False)[:, 0], middles.items(), strict=True):
        week = hours.loc[(days - middle).abs() <= reach]
        times = week["clock"] + pd.Timedelta(minutes=30)
        axes.plot(times, week["mw"], color="black", linewidth=1.2, label="Load", zorder=3)
        axes.plot(times, week["q50"], color=BLUE, linewidth=1, label="Median")
        axes.fill_between(times, week["q10"], week["q90"], color=BLUE, alpha=0.2, linewidth=0, label="q10 to q90")
        axes.plot(times, week["mw"].where(week["called"]), "o", color=ORANGE, ms=4, label="Called", zorder=4)
        axes.xaxis.set(major_locator=DayLocator(), major_formatter=DateFormatter("%a %d %b"))
        axes.yaxis.set_major_formatter("{x:,.10g}")
        tidy(axes, title=f"{title}: {middle:%a %Y-%m-%d}", ylabel="MW")
    drawn.legend(*drawn.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return drawn


def _by_hour(scores: CurveScores) -> Figure:
    drawn = figure(height=3)
    error, cover = drawn.subplots(1, 2)
    hours, errors = list(scores.by_hour), scores.by_hour.values()
    error.bar(hours, [one.mae_percent for one in errors], color=BLUE)
    cover.plot(hours, [one.cover_percent for one in errors], "o", color=BLUE, clip_on=False)
    cover.axhline(80, color=GREY, linewidth=1)
    cover.set_ylim(0, 100)
    for axes, label in ((error, "Mean error, % of mean load"), (cover, "Between q10 and q90, %")):
        axes.set_xticks(range(0, 24, 3), [f"{hour:02}:00" for hour in range(0, 24, 3)])
        tidy(axes, ylabel=label)
    return drawn
