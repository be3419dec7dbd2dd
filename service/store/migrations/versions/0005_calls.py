"""Calls as stored things, shave records by resource, and what lets a period be settled again."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_INSTANT = sa.DateTime(timezone=True)
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
_REASONS = {
    "dispatch": "A forecast called a dispatch.",
    "window_changed": "A later forecast moved the window.",
    "stand_down": "A later forecast withdrew the call.",
}


def upgrade() -> None:
    _carry_over(*_create_calls())
    _key_shaves_by_resource()
    op.add_column("days", sa.Column("sound_peak_mw", sa.Double()))
    op.create_table(
        "counted_periods",
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("period_start", sa.Date(), nullable=False),
        sa.Column("caught", sa.Integer(), nullable=False),
        sa.Column("missed", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_counted_periods_zone_id"),
        sa.PrimaryKeyConstraint("zone_id", "period_start", name="pk_counted_periods"),
        sqlite_with_rowid=False,
    )
    op.execute(
        """
        INSERT INTO counted_periods (zone_id, period_start, caught, missed)
        SELECT zone_id, period_start, count(CASE WHEN called THEN 1 END), count(CASE WHEN NOT called THEN 1 END)
        FROM period_peaks GROUP BY zone_id, period_start
        """
    )
    # The latest forecast is the one stored last, which a clock that once ran ahead cannot upset.
    sqlite = op.get_bind().dialect.name == "sqlite"
    if sqlite:
        op.execute("DROP VIEW latest_forecasts")
    op.execute(
        f"""
        CREATE {"" if sqlite else "OR REPLACE"} VIEW latest_forecasts AS
        SELECT z.name AS zone, f.date, f.issued_at, f.model, f.q10, f.q50, f.q90, f.q95, f.q97, f.q98, f.q99,
            f.upper_bound, f.month_peak_probability, f.local_peak_likelihood, f.peak_percentile, f.dispatch,
            f.window_start, f.window_end, f.degraded
        FROM zones z
        JOIN forecasts f ON f.id = (SELECT max(id) FROM forecasts WHERE zone_id = z.id AND lead = 1)
        """
    )


def _create_calls() -> tuple[sa.Table, sa.Table]:
    calls = op.create_table(
        "calls",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("starts_at", _INSTANT, nullable=False),
        sa.Column("ends_at", _INSTANT, nullable=False),
        sa.Column("made_at", _INSTANT, nullable=False),
        sa.Column("called_at", _INSTANT),
        sa.Column("alert_id", sa.Text()),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_calls_zone_id"),
        sa.ForeignKeyConstraint(["alert_id"], ["alerts.id"], name="fk_calls_alert_id"),
        sa.PrimaryKeyConstraint("id", name="pk_calls"),
    )
    op.create_index("ix_calls_zone", "calls", ["zone_id", "date"])
    op.create_index("ix_calls_state", "calls", ["state", "ends_at"])
    changes = op.create_table(
        "call_changes",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("call_id", sa.BigInteger(), nullable=False),
        sa.Column("changed_at", _INSTANT, nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("starts_at", _INSTANT, nullable=False),
        sa.Column("ends_at", _INSTANT, nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("operator", sa.Text()),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("alert_id", sa.Text()),
        sa.ForeignKeyConstraint(["call_id"], ["calls.id"], name="fk_call_changes_call_id"),
        sa.ForeignKeyConstraint(["alert_id"], ["alerts.id"], name="fk_call_changes_alert_id"),
        sa.PrimaryKeyConstraint("id", name="pk_call_changes"),
    )
    op.create_index("ix_call_changes_call", "call_changes", ["call_id"])
    return calls, changes


def _carry_over(calls: sa.Table, changes: sa.Table) -> None:
    """Past calls are rebuilt from their alerts, which are what the operators were told and hold who acknowledged it."""
    connection = op.get_bind()
    orders = sa.text(
        """
        SELECT id, zone_id, date, kind, facts, created_at, expires_at FROM alerts
        WHERE kind IN ('dispatch', 'window_changed', 'stand_down') ORDER BY number
        """
    ).columns(date=sa.Date(), facts=sa.JSON(), created_at=_INSTANT, expires_at=_INSTANT)
    last_issues = sa.text(
        "SELECT zone_id, issued_at FROM forecasts WHERE id IN (SELECT max(id) FROM forecasts GROUP BY zone_id)"
    )
    rows = connection.execute(last_issues.columns(issued_at=_INSTANT))
    last_issued = {zone_id: _utc(issued_at) for zone_id, issued_at in rows}
    threads = defaultdict(list)
    for order in connection.execute(orders).mappings().all():
        threads[order["zone_id"], order["date"]].append(order)

    for (zone_id, day), thread in threads.items():
        steps = _steps(thread)
        last = steps[-1]
        if last["state"] == "called" and last["ends_at"] <= last_issued[zone_id]:
            ending = {"changed_at": last["ends_at"], "state": "ended", "cause": "clock", "alert_id": None}
            steps.append(last | ending | {"reason": "The window has closed."})
        inserted = calls.insert().values(
            zone_id=zone_id,
            date=day,
            state=steps[-1]["state"],
            starts_at=last["starts_at"],
            ends_at=last["ends_at"],
            made_at=steps[0]["changed_at"],
            called_at=[step["changed_at"] for step in steps if step["state"] == "called"][-1],
            alert_id=last["alert_id"],
        )
        call_id = connection.execute(inserted.returning(calls.c.id)).scalar_one()
        connection.execute(changes.insert(), [step | {"call_id": call_id} for step in steps])


def _steps(thread: list[Any]) -> list[dict[str, Any]]:
    """The store knows no time zone, but a call's alert expires when its window closes. The start is counted back from
    there, so it is an hour out for a window that spans a change of the clocks."""
    steps, window = [], {}
    for order in thread:
        if order["kind"] != "stand_down":
            ends_at, facts = _utc(order["expires_at"]), order["facts"]
            length = timedelta(hours=facts["window_end"] - facts["window_start"])
            window = {"starts_at": ends_at - length, "ends_at": ends_at}
        state = "withdrawn" if order["kind"] == "stand_down" else "called"
        why = {"cause": "forecast", "reason": _REASONS[order["kind"]], "alert_id": order["id"]}
        steps.append({"changed_at": _utc(order["created_at"]), "state": state, **window, **why})
    return steps


def _utc(instant: datetime) -> datetime:
    return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)


def _key_shaves_by_resource() -> None:
    """SQLite cannot change a table's key, so the table is built again."""
    kept = "zone_id, starts_at, ends_at, mw, note, recorded_at"
    op.execute(f"CREATE TABLE shaved_before AS SELECT {kept} FROM shaved")
    op.drop_table("shaved")
    op.create_table(
        "shaved",
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("starts_at", _INSTANT, nullable=False),
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("ends_at", _INSTANT, nullable=False),
        sa.Column("mw", sa.Double(), nullable=False),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("recorded_at", _INSTANT, nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_shaved_zone_id"),
        sa.PrimaryKeyConstraint("zone_id", "starts_at", "resource", name="pk_shaved"),
        sqlite_with_rowid=False,
    )
    op.execute(f"INSERT INTO shaved ({kept}, resource) SELECT {kept}, '' FROM shaved_before")
    op.drop_table("shaved_before")
