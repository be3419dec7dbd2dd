"""Weather and operators' forecasts in, and a zone's whole `History` out."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, select, type_coerce
from sqlalchemy.types import NullType

from ....connectors.source import Role
from ....models.history import History, Site
from ....models.stations import blend
from .. import tables
from ..database import upsert
from .issues import read_issues, save_issues
from .load import read_load

TABLES: dict[Role, Table] = {
    "weather": tables.weather,
    "weather_forecast": tables.weather_forecasts,
    "operator_forecast": tables.operator_forecasts,
}
_INSTANTS = ("starts_at", "ends_at")


def save_daily(connection: Connection, zone_id: int, role: Role, position: int, frame: pd.DataFrame) -> int:
    """Store the rows of a canonical frame that are new or revised, and count them."""
    table = TABLES[role]
    owner = {"zone_id": zone_id} | ({"position": position} if "position" in table.c else {})
    if role != "weather":
        return save_issues(connection, table, owner, frame)
    names = [name for name in table.c.keys() if name not in owner]  # noqa: SIM118
    new = frame.reindex(columns=names)
    span = table.c.date.between(new["date"].min().date(), new["date"].max().date())
    old = _read(connection, table, names, span, *(table.c[name] == value for name, value in owner.items()))
    if len(old):
        new = new[(new.merge(old, how="left", indicator=True)["_merge"] == "left_only").to_numpy()]
    columns = {name: _plain(new[name]) for name in names}
    rows = [owner | dict(zip(names, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    upsert(connection, table, rows)
    return len(rows)


def read_history(
    connection: Connection,
    zone_id: int,
    site: Site,
    weights: Mapping[Role, Sequence[float | None]],
    now: datetime,
    forecasts: bool = True,
) -> History:
    """What is stored about a zone, with no load or forecast from after `now`."""

    def frame(table: Table) -> pd.DataFrame:
        names = [name for name in table.c.keys() if name not in ("zone_id", "note", "recorded_at")]  # noqa: SIM118
        return _read(connection, table, names, table.c.zone_id == zone_id)

    def issued(table: Table) -> pd.DataFrame:
        return read_issues(connection, table, zone_id, now) if forecasts else pd.DataFrame()

    verdicts = select(tables.overrules.c.date, tables.overrules.c.keep).where(tables.overrules.c.zone_id == zone_id)
    return History(
        site=site,
        load=read_load(connection, zone_id, now),
        weather=_combine(frame(tables.weather), weights["weather"], ["date"]),
        weather_forecasts=_combine(
            issued(tables.weather_forecasts), weights["weather_forecast"], ["issued_at", "date"]
        ),
        operator_forecasts=issued(tables.operator_forecasts),
        shaved=frame(tables.shaved).rename(columns={"starts_at": "start", "ends_at": "end"}),
        overrules={row.date: row.keep for row in connection.execute(verdicts)},
    )


def _combine(rows: pd.DataFrame, by_position: Sequence[float | None], key: list[str]) -> pd.DataFrame:
    """Blend the weighted stations, then fill what is lacking from the other sources in their order."""
    if rows.empty:
        return pd.DataFrame()
    parts = {
        position: rows[rows["position"] == position].drop(columns="position").dropna(axis="columns", how="all")
        for position in sorted(rows["position"].unique().tolist())
    }
    weights = {position: weight for position, weight in enumerate(by_position) if weight and position in parts}
    if weights:
        parts[min(weights)] = blend([parts.pop(position) for position in weights], list(weights.values()))
    preferred = pd.concat([parts[position] for position in sorted(parts)])
    return preferred.drop_duplicates(key).sort_values(key, ignore_index=True)


def _read(connection: Connection, table: Table, names: list[str], *conditions: ColumnElement[bool]) -> pd.DataFrame:
    # Times are fetched as the driver gives them, since pandas converts a column faster than SQLAlchemy does its rows.
    query = select(*(type_coerce(table.c[name], NullType()) for name in names)).where(*conditions)
    rows = connection.execute(query.order_by(*table.primary_key.columns)).all()
    if not rows:
        return pd.DataFrame()
    columns: dict[str, Any] = {}
    for name, values in zip(names, zip(*rows, strict=True), strict=True):
        if name == "date" or name in _INSTANTS:
            columns[name] = pd.to_datetime(list(values), utc=name != "date", cache=False).as_unit("s")
        else:
            columns[name] = np.array(values, dtype="int64" if name == "position" else "float64")
    return pd.DataFrame(columns)


def _plain(column: pd.Series) -> list[Any]:
    if column.name == "date":
        return column.dt.date.tolist()
    return column.astype(object).where(column.notna(), None).tolist()
