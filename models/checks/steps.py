"""Find steps in the level of load: a meter lost or counted twice, a new multiplier or unit, a new customer.

Hours are counted from the first day's midnight, and sizes are logarithms. A step begins with a jump that the usual
moves do not explain, or with a day that weather and the calendar do not. It ends with a jump back, or when the level
has faded back to what they explain.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .clock import Shift
from .doubt import Course
from .jumps import Jump, Jumps
from .level import Level, Reference
from .moves import Moves
from .windows import mean

LEAST_DRIFT, DRIFT_SCALES = 0.18, 6.0
"""Where no jump was seen, a whole day's level must be this far out, and this many times its usual distance."""
AWAY, AWAY_IF_SURE = 0.45, 0.15
"""A jump must leave the level this share of its size away from what is explained."""
FADED = 0.4
"""A step has faded once no more than this share of it is left."""
HELD, CHECK_HOURS, HOLDING_HOURS = 0.7, 6, 9
"""Every `CHECK_HOURS`, a step that was not sure is confirmed if it is this old and this share of it is left."""
HELD_SPREADS = 4.0
"""What is left must also be this many times the spread of the level in those hours. Under clouds it takes till dusk."""
UNCONFIRMED_HOURS = 30
"""A step that has not been confirmed by then is dropped."""
FADING_DAYS = 14
"""After this long, the days before a step no longer say what the level should be."""
UNDOING_DAYS = 92
CLOCK_JUMP = 0.6
"""Stamps that move can make load jump by this much, and go on doing so until the usual moves have followed."""
UNITS = np.log([1e-6, 1e-3, 1e-2, 0.1, 10, 100, 1e3, 1e6])


@dataclass(frozen=True)
class Step:
    start: int
    size: float
    sure: bool
    """Whether it was too sudden to be weather."""
    settling: int = 0
    """Hours from `start` that lie between the two levels."""
    end: int | None = None
    faded: bool = False
    held: bool = False
    """Whether it was too large, or has lasted too long, for a cloud or a storm."""
    gradual: bool = False
    """Whether it came over many hours, as no fault of a meter does."""
    reversed: bool = False
    """Whether load changed its sign, and not its size."""

    @property
    def confirmed(self) -> bool:
        return self.sure or self.held

    @property
    def unit(self) -> float | None:
        """The power of ten that it matches, if any. Larger ones are further apart, so they are matched more loosely."""
        if self.reversed:
            return -1.0
        nearest = float(UNITS[np.abs(UNITS - self.size).argmin()])
        return 10.0 ** round(nearest / np.log(10)) if abs(nearest - self.size) < 0.03 * abs(nearest) else None


@dataclass(eq=False)
class _Open:
    course: Course[Step]
    step: Step
    reference: Reference


def find_steps(
    logs: np.ndarray, moves: Moves, level: Level, exempt: np.ndarray, real: np.ndarray, shifts: Sequence[Course[Shift]]
) -> list[Course[Step]]:
    """`exempt` marks the days whose level is expected to be odd, and `real` the hours in which a step is real."""
    jumps, drifts = Jumps(logs, moves), _drifts(level, exempt)
    search = _Search(logs.copy(), level, jumps, real)
    clock_changes = [time for course in shifts for time in course.times]
    events = sorted([*jumps.hours + 1, *(24 * (drifts + 1)), *clock_changes])
    for now in dict.fromkeys(map(int, events)):
        search.fade(now)
        if now in clock_changes:
            search.withdraw(now, since=now - 72)
        after_clock_change = any(0 <= now - time < FADING_DAYS * 24 for time in clock_changes)
        for known, jump in jumps.stages(now - 1):
            if abs(jump.size) > CLOCK_JUMP or not after_clock_change:
                search.jump(known, jump)
        if now % 24 == 0 and now // 24 - 1 in drifts:
            search.drift(now)
    search.fade(logs.size)
    return search.courses


def _drifts(level: Level, exempt: np.ndarray) -> np.ndarray:
    """The days whose level is far from what is explained, unless the same days were a year before, as at New Year."""
    daily = level.daily
    far = np.abs(daily) > _drift_limit(level)
    for back in (364, 365, 366):
        far[back:] &= ~(daily[:-back] / np.where(far[back:], daily[back:], np.nan) > 0.5)
    return np.flatnonzero(far & ~exempt)


def _drift_limit(level: Level) -> np.ndarray:
    return np.maximum(LEAST_DRIFT, DRIFT_SCALES * level.scale) * np.where(level.blind, 3, 1) + level.allowance


