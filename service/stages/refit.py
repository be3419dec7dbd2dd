"""Each night, fit the model that serves all of a zone's issues."""

import logging
from datetime import date
from functools import partial
from typing import Any

from ...models.errors import TooLittleHistory
from ...models.forecast import Refit, readable, refit
from ...models.history import Issue
from ..config.schema import Zone
from ..runner.intake import too_coarse
from ..runner.schedule import refit_day
from ..runner.stage import AlreadyReported, Moment, Stage, Turn, digest
from ..store.inputs.load import usual_seconds
from ..store.models import Model, model_in_use, save_model
from ..store.stage_runs import stage_states


def work(moment: Moment) -> str:
    return f"{refit_day(moment.zone, moment.now)} {fingerprint(moment.zone)}"


def fingerprint(zone: Zone) -> str:
    """Of the settings that a model was fitted under. The guard compares only models that share it."""
    return digest(zone.timezone, zone.holidays, zone.demand_minutes, zone.forecast)


def run(turn: Turn) -> None:
    zone, now, day = turn.zone, turn.runtime.now(), refit_day(turn.zone, turn.moment.now)
    with turn.runtime.store.read() as connection:
        in_use = model_in_use(connection, turn.zone_id, day)
        step_seconds = usual_seconds(connection, turn.zone_id, now)
    if step_seconds and (warning := too_coarse(step_seconds, zone.demand_minutes)):
        turn.log(logging.WARNING, warning)

    result = _fit(turn, day, in_use.parameters if in_use and in_use.fingerprint == fingerprint(zone) else None)
    if result.rejected:
        with turn.finish(f"Kept the model in use: {result.rejected}", "rejected"):
            return
    with turn.finish(f"Fitted {zone.forecast.model} on the days before {day}.") as connection:
        save_model(connection, turn.zone_id, day, now, fingerprint(zone), result.parameters)


def current_model(turn: Turn, day: date) -> Model:
    """The model in use on `day`, for a later stage. One that is stored in another release's format is fitted again."""
    zone, zone_id = turn.zone, turn.zone_id
    with turn.runtime.store.read() as connection:
        model = model_in_use(connection, zone_id, day)
        if model is None:
            state = stage_states(connection, zone_id).get((zone_id, STAGE.name))
            raise AlreadyReported(f"there is no model yet: {state.error if state else 'none has been fitted.'}")
    if readable(model.parameters):
        return model
    parameters = _fit(turn, model.trained_before, None).parameters
    turn.log(logging.INFO, f"Fitted {zone.forecast.model} again, since another release stored the model in use.")
    with turn.claim.write() as connection:
        return save_model(connection, zone_id, model.trained_before, turn.runtime.now(), fingerprint(zone), parameters)


def _fit(turn: Turn, day: date, current: dict[str, Any] | None) -> Refit:
    now = turn.runtime.now()
    timeline = turn.timeline(now)
    if timeline.history.load.empty:
        with turn.runtime.store.read() as connection:
            source = turn.runtime.source_states(connection, [turn.zone]).get((turn.zone_id, "load", 0))
        if source and source.error:
            raise AlreadyReported(f"no load is stored, because {source.error}")
        raise TooLittleHistory(f"no load from before {now:%Y-%m-%d %H:%M} UTC is stored. Give the zone a source of it.")
    return turn.workers.run_on_cluster(partial(refit, timeline.past(Issue(day, 0), now), turn.zone.forecast, current))


STAGE = Stage("refit", work, run, is_slow=True)
