"""Seeded paths of the days to come, from which the probabilities are counted."""

from .later_issues import later_chances
from .other_days import Rivals
from .paths import Simulation

__all__ = ["Rivals", "Simulation", "later_chances"]
