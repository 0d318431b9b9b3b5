"""Simulated against recorded spectra (Flores 2024, ch. 5)."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.fault.members import Changes, Member, ScenarioLike, only_member
from sismoteca.analysis.fault.runs import (
    EAST_NORTH_DEG,
    Measure,
    Run,
    distinct_periods,
    jobs_of,
    jobs_worth_a_pool,
    run_here,
    simulate_job,
)
from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station, site_basis
from sismoteca.analysis.fault.source import SlipModel
from sismoteca.analysis.fault.stations import (
    Connect,
    describe_sites,
    hypocentral_km,
    stored_stations,
    told_apart,
)
from sismoteca.archive.ids import find_id
from sismoteca.archive.query import selected_ids
from sismoteca.archive.rows import fetch
from sismoteca.archive.selection import Selection
from sismoteca.errors import SismotecaError
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

COMPONENTS = ("h1", "h2", "vertical", "gm")
ACCEPTABLE, HIGH = 0.7, 1.1  # limits of |ln(observed / simulated)|, Table 5.1
PERIODS_S = (0, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5)
_SAME_PLACE_KM = 100.0

# Where the flatfile serves an imported row, our own record of that recording takes its place.
_RECORDS = """SELECT record_id, station_id, r.imported, r.station_latitude, r.station_longitude,
        (SELECT min(azimuth_deg) FROM channels c
            WHERE c.record_id = f.record_id AND component = 'h1') AS h1_deg,
        (SELECT min(azimuth_deg) FROM channels c
            WHERE c.record_id = f.record_id AND component = 'h2') AS h2_deg
    FROM (SELECT DISTINCT coalesce(own.record_id, served.record_id) AS record_id
        FROM store.record served LEFT JOIN LATERAL (
            SELECT o.record_id FROM store.record o JOIN store.result x USING (result_id)
            WHERE served.imported AND NOT o.imported AND o.status = 'accepted'
                AND o.event_id = served.event_id AND (o.station_id = served.station_id
                    OR coalesce(o.twin_id, o.record_id)
                        = coalesce(served.twin_id, served.record_id))
            ORDER BY x.max_usable_period_s DESC NULLS LAST, o.record_id LIMIT 1) own ON true
        WHERE served.record_id = ANY(:ids)) f
    JOIN store.record r USING (record_id) ORDER BY r.rhypo_km, record_id"""
_PSA = """SELECT psa(record_id, period_s, component) AS psa_g
    FROM unnest(CAST(:ids AS text[])) WITH ORDINALITY r (record_id, i),
        unnest(CAST(:components AS text[])) WITH ORDINALITY c (component, j),
        unnest(CAST(:periods AS float8[])) WITH ORDINALITY p (period_s, k) ORDER BY i, j, k"""


@dataclass(frozen=True)
class Observed:
    """One earthquake's records. Each list has an item for each."""

    periods_s: tuple[float, ...]
    record_ids: list[str]
    stations: list[Station]
    azimuths_deg: list[tuple[float, float]]  # of h1 and h2
    psa_g: Array  # by record, COMPONENTS and period; NaN outside the usable band
    imported: frozenset[str] = frozenset()  # the records that have no waveforms


