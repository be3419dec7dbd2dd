"""What the rest of a charge's period, and the months of its ratchet, mean for one day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..bills import Bill, Demand, Meter
from ..bills.meter import Intervals
from ..curve import utc_hours
from ..dispatch import Periods, Rivals, Span
from ..dispatch.periods import DAY
from ..dispatch.simulation import Simulation
from ..dispatch.simulation.climate import NO_PEAK
from ..load import MIN_DAY_COVERAGE

RECENT_DAYS = 28
"""Those that show how load varies within the hour."""


@dataclass(frozen=True)
class OtherDays:
    """One charge, on the day after an issue. Load is that of the zone whose peak picks the interval."""

    demand: Demand
    simulation: Simulation
    cut_mw: float
    """What plans are expected to take off each later day's peak."""

    @property
    def picker(self) -> Meter:
        return self.demand.supplier or self.demand.meter

    @cached_property
    def row(self) -> int:
        """The day's place in its period."""
        return (self.simulation.past.issue.tomorrow - self.demand.period.start).days

    @cached_property
    def wall_hours(self) -> np.ndarray:
        return utc_hours(self.simulation.past.issue.tomorrow, self.picker.site.timezone)[1]

    @cached_property
    def rivals(self) -> Rivals:
        """Draws of the other days' peaks at the meter: as metered where known, and else forecast less the cut."""
        demand, intervals = self.demand, self.demand.intervals
        logs = self.simulation.paths(demand.period)
        peaks = np.where(logs > NO_PEAK + 1, np.exp(logs), -np.inf).astype(float)
        peaks[max(self.row - 1, 0) :] += self._interval_gap_mw - self.cut_mw
        peaks[self.row] += self.cut_mw

        metered = demand.competing.max(axis=1, keepdims=True)
        covered = np.isfinite(demand.competing).sum(axis=1) >= MIN_DAY_COVERAGE * intervals.counted.sum(axis=1)
        last_starts = np.where(intervals.counted, intervals.starts, 0).max(axis=1)
        known = covered & (last_starts < self.picker.load.end)
        earlier = slice(self.row)
        peaks[earlier] = np.where(known[earlier, None], metered[earlier], np.maximum(peaks, metered)[earlier])
        return Rivals.of(peaks, self.row, demand.charge.periods.top_days)

    @cached_property
    def within_hour(self) -> np.ndarray:
        """Shaped (recent days, 24, quarter-hours): how far each quarter-hour stood above its hour's mean, in MW."""
        quarters = self.picker.load.at(self._recent(15).starts[:, :96]).reshape(-1, 24, 4)
        return np.nan_to_num(quarters - quarters.mean(axis=2, keepdims=True))

    @cached_property
    def harmless_mw(self) -> float:
        """A load of the zone's own interval that sets the charge on no path."""
        finer = self.demand.intervals.minutes < self.picker.site.demand_minutes
        return float(self.rivals.to_beat.min() - (np.ptp(self.within_hour) if finer else 0))

    @cached_property
    def floor_mw(self) -> float:
        return self.demand.floor_mw

    @cached_property
    def binds_above_mw(self) -> np.ndarray:
        """For each coming month, the demand above which this month would set its floor, and so its bill.

        A coming month is taken to repeat that of a year before. One that is unknown or out of season is left out.
        """
        if (ratchet := self.demand.charge.ratchet) is None:
            return np.empty(0)
        earlier = self.demand.months_before(max(ratchet.months, 11))[::-1]
        coming = np.resize(np.append(earlier[-11:], np.nan), ratchet.months)
        months, now = np.concatenate([earlier, [np.nan], coming]), len(earlier)
        levels = [
            np.fmax.reduce(months[now + ahead - ratchet.months : now + ahead], initial=mw / ratchet.share)
            for ahead, mw in enumerate(coming, start=1)
            if mw > 0
        ]
        return np.sort(levels)

    @property
    def _interval_gap_mw(self) -> float:
        """How far a day's peak over the charge's interval has lately stood above that over the zone's."""
        minutes = (self.demand.intervals.minutes, self.picker.site.demand_minutes)
        if minutes[0] == minutes[1]:
            return 0.0
        charged, forecast = (self._recent(each).competing(self.picker.load).max(axis=1) for each in minutes)
        known = np.isfinite(charged) & np.isfinite(forecast)
        return float((charged[known] - forecast[known]).mean()) if known.any() else 0.0

    def _recent(self, minutes: int) -> Intervals:
        today = self.simulation.past.issue.day
        return Intervals.of(self.picker.site, Periods(), Span(today - RECENT_DAYS * DAY, today - DAY), minutes)


def usual_cut_mw(bill: Bill, hourly_mw: np.ndarray) -> float:
    """The most that plans can take off the peak of a day of this shape, with the resources pooled as one store.

    Spread over the n highest hours, energy E brings them all down to (their sum − E) / n. The highest such level holds.
    """
    mwh = sum(battery.mwh - battery.reserve_mwh for battery in bill.batteries)
    mwh += sum(each.mw * bill.longest_run(each) for each in bill.curtailments)
    highest = np.sort(hourly_mw)[::-1]
    level = ((highest.cumsum() - mwh) / np.arange(1, len(highest) + 1)).max()
    return min(float(highest[0] - level), sum(resource.mw for resource in bill.resources))
