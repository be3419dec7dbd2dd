"""The storage format of a block: some rows of one source's series, packed into one row of the `series` table.

A block of n rows and k variables is the zlib of these little-endian arrays, one after another:

    n      int64    each row's time in seconds since 1970, less that of the row before it
    n      int64    the second at which the row became known, likewise. 0 means at the row's own time
    k × n  float    each variable's values in turn. NaN is missing

Daily values are doubles. Values through the day are many, so they are singles, which keep seven digits.
A change to any of this needs a migration.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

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
    def unpack(cls, variables: str, packed: bytes, daily: bool) -> "Block":
        return unpack_all([(variables, packed)], daily)[0]

    def pack(self) -> bytes:
        steps = np.diff([self.times, self.known], prepend=0).astype("<i8")
        return zlib.compress(steps.tobytes() + self.values.tobytes())

    def rows(self, chosen: slice | np.ndarray) -> "Block":
        return Block(self.variables, self.times[chosen], self.known[chosen], self.values[:, chosen])

    def revised(self, new: "Block") -> tuple["Block", int]:
        """This block with `new`'s rows in place of those at the same times, and how many rows that adds or changes.

        A revised row keeps the time at which it was first known.
        """
        names, stored = tuple(dict.fromkeys(self.variables + new.variables)), len(self.times)
        times, first, place = np.unique(np.append(self.times, new.times), return_index=True, return_inverse=True)
        after = _widened(new, names)
        values = np.hstack([_widened(self, names), after])[:, first]
        before = values[:, place[stored:]]
        same = ((before == after) | (np.isnan(before) & np.isnan(after))).all(axis=0) & (first[place[stored:]] < stored)
        values[:, place[stored:]] = after
        return Block(names, times, np.append(self.known, new.known)[first], values), int((~same).sum())


def unpack_all(stored: Iterable[tuple[str, bytes]], daily: bool) -> tuple[Block, np.ndarray]:
    """The rows of one or more stored blocks in turn, with every variable that any has, and each block's length.

    A source's issues are thousands of small blocks of few shapes, so those of one shape are unpacked together.
    """
    kind = value_type(daily)
    alike: dict[tuple[str, int], dict[int, bytes]] = defaultdict(dict)
    for place, (variables, packed) in enumerate(stored):
        raw = zlib.decompress(packed)
        alike[variables, len(raw)][place] = raw
    names = tuple(dict.fromkeys(name for variables, _ in alike for name in variables.split()))
    lengths = np.empty(sum(map(len, alike.values())), dtype=int)
    for (variables, size), raws in alike.items():
        lengths[list(raws)] = size // (16 + kind.itemsize * len(variables.split()))

    firsts = np.cumsum(lengths) - lengths
    times, known = np.empty((2, lengths.sum()), np.int64)
    values = np.full((len(names), lengths.sum()), np.nan, kind)
    for (variables, _), raws in alike.items():
        places, own = list(raws), variables.split()
        count = int(lengths[places[0]])
        layout = np.dtype([("steps", "<i8", (2, count)), ("values", kind, (len(own), count))])
        blocks = np.frombuffer(b"".join(raws.values()), layout)
        rows = firsts[places, None] + np.arange(count)
        times[rows], known[rows] = blocks["steps"].cumsum(axis=2).swapaxes(0, 1)
        for name, column in zip(own, blocks["values"].swapaxes(0, 1), strict=True):
            values[names.index(name), rows] = column
    return Block(names, times, known, values), lengths


def _widened(block: Block, names: tuple[str, ...]) -> np.ndarray:
    values = np.full((len(names), len(block.times)), np.nan, dtype=block.values.dtype)
    values[[names.index(name) for name in block.variables]] = block.values
    return values
