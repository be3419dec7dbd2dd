"""Judge one source's reports of the high and the low.

A value is compared with the best thing known for its own date: for a forecast the issue before it, and for an
observation its forecast. Failing that, it is compared with the last days' weather, and failing that with the season.
All reports are tested at once. Only the few that fail, and those right after them, are then gone through in turn.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..gaps import or_else
from ..history import PLAUSIBLE_C
from .doubt import Kind
from .reports import Reports, aligned
from .season import Season
from .windows import mean

SURPRISE_C = np.array([10.0, 10.5, 13.0, 16.0, 18.0, 20.0, 22.0, 24.0, 24.0])
"""The miss that surprises, on the report's own day and on each after it."""
NEAR_DAYS = 3
"""Later days than these are too far off to be judged by the last days' weather, or one by one."""
WHOLE_SURPRISE_C = 9.0
"""The same for the mean over a report of at least `MANY_DAYS`."""
MANY_DAYS = 4
LEAST_CHANGE_C, CHANGE_SPREADS, UNKNOWN_CHANGE_C = 12.0, 4.5, 20.0
"""A change from the last days' weather surprises at this size, and this many of the season's deviations."""
LEAST_OUT_OF_SEASON_C, OUT_OF_SEASON_SPREADS = 22.0, 7.0
"""A value this far from the season cannot be right."""
UNFORESEEN_C = 20.0
"""Unless it is nearer than this to what was expected: a record is at most a surprise."""
AGREEMENT_C = 5.0
LEAST_UNIT_GAP_C = 18.0
"""°F and °C differ by more than this above -17 °C."""
REVERSED_C = 6.0
"""A forecast's high is the afternoon's and its low the night's, so a front can put them a little out of order."""
STUCK_DAYS, LIVELY_C = 5, 1.5
"""Equal values for this many days are suspect, where the weather usually changes by this much from day to day."""


@dataclass(frozen=True)
class Evidence:
    """What reports are compared with, in the shape of their values. NaN is unknown."""

    same_date: np.ndarray
    """The forecast of an observed day. `judge` fills in a forecast's earlier issue."""
    peer: np.ndarray
    """Another source's value, moved by the usual distance between the two."""
    observed: np.ndarray
    """The latest observation before a forecast's issue."""
    season: Season

    def __getitem__(self, reports: np.ndarray) -> "Evidence":
        return Evidence(self.same_date[reports], self.peer[reports], self.observed[reports], self.season[reports])


@dataclass(frozen=True)
class Finding:
    """What is wrong with one report."""

    kind: Kind
    lead: int
    """The day that shows it best."""
    expected: np.ndarray
    """The high and the low that were expected on that day."""
    days: np.ndarray
    """Which days it concerns."""
    used: np.ndarray
    """The report's values as they are to be used, with NaN for those set aside."""
    other: np.ndarray
    """The other reading of a surprise. Otherwise `used`."""


def celsius(fahrenheit: np.ndarray) -> np.ndarray:
    return (fahrenheit - 32) / 1.8


def judge(reports: Reports, evidence: Evidence, trusted: np.ndarray) -> dict[int, Finding]:
    """By report, in order. Those that are `trusted` have been ruled real."""
    values, count = reports.values, len(reports.day)
    gaps, stuck = np.diff(reports.day, prepend=reports.day[0]), _stuck(reports)
    previous = np.concatenate([np.full((1, *values.shape[1:]), np.nan), values[:-1]])
    failed = _Tests(values, previous, previous, gaps, stuck, evidence, reports.forecast).failed()

    findings: dict[int, Finding] = {}
    done = -1
    for start in np.flatnonzero(failed & ~trusted).tolist():
        used = believed = previous[[start]]
        surprises: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for report in range(start, count) if start > done else ():
            done, one, day = report, np.array([report]), int(reports.day[report])
            if day - 1 in surprises and _borne_out(*surprises[day - 1], evidence.observed[report, 0]):
                believed = used
            tests = _Tests(values[one], used, believed, gaps[one], stuck[one], evidence[one], reports.forecast)
            last = findings.get(report - 1)
            finding = None if trusted[report] else tests.finding(in_fahrenheit=bool(last and last.kind == "unit"))
            if finding is None:
                break
            findings[report] = finding
            used, believed = (np.where(np.isnan(v), tests.same_date, v) for v in (finding.used, finding.other))
            if finding.kind == "surprise":
                surprises |= {
                    day + n: (finding.used[n], finding.other[n]) for n in np.flatnonzero(finding.days).tolist()
                }
    return findings


