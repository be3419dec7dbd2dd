"""The templates' filters. Figures and hours read as they do in alerts."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from ...alerts import phrases
from ...alerts.wording import at_stake
from ...config.schema import Zone
from ...reports.wording import degrees as worded_degrees
from ...reports.wording import in_unit, pushes
from ...store.calls import Call, Override, Window
from ...store.forecasts import Forecast
from ..fleet import for_operators
from ..times import end_time, span, wall_time, window


def mw(value: float, like: float | None = None, sign: str = "") -> str:
    """With the decimals that suit `like`, so that figures which are read together line up."""
    places = len(phrases.megawatts(value if like is None else like).partition(".")[2])
    return f"{round(value, places) + 0.0:{sign},.{places}f}".replace("-", "−")


def when(instant: datetime, timezone: str, now: datetime | None = None) -> str:
    """A local time with its zone, and with its day unless that is the day of `now`."""
    day, today = instant.astimezone(ZoneInfo(timezone)).date(), now and now.astimezone(ZoneInfo(timezone)).date()
    return f"{'' if day == today else dated(day, today) + ', '}{phrases.clock(instant, timezone)}"


def dated(day: date | str, today: date | None = None) -> str:
    """With its year only where that is in doubt."""
    day = date.fromisoformat(day) if isinstance(day, str) else day
    return phrases.weekday(day) + (f" {day.year}" if today and abs(day - today).days > 180 else "")


def degrees(celsius: float, zone: Zone) -> str:
    return worded_degrees(celsius, zone.shows_fahrenheit).replace("-", "−").replace(" ", "\N{NO-BREAK SPACE}")


def remark(text: str, zone: Zone) -> str:
    """A model's note or reason, as a sentence for an operator."""
    return capital(in_unit(for_operators(text), zone.shows_fahrenheit))


def words(name: str) -> str:
    return name.replace("_", " ").replace("-", " ").capitalize()


def capital(text: str) -> str:
    return phrases.sentence(text[:1].upper() + text[1:])


def hours(subject: Forecast | Call, timezone: str) -> str:
    is_call = isinstance(subject, Call)
    return window(*(subject.window if is_call else Window.of_hours(subject.date, *subject.hours, timezone)), timezone)


def overridden(override: Override, timezone: str) -> str:
    done = {"force": "Forced", "hold": "Held", "extend": "Extended", "stop": "Stopped"}[override.kind]
    return done if override.kind == "stop" else f"{done} until {end_time(override.expires_at, timezone)}"


FILTERS = {
    **{
        each.__name__: each
        for each in (mw, when, dated, hours, degrees, remark, words, capital, span, wall_time, window)
    },
    "overridden": overridden,
    "at_stake": at_stake,
    "pushes": pushes,
    "percent": phrases.percent,
    "clock": phrases.clock,
    "thousands": "{:,}".format,
    "at": "{:.2f}%".format,
}
