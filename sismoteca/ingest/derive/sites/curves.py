"""What a station's own recordings say of it: H/V of earthquakes and of noise, and kappa."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.region import SiteRules
from sismoteca.archive.rows import fetch, group_by
from sismoteca.ingest.station_claims import Claim
from sismoteca.motion.kappa import SiteKappa, site_kappa
from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.site.classes import idini_class
from sismoteca.motion.site.record_hv import pooled_hv
from sismoteca.motion.units import Array
from sismoteca.schema.records import OFF_FREE_FIELD

# Above this peak soil softens, which lowers its f0 and raises its kappa.
_WEAK_PGA_G = 0.1

_SOUND = f"""r.station_id = ANY(:ids) AND r.status = 'accepted' AND NOT r.imported
    AND NOT r.synthetic AND NOT r.flags && ARRAY{list(OFF_FREE_FIELD)}"""
_WITH_PEAK = """store.record r JOIN store.result x USING (result_id)
    JOIN store.measure m ON (m.result_id, m.component) = (r.result_id, 'rotd50')"""

# One an earthquake: a second sensor, or a provider's copy, is no further evidence.
_HV_RECORDS = f"""SELECT * FROM (SELECT DISTINCT ON (r.station_id, r.event_id)
        r.station_id, x.fingerprint, x.hv_ratio, h.psa_g AS horizontal, v.psa_g AS vertical,
        least(h.max_usable_period_s, v.max_usable_period_s) AS longest_s, m.pga_g
    FROM {_WITH_PEAK}
    JOIN store.spectrum h ON (h.result_id, h.component, h.damping) = (r.result_id, 'gm', 0.05)
    JOIN store.spectrum v ON (v.result_id, v.component, v.damping) = (r.result_id, 'vertical', 0.05)
    WHERE {_SOUND} AND x.hv_ratio IS NOT NULL
    ORDER BY r.station_id, r.event_id, longest_s DESC NULLS LAST, x.fingerprint) AS chosen
    ORDER BY fingerprint"""
_KAPPA_RECORDS = f"""SELECT * FROM (SELECT DISTINCT ON (r.station_id, r.event_id)
        r.station_id, x.fingerprint, x.kappa_s, r.rhypo_km, m.pga_g
    FROM {_WITH_PEAK} WHERE {_SOUND} AND num_nulls(x.kappa_s, r.rhypo_km) = 0
    ORDER BY r.station_id, r.event_id, x.kappa_error_s, x.fingerprint) AS chosen
    ORDER BY fingerprint"""


@dataclass(frozen=True)
class Curve:
    source: str
    f0_hz: float | None
    frequency_hz: Array
    ratio: Array
    sigma: Array
    conclusive: bool = True  # it has a peak, or is flat
    f0_sigma: float | None = None
    n_records: int | None = None  # None: of noise

    def row(self) -> dict[str, Any]:
        """Of hv_curve, but for its station."""
        arrays = {
            name: [v if math.isfinite(v) else None for v in getattr(self, name).tolist()]
            for name in ("frequency_hz", "ratio", "sigma")
        }
        return {"source": self.source, "f0_hz": self.f0_hz, **arrays}


class RecordCurve(NamedTuple):
    curve: Curve | None = None
    idini_class: str | None = None


def record_curves(
    connection: Connection, station_ids: list[str], least_records: int
) -> dict[str, RecordCurve]:
    """By station. Strong motion is pooled only where weak motion alone gives no answer."""
    found = {}
    by_station = group_by(fetch(connection, _HV_RECORDS, ids=station_ids), "station_id")
    for station_id, records in by_station.items():
        weak = _weak(records)
        curve = _pooled(weak, least_records)
        if not curve.conclusive and len(weak) < len(records):
            curve = _pooled(records, least_records)
        enough = len(records) >= least_records
        found[station_id] = RecordCurve(curve, _idini_class(records) if enough else None)
    return found


def noise_curves(claims: list[Claim]) -> list[Curve]:
    by_source = {
        f"H/V of noise ({claim.file_name})": claim for claim in reversed(claims) if claim.hv_curve
    }
    return [
        Curve(
            source,
            claim.f0_hz and round(claim.f0_hz, 4),
            np.array(claim.hv_curve["frequency_hz"], float),
            np.array(claim.hv_curve["ratio"], float),
            np.array(claim.hv_curve["sigma"], float),
        )
        for source, claim in reversed(by_source.items())
    ]


def site_kappas(
    connection: Connection, station_ids: list[str], rules: SiteRules
) -> dict[str, SiteKappa | None]:
    """By station, with the same preference for weak motion."""

    def fitted(records: list[Any]) -> SiteKappa | None:
        kappa_s, rhypo_km = np.reshape([(r.kappa_s, r.rhypo_km) for r in records], (-1, 2)).T
        return site_kappa(kappa_s, rhypo_km, rules.kappa_slope_s_km)

    by_station = group_by(fetch(connection, _KAPPA_RECORDS, ids=station_ids), "station_id")
    return {station: fitted(_weak(own)) or fitted(own) for station, own in by_station.items()}


def _weak(records: list[Any]) -> list[Any]:
    return [record for record in records if record.pga_g <= _WEAK_PGA_G]


def _pooled(records: list[Any], least_records: int) -> Curve:
    pooled = pooled_hv(np.array([record.hv_ratio for record in records], float))
    source = f"H/V of {pooled.n_records} earthquake record{'' if pooled.n_records == 1 else 's'}"
    if strong := len(records) - len(_weak(records)):
        source += f", {strong} above {_WEAK_PGA_G} g"
    return Curve(
        source,
        pooled.f0_hz and round(pooled.f0_hz, 4),
        pooled.frequency_hz,
        pooled.ratio,
        pooled.sigma,
        conclusive=pooled.conclusive and pooled.n_records >= least_records,
        f0_sigma=pooled.f0_sigma and round(pooled.f0_sigma, 3),
        n_records=pooled.n_records,
    )


def _idini_class(records: list[Any]) -> str | None:
    periods_s = np.array(NGA_PERIODS_S)
    ratios = np.array(
        [np.array(r.horizontal, float) / np.array(r.vertical, float) for r in records]
    )
    usable = periods_s <= np.array([[record.longest_s or math.inf] for record in records])
    logs = np.ma.masked_invalid(np.log(np.where(usable, ratios, np.nan)))
    return idini_class(periods_s, np.exp(logs.mean(axis=0).filled(np.nan)))
