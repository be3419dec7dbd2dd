"""Check the temperatures observed so far on a day that is still running. `weather` judges it once it has ended."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from ..gaps import or_else
from ..history import History, Verdict, local_instant
from ..layout import WeatherLayout
from .doubt import Doubt, local_text
from .rulings import covered
from .temperatures import AGREEMENT_C, SURPRISE_C
from .windows import mean

LEAST_HOURS = 3
"""Each of this many hours in a row must surprise, since a front may come a little early or late."""
STUCK_HOURS = 6
"""Or each of this many equal ones must disagree."""
UNFORESEEN_C = 5.0
"""With no forecast, yesterday's range stands in, and is this much wider on each side."""


def running_doubt(history: History, weather: WeatherLayout, first: int, ended: int, now: datetime) -> Doubt | None:
    """Once `ended` hours have, counted from the midnight of the day whose ordinal is `first`."""
    row, ordinal = ended // 24, first + ended // 24
    if row < 1 or ended % 24 < LEAST_HOURS or (hours := weather.hours(ended, row + 1).get("temp_c")) is None:
        return None
    days, known = ordinal + np.arange(-1, 2), np.full(3, int(now.timestamp()))
    curves = (
        weather.curves["temp_c"].latest(days[:2], known[:2])[0] if "temp_c" in weather.curves else np.nan * hours[-2:]
    )
    today = hours[-1]
    if np.isnan(curves[1]).any():
        # An evening front takes the day towards tomorrow's range.
        foreseen = weather.forecasts.latest(days[1:], known[1:])[0][:, :2].ravel()
        ends = foreseen if np.isfinite(foreseen[0]) else np.append(hours[-2] - UNFORESEEN_C, hours[-2] + UNFORESEEN_C)
        curves[1] = or_else(curves[1], np.clip(today, np.fmin.reduce(ends), np.fmax.reduce(ends)))
    # A station may always stand apart from the place that is forecast.
    misses = np.fmin(np.abs(today - curves[1]), np.abs(today - curves[1] - mean(hours[-2] - curves[0])))
    if not np.any(misses > AGREEMENT_C):
        return None

    since = local_instant(date.fromordinal(ordinal), 0, history.site.timezone)
    stuck = _run_end((misses > AGREEMENT_C) & (today == np.roll(today, 1)), STUCK_HOURS - 1)
    hour = stuck or _run_end(misses > SURPRISE_C[0], LEAST_HOURS)
    if not hour or ruled_today(history, "real", now) or ruled_today(history, "false", now):
        return None
    what = f"the temperature of {local_text(since, history.site.timezone, hour=False)}"
    if stuck:
        seen = f"{what} is stuck at {today[hour]:z.0f} °C by {hour:02}:00"
        return Doubt("weather", "constant", since, None, seen, "the day's hours are set aside", pressing=True)
    seen = f"{what} is {today[hour]:z.0f} °C at {hour:02}:00, where about {curves[1, hour]:z.0f} °C was expected"
    meanwhile = "it is used, and the bound and the call allow for both"
    return Doubt("weather", "surprise", since, None, seen, meanwhile, pressing=True)


def ruled_today(history: History, verdict: Verdict, now: datetime) -> bool:
    """Whether the weather of the day that is running has had a verdict."""
    if not history.rulings:
        return False
    timezone = history.site.timezone
    midnight = local_instant(now.astimezone(ZoneInfo(timezone)).date(), 0, timezone)
    return bool(covered(history.rulings, "weather", verdict, np.array(midnight.timestamp())))


def _run_end(marked: np.ndarray, length: int) -> int | None:
    """The hour that completes the first run of marked hours of some length."""
    ends = np.flatnonzero(np.convolve(marked, np.ones(length))[:24] == length)
    return int(ends[0]) if len(ends) else None
