"""A station's H/V curves: of its own earthquake records, and of ambient noise."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, group_by
from sismoteca.ingest.derive.records.findings import OFF_FREE_FIELD
from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.site.classes import idini_class
from sismoteca.motion.site.record_hv import pooled_hv

# One an earthquake: a second sensor, or a provider's copy, is no further evidence.
_RECORDS = f"""SELECT * FROM (SELECT DISTINCT ON (r.station_id, r.event_id)
        r.station_id, x.fingerprint, x.hv_ratio, h.psa_g AS horizontal, v.psa_g AS vertical,
        least(h.max_usable_period_s, v.max_usable_period_s) AS longest_s
    FROM store.record r JOIN store.result x USING (result_id)
    JOIN store.spectrum h ON (h.result_id, h.component, h.damping) = (r.result_id, 'gm', 0.05)
    JOIN store.spectrum v ON (v.result_id, v.component, v.damping) = (r.result_id, 'vertical', 0.05)
    WHERE r.station_id = ANY(:ids) AND r.status = 'accepted' AND NOT r.imported AND NOT r.synthetic
        AND NOT r.flags && ARRAY{list(OFF_FREE_FIELD)} AND x.hv_ratio IS NOT NULL
    ORDER BY r.station_id, r.event_id, longest_s DESC NULLS LAST, x.fingerprint) AS chosen
    ORDER BY fingerprint"""


@dataclass(frozen=True)
class Curve:
    row: dict[str, Any]  # of hv_curve, but for its station
    conclusive: bool  # it has a peak, or is flat
    n_records: int | None = None  # None: of noise


def record_curves(
    connection: Connection, station_ids: list[str], least_records: int
) -> dict[str, tuple[Curve, str | None]]:
    """By station: its pooled curve, and Idini's class."""
    found = {}
    by_station = group_by(fetch(connection, _RECORDS, ids=station_ids), "station_id")
    for station_id, records in by_station.items():
        pooled = pooled_hv(np.array([record.hv_ratio for record in records], float))
        enough = pooled.n_records >= least_records
        count = f"{pooled.n_records} earthquake record{'' if pooled.n_records == 1 else 's'}"
        row = _row(f"H/V of {count}", pooled.f0_hz, vars(pooled))
        found[station_id] = (
            Curve(row, pooled.conclusive and enough, pooled.n_records),
            _idini_class(records) if enough else None,
        )
    return found


def noise_curves(claims: list[Any]) -> list[Curve]:
    by_source = {
        f"H/V of noise ({claim.file_name})": claim for claim in reversed(claims) if claim.hv_curve
    }
    return [
        Curve(_row(source, claim.f0_hz, claim.hv_curve), conclusive=True)
        for source, claim in reversed(by_source.items())
    ]


def _row(source: str, f0_hz: float | None, curve: dict[str, Any]) -> dict[str, Any]:
    arrays = {
        name: [v if math.isfinite(v) else None for v in np.array(curve[name], float).tolist()]
        for name in ("frequency_hz", "ratio", "sigma")
    }
    return {"source": source, "f0_hz": f0_hz and round(f0_hz, 4), **arrays}


def _idini_class(records: list[Any]) -> str | None:
    periods_s = np.array(NGA_PERIODS_S)
    ratios = np.array(
        [np.array(r.horizontal, float) / np.array(r.vertical, float) for r in records]
    )
    usable = periods_s <= np.array([[record.longest_s or math.inf] for record in records])
    logs = np.ma.masked_invalid(np.log(np.where(usable, ratios, np.nan)))
    return idini_class(periods_s, np.exp(logs.mean(axis=0).filled(np.nan)))
