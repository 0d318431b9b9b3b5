"""Every intensity measure of one processed record."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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
from sismoteca.motion.fourier import (
    FOURIER_FREQUENCIES_HZ,
    effective_amplitude,
    konno_ohmachi,
    transform_frequencies_hz,
)
from sismoteca.motion.periods import COMPONENTS_AT_ANY_DAMPING, DAMPINGS, NGA_PERIODS_S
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
from sismoteca.motion.units import G_M_S2, Array

__all__ = ["Measures", "integrate", "measure_record"]

# Transforms are at least this long, so that the smoothing window holds several frequencies
# even at 0.02 Hz.
_MIN_FOURIER_DURATION_S = 600.0

HOUSNER_PERIODS_S = (0.1, 2.5)
_MEAN_PERIOD_BAND_HZ = (0.25, 20.0)


@dataclass(frozen=True)
class Measures:
    """Measures by component. A component whose channel the record lacks is absent."""

    scalars: dict[str, dict[str, float]]
    psa_g: Spectra  # by (component, damping)
    fourier_m_s: dict[str, Array]  # at FOURIER_FREQUENCIES_HZ; none for percentiles over angle
    eas_m_s: Array  # at EAS_FREQUENCIES_HZ


def measure_record(
    h1: Array,
    h2: Array,
    vertical: Array | None,
    dt_s: float,
    *,
    seed: int,
    periods_s: Sequence[float] | Array = NGA_PERIODS_S,
    dampings: Sequence[float] = DAMPINGS,
    more_dampings: Sequence[float] = (),
    max_usable_period_s: float | None = None,
) -> Measures:
    """Measure orthogonal accelerations in m/s², pads included.

    `seed` decides `random`. `max_usable_period_s` limits the periods at which GMRotI50's angle
    is fitted, and masks nothing. `more_dampings` are for `COMPONENTS_AT_ANY_DAMPING` alone.
    """
    if h1 is None or h2 is None:
        raise SismotecaError("measuring a record needs both of its horizontals")
    channels = checked_channels(h1, h2, vertical, dt_s)
    oscillators = Oscillators.checked(dt_s, periods_s, [*dampings, *more_dampings], "sinc")
    components = [c for c in COMPONENTS if set(channels_needed(c)) <= set(channels)]
    psa_g, gmroti50_deg = component_spectra(
        channels, oscillators, components, seed, max_usable_period_s, for_scalars=True
    )
    psa_g = {
        (component, damping): values
        for (component, damping), values in psa_g.items()
        if damping in dampings or component in COMPONENTS_AT_ANY_DAMPING
    }
    fourier = _Transforms.of(channels, dt_s)
    scalars = _scalars(channels, dt_s, fourier, components, seed, gmroti50_deg[SCALAR_DAMPING])
    for component, values in scalars.items():
        values["housner_cm"] = _housner_cm(periods_s, psa_g.get((component, SCALAR_DAMPING)))
    return Measures(scalars, psa_g, *_fourier_spectra(fourier, dt_s, seed))


class _Transforms(NamedTuple):
    frequencies_hz: Array
    rows: np.ndarray  # complex, in m/s: h1, h2, and the vertical if there is one
    principal_deg: tuple[int, int]

    @classmethod
    def of(cls, channels: Channels, dt_s: float) -> "_Transforms":
        traces = trim_zeros(np.array(list(channels.values())))
        # Twice the record's length samples |X(f)| finely enough for its mean not to depend on it.
        size = fft_length(max(2 * traces.shape[1], round(_MIN_FOURIER_DURATION_S / dt_s)))
        rows = np.fft.rfft(traces, size) * dt_s
        return cls(transform_frequencies_hz(size, dt_s), rows, principal_angles_deg(traces[:2]))

    def mean_period_s(self, rows: slice, directions: Array) -> Array:
        """Σ(C²/f) / ΣC² (Rathje et al. 1998) along each direction, which weighs those rows."""
        band = slice(*np.searchsorted(self.frequencies_hz, _MEAN_PERIOD_BAND_HZ))
        part = self.rows[rows, band]
        slow, total = (
            np.einsum("di,ij,dj->d", directions, (weighted @ part.conj().T).real, directions)
            for weighted in (part / self.frequencies_hz[band], part)
        )
        moving = total > 1e-13 * total.max()
        return np.divide(slow, total, out=np.full_like(total, np.nan), where=moving)


def _housner_cm(periods_s: Sequence[float] | Array, psa_g: Array | None) -> float:
    """∫PSV dT from 0.1 to 2.5 s. NaN without the spectrum at all the NGA periods between."""
    shortest_s, longest_s = HOUSNER_PERIODS_S
    needed_s = [period_s for period_s in NGA_PERIODS_S if shortest_s <= period_s <= longest_s]
    by_period = {} if psa_g is None else dict(zip(periods_s, psa_g, strict=True))
    psv_cm_s = np.array([by_period.get(t, np.nan) * t for t in needed_s]) * 50 * G_M_S2 / np.pi
    return float(np.diff(needed_s) @ (psv_cm_s[1:] + psv_cm_s[:-1]) / 2)


def _scalars(
    channels: Channels,
    dt_s: float,
    fourier: _Transforms,
    components: Sequence[str],
    seed: int,
    gmroti50_deg: int,
) -> dict[str, dict[str, float]]:
    measured = scalars_by_direction(trim_zeros(as_pair(channels, ("h1", "h2"))), dt_s, DIRECTIONS)
    measured["mean_period_s"] = fourier.mean_period_s(slice(2), DIRECTIONS)
    by_angle = np.array(list(measured.values()))
    scalars = {}
    for component in components:
        if component == "vertical":
            alone = trim_zeros(as_pair(channels, ("vertical",)))
            values = np.ravel(list(scalars_by_direction(alone, dt_s, DIRECTIONS[:1]).values()))
            values = np.append(values, fourier.mean_period_s(slice(2, 3), np.ones((1, 1))))
        else:
            turns_deg = [gmroti50_deg] * len(measured)
            values = combine(component, by_angle, seed, fourier.principal_deg, turns_deg)
        scalars[component] = dict(zip(measured, values.tolist(), strict=True))
    return scalars


def _fourier_spectra(
    fourier: _Transforms, dt_s: float, seed: int
) -> tuple[dict[str, Array], Array]:
    """By component, and the effective amplitude spectrum."""
    frequencies_hz, transforms, principal_deg = fourier
    angles_deg = [0, 90, *principal_deg]
    turned = [cos * transforms[0] + sin * transforms[1] for cos, sin in DIRECTIONS[angles_deg]]
    amplitudes = np.array([np.abs(row) for row in (*turned, *transforms[2:])])
    smoothed = konno_ohmachi(frequencies_hz, amplitudes, FOURIER_FREQUENCIES_HZ)
    smoothed[:, FOURIER_FREQUENCIES_HZ * dt_s > 0.5 + 1e-6] = np.nan

    by_angle = np.full((len(FOURIER_FREQUENCIES_HZ), 180), np.nan)
    by_angle[:, angles_deg] = smoothed[:4].T
    spectra = {c: combine(c, by_angle, seed, principal_deg, ()) for c in AS_RECORDED + PRINCIPAL}
    if len(transforms) > 2:
        spectra["vertical"] = smoothed[4]
    return spectra, effective_amplitude(frequencies_hz, *amplitudes[:2])
