"""The `modbus` source: live load, from a register that holds the power at this instant."""

from collections.abc import Iterator
from datetime import timedelta
from typing import ClassVar, Literal

import pandas as pd
from pydantic import Field

from ..frames import canonical
from ..source import Batch, Request, Role, Source
from .registers import Register

PER_MW = {"W": 1e6, "kW": 1e3, "MW": 1}
LONGEST_GAP_SECONDS = 16 * 60
"""A straight line between samples further apart than a quarter-hour, and a late poll, could hide a whole peak."""
LONE_SAMPLE_SECONDS = 60
SUSPECT_MW = 0.001
"""A first sample under this may be in the wrong word order. Later ones may be net load that is passing through 0."""


class ModbusSource(Source, Register):
    """Each poll takes one sample, and gives the reading from the sample before it to this one.

    Its power is the mean of the two (the trapezoid rule), so readings join up however late a poll is, and a ramp is not
    shifted in time. The first sample, and the first after a long gap, stands for the minute before it alone.
    """

    roles: ClassVar[tuple[Role, ...]] = ("load",)
    poll: ClassVar[timedelta] = timedelta(minutes=1)
    live: ClassVar[bool] = True
    identified_by: ClassVar[frozenset[str]] = frozenset(
        {"source", "host", "port", "unit_id", "table", "register_address"}
    )

    source: str = Field(default="modbus", description="The kind of source.")
    poll_minutes: int | None = Field(
        default=None, ge=1, le=15, strict=True, description="How often to take a sample; by default every minute."
    )
    unit: Literal["W", "kW", "MW"] = Field(description="The unit of the number, once it is multiplied by scale.")
    max_mw: float = Field(
        default=500_000, gt=0, le=1e7, description="A sample beyond this, in either direction, is refused."
    )

    def read(self, request: Request) -> Iterator[Batch]:
        per_mw, now = PER_MW[self.unit], int(request.now.timestamp())
        suspect_below = 0 if "sample" in request.seen else SUSPECT_MW * per_mw
        mw = self.value(-self.max_mw * per_mw, self.max_mw * per_mw, self.unit, suspect_below) / per_mw
        then, before = map(float, request.seen.get("sample", "0 0").split())
        marks = {"sample": f"{now} {mw}"}
        if then >= now:  # Read twice in one second, or the clock was set back: this time is covered already.
            yield Batch(marks=marks)
            return
        start, mean = (
            (then, (before + mw) / 2) if now - then <= LONGEST_GAP_SECONDS else (now - LONE_SAMPLE_SECONDS, mw)
        )
        instants = pd.to_datetime([start, now], unit="s", utc=True)
        yield Batch(canonical("load", pd.DataFrame({"start": instants[:1], "end": instants[1:], "mw": mean})), marks)
