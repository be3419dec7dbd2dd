"""Numbers with either decimal mark. Anything else in a cell, such as "Bad Data", is missing and never a number."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..context import Context, counted, listed, quoted
from .shapes import LONGEST, Group, by_shape, shape_of

MARKS: tuple[str, ...] = (".", ",")
LARGEST = 1e30
"""Past this lie infinity and the 3.4e38 that some historians write for no value."""
STRAY_SHARE = 0.01
"""Up to this share of numbers with the other decimal mark are typing slips. More means a file of two minds."""
_OTHER = {".": ",", ",": "."}


_UNIT = re.compile(
    r"(?i)(?<=9)(?: ?(?:[kmg]wh?(?:/h)?|wh|[km]va(?:rh?)?|(?:[°º]|deg ?)[cf]|[℃℉%]"
    r"|mph|km/h|m/s|kts?|knots|w/m[9²])| [wcf])\s*$"
)
"""A unit in the cell, after its number."""


def _pattern(mark: str) -> re.Pattern[str]:
    group = f"[ '{_OTHER[mark]}]"
    whole = f"(?:9+|9{{1,3}}(?:{group}999)+|9{{1,2}}(?:{group}99)+{group}999)"
    body = rf"(?:{whole}(?:[{mark}]9*)?|[{mark}]9+)(?:[eE][-+]?9{{1,3}})?"
    return re.compile(rf"\s*(?:[-+]?[$€£]? ?{body}|{body}(?:-| ?€)|\({body}\))\s*")


_PATTERNS = {mark: _pattern(mark) for mark in MARKS}
_AS_PYTHON = {mark: str.maketrans({mark: "."} | dict.fromkeys(f" '()$€£{_OTHER[mark]}")) for mark in MARKS}


@lru_cache(maxsize=4096)
def marks_that_fit(shape: str) -> tuple[str, ...]:
    """The decimal marks under which a shape is a number."""
    return tuple(mark for mark in MARKS if len(shape) <= LONGEST and _PATTERNS[mark].fullmatch(_UNIT.sub("", shape)))


def is_number(text: str) -> bool:
    return bool(marks_that_fit(shape_of(text)))


def unit_after(text: str) -> str:
    """The kW of "424.3 kW", or ""."""
    match = _UNIT.search(shape_of(text))
    return text[match.start() :].strip() if match and is_number(text) else ""


def is_nines(values: np.ndarray) -> np.ndarray:
    """Which values are like -99 or 999.9, as loggers write where they have none."""
    return np.isin(np.abs(values), [round(10**digits - last, 2) for digits in range(2, 7) for last in (1, 0.1, 0.01)])


def _values(group: Group, mark: str) -> np.ndarray:
    # Up to 15 digits and a power of ten are both exact as floats, so their quotient is rounded as float() would.
    if (parts := re.fullmatch(rf" *(-?)(9*)[{mark}]?(9*) *", group.shape)) and len(parts[2] + parts[3]) <= 15:
        scale = 10 ** len(parts[3])
        return (group.digits(parts.span(2)) * scale + group.digits(parts.span(3))) / (-scale if parts[1] else scale)
    shape, texts = group.shape.strip(), group.texts()
    if set(shape) <= set(f"9-+eE{'.' if mark == '.' else ''}") and not shape.endswith("-"):
        return np.fromiter(map(float, texts), dtype=float, count=len(texts))
    sign = -1 if shape.endswith(("-", ")")) else 1
    return sign * np.array([float(text.translate(_AS_PYTHON[mark]).strip().rstrip("-")) for text in texts])


class Numbers:
    """The numeric columns of one table, taken a chunk at a time. The whole table decides which mark is the decimal."""

    def __init__(self, context: Context, separator: str | None) -> None:
        self._context, self._separator = context, separator
        self._chunks: dict[Hashable, list[dict[str, np.ndarray]]] = {}
        self._units: dict[Hashable, list[tuple[np.ndarray, str]]] = {}
        self._counts: Counter[Hashable] = Counter()
        self._proofs: Counter[str] = Counter()
        self._examples: dict[str, tuple[int, str]] = {}
        self._doubt: tuple[int, str] | None = None
        self._bare = False
        self._words: Counter[str] = Counter()
        self._mark: str | None = None

    def add(self, key: Hashable, cells: Sequence[Any], lines: np.ndarray) -> None:
        """Cells that a workbook or a database typed as numbers are taken as they are."""
        typed = np.full(len(cells), np.nan)
        texts = list(cells)
        if self._separator is None:
            for row, cell in enumerate(cells):
                if isinstance(cell, float | int | Decimal) and not isinstance(cell, bool):
                    typed[row], texts[row] = cell, ""
                else:
                    texts[row] = "" if cell is None else str(cell)
        readings: dict[str, np.ndarray] = dict.fromkeys(MARKS, typed)
        for group in by_shape(texts):
            marks, first = marks_that_fit(group.shape), group.rows[0]
            if marks and (unit := _UNIT.search(group.shape)):
                self._units.setdefault(key, []).append((self._counts[key] + group.rows, unit_after(texts[first])))
                group = replace(group, shape=group.shape[: unit.start()], letters=group.letters[:, : unit.start()])
            if not marks:
                if group.shape.strip():
                    self._words[texts[first].strip()[:61] if len(self._words) < 100 else ""] += len(group.rows)
            elif not set(group.shape) & set(MARKS):
                self._bare = True
                readings["."][group.rows] = readings[","][group.rows] = _values(group, ".")
            else:
                if readings[","] is readings["."]:
                    readings[","] = typed.copy()
                for mark in self._weigh(group, marks, (int(lines[first]), texts[first])):
                    readings[mark][group.rows] = _values(group, mark)
        if (stated := self._context.settings.decimal) or min(self._proofs.values(), default=0) > 100_000:
            # Past doubt, one reading is enough, and the other would double the memory.
            kept = stated or self._proofs.most_common(1)[0][0]
            readings = dict.fromkeys(MARKS, readings[kept])
        self._chunks.setdefault(key, []).append(readings)
        self._counts[key] += len(cells)

    def units(self, key: Hashable) -> "pd.Categorical[str] | None":
        """The unit in each cell of a column, if any has one."""
        if key not in self._units:
            return None
        texts = np.full(self._counts[key], "", dtype=object)
        for rows, text in self._units[key]:
            texts[rows] = text
        return pd.Categorical(texts)

    def _weigh(self, group: Group, marks: tuple[str, ...], example: tuple[int, str]) -> tuple[str, ...]:
        """Count what a shape says about the decimal mark, and return the marks that it can be read with."""
        if len(marks) == 2 and (group.letters[:, group.shape.index("9")] == ord("0")).any():
            marks = tuple(mark for mark in MARKS if mark in group.shape)  # 0,125 has no thousands
        if len(marks) == 1:
            self._proofs[marks[0]] += len(group.rows)
            self._examples.setdefault(marks[0], example)
        elif self._doubt is None:
            self._doubt = example
        return marks

    def take(self, key: Hashable) -> np.ndarray:
        """A whole column, once every chunk has been added. NaN where there is no number."""
        self._mark = self._mark or self._decide()
        values = np.concatenate([np.empty(0), *(chunk[self._mark] for chunk in self._chunks.pop(key, []))])
        stand_ins = np.isin(values, self._context.settings.missing_values)
        if stand_ins.any():
            self._context.note(f"{values[stand_ins][0]:g} was taken to stand for a missing value.")
        values[stand_ins | (np.abs(values) > LARGEST)] = np.nan
        return values

    @property
    def words(self) -> list[str]:
        """Examples of the text that stood in place of numbers."""
        return [word for word, _ in self._words.most_common() if word]

    def _decide(self) -> str:
        context = self._context
        if self._words:
            cells = counted(self._words.total(), "cell")
            context.note(f"text in place of a number is missing: {cells}, such as {listed(self.words, 3)}.")
        mark = context.settings.decimal or (self._proofs.most_common(1)[0][0] if self._proofs else self._by_custom())
        if strays := self._proofs[_OTHER[mark]]:
            line, text = self._examples[_OTHER[mark]]
            if strays > STRAY_SHARE * self._proofs.total():
                why = "is set" if context.settings.decimal else f"is in {quoted(self._examples[mark][1])}"
                raise context.error(
                    f'{quoted(text)} does not have the decimal mark "{mark}" that {why}. Use one mark throughout.', line
                )
            context.note(f"{counted(strays, 'number')} with the other decimal mark left out, such as {quoted(text)}.")
        return mark

    def _by_custom(self) -> str:
        """Every marked number is like 1,234. The separator may tell, unless bare numbers hint at thousands."""
        if self._doubt is None:
            return "."
        line, text = self._doubt
        seen = "." if "." in text else ","
        usual = self._separator == ";" if seen == "," else self._separator != ";"
        if self._separator in (",", None) or (usual and not self._bare):
            mark = seen if usual else _OTHER[seen]
            if seen == ",":
                meaning = "the decimal mark" if mark == "," else "a thousands mark"
                way = self._context.way("decimal", _OTHER[mark])
                self._context.note(f"the comma in {quoted(text)} was read as {meaning}. {way} if it is not.")
            return mark
        cause = f'the "{seen}" in {quoted(text)} could be a decimal mark or a thousands mark'
        raise self._context.ambiguous(cause, "decimal", *MARKS, line=line)
