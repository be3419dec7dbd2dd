"""A day's call, and what an operator may do to it."""

from datetime import datetime
from typing import Literal, NamedTuple

State = Literal["watch", "called", "running", "ended", "withdrawn"]


class Call(NamedTuple):
    state: State
    starts_at: datetime
    ends_at: datetime
    moves: int = 0
    """How often the day's own load has moved its firm window."""

    @property
    def is_firm(self) -> bool:
        """Whether the operators were told to shave, and that was not taken back."""
        return self.state in ("called", "running", "ended")

    def at(self, now: datetime) -> "Call":
        """The same, in the state that the clock has brought."""
        if now >= self.ends_at:
            return self._replace(state="ended" if self.is_firm else "withdrawn")
        if self.is_firm:
            return self._replace(state="running" if now >= self.starts_at else "called")
        return self


class Override(NamedTuple):
    """An operator's order. Until it expires it outranks the plan, the notice and the limits on calls.

    force   run from `starts_at`, or else from now, until it expires
    extend  run a firm call on until it expires
    hold    run nothing before it expires: a call is ended or withdrawn. A day that has not had its run may call again
    stop    the same, for an order that expires with the day
    """

    kind: Literal["force", "hold", "extend", "stop"]
    expires_at: datetime
    starts_at: datetime | None = None
