"""Plots of replayed forecasts against what happened."""

import calendar
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, DateFormatter, MonthLocator
from matplotlib.figure import Figure
from scipy.stats import binom

from ....models.backtest import scores
from ..drawing import BLUE, GREY, ORANGE, RED, figure, tidy

MOST_DAYS_IN_A_PANEL = 400
MODEL_COLOURS = (BLUE, ORANGE)


def band(forecasts: pd.DataFrame, peaks: pd.Series) -> Figure:
    """The forecast band over the actual peaks: one panel, or one a year where that would be too crowded."""
    days = forecasts.asfreq("D").assign(peak_mw=peaks)
    yearly = len(days) > MOST_DAYS_IN_A_PANEL
    parts = [part for _, part in days.groupby(pd.DatetimeIndex(days.index).year)] if yearly else [days]
    drawn = figure(height=0.5 + 1.6 * len(parts) if yearly else 3.8)
    for axes, part in zip(drawn.subplots(len(parts), squeeze=False)[:, 0], parts, strict=True):
        dates, over = part.index, part.loc[part["peak_mw"] > part["upper_bound"], "peak_mw"]
        line = {"linewidth": 0.8, "marker": "_" if len(days) < 8 else ""}
        axes.plot(dates, part["peak_mw"], ".", color="black", ms=2.5 if len(days) > 120 else 6, label="Peak", zorder=3)
        axes.plot(dates, part["q50"], color=BLUE, label="Median", **line)
        axes.fill_between(dates, part["q10"], part["q90"], color=BLUE, alpha=0.2, linewidth=0, label="q10 to q90")
        axes.plot(dates, part["upper_bound"], color=ORANGE, label="Upper bound", **line)
        axes.plot(over.index, over, "o", color=RED, mfc="none", mew=1.8, ms=9, label="Above the bound", zorder=4)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        tidy(axes, ylabel="MW")
        if yearly:
            year = dates[0].year
            axes.set(xlim=(pd.Timestamp(year - 1, 12, 30), pd.Timestamp(year + 1, 1, 1)), ylabel=f"{year}, MW")
            axes.xaxis.set(major_locator=MonthLocator(), major_formatter=DateFormatter("%b"))
        else:
            margin = pd.Timedelta(days=2)
            axes.set(xlim=(dates[0] - margin, dates[-1] + margin))
            labels = DateFormatter("%d %b" if len(days) < 180 else "%b %Y")
            axes.xaxis.set(major_locator=AutoDateLocator(minticks=3, maxticks=9), major_formatter=labels)
    drawn.legend(*drawn.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return drawn


def calibration(models: Mapping[str, scores.Accuracy], risks: Mapping[str, float]) -> Figure:
    """The share of days above each level, beside the range that chance allows a calibrated forecast."""
    drawn = figure()
    axes = drawn.subplots()
    days, stated, places = next(iter(models.values())).days, np.array(list(risks.values())), np.arange(len(risks))
    low, high = (100 * count / days for count in binom.interval(0.95, days, stated))
    axes.bar(places, high - low, bottom=low, width=0.5, color=GREY, alpha=0.2, label="Range of chance (95%)")
    axes.hlines(100 * stated, places - 0.25, places + 0.25, color=GREY, label="Stated")
    for (name, accuracy), colour, marker, shift in zip(
        models.items(), MODEL_COLOURS, "os", (-0.08, 0.08), strict=False
    ):
        found = [accuracy.percent_over(level) for level in risks]
        axes.plot(places + shift, found, marker, color=colour, label=name, clip_on=False)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.3)
    ticks = [0, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(0, 110)
    axes.set_xticks(places, [name.replace("_", " ") for name in risks])
    axes.legend(frameon=False)
    tidy(axes, ylabel="Days above, %")
    return drawn


def errors(models: Mapping[str, pd.DataFrame]) -> Figure:
    """Each model's mean absolute error by calendar month at lead 1, and by lead. The frames hold all leads."""
    drawn = figure(height=3.2)
    by_month, by_lead = drawn.subplots(1, 2, width_ratios=(3, 2))
    width = 0.8 / len(models)
    for place, ((name, days), colour) in enumerate(zip(models.items(), MODEL_COLOURS, strict=False)):
        misses = scores.percent_errors(days).abs()
        next_day = misses.loc[days["lead"] == 1]
        monthly = next_day.groupby(pd.DatetimeIndex(next_day.index).month).mean()
        by_month.bar(monthly.index.to_numpy() - 0.4 + width * (place + 0.5), monthly, width, color=colour, label=name)
        by_lead.plot(misses.groupby(days["lead"].to_numpy()).mean(), "o-", color=colour)
    by_month.set_xticks(range(1, 13), calendar.month_abbr[1:])
    by_month.set_xlim(0.4, 12.6)
    by_lead.set_ylim(0, 1.1 * by_lead.get_ylim()[1])
    by_lead.xaxis.get_major_locator().set_params(integer=True)
    tidy(by_month, ylabel="Mean absolute error, %", xlabel="Month")
    tidy(by_lead, xlabel="Days ahead")
    drawn.legend(loc="outside upper center", ncols=2, frameon=False)
    return drawn
