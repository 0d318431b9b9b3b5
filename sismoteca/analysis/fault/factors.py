"""The factors of Flores 2024, eq. 3.2, one a function. Angles are in radians.

Site amplification is in site.py. Directions are those of Aki and Richards: P moves along the ray,
SH to its right, and SV towards a greater takeoff angle, which for a rising ray is back and up.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy import cos, sin
from numpy.typing import NDArray

from sismoteca.motion.units import Array

Wave = Literal["P", "SV", "SH"]
Numbers = NDArray[Any]  # spectra keep the precision of their frequencies

# Over the focal sphere. S has 2/5 in all, which scattering shares evenly.
_MEAN_SQUARE_PATTERN = {"P": 4 / 15, "SV": 1 / 5, "SH": 1 / 5}


def radiation_pattern(
    wave: Wave, strike: Array, dip: Array, rake: Array, takeoff: Array, azimuth: Array
) -> Array:
    """Eq. 3.4 to 3.6, with the ray's azimuth less the strike: the thesis swaps their labels."""
    phi, i = azimuth - strike, takeoff
    if wave == "P":
        along = sin(dip) * sin(i) ** 2 * sin(2 * phi) - cos(dip) * sin(2 * i) * cos(phi)
        up_dip = sin(2 * dip) * (cos(i) ** 2 - (sin(i) * sin(phi)) ** 2)
        up_dip = up_dip + cos(2 * dip) * sin(2 * i) * sin(phi)
    elif wave == "SV":
        along = sin(dip) * sin(2 * i) * sin(2 * phi) / 2 - cos(dip) * cos(2 * i) * cos(phi)
        up_dip = cos(2 * dip) * cos(2 * i) * sin(phi)
        up_dip = up_dip - sin(2 * dip) * sin(2 * i) * (1 + sin(phi) ** 2) / 2
    else:
        along = cos(dip) * cos(i) * sin(phi) + sin(dip) * sin(i) * cos(2 * phi)
        up_dip = cos(2 * dip) * cos(i) * cos(phi) - sin(2 * dip) * sin(i) * sin(2 * phi) / 2
    return np.asarray(cos(rake) * along + sin(rake) * up_dip)


def scattered_pattern(wave: Wave, pattern: Array, share: float) -> Array:
    """With a share of the energy spread evenly over all directions. Not in the thesis."""
    power = (1 - share) * pattern**2 + share * _MEAN_SQUARE_PATTERN[wave]
    return np.asarray(np.copysign(np.sqrt(power), pattern))


def energy_partition(wave: Wave, incidence: Array) -> Array:
    """Eq. 3.7 to 3.11: the incident wave along radial (outwards), transverse and up."""
    none = np.zeros_like(incidence)
    if wave == "P":
        return np.array([sin(incidence), none, cos(incidence)])
    if wave == "SV":
        return np.array([-cos(incidence), none, sin(incidence)])
    return np.array([none, none + 1, none])


def free_surface(wave: Wave, incidence: Array, vs_over_vp: float) -> Numbers:
    """The surface's motion over the incident wave's, along radial, transverse and up.

    In place of eq. 3.12 to 3.26, from the two conditions of no traction. Past SV's critical
    angle the factors are complex, for positive frequencies and a time factor exp(+iωt).
    """
    twice = np.full(incidence.shape, 2 + 0j)
    if wave == "SH":
        return np.array([twice, twice, twice])
    # Slownesses, in units of 1 / Vs
    p = sin(incidence) * (vs_over_vp if wave == "P" else 1)
    vertical_p = np.sqrt(vs_over_vp**2 - p**2 + 0j).conj()  # so that it dies away with depth
    both, shear = vertical_p * np.sqrt(1 - p**2), 1 - 2 * p**2
    rayleigh = shear**2 + 4 * p**2 * both
    main, other = 2 * shear / rayleigh, 4 * both / rayleigh
    return np.array([other, twice, main] if wave == "P" else [main, twice, other])


def seismic_moment_n_m(mw: float) -> float:
    """Hanks and Kanamori's relation, with which the stochastic method's stress drops go."""
    return float(10 ** (1.5 * mw + 9.05))


def subfault_moments(moment_n_m: float, slip: Array, area: Array) -> Array:
    """Eq. 3.27, for subfaults of any size."""
    return np.asarray(moment_n_m * slip * area / np.sum(slip * area))


def corner_frequency_hz(
    velocity_km_s: float, stress_drop_bar: float, moment_n_m: Numbers, constant: float
) -> Array:
    """Eq. 3.33 and 3.34. Of the moment that is active, this is the dynamic corner frequency."""
    return np.asarray(constant * velocity_km_s * np.cbrt(stress_drop_bar / (1e7 * moment_n_m)))


