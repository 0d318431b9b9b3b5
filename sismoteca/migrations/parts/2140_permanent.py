"""Permanent displacement, and the waveform that keeps it."""

from alembic import op


def upgrade() -> None:
    op.execute(
        """ALTER TABLE store.result_channel ADD permanent_cm real, ADD permanent_error_cm real,
            ADD permanent_reason text"""
    )
    op.execute(
        """CREATE TABLE store.permanent_waveform (LIKE store.waveform INCLUDING STORAGE,
            CONSTRAINT permanent_waveform_pk PRIMARY KEY (result_id, role),
            CONSTRAINT permanent_waveform_result_id_fk FOREIGN KEY (result_id)
                REFERENCES store.result ON DELETE CASCADE)"""
    )
