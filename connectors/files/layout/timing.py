"""Which columns tell the time: one of stamps, a date and a time, year, month and day, or a column for each interval."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ..cells.numbers import is_number
from ..cells.stamps import is_stamp
from ..cells.times import DAY, NONE, UNORDERED, Stamps, read_clocks, read_stamps
from ..cells.units import units_in
from ..context import Unfit, listed, quoted
from ..formats.grid import Table
from .names import ENDING, all_columns, called, one_of, says, stated, words
from .slots import Slots, named_slots, unnamed_slots

_ISSUED = (
    r"issued?|issuedat|issue(time|date)|issuance|publi\w*|created|run|runtime|init\w*|as of|asof|reference|vintage|made"
    r"|posted|ausgabe\w*|erstell\w*|emis(sion|ion|e)?"
)
_ASIDE = (
    r"updated?|modified|exported|inserted|loaded|received|edited|revis\w+|retrieved|peak|max|min|maximum|minimum|high"
    rf"|low|tmax|tmin|sun(?!day)\w*|moon\w*|daylight|precip\w*|rain\w*|length|duration|{_ISSUED}"
    r"|stand|geandert|aktualisier\w+|maj|modifi\w+|actuali[sz]a\w+|atualiza\w+|aggiorna\w+|gewijzigd"
)
"""Words of a time that says something about a row, such as when it was revised or peaked, and does not stamp it."""
_QUANTITY = r"load|demand|usage|energy|power|value|readings?|temp|temperature"
_DATED = (
    r"\w*date|date\w*|hour|\w*time\w*|\w*stamp|ts|dt|t|day|epoch|unix|utc|datum|fecha|serial|start|end|valid|when"
    r"|(yyyy|jjjj|aaaa)mm\w+"
)
_HOURS = r"hours?|hr|he|hb|hourending|hourend|hourbeginning|time|hhmm|heure|hora|ora|uur|stunde|uhrzeit|deliveryhour"
_PERIODS = r"periode?|periodo|\w*interval\w*|hh|quarter|qh|viertelstunde"
_YEAR, _MONTH = "year|yr|yyyy|jahr|annee|ano|anno|jaar|年", "month|mon|mo|mm|monat|mois|mes|mese|maand|月"
_DAY, _MINUTE = "day|dy|dd|dayofmonth|tag|jour|dia|giorno|dag|日", "minutes?|min|minuto|minuut"
_CALENDAR = rf"{_YEAR}|{_MONTH}|day|dy|dd|dow|doy|week|weekday|dayofweek|{_MINUTE}|seconds?|leads?\w*"
_COUNT = re.compile(r"[0-9]{1,6}([.,]0+)?|0?[.,][0-9]+")


@dataclass(frozen=True)
class Timing:
    date: tuple[int, ...]
    """One column, those of the year and the day of the year, or those of the year, the month and the day."""
    clock: int | None = None
    detail: int | None = None
    """A column that completes the clock's: minutes, AM and PM, or an interval's number within its hour."""
    parts: tuple[int, ...] = ()
    """The numbers of an hour's intervals, if that is what `detail` holds."""
    zone: int | None = None
    repeat: int | None = None
    """A column that flags the second pass through autumn's repeated hour."""
    slots: Slots | None = None
    issued: "Timing | None" = None
    spent: frozenset[int] = field(default_factory=frozenset)
    """Every column that is about time, used or not."""

    @property
    def columns(self) -> list[int]:
        return [*self.date, *(column for column in (self.clock, self.detail) if column is not None)]


