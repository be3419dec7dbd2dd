"""Each night, fit a model for each of a zone's issue times."""

from collections.abc import Mapping
from datetime import date, datetime
from functools import partial
from typing import Any

from ...models.errors import TooLittleHistory
from ...models.forecast import ForecastSettings, Refit, refit
from ...models.history import History, Issue
from ...models.past import Timeline
from ..config.schema import Zone
from ..runner.schedule import refit_day
from ..runner.stage import AlreadyReported, Moment, Stage, Turn, digest
from ..store import tables
from ..store.forecasts import model_in_use


def work(moment: Moment) -> str:
    zone = moment.zone
    return f"{refit_day(zone, moment.now)} {digest(fingerprint(zone), zone.issue_minutes)}"


def fingerprint(zone: Zone) -> str:
    """Of the settings that a model was fitted under. The guard compares only models that share it."""
    return digest(zone.timezone, zone.holidays, zone.demand_minutes, zone.forecast)


def run(turn: Turn) -> None:
    zone, now = turn.zone, turn.runtime.now()
    day, history = refit_day(zone, turn.moment.now), turn.history(now)
    with turn.runtime.store.read() as connection:
        in_use = {minute: model_in_use(connection, turn.zone_id, minute, day) for minute in zone.issue_minutes}
        load_error = turn.runtime.source_states(connection, [zone]).get((turn.zone_id, "load", 0))
    if history.load.empty:
        if load_error and load_error.error:
            raise AlreadyReported(f"no load is stored, because {load_error.error}")
        raise TooLittleHistory(f"no load from before {now:%Y-%m-%d %H:%M} UTC is stored. Give the zone a source of it.")
    settings = fingerprint(zone)
    current = {minute: m.parameters if m and m.fingerprint == settings else None for minute, m in in_use.items()}
    refits = turn.workers.run_on_cluster(partial(fit_all, history, day, now, zone.forecast, current))

    rejected = dict.fromkeys(result.rejected for result in refits.values() if result.rejected)
    kept = f"Kept the model in use: {' '.join(rejected)}"
    fitted = f"Fitted {zone.forecast.model} on the days before {day}."
    with turn.finish(kept if rejected else fitted, "rejected" if rejected else "done") as connection:
        for minute, result in refits.items():
            if not result.rejected:
                model = {"issue_minute": minute, "trained_before": day, "parameters": result.parameters}
                connection.execute(
                    tables.models.insert().values(zone_id=turn.zone_id, fitted_at=now, fingerprint=settings, **model)
                )


def fit_all(
    history: History, day: date, now: datetime, settings: ForecastSettings, current: Mapping[int, dict[str, Any] | None]
) -> dict[int, Refit]:
    timeline = Timeline(history)
    return {minute: refit(timeline.past(Issue(day, minute), now), settings, model) for minute, model in current.items()}


STAGE = Stage("refit", work, run)
