"""What the checks hand back: episodes of doubt, each as it looked at successive times."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, Literal, TypeVar
from zoneinfo import ZoneInfo

from ..history import Input

Kind = Literal["step", "unit", "clock", "peak", "order", "constant", "range", "surprise"]
State = TypeVar("State")


@dataclass(frozen=True)
class Doubt:
    """One episode of a suspect input, as known at some time."""

    input: Input
    kind: Kind
    since: datetime
    until: datetime | None
    """None while it lasts."""
    seen: str
    """What was seen and when, as a clause."""
    meanwhile: str
    """What Peakward does until it is settled, as a clause."""
    pressing: bool = False
    """Whether it could well make today's forecast wrong, so that no call may be withdrawn."""
    factor: float | None = None
    """What a ruling would have to multiply the load by to undo it."""
    offset_minutes: int | None = None
    """What a ruling would have to add to the load's stamps to undo it."""
    highest_mw: float | None = None
    """The highest of the suspect hours, where they have ended and may be too high."""
    source: str = ""
    """Which of several sources of the input."""

    @property
    def reason(self) -> str:
        """As it reads in a forecast's `degraded`."""
        state = "suspect" if self.pressing else "unsettled"
        return f"{state} {self.input.replace('_', ' ')}: {self.seen}; {self.meanwhile}"


def is_doubt(reason: str) -> bool:
    """Whether a reason in `degraded` is that of an episode."""
    return reason.startswith(("suspect ", "unsettled "))


def caveat(degraded: Iterable[str]) -> str:
    """What the title of a call must say, given the reasons for which its forecast is degraded. Often nothing."""
    causes = [reason.partition(":")[0] for reason in degraded]
    if "no recent load" in causes:
        return "OLD DATA"
    return "SUSPECT DATA" if any(cause.startswith("suspect ") for cause in causes) else ""


@dataclass
class Course(Generic[State]):
    """Successive verdicts on one episode, each with the time from which it stands. None withdraws the episode."""

    times: list[int] = field(default_factory=list)
    states: list[State | None] = field(default_factory=list)

    def add(self, time: int, state: State | None) -> None:
        self.times.append(max([time, *self.times[-1:]]))
        self.states.append(state)

    def at(self, time: float) -> State | None:
        place = bisect_right(self.times, time)
        return self.states[place - 1] if place else None


def local_text(instant: datetime, timezone: str, hour: bool = True) -> str:
    """Such as "20 Jul 2011 10:00"."""
    local = instant.astimezone(ZoneInfo(timezone))
    return f"{local.day} {local:%b %Y}" + (f" {local:%H:%M}" if hour else "")
