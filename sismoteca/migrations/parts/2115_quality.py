"""A record's quality, and the findings that a curator's acceptance covers."""

from alembic import op


def upgrade() -> None:
    op.execute(
        """ALTER TABLE store.record ADD COLUMN quality text CONSTRAINT record_quality_check
            CHECK (quality IN ('good', 'fair', 'doubtful'))"""
    )
    op.execute("ALTER TABLE store.correction ADD COLUMN covers text[] NOT NULL DEFAULT '{}'")
    # An earlier acceptance covers what the record showed until now.
    op.execute(
        """UPDATE store.correction c SET covers = r.flags || ARRAY(
                SELECT 'rejects:' || (f ->> 'code') FROM jsonb_array_elements(r.findings) f
                WHERE f ->> 'effect' = 'rejects')
            FROM store.record t JOIN store.record r
                ON r.record_id = coalesce(t.merged_into, t.record_id)
            WHERE (c.kind, c.target_id, c.field) = ('record', t.record_id, 'status')
                AND c.value = '"accepted"'"""
    )
