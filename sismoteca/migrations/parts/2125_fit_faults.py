"""What the examination of a fit found."""

from alembic import op


def upgrade() -> None:
    op.execute("ALTER TABLE store.fit ADD COLUMN faults text[]")