class _Search:
    """Goes through the jumps and odd days in order. Each open step is taken out of its own copy of the logarithms."""

    def __init__(self, logs: np.ndarray, level: Level, jumps: Jumps, real: np.ndarray) -> None:
        self.courses: list[Course[Step]] = []
        self._jumps, self._real = jumps, real
        self._logs, self._level, self._drift_limit = logs, level, _drift_limit(level)
        self._open: list[_Open] = []
        self._faded_until = 0
        self._closed_at = -1

    def jump(self, now: int, jump: Jump) -> None:
        gradual = not (jump.abrupt or jump.plain or jump.sure)
        step = Step(jump.start, jump.size, jump.sure, jump.settling, held=jump.plain, gradual=gradual)
        if step.start == self._closed_at:
            return
        revised = self._open[-1] if self._open and self._open[-1].step.start == step.start else None
        if revised:
            self._remove(revised)
        undone = self._undone_by(step.size, now)
        # A storm or a cloud may pass for the end of a step that has stood, so a doubtful jump must be seen to last.
        if undone and (step.sure or not undone.step.confirmed or now - undone.step.start < HOLDING_HOURS):
            self._close(undone, now, replace(undone.step, end=step.start + step.settling))
            self._closed_at = step.start
            if revised:
                revised.course.add(now, None)
            return
        step = replace(step, held=step.held and not undone)
        reference = self._level.reference(self._logs, step.start // 24)
        left = self._level.unexplained(self._logs, reference, now - 1, now)[0]
        # A jump towards the level that is explained, such as the end of an outage, is no fault.
        if revised or left / step.size > (AWAY_IF_SURE if step.sure else AWAY):
            self._begin(now, step, reference, revised.course if revised else None)

    def drift(self, now: int) -> None:
        if any(now - one.step.start < 48 for one in self._open):
            return
        row = now // 24 - 1
        reference = self._level.reference(self._logs, row)
        hours = self._level.unexplained(self._logs, reference, now - 48, now)
        size, evening = self._level.steady(self._logs, reference, now - 24, now)[0], mean(hours[-CHECK_HOURS:])
        if abs(size) > self._drift_limit[row] and size * self._level.daily[row] > 0 and evening / size > HELD:
            # It began where the hours since are nearer to the new level than to the old by the widest margin.
            margins = np.nan_to_num((hours / size - 0.5).clip(-0.5, 0.5) / np.tile(reference.spread, 2))
            start = now - 1 - int(np.cumsum(margins[::-1]).argmax())
            undone = self._undone_by(size, now)
            if undone:
                self._close(
                    undone, now, replace(undone.step, end=max(start, undone.step.start + 1), sure=False, held=True)
                )
            else:
                gradual = self._jumps.gradual(size, now - 96, now)
                self._begin(now, Step(start, size, sure=False, held=True, gradual=gradual), reference)

    def fade(self, now: int) -> None:
        """Up to `now`, confirm the steps that have held, and close those of which little is left."""
        for hour in range(self._faded_until + CHECK_HOURS, now + 1, CHECK_HOURS):
            young = [one for one in self._open if hour - one.step.start <= FADING_DAYS * 24]
            if not young:
                break
            for place, one in enumerate(young):
                age = hour - one.step.start
                if one not in self._open:
                    continue
                if not one.step.confirmed and age >= HOLDING_HOURS:
                    self._confirm(one, hour)
                elif hour % 24 == 0 and age >= 12:
                    self._fade(young[place:], hour)
        self._faded_until = now - now % CHECK_HOURS

    def _confirm(self, one: _Open, now: int) -> None:
        step = one.step
        miss, spread = self._level.steady(self._logs, one.reference, now - CHECK_HOURS, now)
        left = 1 + miss / step.size
        steady = HELD_SPREADS * spread < abs(step.size) * min(left, 1)
        if step.gradual or left < FADED or now - step.start > UNCONFIRMED_HOURS:
            self._close(one, now, replace(step, end=now, faded=True))
        elif left > HELD and steady and (undone := self._undone_by(step.size, now)):
            self._remove(one)
            one.course.add(now, None)
            self._close(undone, now, replace(undone.step, end=step.start + step.settling))
        elif left > HELD and steady:
            one.step = replace(step, held=True)
            one.course.add(now, one.step)

    def _fade(self, steps: list[_Open], midnight: int) -> None:
        """Close the first of some steps if it has gone, or all of them if they have come to nothing together."""
        oldest = steps[0]
        # The longer a step has stood, the more days it takes to say that it has gone.
        first = max(midnight - 24 * min(1 + (midnight - oldest.step.start) // 72, 3), oldest.step.start)
        miss = self._level.steady(self._logs, oldest.reference, first, midnight)[0]
        sizes = [one.step.size for one in steps]
        together = abs(miss + sum(sizes)) < FADED * min(*map(abs, sizes), CLOCK_JUMP) and steps[-1].step.start < first
        for one in steps if together else steps[:1] if 1 + miss / sizes[0] < FADED else ():
            if one in self._open:
                self._close(one, midnight, replace(one.step, end=midnight, faded=True))

    def withdraw(self, now: int, since: int) -> None:
        """Take back the steps that a change of clock explains."""
        for one in [one for one in self._open if one.step.start >= since and abs(one.step.size) < CLOCK_JUMP]:
            self._remove(one)
        for course in self.courses:
            if (step := course.states[-1]) and step.start >= since and abs(step.size) < CLOCK_JUMP:
                course.add(now, None)

    def _undone_by(self, jump: float, now: int) -> _Open | None:
        """The newest step that a jump reverses. One that is old, or was ruled real, has become the zone's level."""
        for one in reversed(self._open):
            step = one.step
            current = (step.unit or now - step.start < UNDOING_DAYS * 24) and not self._real[step.start]
            if current and abs(jump + step.size) < min(abs(step.size) / 2, 0.3):
                return one
        return None

    def _begin(self, now: int, step: Step, reference: Reference, course: Course[Step] | None = None) -> None:
        if course is None:
            self.courses.append(course := Course())
        course.add(now, step)
        self._open.append(_Open(course, step, reference))
        self._logs.ravel()[step.start :] -= step.size

    def _remove(self, one: _Open) -> None:
        self._open.remove(one)
        self._logs.ravel()[one.step.start :] += one.step.size

    def _close(self, one: _Open, now: int, ended: Step) -> None:
        self._remove(one)
        if not ended.faded:
            self._logs.ravel()[ended.start : ended.end] -= ended.size
        one.course.add(now, ended)
