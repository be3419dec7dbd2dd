"""Times and lengths of time as the pages say them."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo


def span(length: timedelta) -> str:
    """A length of time, as roughly as it would be said, and kept on one line."""
    hours, minutes = divmod(max(int(length.total_seconds() // 60), 1), 60)
    if hours >= 48:
        return f"{hours // 24:,}\N{NO-BREAK SPACE}days"
    if hours >= 6:
        hours, minutes = hours + (minutes >= 45), 0
    parts = (f"{hours} h" * bool(hours), f"{minutes} min" * bool(minutes))
    return " ".join(filter(None, parts)).replace(" ", "\N{NO-BREAK SPACE}")


def wall_time(instant: datetime, timezone: str) -> str:
    """Such as "15:00". In the hour that autumn repeats, its zone says which pass is meant."""
    local = instant.astimezone(ZoneInfo(timezone))
    is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return f"{local:%H:%M %Z}" if is_repeated else f"{local:%H:%M}"


def end_time(instant: datetime, timezone: str) -> str:
    """What runs to midnight ends at 24:00."""
    return wall_time(instant, timezone).replace("00:00", "24:00")


def window(start: datetime, end: datetime, timezone: str) -> str:
    return f"{wall_time(start, timezone)}–{end_time(end, timezone)}"
