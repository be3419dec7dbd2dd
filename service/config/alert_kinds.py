"""The kinds of alert, and how urgent each is."""

from typing import Literal

Kind = Literal[
    "dispatch",
    "window_changed",
    "stand_down",
    "reminder",
    "escalation",
    "over_capacity",
    "bound_exceeded",
    "degraded",
    "no_forecast",
    "summary",
]
Severity = Literal["info", "warning", "critical"]

TEST = "test"
"""The kind of a trial, which is sent to the channels that the user names and so is never routed."""

SEVERITY: dict[str, Severity] = {
    "dispatch": "critical",
    "window_changed": "critical",
    "stand_down": "warning",
    "reminder": "warning",
    "escalation": "critical",
    "over_capacity": "critical",
    "bound_exceeded": "critical",
    "degraded": "warning",
    "no_forecast": "critical",
    "summary": "info",
    TEST: "info",
}

CALLS = ("dispatch", "window_changed")
"""The kinds that set a window, and that an operator is expected to acknowledge."""
ABOUT_THE_CALL = (*CALLS, "stand_down", "reminder", "escalation")
"""The kinds that a changed or withdrawn call makes untrue."""

LOG = "(log)"
"""The built-in channel that takes every alert."""
