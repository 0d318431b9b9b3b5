"""The site stage: each station's f0, Vs30 and classes, from claims, records and maps (§3.3.1)."""

from typing import Any, NamedTuple

from sqlalchemy import Connection

from sismoteca.archive.region import SiteRules
from sismoteca.archive.rows import fetch, group_by, replace_parts, update_rows
from sismoteca.archive.settings import current_region, put_setting
from sismoteca.ingest import pending
from sismoteca.ingest.corrections import corrected_values, corrections_in_force
from sismoteca.ingest.derive.layers import Maps
from sismoteca.ingest.derive.sites.curves import (
    Curve,
    RecordCurve,
    noise_curves,
    record_curves,
    site_kappas,
)
from sismoteca.ingest.station_claims import RANKED_CLAIMS, Claim
from sismoteca.motion.kappa import SiteKappa
from sismoteca.motion.maps import is_backarc
from sismoteca.motion.site.classes import ec8_class, nehrp_class
from sismoteca.motion.site.proxies import ProxyWeights, combine_proxies, refit_weights
from sismoteca.motion.site.slope import slope_or_reason, vs30_from_slope
from sismoteca.schema.stations import Station

Corrected = dict[str, Any]  # a curator's values, by field

_STATIONS_A_BATCH = 200
# By whether it is imported, and whether it is measured. Our own proxies come after all of these.
_TRUST = [(False, True), (False, None), (True, True), (False, False), (True, None), (True, False)]


class _Fundamental(NamedTuple):
    """A source without a frequency is a flat curve."""

    f0_hz: float | None = None
    f0_source: str | None = None
    f0_sigma: float | None = None
    f0_records: int | None = None


class _Estimate(NamedTuple):
    method: str
    vs30_m_s: float | None
    vs30_sigma: float | None
    vs30_measured: bool | None
    vs30_source: str | None


def derive_sites(connection: Connection, rules: SiteRules, maps: Maps) -> set[str]:
    """In the caller's transaction. Gives the stations that changed."""
    changed: set[str] = set()
    while station_ids := pending.peek(connection, "site", _STATIONS_A_BATCH):
        changed.update(_derive_batch(connection, station_ids, rules, maps))
        pending.done(connection, "site", station_ids)
    return changed


def refitted_weights(connection: Connection) -> ProxyWeights:
    """Eq. 3.4, on the stations that have a measured Vs30 and both proxies."""
    stable = current_region(connection).sites.stable_region
    sites = fetch(
        connection,
        """SELECT * FROM stations WHERE vs30_measured AND num_nulls(vs30_m_s, f0_source, slope) = 0
            ORDER BY vs30_m_s, slope""",
    )
    return refit_weights(
        (s.vs30_m_s, s.f0_hz, True, vs30_from_slope(s.slope, stable)) for s in sites
    )


def adopt_weights(connection: Connection, weights: ProxyWeights) -> None:
    region = current_region(connection).model_dump(mode="json")
    region["sites"]["proxy_weights"] = weights.model_dump()
    put_setting(connection, "region", region)


def _derive_batch(
    connection: Connection, station_ids: list[str], rules: SiteRules, maps: Maps
) -> list[str]:
    sql = "SELECT * FROM store.station WHERE station_id = ANY(:ids) AND NOT retired"
    stations = fetch(connection, sql, ids=station_ids)
    sql = RANKED_CLAIMS.format(where="station_id = ANY(:ids)")
    claims = group_by(fetch(connection, sql, ids=station_ids), "station_id")
    corrections = corrections_in_force(connection, "station", station_ids)
    of_records = record_curves(connection, station_ids, rules.least_hv_records)
    kappas = site_kappas(connection, station_ids, rules)
    values, estimate_rows, curve_rows = [], [], []
    for station in stations:
        whose = {"station_id": station.station_id}
        own = claims.get(station.station_id, [])
        corrected = corrected_values(corrections.get(station.station_id, []))
        pooled, idini_class = of_records.get(station.station_id, RecordCurve())
        curves = noise_curves(own) + ([pooled] if pooled else [])
        f0 = _f0(own, curves, corrected)
        slope, slope_source = _slope(station, maps)
        estimates = _claimed(own, corrected, rules)
        # The peak of one or two records is as often their source's or path's as the site's.
        thin = f0.f0_records is not None and f0.f0_records < rules.least_proxy_records
        estimates += _inferred(_Fundamental() if thin else f0, slope, slope_source, rules)
        kappa = kappas.get(station.station_id)
        values.append(
            whose
            | f0._asdict()
            | (kappa._asdict() if kappa else dict.fromkeys(SiteKappa._fields))
            | _preferred_vs30(estimates, corrected, rules)
            | {"slope": slope and round(slope, 6), "idini_class": idini_class}
            | {"backarc": _backarc(station, own, corrected, rules, maps)}
        )
        estimate_rows += [
            whose | {"rank": rank} | each._asdict() for rank, each in enumerate(estimates, 1)
        ]
        curve_rows += [whose | curve.row() for curve in curves]
    replace_parts(connection, "vs30_estimate", "station_id", station_ids, estimate_rows)
    replace_parts(connection, "hv_curve", "station_id", station_ids, curve_rows)
    return update_rows(connection, "station", "station_id", values)


