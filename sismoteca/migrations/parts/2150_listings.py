"""Which of a catalogue's editions of an earthquake is the present one."""

from alembic import op


def upgrade() -> None:
    op.execute(
        """CREATE TABLE store.listing (
            catalogue text NOT NULL, key text NOT NULL, part text NOT NULL, sha256 text NOT NULL,
            position integer NOT NULL, current boolean NOT NULL DEFAULT false,
            CONSTRAINT listing_pk PRIMARY KEY (key, catalogue, part, sha256))"""
    )
    op.execute("CREATE INDEX listing_sha256_index ON store.listing (sha256)")
    op.execute(
        "ALTER TABLE store.event_report ADD COLUMN superseded boolean NOT NULL DEFAULT false"
    )
    # Earlier refreshes are known by the names that they gave their files, but not their catalogue.
    op.execute(
        r"""INSERT INTO store.listing
            SELECT '', left(p.aliases[1], 200), 'entry', sha256, p.position,
                f.modified_at = max(f.modified_at) OVER (PARTITION BY p.aliases[1])
            FROM store.event_report p JOIN store.raw_file f USING (sha256)
            WHERE f.name ~ '^event-[0-9T-]{17}_[0-9a-f]{12}\.(xml|txt)$' AND p.aliases <> '{}'
            ON CONFLICT DO NOTHING"""
    )
