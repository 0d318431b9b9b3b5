"""Continuous traces, and their cuts around earthquakes."""

from alembic import op


def upgrade() -> None:
    op.execute(
        """ALTER TABLE store.trace ADD continuous boolean NOT NULL DEFAULT false,
            ADD cut_for text NOT NULL DEFAULT '', ADD first_sample integer NOT NULL DEFAULT 0,
            DROP CONSTRAINT trace_sha256_position_unique,
            ADD CONSTRAINT trace_sha256_position_cut_for_unique
                UNIQUE (sha256, position, cut_for)"""
    )
    op.execute("CREATE INDEX trace_continuous ON store.trace (start_time) WHERE continuous")
