"""The calls' tables. A change here needs a migration in `../migrations/versions`."""

from sqlalchemy import BigInteger, Column, Date, ForeignKey, Index, Integer, Table, Text

from ..alerts.tables import alerts
from ..tables import Instant, metadata, serial_id

# Each call as it stands. `life.Call` explains the columns.
calls = Table(
    "calls",
    metadata,
    serial_id(),
    Column("zone_id", Integer, ForeignKey("zones.id"), nullable=False),
    Column("date", Date, nullable=False),
    Column("state", Text, nullable=False),
    Column("starts_at", Instant, nullable=False),
    Column("ends_at", Instant, nullable=False),
    Column("made_at", Instant, nullable=False),
    Column("called_at", Instant),
    Column("alert_id", Text, ForeignKey(alerts.c.id)),
    Index("ix_calls_zone", "zone_id", "date"),
    Index("ix_calls_state", "state", "ends_at"),
)
# How each came to stand so. These rows are never changed.
changes = Table(
    "call_changes",
    metadata,
    serial_id(),
    Column("call_id", BigInteger, ForeignKey("calls.id"), nullable=False),
    Column("changed_at", Instant, nullable=False),
    Column("state", Text, nullable=False),
    Column("starts_at", Instant, nullable=False),
    Column("ends_at", Instant, nullable=False),
    Column("cause", Text, nullable=False),
    Column("operator", Text),
    Column("reason", Text, nullable=False),
    Column("alert_id", Text, ForeignKey(alerts.c.id)),
    Index("ix_call_changes_call", "call_id"),
)
# What operators decided in place of the plan. These rows are never changed.
overrides = Table(
    "overrides",
    metadata,
    serial_id(),
    Column("zone_id", Integer, ForeignKey("zones.id"), nullable=False),
    Column("date", Date, nullable=False),
    Column("kind", Text, nullable=False),
    Column("starts_at", Instant),
    Column("expires_at", Instant, nullable=False),
    Column("operator", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("made_at", Instant, nullable=False),
    Index("ix_overrides_zone", "zone_id", "date"),
    Index("ix_overrides_expiry", "expires_at"),
)