def find_timing(table: Table, *, forecast: bool = False) -> Timing:
    dated = dated_columns(table)
    clocks = [c for c in range(len(table.names)) if c not in dated and _is_clock_column(table, c)]
    issued = _issue_timing(table, dated, clocks) if forecast else None
    of_issue = issued.columns if issued else []
    dated, clocks = {c: s for c, s in dated.items() if c not in of_issue}, [c for c in clocks if c not in of_issue]
    if names := table.context.settings.time_column:
        chosen = [stated(table, "time_column", name) for name in names]
        years = len(chosen) > 2 and all(re.fullmatch("[0-9]{4}", cell) for cell in table.examples(chosen[0]))
        count = 3 if years else 1
        clock, detail, *_ = *chosen[count:], None, None
        timing = Timing(tuple(chosen[:count]), clock, detail)
    else:
        timing = Timing(_date_columns(table, dated, clocks))
    if timing.clock is None and not (timing.date[0] in dated and _has_times(dated[timing.date[0]])):
        timing = _with_time_of_day(table, timing, clocks, of_issue)
    if timing.clock is not None:
        timing = _with_detail(table, timing, timing.clock, clocks)
    if forecast and not issued and (unused := _stamping(table, (c for c in dated if c not in timing.date))):
        cause = f"{listed(map(table.label, unused))} was not taken for the time of issue"
        table.context.warn(cause, "issued_column", "NAME", choices=map(table.label, unused))
    zone = called(table, "timezone|tz|utcoffset|offset|zeitzone")
    repeat = called(table, r"dstflag|repeatedhour(flag)?")
    spent = {*dated, *clocks, *of_issue, *timing.columns, *zone, *repeat, *called(table, _CALENDAR)}
    spent |= set(timing.slots.columns if timing.slots else ())
    zone, repeat = next(iter(zone), None), next(iter(repeat), None)
    return replace(timing, zone=zone, repeat=repeat, issued=issued, spent=frozenset(spent))


def is_daily(table: Table, timing: Timing) -> bool:
    """Whether the first rows show no more than one time a day."""
    if timing.slots or timing.clock is not None:
        return False
    column, *more = timing.date
    if more:
        return True
    stamps = read_stamps(table.examples(column), table.context.clock)
    stamps = stamps[stamps.day != NONE]
    days = len(np.unique(stamps.day))
    times = len(set(zip(stamps.day.tolist(), stamps.second.tolist(), strict=True)))
    return days > 0 and (bool((stamps.second == NONE).all()) or days == times > (1 if not _has_times(stamps) else 2))


def dated_columns(table: Table) -> dict[int, Stamps]:
    """Columns of dates. A number is taken for one only if the header says so, or if there is no other."""
    spelled, named, possible = {}, {}, {}
    for column, name in enumerate(table.names):
        examples, of_issue = table.examples(column), says(name, _ISSUED) and not says(name, "id|no|number|reference")
        is_named = (says(name, _DATED) or of_issue) and not _is_quantity(name)
        is_spelled = any(map(is_stamp, examples[:20]))
        if not (is_spelled or is_named or column < 3):
            continue
        stamps = read_stamps(examples, table.context.clock)
        if (stamps.day != NONE).sum() * 2 <= len(examples):
            continue
        if is_spelled or (is_named and (of_issue or says(name, r"\w*date\w*|day|datum|fecha") or len(examples[0]) > 6)):
            (spelled if is_spelled else named)[column] = stamps
        elif is_named or (not name and len(set(examples)) > 1):
            possible[column] = stamps
    sure = spelled | named
    return sure if _stamping(table, sure) else sure | dict(list(possible.items())[:1])


def _issue_timing(table: Table, dated: dict[int, Stamps], clocks: list[int]) -> Timing | None:
    if name := table.context.settings.issued_column:
        column = stated(table, "issued_column", name)
    elif found := [column for column in dated if says(table.names[column], _ISSUED)]:
        column = one_of(table, _narrowed(table, found, "utc|gmt|zulu"), "the issue time", "issued_column")
    else:
        return None
    own = [c for c in clocks if says(table.names[c], _ISSUED) and column in dated and not _has_times(dated[column])]
    return Timing((column,), next(iter(own), None))


