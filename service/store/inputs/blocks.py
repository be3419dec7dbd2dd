"""The storage format of a block: some rows of one source's series, packed into one row of the `series` table.

A block of n rows and k variables is the zlib of these little-endian arrays, one after another:

    n      int64    each row's time in seconds since 1970, less that of the row before it
    n      int64    the second at which the row became known, likewise. 0 means at the row's own time
    k × n  float    each variable's values in turn. NaN is missing

Daily values are doubles. Values through the day are many, so they are singles, which keep seven digits.
A change to any of this needs a migration.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np


def value_type(daily: bool) -> np.dtype:
    return np.dtype("<f8" if daily else "<f4")


@dataclass(frozen=True)
class Block:
    variables: tuple[str, ...]
    times: np.ndarray
    """Rising. For a daily value, its date's midnight as if that were in UTC."""
    known: np.ndarray
    values: np.ndarray
    """Variables by rows."""

    @classmethod
    def unpack(cls, variables: str, packed: bytes, daily: bool) -> Self:
        names, kind, raw = tuple(variables.split()), value_type(daily), zlib.decompress(packed)
        count = len(raw) // (16 + kind.itemsize * len(names))
        times, known = np.frombuffer(raw, "<i8", 2 * count).reshape(2, count).cumsum(axis=1)
        return cls(names, times, known, np.frombuffer(raw, kind, offset=16 * count).reshape(-1, count))

    def pack(self) -> bytes:
        steps = np.diff([self.times, self.known], prepend=0).astype("<i8")
        return zlib.compress(steps.tobytes() + self.values.tobytes())

    def rows(self, chosen: slice | np.ndarray) -> "Block":
        return Block(self.variables, self.times[chosen], self.known[chosen], self.values[:, chosen])

    def revised(self, new: "Block") -> tuple["Block", int]:
        """This block with `new`'s rows in place of those at the same times, and how many rows that adds or changes.

        A revised row keeps the time at which it was first known.
        """
        both = joined([self, new])
        times, first, place = np.unique(both.times, return_index=True, return_inverse=True)
        values, stored = both.values[:, first], len(self.times)
        before, after = values[:, place[stored:]], both.values[:, stored:]
        same = ((before == after) | (np.isnan(before) & np.isnan(after))).all(axis=0) & (first[place[stored:]] < stored)
        values[:, place[stored:]] = after
        return Block(both.variables, times, both.known[first], values), int((~same).sum())


def joined(blocks: Sequence[Block]) -> Block:
    """The rows of one or more blocks in turn, with every variable that any of them has."""
    names = tuple(dict.fromkeys(name for variables in dict.fromkeys(b.variables for b in blocks) for name in variables))
    values = [block.values if block.variables == names else _widened(block, names) for block in blocks]
    times, known = np.concatenate([b.times for b in blocks]), np.concatenate([b.known for b in blocks])
    return Block(names, times, known, np.concatenate(values, axis=1))


def _widened(block: Block, names: tuple[str, ...]) -> np.ndarray:
    values = np.full((len(names), len(block.times)), np.nan, dtype=block.values.dtype)
    values[[names.index(name) for name in block.variables]] = block.values
    return values