@dataclass(frozen=True)
class Validation:
    scenario: Scenario
    observed: Observed
    seeds: Sequence[int]
    simulated_g: Array  # as `observed.psa_g`: the geometric mean of the realisations
    model: SlipModel | None = None

    @property
    def ln_ratio(self) -> Array:
        return np.asarray(np.log(self.observed.psa_g / self.simulated_g))

    @cached_property
    def rhypo_km(self) -> Array:
        return hypocentral_km(self.scenario, self.observed.stations)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A row for each record, component and period."""
        observed = self.observed
        record, component, period = np.indices(observed.psa_g.shape).reshape(3, -1)
        bases = [site_basis(station, self.scenario.site) for station in observed.stations]
        azimuths_deg = np.pad(observed.azimuths_deg, [(0, 0), (0, 2)], constant_values=np.nan)
        table = pd.DataFrame(
            {
                "record_id": np.array(observed.record_ids)[record],
                "station": np.array([station.code for station in observed.stations])[record],
                "rhypo_km": self.rhypo_km[record],
                "site_from": np.array(bases)[record],
                "component": np.array(COMPONENTS)[component],
                "azimuth_deg": azimuths_deg[record, component],
                "period_s": np.array(observed.periods_s)[period],
                "observed_g": observed.psa_g.ravel(),
                "synthetic_g": self.simulated_g.ravel(),
                "ln_ratio": self.ln_ratio.ravel(),
            }
        ).dropna(subset="ln_ratio", ignore_index=True)
        return table.assign(fit=table.ln_ratio.map(fit_class))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The goodness-of-fit curves, and the share of the records in each of Flores's classes."""
        ratios = self.residuals.groupby(["component", "period_s"]).ln_ratio
        return ratios.agg(
            n_records="size",
            mean="mean",
            sigma="std",
            acceptable=lambda r: (r.abs() < ACCEPTABLE).mean(),
            high=lambda r: r.abs().between(ACCEPTABLE, HIGH).mean(),
            critical=lambda r: (r.abs() > HIGH).mean(),
        ).reset_index()

    def plot(self) -> "Figure":
        from sismoteca.analysis.fault.plots import plot_fit

        title = f"{self.scenario.name}: {len(self.seeds)} synthetic realisations"
        return plot_fit(self.residuals, self.summary, COMPONENTS, (ACCEPTABLE, HIGH), title)


def fit_class(ln_ratio: float) -> str:
    if abs(ln_ratio) < ACCEPTABLE:
        return "acceptable"
    degree = "high" if abs(ln_ratio) <= HIGH else "critical"
    return f"{degree} {'underestimate' if ln_ratio > 0 else 'overestimate'}"


def validate(
    scenario: Scenario,
    observed: Observed,
    seeds: Sequence[int],
    model: SlipModel | None = None,
    run: Run = run_here,
) -> Validation:
    """The simulation is turned to each record's own azimuths."""
    psa_g = np.empty((len(seeds), len(observed.stations), 3, len(observed.periods_s)))
    jobs = jobs_of(scenario, observed.stations, seeds, model)
    work = Measure(observed.periods_s, observed.azimuths_deg)
    for job, (spectra, _) in run(work, jobs, jobs_worth_a_pool(scenario, model)):
        psa_g[job.place] = spectra
    logs = np.log(np.maximum(psa_g, 1e-30)).mean(axis=0)  # a point source has true nodes
    with_gm = np.concatenate([logs, logs[:, :2].mean(axis=1, keepdims=True)], axis=1)
    return Validation(scenario, observed, seeds, np.exp(with_gm), model)


def to_compare(
    connect: Connect,
    scenario: ScenarioLike,
    changes: Changes | None,
    event: str,
    periods: Iterable[float],
    where: str | None = None,
) -> tuple[Member, Observed]:
    """The scenario, read and checked, and the records of the archive's event."""
    member = only_member(scenario, changes, connect)
    with connect() as connection:
        event_id = find_id(connection, "event", event)
        rows = Selection(f"event_id = '{event_id}' AND ({where or 'true'}\n)").rows_sql()
        served = selected_ids(connection, rows, "record_id")
    with connect() as connection:
        observed = _observed_spectra(connection, event_id, served, distinct_periods(periods))
        sql = "SELECT latitude, longitude FROM events WHERE event_id = :id"
        [place] = fetch(connection, sql, id=event_id)
    source = member.scenario.source
    if place.latitude is not None:
        away_km = rough_distance_km(
            place.latitude, place.longitude, source.latitude, source.longitude
        )
        if away_km > _SAME_PLACE_KM:
            log.warning("warning: the scenario's epicentre is %.0f km from %s", away_km, event)
    describe_sites(member.scenario, observed.stations)
    return member, observed


