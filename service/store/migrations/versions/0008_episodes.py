"""Episodes of suspect inputs, and people's rulings on them."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_INSTANT = sa.DateTime(timezone=True)
_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "episodes",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("input", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("starts_at", _INSTANT, nullable=False),
        sa.Column("ends_at", _INSTANT),
        sa.Column("seen", sa.Text(), nullable=False),
        sa.Column("meanwhile", sa.Text(), nullable=False),
        sa.Column("factor", sa.Double()),
        sa.Column("offset_minutes", sa.Integer()),
        sa.Column("noticed_at", _INSTANT, nullable=False),
        sa.Column("alert_id", sa.Text()),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_episodes_zone_id"),
        sa.PrimaryKeyConstraint("id", name="pk_episodes"),
    )
    op.create_index("ix_episodes_zone", "episodes", ["zone_id", "starts_at"])
    op.create_index("ix_episodes_state", "episodes", ["state"])
    op.create_table(
        "rulings",
        sa.Column("id", _SERIAL, nullable=False),
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("input", sa.Text(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("starts_at", _INSTANT, nullable=False),
        sa.Column("ends_at", _INSTANT),
        sa.Column("factor", sa.Double()),
        sa.Column("offset_minutes", sa.Integer()),
        sa.Column("note", sa.Text(), nullable=False),
        sa.Column("recorded_at", _INSTANT, nullable=False),
        sa.Column("undone_at", _INSTANT),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_rulings_zone_id"),
        sa.PrimaryKeyConstraint("id", name="pk_rulings"),
    )
    op.create_index("ix_rulings_zone", "rulings", ["zone_id", "starts_at"])
