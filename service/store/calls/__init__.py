"""Calls: what the operators have been promised, each change to that, and their own overrides."""

from .life import OPEN, Call, Cause, Change, State, Window, change, make, reread
from .overrides import Action, Override, called_days, overrides_of, resumable, save_override, standing_overrides
from .queries import calls_between, changes_of, day_call, day_calls, made_calls, open_calls

__all__ = [
    "OPEN",
    "Action",
    "Call",
    "Cause",
    "Change",
    "Override",
    "State",
    "Window",
    "called_days",
    "calls_between",
    "change",
    "changes_of",
    "day_call",
    "day_calls",
    "made_calls",
    "make",
    "open_calls",
    "overrides_of",
    "reread",
    "resumable",
    "save_override",
    "standing_overrides",
]
