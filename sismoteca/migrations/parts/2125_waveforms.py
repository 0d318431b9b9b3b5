"""Processed waveforms. Earlier results have none, and neither have the releases that pin them."""

from alembic import op


def upgrade() -> None:
    op.execute(
        """CREATE TABLE store.waveform (
            result_id bigint NOT NULL CONSTRAINT waveform_result_id_fk
                REFERENCES store.result ON DELETE CASCADE,
            role text NOT NULL,
            channel text NOT NULL,
            azimuth_deg float8,
            offset_s float8 NOT NULL,
            dt_s float8 NOT NULL,
            acceleration_m_s2 real[] NOT NULL,
            CONSTRAINT waveform_pk PRIMARY KEY (result_id, role))"""
    )
    # Filtered samples do not compress, and trying costs time.
    op.execute("ALTER TABLE store.waveform ALTER acceleration_m_s2 SET STORAGE EXTERNAL")
    op.execute("ALTER TABLE store.release ADD has_waveforms boolean NOT NULL DEFAULT false")
