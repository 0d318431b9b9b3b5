"""Stations, and the amplification of their ground (Amp in Flores 2024, eq. 3.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sismoteca.analysis.fault.scenario import Sites
from sismoteca.errors import SismotecaError
from sismoteca.motion.site.profiles import checked_layers
from sismoteca.motion.units import Array

# Boore 2016: generic rock, without kappa, over a source of 3.5 km/s and 2.72 g/cm³.
ROCK_VS30_M_S = 760.0
_ROCK_HZ = (0.01, 0.095, 0.2, 0.423, 0.894, 1.892, 4.0, 8.459, 17.889, 37.83, 80.0)
_ROCK_FACTOR = (1.00, 1.09, 1.18, 1.32, 1.51, 1.80, 2.18, 2.56, 2.95, 3.42, 3.96)
_ROCK_BASE_M_S, _ROCK_BASE_G_CM3 = 3500.0, 2.72

_GROWTH = 0.27  # of ln Vs with ln depth in the generic profile
_SAME_BELOW_M = 1000.0  # from here down, all sites are generic rock
_EDGES_M = np.append(0, np.geomspace(0.03, 300_000, 281))  # 30 m is one of them

Basis = Literal["hv", "profile", "vs30", "class", "default"]


@dataclass(frozen=True)
class Station:
    code: str
    latitude: float
    longitude: float
    network: str = ""
    vs30_m_s: float | None = None
    soil_class: str | None = None
    profile: tuple[Array, Array] | None = None  # thickness_m and vs_m_s
    hv_curve: tuple[Array, Array] | None = None  # frequency_hz, ascending, and ratio


def site_basis(station: Station, sites: Sites) -> Basis:
    """The best that is known of a station's ground, of what the scenario lets be used."""
    if sites.use_hv and station.hv_curve is not None:
        return "hv"
    if not sites.use_vs30:
        return "default"
    if station.profile is not None:
        return "profile"
    return "vs30" if station.vs30_m_s else "class" if station.soil_class else "default"


def vs30_of_station(station: Station, sites: Sites) -> float:
    """Its own, or its class's, or the default."""
    if sites.use_vs30 and station.vs30_m_s:
        return station.vs30_m_s
    if not sites.use_vs30 or not station.soil_class:
        return sites.default_vs30_m_s
    by_class = {name.upper(): vs30 for name, vs30 in sites.class_vs30_m_s.items()}
    if station.soil_class.upper() not in by_class:
        raise SismotecaError(
            f"station {station.code} has soil class {station.soil_class!r}, and "
            f"site.class_vs30_m_s has only {', '.join(by_class)}"
        )
    return by_class[station.soil_class.upper()]


def site_amplification(frequency_hz: Array, station: Station, sites: Sites) -> Array:
    """By east, north and up, and by frequency; from the base of the generic rock."""
    if not sites.amplify:
        return np.ones((3, frequency_hz.size))
    frequency_hz = np.maximum(frequency_hz, _ROCK_HZ[0])
    basis = site_basis(station, sites)
    vs30_m_s = sites.default_vs30_m_s if basis == "hv" else vs30_of_station(station, sites)
    own = _travel_times(vs30_m_s, station.profile if basis == "profile" else None)
    ground = np.exp(np.interp(np.log(frequency_hz), np.log(_ROCK_HZ), np.log(_ROCK_FACTOR)))
    # The quarter-wavelength method: amplitude goes as one over the root of the mean velocity.
    quarter_s = 1 / (4 * frequency_hz)
    ground *= np.sqrt(
        np.interp(quarter_s, *_travel_times(ROCK_VS30_M_S, None)) / np.interp(quarter_s, *own)
    )
    horizontal = ground
    if basis == "hv" and station.hv_curve is not None:
        horizontal = ground * _hv_factor(frequency_hz, *station.hv_curve, sites.rock_hv)
    return np.array([horizontal, horizontal, ground])


def source_impedance_factor(density_g_cm3: Array, vs_km_s: Array) -> Array:
    """From the rock at the source, such as the mantle, to the base of the generic rock."""
    return np.sqrt(density_g_cm3 * 1000 * vs_km_s / (_ROCK_BASE_G_CM3 * _ROCK_BASE_M_S))


def _travel_times(vs30_m_s: float, profile: tuple[Array, Array] | None) -> tuple[Array, Array]:
    """Vertical S times down to some depths, and those depths."""
    edges_m = _EDGES_M
    if profile is not None:
        thickness_m, measured_m_s = checked_layers(*profile)
        bottoms_m = np.cumsum(thickness_m)
        edges_m = np.union1d(edges_m, bottoms_m)
    depth_m = (edges_m[1:] + edges_m[:-1]) / 2
    rock_m_s = ROCK_VS30_M_S / (1 - _GROWTH) * (depth_m / 30) ** _GROWTH
    own_share = (np.log(_SAME_BELOW_M / depth_m) / np.log(_SAME_BELOW_M / 30)).clip(0, 1)
    vs_m_s = np.minimum(rock_m_s * (vs30_m_s / ROCK_VS30_M_S) ** own_share, _ROCK_BASE_M_S)
    if profile is not None:
        layer = np.searchsorted(bottoms_m, depth_m).clip(max=bottoms_m.size - 1)
        is_measured = depth_m < max(bottoms_m[-1], 30)
        vs_m_s = np.where(is_measured, measured_m_s[layer], np.maximum(vs_m_s, measured_m_s[-1]))
    return np.append(0, np.cumsum(np.diff(edges_m) / vs_m_s)), edges_m


def _hv_factor(frequency_hz: Array, known_hz: Array, ratio: Array, rock_hv: float) -> Array:
    """It fades to 1 within an octave of the curve's ends."""
    knots_hz = np.concatenate([[known_hz[0] / 2], known_hz, [known_hz[-1] * 2]])
    logs = np.pad(np.log(ratio / rock_hv), 1)
    return np.asarray(np.exp(np.interp(np.log(frequency_hz), np.log(knots_hz), logs)))
