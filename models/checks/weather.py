"""Check each source of observed and forecast weather, and give the zone's weather as it is to be used."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from ..gaps import latest_known
from ..history import PLAUSIBLE_C, History, Input, Station
from ..stations import combine
from ..wall_clock import DAY
from .doubt import Course, Doubt, local_text
from .reports import EXTREMES, FORECAST_DAYS, Reports, aligned
from .rulings import covered
from .season import Season
from .temperatures import Evidence, Finding, celsius, judge, nearer
from .windows import trailing_mean

RELAPSE = 2 * DAY
"""A fault that comes back within this many seconds belongs to the same episode."""
OUTDATED = 8 * DAY
"""A faulty report that nothing has followed for this long no longer bears on any forecast."""
OFFSET_REPORTS, LARGEST_OFFSET_C = 60, 20.0
_SEEN = {
    "constant": "{what} is stuck at {values}",
    "unit": "{what} is {values}, which fits °F and not °C",
    "range": "{what} is {values}, which cannot be right for the season",
    "order": "{what} has its high under its low: {values}",
    "surprise": "{what} is {values}, where about {expected} was expected",
}
_MEANWHILE = {
    "constant": "it is set aside, and the last sound values are used",
    "unit": "it is read as °F",
    "range": "it is set aside, and the last sound values are used",
    "order": "the two are swapped back",
    "surprise": "it is used, and the bound and the call allow for both",
}


class WeatherChecks:
    """`used` is the history with what cannot be right mended or set aside."""

    def __init__(self, history: History) -> None:
        self._history, self._timezone = history, history.site.timezone
        observed = _sources(history.weather_sources, history.weather, history.weather_series)
        forecasts = _sources(
            history.weather_forecast_sources, history.weather_forecasts, history.weather_forecast_series
        )
        observed_reports, forecast_reports = (
            [Reports.of(one.days, self._timezone) for one in sources] for sources in (observed, forecasts)
        )
        days = [day for reports in observed_reports + forecast_reports for day in reports.day[[0, -1]].tolist()]
        self._first = min(days, default=0)
        self._count = max(days, default=0) - self._first + FORECAST_DAYS

        self._seasons: dict[bytes, Season] = {}
        self._forecasts: list[_Judged] = []
        self._forecasts = self._judged("weather_forecast", forecasts, forecast_reports, observed_reports)
        self._observed = self._judged("weather", observed, observed_reports, observed_reports)
        self._courses = [course for one in self._forecasts + self._observed for course in one.courses()]
        self.used = self._reading(other=False)

    def doubts(self, second: float) -> list[Doubt]:
        """Every episode that was known at an instant."""
        return [doubt for course in self._courses if (doubt := course.at(second))]

    def other(self) -> History:
        """`used`, with each surprising value replaced by what was expected."""
        return self._reading(other=True)

    def _judged(
        self, input_: Input, sources: Sequence[Station], reports: Sequence[Reports], observed: Sequence[Reports]
    ) -> list["_Judged"]:
        judged, rulings = [], self._history.rulings
        for place, (source, own) in enumerate(zip(sources, reports, strict=True)):
            false = covered(rulings, input_, "false", own.stamps)
            own = replace(own, values=np.where(false[:, None, None], np.nan, own.values))
            weather = self._by_day([observed[place]] if input_ == "weather" else observed, range(1))
            weather[(weather < PLAUSIBLE_C[0]) | (weather > PLAUSIBLE_C[1])] = np.nan
            rows = own.day - self._first
            evidence = Evidence(
                same_date=self._forecast_of(own),
                peer=_peer(own, [one for one in reports if one is not reports[place]]),
                observed=_latest(weather, rows)[:, None] if own.forecast else np.full(own.values.shape, np.nan),
                season=self._season(weather)[rows[:, None] + np.arange(own.values.shape[1])],
            )
            findings = judge(own, evidence, covered(rulings, input_, "real", own.stamps))
            judged.append(_Judged(input_, source, own, findings, false, named=len(sources) > 1))
        return judged

    def _season(self, weather: np.ndarray) -> Season:
        """A zone's forecasts and its observations mostly share one."""
        if (key := weather.tobytes()) not in self._seasons:
            self._seasons[key] = Season.of(weather)
        return self._seasons[key]

    def _by_day(self, reports: Sequence[Reports], leads: range) -> np.ndarray:
        """From the first source that has each day."""
        found = np.full((self._count, 2), np.nan)
        for one in reports:
            found = np.where(np.isnan(found), one.by_day(self._first, self._count, leads), found)
        return found

    def _forecast_of(self, observed: Reports) -> np.ndarray:
        """Each observed day's last forecast. Where that had two readings, the nearer counts."""
        if not self._forecasts:
            return np.full(observed.values.shape, np.nan)
        used, other = (
            self._by_day([one.reading(other) for one in self._forecasts], range(3))[observed.day - self._first, None]
            for other in (False, True)
        )
        return _levelled(nearer(observed.values, used, other), observed.values)

    def _reading(self, other: bool) -> History:
        history = self._history
        if any(one.changes(other) for one in self._observed):
            days, series = _combined(self._observed, history.weather_sources, other)
            history = replace(history, weather=days, weather_series=series)
        if any(one.changes(other) for one in self._forecasts):
            days, series = _combined(self._forecasts, history.weather_forecast_sources, other)
            history = replace(history, weather_forecasts=days, weather_forecast_series=series)
        return history


