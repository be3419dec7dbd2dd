"""Seeded paths of the days to come, from which the probabilities are counted."""

from .later_issues import later_chances
from .paths import Simulation
from .shapes import Shapes

__all__ = ["Shapes", "Simulation", "later_chances"]
