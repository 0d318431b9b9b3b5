"""How sure a station's f0 is, and its kappa."""

from alembic import op


def upgrade() -> None:
    op.execute(
        """ALTER TABLE store.station ADD COLUMN f0_sigma float8, ADD COLUMN f0_records integer,
            ADD COLUMN kappa0_s float8, ADD COLUMN kappa0_error_s float8,
            ADD COLUMN kappa0_records integer"""
    )
