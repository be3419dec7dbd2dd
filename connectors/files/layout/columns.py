"""Which columns hold the values, and which say whose they are, in what unit and how good."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..cells.numbers import is_number, unit_after
from ..cells.units import parse_unit, units_in
from ..formats.grid import HEAD_ROWS, Table
from .names import called, is_numeric, key, lookup, no_such_column, one_of, says, stated, words
from .timing import Timing

_TAG = (
    r"(tag|meter|point|recorder|channel|station|substation|feeder|sensor|device|site|series|zone|area|location|node)"
    r"(name|id|path|number|no)?|datasource|loadarea|zonesubstation|name|nmi|mpan|esiid|uom"
)
_UNIT = r"units?|uom|un|engunits|unitofmeasure(ment)?|einheit|unite|unidad|unita|eenheid"
_QUALITY = r"quality|qual|opcquality|dataintegrity|status|flag|questionable|(percent|pct) ?good|^(is )?(good|valid)$"
_MONEY = r"cost|price|rate|lmp|usd|eur"
_NOT_LOAD = (
    r"[km]?(var|va)h?|\w*[km]var\w*|kvah\w*|reactive|apparent|volts?|voltage|^kv|amps?|current$|pf|factor|freq|frequency|hz|temp[cf]?"
    r"|temperature|tmax|tmin|tmean|humidity|wind speed|dew ?point|id|ptid|index|row|count|number|unnamed|vvalue"
    r"|stringvalue|datevalue|detail|qualitydetail|lat|latitude|lon|longitude|holiday|dst|notes?|comments?|version|^in$"
)
_FORECAST = r"forecast\w*|predict\w*|fcst"
_LOAD = r"load|demand|power|usage|energy|consumption|peak|value|val|reading|last|leistung|puissance|charge|carga"
_PLAIN = r"[kmg]wh?|actual|system|net|metered|avg|average|mean|active|real|hourly|interval|in|floatvalue"


@dataclass(frozen=True)
class Selection:
    """What to take from a table."""

    fields: Mapping[str, tuple[int, ...]]
    """Each value's column. Where there are two, the second fills the blanks of the first."""
    tags: tuple[str, ...] = ()
    """The tags whose rows are wanted. With none, the table must be about one thing."""
    labels: tuple[int, ...] = ()
    """Columns that may hold tags."""
    units: Mapping[str, int] = field(default_factory=dict)
    """The column that gives each field's unit, where one does."""
    quality: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    optional: tuple[str, ...] = ()
    """Fields that the table is of use without. Doubt about one leaves it out, and does not stop the reading."""


def tag_columns(table: Table) -> list[int]:
    """Columns whose very name says that rows with different texts are about different things."""
    return [column for column in called(table, _TAG) if column not in called(table, _UNIT)]


def _quality_columns(table: Table) -> list[int]:
    name = table.context.settings.quality_column
    found = [c for c, own in enumerate(table.names) if says(own, _QUALITY) and not says(own, "detail|dst|holiday")]
    found = [c for c in found if not units_in(table.names[c]) or says(words(table.names[c])[-1], _QUALITY)]
    return [stated(table, "quality_column", name)] if name and name.lower() != "none" else found


def _about_values(table: Table) -> set[int]:
    return {*tag_columns(table), *called(table, _UNIT), *_quality_columns(table)}


def value_columns(table: Table, timing: Timing) -> list[int]:
    """Numeric columns that are not about time, tags, units or quality."""
    spent = {*timing.spent, *_about_values(table)}
    return [column for column in range(len(table.names)) if column not in spent and is_numeric(table, column)]


def _label_columns(table: Table, timing: Timing) -> list[int]:
    spent = {*timing.spent, *_quality_columns(table), *called(table, _UNIT)}
    values = value_columns(table, timing)
    steady = [c for c in values if timing.slots or says(table.names[c], "id|ptid|number")]
    texts = [c for c in range(len(table.names)) if c not in spent and c not in values and table.examples(c)]
    return list(dict.fromkeys([*(c for c in tag_columns(table) if c not in spent), *texts, *steady]))