class _Tests:
    """Of some reports. `used` and `believed` are the two readings of the report before each, `gaps` days earlier."""

    def __init__(
        self,
        values: np.ndarray,
        used: np.ndarray,
        believed: np.ndarray,
        gaps: np.ndarray,
        stuck: np.ndarray,
        evidence: Evidence,
        forecast: bool,
    ) -> None:
        season, near = evidence.season, NEAR_DAYS
        self.values, self.known = values, np.isfinite(values[..., 0])
        lately = np.where(gaps[:, None, None] <= 2, believed if forecast else nearer(values, used, believed), np.nan)
        recent = nearer(values, lately, evidence.observed)
        self.same_date = (
            np.where(gaps[:, None, None] <= 3, aligned(believed, gaps), np.nan) if forecast else evidence.same_date
        )
        # When two sources disagree and nothing else can tell, the one that has moved is suspect.
        moved = np.abs(values - recent) > np.abs(evidence.peer - recent)
        anchor = or_else(self.same_date, np.where(moved, evidence.peer, np.nan))
        self.anchored = np.isfinite(anchor[..., 0]) & self.known
        self.expected = or_else(or_else(anchor, recent), season.usual)
        self.miss = values - self.expected

        change = np.nan_to_num(np.maximum(LEAST_CHANGE_C, CHANGE_SPREADS * season.change), nan=UNKNOWN_CHANGE_C)
        loose = np.where(np.isnan(recent), 2 * change, change)
        loose[:, near:] = np.inf
        limit = np.where(np.isnan(anchor), loose, SURPRISE_C[: values.shape[1], None])
        alone = ~(np.abs(values - evidence.peer) < AGREEMENT_C)
        self.surprising = _either((np.abs(self.miss) > limit) & alone)
        self.offset = mean(np.where(self.anchored[..., None] & alone, self.miss, np.nan), axis=1, least=MANY_DAYS)
        self.all_surprising = _either(np.abs(self.offset) > WHOLE_SURPRISE_C)

        far = np.maximum(LEAST_OUT_OF_SEASON_C, OUT_OF_SEASON_SPREADS * season.spread)
        unseasonable = (np.abs(values - season.usual) > far) & ~(np.abs(self.miss) < UNFORESEEN_C)
        self.impossible = _either(unseasonable | (values < PLAUSIBLE_C[0]) | (values > PLAUSIBLE_C[1]))

        high, low = values[..., 0], values[..., 1]
        flat = high == low
        all_flat = (flat | ~self.known).all(axis=1) & (self.known.sum(axis=1) > 1)
        frozen = all_flat | (stuck & (season.change[:, 0, 0] > LIVELY_C))
        self.constant = frozen[:, None] & self.known
        self.constant[:, :near] |= (flat & (high == 0) & ~_both(np.abs(self.miss) < AGREEMENT_C))[:, :near]
        self.reversed = (mean(low - high) > 0.5)[:, None] & (low > high)
        self.reversed[:, :near] |= (low - high)[:, :near] > REVERSED_C

    def failed(self) -> np.ndarray:
        return (self.surprising | self.impossible | self.constant | self.reversed).any(axis=1) | self.all_surprising

    def finding(self, in_fahrenheit: bool) -> Finding | None:
        """Of a single report. `in_fahrenheit` says that the one before it was."""
        values, known, expected = self.values[0], self.known[0], self.expected[0]

        def found(kind: Kind, days: np.ndarray, used: np.ndarray) -> Finding:
            lead = 1 if days[1:2].any() else int(days.argmax())
            return Finding(kind, lead, expected[lead], days, used, used)

        def without(days: np.ndarray) -> np.ndarray:
            return np.where(days[:, None], np.nan, values)

        if not known.any():
            return None
        if self.constant.any():
            return found("constant", self.constant[0], without(self.constant[0] | self.impossible[0]))
        if self._fits_fahrenheit(in_fahrenheit):
            return found("unit", known, celsius(values))
        if self.impossible.any():
            # Beside an impossible value, a surprising one is no better.
            whole = self.all_surprising[0] or 2 * self.impossible.sum() > known.sum()
            days = known if whole else self.impossible[0] | self.surprising[0]
            return found("range", self.impossible[0], without(days))
        if self.reversed.any():
            return found("order", self.reversed[0], np.where(self.reversed[0, :, None], values[:, ::-1], values))
        if self.all_surprising[0]:
            return replace(found("surprise", known, values), other=values - np.nan_to_num(self.offset[0]))
        if (days := self.surprising[0]).any():
            return replace(found("surprise", days, values), other=np.where(days[:, None], expected, values))
        return None

    def _fits_fahrenheit(self, in_fahrenheit: bool) -> bool:
        days = self.anchored[0] if self.anchored.any() else self.known[0]
        values, expected = self.values[0, days], self.expected[0, days]
        as_read, converted = (float(mean(np.abs(some - expected), axis=(0, 1))) for some in (values, celsius(values)))
        if in_fahrenheit:
            return converted < min(as_read, LEAST_OUT_OF_SEASON_C)
        plain = self.anchored.any() or self.impossible.any()
        return bool(plain and as_read > LEAST_UNIT_GAP_C and converted < min(as_read / 3, LEAST_CHANGE_C))


def nearer(values: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whichever of two arrays is nearer to `values`, or known, in each place."""
    return np.where(np.isnan(one) | (np.abs(other - values) < np.abs(one - values)), other, one)


def _either(of_extremes: np.ndarray) -> np.ndarray:
    return of_extremes[..., 0] | of_extremes[..., 1]


def _both(of_extremes: np.ndarray) -> np.ndarray:
    return of_extremes[..., 0] & of_extremes[..., 1]


def _stuck(reports: Reports) -> np.ndarray:
    """Whether each report gives, or ends, a run of `STUCK_DAYS` days with one high and one low."""
    values = reports.values
    if reports.forecast:
        repeats = ~_either(values[:, 1:] != values[:, :-1])
        return (repeats.sum(axis=1) >= STUCK_DAYS - 1) & (
            repeats.sum(axis=1) == np.isfinite(values[..., 0]).sum(axis=1) - 1
        )
    places = np.arange(len(values))
    changed = np.append(True, _either(values[1:, 0] != values[:-1, 0]))
    return places - np.maximum.accumulate(np.where(changed, places, 0)) >= STUCK_DAYS - 1


def _borne_out(surprise: np.ndarray, other: np.ndarray, observed: np.ndarray) -> bool:
    return bool(np.abs(observed - surprise).sum() < np.abs(observed - other).sum())
