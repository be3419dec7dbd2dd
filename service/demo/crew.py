"""The simulated utility's people and equipment: an operator who acknowledges calls, and resources that answer them."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta

import pandas as pd
from sqlalchemy import Connection

from ...models.load import epoch_seconds
from ..config.schema import Zone
from ..runner.outputs import read_outputs
from ..runner.runtime import Runtime
from ..runner.schedule import local_date
from ..store.alerts import acknowledge
from ..store.calls import day_calls, open_calls
from ..store.inputs.corrections import Shave, record_shaves
from ..store.inputs.load import save_readings
from .utility import ZONES

OPERATOR = "Demo operator"
QUARTER = timedelta(minutes=15)


def acknowledge_calls(runtime: Runtime, before: date) -> None:
    """Later days' calls are left for the user."""
    now = runtime.now()
    with runtime.store.write() as connection:
        for call in open_calls(connection, now):
            if call.date < before and call.is_firm and call.alert_id and call.acknowledged_at is None:
                acknowledge(connection, call.alert_id, OPERATOR, now + timedelta(minutes=4))


def run_batteries(runtime: Runtime, loads: Mapping[str, pd.Series], since: datetime) -> None:
    """Take what was run since an instant off the meter. Where no plan says what that was, record it.

    The load files were written before any call was made, so the readings are lowered in the store.
    """
    now = runtime.now()
    with runtime.store.write() as connection:
        for zone in runtime.config.zones:
            zone_id, load, mw = runtime.zone_ids[zone.name], loads[zone.name], ZONES[zone.name].battery_mw
            meter = runtime.source_states(connection, [zone])[zone_id, "load", 0]
            if zone.is_planned:
                _follow_plans(connection, zone, zone_id, meter.id, load[since - QUARTER : now - QUARTER])
                continue
            for call in day_calls(connection, zone_id, local_date(zone, since)):
                ended = load[(load.index >= call.starts_at) & (load.index <= min(call.ends_at, now) - QUARTER)]
                starts = pd.DatetimeIndex(ended.index)
                if mw and call.is_firm and len(starts) and starts[-1] + QUARTER > since:
                    lowered = pd.DataFrame({"start": starts, "end": starts + QUARTER, "mw": ended.to_numpy() - mw})
                    save_readings(connection, zone_id, lowered, meter.id)
                    first, last = (edge.to_pydatetime() for edge in (starts[0], starts[-1] + QUARTER))
                    record_shaves(connection, zone_id, [Shave(first, last, mw, resource="battery")], now)


def _follow_plans(connection: Connection, zone: Zone, zone_id: int, source_id: int, load: pd.Series) -> None:
    if len(starts := pd.DatetimeIndex(load.index)):
        outputs = read_outputs(connection, zone, zone_id, starts[0], starts[-1] + QUARTER)
        mw = load.to_numpy().round(3) - sum(output.at(epoch_seconds(starts)) for output in outputs)
        save_readings(
            connection, zone_id, pd.DataFrame({"start": starts, "end": starts + QUARTER, "mw": mw}), source_id
        )
