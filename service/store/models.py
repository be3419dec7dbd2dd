"""Fitted models. A zone has one in use, which serves every issue time."""

from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from .rows import fetch_first
from .tables import models


class Model(NamedTuple):
    id: int
    trained_before: date
    fitted_at: datetime
    fingerprint: str
    parameters: dict[str, Any]


def model_in_use(connection: Connection, zone_id: int, today: date) -> Model | None:
    """The newest model that was trained on nothing from `today` on."""
    usable = (models.c.zone_id == zone_id, models.c.trained_before <= today, ~models.c.pruned)
    newest = models.select().where(*usable).order_by(models.c.trained_before.desc(), models.c.id.desc())
    return fetch_first(connection, Model, newest)


def save_model(
    connection: Connection, zone_id: int, day: date, now: datetime, fingerprint: str, parameters: dict[str, Any]
) -> Model:
    """Store a model trained on the days before `day`, and prune those that are no longer in use.

    The night before's is kept, since today's updates follow the forecast that it made. A pruned model
    loses its parameters but keeps its row, so that a forecast still says which model made it.
    """
    values = {"trained_before": day, "fitted_at": now, "fingerprint": fingerprint, "parameters": parameters}
    saved = connection.execute(models.insert().values(zone_id=zone_id, **values).returning(models.c.id)).scalar_one()
    whole = (models.c.zone_id == zone_id, ~models.c.pruned)
    eves = select(func.max(models.c.trained_before)).where(*whole, models.c.trained_before < day)
    if kept_from := connection.scalar(eves):
        older = models.update().where(*whole, models.c.trained_before < kept_from)
        connection.execute(older.values(parameters={}, pruned=True))
    return Model(saved, day, now, fingerprint, parameters)
