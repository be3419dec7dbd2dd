"""The distribution of a peak years ahead, by Veall's (1985) bootstraps, beside two intervals from formulas.

Each replicate rebuilds the history from resampled residuals, refits it, and takes the refitted forecast from a
simulated actual. Those errors are added to the original forecast and exponentiated. Residuals are widened by
√(n/(n−k)), since a fit leaves them smaller than the true errors.

    basic       average demand is known; equation A's residuals are drawn
    recursive   price and income are known; whole years are drawn, so that A's and B's residuals stay paired
    uncertain   the drivers are drawn too, and enter only the simulated actual

The textbook t interval takes average demand as known. Feldstein's adds var(x)·β² + var(x)·var(β), and is read from the
same t distribution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...errors import FitFailed, ModelError, TooLittleHistory
from ..options import Form, LongTermOptions
from .bootstrap import basic_errors, future_row, recursive_errors
from .equations import Drivers, Equation, trend

LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99)
MIN_YEARS, MAX_YEARS, MAX_AHEAD = 10, 200, 50
DRIVERS = ("price", "income")


@dataclass(frozen=True)
class LongTerm:
    options: LongTermOptions
    form: Form
    data: pd.DataFrame
    """The rows that were fitted."""
    a: Equation
    b: Equation | None
    drivers: Drivers | None
    average: float
    """MW in the year forecast."""
    forecast: float
    peaks: dict[Form, np.ndarray]
    """Simulated MW, under `form` and under each simpler one."""
    textbook_sd: float
    """Of log peak, as is the next."""
    feldstein_sd: float
    notes: tuple[str, ...]

    def point(self, level: float, form: Form | None = None) -> float:
        """The MW that the peak stays under with probability `level`."""
        return float(np.quantile(self.peaks[form or self.form], level))

    def formula_point(self, level: float, sd: float) -> float:
        return float(self.forecast * np.exp(stdtrit(self.a.freedom, level) * sd))

    @property
    def capacity(self) -> float:
        return self.point(1 - self.options.risk)

    @property
    def bias(self) -> float:
        """MW by which exponentiating the forecast of log peak falls short of the mean peak."""
        peaks = self.peaks[self.form]
        return float(self.forecast * (peaks.mean() / np.exp(np.log(peaks).mean()) - 1))


def long_term(
    table: pd.DataFrame, options: LongTermOptions, progress: Callable[[int, int], None] | None = None
) -> LongTerm:
    """`table` has year, peak and average (MW), and may have real price and income."""
    driven = options.average is None and all(name in table and table[name].notna().any() for name in DRIVERS)
    if not driven and (options.names_drivers or options.form not in (None, "basic")):
        raise ModelError("The data lacks a price or an income column. Add both, or use the basic form.")
    form = options.form or ("uncertain" if driven else "basic")
    data, notes = _rows(table, ["peak", "average", *(DRIVERS if driven else ())], options.year)
    ahead = data["year"].to_numpy() - options.year
    logs = {name: np.log(data[name].to_numpy()) for name in data.columns.drop("year")}
    a = Equation.fit(logs["peak"], average=logs["average"])

    b, drivers, average_variance = None, None, 0.0
    if driven:
        b = Equation.fit(logs["average"], price=logs["price"], income=logs["income"], year=ahead)
        drivers = _drivers(ahead, logs, options, form, notes)
        if b.coefficients[1] > 0 or b.coefficients[2] < 0:
            notes.append(
                "In equation B demand rises with price or falls with income, which is the wrong way round. "
                "Distrust what it says of any future but the trend."
            )
        log_average = float(future_row(drivers) @ b.coefficients)
        if form != "basic":
            average_variance = b.forecast_variance(future_row(drivers), np.pad(drivers.covariance, 1))
    else:
        log_average = np.log(options.average) if options.average else trend(ahead, logs["average"])[0]
    if form == "basic" and options.average is None:
        notes.append(
            f"Average demand follows {'equation B' if driven else 'its log-linear trend'} and is taken as certain, "
            "so the true spread is wider than this."
        )
    _check_scale("average demand", log_average, logs["average"])

    draws: dict[Form, Callable[[np.random.Generator, int], np.ndarray]] = {
        "basic": partial(basic_errors, a, log_average)
    }
    if b and drivers and form != "basic":
        draws["recursive"] = partial(recursive_errors, a, b, drivers.certain())
        if form == "uncertain":
            draws["uncertain"] = partial(recursive_errors, a, b, drivers)
    row = np.array([1.0, log_average])
    log_peak, peaks = row @ a.coefficients, {}
    for name, draw in draws.items():
        errors = draw(np.random.default_rng(options.seed), options.replicates)
        if not np.abs(errors).max() < 20:
            raise FitFailed("The simulated peaks have no sensible bound. Give more years, or forecast a nearer one.")
        peaks[name] = np.exp(log_peak + errors)
        if progress:
            progress(len(peaks) * options.replicates, len(draws) * options.replicates)
    textbook, feldstein = (a.forecast_variance(row, np.diag([0, added])) ** 0.5 for added in (0.0, average_variance))
    average, forecast = float(np.exp(log_average)), float(np.exp(log_peak))
    return LongTerm(options, form, data, a, b, drivers, average, forecast, peaks, textbook, feldstein, tuple(notes))


def _rows(table: pd.DataFrame, columns: list[str], year: int) -> tuple[pd.DataFrame, list[str]]:
    """The complete rows in order of year, and a note of any others."""
    table = table[["year", *columns]].dropna(subset="year").drop_duplicates().sort_values("year")
    years = table["year"]
    faults = {
        "is not a year. Write years in full, such as 2024": (years % 1 != 0) | ~years.between(1800, 2200),
        "has more than one row. Keep one row a year": years.duplicated(),
        "has a value of zero or less. Mend it or leave it blank": table[columns].le(0).any(axis=1),
        "has an average above its peak. Give both in MW, not energy in MWh": table["average"] > table["peak"],
    }
    for fault, rows in faults.items():
        if rows.any():
            raise ModelError(f"The year {years[rows].iloc[0]:g} {fault}.")
    data = table.dropna().astype({"year": int})
    if len(data) < MIN_YEARS:
        raise TooLittleHistory(
            f"Too few years: {len(data)} have all of {', '.join(columns)}, and {MIN_YEARS} are needed. "
            "Give more history."
        )
    if len(data) > MAX_YEARS:
        raise ModelError(f"There are {len(data)} years, and at most {MAX_YEARS} can be used. Leave out the earliest.")
    last = int(data["year"].max())
    if not last < year <= last + MAX_AHEAD:
        raise ModelError(
            f"The data ends in {last}, so {year} cannot be forecast. Choose {last + 1} to {last + MAX_AHEAD}."
        )
    notes = []
    if dropped := [f"{lacking:g}" for lacking in years[~years.isin(data["year"])]]:
        blank = " or ".join(name for name in columns if table[name].isna().any())
        notes.append(f"Dropped, for lack of {blank}: {', '.join(dropped)}.")
    if (data["year"].diff() > 1).any():
        notes.append("The years have gaps. The tests of runs in the errors treat the years across a gap as neighbours.")
    return data, notes


def _drivers(
    ahead: np.ndarray, logs: dict[str, np.ndarray], options: LongTermOptions, form: Form, notes: list[str]
) -> Drivers:
    """The future of price and income. What the user has left to a trend is added to `notes`."""
    if options.scenario:
        chances = np.array([scenario.probability for scenario in options.scenario])
        centres = np.log([[scenario.price, scenario.income] for scenario in options.scenario])
        drivers = Drivers(centres, chances / chances.sum(), np.zeros(2))
    else:
        centres, sds = np.empty((1, 2)), np.zeros(2)
        given = [(options.price, options.price_sd), (options.income, options.income_sd)]
        for index, (name, (value, sd)) in enumerate(zip(DRIVERS, given, strict=True)):
            centre, error = trend(ahead, logs[name])
            centres[0, index] = np.log(value) if value else centre
            assumed = ["follows its own log-linear trend"] if value is None else []
            if form == "uncertain":
                sds[index] = error if sd is None else sd
                assumed += [f"has its trend's forecast error, {error:.1%}, as its sd"] if sd is None else []
            if assumed:
                notes.append(f"By default, future {name} {' and '.join(assumed)}.")
        drivers = Drivers(centres, np.ones(1), sds)
    for name, values in zip(DRIVERS, drivers.centres.T, strict=True):
        _check_scale(name, values, logs[name])
    return drivers


def _check_scale(name: str, future: float | np.ndarray, past: np.ndarray) -> None:
    if np.abs(future - past[-1]).max() > np.log(20):
        raise ModelError(
            f"The future {name} is more than 20 times above or below its last value, {np.exp(past[-1]):,.6g}. "
            "Give it in the data's own units, or forecast a nearer year."
        )
