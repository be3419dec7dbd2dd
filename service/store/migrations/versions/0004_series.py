"""Sources get stable ids, and weather and forecasts move into one table of series. One model serves every issue."""

import zlib
from collections.abc import Iterator
from datetime import UTC
from itertools import groupby
from typing import Any

import numpy as np
import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

DAY = 86_400
WEATHER = ("tmax_c", "tmin_c", "tmean_c", "tmorning_c", "tevening_c", "dewpoint_c")
FORECASTS = {"weather_forecast": WEATHER, "operator_forecast": ("peak_mw",)}
INSTANT = sa.DateTime(timezone=True)


def _state_columns() -> list[sa.Column[Any]]:
    return [
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("marks", sa.JSON(), nullable=False),
        sa.Column("done", sa.Text(), nullable=True),
        sa.Column("tried_at", INSTANT, nullable=True),
        sa.Column("succeeded_at", INSTANT, nullable=True),
        sa.Column("newest_at", INSTANT, nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("down", sa.Boolean(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
    ]


def upgrade() -> None:
    connection = op.get_bind()
    old = sa.table("sources", *_state_columns(), sa.column("position"))
    states = {(row.zone_id, row.role, row.position): row._asdict() for row in connection.execute(old.select())}
    op.drop_table("sources")
    sources = op.create_table(
        "sources",
        sa.Column("id", sa.Integer(), nullable=False),
        *_state_columns(),
        sa.Column("identity", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("delays", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_sources_zone_id"),
        sa.PrimaryKeyConstraint("id", name="pk_sources"),
    )
    op.create_index("ix_sources_zone", "sources", ["zone_id"])
    series = op.create_table(
        "series",
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("daily", sa.Boolean(), nullable=False),
        sa.Column("epoch", sa.BigInteger(), nullable=False),
        sa.Column("variables", sa.Text(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["source_id"], ["sources.id"], name="fk_series_source_id"),
        sa.PrimaryKeyConstraint("source_id", "daily", "epoch", name="pk_series"),
    )

    for zone_id, role, position in sorted({*states, *_owners(connection)}):
        unread = {"zone_id": zone_id, "role": role, "kind": "", "fingerprint": "", "down": False, "failures": 0}
        state = {
            name: value for name, value in states.get((zone_id, role, position), unread).items() if name in sources.c
        }
        if role != "load" or "marks" not in state:
            # What was cut to days is read once more, for its hours.
            state |= {"marks": {}, "done": None}
        row = sources.insert().values(identity=f"position {position}", delays=[], **state)
        owner = {"source_id": connection.execute(row.returning(sources.c.id)).scalar_one(), "daily": True}
        if blocks := [owner | block for block in _blocks(connection, zone_id, role, position)]:
            connection.execute(series.insert(), blocks)
    for table in ("weather", "weather_forecasts", "operator_forecasts"):
        op.drop_table(table)

    op.add_column("readings", sa.Column("source_id", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("readings", sa.Column("known_epoch", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column("models", sa.Column("pruned", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.drop_index("ix_models_zone", "models")
    op.drop_column("models", "issue_minute")
    op.create_index("ix_models_zone", "models", ["zone_id", "trained_before"])


def _owners(connection: sa.Connection) -> list[tuple[int, str, int]]:
    """Operators' forecasts were kept by zone alone, so they go to its first source of them."""
    query = """
        SELECT zone_id, 'weather', position FROM weather
        UNION SELECT zone_id, 'weather_forecast', position FROM weather_forecasts
        UNION SELECT zone_id, 'operator_forecast', 0 FROM operator_forecasts
    """
    return [(zone_id, role, position) for zone_id, role, position in connection.execute(sa.text(query))]


def _blocks(connection: sa.Connection, zone_id: int, role: str, position: int) -> Iterator[dict[str, Any]]:
    own = {"zone_id": zone_id} | ({} if role == "operator_forecast" else {"position": position})
    keys = [sa.column(name) for name in own]
    if role == "weather":
        table = sa.table("weather", *keys, sa.column("date", sa.Date()), *map(sa.column, WEATHER))
        query = sa.select(table.c.date, *(table.c[name] for name in WEATHER)).filter_by(**own).order_by(table.c.date)
        days = ([np.datetime64(day).astype(int), *values] for day, *values in connection.execute(query).all())
        for first, rows in groupby(days, lambda row: row[0] - row[0] % 32):
            yield _block(int(first) * DAY, np.array(list(rows), dtype=float), WEATHER)
    elif role == "weather_forecast" or (role == "operator_forecast" and position == 0):
        table = sa.table(f"{role}s", *keys, sa.column("issued_at", INSTANT), sa.column("days", sa.LargeBinary()))
        for issued_at, packed in connection.execute(sa.select(table.c.issued_at, table.c.days).filter_by(**own)).all():
            rows = np.frombuffer(packed, dtype="<f8").reshape(-1, 1 + len(FORECASTS[role]))
            yield _block(int(issued_at.replace(tzinfo=issued_at.tzinfo or UTC).timestamp()), rows, FORECASTS[role])


def _block(epoch: int, rows: np.ndarray, names: tuple[str, ...]) -> dict[str, Any]:
    """`rows` hold a day's number since 1970, then its values. `store/inputs/blocks.py` has the format."""
    given = np.isfinite(rows[:, 1:]).any(axis=0)
    steps = np.diff([rows[:, 0] * DAY, np.zeros(len(rows))], prepend=0).astype("<i8")
    packed = zlib.compress(steps.tobytes() + rows[:, 1:].T[given].astype("<f8").tobytes())
    return {"epoch": epoch, "variables": " ".join(np.array(names)[given]), "packed": packed}
