"""The tables. A change here needs a migration in `migrations/versions`."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
)

QUANTILES = ("q10", "q50", "q90", "q95", "q97", "q98", "q99")

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
    }
)


class Instant(TypeDecorator[datetime]):
    """A time in UTC. SQLite keeps no offset, so one is applied on the way in and restored on the way out."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def serial_id() -> Column[int]:
    # SQLite numbers rows by itself only where the key's type is exactly INTEGER.
    return Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def _zone(*, key: bool = True) -> Column[int]:
    return Column("zone_id", Integer, ForeignKey("zones.id"), primary_key=key, nullable=False)


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _key(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, primary_key=True)


def _by_key(name: str, *columns: Column[Any]) -> Table:
    """A table of a zone's rows, which SQLite keeps in the order of their key."""
    return Table(name, metadata, _zone(), *columns, sqlite_with_rowid=False)


zones = Table(
    "zones",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    # Rises when the load of a finished day changes, which makes verification due again.
    _required("revision", Integer),
)

# What came in.

sources = Table(
    "sources",
    metadata,
    Column("id", Integer, primary_key=True),
    _zone(key=False),
    _required("role", Text),
    _required("kind", Text),
    # `inputs/sources.py` finds a listed source's row by these two.
    _required("identity", Text),
    Column("name", Text),
    _required("fingerprint", Text),
    _required("marks", JSON),
    Column("done", Text),
    Column("tried_at", Instant),
    Column("succeeded_at", Instant),
    Column("newest_at", Instant),
    # Seconds by which load was late, at each of the latest live polls.
    _required("delays", JSON),
    Column("error", Text),
    _required("down", Boolean),
    _required("failures", Integer),
    Index("ix_sources_zone", "zone_id"),
)
readings = _by_key(
    "readings",
    _key("start_epoch", BigInteger),
    _required("seconds", Integer),
    _required("mw", Double),
    # 0 in a reading that is older than sources' ids.
    Column("source_id", Integer, nullable=False, server_default="0"),
    # When a live poll brought it. 0 means at its end.
    Column("known_epoch", BigInteger, nullable=False, server_default="0"),
)
# The 96 quarter-hour means of a UTC day, as little-endian doubles. Forecasts read these, so raw readings can expire.
load_days = Table("load_days", metadata, _zone(), _key("epoch_day", Integer), _required("quarters", LargeBinary))
# Weather and forecasts, a block a row: see `inputs/series.py`.
series = Table(
    "series",
    metadata,
    Column("source_id", Integer, ForeignKey("sources.id"), primary_key=True),
    _key("daily", Boolean),
    # The time of a forecast's issue, or the start of a block of observations, in seconds since 1970.
    _key("epoch", BigInteger),
    _required("variables", Text),
    _required("packed", LargeBinary),
)

# What users said.

shaved = _by_key(
    "shaved",
    _key("starts_at", Instant),
    # What was run, or empty. Records of different resources add up.
    _key("resource", Text),
    _required("ends_at", Instant),
    _required("mw", Double),
    _required("note", Text),
    _required("recorded_at", Instant),
)
overrules = _by_key(
    "overrules",
    _key("date", Date),
    _required("keep", Boolean),
    _required("note", Text),
    _required("recorded_at", Instant),
)

rulings = Table(
    "rulings",
    metadata,
    serial_id(),
    _zone(key=False),
    _required("input", Text),
    _required("verdict", Text),
    _required("starts_at", Instant),
    Column("ends_at", Instant),
    Column("factor", Double),
    Column("offset_minutes", Integer),
    _required("note", Text),
    _required("recorded_at", Instant),
    Column("undone_at", Instant),
    Index("ix_rulings_zone", "zone_id", "starts_at"),
)
episodes = Table(
    "episodes",
    metadata,
    serial_id(),
    _zone(key=False),
    _required("state", Text),
    _required("input", Text),
    _required("source", Text),
    _required("kind", Text),
    _required("starts_at", Instant),
    Column("ends_at", Instant),
    _required("seen", Text),
    _required("meanwhile", Text),
    Column("factor", Double),
    Column("offset_minutes", Integer),
    _required("noticed_at", Instant),
    Column("alert_id", Text),
    Index("ix_episodes_zone", "zone_id", "starts_at"),
    Index("ix_episodes_state", "state"),
)

# What was published. These rows are never changed.

