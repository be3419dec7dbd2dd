"""The `[[zones.resources]]` tables: the things that can be run."""

from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from .charges import Name

MOST_HOURS_OF_STORAGE = 100


class Resource(BaseModel):
    """What every kind of resource has."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: Name = Field(description="As it appears in plans and on the statement.")
    mw: float = Field(gt=0, le=1e6, description="The most that it takes off the meter.")


class Battery(Resource):
    """It charges at up to `mw` too, and takes all its losses on charging."""

    kind: Literal["battery"] = "battery"
    mwh: float = Field(gt=0, le=1e8, description="The energy that it delivers from full to empty.")
    efficiency: float = Field(default=0.88, ge=0.1, le=1, description="Energy out over energy in.")
    reserve_mwh: float = Field(default=0, ge=0, description="The energy that a plan leaves untouched.")
    cost_per_cycle: float | None = Field(
        default=None, ge=0, le=1e15, description="The wear and the lost energy of delivering `mwh`, in your currency."
    )

    def stored_after(self, stored_mwh: float, mw: float, hours: float) -> float:
        """stored − mw × hours while discharging, and stored − efficiency × mw × hours while charging (mw < 0)."""
        return stored_mwh - mw * hours * (1 if mw > 0 else self.efficiency)

    def possible(self, stored_mwh: float, asked_mw: np.ndarray, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What it can do of the output asked in each step, and the MWh that it then holds at each step's end."""
        done, stored = np.zeros(len(asked_mw)), np.zeros(len(asked_mw))
        for step, (mw, length) in enumerate(zip(asked_mw.tolist(), hours.tolist(), strict=True)):
            most_in = min(self.mw, max(self.mwh - stored_mwh, 0) / self.efficiency / length)
            most_out = min(self.mw, max(stored_mwh - self.reserve_mwh, 0) / length)
            done[step] = mw = min(max(mw, -most_in), most_out)
            stored[step] = stored_mwh = self.stored_after(stored_mwh, mw, length)
        return done, stored

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if self.reserve_mwh >= self.mwh:
            raise ValueError(
                f"reserve_mwh = {self.reserve_mwh:g} leaves nothing of mwh = {self.mwh:g} to use. Lower the reserve"
            )
        if not 1 / MOST_HOURS_OF_STORAGE <= (hours := self.mwh / self.mw) <= MOST_HOURS_OF_STORAGE:
            raise ValueError(
                f"{self.mwh:g} MWh at {self.mw:g} MW would last {hours:,.5g} hours. Check that neither is in kW or kWh"
            )
        return self


class Curtailment(Resource):
    """Load that is shed for one run of whole hours a day. A key left unset is taken from `[zones.dispatch]`."""

    kind: Literal["curtailment"] = "curtailment"
    notice_minutes: int | None = Field(
        default=None, ge=0, le=1440, strict=True, description="The warning that a call must give."
    )
    max_hours: int | None = Field(default=None, ge=1, le=24, strict=True, description="The longest run.")
    cost_per_call: float | None = Field(default=None, ge=0, le=1e15, description="In your currency.")
    max_calls_per_month: int | None = Field(
        default=None, ge=1, le=31, strict=True, description="The most calls in a month or billing cycle."
    )
    max_calls_per_season: int | None = Field(
        default=None, ge=1, le=366, strict=True, description="The most calls in a run of the months that count."
    )
    max_consecutive_days: int | None = Field(
        default=None, ge=1, le=31, strict=True, description="The most days in a row with a call."
    )


RESOURCES: dict[str, type[Resource]] = {"battery": Battery, "curtailment": Curtailment}
