"""Artificial records: for a magnitude and a distance, and of a finite fault at some stations."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from sismoteca.analysis.fault import runs, sets
from sismoteca.analysis.fault.members import Changes, ScenarioLike, Sweep, only_member, read_members
from sismoteca.analysis.fault.sets import FaultRecords, SetResults
from sismoteca.analysis.fault.stations import Stations, station_list
from sismoteca.analysis.finding import ModelLike, find_model
from sismoteca.analysis.models.published import is_published
from sismoteca.analysis.selection.misfit import Goal
from sismoteca.analysis.selection.record_sets import RecordSet
from sismoteca.analysis.stochastic import calibration as calibrating
from sismoteca.analysis.stochastic.accuracy import Accuracy, measured_accuracy
from sismoteca.analysis.stochastic.calibration import (
    FULL,
    QUICK,
    Calibration,
    calibration_json,
    calibration_of,
    ranges_for,
    reference_to,
)
from sismoteca.analysis.stochastic.motions import Motions, Scatter, model_pga_g
from sismoteca.analysis.stochastic.process import DT_S
from sismoteca.analysis.stochastic.records import State, record_set
from sismoteca.analysis.stochastic.scenarios import Range
from sismoteca.analysis.targets.components import as_one_horizontal
from sismoteca.analysis.targets.scenario import (
    DEFAULT_MODEL,
    Scenario,
    Site,
    checked_site,
    target_of_model,
)
from sismoteca.analysis.targets.tables import TargetLike, read_target
from sismoteca.api.base import PathLike
from sismoteca.archive.opening import ArchiveLike, reading
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.layouts import find_layout
from sismoteca.io.writers.output import replacing
from sismoteca.motion.matching.adjustment import TOLERANCE, checked_periods_s
from sismoteca.motion.matching.target import BAND_S, Band
from sismoteca.parallel import Workers, ordered_map


def simulate_scenario(
    tectonic_class: str,
    mw: float,
    distance_km: float,
    depth_km: float | None = None,
    *,
    count: int = 20,
    seed: int = 1,
    scale: bool = False,
    match: bool = False,
    components: int = 1,
    scatter: bool = False,
    target: TargetLike | None = None,
    damping: float | None = None,
    model: ModelLike | None = None,
    values: Site | None = None,
    band_s: Band | None = None,
    tolerance: float = TOLERANCE,
    calibration: str | Path | Calibration | None = None,
    workers: int | None = None,
    archive: ArchiveLike = None,
) -> RecordSet:
    """Simulate records for a magnitude and a distance, by the method of Loyola (2020).

    The records follow the calibration's model and site. For another `model`, site or `target`,
    ask for `scale` or `match`; `scatter` too serves any model and site.

    Parameters
    ----------
    tectonic_class
        "interface" or "intraslab".
    mw
        Moment magnitude.
    distance_km
        To the rupture for interface events, and to the hypocentre for intraslab ones.
    depth_km
        Of the hypocentre. By default 40 for interface events and 60 for intraslab ones.
    count
        The number of records.
    seed
        The same seed gives the same records.
    scale
        Scale the whole set by one factor, so that its mean fits the target.
    match
        Match each record to the target with wavelets.
    components
        1 for a horizontal, 2 for both, and 3 for the vertical too. RotD100 and the vertical
        follow the ratios of Vilches (2016).
    scatter
        Give each record its own spectrum, drawn with the model's sigma and the correlations
        between periods of Candia et al. (2020). The set's geometric mean is then the median.
    target
        Your own spectrum: a table, or its file, with `period_s` and `psa_g`.
    damping
        Of `target`, as a share of critical, if it is not 0.05.
    model
        The model whose median is the target. By default, the calibration's.
    values
        The site, by the columns of `flatfile`, such as ``{"vs30_m_s": 400}``.
    band_s
        The shortest and the longest period that must fit. By default 0.1 and 3 s.
    tolerance
        The largest misfit of a matched record, as a share of the target.
    calibration
        One that `calibrate` made, or its file. By default, that to Idini et al. (2017) on rock.
    workers
        The number of processes. By default, one for each core.
    archive
        Where a stored fit that `model` names is found.

    Returns
    -------
    RecordSet
        With `table`, `mean_misfit`, `outcome`, `plot()` and `write(folder, layout)`.

    Examples
    --------
    >>> made = sismoteca.simulate_scenario("interface", 8.0, 100, count=10)
    >>> len(made.table), round(made.table["d5_95_s"].mean(), -1).item()
    (10, 30.0)
    """
    if target is not None and (model is not None or values):
        raise SismotecaError("give a target spectrum, or a model and a site, not both")
    if target is None and damping not in (None, 0.05):
        raise SismotecaError("a model's spectrum is at 5% damping: give a --target for another")
    if scatter and (scale or match or target is not None):
        raise SismotecaError(
            "--scatter follows a model's sigma: drop --target, --scale and --match"
        )
    scenario = Scenario.checked(tectonic_class, mw, distance_km, depth_km)
    calibration = calibration_of(calibration)
    [parameters] = calibration.relations_for(scenario).parameters(scenario.row)

    spread, same_model = None, False
    if target is not None:
        spectrum, own_site, as_calibrated = (
            as_one_horizontal(read_target(target, damping)),
            {},
            False,
        )
    else:
        found = find_model(calibration.model if model is None else model, archive)
        own_site = dict(checked_site(found, values) if values else calibration.site)
        same_model = model is None or calibration.model == reference_to(model, found)
        if same_model:
            calibration.require_same(found, scenario.tectonic_class)
        spread = Scatter.of(found, scenario, own_site) if scatter else None
        spectrum = target_of_model(found, scenario, own_site)
        as_calibrated = same_model and own_site == calibration.site
    if not (as_calibrated or scale or match or scatter):
        raise SismotecaError(
            f"the records follow {calibration.model} at a Vs30 of {calibration.site['vs30_m_s']:g} "
            "m/s. For another spectrum add --match or --scale, or give a --calibration of its own"
        )
    if band_s is None:  # some models stop short of 3 s
        band_s = BAND_S if target is not None else spectrum.covered(BAND_S)
    checked_periods_s(spectrum, band_s, tolerance, DT_S)

    goal = Goal(spectrum, band_s, tolerance if match else None)
    state: State = "matched" if match else "scaled" if scale else "simulated"
    pga_g = None  # a stored fit may not be at hand, where only its calibration is used
    if same_model or is_published(calibration.model):
        calibrated = found if same_model else find_model(calibration.model, archive)
        pga_g = model_pga_g(calibrated, scenario, calibration.site)
    motions = Motions.of(parameters, pga_g, components, spread)
    return record_set(
        scenario, motions, own_site, goal, "scattered" if scatter else state, seed, count, workers
    )


def calibrate(
    model: ModelLike = DEFAULT_MODEL,
    output: str | Path | None = None,
    *,
    classes: Iterable[str] | None = None,
    values: Site | None = None,
    mw_range: Range | None = None,
    distance_range_km: Range | None = None,
    depth_range_km: Range | None = None,
    quick: bool = False,
    seed: int = 0,
    workers: int | None = None,
    archive: ArchiveLike = None,
) -> Calibration:
    """Calibrate `simulate_scenario` to a ground-motion model and a site.

    Parameters
    ----------
    model
        A published model's name, or a fit.
    output
        The JSON file to write the calibration to.
    classes
        "interface", "intraslab" or both. By default, each that the model covers.
    values
        The site, by the columns of `flatfile`. By default, rock with a Vs30 of 1400 m/s.
    mw_range, distance_range_km, depth_range_km
        The least and the greatest value to cover.
    quick
        Make a small, rougher calibration.
    seed
        The same seed gives the same calibration.
    workers
        The number of processes. By default, one for each core.
    archive
        Where a stored fit that `model` names is found.

    Returns
    -------
    Calibration
        Its `summary()` says how near the records come to the model.

    Examples
    --------
    >>> made = sismoteca.calibrate("bchydro2016", classes=["intraslab"], quick=True, workers=1)
    >>> made.summary()["range"][0]
    'Mw 5.5 to 8, at 60 to 400 km, and 60 to 150 km deep'
    """
    found = find_model(model, archive)
    if output is not None and (Path(output).is_dir() or not Path(output).parent.is_dir()):
        raise SismotecaError(f"cannot write {output}: it must be a file in a folder that exists")
    ranges = ranges_for(
        found, classes, mw=mw_range, distance_km=distance_range_km, depth_km=depth_range_km
    )
    with ordered_map(workers, 100, "Simulating") as map_jobs:
        made = calibrating.calibrate(
            found, checked_site(found, values), ranges, QUICK if quick else FULL, seed, map_jobs
        )
    made = replace(made, model=reference_to(model, found))
    if output is not None:
        with replacing(Path(output)) as file:
            file.write(calibration_json(made))
    return made


def calibration_accuracy(
    calibration: str | Path | Calibration | None = None,
    *,
    steps: int = 6,
    count: int = 20,
    workers: int | None = None,
    archive: ArchiveLike = None,
) -> Accuracy:
    """Measure the error of `simulate_scenario` over magnitude and distance.

    Parameters
    ----------
    calibration
        One that `calibrate` made, or its file. By default, that to Idini et al. (2017) on rock.
    steps
        The number of magnitudes, and of distances, that span each class's range.
    count
        The number of records behind each mean.
    workers
        The number of processes. By default, one for each core.
    archive
        Where a stored fit that the calibration names is found.

    Returns
    -------
    Accuracy
        Its `table` has the records' mean PSA, the model's median, both in g, and their relative
        `error`, by class, magnitude, distance and period. `plot()` draws them.

    Examples
    --------
    >>> found = sismoteca.calibration_accuracy(steps=2, count=5, workers=1)
    >>> found.table.groupby("tectonic_class")["mw"].max().to_dict()
    {'interface': 9.0, 'intraslab': 8.0}
    """
    calibration = calibration_of(calibration)
    model = find_model(calibration.model, archive)
    with ordered_map(workers, 30, "Simulating") as map_jobs:
        return measured_accuracy(calibration, model, steps, count, map_jobs)


def simulate_fault(
    scenario: ScenarioLike,
    stations: Stations | None = None,
    *,
    sql: str | None = None,
    folder: PathLike | None = None,
    layout: str = "at2",
    seed: int = 1,
    realisations: int = 1,
    changes: Changes | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    archive: ArchiveLike = None,
) -> FaultRecords:
    """Simulate the east, north and vertical accelerograms of a finite fault at some stations.

    Parameters
    ----------
    scenario
        The scenario's TOML file, or its tables as a dictionary.
    stations
        Station files of any kind that `ingest` reads. A later one adds to an earlier one.
        Or a data frame, or dictionaries, with the columns that `sql` would give.
    sql
        In place of `stations`: a query of the archive that gives `station_id`, or else
        `station`, `latitude` and `longitude`.
    folder
        Write the accelerograms there, and do not keep them in memory.
    layout
        Of those files: "at2", "mseed", "sac", "esm" or "columns".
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
    archive
        Needed only for `sql`, and for a scenario that names one of its earthquakes.

    Returns
    -------
    FaultRecords
        With a `table` of peaks and arrival times, the stations `left_out` and, without a
        `folder`, the `motions`. Each of these has a `seed`, `dt_s` and `acceleration_m_s2`.

    Examples
    --------
    >>> place = {"latitude": -32.86, "longitude": -71.93, "depth_km": 24}
    >>> quake = {"source": {"mw": 6.1, "strike_deg": 10, "dip_deg": 20, "rake_deg": 90} | place}
    >>> made = sismoteca.simulate_fault(quake, "demo/synthetic_stations.csv")
    >>> made.table["station"].tolist(), len(made.motions[0].acceleration_m_s2)
    (['SYN1', 'SYN2', 'SYN3'], 3)
    """
    find_layout(layout)
    connect = partial(reading, archive)
    member = only_member(scenario, changes, connect)
    listed = station_list(stations, sql, [member.scenario], connect)
    seeds, path = runs.seeds_of(seed, realisations), None if folder is None else Path(folder)
    with Workers(workers, scheduler) as pool:
        return sets.simulated_records(member, listed, seeds, path, layout, pool.run)


def simulate_fault_set(
    scenarios: ScenarioLike,
    stations: Stations | None = None,
    *,
    sql: str | None = None,
    periods: Iterable[float] = (0,),
    seed: int = 1,
    realisations: int = 1,
    changes: Changes | None = None,
    sweep: Sweep | None = None,
    models: Iterable[ModelLike] = (),
    folder: PathLike | None = None,
    layout: str = "at2",
    workers: int | None = None,
    scheduler: str | None = None,
    archive: ArchiveLike = None,
) -> SetResults:
    """Simulate the response spectra of a set of finite-fault scenarios at some stations.

    Parameters
    ----------
    scenarios
        The TOML file of one scenario, or of a set with `[[scenarios]]` or a `[sweep]`; or the
        same tables as a dictionary.
    stations
        Station files of any kind that `ingest` reads. A later one adds to an earlier one.
        Or a data frame, or dictionaries, with the columns that `sql` would give.
    sql
        In place of `stations`: a query of the archive that gives `station_id`, or else
        `station`, `latitude` and `longitude`.
    periods
        In seconds. 0 is PGA.
    seed
        Of the first realisation. The others count up from it.
    realisations
        The number of simulations at each station, each with its own noise.
    changes
        Values in place of the scenario's, such as ``{"source.stress_drop_bar": 300}``.
    sweep
        Values to run in every combination, such as ``{"source.dip_deg": [0, 45]}``.
    models
        Ground-motion models to set beside the simulations.
    folder
        Write the accelerograms there too.
    layout
        Of those files: "at2", "mseed", "sac", "esm" or "columns".
    workers
        The number of processes. By default, one for each core.
    scheduler
        The address of a Dask scheduler to run on.
    archive
        Needed only for `sql`, and for a scenario that names one of its earthquakes.

    Returns
    -------
    SetResults
        With the 5%-damped `spectra`, the stations `left_out` and, with `models`, a `comparison`.

    Examples
    --------
    >>> place = {"latitude": -32.86, "longitude": -71.93, "depth_km": 24}
    >>> quake = {"source": {"mw": 6.1, "strike_deg": 10, "dip_deg": 20, "rake_deg": 90} | place}
    >>> sweep = {"source.stress_drop_bar": [50, 400]}
    >>> stations = "demo/synthetic_stations.csv"
    >>> found = sismoteca.simulate_fault_set(quake, stations, sweep=sweep)
    >>> weak, strong = found.spectra.groupby("source.stress_drop_bar")["gm_g"].mean()
    >>> 3 < strong / weak < 5  # Brune's plateau grows by 8 ** (2 / 3)
    True
    """
    find_layout(layout)
    others, connect = [find_model(name, archive) for name in models], partial(reading, archive)
    members = read_members(scenarios, changes, sweep, connect)
    sites, left_out = station_list(stations, sql, [each.scenario for each in members], connect)
    seeds, path = runs.seeds_of(seed, realisations), None if folder is None else Path(folder)
    periods_s = runs.distinct_periods(periods)
    with Workers(workers, scheduler) as pool:
        spectra = sets.simulated_spectra(members, sites, seeds, periods_s, path, layout, pool.run)
    comparison = sets.beside_models(spectra, others) if others else None
    return SetResults(members, spectra, left_out, comparison)