models = Table(
    "models",
    metadata,
    serial_id(),
    _zone(key=False),
    _required("trained_before", Date),
    _required("fitted_at", Instant),
    _required("fingerprint", Text),
    # Empty once the model has been pruned.
    _required("parameters", JSON),
    Column("pruned", Boolean, nullable=False, server_default=false()),
    Index("ix_models_zone", "zone_id", "trained_before"),
)
forecasts = Table(
    "forecasts",
    metadata,
    serial_id(),
    _zone(key=False),
    _required("lead", Integer),
    _required("date", Date),
    _required("issue_minute", Integer),
    _required("issued_at", Instant),
    # Issued before its day began. Only such a forecast is scored.
    _required("on_time", Boolean),
    Column("model_id", BigInteger, ForeignKey("models.id"), nullable=False),
    _required("model", Text),
    *(_required(name, Double) for name in QUANTILES),
    _required("upper_bound", Double),
    _required("risk", Double),
    _required("month_peak_probability", Double),
    # The decision is made for lead 1 alone.
    Column("local_peak_likelihood", Double),
    Column("peak_percentile", Double),
    Column("dispatch", Boolean),
    Column("window_start", Integer),
    Column("window_end", Integer),
    _required("degraded", JSON),
    _required("details", JSON),
    UniqueConstraint("zone_id", "lead", "date", "issue_minute"),
)
# One day of one issue's hourly curve: see `curves.py`.
curves = _by_key(
    "curves",
    _key("issue_day", Date),
    _key("issue_minute", Integer),
    _key("lead", Integer),
    _required("date", Date),
    _required("issued_at", Instant),
    _required("start_epoch", BigInteger),
    _required("unit_mw", Double),
    *(_required(name, Text) for name in ("median", "below", "above")),
)

# What happened.

days = _by_key(
    "days",
    _key("date", Date),
    Column("peak_mw", Double),
    Column("metered_peak_mw", Double),
    Column("peak_hour", Integer),
    _required("flag", Text),
    _required("usable", Boolean),
    _required("overruled", Boolean),
    # The highest of the hours that passed the screen. The peak of a day that is not usable was at least this.
    Column("sound_peak_mw", Double),
)
verifications = _by_key(
    "verifications",
    _key("date", Date),
    Column("forecast_id", BigInteger, ForeignKey("forecasts.id"), nullable=False),
    # Follows revisions. Empty once the day has been screened out after all.
    Column("actual_mw", Double),
    # The highest actual ever verified for the day, which is what the counters have counted.
    _required("counted_mw", Double),
    _required("verified_at", Instant),
)
# The bound's record. `basis` is "verified", or "backtest" for a new zone's last year.
records = _by_key(
    "records",
    _key("basis", Text),
    _required("record", JSON),
    _required("coverage", JSON),
    # The hourly curve's errors on the latest verified days.
    Column("curve", JSON),
)
period_peaks = _by_key(
    "period_peaks",
    _key("date", Date),
    _required("period_start", Date),
    _required("period_end", Date),
    _required("peak_mw", Double),
    _required("called", Boolean),
    _required("shaved", Boolean),
)
# For each billing period, the most peaks that were ever caught and missed in it, which is what the counters counted.
counted_periods = _by_key(
    "counted_periods", _key("period_start", Date), _required("caught", Integer), _required("missed", Integer)
)
studies = Table(
    "studies",
    metadata,
    _zone(),
    _key("kind", Text),
    _required("made_at", Instant),
    _required("summary", Text),
    _required("result", JSON),
    _required("html", Text),
)

# The daemon's own state.

stages = _by_key(
    "stages",
    _key("stage", Text),
    Column("done", Text),
    Column("succeeded_at", Instant),
    Column("failed", Text),
    Column("failed_at", Instant),
    _required("attempts", Integer),
    Column("error", Text),
)
stage_runs = Table(
    "stage_runs",
    metadata,
    serial_id(),
    _zone(key=False),
    _required("stage", Text),
    _required("work", Text),
    _required("finished_at", Instant),
    _required("outcome", Text),
    _required("detail", Text),
    Index("ix_stage_runs_zone", "zone_id", "finished_at"),
)
# Each is raised in the transaction of the event that it counts, and never lowered.
counters = _by_key("counters", _key("name", Text), _key("label", Text), _required("value", BigInteger))
claims = Table(
    "claims",
    metadata,
    _key("name", Text),
    _required("token", Text),
    _required("host", Text),
    _required("pid", Integer),
    _required("expires_at", Instant),
)