@dataclass(frozen=True)
class _Judged:
    """One source, and what is wrong with it."""

    input: Input
    source: Station
    reports: Reports
    findings: dict[int, Finding]
    false: np.ndarray
    """Which reports have been ruled false."""
    named: bool

    def changes(self, other: bool) -> bool:
        return bool(self.false.any()) or any(other or one.kind != "surprise" for one in self.findings.values())

    def reading(self, other: bool) -> Reports:
        values = self.reports.values.copy()
        for report, finding in self.findings.items():
            values[report] = finding.other if other else finding.used
        return replace(self.reports, values=values)

    def mended(self, frame: pd.DataFrame, other: bool) -> pd.DataFrame:
        """The source's days or its series, in which every temperature follows the high and the low of its day."""
        if frame.empty or not self.changes(other):
            return frame
        read, values = self.reports.values, self.reading(other).values
        fahrenheit = np.zeros(len(read), dtype=bool)
        fahrenheit[[report for report, one in self.findings.items() if one.kind == "unit"]] = True
        shift = np.nan_to_num(values - np.where(fahrenheit[:, None, None], celsius(read), read))
        gone = np.isnan(values[..., 0])
        # A series also has hours of days too short to have a high and a low. They go if their whole report does.
        emptied = self.false | (gone.all(axis=1) & np.isfinite(read).any(axis=(1, 2)))
        aside = (gone & np.isfinite(read[..., 0])) | emptied[:, None]

        report, lead = self.reports.places(frame)
        reported, columns = report >= 0, {}
        shifts = shift[report, lead] * reported[:, None]
        for name in (name for name in frame.columns if name.endswith("_c")):
            column = frame[name].to_numpy(dtype=float)
            column = np.where(fahrenheit[report] & reported, celsius(column), column)
            columns[name] = column + (shifts[:, EXTREMES.index(name)] if name in EXTREMES else shifts.mean(axis=1))
        return frame.assign(**columns)[~(aside[report, lead] & reported)].reset_index(drop=True)

    def courses(self) -> Iterator[Course[Doubt]]:
        known = self.reports.known.tolist()
        course: Course[Doubt] = Course()
        first = 0
        for report, finding in self.findings.items():
            if course.times and (report - 1 not in self.findings and known[report] > course.times[-1] + RELAPSE):
                yield course
                course = Course()
            if not course.times:
                first = report
            if not course.times or (last := course.states[-1]) is None or last.kind != finding.kind:
                doubt = replace(self._doubt(report), since=_instant(self.reports.stamps[first]))
            else:
                doubt = replace(last, until=None, pressing=True)
            course.add(known[report], doubt)
            follows = report + 1 < len(known) and known[report + 1] < known[report] + OUTDATED
            if not (follows and report + 1 in self.findings):
                over = known[report + 1] if follows else known[report] + OUTDATED
                until = over if self.reports.forecast else known[report]
                course.add(over, replace(doubt, until=_instant(until), pressing=False))
        if course.times:
            yield course

    def _doubt(self, report: int) -> Doubt:
        reports, finding = self.reports, self.findings[report]
        stamp = _instant(reports.stamps[report])
        day = date(1970, 1, 1) + timedelta(days=int(reports.day[report]) + finding.lead)
        what = f"the weather of {local_text(stamp, reports.timezone, hour=False)}"
        if reports.forecast:
            what = f"the forecast for {day.day} {day:%b} issued {local_text(stamp, reports.timezone)}"
        source = self.source.name if self.named else ""
        seen = _SEEN[finding.kind].format(
            what=f"{what} from {source}" if source else what,
            values=_extremes(reports.values[report, finding.lead], "" if finding.kind == "unit" else " °C"),
            expected=_extremes(finding.expected, " °C"),
        )
        return Doubt(
            self.input, finding.kind, stamp, None, seen, _MEANWHILE[finding.kind], pressing=True, source=source
        )


def _sources(sources: Sequence[Station], days: pd.DataFrame, series: pd.DataFrame) -> list[Station]:
    return [one for one in (sources if len(sources) > 1 else [Station("", days, series)]) if len(one.days)]


def _combined(judged: Sequence[_Judged], sources: Sequence[Station], other: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    mended = {
        id(one.source): replace(
            one.source, days=one.mended(one.source.days, other), series=one.mended(one.source.series, other)
        )
        for one in judged
    }
    return combine([mended.get(id(one), one) for one in sources] if len(sources) > 1 else list(mended.values()))


def _latest(weather: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The last observation in the three days before each row."""
    latest = np.append(-1, latest_known(np.isfinite(weather[:, 0])))[rows]
    return np.where(((latest >= 0) & (rows - latest <= 3))[:, None], weather[latest], np.nan)


def _peer(own: Reports, others: Sequence[Reports]) -> np.ndarray:
    """What the first other source to have a word on the same dates said last, by the time of each report."""
    found = np.full(own.values.shape, np.nan)
    for other in others:
        latest = np.searchsorted(other.known, own.known, side="right") - 1
        values = aligned(other.values[latest], own.day - other.day[latest])
        values[(latest < 0) | (own.known - other.known[latest] > DAY)] = np.nan
        found = np.where(np.isnan(found), _levelled(values, own.values), found)
    return found


def _levelled(values: np.ndarray, own: np.ndarray) -> np.ndarray:
    """`values`, moved by their mean distance from `own` in earlier reports, as between a coast and a valley."""
    distances = np.clip(own - values, -LARGEST_OFFSET_C, LARGEST_OFFSET_C)
    return values + np.nan_to_num(trailing_mean(distances, OFFSET_REPORTS))


def _instant(second: int) -> datetime:
    return datetime.fromtimestamp(int(second), UTC)


def _extremes(values: np.ndarray, unit: str) -> str:
    return f"{values[0]:z.0f}/{values[1]:z.0f}{unit}"
