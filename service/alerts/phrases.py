"""Figures, days and hours as an operator reads them. The text is ASCII, which keeps an SMS in one part."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from ..store.inputs.corrections import ShaveRecord


def megawatts(mw: float) -> str:
    """With enough decimals for a feeder, and none for a grid."""
    return f"{mw:,.{0 if abs(mw) >= 1000 else 1 if abs(mw) >= 10 else 2 if abs(mw) >= 1 else 3}f}"


def percent(share: float) -> str:
    return "Under 1%" if share < 0.01 else "Over 99%" if share > 0.99 else f"{share:.0%}"


def weekday(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def clock(instant: datetime, timezone: str) -> str:
    return f"{instant.astimezone(ZoneInfo(timezone)):%H:%M} {_abbreviation(instant, timezone)}"


def span(window: tuple[datetime, datetime], timezone: str) -> str:
    """Such as "15:15-18:00 CDT". A window across a clock change names both times' zones."""
    start, end = (edge.astimezone(ZoneInfo(timezone)) for edge in window)
    opens, closes = (_abbreviation(edge, timezone) for edge in window)
    until = "24:00" if end.date() > start.date() and end.time() == time() else f"{end:%H:%M}"
    return f"{start:%H:%M}{'' if opens == closes else ' ' + opens}-{until} {closes}"


def replaced_shave(old: ShaveRecord, timezone: str) -> str:
    start, end = (edge.astimezone(ZoneInfo(timezone)) for edge in (old.starts_at, old.ends_at))
    by = f" by {old.resource}" if old.resource else ""
    return f"This replaces the record of {old.mw:g} MW{by} on {start:%Y-%m-%d, %H:%M}-{end:%H:%M}."


def sentence(text: str) -> str:
    text = " ".join(text.split())
    return text if text.endswith((".", "?", "!")) else text + "."


def fit(text: str, room: int, length: Callable[[str], int] = len) -> str:
    """As much of the start of `text` as fits, cut after a clause if one fits, and never inside a word or a figure."""
    if length(text) <= room:
        return text
    clauses = (text[: cut.start()].rstrip(".;") + "." for cut in re.finditer(r"(?<=[.;])\s", text[: room + 1]))
    words = (text[: cut.start()] + "..." for cut in re.finditer(r"\s", text[: max(room, 0)]))
    for starts in (clauses, words):
        if fitting := [start for start in starts if length(start) <= room]:
            return fitting[-1]
    return ""


def _abbreviation(instant: datetime, timezone: str) -> str:
    name = instant.astimezone(ZoneInfo(timezone)).tzname() or ""
    return name if name.isalpha() else f"UTC{name}"
