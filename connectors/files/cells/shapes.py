"""Cells grouped by their shape, in which every digit is a 9.

A column of a million cells has a handful of shapes. Each is matched against a pattern once, and its digits are then
taken from the same positions of all its cells at once, so that every spelling of a date is as quick as ISO 8601.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

LONGEST = 80
"""No time or number has more characters."""
_ZERO, _NINE = ord("0"), ord("9")
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_PLAIN |= dict.fromkeys((0xA0, 0x2007, 0x2009, 0x200B, 0x200E, 0x202F, 0x3000, 0xFEFF), ord(" "))
_PLAIN |= {0x2212: ord("-"), 0x2013: ord("-"), 0x2011: ord("-"), 0x2019: ord("'")}
_NINES = _PLAIN | dict.fromkeys([*range(_ZERO, _NINE), *range(0xFF10, 0xFF1A)], _NINE)


@dataclass(frozen=True)
class Group:
    """The cells of one shape."""

    shape: str
    rows: np.ndarray
    letters: np.ndarray
    """Code points, one row a cell."""

    def digits(self, span: tuple[int, int]) -> np.ndarray:
        """The whole number that each cell has at these positions; 0 for the span of a group that did not match."""
        number = np.zeros(len(self.rows), dtype=np.int64)
        for position in range(*span):
            number = number * 10 + (self.letters[:, position] - _ZERO)
        return number

    def texts(self) -> list[str]:
        return np.ascontiguousarray(self.letters).view(f"U{self.letters.shape[1]}").ravel().tolist()


def plain(text: str) -> str:
    """Typographic digits, spaces and signs as their plain forms."""
    return text.translate(_PLAIN).strip()


def shape_of(text: str) -> str:
    return text[: LONGEST + 1].translate(_NINES)


def by_shape(cells: list[str]) -> Iterator[Group]:
    if not cells:
        return
    width = min(max(map(len, cells)), LONGEST + 1) or 1
    letters = np.array(cells, dtype=f"U{width}").view(np.uint32).reshape(len(cells), width)
    if letters.max() > 127:
        for code in _PLAIN.keys() & set(np.unique(letters[letters > 127]).tolist()):
            letters[letters == code] = _PLAIN[code]
    shapes = np.where(letters - np.uint32(_ZERO) < 10, np.uint32(_NINE), letters)
    texts = shapes.view(f"U{width}").ravel()
    if (shapes == shapes[0]).all():
        yield Group(str(texts[0]), np.arange(len(cells)), letters)
        return
    codes, distinct = pd.factorize(_as_integers(shapes) if width <= 8 and shapes.max() < 256 else texts.astype(object))
    order = np.argsort(codes.astype(np.min_scalar_type(len(distinct))), kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
        yield Group(str(texts[rows[0]]), rows, letters[rows])


def _as_integers(shapes: np.ndarray) -> np.ndarray:
    """Shapes of up to eight one-byte letters, as most numbers are. Integers are told apart far faster than texts."""
    packed = np.zeros((len(shapes), 8), dtype=np.uint8)
    packed[:, : shapes.shape[1]] = shapes
    return packed.view(np.uint64).ravel()
