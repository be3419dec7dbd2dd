"""Give a new zone the record of a backtest of its last year. It never reaches the counters."""

from dataclasses import asdict
from datetime import timedelta
from functools import partial

from ...models.backtest import trial_record
from ...models.forecast import MODELS
from ..runner.stage import Moment, Stage, Turn, digest
from ..store import tables
from ..store.database import upsert
from .refit import fingerprint


def work(moment: Moment) -> str | None:
    """It is done again whenever the bound that the zone publishes may have become another one."""
    zone = moment.zone
    bound = digest(fingerprint(zone), MODELS[zone.forecast.model].FORMAT, bool(zone.weather_forecast))
    return bound if moment.has_published else None


def run(turn: Turn) -> None:
    zone, yesterday = turn.zone, turn.moment.today - timedelta(days=1)
    history = turn.runtime.history_to_replay(zone, turn.moment.now)
    record = turn.workers.run(partial(trial_record, history, yesterday, zone.issue_minutes[-1], zone.forecast))
    key = {"zone_id": turn.zone_id, "basis": "backtest"}
    with turn.finish(f"In a backtest of the last year: {record.sentence()}" if record else "") as connection:
        if record:
            upsert(connection, tables.records, [key | {"record": asdict(record), "coverage": {}}])
        else:
            connection.execute(tables.records.delete().filter_by(**key))


STAGE = Stage("trial", work, run)