def named_columns(table: Table, timing: Timing) -> dict[str, int]:
    """Those names of the `column` setting that are columns of this table. The others may be tags."""
    if timing.slots:
        return {}
    by_number = not tag_columns(table)
    found = {name: lookup(table, name, by_number=by_number) for name in table.context.settings.column}
    columns = {name: column for name, column in found.items() if column is not None}
    if len(set(columns.values())) < len(columns):
        raise table.context.error("the setting column names one column twice. Name each meter once.")
    return columns


def shows_tag(table: Table, timing: Timing) -> bool:
    """Whether the table has tags by its header, or its first rows hold a tag that the `column` setting names."""
    wanted = {key(name) for name in table.context.settings.column}
    seen = {key(cell) for column in _label_columns(table, timing) for cell in set(table.examples(column))}
    return bool(tag_columns(table) or wanted & seen)


def power_column(table: Table, timing: Timing, *, forecast: bool) -> tuple[int, ...]:
    """The one column of load, where the user has named none."""
    settings = table.context.settings
    if settings.value_column:
        return (stated(table, "value_column", settings.value_column),)
    if len(typed := called(table, "floatvalue") + called(table, "intvalue")) == 2:  # Ignition fills one or the other
        return tuple(typed)
    columns = [c for c in value_columns(table, timing) if _may_be_load(table.heading(c), forecast)]
    columns = [c for c in columns if not (unit := unit_after(table.examples(c)[0])) or parse_unit(unit)]
    columns = [column for column in columns if not _is_row_number(table, column)] or columns
    free = [c for c in range(len(table.names)) if c not in timing.spent and _may_be_load(table.heading(c), forecast)]
    plain = [c for c in free if _is_plainly_load(table.names[c]) and (c in columns or not table.examples(c))]
    telling = [c for c in columns if says(table.names[c], _LOAD) or units_in(table.heading(c))]
    if len(table.sample) > HEAD_ROWS // 2:  # A meter that is blank so far may begin further down.
        blank = [c for c in free if table.names[c] and not table.examples(c) and c not in _about_values(table)]
        columns = sorted(columns + blank)
    if forecast and (predicted := [column for column in columns if says(table.names[column], _FORECAST)]):
        columns = predicted
    elif len(plain) == 1 and set(telling) <= set(plain):
        columns = plain
    elif not columns:
        columns = [column for column in free if _is_plainly_load(table.names[column])]
        columns = columns or [column for column in tag_columns(table) if column in free and is_numeric(table, column)]
    if settings.column and len(columns) != 1 and not shows_tag(table, timing):
        raise no_such_column(table, "column", list(settings.column))
    if settings.column:
        return (one_of(table, columns, "the load", "value_column"),)
    return (one_of(table, columns, "the load", "column", "; name several to sum them"),)


def _may_be_load(heading: str, forecast: bool) -> bool:
    if says(heading, _MONEY if forecast else f"{_MONEY}|{_FORECAST}") or "$" in heading:
        return False
    return bool(units_in(heading)) or not says(heading, _NOT_LOAD)


def _is_plainly_load(name: str) -> bool:
    return bool(name) and all(says(word, f"{_LOAD}|{_PLAIN}") for word in words(name))


def _is_row_number(table: Table, column: int) -> bool:
    examples = table.examples(column)
    if key(table.names[column]) not in ("", "no", "nr", "n") or not all(map(is_number, examples)):
        return False
    return any(examples == [str(first + row) for row in range(len(examples))] for first in (0, 1))


