"""One station's motion: every subfault's P, SV and SH noise, shaped and summed (Flores §3.3).

The sum is taken in the frequency domain, so only the noise is transformed subfault by subfault.
"""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from scipy import fft

from sismoteca.analysis.fault import factors
from sismoteca.analysis.fault.factors import Numbers, Wave
from sismoteca.analysis.fault.rays import direct_rays, property_at
from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station, site_amplification, source_impedance_factor
from sismoteca.analysis.fault.source import Subfaults
from sismoteca.motion.geodesy import wgs84
from sismoteca.motion.units import Array

_TRAINS: dict[str, tuple[Wave, ...]] = {"vp_km_s": ("P",), "vs_km_s": ("SV", "SH")}
_BATCH = 16  # subfaults at a time; part of what a seed means
_LEAD_S = 4.0  # room for the filters without phase (Q, kappa, site) to ring before an arrival
_TAIL_PERIODS = 1.5  # of the corner frequency, for the source's pulse to die away
_QUIET = 0.01  # of the envelope's peak, where the noise ends


@dataclass(frozen=True)
class Motion:
    """Synthetic acceleration by east, north and up. The first sample is at the origin time."""

    station: Station
    seed: int
    dt_s: float
    acceleration_m_s2: Array
    p_s: float  # first arrivals
    s_s: float


@dataclass(frozen=True)
class _Train:
    """What each subfault sends to a station at one velocity."""

    arrival_s: Array
    travel_s: Array
    length_s: Array  # of the envelope
    corner_hz: Array
    whole_corner_hz: float
    q0: float
    weights: dict[Wave, Numbers]  # by east, north and up: all that does not vary with frequency


def simulate_station(
    scenario: Scenario, subfaults: Subfaults, station: Station, seed: int
) -> Motion:
    """The noise depends on the seed and the station's code alone, not on the other stations."""
    trains = [_train(scenario, subfaults, station, velocity) for velocity in _TRAINS]
    pieces = [_waveform(scenario, train, station, seed) for train in trains]
    motion = np.zeros((3, max(first + piece.shape[1] for first, piece in pieces)))
    for first, piece in pieces:
        motion[:, max(first, 0) : first + piece.shape[1]] += piece[:, max(-first, 0) :]
    p_s, s_s = (float(train.arrival_s.min()) for train in trains)
    return Motion(station, seed, scenario.dt_s, motion, p_s, s_s)


def _train(scenario: Scenario, subfaults: Subfaults, station: Station, velocity: str) -> _Train:
    path, layers = scenario.path, scenario.path.layers
    depth_km = subfaults.centres[:, 2]
    away_km, leaving, arriving = _geodesics(subfaults.centres, station)
    distance_km = np.hypot(away_km, depth_km)
    rays = direct_rays(layers, velocity, depth_km, away_km)
    dynamic_hz, corner_hz, scaling, whole_hz = _corners_and_scaling(scenario, subfaults, velocity)

    density = property_at(layers, "density_g_cm3", depth_km)
    size = subfaults.moment_n_m * scaling
    size *= factors.medium_factor(density, property_at(layers, velocity, depth_km))
    size *= factors.geometric_spreading(
        distance_km, path.spreading_hinges_km, path.spreading_exponents
    )
    if scenario.site.amplify:
        size *= source_impedance_factor(density, property_at(layers, "vs_km_s", depth_km))

    weights = {}
    mechanism = subfaults.strike, subfaults.dip, subfaults.rake
    for wave in _TRAINS[velocity]:
        pattern = factors.radiation_pattern(wave, *mechanism, rays.takeoff, leaving)
        radial, transverse, up = (
            size
            * factors.scattered_pattern(wave, pattern, path.scattered_share)
            * factors.energy_partition(wave, rays.incidence)
            * factors.free_surface(wave, rays.incidence, layers[0].vs_km_s / layers[0].vp_km_s)
        )
        east = radial * np.sin(arriving) + transverse * np.cos(arriving)
        north = radial * np.cos(arriving) - transverse * np.sin(arriving)
        weights[wave] = np.array([east, north, up], np.complex64)

    duration_s = 1 / dynamic_hz + scenario.envelope.path_s_per_km * distance_km
    return _Train(
        arrival_s=subfaults.start_s + rays.time_s,
        travel_s=rays.time_s,
        length_s=np.maximum(scenario.envelope.duration_factor * duration_s, 4 * scenario.dt_s),
        corner_hz=corner_hz,
        whole_corner_hz=whole_hz,
        q0=path.q0_p if velocity == "vp_km_s" else path.q0_s,
        weights=weights,
    )


def _geodesics(centres: Array, station: Station) -> tuple[Array, Array, Array]:
    """Km along the surface, and the ray's azimuth where it leaves and where it arrives."""
    ends = [[value] * len(centres) for value in (station.longitude, station.latitude)]
    leaving, back, away_m = wgs84().inv(centres[:, 1].tolist(), centres[:, 0].tolist(), *ends)
    return np.array(away_m) / 1000, np.radians(leaving), np.radians(back) + np.pi


