"""What the name of a column says about it."""

import re
import unicodedata

from ..cells.numbers import is_number
from ..context import Unfit, listed, quoted
from ..formats.grid import Table

_SPAN = "(interval|period|hour|time|date)"
ENDING = (
    rf"ends?|ended|ending|he|to|until|till?|thru|stop|finish|\w*{_SPAN}end(ing)?|end(ing)?({_SPAN}|of|zeit|datum)\w*"
    r"|\w*ende|bis|fin|fine|fim|final|hasta|eind\w*|tot|slut\w*|loppu\w*|koniec|конец|\w*(終了|结束|종료)\w*"
)
BEGINNING = (
    rf"start\w*|begin\w*|hb|from|\w*{_SPAN}(start|begin)\w*|\w*(beginn|anfang)\w*|von|ab|debut|inicio|inizio|desde"
    r"|van|fra|fran|alku\w*|начало|\w*(開始|开始|시작)\w*"
)
"""Words that make a time the end, or the beginning, of something."""


def key(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def bare(name: str) -> str:
    """A name without the unit or remark that it has in brackets."""
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]", "", name).strip() or name


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=[0-9])", " ", name)
    return [key(word) for word in re.findall(r"[^\W_]+", spaced)]


def says(name: str, pattern: str) -> bool:
    """Whether the pattern matches whole words of the name."""
    return re.search(rf"\b(?:{pattern})\b", " ".join(words(name))) is not None


def called(table: Table, pattern: str) -> list[int]:
    """The columns whose whole name, as a bare key, matches."""
    return [column for column, name in enumerate(table.names) if re.fullmatch(pattern, key(bare(name)))]


def lookup(table: Table, name: str, *, by_number: bool = True) -> int | None:
    """The column that a user means: by its name, however loosely spelled, or else by its number from 1."""
    for form in (str.strip, key, lambda text: key(bare(text))):
        wanted = key(name) if form is not str.strip else name.strip()
        found = [column for column, own in enumerate(table.names) if wanted and form(own) == wanted]
        if len(found) > 1:
            numbers = " or ".join(str(column + 1) for column in found)
            raise table.context.error(f"{len(found)} columns are named {quoted(name)}. Name it by number: {numbers}.")
        if found:
            return found[0]
    is_position = by_number and re.fullmatch("[1-9][0-9]{0,3}", name) and int(name) <= len(table.names)
    return int(name) - 1 if is_position else None


def stated(table: Table, setting: str, name: str) -> int:
    column = lookup(table, name)
    if column is None:
        raise no_such_column(table, setting, [name])
    return column


def no_such_column(table: Table, setting: str, names: list[str]) -> Exception:
    text = f"has no column {listed(names)}. {all_columns(table)} {table.context.way(setting, 'NAME')}."
    return table.context.error(text, kind=Unfit)


def all_columns(table: Table) -> str:
    used = [column for column, name in enumerate(table.names) if name or any(map(is_number, table.examples(column)))]
    if not any(table.names):
        return f"It has no header, so its columns are numbered 1 to {len(table.names)}."
    return f"Its columns are {listed(map(table.label, used), 20)}."


def one_of(table: Table, columns: list[int], what: str, setting: str, more: str = "") -> int:
    """The only candidate, or an error that names the setting which decides."""
    if len(columns) == 1:
        return columns[0]
    if not columns:
        way = table.context.way(setting, "NAME")
        raise table.context.error(f"no column looks like {what}. {all_columns(table)} {way}.", kind=Unfit)
    labels = list(map(table.label, columns))
    raise table.context.ambiguous(
        f"{what} could be in any of {listed(labels, 20)}", setting, "NAME", choices=labels, more=more
    )


_STATE = re.compile(r"(?i)#|\[-\d+\]|bad|no (good )?data|i/o|pt created|shutdown|comm fail|calc fail|configure")


def is_numeric(table: Table, column: int) -> bool:
    """Whether a column holds numbers, or what a historian writes in their place."""
    examples = table.examples(column)
    return any(map(is_number, examples)) or any(map(_STATE.match, examples))