def _is_quantity(name: str) -> bool:
    """Keeps "Real time load" from being read as spreadsheet serials. "Reading time" is about time."""
    return bool(units_in(name)) or any(says(word, _QUANTITY) for word in words(name)[-1:]) or says(name, "ahead|lead")


def _has_times(stamps: Stamps) -> bool:
    return bool((stamps.second > 0).any())


def _is_clock_column(table: Table, column: int) -> bool:
    examples = table.examples(column)[:50]
    if not examples:
        return False
    if all(re.fullmatch(r"(?i)h[eb] ?[0-9]{1,2}[*x]?", cell) for cell in examples):
        return True
    if not any(map(is_number, examples)):
        return (read_clocks(examples, table.context.clock).second != NONE).sum() * 2 > len(examples)
    name = table.names[column]
    is_count = sum(bool(_COUNT.fullmatch(cell)) for cell in examples) * 2 > len(examples)
    return is_count and says(name, f"{_HOURS}|{_PERIODS}") and not _is_quantity(name)


def _narrowed(table: Table, columns: list[int], pattern: str, *, keep: bool = True) -> list[int]:
    return [column for column in columns if says(table.names[column], pattern) == keep] or columns


def _stamping(table: Table, columns: Iterable[int]) -> list[int]:
    """Those whose names do not set them aside. "15 min" is a length."""
    return [c for c in columns if not says(re.sub(r"(?i)[0-9]+[ _-]?min", "", table.names[c]), _ASIDE)]


def _distinct(table: Table, columns: Iterable[int]) -> int:
    """How many of the first rows these columns tell apart."""
    columns = list(columns)
    return len({tuple(row[column] for column in columns) for row in table.sample})


def _date_columns(table: Table, dated: dict[int, Stamps], clocks: list[int]) -> tuple[int, ...]:
    columns = _stamping(table, dated)
    for patterns in () if columns else ((_YEAR, _MONTH, _DAY), (_YEAR, "doy|dayofyear|julianday|jday")):
        parts = [called(table, pattern) for pattern in patterns]
        if all(len(part) == 1 for part in parts):
            return tuple(part[0] for part in parts)
    if not dated and clocks:
        raise table.context.error(
            f"has times of day in {quoted(table.label(clocks[0]))}, but no column of dates. {all_columns(table)} "
            "Add a column with each row's date, and keep one table to a file.",
            kind=Unfit,
        )
    # With no dates that can be read, a column that is named for them lets the error show one.
    columns = columns or list(dated) or [c for c in called(table, _DATED) if table.examples(c)][:1]
    days = [column for column in columns if column in dated and not _has_times(dated[column])]
    timed = [c for c in columns if c in dated and c not in days and not _is_outdone(table, c, dated, days, clocks)]
    columns = _narrowed(table, timed or days or columns, ENDING, keep=False)
    columns = [c for c in columns if c in dated and (dated[c].offset != NONE).any()] or columns
    columns = _starts(table, _narrowed(table, columns, "utc|gmt|zulu"))
    if len({table.names[column] for column in columns}) > 1 and len({tuple(table.examples(c)) for c in columns}) == 1:
        columns = columns[:1]
    column = one_of(table, columns, "the time", "time_column")
    if column in timed and days and _disagree(dated[column], dated[days[0]]):
        cause = f"the times were read from {quoted(table.label(column))}, though {quoted(table.label(days[0]))} differs"
        table.context.warn(cause, "time_column", "NAME", choices=map(table.label, (column, days[0])))
    return (column,)