def _f0(claims: list[Claim], curves: list[Curve], corrected: Corrected) -> _Fundamental:
    def stated(imported: bool) -> list[_Fundamental]:
        return [
            _Fundamental(claim.f0_hz, claim.file_name)
            for claim in claims
            if claim.f0_hz and not claim.hv_curve and (claim.kind == "imported") == imported
        ]

    if "f0_hz" in corrected:
        return _Fundamental(corrected["f0_hz"], corrected["f0_hz"] and "curator")
    found = [
        _Fundamental(c.f0_hz, c.source + ("" if c.f0_hz else ": no peak"), c.f0_sigma, c.n_records)
        for c in curves
        if c.conclusive
    ]
    return next(iter(stated(imported=False) + found + stated(imported=True)), _Fundamental())


def _slope(station: Station, maps: Maps) -> tuple[float | None, str]:
    """With its DEM, or why there is none; "" if the archive has no DEM."""
    reasons = []
    for name, dem in maps.dems:
        if station.latitude is None or station.longitude is None:
            return None, "the station has no coordinates"
        slope, reason = slope_or_reason(dem, station.latitude, station.longitude)
        if slope is not None:
            return slope, name
        reasons.append(f"{name}: {reason}")
    return None, "; ".join(reasons)


def _claimed(claims: list[Claim], corrected: Corrected, rules: SiteRules) -> list[_Estimate]:
    def sigma(measured: bool | None) -> float:
        kind = {True: "measured", False: "inferred", None: "unstated"}[measured]
        return getattr(rules, f"{kind}_vs30_sigma")

    offers = sorted(
        (claim for claim in claims if claim.vs30_m_s is not None),
        key=lambda c: (_TRUST.index((c.kind == "imported", c.vs30_measured)), c.profile is None),
    )
    estimates = [
        _Estimate(
            "profile" if claim.profile else claim.kind,
            claim.vs30_m_s,
            # An inversion's own spread leaves out the error of the measurement.
            max(claim.vs30_sigma, sigma(True)) if claim.vs30_sigma else sigma(claim.vs30_measured),
            claim.vs30_measured,
            f"{claim.vs30_source} ({claim.file_name})" if claim.vs30_source else claim.file_name,
        )
        for claim in offers
    ]
    if "vs30_m_s" in corrected:
        vs30_m_s, measured = corrected["vs30_m_s"], corrected.get("vs30_measured")
        own = _Estimate("curator", vs30_m_s, vs30_m_s and sigma(measured), measured, "curator")
        estimates.insert(0, own)
    return list(dict.fromkeys(estimates))


def _inferred(
    f0: _Fundamental, slope: float | None, slope_source: str, rules: SiteRules
) -> list[_Estimate]:
    slope_m_s = None if slope is None else vs30_from_slope(slope, rules.stable_region)
    sources = {
        "f0": f"proxy, Bastías 2016 Table 3.2, from {f0.f0_source}",
        "slope": f"proxy, Wald & Allen 2007, from the slope of {slope_source}",
        "proxies": "proxies f0 and slope, weighted by Bastías 2016 eq. 3.6",
    }
    found = combine_proxies(f0.f0_hz, bool(f0.f0_source), slope_m_s, rules.proxy_weights)
    estimates = [
        _Estimate(method, round(vs30_m_s, 1), round(sigma, 3), False, sources[method])
        for method, vs30_m_s, sigma in reversed(found)
    ]
    if slope is None and slope_source:
        estimates.append(_Estimate("slope", None, None, None, f"none: {slope_source}"))
    return estimates


def _preferred_vs30(
    estimates: list[_Estimate], corrected: Corrected, rules: SiteRules
) -> dict[str, Any]:
    """Columns of the station."""
    best = estimates[0] if estimates else _Estimate("", None, None, None, None)
    vs30_m_s = best.vs30_m_s
    return {
        "vs30_m_s": vs30_m_s,
        "vs30_source": best.vs30_source,
        "vs30_sigma": vs30_m_s and corrected.get("vs30_sigma", best.vs30_sigma),
        "vs30_measured": corrected.get("vs30_measured", best.vs30_measured),
        "site_class": rules.class_of(vs30_m_s),
        "nehrp_class": nehrp_class(vs30_m_s),
        "ec8_class": ec8_class(vs30_m_s),
    }


def _backarc(
    station: Station, claims: list[Claim], corrected: Corrected, rules: SiteRules, maps: Maps
) -> bool | None:
    if "backarc" in corrected:
        return corrected["backarc"]
    answers = [claim.backarc for claim in claims]
    if station.latitude is None or station.longitude is None:
        answers.append(rules.backarc)
    else:
        place = station.latitude, station.longitude
        answers += [is_backarc(arc, maps.slab.trench, *place) for _, arc in maps.arcs]
        # The region's default says nothing of a station on another continent.
        if not maps.slab.trench.parts or abs(maps.slab.trench.offset(*place).right_km) < 1500:
            answers.append(rules.backarc)
    return next((answer for answer in answers if answer is not None), None)
