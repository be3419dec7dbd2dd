"""Replay each day reading by reading, through the step that the daemon takes."""

from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from ..dispatch import DispatchSettings
from ..dispatch.policy import decide_on
from ..errors import ModelError
from ..forecast import ForecastSettings
from ..history import History, local_instant
from ..live import Call, DayState, Outlook, Readings, Step, prepare_day, step, update
from ..live.day import day_state
from ..load import epoch_seconds
from .hours import ReplayedDay


class SameDay:
    """A `Follower` that adds next_hour_q50, and replaces called by the hours that were finally called."""

    def __init__(self, history: History, forecast: ForecastSettings, dispatch: DispatchSettings) -> None:
        self._history, self._forecast, self._dispatch = history, forecast, dispatch
        self._readings = Readings.of_history(history)
        issues = [frame["issued_at"] for frame in _forecasts(history) if len(frame)]
        self._weather_arrivals = np.unique(epoch_seconds(pd.concat(issues))) if issues else np.empty(0, dtype=int)
        self.calls: dict[date, Call] = {}
        """Each day's firm call, as it ended."""
        self.held: dict[date, tuple[int, int]] = {}
        """For the same days, the wall-clock hours whose highest demand interval the call held; the end is left out."""
        self.outlooks: list[Outlook] = []
        """Every update of the day that was last followed."""

    def follow(self, day: ReplayedDay) -> Mapping[str, np.ndarray]:
        hours = day.starts
        next_hour, call = day.columns["q50"].copy(), None
        self.outlooks = []
        for taken in self.steps(day):
            call, outlook = taken.call, taken.outlook
            self.outlooks.append(outlook)
            hour, into = divmod(int(outlook.now.timestamp() - hours[0]), 3600)
            if hour >= 0 and not into:
                next_hour[hour] = outlook.q50.reshape(len(hours), -1)[hour].mean()
        called = np.zeros(len(hours), dtype=bool)
        if call is not None and call.is_firm:
            self.calls[day.date] = call._replace(state="ended")
            self.held[day.date] = self._hours_held(call, self.outlooks[-1].state) if self.outlooks else (0, 0)
            called = _hours_of(call, hours)
            called &= called.cumsum() <= self._dispatch.window_hours
        return {"next_hour_q50": next_hour, "called": called}

    def steps(self, day: ReplayedDay) -> Iterator[Step]:
        """One as each demand interval starts, and one as each has to be settled."""
        site, issued = day.timeline.site, day.past.issue.instant(day.timeline.site.timezone).timestamp()
        begins = int(day.starts[0])
        starts = np.arange(begins, day.starts[-1] + 3600, 60 * site.demand_minutes)
        notice = timedelta(minutes=self._dispatch.notice_minutes or 0)
        seconds = np.union1d(starts, starts - notice.seconds)
        call, state, prepared_with = self._day_ahead_call(day), None, None
        for second in seconds[seconds >= issued].tolist():
            now = datetime.fromtimestamp(second, UTC)
            if second < begins and not (call and call.state != "withdrawn" and call.starts_at <= now + notice):
                continue  # on the eve, the daemon too looks only once the notice reaches a window
            forecasts_known = int(self._weather_arrivals.searchsorted(second, side="right"))
            inputs = (second >= begins, forecasts_known, day.timeline.episodes(now))
            if inputs != prepared_with or (state and state.outdated(now)):
                state, prepared_with = self._prepare(day, now) or state, inputs
            if state is not None:
                # A reading that is stamped yesterday may be moved into today, if its clock is wrong.
                readings = self._readings.between(begins - 12 * 3600, second - self._history.load_delay.total_seconds())
                taken = step(state, readings, call, None, now)
                call = taken.call
                yield taken

    def _hours_held(self, call: Call, state: DayState) -> tuple[int, int]:
        intervals = state.intervals
        readings = self._readings.between(intervals.starts[0], intervals.ends[-1])
        load = update(state, readings, datetime.fromtimestamp(int(intervals.ends[-1]), UTC)).q50
        by_hour = load.reshape(-1, 3600 // intervals.seconds)
        highest = by_hour.argmax(axis=1) + np.arange(0, len(load), by_hour.shape[1])
        middles = intervals.starts[highest] + intervals.seconds / 2
        hours = intervals.wall_hours[
            highest[(call.starts_at.timestamp() < middles) & (middles < call.ends_at.timestamp())]
        ]
        return (int(hours[0]), int(hours[-1]) + 1) if len(hours) else (0, 0)

    def _prepare(self, day: ReplayedDay, now: datetime) -> DayState | None:
        past, simulation = day.past, day.publication.simulation
        just_issued = now == past.issue.instant(past.site.timezone)
        try:
            if just_issued and simulation is not None:
                return day_state(day.timeline, simulation, self._dispatch, self.calls, now)
            return prepare_day(
                day.timeline, day.parameters, day.past.issue, self._forecast, self._dispatch, self.calls, now
            )
        except ModelError:
            return None

    def _day_ahead_call(self, day: ReplayedDay) -> Call | None:
        """Limits count the calls that were finally made, which are not those that the day-ahead replay counted."""
        settings, publication = self._dispatch, day.publication
        decision = publication.decision
        if (
            settings.has_limits
            and publication.simulation is not None
            and set(day.calls) - {day.date} != set(self.calls)
        ):
            decision = decide_on(publication.simulation, settings, self.calls, None)
        if not decision.dispatch:
            return None
        timezone = day.timeline.site.timezone
        window = (local_instant(day.date, 60 * hour, timezone) for hour in (decision.window_start, decision.window_end))
        return Call("called" if settings.notice_minutes is None else "watch", next(window), next(window))


def _forecasts(history: History) -> tuple[pd.DataFrame, ...]:
    return (
        history.weather_forecasts,
        history.weather_forecast_series,
        history.operator_forecasts,
        history.operator_series,
    )


def _hours_of(call: Call, hours: np.ndarray) -> np.ndarray:
    """Whether the call runs for any part of each hour."""
    return (hours + 3600 > call.starts_at.timestamp()) & (hours < call.ends_at.timestamp())
