"""Load: each meter's mean MW over intervals, summed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..cells.times import DAY
from ..context import Context, DailyLoad, Unfit, counted, listed
from ..formats.grid import Table
from ..layout.timing import find_timing, is_daily
from .meters import Meter, read_meters
from .piece import Piece, Reader
from .registers import differences, joined_turns, refuse_register
from .spacing import HOLD_SECONDS, HOUR, held_lengths, is_sparse, steadied, steady_lengths
from .steps import Steps, overlay, total


@dataclass(frozen=True)
class Track:
    """One meter in one table."""

    time: np.ndarray
    mw: np.ndarray
    """NaN ends the hold of the sample before it."""
    lengths: np.ndarray | None
    """None for irregular samples."""
    ending: bool
    register: bool = False
    """Whether `mw` holds a running total in MWh instead."""

    def steps(self, others: Sequence["Track"], longest: int) -> Steps:
        if self.register:  # The reading that closes its last interval may be in another file.
            later = [(o.time[i], o.mw[i]) for o in others for i in np.flatnonzero(o.time > self.time[-1])[:1]]
            time, mwh = zip(*sorted(later)[:1], strict=True) if later else ((), ())
            return differences(np.append(self.time, time).astype(np.int64), np.append(self.mw, mwh))
        lengths = self.lengths
        if lengths is None:
            near = [o.time for o in others if o.time[0] <= self.time[-1] + longest and o is not self]
            near = [time for time in near if time[-1] >= self.time[0] - longest]
            lengths = held_lengths(self.time, near, ending=self.ending, longest=longest)
        start, end = (self.time - lengths, self.time) if self.ending else (self.time, self.time + lengths)
        return Steps(start, end, self.mw).known()


Tracks = Mapping[str, Track]


class LoadReader(Reader[Tracks]):
    def piece(self, table: Table) -> Piece[Tracks]:
        context, timing = table.context, find_timing(table)
        if is_daily(table, timing):
            raise context.error(
                "has dates but no times of day, and a peak needs readings at least hourly. Export those. "
                f"{context.way('time_column', 'NAME')} for the date and for the time, if it has both.",
                kind=DailyLoad,
            )
        meters = joined_turns(read_meters(table, timing), context)
        tracks = {name: _track(meter, context) for name, meter in meters.items()}
        reaches = [_reach(one, _longest_hold(context)) for one in tracks.values()]
        span = min(first for first, _ in reaches), max(last for _, last in reaches)
        lacking = [name for name in context.settings.column if name not in tracks]
        if lacking:
            context.note(f"has no {listed(lacking)}, so the sum is missing wherever no other file gives it.")
        whole = not lacking and all(one.lengths is not None for one in tracks.values())
        return Piece(context.place, tracks, span, whole, sum(len(one.time) for one in tracks.values()), tuple(tracks))

    def join(self, pieces: Sequence[Piece[Tracks]], context: Context) -> list[pd.DataFrame]:
        meters = []
        for name in context.settings.column or ("",):
            own = [piece for piece in pieces if name in piece.data]
            tracks = [piece.data[name] for piece in own]
            steps, changed = overlay([one.steps(tracks, _longest_hold(context)) for one in tracks])
            meters.append(steps)
            for piece, count in zip(own, changed, strict=True):
                if count:
                    context.notes.append(
                        f"{piece.place}: replaces {counted(count, 'different value')} of an older file. If they are "
                        "different meters, give a word from each one's file name as a list in the setting column."
                    )
        summed = total(meters)
        if not len(summed.mw) and len(meters) > 1 and all(len(meter.mw) for meter in meters):
            context.note(f"{listed(context.settings.column)} have no time in common, so there is no sum.")
        return [pd.DataFrame(summed._asdict(), copy=False)]


def _longest_hold(context: Context) -> int:
    return context.settings.hold_minutes * 60 if context.settings.hold_minutes else HOLD_SECONDS


def _reach(one: Track, longest: int) -> tuple[int, int]:
    first, last = int(one.time[0]), int(one.time[-1])
    if one.lengths is None:
        return first - longest, last + longest
    return (first - int(one.lengths[0]), last) if one.ending else (first, last + int(one.lengths[-1]))


def _track(meter: Meter, context: Context) -> Track:
    settings, ending = context.settings, meter.readings.ending
    time, known = steadied(meter.readings.time, ending), np.isfinite(meter.amount)
    if settings.energy == "register" and known.any():
        if not meter.energy:
            raise context.ambiguous("a register counts energy, but the unit is one of power", "unit", "kWh", "MWh")
        context.note("the load is the difference between a register's readings.")
        return Track(time[known], meter.amount[known], None, ending=False, register=True)
    refuse_register(meter, context)
    if is_sparse(time, known):
        context.note("values stand at a longer interval than the rows, so the rows between them were passed over.")
        time, meter = (
            time[known],
            replace(meter, amount=meter.amount[known], readings=replace(meter.readings, length=None)),
        )
    way = context.way("interval_minutes", "MINUTES")
    if step := round(settings.interval_minutes * 60) if settings.interval_minutes else meter.readings.length:
        gaps = np.diff(time)
        if (gaps < step).sum() * 2 > len(gaps):
            raise context.error(f"most readings are less than the stated {step / 60:g} minutes apart. {way}.")
        lengths = np.minimum(np.insert(gaps, 0, step) if ending else np.append(gaps, step), step)
    elif settings.hold_minutes and not meter.energy:
        lengths = None
    else:
        lengths = steady_lengths(time, ending=ending, energy=meter.energy)
    apart = 0 if len(time) < 2 else np.median(np.diff(time[:1000])) if lengths is None else lengths.min()
    if apart > (HOUR if lengths is not None else _longest_hold(context)) and not step:
        raise context.error(
            f"its readings are {apart / HOUR:g} hours apart, and a peak needs them at least hourly. Export those. "
            f"{context.way('hold_minutes', 'MINUTES')} if each value holds until the next.",
            kind=DailyLoad if apart >= DAY - HOUR else Unfit,
        )
    if lengths is None:
        if meter.energy:
            cause = "holds energy, but its times keep to no interval that would give the power"
            raise context.ambiguous(cause, "interval_minutes", "MINUTES")
        longest = _longest_hold(context) // 60
        if len(time) == 1:
            context.note(f"one reading shows no interval, so it counts only beside those of another file. {way}.")
        else:
            context.note(f"samples are irregular. Each is held until the next, if that comes within {longest} minutes.")
        return Track(time, meter.amount, None, ending)
    counts = np.bincount(lengths)
    minutes = [f"{length / 60:g}" for length in np.flatnonzero(counts >= min(12, counts.max()))]
    context.note(f"the interval is {' or '.join(minutes)} min.")
    return Track(time, meter.amount * HOUR / (step or lengths) if meter.energy else meter.amount, lengths, ending)
