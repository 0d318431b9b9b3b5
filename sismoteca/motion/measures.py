"""Every intensity measure of one processed record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS, channels_needed
from sismoteca.motion.directions import (
    AS_RECORDED,
    DIRECTIONS,
    PRINCIPAL,
    combine,
    principal_angles_deg,
)
from sismoteca.motion.fourier import FOURIER_FREQUENCIES_HZ, konno_ohmachi, transform_frequencies_hz
from sismoteca.motion.periods import DAMPINGS, NGA_PERIODS_S
from sismoteca.motion.resampling import fft_length, trim_zeros
from sismoteca.motion.scalars import integrate, scalars_by_direction
from sismoteca.motion.spectra import (
    SCALAR_DAMPING,
    Channels,
    Oscillators,
    Spectra,
    as_pair,
    checked_channels,
    component_spectra,
)
from sismoteca.motion.units import Array

__all__ = ["Measures", "integrate", "measure_record"]

# Transforms are at least this long, so that the smoothing window holds several frequencies
# even at 0.02 Hz.
_MIN_FOURIER_DURATION_S = 600.0


@dataclass(frozen=True)
class Measures:
    """Measures by component. A component whose channel the record lacks is absent."""

    scalars: dict[str, dict[str, float]]
    psa_g: Spectra  # by (component, damping)
    fourier_m_s: dict[str, Array]  # at FOURIER_FREQUENCIES_HZ; none for percentiles over angle


def measure_record(
    h1: Array,
    h2: Array,
    vertical: Array | None,
    dt_s: float,
    *,
    seed: int,
    periods_s: Sequence[float] | Array = NGA_PERIODS_S,
    dampings: Sequence[float] = DAMPINGS,
    max_usable_period_s: float | None = None,
) -> Measures:
    """Measure orthogonal accelerations in m/s², pads included.

    `seed` decides `random`. `max_usable_period_s` limits the periods at which GMRotI50's angle
    is fitted, and masks nothing.
    """
    if h1 is None or h2 is None:
        raise SismotecaError("measuring a record needs both of its horizontals")
    channels = checked_channels(h1, h2, vertical, dt_s)
    oscillators = Oscillators.checked(dt_s, periods_s, dampings, "sinc")
    components = [c for c in COMPONENTS if set(channels_needed(c)) <= set(channels)]
    psa_g, gmroti50_deg = component_spectra(
        channels, oscillators, components, seed, max_usable_period_s, for_scalars=True
    )
    scalars = _scalars(channels, dt_s, components, seed, gmroti50_deg[SCALAR_DAMPING])
    return Measures(scalars, psa_g, _fourier_spectra(channels, dt_s, seed))


def _scalars(
    channels: Channels, dt_s: float, components: Sequence[str], seed: int, gmroti50_deg: int
) -> dict[str, dict[str, float]]:
    pair = trim_zeros(as_pair(channels, ("h1", "h2")))
    measured = scalars_by_direction(pair, dt_s, DIRECTIONS)
    by_angle = np.array(list(measured.values()))
    principal_deg = principal_angles_deg(pair)
    scalars = {}
    for component in components:
        if component == "vertical":
            alone = trim_zeros(as_pair(channels, ("vertical",)))
            values = np.ravel(list(scalars_by_direction(alone, dt_s, DIRECTIONS[:1]).values()))
        else:
            turns_deg = [gmroti50_deg] * len(measured)
            values = combine(component, by_angle, seed, principal_deg, turns_deg)
        scalars[component] = dict(zip(measured, values.tolist(), strict=True))
    return scalars


def _fourier_spectra(channels: Channels, dt_s: float, seed: int) -> dict[str, Array]:
    traces = trim_zeros(np.array(list(channels.values())))
    principal_deg = principal_angles_deg(traces[:2])
    angles_deg = [0, 90, *principal_deg]
    # Twice the record's length samples |X(f)| finely enough for its mean not to depend on it.
    size = fft_length(max(2 * traces.shape[1], round(_MIN_FOURIER_DURATION_S / dt_s)))
    transforms = np.fft.rfft(traces, size) * dt_s
    turned = [cos * transforms[0] + sin * transforms[1] for cos, sin in DIRECTIONS[angles_deg]]
    amplitudes = np.array([np.abs(row) for row in (*turned, *transforms[2:])])
    smoothed = konno_ohmachi(
        transform_frequencies_hz(size, dt_s), amplitudes, FOURIER_FREQUENCIES_HZ
    )
    smoothed[:, FOURIER_FREQUENCIES_HZ * dt_s > 0.5 + 1e-6] = np.nan

    by_angle = np.full((len(FOURIER_FREQUENCIES_HZ), 180), np.nan)
    by_angle[:, angles_deg] = smoothed[:4].T
    spectra = {c: combine(c, by_angle, seed, principal_deg, ()) for c in AS_RECORDED + PRINCIPAL}
    if "vertical" in channels:
        spectra["vertical"] = smoothed[4]
    return spectra
