"""Calls: what the operators have been promised, and each change to that."""

from .life import OPEN, Call, Cause, Change, State, Window, change, make, pass_time
from .queries import calls_between, changes_of, day_call, made_calls, open_calls

__all__ = [
    "OPEN",
    "Call",
    "Cause",
    "Change",
    "State",
    "Window",
    "calls_between",
    "change",
    "changes_of",
    "day_call",
    "made_calls",
    "make",
    "open_calls",
    "pass_time",
]
