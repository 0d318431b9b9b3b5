"""Which of an imported row's values the archive computed."""

from alembic import op


def upgrade() -> None:
    op.execute("ALTER TABLE store.record ADD COLUMN computed_here text")
