"""Plans, what resources' own sources say, and each month's saving."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "plans",
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("renewed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_plans_zone_id"),
        sa.PrimaryKeyConstraint("zone_id", "date", name="pk_plans"),
    )
    op.create_table(
        "resource_days",
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("resource", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("epoch_day", sa.Integer(), nullable=False),
        sa.Column("averaged", sa.Boolean(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_resource_days_zone_id"),
        sa.PrimaryKeyConstraint("zone_id", "resource", "role", "epoch_day", name="pk_resource_days"),
    )
    op.create_table(
        "savings",
        sa.Column("zone_id", sa.Integer(), nullable=False),
        sa.Column("month", sa.Date(), nullable=False),
        sa.Column("saving", sa.Double(), nullable=False),
        sa.Column("costs", sa.Double(), nullable=False),
        sa.Column("final", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["zone_id"], ["zones.id"], name="fk_savings_zone_id"),
        sa.PrimaryKeyConstraint("zone_id", "month", name="pk_savings"),
    )
