"""Curators' accounts, and the common names of earthquakes."""

from alembic import op


def upgrade() -> None:
    op.execute("ALTER TABLE store.researcher ADD curator boolean NOT NULL DEFAULT false")
    op.execute("ALTER TABLE store.event ADD common_name text")
