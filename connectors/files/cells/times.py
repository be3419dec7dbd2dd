"""Dates and times of day as numbers, before the order of day and month or the time zone is settled."""

import re
from dataclasses import dataclass, fields

import numpy as np

from .shapes import Group, by_shape
from .stamps import match_clock, match_stamp, month_number
from .zones import zone_offset

DAY = 86_400
NONE = np.iinfo(np.int32).min
"""No date, no time of day or no offset."""
FIRST_YEAR, LAST_YEAR = 1901, 2099
UNORDERED = 1_000_000_000
"""A date such as 06/07/2026 is held as this, plus its three numbers as the digits 06072026."""
EXCEL_EPOCH_DAYS = 25_569
"""1970-01-01 as a spreadsheet's serial number."""

_REPEATED = ("DST", "*", "X")
_NOT_ZONES = ("", "H", "HRS", "UHR", *_REPEATED)
_NUMERIC = re.compile(r"\s*(?:/Date\()?(9+)(?:[.,](9*))?(?:\)/)?\s*")


@dataclass
class Stamps:
    """One element a cell."""

    day: np.ndarray
    """Days since 1970, or an `UNORDERED` date."""
    second: np.ndarray
    """Since midnight on the wall clock, up to a whole day."""
    offset: np.ndarray
    """Seconds ahead of UTC, where the cell says."""
    repeated: np.ndarray
    """Marked as the second pass through the hour that autumn repeats."""

    @classmethod
    def blank(cls, count: int) -> "Stamps":
        day, second, offset = (np.full(count, NONE, dtype=np.int32) for _ in range(3))
        return cls(day, second, offset, np.zeros(count, dtype=bool))

    @classmethod
    def joined(cls, parts: list["Stamps"]) -> "Stamps":
        parts = [cls.blank(0), *parts]
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __getitem__(self, rows: np.ndarray) -> "Stamps":
        return Stamps(self.day[rows], self.second[rows], self.offset[rows], self.repeated[rows])


def day_numbers(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Days since 1970, or `NONE` for a date that the calendar lacks. Two-digit years run from 1970 to 2069."""
    year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype(np.int64) for start in (months, months + 1))
    real = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    return np.where(real & (first + day <= following), first + day - 1, NONE)


def read_stamps(cells: list[str], timezone: str) -> Stamps:
    """Dates, with their times of day where they have one. `day` is `NONE` for a cell that is no date."""
    stamps = Stamps.blank(len(cells))
    for group in by_shape(cells):
        if match := match_stamp(group.shape):
            day = _date(group, match)
            if match["hour"]:
                day = np.where(_clock(group, match, stamps, timezone), day, NONE)
            stamps.day[group.rows] = day
        elif match := _NUMERIC.fullmatch(group.shape):
            _numeric(group, match, stamps)
    return stamps


def read_clocks(cells: list[str], timezone: str) -> Stamps:
    """Times of day. A date in front is passed over, since spreadsheets put a stand-in there."""
    stamps = Stamps.blank(len(cells))
    for group in by_shape(cells):
        match = match_clock(group.shape) or match_stamp(group.shape)
        if match and match["hour"]:
            _clock(group, match, stamps, timezone)
    return stamps


def _date(group: Group, match: re.Match[str]) -> np.ndarray:
    if "first" in match.re.groupindex:
        first, second, third = (group.digits(match.span(name)) for name in ("first", "second", "third"))
        return UNORDERED + first * 1_000_000 + second * 10_000 + third
    year, day = group.digits(match.span("year")), group.digits(match.span("day"))
    if "name" in match.re.groupindex:
        return day_numbers(year, np.full(len(day), month_number(match["name"])), day)
    return day_numbers(year, group.digits(match.span("month")), day)


def _clock(group: Group, match: re.Match[str], stamps: Stamps, timezone: str) -> np.ndarray:
    """Fills in the group's times of day, and returns which of them are real."""
    hour, minute, second = (group.digits(match.span(name)) for name in ("hour", "minute", "seconds"))
    real = (minute < 60) & (second <= 60)
    if match["noon"]:
        real &= hour <= 12
        hour = hour % 12 + (12 if match["noon"] in "pP" else 0)
    seconds = hour * 3600 + minute * 60 + second
    if match["fraction"]:
        seconds += group.digits((match.start("fraction"), match.start("fraction") + 1)) >= 5
    suffix = (match["suffix"] or "").upper()
    if match["sign"]:
        offset = group.digits(match.span("zone_hours")) * 3600 + group.digits(match.span("zone_minutes")) * 60
        real &= offset <= 14 * 3600
        stamps.offset[group.rows] = offset if match["sign"] == "+" else -offset
    elif (named := zone_offset(suffix, timezone)) is not None:
        stamps.offset[group.rows] = named
    elif suffix not in _NOT_ZONES:
        real[:] = False
    real &= seconds <= DAY
    stamps.repeated[group.rows] = suffix in _REPEATED
    stamps.second[group.rows] = np.where(real, seconds, NONE)
    return real


def _numeric(group: Group, match: re.Match[str], stamps: Stamps) -> None:
    """The count of digits tells a spreadsheet's serial, a date written without marks, and time since 1970 apart."""
    length, start, rows = len(match[1]), match.start(1), group.rows

    def part(first: int, last: int) -> np.ndarray:
        return group.digits((start + first, start + min(last, length)))

    if length == 5:
        places = min(len(match[2] or ""), 12)
        fraction = group.digits((match.start(2), match.start(2) + places)) / 10**places
        day = part(0, 5) - EXCEL_EPOCH_DAYS
        stamps.day[rows] = np.where((day >= 0) & (day < 40_000), day, NONE)
        if fraction.any():
            stamps.second[rows] = fraction_seconds(fraction, places)
    elif length == 6 and not match[2]:
        stamps.day[rows] = UNORDERED + part(0, 4) * 10_000 + part(4, 6)
    elif length in (8, 9, 10, 12, 13, 14, 16, 19):
        day = day_numbers(part(0, 4), part(4, 6), part(6, 8))
        second = part(8, 10) * 3600 + part(10, 12) * 60 + part(12, 14)
        # Seconds since 1970 begin with 19 from the year 2030, so ten digits are a date only from 2000 on.
        written = (day != NONE) & (second <= DAY) & (part(0, 4) >= (2000 if length == 10 else FIRST_YEAR))
        if length in (8, 14) or (length in (10, 12) and written.all()):
            stamps.day[rows] = np.where(written, day, NONE)
            if length > 8:
                stamps.second[rows] = second
        else:
            whole = 9 if length in (9, 12) else 10
            epoch = part(0, whole) + (part(whole, whole + 1) >= 5)
            stamps.day[rows] = np.where(epoch < 40_000 * DAY, epoch // DAY, NONE)
            stamps.second[rows], stamps.offset[rows] = epoch % DAY, 0


def fraction_seconds(fraction: np.ndarray, places: int) -> np.ndarray:
    """A fraction of a day in seconds. Where its last digit is too coarse to tell, the nearest round time."""
    exact = fraction * DAY
    seconds = np.rint(exact)
    for step in (60, 300):
        rounded = np.rint(exact / step) * step
        seconds = np.where(np.abs(rounded - exact) <= DAY / 10**places * 0.51, rounded, seconds)
    return seconds