def active_share(start_s: Array, area_share: Array, pulsing_share: float) -> Array:
    """min(N_R / N, F_pulse) of eq. 3.33, by area, and never less than the subfault itself."""
    order = np.argsort(start_s)
    started = np.searchsorted(start_s[order], start_s + 1e-3, side="right")
    broken = np.cumsum(area_share[order])[started - 1]
    return np.asarray(np.maximum(np.minimum(broken, pulsing_share), area_share))


def scaling_factor(
    corners_hz: Array, whole_corner_hz: float, area_share: Array, gamma: float, nyquist_hz: float
) -> Array:
    """Eq. 3.3, which keeps the radiated energy whatever the number of subfaults.

    It divides by the mean subfault moment: each one's own would cancel the slip model.
    """
    frequency_hz = np.linspace(0, nyquist_hz, 257)[1:]
    corners = np.append(corners_hz, whole_corner_hz)[:, None]
    energy = np.sum((frequency_hz**2 * source_spectrum(frequency_hz, corners, gamma)) ** 2, axis=1)
    return np.asarray(np.sqrt(energy[-1] / energy[:-1] / area_share))


def source_spectrum(frequency_hz: Numbers, corner_hz: Numbers, gamma: float) -> Numbers:
    """Eq. 3.28: displacement, over its plateau."""
    return np.asarray(1 / (1 + (frequency_hz / corner_hz) ** gamma))


def source_phase(frequency_hz: Numbers, corner_hz: Numbers) -> Numbers:
    """That of Brune's pulse. Without it, long periods would arrive before their ray."""
    ratio = frequency_hz / corner_hz
    twice_cos2 = 2 / (1 + ratio * ratio)
    phase = np.empty(ratio.shape, np.result_type(ratio, np.complex64))
    phase.real, phase.imag = twice_cos2 - 1, -ratio * twice_cos2
    return phase


def second_corner(frequency_hz: Array, corner_hz: float, upper_hz: float, share: float) -> Numbers:
    """What turns Brune's spectrum into a sum of two, with the same moment and the same level at
    high frequencies. The one with `upper_hz` carries `share` of that level. Not in the thesis.

    Between the corners the spectrum sags, as those of great earthquakes do. The filter is causal.
    """
    upper_hz = max(upper_hz, corner_hz)
    of_moment = share * (corner_hz / upper_hz) ** 2
    lower_hz = corner_hz * math.sqrt((1 - share) / (1 - of_moment))
    zero_hz = ((1 - of_moment) / upper_hz**2 + of_moment / lower_hz**2) ** -0.5
    one, zero, lower, upper = (
        1 + 1j * frequency_hz / each for each in (corner_hz, zero_hz, lower_hz, upper_hz)
    )
    return np.asarray((one * zero / (lower * upper)) ** 2)


def geometric_spreading(
    distance_km: Array, hinges_km: Sequence[float], exponents: Sequence[float]
) -> Array:
    """Eq. 3.29 to 3.31, in 1/m: R to minus each exponent in turn, unbroken at the hinges."""
    spreading = distance_km ** -exponents[0] / 1000
    for hinge_km, before, after in zip(hinges_km, exponents, exponents[1:], strict=False):
        spreading = spreading * np.maximum(distance_km / hinge_km, 1) ** (before - after)
    return np.asarray(spreading)


def anelastic_attenuation(
    frequency_hz: Numbers, time_s: Numbers, q0: float, exponent: float
) -> Numbers:
    """Eq. 3.32 with Q = q0 f^exponent, over the ray's own travel time."""
    return np.asarray(np.exp(time_s * (-math.pi / q0 * frequency_hz ** (1 - exponent))))


def kappa_filter(frequency_hz: Array, kappa_s: float) -> Array:
    """Eq. 3.35."""
    return np.exp(-math.pi * kappa_s * frequency_hz)


def motion_type(frequency_hz: Array, order: int = 2) -> Numbers:
    """Eq. 3.36: order 0 is displacement, 1 velocity and 2 acceleration."""
    return np.asarray((2j * math.pi * frequency_hz) ** order)


def medium_factor(density_g_cm3: Array, velocity_km_s: Array) -> Array:
    """1 / (4πρV³) in SI. Eq. 3.2 lacks the cube."""
    return np.asarray(1 / (4 * math.pi * 1000 * density_g_cm3 * (1000 * velocity_km_s) ** 3))


def envelope(time_over_length: Numbers, epsilon: float, eta: float) -> Numbers:
    """Eq. 3.1: it peaks at 1 at `epsilon` of its length, and has fallen to `eta` at the end."""
    b = -epsilon * math.log(eta) / (1 + epsilon * (math.log(epsilon) - 1))
    over_peak = np.maximum(time_over_length / epsilon, 1e-30)
    return np.asarray(np.exp(b * (1 + np.log(over_peak) - over_peak)))