def _is_outdone(table: Table, column: int, dated: dict[int, Stamps], days: list[int], clocks: list[int]) -> bool:
    """Whether a plain date, with its time of day if any, stamps the rows better than this column does.

    That holds in any language: a sunrise tells no more rows apart than the date, and the time of an hour's highest
    reading keeps no steady step.
    """
    clocks = _stamping(table, clocks)
    if not days or _distinct(table, [days[0], *clocks]) < 3:
        return False
    own, rival = _distinct(table, [column]), _distinct(table, [days[0], *clocks])
    if own != rival or not clocks:
        return own <= rival
    steps = np.diff(dated[column].second.astype(np.int64))
    counts = np.unique((steps[steps != 0] % DAY + 30) // 60, return_counts=True)[1]
    return bool(counts.max(initial=0) * 2 < counts.sum())


def _disagree(one: Stamps, other: Stamps) -> bool:
    """Whether two columns have different dates on nearly every row, which no offset from UTC explains."""
    alike = len(one.day) == len(other.day) >= 24 and (one.day[0] >= UNORDERED) == (other.day[0] >= UNORDERED)
    return alike and len(set(one.day)) > 1 and bool((one.day == other.day).mean() < 0.1)


def _starts(table: Table, columns: list[int]) -> list[int]:
    """Of a start and an end, whatever their names, the start: each row begins where the row above it ends."""
    if len(columns) == 2 and columns[1] - columns[0] == 1:
        for start, end in (columns, columns[::-1]):
            joins = sum(above[end] == row[start] != above[start] for above, row in pairwise(table.sample))
            if joins * 2 > len(table.sample) and start < end:
                return [start]
    return columns


def _with_time_of_day(table: Table, timing: Timing, clocks: list[int], of_issue: list[int]) -> Timing:
    if slots := named_slots(table) or (None if clocks else unnamed_slots(table, timing.date[-1])):
        return replace(timing, slots=slots)
    clocks = [c for c in _stamping(table, clocks) if c not in timing.date and not says(table.names[c], "obs")]
    # Where the date alone tells the rows apart, a time of day is one of the day's values.
    if not clocks or _distinct(table, [*timing.date, *of_issue]) == len(table.sample) > 2:
        return timing
    clocks = _narrowed(table, _narrowed(table, clocks, _PERIODS, keep=False), ENDING, keep=False)
    if len(clocks) > 1:
        clocks = [column for column in clocks if not any(map(is_number, table.examples(column)))] or clocks
    if len(clocks) > 6:
        raise table.context.error(f"has {len(clocks)} columns of intervals, which is no whole day. Export them all.")
    clock = one_of(
        table, _starts(table, clocks), "the time of day", "time_column", ", after the name of the date column"
    )
    return replace(timing, clock=clock)


def _with_detail(table: Table, timing: Timing, clock: int, clocks: list[int]) -> Timing:
    """Adds the column that completes the time of day, if there is one."""
    columns = [column for column in range(len(table.names)) if column not in timing.columns]
    halves = [c for c in columns if {cell.upper() for cell in table.examples(c)} in ({"AM"}, {"PM"}, {"AM", "PM"})]
    minutes = [column for column in called(table, _MINUTE) if column in columns]
    coarse = _distinct(table, timing.columns)
    finer = [c for c in clocks if c in columns and _distinct(table, [*timing.columns, c]) > 1.5 * coarse]
    detail = (
        timing.detail if timing.detail is not None else next(iter(halves + minutes + _stamping(table, finer)), None)
    )
    if detail is None or detail in halves or not all(map(is_number, table.examples(clock))):
        return replace(timing, detail=detail if detail in halves else None)
    pairs = {(row[clock], int(row[detail])) for row in table.sample if re.fullmatch("[0-9]{1,4}", row[detail])}
    numbers = sorted({number for _, number in pairs})
    divides = len(numbers) in (2, 3, 4, 6, 12) and len(set(np.diff(numbers))) == 1 and numbers[0] <= np.diff(numbers)[0]
    if detail in minutes or (divides and numbers[1] - numbers[0] > 1):
        # Minutes within an hour 24 show that hours are counted from 1.
        divides &= any(hour == "24" and minute for hour, minute in pairs)
    elif not divides and says(table.names[detail], _PERIODS):
        return replace(timing, clock=detail, detail=None)  # It is numbered through the day, and needs no hour.
    return replace(timing, detail=detail, parts=tuple(numbers) if divides else ())
