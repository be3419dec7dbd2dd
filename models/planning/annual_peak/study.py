"""Optimal forecast quantile regression (Gibbons and Faruqui, 2014), beside least squares.

A year's peak needs both extreme weather and a large unexplained shock, so the mean's regression forecasts it too low.

1. Regress the daily peak on month, weekday, weekday holiday, the month's energy, and the high and low of that day and
   the day before. Monthly peaks add each day's cooling degrees, since load then rises with cold as well as with heat.
2. Fit every percentile from 1 to 95. In each year compare the highest fitted day with the highest actual day, which may
   be another day. Keep the percentile with the least loss.
3. For intervals, resample whole calendar weeks, and fit and choose again. A year's error counts as often as the week of
   its peak was drawn. Apply each training year's percent error to each resample's forecast. With nine training years,
   even the worst error lies inside a 95% interval, so coverage in sample is near 100%.
4. For a future year, fit again on the training and test years together. Run every past year's weather through the
   model, with its own weekdays, the expected energy and the latest economic index. The 50/50 and 90/10 peaks are the
   median and the 90% point of those years.

A season counts when 90% of its days are known. A month's energy is scaled up from its known days, if 70% are known.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...errors import FitFailed, TooLittleHistory
from ..options import AnnualPeakOptions
from .choice import Choice, Sample, choose, peak_loss, rechoose
from .design import EXTRAS, WHOLE, Design, build_design
from .outlook import Outlook, look_ahead

MIN_YEARS = 3
INTERVAL = (0.025, 0.975)
BATCH = 10

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Peak:
    """One period's peak in MW. The forecasts are oracle forecasts: they use its actual weather and energy."""

    year: int
    month: int | None
    actual: float
    ofqr: float
    ols: float
    low: float
    high: float


@dataclass(frozen=True)
class Score:
    """Errors in percent of the actual peak; a positive bias is a forecast that runs high."""

    ofqr_bias: float
    ofqr_mape: float
    ols_bias: float
    ols_mape: float
    covered: int
    peaks: int


@dataclass(frozen=True)
class AnnualPeak:
    options: AnnualPeakOptions
    choice: Choice
    ols_loss: float
    resampled_quantiles: np.ndarray
    training: tuple[Peak, ...]
    test: tuple[Peak, ...]
    outlook: Outlook | None
    extras: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def quantile_interval(self) -> list[float]:
        return np.quantile(self.resampled_quantiles, INTERVAL, method="inverted_cdf").tolist()


def score(peaks: tuple[Peak, ...]) -> Score:
    ofqr, ols = np.array([[100 * (p.ofqr / p.actual - 1), 100 * (p.ols / p.actual - 1)] for p in peaks]).T
    covered = sum(p.low <= p.actual <= p.high for p in peaks)
    ofqr_bias, ofqr_mape, ols_bias, ols_mape = np.mean([ofqr, np.abs(ofqr), ols, np.abs(ols)], axis=1).tolist()
    return Score(ofqr_bias, ofqr_mape, ols_bias, ols_mape, covered, len(peaks))


