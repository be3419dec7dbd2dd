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
    "suspect_data",
    "watch",
    "start",
    "stop",
    "new_peak",
    "plan",
]
Severity = Literal["info", "warning", "critical"]

TEST = "test"
"""The kind of a test alert, which is sent to the channels that the user names and so is never routed."""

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
    "suspect_data": "warning",
    "watch": "warning",
    "start": "critical",
    "stop": "warning",
    "new_peak": "warning",
    "plan": "warning",
    TEST: "info",
}

CALLS = ("dispatch", "window_changed")
"""The kinds that set a window, and that an operator is expected to acknowledge."""
ABOUT_THE_CALL = (*CALLS, "watch", "stand_down", "reminder", "escalation")
"""The kinds that a new, changed or withdrawn call makes untrue."""
OF_THE_DAY = ("watch", "start", "stop", "new_peak")
"""The kinds that a zone sends once it has `notice_minutes`. Any other zone sends them only where they are listed."""
NEWER = (*OF_THE_DAY, "suspect_data", "plan")
"""The kinds that the first JSON webhook lacked. A receiver written for that one may fail on them."""

LOG = "(log)"
"""The built-in channel that takes every alert."""