def _corners_and_scaling(
    scenario: Scenario, subfaults: Subfaults, velocity: str
) -> tuple[Array, Array, Array, float]:
    """The dynamic corner frequencies, those that shape the spectra, the scaling factors, and the
    whole fault's corner."""
    source = scenario.source
    speed = float(property_at(scenario.path.layers, velocity, np.array(source.depth_km)))
    active = factors.active_share(subfaults.start_s, subfaults.area_share, source.pulsing_share)
    moments_n_m = subfaults.moment_n_m.sum() * np.append(active, 1)  # the last: the whole fault
    corners_hz = factors.corner_frequency_hz(
        speed, source.stress_drop_bar, moments_n_m, source.corner_constant
    )
    dynamic_hz, whole_hz = corners_hz[:-1], corners_hz[-1]
    # Eq. 3.3 keeps the energy but not the moment; with the whole fault's corner, both are kept.
    shaping_hz = np.full_like(dynamic_hz, whole_hz) if source.restore_moment else dynamic_hz
    scaling = factors.scaling_factor(
        shaping_hz, whole_hz, subfaults.area_share, source.gamma, 0.5 / scenario.dt_s
    )
    return dynamic_hz, shaping_hz, scaling, float(whole_hz)


def _waveform(scenario: Scenario, train: _Train, station: Station, seed: int) -> tuple[int, Array]:
    """The train's acceleration, and the number of its first sample."""
    dt_s, shape = scenario.dt_s, scenario.envelope
    # An envelope that is still high at its nominal end is followed until it is quiet.
    reach = max(1.0, math.log(_QUIET) / math.log(shape.eta))
    n_noise = math.ceil(reach * train.length_s.max() / dt_s)
    first = math.floor((train.arrival_s.min() - _LEAD_S) / dt_s)
    offsets = np.round(train.arrival_s / dt_s).astype(int) - first
    n_tail = math.ceil((_LEAD_S + _TAIL_PERIODS / train.corner_hz.min()) / dt_s)
    n_samples = fft.next_fast_len(int(offsets.max()) + n_noise + n_tail, real=True)
    frequency_hz = fft.rfftfreq(n_samples, dt_s)

    # Single precision halves the cost, and is far finer than noise needs.
    hz, time_s = frequency_hz.astype(np.float32), np.arange(n_noise, dtype=np.float32) * dt_s
    by_subfault = np.array([train.corner_hz, train.travel_s, train.length_s], np.float32)[..., None]
    total = np.zeros((3, frequency_hz.size), complex)
    for start in range(0, offsets.size, _BATCH):
        batch = slice(start, start + _BATCH)
        corner_hz, travel_s, length_s = by_subfault[:, batch]
        window = factors.envelope(time_s / length_s, shape.epsilon, shape.eta)
        filters = factors.source_phase(hz, corner_hz) * (
            factors.source_spectrum(hz, corner_hz, scenario.source.gamma)
            * factors.anelastic_attenuation(hz, travel_s, train.q0, scenario.path.q_exponent)
        )
        for wave, weights in train.weights.items():
            key = [seed, zlib.crc32(station.code.encode()), zlib.crc32(wave.encode()), start]
            spectra = _noise_spectra(key, window, offsets[batch], n_samples) * filters
            # Not a matrix product, whose rounding could depend on the number of threads.
            for weight, spectrum in zip(weights[:, batch].T, spectra, strict=True):
                total += weight[:, None] * spectrum

    total *= site_amplification(frequency_hz, station, scenario.site)
    total *= factors.kappa_filter(frequency_hz, scenario.site.kappa_s)
    if share := scenario.source.upper_share:
        upper_hz = scenario.source.upper_corner_hz
        total *= factors.second_corner(frequency_hz, train.whole_corner_hz, upper_hz, share)
    displacement_m = _at_rest(fft.irfft(total, n_samples) / dt_s, round(_LEAD_S / dt_s))
    return first, fft.irfft(fft.rfft(displacement_m) * factors.motion_type(frequency_hz), n_samples)


def _at_rest(displacement_m: Array, n_taper: int) -> Array:
    """With its quiet ends tapered, so that the acceleration integrates without drift."""
    ramp = np.sin(np.linspace(0, np.pi / 2, n_taper)) ** 4
    displacement_m[:, :n_taper] *= ramp
    displacement_m[:, -n_taper:] *= ramp[::-1]
    return displacement_m


def _noise_spectra(key: list[int], window: Numbers, offsets: Numbers, n_samples: int) -> Numbers:
    """Windowed white noise, delayed, with a mean square Fourier amplitude of 1."""
    # Drawn time by time, so that a longer window begins with the same noise: a search then
    # compares like with like.
    noise = window * np.random.default_rng(key).standard_normal(window.shape[::-1], np.float32).T
    noise /= np.sqrt(np.square(noise).sum(axis=1, keepdims=True))
    delayed = np.zeros((len(noise), n_samples), np.float32)
    for row, samples, offset in zip(delayed, noise, offsets, strict=True):
        row[offset : offset + samples.size] = samples
    return np.asarray(fft.rfft(delayed))
