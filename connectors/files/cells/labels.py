"""A column of few distinct texts, such as tags, units or quality marks."""

import numpy as np
import pandas as pd

from .shapes import plain


class Labels:
    """Taken a chunk at a time, and kept as small numbers."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._chunks: list[np.ndarray] = [np.empty(0, dtype=np.int8)]

    def add(self, cells: list[str]) -> None:
        codes, texts = factorized(cells)
        numbers = [self._numbers.setdefault(text, len(self._numbers)) for text in texts]
        self._chunks.append(np.array(numbers, dtype=np.min_scalar_type(-len(self._numbers) - 1))[codes])

    @property
    def texts(self) -> list[str]:
        return list(self._numbers)

    def categorical(self) -> "pd.Categorical[str]":
        return pd.Categorical.from_codes(self.codes(), pd.Index(self.texts))

    def codes(self) -> np.ndarray:
        """Each row's position in `texts`."""
        return np.concatenate(self._chunks)


def factorized(cells: list[str]) -> tuple[np.ndarray, list[str]]:
    """Each cell's position in a list of the distinct cells, and that list, trimmed."""
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    return codes, [plain(text) for text in distinct]
