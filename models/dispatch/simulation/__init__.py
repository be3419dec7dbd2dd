"""Seeded paths of the days to come, from which the probabilities are counted."""

from .later_issues import later_chances
from .other_days import Rivals
from .paths import Simulation, rivals
from .shapes import Shapes

__all__ = ["Rivals", "Shapes", "Simulation", "later_chances", "rivals"]
