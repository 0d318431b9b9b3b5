"""Artificial records for a scenario, and the calibration behind them. No archive is needed."""

import logging
from base64 import b32encode
from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pandas as pd

from sismoteca.analysis.models import Model
from sismoteca.analysis.models.published import is_published
from sismoteca.analysis.selection.misfit import Goal, Member
from sismoteca.analysis.selection.record_sets import Record, RecordSet
from sismoteca.analysis.stochastic import calibration as calibrating
from sismoteca.analysis.stochastic.calibration import FULL, QUICK, Calibration
from sismoteca.analysis.stochastic.process import DT_S, noise_seed
from sismoteca.analysis.stochastic.records import scaled_set, simulated_set
from sismoteca.analysis.stochastic.scenarios import RANGES, Range
from sismoteca.analysis.stochastic.stored import (
    calibration_json,
    read_calibration,
    shipped_calibration,
)
from sismoteca.analysis.targets.scenario import (
    DEFAULT_MODEL,
    Scenario,
    Site,
    checked_class,
    checked_site,
    target_of_model,
)
from sismoteca.analysis.targets.tables import TargetLike, read_target
from sismoteca.api.finding import (
    ArchiveLike,
    ModelLike,
    find_model,
)
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.matching.adjustment import TOLERANCE, checked_periods_s
from sismoteca.motion.matching.target import BAND_S, Band
from sismoteca.parallel import ordered_map

log = logging.getLogger(__name__)

_POOR_FIT = 0.2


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
    """Records, with `table`, `mean_misfit`, `outcome`, `plot()`, `write(folder, layout)`.

    The distance is to the rupture, or for intraslab events hypocentral. They follow the
    calibration's model and site, unless `scale` or `match` brings them to another `model`, site
    (`values`) or `target`.
    """
    if count < 1 or seed < 0:
        raise SismotecaError("the count must be 1 or more, and the seed 0 or more")
    if target is not None and (model is not None or values):
        raise SismotecaError("give a target spectrum, or a model and a site, not both")
    if target is None and damping not in (None, 0.05):
        raise SismotecaError("a model's spectrum is at 5% damping: give a --target for another")
    scenario = Scenario.checked(tectonic_class, mw, distance_km, depth_km)
    if not isinstance(calibration, Calibration):
        calibration = read_calibration(Path(calibration)) if calibration else shipped_calibration()
    [parameters] = calibration.relations_for(scenario).parameters(scenario.row)

    if target is not None:
        spectrum, own_site, as_calibrated = read_target(target, damping), {}, False
    else:
        found = find_model(calibration.model if model is None else model, archive)
        own_site = dict(checked_site(found, values) if values else calibration.site)
        same_model = model is None or calibration.model == _reference(model, found)
        if same_model:
            calibration.require_same(found, scenario.tectonic_class)
        spectrum = target_of_model(found, scenario, own_site)
        as_calibrated = same_model and own_site == calibration.site
    if not (as_calibrated or scale or match):
        raise SismotecaError(
            f"the records follow {calibration.model} at a Vs30 of {calibration.site['vs30_m_s']:g} "
            "m/s. For another spectrum add --match or --scale, or give a --calibration of its own"
        )
    if band_s is None:  # some models stop short of 3 s
        band_s = BAND_S if target is not None else spectrum.covered(BAND_S)
    checked_periods_s(spectrum, band_s, tolerance, DT_S)

    goal = Goal(spectrum, band_s, tolerance if match else None)
    seeds = [noise_seed(seed, number) for number in range(1, count + 1)]
    make = scaled_set if scale and not match else simulated_set
    with ordered_map(workers, 24 if match else 500, "Simulating records") as map_jobs:
        members = make(parameters, seeds, goal, map_jobs)
    state = "matched" if match else "scaled" if scale else "simulated"
    records = [
        _record(scenario, own_site, state, (seed, number, own_seed), member)
        for number, (own_seed, member) in enumerate(zip(seeds, members, strict=True), 1)
    ]
    made = RecordSet(f"SYNTHETIC: {scenario}; seed {seed}, {state}", goal, records)
    made.warn()
    if state == "scaled" and made.mean_misfit > _POOR_FIT:
        log.warning(
            "warning: scaling leaves the mean %.0f%% off: try --match", 100 * made.mean_misfit
        )
    return made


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
    """Calibrate the simulation to a model, and write it to `output`. Has `summary()`."""
    found = find_model(model, archive)
    if output is not None and (Path(output).is_dir() or not Path(output).parent.is_dir()):
        raise SismotecaError(f"cannot write {output}: it must be a file in a folder that exists")
    offered = [name for name in RANGES if name in (found.classes or RANGES)]
    if not (names := [checked_class(name) for name in classes or offered]):
        raise SismotecaError(f"{found.name} covers neither interface nor intraslab events")
    given = {"mw": mw_range, "distance_km": distance_range_km, "depth_km": depth_range_km}
    changes = {name: ends for name, ends in given.items() if ends}
    ranges = {name: replace(RANGES[name], **changes) for name in names}
    with ordered_map(workers, 100, "Simulating") as map_jobs:
        made = calibrating.calibrate(
            found, checked_site(found, values), ranges, QUICK if quick else FULL, seed, map_jobs
        )
    made = replace(made, model=_reference(model, found))
    if output is not None:
        with replacing(Path(output)) as file:
            file.write(calibration_json(made))
    _warn_if_poor(made.summary())
    return made


def _reference(model: ModelLike, found: Model) -> str:
    """What finds it again from any folder."""
    if not isinstance(model, str | Path) or is_published(str(model)):
        return found.name
    return str(Path(model).resolve() if Path(model).is_file() else model)


def _warn_if_poor(summary: pd.DataFrame) -> None:
    for row in summary[summary["mean_error"] > _POOR_FIT].itertuples():
        log.warning(
            "warning: %s spectra miss the model by %.0f%% on average: narrow the ranges, or use "
            "--match when simulating",
            row.tectonic_class,
            100 * row.mean_error,
        )


def _record(
    scenario: Scenario, site: Site, state: str, seeds: tuple[int, int, int], member: Member
) -> Record:
    seed, number, own_seed = seeds
    event = "{}_M{:g}_R{:g}_H{:g}".format(*scenario)
    name = f"{event}_{state}_seed{seed}_{number:03d}"
    header = Header(
        dt_s=DT_S,
        synthetic=True,
        record_id=name,
        network="SY",
        # Of its own, or an archive would take two records as components of one.
        station=b32encode(sha256(name.encode()).digest()).decode()[:5],
        vs30_m_s=float(site["vs30_m_s"]) if site else None,
        event=event,
        depth_km=scenario.depth_km,
        mw=scenario.mw,
    )
    about = scenario._asdict() | {"seed": seed, "number": number, "noise_seed": own_seed}
    return Record(name, header, [Channel("H1", member.acceleration_m_s2)], [member], about)
