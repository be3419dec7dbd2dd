"""The plots of the planning reports, each with its caption."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ....models.planning.annual_peak.choice import QUANTILES
from ....models.planning.annual_peak.outlook import Outlook
from ....models.planning.annual_peak.study import AnnualPeak
from ....models.planning.design_day import BALANCE_C, COLD_C, RISK, DesignDay
from ....models.planning.extremes import ColdExtreme
from ....models.planning.long_term.study import LongTerm
from ..drawing import BLUE, GREEN, GREY, ORANGE, RED, figure, tidy
from ..page import Page, Table

Plot = tuple[Figure, str]


def lay_out(page: Page, plots: Sequence[Plot], tables: Sequence[Table], method: str) -> None:
    """What follows the findings in every planning report."""
    for drawn, caption in plots:
        page.plot(drawn, caption)
    for table in tables:
        page.heading(table.title)
        page.table(table.columns, table.rows)
    page.heading("Method")
    page.text(method)


def annual_peak_plots(study: AnnualPeak) -> list[Plot]:
    return [_peaks(study), _losses(study), *([_outlook(study.outlook)] if study.outlook else [])]


def long_term_plots(study: LongTerm) -> list[Plot]:
    return [_history(study), _shortage(study), _residuals(study)]


def design_day_plots(study: DesignDay, unit: str) -> list[Plot]:
    plots = [_design_line(study, unit), *([_season_scores(study)] if study.season_scores else [])]
    return [*plots, _coldest(study.extreme, study.options.return_years)] if study.extreme else plots


def _axes(x_label: str, y_label: str, *, whole_x: bool = False) -> tuple[Figure, Axes]:
    drawn = figure()
    axes = drawn.add_subplot(xlabel=x_label)
    axes.set_ylabel(y_label, parse_math=False)
    tidy(axes)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9):,.10g}"))
    if whole_x:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.xaxis.set_major_formatter("{x:.0f}")
    return drawn, axes


def _captioned(drawn: Figure, caption: str) -> Plot:
    drawn.legend(loc="outside upper center", ncols=5, frameon=False)
    return drawn, caption


def _peaks(study: AnnualPeak) -> Plot:
    drawn, axes = _axes("", "MW", whole_x=True)
    peaks = sorted(study.training + study.test, key=lambda peak: (peak.year, peak.month))
    when = [peak.year + ((peak.month or 1) - 1) / 12 for peak in peaks]
    size = 2.5 if peaks[0].month else 5
    low, high = [p.low for p in peaks], [p.high for p in peaks]
    axes.fill_between(when, low, high, color=BLUE, alpha=0.18, linewidth=0, label="95% interval")
    axes.plot(when, [p.ofqr for p in peaks], color=BLUE, label="OFQR")
    axes.plot(when, [p.ols for p in peaks], color=ORANGE, linestyle="--", label="OLS")
    axes.plot(when, [p.actual for p in peaks], "o", color="black", markersize=size, label="actual")
    if study.test:
        opens = study.test[0].year - (0 if peaks[0].month else 0.5)
        axes.axvspan(
            opens, opens + study.test[-1].year - study.test[0].year + 1, color=GREY, alpha=0.1, label="test years"
        )
    return _captioned(drawn, "Actual peaks, and oracle forecasts made with each year's actual weather and energy.")


def _losses(study: AnnualPeak) -> Plot:
    drawn, axes = _axes("quantile", f"{study.options.loss} loss")
    low, high = study.quantile_interval
    axes.axvspan(low, high, color=BLUE, alpha=0.12, linewidth=0, label="95% interval of the choice")
    axes.plot(QUANTILES, study.choice.losses, color=BLUE, label="quantile regression")
    axes.axhline(study.ols_loss, color=ORANGE, linestyle="--", label="OLS")
    axes.plot(study.choice.quantile, study.choice.losses.min(), "o", color=RED, clip_on=False, label="chosen")
    axes.set(xlim=(0, 1), ylim=(0, None))
    return _captioned(drawn, "The loss on the training years' peaks, against the quantile fitted.")


def _outlook(outlook: Outlook) -> Plot:
    top = max(outlook.peaks, key=lambda peak: peak.p50)
    drawn, axes = _axes("year of the weather", "MW", whole_x=True)
    axes.plot(list(top.by_weather_year), list(top.by_weather_year.values()), "o", color=BLUE, label="peak")
    axes.axhline(top.p50, color=GREEN, label="50/50")
    axes.axhline(top.p90, color=RED, linestyle="--", label="90/10")
    return _captioned(drawn, f"The peak of {outlook.year}, were it to have each past year's weather.")


def _history(study: LongTerm) -> Plot:
    drawn, axes = _axes("", "MW", whole_x=True)
    year = study.options.year
    axes.plot(study.data["year"], study.data["peak"], "o", color="black", markersize=4, label="actual peak")
    axes.plot(study.data["year"], np.exp(study.a.fitted), color=GREY, label="equation A")
    axes.vlines(year, study.point(0.025), study.point(0.975), color=BLUE, alpha=0.3, linewidth=9, label="95% interval")
    axes.plot(year, study.forecast, "o", color=BLUE, label="forecast")
    axes.plot(year, study.capacity, "_", color=RED, markersize=18, markeredgewidth=2, label="capacity")
    return _captioned(drawn, f"Past peaks, and the forecast for {year}.")


def _shortage(study: LongTerm) -> Plot:
    drawn, axes = _axes("capacity, MW", "risk of shortage, %")
    risks = np.geomspace(0.5, min(0.005, study.options.risk), 60)
    for (form, peaks), colour in zip(reversed(study.peaks.items()), (BLUE, GREEN, ORANGE), strict=False):
        axes.plot(np.quantile(peaks, 1 - risks), 100 * risks, color=colour, label=form)
    feldstein = [study.formula_point(1 - risk, study.feldstein_sd) for risk in risks]
    axes.plot(feldstein, 100 * risks, color=GREY, linestyle=":", label="Feldstein")
    axes.plot(study.capacity, 100 * study.options.risk, "o", color=RED, label="chosen risk")
    axes.set_ylim(0, 50)
    return _captioned(drawn, f"The chance that the peak of {study.options.year} exceeds each capacity.")


def _residuals(study: LongTerm) -> Plot:
    drawn, axes = _axes("", "residual, %", whole_x=True)
    axes.axhline(0, color=GREY, linewidth=0.8)
    for equation, colour, label in ((study.a, BLUE, "A: peak"), (study.b, ORANGE, "B: average demand")):
        if equation:
            axes.plot(study.data["year"], 100 * equation.residuals, "o-", color=colour, markersize=4, label=label)
    return _captioned(
        drawn, "The residuals that are resampled. Runs on one side of zero break the method's assumptions."
    )


def _with_fahrenheit(axes: Axes) -> None:
    axes.secondary_xaxis("top", (lambda c: 1.8 * np.asarray(c) + 32, lambda f: (np.asarray(f) - 32) / 1.8)).set_xlabel(
        "°F"
    )


def _design_line(study: DesignDay, unit: str) -> Plot:
    drawn, axes = _axes("the day's mean temperature, °C", f"demand, {unit}" if unit else "demand")
    latest = study.winters[-1]
    hdd = np.concatenate([winter.hdd for winter in study.winters[:-1]])
    adjusted = np.concatenate([winter.like(latest).demand for winter in study.winters[:-1]])
    axes.plot(BALANCE_C - hdd, adjusted, ".", color=GREY, alpha=0.3, markersize=3, label="earlier, adjusted")
    axes.plot(BALANCE_C - latest.hdd, latest.demand, ".", color=BLUE, markersize=4, label=latest.name)
    ends = np.array([min(study.temperature_c, BALANCE_C - max(hdd.max(), latest.hdd.max())), COLD_C])
    axes.plot(ends, study.line.at(BALANCE_C - ends), color=ORANGE, linestyle="--", label="fitted quantile")
    axes.plot(ends, study.line.at(BALANCE_C - ends) + study.uplift, color=RED, label="with uplift")
    axes.plot(study.temperature_c, study.demand, "D", color="black", label="design day")
    _with_fahrenheit(axes)
    return _captioned(drawn, f"Demand on cold days, and the line that it exceeds with probability {RISK:.2%}.")


def _season_scores(study: DesignDay) -> Plot:
    drawn, axes = _axes("", "days above the line")
    places, season_scores = np.arange(len(study.season_scores)), study.season_scores
    for shift, counts, colour, label in (
        (-0.2, [score.exceedances_without_uplift for score in season_scores], ORANGE, "without uplift"),
        (0.2, [score.exceedances for score in season_scores], RED, "with uplift"),
    ):
        bars = axes.bar(places + shift, counts, 0.4, color=colour, label=label)
        axes.bar_label(bars, bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5}, padding=2)
    axes.hlines(
        [RISK * score.days for score in season_scores],
        places - 0.4,
        places + 0.4,
        color=GREY,
        linestyle=":",
        label="expected",
    )
    axes.set_xticks(places, [score.season for score in season_scores], rotation=90 if len(season_scores) > 10 else 0)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_ylim(0, max(1, axes.get_ylim()[1]))
    return _captioned(
        drawn, "The backtest: oracle forecasts of each season's coldest tenth, from the seasons before it."
    )


def _coldest(extreme: ColdExtreme, years: float) -> Plot:
    drawn, axes = _axes("the winter's coldest daily mean, °C", "once in this many years")
    count = len(extreme.coldest)
    periods = np.geomspace(1.03, 2 * max(years, count), 100)
    axes.plot(extreme.once_in(periods), periods, color=BLUE, label="Gumbel fit")
    # Gringorten's plotting positions.
    axes.plot(np.sort(extreme.coldest), (count + 0.12) / (np.arange(count) + 0.56), "o", color="black", label="winters")
    axes.hlines(years, extreme.low, extreme.high, color=RED, alpha=0.4, linewidth=4, label="90% interval")
    axes.plot(extreme.temperature_c, years, "D", color=RED, label="design day")
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    _with_fahrenheit(axes)
    return _captioned(drawn, "How often a winter reaches each temperature.")
