"""The demand of the coldest day that a system is built for (Kaftan, Smalley, Corliss, Brown and Povinelli).

Demand may be in any unit. Temperatures are daily means in °C.

1. Keep days at or below 10 °C. Heating degree days (HDD) count from 18.33 °C. Seasons run from July to June, or by
   calendar year where winter is in July. A season with under 70% of the usual number of cold days is left out.
2. Fit a line to each season, and bring the earlier ones to the latest one's base load and slope.
3. Weight day i of N, from warmest to coldest, by 1 + i/N. Fit the quantiles 0.9938, 0.9188 and 0.8438 with one slope.
4. For each season, measure how far the highest line from the seasons before it must move to fit. The average size of
   those moves is the uplift, which is added to the final line.
5. Fit a Gumbel distribution to each season's coldest day, by L-moments, and read off the 1-in-n temperature.

The rules for seasons and the fifth step are not the paper's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import FitFailed, TooLittleHistory
from ..quantile import fit, fit_composite
from .extremes import ColdExtreme, cold_extreme
from .options import BALANCE_C, DesignDayOptions

RISK = 0.0062
"""The chance that demand passes the line: 2.5 standard deviations of a normal error."""
QUANTILES = (1 - RISK, 0.9188, 0.8438)
"""The lower two lend their days to the slope, which the highest could not fix alone."""
COLD_C = 10.0
WHOLE_SEASON = 0.7
MIN_SEASONS, MIN_DAYS = 3, 15


@dataclass(frozen=True)
class Winter:
    """A heating season's cold days."""

    name: str
    hdd: np.ndarray
    demand: np.ndarray
    base: float
    """Of the season's least-squares line, as is the slope."""
    slope: float

    def like(self, other: "Winter") -> "Winter":
        """These days, had they had the base load and slope of `other`."""
        demand = self.demand + other.base - self.base + (other.slope - self.slope) * self.hdd
        return replace(self, demand=demand, base=other.base, slope=other.slope)


