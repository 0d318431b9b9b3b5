"""Further scalar measures, and kappa."""

from alembic import op


def upgrade() -> None:
    for name in ("cav5_m_s", "cav_std_m_s", "housner_cm", "mean_period_s"):
        op.execute(f"ALTER TABLE store.measure ADD COLUMN {name} real")
    for name in ("kappa_s", "kappa_error_s", "kappa_min_hz", "kappa_max_hz"):
        op.execute(f"ALTER TABLE store.result ADD COLUMN {name} real")
