"""Finite-fault simulations against the archive's records."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, PathLike
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sismoteca.analysis.fault.scenario import Scenario
    from sismoteca.analysis.fault.search import Search
    from sismoteca.analysis.fault.sets import Member
    from sismoteca.analysis.fault.validation import Observed, Validation

log = logging.getLogger(__name__)

VALIDATION_PERIODS_S = (0, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5)
SEARCH_PERIODS_S = (0.1, 0.2, 0.5, 1, 2)
_SAME_PLACE_KM = 100.0


class FaultMethods(ArchiveBase):
    def validate_fault(
        self,
        scenario: PathLike | Scenario,
        event: str,
        *,
        periods: Iterable[float] | None = None,
        seed: int = 1,
        realisations: int = 20,
        changes: Mapping[str, Any] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Validation:
        """ln(observed / simulated) of an event. Has `summary`, `residuals` and `plot()`."""
        from sismoteca.analysis.fault.runs import seeds_of
        from sismoteca.analysis.fault.validation import validate
        from sismoteca.parallel import Workers

        seeds = seeds_of(seed, realisations)
        periods = VALIDATION_PERIODS_S if periods is None else periods
        member, observed = self._to_compare(scenario, event, periods, changes)
        with Workers(workers, scheduler) as pool:
            return validate(member.scenario, observed, seeds, member.model, pool.run)

    def search_fault(
        self,
        scenario: PathLike | Scenario,
        event: str,
        vary: Sequence[str] = ("stress_drop",),
        *,
        periods: Iterable[float] | None = None,
        seed: int = 1,
        realisations: int = 3,
        changes: Mapping[str, Any] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Search:
        """Fit any of stress_drop, kappa, q, q_exponent. Has `parameters`, `trials` and `best`."""
        from sismoteca.analysis.fault.runs import seeds_of
        from sismoteca.analysis.fault.search import search
        from sismoteca.analysis.fault.validation import validate
        from sismoteca.parallel import Workers

        seeds = seeds_of(seed, realisations)
        periods = SEARCH_PERIODS_S if periods is None else periods
        member, observed = self._to_compare(scenario, event, periods, changes)
        with Workers(workers, scheduler) as pool:
            found = search(
                member.scenario,
                vary,
                lambda trial: validate(trial, observed, seeds, member.model, pool.run),
            )
        for name in found.parameters.parameter[found.parameters.at_limit]:
            log.warning("warning: %s ended at a limit of the search", name)
        if not found.parameters.converged.all():
            log.warning("warning: the search had not settled: start it again from its result")
        return found

    def plot_fault_traces(self, validation: Validation, stations: Sequence[str] = ()) -> Figure:
        """Records beside the first realisation; by default six, from near to far."""
        import numpy as np

        from sismoteca.analysis.fault import runs
        from sismoteca.analysis.fault.plots import Pair, plot_traces
        from sismoteca.ingest.derive.records.computing import usable_motion
        from sismoteca.ingest.waveforms import load_record

        observed, pairs = validation.observed, []
        codes = [station.code for station in observed.stations]
        if unknown := [code for code in stations if code not in codes]:
            raise SismotecaError(f"{unknown[0]} is not one of the stations: {', '.join(codes)}")
        spread = sorted(set(np.linspace(0, len(codes) - 1, 6).round().astype(int)))
        seeds = validation.seeds[:1]
        jobs = list(runs.jobs_of(validation.scenario, observed.stations, seeds, validation.model))
        with self._database.reader() as connection:
            for index in [codes.index(code) for code in stations] or spread:
                record = load_record(connection, observed.record_ids[index])
                processed, motion = record.processed, runs.simulate_job(jobs[index])
                began, origin = record.time_at(processed.offset_s), record.about.origin_time
                if began and origin:
                    start_s = (began - origin).total_seconds()
                else:  # with no clock, the P waves are lined up
                    start_s = motion.p_s - (processed.p_s or 0.0) + processed.offset_s
                pair = Pair(
                    motion=motion,
                    rhypo_km=validation.rhypo_km[index],
                    azimuths_deg=observed.azimuths_deg[index],
                    recorded_m_s2=usable_motion(record.job, processed),
                    start_s=start_s,
                    dt_s=processed.dt_s,
                )
                pairs.append(pair)
        return plot_traces(pairs)

    def _to_compare(
        self,
        scenario: PathLike | Scenario,
        event: str,
        periods: Iterable[float],
        changes: Mapping[str, Any] | None,
    ) -> tuple[Member, Observed]:
        from sismoteca.api.fault_inputs import observed_spectra
        from sismoteca.api.fault_members import describe_sites, distinct_periods, only_member
        from sismoteca.archive.ids import find_id
        from sismoteca.archive.rows import fetch
        from sismoteca.motion.geodesy import rough_distance_km

        member = only_member(scenario, changes, self)
        with self._database.reader() as connection:
            event_id = find_id(connection, "event", event)
            observed = observed_spectra(connection, event_id, distinct_periods(periods))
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