def select(table: Table, timing: Timing, fields: Mapping[str, tuple[int, ...]], *, by_tag: bool) -> Selection:
    """The selection of these fields. `by_tag` says that the `column` setting names tags."""
    taken = {column for columns in fields.values() for column in columns}
    _check_own_times(table, timing, taken)
    labels = tuple(column for column in _label_columns(table, timing) if column not in taken)
    tags = table.context.settings.column if by_tag else ()
    if tags and not labels:
        raise no_such_column(table, "column", list(tags))
    units = {name: c for name, own in fields.items() if (c := _unit_of(table, timing, own[0], taken)) is not None}
    quality = {name: _quality_of(table, timing, columns[0], taken) for name, columns in fields.items()}
    return Selection(fields, tags, labels, units, quality)


def _unit_of(table: Table, timing: Timing, column: int, taken: set[int]) -> int | None:
    """A value's unit column: the one that bears its name, or stands beside it, or else is the whole row's."""
    named = called(table, _UNIT)
    texts = {c: set(table.examples(c)) for c in range(len(table.names)) if c not in taken and c not in timing.spent}
    units = [c for c, own in texts.items() if c in named and not all(map(is_number, own))]
    units = sorted(units + [c for c, own in texts.items() if c not in named and _are_units(own)])
    if timing.slots or not units:
        return next(iter(units), None)
    values = sorted({*value_columns(table, timing), *taken})

    def owner(unit: int) -> int | None:
        if (namesake := _namesake(table, unit, values, _UNIT)) is not None:
            return namesake
        before = max((value for value in values if value < unit), default=None)
        if len(units) > 1:
            return before if values[0] < units[0] else min((value for value in values if value > unit), default=None)
        if units_in(table.heading(column)) and before not in (None, column):
            return before
        return before if before is not None and values[-1] > unit and says(table.names[before], _LOAD) else None

    owners = {unit: owner(unit) for unit in units}
    return next((unit for wanted in (column, None) for unit in units if owners[unit] == wanted), None)


def _are_units(texts: set[str]) -> bool:
    texts = texts - {"-"}
    return 0 < len(texts) < 6 and all(len(text) > 1 and text[0].isalpha() and parse_unit(text) for text in texts)


def _namesake(table: Table, column: int, values: list[int], kind: str) -> int | None:
    """The value that a column such as "North quality" or "Demand unit" is named after."""
    rest = "".join(word for word in words(table.names[column]) if not says(word, kind))
    namesakes = [value for value in values if rest and key(table.names[value]).startswith(rest)]
    return min(namesakes, key=lambda value: len(table.names[value]), default=None)


def _check_own_times(table: Table, timing: Timing, taken: set[int]) -> None:
    """Some exports give each tag a time column of its own, to its left."""
    used = timing.date[0]
    twins = [column for column in timing.spent if table.names[column] == table.names[used]]
    for column in taken if len(twins) > 1 and table.names[used] else ():
        own = max((twin for twin in twins if twin < column), default=used)
        if table.examples(own) != table.examples(used):
            cause = f"column {column + 1} has times of its own"
            raise table.context.ambiguous(cause, "time_column", str(own + 1), more=", with one meter to a file")


def _quality_of(table: Table, timing: Timing, column: int, taken: set[int]) -> tuple[int, ...]:
    """A value's quality columns: those that bear its name, or stand right after it, or else are the whole row's."""
    chosen = table.context.settings.quality_column
    if chosen and chosen.lower() == "none":
        return ()
    marks = [mark for mark in _quality_columns(table) if mark not in taken and mark not in timing.spent]
    # Wonderware writes two scales side by side, and only the OPC one is documented.
    marks = [mark for mark in marks if "opc" in key(table.names[mark])] or marks
    if chosen or timing.slots or not marks:
        return tuple(marks)
    values = sorted({*value_columns(table, timing), *taken})

    def owner(mark: int) -> int | None:
        if (namesake := _namesake(table, mark, values, f"{_QUALITY}|percent|pct|opc|good")) is not None:
            return namesake
        interleaved = any(marks[0] < value < marks[-1] for value in values)
        return max((value for value in values if value < mark), default=None) if interleaved else None

    return tuple(mark for mark in marks if owner(mark) in (column, None))
