"""A meter's registers: running totals of energy, and those of day and night, which take turns."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..cells.times import DAY
from ..context import Context, listed, quoted
from ..layout.names import says
from .meters import Meter
from .spacing import HOUR, steady_lengths
from .steps import Steps

_RUNNING = r"[ck]umul\w*|accum\w*|acumul\w*|cum|running|totali[sz]er|odometer|lifetime|zahlerstand|meterstand|index"
RESET = 0.2
"""A register that falls to under this share of its reading was reset, or has rolled over."""


def refuse_register(meter: Meter, context: Context) -> None:
    """Load falls every day, and a register only when it is reset."""
    known = np.isfinite(meter.amount)
    time, amount = meter.readings.time[known], meter.amount[known]
    if context.settings.energy or len(time) < 2 or not (meter.energy or meter.assumed):
        return
    changes, span = np.diff(amount), time[-1] - time[0]
    resets = (changes < 0) & (amount[1:] < RESET * amount[:-1])
    rises, falls = (changes > 0).sum(), (changes < 0).sum() - resets.sum()
    # A load that is switched on and off falls to nothing too, but does not climb in between.
    if falls > 0.01 * rises or resets.sum() > span / DAY + 1 or rises < max(8 * resets.sum(), 1):
        return
    creeps = span >= 6 * HOUR and np.ptp(amount) < 0.05 * amount.min()
    plain = (span >= DAY or creeps) if meter.energy else span >= DAY * (1 + 3 * resets.sum())
    if says(meter.heading, _RUNNING) or (rises >= 3 and plain):
        cause = f"{quoted(meter.heading)} only rises, so it is a running register (a cumulative total) and not load"
        more = ': "register" takes its differences, and "interval" reads it as it stands'
        raise context.ambiguous(cause, "energy", "register", "interval", more=more)


def differences(time: np.ndarray, mwh: np.ndarray) -> Steps:
    """The mean MW between a register's readings. Unknown across a reset, or a gap of over an hour."""
    gaps, used = np.diff(time), np.diff(mwh)
    # A reading that dropped out, to 0 say, is followed by a leap back.
    leap = np.append(False, (used[:-1] < 0) & (mwh[2:] >= mwh[:-2]))[: len(used)]
    return Steps(time[:-1], time[1:], np.where((used < 0) | leap | (gaps > HOUR), np.nan, used * HOUR / gaps)).known()


def joined_turns(meters: Mapping[str, Meter], context: Context) -> Mapping[str, Meter]:
    """Where a table's meters take turns, the first gets all the readings and the others nothing, so that they add up.

    Meters that are merely sampled at different moments, or of which one replaced another, do not take turns.
    """
    every = list(meters.values())
    if len(every) < 2 or len({meter.energy for meter in every}) > 1 or context.settings.energy == "register":
        return meters
    known = [np.isfinite(meter.amount) for meter in every]
    time = np.concatenate([meter.readings.time[own] for meter, own in zip(every, known, strict=True)])
    order = np.argsort(time, kind="stable")
    time, whose = time[order], np.repeat(np.arange(len(every)), [own.sum() for own in known])[order]
    turns = np.count_nonzero(np.diff(whose))
    if not len(every) <= turns <= len(time) / 4 or not np.diff(time).all():
        return meters
    if steady_lengths(time, ending=every[0].readings.ending, energy=False) is None:
        return meters
    context.note(f"{listed(meters)} take turns, as registers for day and night do, so they were joined.")
    amount = np.concatenate([meter.amount[own] for meter, own in zip(every, known, strict=True)])[order]
    whole = replace(every[0], readings=replace(every[0].readings, time=time), amount=amount)
    return {name: replace(whole, amount=amount * (position == 0)) for position, name in enumerate(meters)}
