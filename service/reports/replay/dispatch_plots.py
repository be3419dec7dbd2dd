"""Plots of replayed calls against the days that set the bill."""

import calendar
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import beta

from ....models.backtest.calls import CallScores
from ....models.dispatch import Savings
from ..drawing import BLUE, GREEN, GREY, ORANGE, RED, figure, tidy

YEARS_IN_A_ROW = 2
LIGHT_BLUE, LIGHT_GREY = "#8ec5e6", "#eceef1"


def trade_off(curves: Mapping[str, tuple[np.ndarray, np.ndarray]], achieved: CallScores) -> Figure:
    """Peaks missed against days dispatched, as each policy's threshold falls."""
    drawn = figure()
    axes = drawn.subplots()
    for (name, (dispatched, missed)), colour, style in zip(curves.items(), (BLUE, ORANGE), ("-", "--"), strict=True):
        axes.step(np.append(dispatched, 100), np.append(missed, missed[-1]), style, where="post", c=colour, label=name)
    axes.plot(achieved.dispatched, achieved.missed, "*", color="black", ms=13, label="This run")
    axes.set(xlim=(-1, 100), ylim=(-4, 102))
    axes.legend(frameon=False)
    tidy(axes, xlabel="Days dispatched, %", ylabel="Peaks missed, %")
    return drawn


def reliability(bins: pd.DataFrame) -> Figure:
    """How often days with a stated probability were the peak, with exact 95% intervals (Clopper and Pearson, 1934)."""
    days, peaks, stated = (bins[name].to_numpy(dtype=float) for name in ("days", "peaks", "stated"))
    found = peaks / days
    low = np.nan_to_num(beta.ppf(0.025, peaks, days - peaks + 1), nan=0)
    high = np.nan_to_num(beta.ppf(0.975, peaks + 1, days - peaks), nan=1)
    drawn = figure()
    axes = drawn.subplots()
    axes.plot([0, 100], [0, 100], color=GREY, linewidth=0.8, label="Perfectly reliable")
    spread = 100 * np.array([found - low, high - found])
    axes.errorbar(100 * stated, 100 * found, spread, fmt="o", color=BLUE, capsize=3, clip_on=False, label="Found")
    # Most days have a small probability, and the threshold lies among them: a square-root scale spreads them out.
    scale, ticks = (lambda share: np.sqrt(np.maximum(share, 0)), np.square), [0, 1, 3, 10, 20, 35, 50, 70, 100]
    axes.set_xscale("function", functions=scale)
    axes.set_yscale("function", functions=scale)
    axes.set(xlim=(0, 100), ylim=(0, 100), xticks=ticks, yticks=ticks)
    for x, y, count in zip(100 * stated, 100 * high, days, strict=True):
        axes.annotate(f"{count:,.0f}", (x, y), (0, 4), textcoords="offset points", ha="center", color=GREY, size=8)
    axes.legend(frameon=False, loc="lower right")
    tidy(axes, xlabel="Stated probability, %", ylabel="Days that were the peak, %")
    return drawn


def call_calendar(dispatch: pd.Series, ledger: pd.DataFrame) -> Figure:
    """A block for each year and a row for each month, with calls shaded and bill-setting days marked."""
    dates, peaks = pd.DatetimeIndex(dispatch.index), ledger.loc[ledger["is_peak"]]
    years, months = sorted(set(dates.year)), sorted(set(dates.month))
    columns = min(len(years), YEARS_IN_A_ROW)
    rows = -(-len(years) // columns)
    drawn = figure(height=0.5 + rows * (0.65 + len(months) * (0.27 if columns == 1 else 0.15)))
    blocks, size = drawn.subplots(rows, columns, squeeze=False).ravel(), 11 if columns == 1 else 6.5
    kinds = {
        "Peak shaved": (peaks["dispatch"] & peaks["in_window"], "o", GREEN),
        "Peak called, wrong hours": (peaks["dispatch"] & ~peaks["in_window"], "^", ORANGE),
        "Peak missed": (~peaks["dispatch"], "X", RED),
    }
    for axes, year in zip(blocks, years, strict=False):

        def cells(days: pd.Index, year: int = year) -> tuple[np.ndarray, np.ndarray]:
            kept = pd.DatetimeIndex(days)[pd.DatetimeIndex(days).year == year]
            return kept.day.to_numpy(), np.searchsorted(months, kept.month.to_numpy())

        for label, days, colour in (("No call", dates[~dispatch], LIGHT_GREY), ("Call", dates[dispatch], LIGHT_BLUE)):
            axes.plot(*cells(days), "s", color=colour, ms=1.2 * size, mew=0, label=label)
        for label, (chosen, marker, colour) in kinds.items():
            axes.plot(*cells(peaks.index[chosen]), marker, color=colour, ms=size, mec="black", mew=0.4, label=label)
        axes.set(title=str(year), xlim=(0.4, 31.6), ylim=(len(months) - 0.4, -0.6), xticks=[1, 5, 10, 15, 20, 25, 30])
        axes.set_yticks(range(len(months)), [calendar.month_abbr[month] for month in months])
        axes.tick_params(length=0, labelsize=8)
        axes.spines[:].set_visible(False)
    for spare in blocks[len(years) :]:
        spare.set_axis_off()
    drawn.legend(*blocks[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return drawn


def money(savings: Savings) -> Figure:
    """The net saving of the policy and of its two yardsticks."""
    drawn = figure(height=1.9)
    axes = drawn.subplots()
    nets = [plan.net for plan in (savings.perfect, savings.daily, savings.policy)]
    bars = axes.barh(["Perfect foresight", "Dispatching daily", "This policy"], nets, color=[GREY, GREY, BLUE])
    axes.bar_label(bars, fmt="{:,.0f}", padding=4)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.margins(x=0.18)
    axes.set(xticks=[])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return drawn
