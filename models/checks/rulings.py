"""Apply what a person has settled. The stored readings are never changed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..history import Input, Ruling, Verdict
from ..load import QUARTER_SECONDS, epoch_seconds, quarter_series


def covered(rulings: Iterable[Ruling], input_: Input, verdict: Verdict, seconds: np.ndarray) -> np.ndarray:
    """Whether each instant lies in the span of some ruling of one kind."""
    inside = np.zeros(np.shape(seconds), dtype=bool)
    for ruling in rulings:
        if (ruling.input, ruling.verdict) == (input_, verdict):
            inside |= _inside(ruling, seconds)
    return inside


def effects(rulings: Iterable[Ruling], seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For load with each stamp: what it is multiplied by (NaN if it is false), and the seconds by which it moves."""
    factors, offsets = np.ones(len(seconds)), np.zeros(len(seconds), dtype=np.int64)
    for ruling in rulings:
        inside = _inside(ruling, seconds) & (ruling.input == "load")
        factors[inside] *= np.nan if ruling.verdict == "false" else ruling.factor or 1
        offsets[inside] += 60 * (ruling.offset_minutes or 0)
    return factors, offsets


def ruled_load(load: pd.Series, rulings: Iterable[Ruling]) -> pd.Series:
    """Quarter-hour means without those that are false, with factors applied, and with stamps moved.

    Every span is of the stamps as they came, so the order of the rulings does not matter.
    """
    rulings = [ruling for ruling in rulings if ruling.input == "load" and ruling.verdict != "real"]
    if not rulings or load.empty:
        return load
    seconds = epoch_seconds(load.index)
    factors, offsets = effects(rulings, seconds)
    mw = factors * load.to_numpy(dtype=float)
    first = (seconds + offsets).min()
    places = (seconds + offsets - first) // QUARTER_SECONDS
    ruled = np.full(places.max() + 1, np.nan)
    # Where a moved reading lands on one that was never in doubt, the latter stands.
    for chosen in (offsets != 0, offsets == 0):
        known = chosen & np.isfinite(mw)
        ruled[places[known]] = mw[known]
    return quarter_series(int(first), ruled)


def _inside(ruling: Ruling, seconds: np.ndarray) -> np.ndarray:
    return (seconds >= ruling.since.timestamp()) & (seconds < (ruling.until.timestamp() if ruling.until else np.inf))
