"""What a resource did, as far as it was measured, and otherwise as it was planned."""

from dataclasses import dataclass, field

import numpy as np

from .meter import Quarters


@dataclass(frozen=True)
class Output:
    """MW taken off the meter; negative while a battery charges."""

    resource: str
    planned: Quarters = field(default_factory=Quarters.none)
    """NaN while the resource was not asked to run."""
    measured: Quarters = field(default_factory=Quarters.none)

    def at(self, starts: np.ndarray) -> np.ndarray:
        """In the quarter-hours that begin at `starts`: as measured, or else as planned, or else zero."""
        measured = self.measured.at(starts)
        return np.nan_to_num(np.where(np.isfinite(measured), measured, self.planned.at(starts)))
