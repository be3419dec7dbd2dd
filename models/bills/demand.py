"""The demand that one charge bills in one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dispatch import Span
from ..dispatch.metered import billed_demand, setting_intervals
from ..dispatch.periods import DAY
from .charges import Charge
from .meter import Intervals, Meter


@dataclass(frozen=True)
class Demand:
    """billed = max(the meter's mean over the intervals that set the charge, the ratchet's floor), in MW."""

    charge: Charge
    period: Span
    meter: Meter
    supplier: Meter | None = None
    """The zone of `peak_of`. What this zone runs is taken not to move that zone's peak."""

    @cached_property
    def intervals(self) -> Intervals:
        site = (self.supplier or self.meter).site
        return Intervals.of(site, self.charge.periods, self.period, self.charge.demand_minutes or site.demand_minutes)

    @cached_property
    def competing(self) -> np.ndarray:
        """The load that picks the intervals, shaped (days, intervals)."""
        return self.intervals.competing((self.supplier or self.meter).load)

    @cached_property
    def setting_starts(self) -> np.ndarray:
        """The epoch second at which each bill-setting interval starts, highest first."""
        return self.intervals.starts[setting_intervals(self.competing, self.charge.periods.top_days)]

    @cached_property
    def measured_mw(self) -> float:
        """Before any ratchet. NaN while no interval is known, or if the meter lacks one that the supplier picked."""
        own = self.meter.load.means(self.intervals.starts, self.intervals.minutes) if self.supplier else None
        return billed_demand(self.competing, self.charge.periods.top_days, own)

    @cached_property
    def earlier_mw(self) -> np.ndarray:
        """The measured demand of each month that the ratchet looks back on, latest first.

        It is 0 out of season, and NaN where unknown.
        """
        months = self.charge.ratchet.months if self.charge.ratchet else 0
        return self.months_before(months)

    @property
    def floor_mw(self) -> float:
        """The ratchet's share of the highest known earlier month; 0 without one."""
        share = self.charge.ratchet.share if self.charge.ratchet else 0.0
        return share * float(np.fmax.reduce(self.earlier_mw, initial=0))

    @property
    def billed_mw(self) -> float:
        return float(np.maximum(self.measured_mw, self.floor_mw))

    def months_before(self, count: int) -> np.ndarray:
        """The measured demand of the `count` billing months before this one, latest first."""
        periods, cycle, found = self.charge.periods, self.period, []
        for _ in range(count):
            cycle = periods.cycle(cycle.start - DAY)
            in_season = periods.period(cycle.start) is not None
            found.append(Demand(self.charge, cycle, self.meter, self.supplier).measured_mw if in_season else 0.0)
        return np.array(found)
