"""What guides a record's picks, what limits its band, and a response's own contradictions."""

from alembic import op


def upgrade() -> None:
    op.execute("ALTER TABLE store.record ADD COLUMN guide jsonb")
    op.execute("ALTER TABLE store.result ADD COLUMN unguided jsonb, ADD COLUMN band_limit text")
    op.execute(
        """ALTER TABLE store.result_channel ADD COLUMN band_limit text,
            ADD COLUMN full_scale_share double precision,
            ADD COLUMN grid_id bigint CONSTRAINT result_channel_grid_id_fk REFERENCES store.grid,
            ADD COLUMN signal_m_s real[], ADD COLUMN noise_m_s real[]"""
    )
    op.execute(
        """ALTER TABLE store.response ADD COLUMN stages_counts_per_si_unit double precision,
            ADD COLUMN stages_quantity text"""
    )