def _observed_spectra(
    connection: Connection, event_id: str, served: list[str], periods_s: Sequence[float]
) -> Observed:
    """Of the recordings behind some of the event's rows in `flatfile`, nearest first."""
    records = fetch(connection, _RECORDS, ids=served)
    stored = stored_stations(connection, [record.station_id for record in records])
    ids, stations, azimuths_deg, oriented = [], [], [], []
    for record in records:
        values = dict(stored.get(record.station_id, {}))
        if record.station_latitude is not None:  # where it stood then
            values |= {"latitude": record.station_latitude, "longitude": record.station_longitude}
        if values.get("latitude") is None:
            log.warning("warning: %s has no coordinates, and is left out", record.record_id)
            continue
        ids.append(record.record_id)
        stations.append(Station(**values))
        oriented.append(None not in (record.h1_deg, record.h2_deg))
        azimuths_deg.append((record.h1_deg, record.h2_deg) if oriented[-1] else EAST_NORTH_DEG)
    rows = fetch(connection, _PSA, ids=ids, components=list(COMPONENTS), periods=list(periods_s))
    shape = len(ids), len(COMPONENTS), len(periods_s)
    psa_g = np.array([row.psa_g for row in rows], float).reshape(shape)
    psa_g[~np.array(oriented, bool), :2] = np.nan  # only their mean can be compared
    if not np.isfinite(psa_g).any():
        raise SismotecaError(
            f"{event_id} has no accepted record that is usable at these periods, "
            f"among the {len(ids)} selected"
        )
    imported = frozenset(record.record_id for record in records if record.imported)
    has_values = np.isfinite(psa_g).any(axis=(1, 2))
    kept = [i for i, each in enumerate(ids) if has_values[i] or each not in imported]
    if lacking := len(ids) - len(kept):
        log.warning(
            "warning: %d imported rows have no spectra by component, and are left out", lacking
        )
    return Observed(
        tuple(periods_s),
        [ids[i] for i in kept],
        told_apart([stations[i] for i in kept]),
        [azimuths_deg[i] for i in kept],
        psa_g[kept],
        imported,
    )


class Recorded(NamedTuple):
    acceleration_m_s2: dict[str, Array]  # by h1, h2 and vertical
    dt_s: float
    start_s: float | None  # after the origin; None without a clock
    p_s: float  # after the first sample


def traces_figure(
    validation: Validation, stations: Sequence[str], recorded: Callable[[str], Recorded]
) -> "Figure":
    """Records, which `recorded` gives by their ids, beside the first realisation."""
    from sismoteca.analysis.fault.plots import Pair, plot_traces

    observed, pairs = validation.observed, []
    codes = [station.code for station in observed.stations]
    if unknown := [code for code in stations if code not in codes]:
        raise SismotecaError(f"{unknown[0]} is not one of the stations: {', '.join(codes)}")
    own = [i for i, each in enumerate(observed.record_ids) if each not in observed.imported]
    bare = [code for code in stations or codes if codes.index(code) not in own]
    if bare and (stations or not own):
        raise SismotecaError(f"{bare[0]} has only an imported row, and no waveforms to draw")
    spread = sorted({own[round(place)] for place in np.linspace(0, len(own) - 1, 6)})
    seeds = validation.seeds[:1]
    jobs = list(jobs_of(validation.scenario, observed.stations, seeds, validation.model))
    for index in [codes.index(code) for code in stations] or spread:
        record, motion = recorded(observed.record_ids[index]), simulate_job(jobs[index])
        # With no clock, the P waves are lined up.
        start_s = motion.p_s - record.p_s if record.start_s is None else record.start_s
        place = validation.rhypo_km[index], observed.azimuths_deg[index]
        pairs.append(Pair(motion, *place, record.acceleration_m_s2, start_s, record.dt_s))
    return plot_traces(pairs)
