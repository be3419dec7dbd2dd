"""Issue each day's forecast again from what was known at the time, by the steps that the daemon takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from ..dispatch import DispatchSettings
from ..errors import ModelError, TooLittleHistory
from ..forecast import ForecastSettings, bound_risk, predict, refit
from ..forecast.record import Record, bound_record
from ..forecast.result import with_arrays
from ..history import History, Issue
from ..past import Past, Timeline
from ..publish import publish
from .coverage import DAY, load_span
from .hours import Follower, ReplayedDay, hourly_columns, hourly_frame

TRIAL_DAYS = 365
TRIAL_REFIT_DAYS = 92


@dataclass(frozen=True)
class Replay:
    """What would have been published for the days from `first` to `last`, beside what happened."""

    timeline: Timeline
    first: date
    last: date
    minutes: tuple[int, ...]
    forecast_settings: ForecastSettings
    dispatch_settings: DispatchSettings
    refit_every: int
    days: pd.DataFrame
    """By date, the last next-day forecast: the fields of `Publication.rows`, and degraded and notes."""
    leads: pd.DataFrame
    """The same issues at every lead: date, lead, the quantiles, upper_bound and month_peak_probability."""
    actual: pd.DataFrame
    """By date: peak_mw and peak_hour of every day that has ended and passed the screen."""
    load_ends: date
    """The last day whose load is known to its end."""
    unanswered: dict[date, str]
    """The days with no forecast, and why."""
    rejected: list[tuple[date, str]]
    """The refits that the guard turned down, and why."""
    hours: pd.DataFrame = field(default_factory=pd.DataFrame)
    """By each hour's start in UTC: the next-day q10, q50 and q90 of its mean load, called, and followers' columns."""

    @property
    def first_answered(self) -> date:
        return self.days.index[0].date()


@dataclass
class _Model:
    """The model in use."""

    settings: ForecastSettings
    refit_every: int
    parameters: dict[str, Any] | None = None
    refitted: date = date.min
    rejected: list[tuple[date, str]] = field(default_factory=list)

    def current(self, past: Past) -> dict[str, Any]:
        """Refit if it is due. Until a first fit succeeds, it is due every day and its failure is raised."""
        day = past.issue.day
        if self.parameters is None or (day - self.refitted).days >= self.refit_every:
            result = refit(past, self.settings, self.parameters)
            self.parameters, self.refitted = with_arrays(result.parameters), day
            if result.rejected:
                self.rejected.append((day, result.rejected))
        return self.parameters


class Issuer:
    """Publishes a zone's days, each on the day before it at each of `minutes` on the wall clock."""

    def __init__(
        self,
        history: History,
        minutes: Sequence[int],
        forecast_settings: ForecastSettings,
        dispatch_settings: DispatchSettings,
        refit_every: int,
    ) -> None:
        self.timeline, self._settings = Timeline(history), (forecast_settings, dispatch_settings)
        self.minutes, self.model = tuple(sorted(set(minutes))), _Model(forecast_settings, refit_every)
        self._calls: set[date] = set()

    def day(self, target: date) -> ReplayedDay:
        """The last issue that could be made. Ask for days in order. Raises the model's own error if there is none."""
        day: ReplayedDay | None = None
        failure: ModelError = TooLittleHistory("there is no issue time.")
        for minute in self.minutes:
            try:
                past = self.timeline.past(Issue(target - DAY, minute))
                parameters, standing = self.model.current(past), day.publication.standing() if day else None
                publication = publish(parameters, past, *self._settings, self._calls, standing)
                day = ReplayedDay(self.timeline, parameters, past, publication, self._calls)
            except ModelError as error:
                failure = error
        if day is None:
            raise failure
        if day.publication.decision.dispatch:
            self._calls = self._calls | {target}
        return day


def replay(
    history: History,
    first: date,
    last: date,
    minutes: Sequence[int],
    forecast_settings: ForecastSettings,
    dispatch_settings: DispatchSettings,
    refit_every: int = 30,
    progress: Callable[[int, int], None] | None = None,
    followers: Sequence[Follower] = (),
) -> Replay:
    """Publish each day from `first` to `last` on the day before it, at each of `minutes` on the wall clock.

    Each of `followers` then goes through the day, in turn. Raises the model's own error if not one day can be answered.
    """
    issuer = Issuer(history, minutes, forecast_settings, dispatch_settings, refit_every)
    timeline, load_ends = issuer.timeline, load_span(history)[1]
    targets = _span(first, last)
    days, leads, hours = [], [], []
    unanswered: dict[date, str] = {}
    failure: ModelError = TooLittleHistory("there is no day to replay.")
    for done, target in enumerate(targets, start=1):
        try:
            day = issuer.day(target)
        except ModelError as error:
            failure, unanswered[target] = error, str(error)
        else:
            latest = day.publication
            hours.append(hourly_columns(day, followers))
            rows = latest.rows()
            leads += rows
            days.append(rows[0] | {"degraded": latest.forecast.degraded, "notes": latest.forecast.days[0].notes})
        if progress:
            progress(done, len(targets))
    if not days:
        raise failure
    return Replay(
        timeline,
        first,
        last,
        issuer.minutes,
        forecast_settings,
        dispatch_settings,
        refit_every,
        days=_frame(days).drop(columns="lead").astype({"peak_percentile": float}).set_index("date"),
        leads=_frame(leads, columns=list(leads[-1])),
        actual=_actual(timeline, load_ends),
        load_ends=load_ends,
        unanswered=unanswered,
        rejected=issuer.model.rejected,
        hours=hourly_frame(hours, first, last, history.site.timezone),
    )


def trial_record(history: History, last: date, minute: int, forecast_settings: ForecastSettings) -> Record | None:
    """The bound's record over the year up to `last`, refitted quarterly. None if no day can be scored.

    A zone that has weather forecasts publishes a bound that rests on them, so days without one are left out.
    """
    if history.load.isna().all():
        return None
    timeline = Timeline(history)
    model = _Model(forecast_settings, TRIAL_REFIT_DAYS)
    peaks = _actual(timeline, min(last, load_span(history)[1]))["peak_mw"].loc[str(last - (TRIAL_DAYS - 1) * DAY) :]
    expects_weather = len(history.weather_forecasts) + len(history.weather_forecast_series) > 0
    exceeded: dict[date, bool] = {}
    for target, peak in zip(pd.DatetimeIndex(peaks.index).date, peaks, strict=True):
        try:
            past = timeline.past(Issue(target - DAY, minute))
            forecast = predict(model.current(past), past, forecast_settings, leads=1)
        except ModelError:
            continue
        if forecast.days[0].has_weather_forecast or not expects_weather:
            exceeded[target] = bool(peak > forecast.days[0].upper_bound)
    return bound_record(list(exceeded), list(exceeded.values()), bound_risk(forecast_settings)) if exceeded else None


def _span(first: date, last: date) -> list[date]:
    return [first + offset * DAY for offset in range((last - first).days + 1)]


def _frame(rows: list[dict[str, Any]], columns: list[str] | None = None) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=columns)
    return frame.assign(date=pd.to_datetime(frame["date"]).dt.as_unit("s"))


def _actual(timeline: Timeline, load_ends: date) -> pd.DataFrame:
    days = timeline.days().loc[: str(load_ends)]
    return days.loc[days["usable"] & days["peak_mw"].notna(), ["peak_mw", "peak_hour"]]