@dataclass(frozen=True)
class Line:
    """Demand that is exceeded with probability `RISK`, against heating degree days."""

    intercept: float
    slope: float

    def at(self, hdd: float | np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * np.asarray(hdd)


@dataclass(frozen=True)
class SeasonScore:
    """The coldest tenth of a season's cold days, against a line from the seasons before it."""

    season: str
    days: int
    uplift: float
    exceedances: int
    exceedances_without_uplift: int


@dataclass(frozen=True)
class DesignDay:
    options: DesignDayOptions
    winters: tuple[Winter, ...]
    line: Line
    moves: tuple[float, ...]
    """For each season but the first, how far the intercept of those before it had to move to fit it."""
    temperature_c: float
    extreme: ColdExtreme | None
    """None where the user gave the temperature."""
    season_scores: tuple[SeasonScore, ...]
    notes: tuple[str, ...]

    @property
    def uplift(self) -> float:
        return _uplift(self.moves)

    @property
    def demand(self) -> float:
        return float(self.line.at(BALANCE_C - self.temperature_c)) + self.uplift


def design_day(
    days: pd.DataFrame, options: DesignDayOptions, progress: Callable[[int, int], None] | None = None
) -> DesignDay:
    """`days` is indexed by date, and has demand and tmean_c. Temperatures without demand still inform the extreme."""
    winters, notes = heating_seasons(days)
    if len(winters) < MIN_SEASONS + options.backtest:
        raise TooLittleHistory(
            f"Too few years: {'a backtest' if options.backtest else 'a design day'} needs "
            f"{MIN_SEASONS + options.backtest} whole heating seasons, each with {MIN_DAYS} or more days at or below "
            f"10 °C (50 °F), and there are {len(winters)}. Give more history, and check the unit of temperature."
        )

    lines = []
    for count in range(1, len(winters) + 1):
        lines.append(_line(winters[:count]))
        if progress:
            progress(count, len(winters))
    if min(lines[-1].slope, winters[-1].slope) <= 1e-9 * winters[-1].demand.mean():
        raise FitFailed("Demand does not rise as it gets colder, so this is no heating load. Check the columns.")
    moves = [_move(line, winter) for line, winter in zip(lines, winters[1:], strict=False)]
    tested = range(MIN_SEASONS, len(winters)) if options.backtest else ()
    season_scores = tuple(_season_score(winters[k], lines[k - 1], _uplift(moves[: k - 1])) for k in tested)

    extreme, temperature = None, options.temperature
    if temperature is None:
        extreme = cold_extreme(_coldest(days, winters), options.return_years, options.seed)
        temperature = extreme.temperature_c
    return DesignDay(
        options, tuple(winters), lines[-1], tuple(moves), temperature, extreme, season_scores, tuple(notes)
    )


def _with_seasons(days: pd.DataFrame) -> pd.DataFrame:
    """Adds whether each day is cold, and its season: July to June, or the calendar year south of the equator."""
    dates, cold = pd.DatetimeIndex(days.index), days["tmean_c"] <= COLD_C
    if cold[dates.month.isin([6, 7, 8])].sum() > cold[dates.month.isin([12, 1, 2])].sum():
        return days.assign(cold=cold, season=[str(year) for year in dates.year])
    return days.assign(cold=cold, season=[f"{year}-{(year + 1) % 100:02}" for year in dates.year - (dates.month < 7)])


def _coldest(days: pd.DataFrame, winters: Sequence[Winter]) -> np.ndarray:
    """Each season's lowest temperature. A mild season counts if its record is whole, or the extreme would run cold."""
    seasons = _with_seasons(days).groupby("season")
    counts = seasons["cold"].sum()
    whole = _whole(counts) | (seasons["tmean_c"].count() >= 350) | counts.index.isin([w.name for w in winters])
    return seasons["tmean_c"].min()[whole].to_numpy()


def _whole(counts: pd.Series) -> pd.Series:
    return counts >= max(MIN_DAYS, WHOLE_SEASON * counts[counts > 0].median())


def heating_seasons(days: pd.DataFrame) -> tuple[list[Winter], list[str]]:
    """The seasons that are whole enough to use, and a note of each of the others."""
    days = _with_seasons(days)
    cold = days[days["cold"] & (days["demand"] > 0)]
    counts = cold.groupby("season").size()
    whole, winters, notes = _whole(counts), [], []
    for name, rows in cold.groupby("season"):
        if not whole[str(name)]:
            notes.append(
                f"Season {name} is left out: it has {len(rows)} cold days, and {counts.median():.0f} is usual."
            )
            continue
        hdd, demand = BALANCE_C - rows["tmean_c"].to_numpy(), rows["demand"].to_numpy()
        if np.ptp(hdd) == 0:
            raise FitFailed(f"Every cold day of {name} has the same temperature, so no line fits. Check that column.")
        slope, base = np.polyfit(hdd, demand, 1).tolist()
        winters.append(Winter(str(name), hdd, demand, base, slope))
    return winters, notes


def _weights(hdd: np.ndarray) -> np.ndarray:
    """1 + i/N for day i of N, from the warmest to the coldest."""
    return 1 + (hdd.argsort(kind="stable").argsort() + 1) / len(hdd)


def _line(winters: Sequence[Winter]) -> Line:
    hdd = np.concatenate([winter.hdd for winter in winters])
    demand = np.concatenate([winter.like(winters[-1]).demand for winter in winters])
    intercepts, slopes = fit_composite(hdd[:, None], demand, QUANTILES, _weights(hdd))
    return Line(float(intercepts[0]), float(slopes[0]))


def _move(line: Line, winter: Winter) -> float:
    above = winter.demand - line.at(winter.hdd)
    return float(fit(np.ones((len(above), 1)), above, QUANTILES[0], _weights(winter.hdd))[0])


def _uplift(moves: Sequence[float]) -> float:
    return float(np.abs(moves).mean())


def _season_score(winter: Winter, line: Line, uplift: float) -> SeasonScore:
    coldest = np.argsort(-winter.hdd, kind="stable")[: -(-len(winter.hdd) // 10)]
    above = (winter.demand - line.at(winter.hdd))[coldest]
    return SeasonScore(winter.name, len(coldest), uplift, int((above > uplift).sum()), int((above > 0).sum()))