def annual_peak(
    days: pd.DataFrame,
    holidays: str | None,
    options: AnnualPeakOptions,
    progress: Callable[[int, int], None] | None = None,
    mapper: Mapper = map,
) -> AnnualPeak:
    """The study of `days`, as `build_design` takes them. `mapper` may spread the resamples over processes."""
    design = build_design(days, holidays, options)
    whole, years = design.whole(design.known), design.days["year"]
    train, test, notes = _split(sorted(set(years[whole])), options)
    used = whole & years.isin(train + test)
    training, everything = _sample(design, whole & years.isin(train)), _sample(design, used)
    if np.ptp(training.peak) == 0:
        raise FitFailed("Every training day has the same peak, so there is nothing to fit. Check the load column.")

    choice = choose(training, options.loss)
    scale = np.abs(training.x).max(axis=0).clip(1e-300)
    ols = np.linalg.lstsq(training.x / scale, training.peak)[0] / scale
    ols_loss = peak_loss(training.highest(training.x @ ols[:, None]), training.highest(training.peak), options.loss)
    outlook = None
    if options.year or options.energy or options.growth is not None:
        months_known = design.days["month"][used].groupby(years).nunique()
        year = options.year or int(months_known[months_known == months_known.max()].index[-1]) + 1
        outlook = look_ahead(design, used, everything, year, options)

    seeds = np.random.SeedSequence(options.seed).spawn(options.replicates)
    batches = [seeds[start : start + BATCH] for start in range(0, len(seeds), BATCH)]
    resampled: list[Choice] = []
    for choices in mapper(partial(rechoose, training, options.loss), batches):
        resampled += choices
        if progress:
            progress(len(resampled), len(seeds))

    # A day that lacks weather cannot be fitted, but its load may still be the period's peak.
    actual = design.days.groupby("period")["peak"].max().loc[np.unique(everything.period)]
    peaks = _peaks(everything, actual, train, choice.coefficients, ols, resampled)
    return AnnualPeak(
        options,
        choice,
        float(ols_loss[0]),
        np.array([again.quantile for again in resampled]),
        tuple(peak for peak in peaks if peak.year in train),
        tuple(peak for peak in peaks if peak.year in test),
        outlook,
        tuple(name for name in EXTRAS if name in design.x),
        (*design.notes, *notes),
    )


def _split(whole: list[int], options: AnnualPeakOptions) -> tuple[list[int], list[int], list[str]]:
    """The training years, the test years, and a note of any that were asked for and cannot be used."""
    asked_train, asked_test = (range(r[0], r[1] + 1) if r else range(0) for r in (options.train, options.test))
    train, test = [y for y in whole if y in asked_train], [y for y in whole if y in asked_test]
    if not options.train:
        if not options.test:
            test = whole[max(MIN_YEARS, len(whole) - len(whole) // 3) :]
        train = [year for year in whole if year not in test]
    have = f"Load, energy and weather cover {WHOLE:.0%} of the season in {year_ranges(whole) or 'no year'}."
    if len(train) < MIN_YEARS:
        raise TooLittleHistory(
            f"Too few years: training needs {MIN_YEARS} whole seasons and has {len(train)}. {have} "
            "Train on more years, or give more history."
        )
    if options.test and not test:
        raise TooLittleHistory(f"None of the test years has a whole season. {have} Test on some of those.")
    lacking = year_ranges(sorted({*asked_train, *asked_test} - set(whole)))
    return (
        train,
        test,
        [f"Left out, for lack of a whole season of load, energy and weather: {lacking}."] * bool(lacking),
    )


def year_ranges(years: Iterable[int]) -> str:
    """Rising years as text, such as "2003-2009, 2011"."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year <= runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def _sample(design: Design, rows: pd.Series) -> Sample:
    days = design.days[rows]
    week = pd.factorize(pd.DatetimeIndex(days.index).to_period("W"))[0]
    return Sample(design.x[rows].to_numpy(), days["peak"].to_numpy(), days["period"].to_numpy(), week)


def _peaks(
    sample: Sample, actual: pd.Series, train: list[int], ofqr: np.ndarray, ols: np.ndarray, resampled: list[Choice]
) -> list[Peak]:
    periods = actual.index.to_numpy()
    forecast, mean = sample.highest(sample.x @ ofqr), sample.highest(sample.x @ ols)
    if (forecast <= 0).any():
        raise FitFailed("The model forecasts a peak of zero or less. Check that every year is in the same units.")
    errors = (actual.to_numpy() / forecast)[np.isin(periods // 100, train)]
    replicates = np.array([sample.highest(sample.x @ again.coefficients) for again in resampled])
    peaks = []
    for index, period in enumerate(periods.tolist()):
        # Every replicate meets every error: the same distribution as one error drawn for each, with less noise.
        low, high = np.quantile(np.outer(replicates[:, index], errors), INTERVAL)
        figures = map(float, (actual[period], forecast[index], mean[index], low, high))
        peaks.append(Peak(period // 100, period % 100 or None, *figures))
    return peaks
