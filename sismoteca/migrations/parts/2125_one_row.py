"""Copies, twins and the audit."""

from alembic import op

_SQL = """
ALTER TABLE store.trace ADD COLUMN set_aside text
    CONSTRAINT trace_set_aside_check CHECK (set_aside IN ('revised', 'outweighed'));
ALTER TABLE store.station ADD COLUMN site_id text
    CONSTRAINT station_site_id_fk REFERENCES store.station;
ALTER TABLE store.record
    ADD COLUMN first_of_dataset boolean NOT NULL DEFAULT false,
    ADD COLUMN twin_id text CONSTRAINT record_twin_id_fk REFERENCES store.record,
    ADD COLUMN audit_kinds text[] NOT NULL DEFAULT '{}';
CREATE INDEX record_twin_id_index ON store.record (twin_id);
UPDATE store.record SET first_of_dataset = true WHERE preferred
"""


def upgrade() -> None:
    for statement in _SQL.split(";"):
        op.execute(statement)
