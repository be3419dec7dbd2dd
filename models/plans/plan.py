"""What each resource is to do in each quarter-hour of one local day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import numpy as np

from ..bills import Bill, Output, Quarters
from ..load import QUARTER_SECONDS


@dataclass(frozen=True)
class Plan:
    """The whole day: quarter-hours that had begun at `made_at` are as the earlier plans had them."""

    date: date
    timezone: str
    made_at: datetime
    first: int
    """The epoch second at which the day opens."""
    mw: Mapping[str, np.ndarray]
    """By resource, the MW to take off the meter in each quarter-hour; negative while a battery charges."""
    stored_mwh: Mapping[str, np.ndarray]
    """By battery, the energy expected at each quarter-hour's start, and last at the day's end."""
    expected_saving: float | None = None
    """Of the rest of the day, less costs. None without prices."""
    notes: tuple[str, ...] = ()
    """What the plan had to do without."""
    failure: str | None = None
    """Why no new plan could be made. The figures and `made_at` are then those of the last plan, if there was one."""

    @property
    def starts(self) -> np.ndarray:
        """Of the day's 92 to 100 quarter-hours, in epoch seconds."""
        return self.first + QUARTER_SECONDS * np.arange(len(next(iter(self.mw.values()))))

    def run(self, resource: str) -> tuple[datetime, datetime] | None:
        """From a resource's first output to its last, in UTC. For a curtailment this is its call."""
        running = self.starts[self.mw[resource] > 0].tolist() if resource in self.mw else []
        if not running:
            return None
        return datetime.fromtimestamp(running[0], UTC), datetime.fromtimestamp(running[-1] + QUARTER_SECONDS, UTC)

    def json(self) -> dict[str, Any]:
        return {
            "date": self.date.isoformat(),
            "timezone": self.timezone,
            "made_at": self.made_at.isoformat(),
            "first": self.first,
            "mw": {name: mw.tolist() for name, mw in self.mw.items()},
            "stored_mwh": {name: mwh.tolist() for name, mwh in self.stored_mwh.items()},
            "expected_saving": self.expected_saving,
            "notes": list(self.notes),
            "failure": self.failure,
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Plan":
        return cls(
            date.fromisoformat(data["date"]),
            data["timezone"],
            datetime.fromisoformat(data["made_at"]),
            data["first"],
            {name: np.array(mw, dtype=float) for name, mw in data["mw"].items()},
            {name: np.array(mwh, dtype=float) for name, mwh in data["stored_mwh"].items()},
            data["expected_saving"],
            tuple(data["notes"]),
            data["failure"],
        )


def outputs(bill: Bill, plans: Iterable[Plan], measured: Mapping[str, Quarters] | None = None) -> list[Output]:
    """What a statement needs of each resource, from each day's last plan and from any measured output."""
    plans, found = list(plans), []
    first = min((plan.first for plan in plans), default=0)
    count = max(((plan.starts[-1] - first) // QUARTER_SECONDS + 1 for plan in plans), default=0)
    for resource in bill.resources:
        planned = np.full(count, np.nan)
        for plan in plans:
            if (mw := plan.mw.get(resource.name)) is not None:
                planned[(plan.starts - first) // QUARTER_SECONDS] = np.where(mw != 0, mw, np.nan)
        found.append(
            Output(resource.name, Quarters(first, planned), (measured or {}).get(resource.name, Quarters.none()))
        )
    return found
