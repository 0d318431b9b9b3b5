"""A source as subfaults: where they are, when they break, and with what moment."""

from dataclasses import dataclass

import numpy as np

from sismoteca.analysis.fault import factors
from sismoteca.analysis.fault.rays import property_at
from sismoteca.analysis.fault.scenario import FaultSource, Scenario, Slip
from sismoteca.errors import SismotecaError
from sismoteca.motion.rupture.geometry import (
    Shapes,
    cells_of,
    centre_of,
    flattened,
    norm,
    placed,
    right_handed,
)
from sismoteca.motion.units import Array

_SLIP_WAVES = 8  # of random slip, each way: the same field whatever the subfaults' size
_FARTHEST_HYPOCENTRE_KM = 50.0


@dataclass(frozen=True)
class SlipModel:
    """Patches as `motion.rupture` has them, with each one's slip."""

    patches: Array
    slip_m: Array
    rake_deg: Array | None = None


@dataclass(frozen=True)
class Subfaults:
    """Each field is by subfault. Angles are in radians."""

    centres: Array  # latitude, longitude, depth_km
    strike: Array
    dip: Array
    rake: Array
    area_share: Array
    moment_n_m: Array
    start_s: Array


def subfaults_of(scenario: Scenario, seed: int = 0, model: SlipModel | None = None) -> Subfaults:
    source = scenario.source
    if source.kind == "slip_model":
        centres, angles, slip, area = _from_model(source, model)
    else:
        columns, rows = source.grid if source.kind == "plane" else (1, 1)
        along, down = np.meshgrid(*((np.arange(n) + 0.5) / n for n in (columns, rows)))
        along, down = along.ravel(), down.ravel()
        centres, area = _on_plane(source, along, down), np.ones(along.size)
        mechanism = np.array([source.strike_deg, source.dip_deg, source.rake_deg], float)
        angles = np.radians(mechanism)[:, None] * area
        slip = relative_slip(source.slip, along, down, seed)

    offsets_km = flattened(centres, source.latitude, source.longitude) - [0, 0, source.depth_km]
    away_km = norm(offsets_km)
    if source.kind == "slip_model" and away_km.min() > _FARTHEST_HYPOCENTRE_KM:
        raise SismotecaError(
            "source.latitude, source.longitude and source.depth_km put the hypocentre "
            f"{away_km.min():.0f} km from the slip model"
        )
    vs_km_s = property_at(scenario.path.layers, "vs_km_s", np.array(source.depth_km))
    return Subfaults(
        centres=centres,
        strike=angles[0],
        dip=angles[1],
        rake=angles[2],
        area_share=area / area.sum(),
        moment_n_m=factors.subfault_moments(factors.seismic_moment_n_m(source.mw), slip, area),
        start_s=away_km / (source.rupture_velocity_ratio * vs_km_s),
    )


def relative_slip(slip: Slip, along: Array, down: Array, seed: int) -> Array:
    if slip.kind == "uniform" or along.size == 1:
        return np.ones(along.size)
    if slip.kind == "gaussian":
        squared = ((along - slip.centre[0]) ** 2 + (down - slip.centre[1]) ** 2) / slip.spread**2
        return np.exp((squared.min() - squared) / 2)
    # Lognormal, from waves of random phase whose amplitudes fall as the wavenumber squared.
    k_along, k_down = np.mgrid[-_SLIP_WAVES : _SLIP_WAVES + 1, 1 : _SLIP_WAVES + 1].reshape(2, -1)
    k_down = k_down - 0.5
    amplitude = 1 / np.sqrt(1 + (k_along**2 + k_down**2) ** 2)
    random = np.random.default_rng(seed if slip.seed is None else slip.seed)
    turns = np.outer(along, k_along) + np.outer(down, k_down) + random.random(amplitude.size)
    field = (amplitude * np.cos(2 * np.pi * turns)).sum(axis=1)
    return np.asarray(np.exp(slip.variation * field / np.sqrt(np.sum(amplitude**2) / 2)))


def rupture_patches(source: FaultSource, model: SlipModel | None = None) -> Array:
    """The surface, for distances and maps. A point has a patch of a few metres."""
    if source.kind == "slip_model" and model is not None:
        return model.patches[model.slip_m > 0]
    if source.kind == "point":
        tiny = {"kind": "plane", "length_km": 0.01, "width_km": 0.01}
        source = source.model_copy(update=tiny)
    edges = np.array([0.0, 1.0])
    return cells_of(_on_plane(source, edges, edges[:, None]))


def _on_plane(source: FaultSource, along: Array, down: Array) -> Array:
    length_km, width_km = source.size_km if source.kind == "plane" else (0.0, 0.0)
    return placed(
        source.latitude,
        source.longitude,
        source.depth_km,
        source.strike_deg or 0.0,
        source.dip_deg or 0.0,
        (along - source.hypocentre[0]) * length_km,
        (down - source.hypocentre[1]) * width_km,
    )


def _from_model(source: FaultSource, model: SlipModel | None) -> tuple[Array, Array, Array, Array]:
    if model is None or not (slipped := model.slip_m > 0).any():
        raise SismotecaError("source.kind is slip_model, and there is no model with slip")
    patches = right_handed(model.patches[slipped])
    if source.rake_deg is not None:
        rake_deg = np.full(len(patches), source.rake_deg)
    elif model.rake_deg is not None and np.isfinite(model.rake_deg[slipped]).all():
        rake_deg = model.rake_deg[slipped]
    else:
        raise SismotecaError("the slip model has no rake: give source.rake_deg")
    centres = np.array([[*centre_of(patch), patch[:, 2].mean()] for patch in patches])
    if centres[:, 2].min() <= 0:
        raise SismotecaError("source: the slip model has subfaults above the ground")
    shapes = Shapes.of(patches)
    strike = np.arctan2(shapes.along[:, 0], shapes.along[:, 1])
    dip = np.arccos(np.abs(shapes.normal[:, 2]).clip(0, 1))
    angles = np.array([strike, dip, np.radians(rake_deg)])
    return centres, angles, model.slip_m[slipped], shapes.area_km2
