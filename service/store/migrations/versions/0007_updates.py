"""Same-day updates, and operators' overrides."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_INSTANT = sa.DateTime(timezone=True)
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "updates",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("made_at", _INSTANT, nullable=False),
        sa.Column("kept", sa.Boolean(), nullable=False),
        sa.Column("chance", sa.Double(), nullable=False),
        sa.Column("chance_ahead", sa.Double(), nullable=False),
        sa.Column("peak_q10", sa.Double(), nullable=False),
        sa.Column("peak_q50", sa.Double(), nullable=False),
        sa.Column("peak_q90", sa.Double(), nullable=False),
        sa.Column("load_mw", sa.Double()),
        sa.Column("load_at", _INSTANT),
        sa.Column("peak_to_beat_mw", sa.Double()),
        sa.Column("peak_to_beat_date", sa.Date()),
        sa.Column("today_peak_mw", sa.Double()),
        sa.Column("today_peak_at", _INSTANT),
        sa.Column("new_peak", sa.Boolean(), nullable=False),
        sa.Column("trouble", sa.Text()),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("next_decision", _INSTANT),
        sa.Column("starts_at", _INSTANT, nullable=False),
        sa.Column("interval_seconds", sa.Integer(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.Column("missed", sa.JSON()),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_updates_zone_id"),
        sa.PrimaryKeyConstraint("id", name="pk_updates"),
    )
    op.create_index("ix_updates_zone", "updates", ["zone_id", "date"])
    op.create_table(
        "overrides",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("starts_at", _INSTANT),
        sa.Column("expires_at", _INSTANT, nullable=False),
        sa.Column("operator", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("made_at", _INSTANT, nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_overrides_zone_id"),
        sa.PrimaryKeyConstraint("id", name="pk_overrides"),
    )
    op.create_index("ix_overrides_zone", "overrides", ["zone_id", "date"])
    op.create_index("ix_overrides_expiry", "overrides", ["expires_at"])
