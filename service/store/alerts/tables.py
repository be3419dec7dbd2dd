"""The outbox's tables. A change here needs a migration in `../migrations/versions`."""

from sqlalchemy import JSON, BigInteger, Column, Date, ForeignKey, Index, Integer, Table, Text

from ..tables import Instant, metadata

alerts = Table(
    "alerts",
    metadata,
    # The order of writing, which a clock that jumps cannot upset.
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    # Empty for a test alert.
    Column("zone_id", Integer, ForeignKey("zones.id")),
    Column("kind", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("date", Date, nullable=False),
    Column("title", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("facts", JSON, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("expires_at", Instant, nullable=False),
    Column("call_id", Text),
    Column("ended_at", Instant),
    Column("acknowledged_by", Text),
    Column("acknowledged_at", Instant),
    Index("ix_alerts_date", "date", "zone_id"),
    Index("ix_alerts_zone", "zone_id", "number"),
)
deliveries = Table(
    "alert_deliveries",
    metadata,
    Column("alert_id", Text, ForeignKey("alerts.id"), primary_key=True),
    Column("channel", Text, primary_key=True),
    Column("state", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("sent_at", Instant),
    Column("error", Text),
    # Where a channel has several recipients, a token for each one that has accepted the alert.
    Column("reached", JSON),
    # When the channel next needs attention: an attempt, or a repeat or a resolution where it holds alerts open.
    Column("due_at", Instant),
    # When `due_at` was chosen. A time in the future shows that the clock has been set back.
    Column("planned_at", Instant, nullable=False),
    Index("ix_alert_deliveries_due", "due_at", "channel"),
)
# Each is raised in the transaction of the event that it counts, and never lowered.
counts = Table(
    "alert_counts",
    metadata,
    Column("channel", Text, primary_key=True),
    Column("outcome", Text, primary_key=True),
    Column("value", BigInteger, nullable=False),
)
# The zones that lack their newest forecast, and when that was first seen.
awaited = Table(
    "awaited_forecasts",
    metadata,
    Column("zone_id", Integer, ForeignKey("zones.id"), primary_key=True),
    Column("since", Instant, nullable=False),
)
