"""Finite-fault simulations against the archive's records."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase
from sismoteca.parallel import Workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sismoteca.analysis.fault.members import Changes, ScenarioLike
    from sismoteca.analysis.fault.search import Search
    from sismoteca.analysis.fault.validation import Validation


class FaultMethods(ArchiveBase):
    def validate_fault(
        self,
        scenario: ScenarioLike,
        event: str,
        *,
        periods: Iterable[float] | None = None,
        where: str | None = None,
        seed: int = 1,
        realisations: int = 20,
        changes: Changes | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Validation:
        """Compare a finite-fault simulation with the spectra of an earthquake in the archive.

        Parameters
        ----------
        scenario
            The scenario's TOML file, or its tables as a dictionary.
        event
            The archive's earthquake, by its id or an alias.
        periods
            In seconds; 0 is PGA. By default, PGA and 14 periods from 0.03 to 5 s.
        where
            SQL on the columns of `flatfile` that picks some of the earthquake's rows.
        seed
            Of the first realisation. The others count up from it.
        realisations
            The number of simulations at each station, each with its own noise.
        changes
            Values in place of the scenario's, such as ``{"source.stress_drop_bar": 300}``.
        workers
            The number of processes. By default, one for each core.
        scheduler
            The address of a Dask scheduler to run on.

        Returns
        -------
        Validation
            With ln(observed / simulated) by record in `residuals`, its mean and sigma in
            `summary`, and `plot()`.

        Examples
        --------
        >>> place = {"latitude": -32.86, "longitude": -71.93, "depth_km": 24}
        >>> quake = {"source": {"mw": 6.1, "strike_deg": 10, "dip_deg": 20, "rake_deg": 90} | place}
        >>> found = archive.validate_fault(quake, "synthetic-2", periods=[1], realisations=1)
        >>> found.summary.set_index("component")["n_records"].to_dict()
        {'gm': 3, 'h1': 3, 'h2': 3, 'vertical': 3}
        """
        from sismoteca.analysis.fault import runs, validation

        periods = validation.PERIODS_S if periods is None else periods
        member, observed = validation.to_compare(
            self._database.reader, scenario, changes, event, periods, where
        )
        with Workers(workers, scheduler) as pool:
            seeds = runs.seeds_of(seed, realisations)
            return validation.validate(member.scenario, observed, seeds, member.model, pool.run)

    def search_fault(
        self,
        scenario: ScenarioLike,
        event: str,
        vary: Sequence[str] = ("stress_drop",),
        *,
        periods: Iterable[float] | None = None,
        where: str | None = None,
        seed: int = 1,
        realisations: int = 3,
        changes: Changes | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Search:
        """Find the parameters of a finite fault that fit an earthquake's records best.

        Parameters
        ----------
        scenario
            The scenario's TOML file, or its tables as a dictionary.
        event
            The archive's earthquake, by its id or an alias.
        vary
            Some of "stress_drop", "upper_share", "upper_corner", "kappa", "q" and "q_exponent".
        periods
            In seconds. By default 0.1, 0.2, 0.5, 1 and 2.
        where
            SQL on the columns of `flatfile` that picks some of the earthquake's rows.
        seed
            Of the first realisation. The others count up from it.
        realisations
            The number of simulations at each station, each with its own noise.
        changes
            Values in place of the scenario's, such as ``{"source.stress_drop_bar": 300}``.
        workers
            The number of processes. By default, one for each core.
        scheduler
            The address of a Dask scheduler to run on.

        Returns
        -------
        Search
            With the `parameters` found, all the `trials`, and the `best` one's validation.

        Examples
        --------
        >>> place = {"latitude": -32.86, "longitude": -71.93, "depth_km": 24}
        >>> quake = {"source": {"mw": 6.1, "strike_deg": 10, "dip_deg": 20, "rake_deg": 90} | place}
        >>> found = archive.search_fault(quake, "synthetic-2", realisations=1)
        >>> found.parameters.eval("best_misfit < start_misfit").tolist()
        [True]
        """
        from sismoteca.analysis.fault import runs, search, validation

        seeds = runs.seeds_of(seed, realisations)
        periods = search.PERIODS_S if periods is None else periods
        member, observed = validation.to_compare(
            self._database.reader, scenario, changes, event, periods, where
        )
        with Workers(workers, scheduler) as pool:
            return search.search(
                member.scenario,
                vary,
                lambda trial: validation.validate(trial, observed, seeds, member.model, pool.run),
            )

    def plot_fault_traces(self, validation: Validation, stations: Sequence[str] = ()) -> Figure:
        """Draw recorded accelerograms beside the first realisation of their simulation.

        Parameters
        ----------
        validation
            What `validate_fault` returned.
        stations
            Their codes. By default six, from near to far.

        Returns
        -------
        matplotlib.figure.Figure
            A row for each station, and a panel for each component.

        Examples
        --------
        >>> place = {"latitude": -32.86, "longitude": -71.93, "depth_km": 24}
        >>> quake = {"source": {"mw": 6.1, "strike_deg": 10, "dip_deg": 20, "rake_deg": 90} | place}
        >>> found = archive.validate_fault(quake, "synthetic-2", periods=[1], realisations=1)
        >>> len(archive.plot_fault_traces(found, ["SYN1"]).axes)
        3
        """
        from sismoteca.analysis.fault.validation import Recorded, traces_figure
        from sismoteca.ingest.derive.records.computing import usable_motion
        from sismoteca.ingest.waveforms import load_record

        def recorded(record_id: str) -> Recorded:
            with self._database.reader() as connection:
                record = load_record(connection, record_id)
            processed, origin = record.processed, record.about.origin_time
            began = record.time_at(processed.offset_s)
            start_s = (began - origin).total_seconds() if began and origin else None
            p_s = (processed.p_s or 0.0) - processed.offset_s
            return Recorded(usable_motion(record.job, processed), processed.dt_s, start_s, p_s)

        return traces_figure(validation, stations, recorded)
