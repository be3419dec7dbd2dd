"""Run the checks on load, and say at any hour what is in doubt and how the load is to be read meanwhile.

| episode                       | the load that is used | its other reading, for `FRESH` hours | the peak to beat      |
|-------------------------------|-----------------------|--------------------------------------|-----------------------|
| a new unit, sign or clock     | changed back          |                                      |                       |
| a short step, sure and over   | set aside             |                                      |                       |
| a meter that is stuck         | left to the screen    |                                      |                       |
| a gradual step                | as it was read        |                                      |                       |
| any other step                | as it was read        | with the step undone                 | the lower of the two  |
| a peak far above its ceiling  | as it was read        |                                      | what was expected     |
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from ..calendars import holiday_mask
from ..day_kinds import labels
from ..history import History, Ruling, local_instant
from ..screened import Correction, ScreenedLoad
from .clock import Shift, find_shifts
from .clock_signs import ClockSigns, Sign
from .doubt import Course, Doubt, local_text
from .jumps import BRIEF_HOURS
from .level import Level
from .moves import Moves, log_load
from .peaks import Peak, find_peaks
from .polarity import find_reversals
from .stalls import Stall, find_stalls
from .steps import Step, find_steps

FRESH = 14 * 24
"""For this many hours after load has stepped, the level before the step may still be the true one."""
SHORT = 7 * 24
"""The longest step that is set aside once it is over. A longer one would leave too little recent load."""
RECENT = 2 * 24
"""An episode still marks forecasts for this long after its end."""
MARKED = 366 * 24
"""One that nobody settles stops marking them this long after its start."""
Episode = Step | Shift | Peak | Stall


@dataclass(frozen=True)
class LoadFindings:
    """How things stand once some hour has ended."""

    episodes: tuple[Doubt, ...] = ()
    """All that are unsettled, however old."""
    doubts: tuple[Doubt, ...] = ()
    """Those that mark a forecast."""
    corrections: tuple[Correction, ...] = ()
    aside: tuple[tuple[int, int], ...] = ()
    """Spans of hours."""
    other: tuple[Correction, ...] = ()
    """The further corrections that give the other reading."""
    cautions: tuple[Correction, ...] = ()
    """The further corrections that give the lowest peak to beat."""
    newest_suspect: bool = False
    hours_late: int = 0
    """How far the newest stamps run ahead of the load that they belong to."""


class LoadChecks:
    """`observed` and `foreseen` are as `Level` takes them. Hours count on the wall clock from `first_day`."""

    def __init__(
        self, history: History, first_day: date, load: ScreenedLoad, observed: np.ndarray, foreseen: np.ndarray
    ) -> None:
        self._history, self._first_day, self._read = history, first_day, load.read.metered.ravel()
        # The hour at which an episode began is an estimate, and can move a little as readings come.
        self._real = np.convolve(np.append(load.real, False), np.ones(2 * BRIEF_HOURS + 1))[BRIEF_HOURS:] > 0
        self._signs: ClockSigns | None = None
        self._courses: list[Course] = self._search(load, observed, foreseen) if len(load.peak) > 2 else []
        times = {time for course in self._courses for time in course.times}
        for episode in (state for course in self._courses for state in course.states if state):
            times |= {episode.start + BRIEF_HOURS + 1, episode.start + FRESH, episode.start + MARKED}
            times |= {episode.end + RECENT, episode.end + FRESH} if episode.end else set()
        self._changes = sorted(times)
        self._found: dict[int, LoadFindings] = {0: LoadFindings()}
        self._doubts: dict[tuple[Episode, bool], Doubt | None] = {}

    def at(self, hour: int) -> LoadFindings:
        place = bisect_right(self._changes, hour)
        if place not in self._found:
            self._found[place] = self._findings(self._changes[place - 1])
        found, sign = self._found[place], self._signs.at(hour) if self._signs else None
        if sign is None or self._accounted_for(sign, hour):
            return found
        doubt = self._described(sign)
        return replace(found, episodes=(*found.episodes, doubt), doubts=(*found.doubts, doubt), newest_suspect=True)

    def mends(self, hour: int) -> tuple[Ruling, ...]:
        """What is done to the load unasked at that hour, as rulings that can be applied to raw readings."""
        found = self.at(hour)
        mends = [Ruling("load", "false", self._instant(start), self._instant(end)) for start, end in found.aside]
        for one in found.corrections:
            span = self._instant(one.start), self._instant(one.end) if one.end else None
            mends.append(Ruling("load", "offset" if one.hours else "factor", *span, one.factor, -60 * one.hours))
        return tuple(mends)

    def _search(self, load: ScreenedLoad, observed: np.ndarray, foreseen: np.ndarray) -> list[Course]:
        site, first, count = self._history.site, self._first_day, len(load.peak)
        weekday, holiday = (first.weekday() + np.arange(count)) % 7, holiday_mask(site.holidays, first, count)
        calendar = np.column_stack([weekday == 5, weekday == 6, weekday == 0, holiday & (weekday < 5)])
        reversals, mw = find_reversals(load.read.mean)
        logs, resting = log_load(mw), holiday | (weekday >= 5)
        moves, level = Moves.of(logs, resting), Level(logs, observed, foreseen, calendar)
        self._signs = ClockSigns(logs, resting, moves)
        shifts = find_shifts(logs, resting, moves, self._real)
        steps = find_steps(logs, moves, level, holiday | (labels(site, first, count) != ""), self._real, shifts)
        months = (np.datetime64(first) + np.arange(count)).astype("datetime64[M]")
        return [
            *find_stalls(load.read.mean),
            *reversals,
            *steps,
            *shifts,
            *find_peaks(load.read.mean, load.sound.mean, level, months),
        ]

    def _findings(self, now: int) -> LoadFindings:
        known: list[Episode] = [state for course in self._courses if (state := course.at(now))]
        episodes, doubts, corrections, aside, other, cautions = [], [], [], [], [], []
        raised: list[Episode] = []
        newest_suspect, hours_late = False, 0
        for one in sorted(known, key=lambda one: one.start):
            age, lasts = now - (one.end or one.start), one.end is None
            fresh = age < FRESH and not (isinstance(one, Step) and one.gradual)
            hedged = isinstance(one, Step) and not one.unit and fresh and (lasts or _long(one))
            doubt = self._doubt(one, pressing=hedged or (lasts and fresh))
            if doubt is None or (isinstance(one, Peak) and any(_explains(cause, one) for cause in known)):
                continue
            if isinstance(one, Step) and not one.confirmed:
                continue
            if isinstance(one, Step) and _brief(one, now):
                # It may be a spike, which is the screen's to remove, and too small a thing to wake anyone for.
                newest_suspect |= lasts
                continue
            if not any(_part_of(one, earlier) for earlier in raised):
                raised.append(one)
                episodes.append(doubt)
                if now - one.start < MARKED and (lasts or hedged or age < RECENT):
                    doubts.append(doubt)
            if isinstance(one, Shift):
                corrections.append(Correction(one.start, one.end, hours=one.hours))
                hours_late = max(one.hours, 0) if lasts else hours_late
            elif isinstance(one, Peak):
                cautions.append(Correction(one.start, one.end, one.expected_mw / one.mw))
                newest_suspect |= now < one.end
            elif isinstance(one, Stall):
                newest_suspect |= lasts
            elif one.unit:
                corrections.append(Correction(one.start, one.end, 1 / one.unit))
                aside += _edges(one)
            elif _set_aside(one):
                aside.append((one.start, one.end))
            elif not one.gradual:
                undone = Correction(one.start, one.end, float(np.exp(-one.size)))
                other += [undone] if hedged else []
                newest_suspect |= lasts and hedged
                if lasts and one.size < 0:
                    cautions.append(Correction(0, one.start + one.settling, 1 / undone.factor))
                elif not lasts and one.size > 0 and not _ebbed(one):
                    cautions.append(undone)
        recent = [caution for caution in cautions if now - (caution.end or now) < MARKED]
        return LoadFindings(
            tuple(episodes),
            tuple(doubts),
            tuple(corrections),
            tuple(aside),
            tuple(other),
            tuple(recent),
            newest_suspect,
            hours_late,
        )

    def _accounted_for(self, sign: Sign, now: int) -> bool:
        """Whether it was ruled real, or a shift or a step that is already known began or ended with it."""
        for one in (course.at(now) for course in self._courses):
            if isinstance(one, Shift) or (isinstance(one, Step) and one.confirmed and not _brief(one, now)):
                reach = RECENT if isinstance(one, Shift) else BRIEF_HOURS
                if any(abs(sign.start - hour) <= reach for hour in (one.start, one.end) if hour):
                    return True
        return bool(self._real[sign.start])

    def _doubt(self, one: Episode, pressing: bool) -> Doubt | None:
        """None if a person has settled it."""
        if (one, pressing) not in self._doubts:
            doubt = replace(self._described(one), pressing=pressing)
            self._doubts[one, pressing] = None if self._settled(one) else doubt
        return self._doubts[one, pressing]

    def _settled(self, one: Episode) -> bool:
        """Whether its start was ruled real, or each of its days has been kept or dropped."""
        if self._real[one.start]:
            return True
        rows = range(one.start // 24, (one.end - 1) // 24 + 1) if one.end else ()
        return bool(rows) and all(self._first_day + timedelta(days=row) in self._history.overrules for row in rows)

    def _described(self, one: Episode | Sign) -> Doubt:
        timezone = self._history.site.timezone
        if isinstance(one, Sign):
            since = self._instant(one.start)
            seen = f"it has run as if its stamps were {_hours_off(one.hours)} since {local_text(since, timezone)}"
            meanwhile = "no call is withdrawn, and the stamps are moved back if the next hours bear it out"
            return Doubt("load", "clock", since, None, seen, meanwhile, pressing=True, offset_minutes=-60 * one.hours)
        since, until = self._instant(one.start), self._instant(one.end) if one.end else None
        when = f"since {local_text(since, timezone)}"
        if until:
            when = f"from {local_text(since, timezone)} to {local_text(until, timezone)}"
        if isinstance(one, Shift):
            seen = f"its stamps are {_hours_off(one.hours)} {when}"
            return Doubt("load", "clock", since, until, seen, "they are moved back", offset_minutes=-60 * one.hours)
        if isinstance(one, Peak):
            seen = (
                f"the peak of {local_text(since, timezone, hour=False)}, {_mw(one.mw)} MW, is "
                f"{one.mw / one.expected_mw - 1:.0%} above what weather and the calendar explain"
            )
            meanwhile, highest = "calls are made as if it might be false", self._highest(one)
            return Doubt("load", "peak", since, until, seen, meanwhile, highest_mw=highest)
        if isinstance(one, Stall):
            seen = f"it is stuck at {_mw(one.mw)} MW {when}, as with a dead meter or link"
            return Doubt("load", "constant", since, until, seen, "those hours are left out")
        if one.reversed:
            seen = f"it has changed its sign {when}, as with a meter that is wired or read the other way round"
            return Doubt("load", "unit", since, until, seen, "it is turned back", factor=-1.0)
        if one.unit:
            size = f"{one.unit:,.0f} times" if one.unit > 1 else f"1/{1 / one.unit:,.0f} of"
            seen = f"it reads {size} its earlier level {when}, as after a change of unit"
            return Doubt("load", "unit", since, until, seen, "it is converted back", factor=1 / one.unit)
        ratio = float(np.exp(one.size))
        factor = float(f"{1 / ratio:.3g}")
        size = f"{ratio:,.1f} times" if ratio >= 1.95 else f"{abs(ratio - 1):.0%} {'above' if ratio > 1 else 'below'}"
        if one.gradual:
            cause = "new customers" if ratio > 1 else "a spreading outage"
            seen = f"it slid to about {size} its expected level {when}, as with {cause}"
            return Doubt("load", "step", since, until, seen, "the forecast follows the meter", factor=factor)
        cause = (
            "a meter counted twice, or a new multiplier" if ratio > 1 else "a lost meter, a new multiplier or an outage"
        )
        seen = f"it stepped to about {size} its expected level {when}, as with {cause}"
        meanwhile = "the forecast follows the meter, and calls allow for the level before"
        highest = self._highest(one) if one.end and ratio > 1 and not _ebbed(one) else None
        meanwhile = "those hours are set aside" if _set_aside(one) else meanwhile
        return Doubt("load", "step", since, until, seen, meanwhile, factor=factor, highest_mw=highest)

    def _highest(self, one: Step | Peak) -> float:
        hours = self._read[one.start : one.last + 1 if isinstance(one, Peak) else one.end]
        return float(np.fmax.reduce(hours, initial=0))

    def _instant(self, hour: int) -> datetime:
        return local_instant(self._first_day + timedelta(days=hour // 24), hour % 24 * 60, self._history.site.timezone)


def _brief(step: Step, now: int) -> bool:
    return not step.unit and (step.end or now) - step.start <= BRIEF_HOURS


def _long(step: Step) -> bool:
    return step.end is not None and not step.faded and step.end - step.start > SHORT


def _ebbed(step: Step) -> bool:
    """Whether it neither came nor went at once, as a fault would. Its peaks are then judged like any other."""
    return step.faded and not step.sure


def _set_aside(step: Step) -> bool:
    return step.end is not None and step.sure and not step.faded and not _long(step)


def _edges(step: Step) -> list[tuple[int, int]]:
    """The hours in which a step began and ended, whose means may mix both levels."""
    return [(hour - 1, hour + step.settling + 1) for hour in (step.start, step.end) if hour and step.settling]


def _part_of(one: Episode, earlier: Episode) -> bool:
    """Whether a step came so soon after another, and ended so like it, that the two are one episode."""
    if not (isinstance(one, Step) and isinstance(earlier, Step)) or one.unit or earlier.reversed:
        return False
    if one.start > earlier.start + RECENT or earlier.gradual > one.gradual:
        return False
    return earlier.end is None or (one.end is not None and one.start < earlier.end)


def _explains(cause: Episode, peak: Peak) -> bool:
    """Whether a step makes a peak look high: by lifting it, or by lowering the days that it is compared with."""
    if not (isinstance(cause, Step) and cause.confirmed) or cause.reversed or _ebbed(cause) or cause.start >= peak.end:
        return False
    if cause.size > 0:
        return (cause.end or cause.start + FRESH) > peak.start and (cause.end or peak.end) - cause.start > BRIEF_HOURS
    return cause.end is not None and cause.end - cause.start > SHORT / 2 and peak.start < cause.end + FRESH


def _hours_off(hours: int) -> str:
    return f"about {abs(hours)} hours {'late' if hours > 0 else 'early'}"


def _mw(mw: float) -> str:
    return f"{mw:,.0f}" if mw >= 1000 else f"{mw:.4g}"
