"""Fitted models. A zone has one in use, which serves every issue time."""

from datetime import date, datetime
from typing import Any, NamedTuple

from pydantic_core import from_json
from sqlalchemy import Connection, Text, cast, func, select

from .tables import models


class Model(NamedTuple):
    id: int
    trained_before: date
    fitted_at: datetime
    fingerprint: str
    parameters: dict[str, Any]


def model_in_use(connection: Connection, zone_id: int, today: date) -> Model | None:
    """The newest model that was trained on nothing from `today` on."""
    c = models.c
    query = select(c.id, c.trained_before, c.fitted_at, c.fingerprint, cast(c.parameters, Text))
    query = query.where(c.zone_id == zone_id, c.trained_before <= today, ~c.pruned)
    row = connection.execute(query.order_by(c.trained_before.desc(), c.id.desc()).limit(1)).first()
    # A model is some 15,000 numbers, which this parser reads several times as fast as the standard one.
    return Model._make((*row[:-1], from_json(row[-1]))) if row else None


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
