"""Whether tomorrow sets the bill, whether to dispatch for it, and in which hours."""

from .bills import Outcome, Saving, Savings, outcomes, savings
from .decision import Decision, Standing
from .local_peak import local_peak_rule
from .periods import Periods, Span
from .policy import decide
from .settings import DEFAULT_THRESHOLD, DispatchSettings
from .simulation import Rivals
from .tariff import Tariff

__all__ = [
    "DEFAULT_THRESHOLD",
    "Decision",
    "DispatchSettings",
    "Outcome",
    "Periods",
    "Rivals",
    "Saving",
    "Savings",
    "Span",
    "Standing",
    "Tariff",
    "decide",
    "local_peak_rule",
    "outcomes",
    "savings",
]
