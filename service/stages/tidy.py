"""Once a day, delete raw readings and logged runs that have passed their retention."""

from datetime import timedelta

from ..runner.stage import Stage, Turn
from ..store.inputs.load import expire_readings
from ..store.inputs.resources import average_old_readings
from ..store.stage_runs import expire_runs
from ..store.zones import lock_zone


def run(turn: Turn) -> None:
    now, keep = turn.moment.now, turn.runtime.config.keep_readings_days
    with turn.finish() as connection:
        expire_runs(connection, turn.zone_id, now)
        if turn.zone.resources:
            lock_zone(connection, turn.zone_id)
            average_old_readings(connection, turn.zone_id, now)
        if keep:
            expire_readings(connection, turn.zone_id, now, timedelta(days=keep))


STAGE = Stage("tidy", lambda moment: str(moment.today), run)
