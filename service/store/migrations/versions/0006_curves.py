"""Each issue's hourly curve, its scores, and the views that give it an hour a row."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

# The two databases unpack a JSON list and count in time differently.
_SQLITE = {
    "hours": "json_each(c.median) h",
    "starts_at": "datetime(c.start_epoch + 3600 * h.key, 'unixepoch')",
    "median": "h.value",
    "below": "json_extract(c.below, '$[' || h.key || ']')",
    "above": "json_extract(c.above, '$[' || h.key || ']')",
}
_POSTGRESQL = {
    "hours": "json_array_elements_text(c.median::json) WITH ORDINALITY h (value, number)",
    "starts_at": "to_timestamp(c.start_epoch + 3600 * (h.number - 1))",
    "median": "h.value::integer",
    "below": "(c.below::json ->> (h.number::integer - 1))::integer",
    "above": "(c.above::json ->> (h.number::integer - 1))::integer",
}
_VIEW = """
    CREATE VIEW {name} AS
    SELECT z.name AS zone, c.date, c.lead, c.issued_at, {starts_at} AS starts_at,
        c.unit_mw * ({median} - {below}) AS q10, c.unit_mw * {median} AS q50, c.unit_mw * ({median} + {above}) AS q90
    FROM zones z
    JOIN curves c ON c.zone_id = z.id {only}
    CROSS JOIN {hours}
"""
_LATEST = """
    AND (c.issue_day, c.issued_at) = (
        SELECT issue_day, issued_at FROM curves
        WHERE zone_id = z.id AND issued_at = (
            SELECT issued_at FROM forecasts WHERE zone_id = z.id AND lead = 1 ORDER BY id DESC LIMIT 1
        )
        ORDER BY issue_day DESC LIMIT 1
    )
"""


def upgrade() -> None:
    op.create_table(
        "curves",
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("issue_day", sa.Date(), nullable=False),
        sa.Column("issue_minute", sa.Integer(), nullable=False),
        sa.Column("lead", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("issued_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("start_epoch", sa.BigInteger(), nullable=False),
        sa.Column("unit_mw", sa.Double(), nullable=False),
        sa.Column("median", sa.Text(), nullable=False),
        sa.Column("below", sa.Text(), nullable=False),
        sa.Column("above", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_curves_zone_id"),
        sa.PrimaryKeyConstraint("zone_id", "issue_day", "issue_minute", "lead", name="pk_curves"),
        sqlite_with_rowid=False,
    )
    op.add_column("records", sa.Column("curve", sa.JSON()))
    dialect = _SQLITE if op.get_bind().dialect.name == "sqlite" else _POSTGRESQL
    for name, only in (("forecast_curves", ""), ("latest_curves", _LATEST)):
        op.get_bind().exec_driver_sql(_VIEW.format(name=name, only=only, **dialect))
