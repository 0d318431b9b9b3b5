"""The Rayleigh-wave dispersion curve of a survey, within what its layout resolves."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sismoteca.analysis.survey.recordings import SensorArray, noise_spectra
from sismoteca.errors import SismotecaError
from sismoteca.motion.arrays.limits import Limits, beam_limits, is_line, shot_limits, spac_limits
from sismoteca.motion.arrays.passive import Beamformer, SpacFit, block_coherencies
from sismoteca.motion.arrays.picks import Pick, densest_cluster, longest_branch, pick_density
from sismoteca.motion.arrays.shots import Shot, search_wavenumbers, shot_semblance, stacked_pick
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

METHODS = {
    "fk": "Conventional f-k",
    "hfk": "High-resolution (Capon) f-k",
    "spac": "Spatial autocorrelation",
    "active": "Active f-k",
}
Band = tuple[float, float]
BAND_HZ = (0.5, 100.0)
WINDOW_S = 30.0

_STEPS_PER_OCTAVE = 8
_FEWEST_POINTS = 4
_NEAREST_OFFSET_M = 0.01


@dataclass(frozen=True)
class Image:
    """What the curve was picked from."""

    meaning: str
    frequencies_hz: Array
    wavenumbers_rad_m: Array
    values: Array  # by frequency and wavenumber


@dataclass(frozen=True)
class Dispersion:
    method: str
    curve: pd.DataFrame  # frequency_hz, velocity_m_s, velocity_std_m_s, wavelength_m, n_estimates
    limits: Limits
    image: Image

    def plot(self) -> "Figure":
        from sismoteca.analysis.survey.plots import plot_dispersion

        return plot_dispersion(self.curve, self.limits, METHODS[self.method], **vars(self.image))


def fk_dispersion(
    layout: SensorArray, *, capon: bool, band_hz: Band = BAND_HZ, window_s: float = WINDOW_S
) -> Dispersion:
    limits = beam_limits(layout.positions_m)
    frequencies_hz = _frequencies_hz(band_hz, layout.dt_s, limits)
    spectra = noise_spectra(layout, window_s)
    beamformer = Beamformer(layout.positions_m, limits, capon=capon)
    wavenumbers = np.geomspace(limits.lowest_rad_m / 2, 1.2 * limits.highest_rad_m, 200)
    picks, rows = [], []
    for frequency_hz in frequencies_hz:
        blocks, n_samples = block_coherencies(spectra, frequency_hz)
        found = beamformer.pick(blocks, n_samples) if len(blocks) else np.empty(0)
        picks.append(densest_cluster(found, len(blocks)))
        rows.append(pick_density(found, wavenumbers) / max(len(blocks), 1))
    image = Image("Share of the blocks' f-k peaks", frequencies_hz, wavenumbers, np.array(rows))
    return _dispersion("hfk" if capon else "fk", picks, limits, image)


def spac_dispersion(
    layout: SensorArray, *, band_hz: Band = BAND_HZ, window_s: float = WINDOW_S
) -> Dispersion:
    if is_line(layout.positions_m):
        log.warning("warning: on a line, the curve is right only if noise comes from all sides")
    limits = spac_limits(layout.positions_m)
    frequencies_hz = _frequencies_hz(band_hz, layout.dt_s, limits)
    spectra = noise_spectra(layout, window_s)
    fit = SpacFit(layout.positions_m, limits)
    picks = [Pick()] * len(frequencies_hz)
    explained = np.zeros((len(frequencies_hz), len(fit.wavenumbers_rad_m)))
    for index, frequency_hz in enumerate(frequencies_hz):
        blocks, n_samples = block_coherencies(spectra, frequency_hz)
        if len(blocks):
            picks[index], explained[index] = fit.pick(blocks, n_samples)
    meaning = "Share of the coherencies that J0 explains"
    image = Image(meaning, frequencies_hz, fit.wavenumbers_rad_m, explained.clip(0))
    return _dispersion("spac", picks, limits, image)


def active_dispersion(shots: Sequence[Shot], *, band_hz: Band = BAND_HZ) -> Dispersion:
    """Power is stacked, not traces, so the shots need share neither a trigger nor a source."""
    shots = [_live_part(shot) for shot in shots]
    each = [shot_limits(shot.offsets_m) for shot in shots]
    limits = Limits(max(one.lowest_rad_m for one in each), min(one.highest_rad_m for one in each))
    if limits.lowest_rad_m >= limits.highest_rad_m:
        raise SismotecaError("no wavelength is resolved by all these shots: give them apart")
    frequencies_hz = _frequencies_hz(band_hz, max(shot.dt_s for shot in shots), limits)
    wavenumbers = search_wavenumbers(limits)
    powers = np.stack([shot_semblance(shot, frequencies_hz, wavenumbers) for shot in shots], axis=1)
    n_sensors = min(len(shot.offsets_m) for shot in shots)
    log.info("%d sensors; shots stacked: %d.", n_sensors, len(shots))
    picks = [stacked_pick(by_shot, wavenumbers, n_sensors) for by_shot in powers]
    image = Image("Stacked f-k power", frequencies_hz, wavenumbers, powers.mean(axis=1))
    return _dispersion("active", picks, limits, image)


def _live_part(shot: Shot) -> Shot:
    """Without dead channels, and without a sensor on the source itself."""
    live = (np.ptp(shot.samples, axis=1) > 0) & (shot.offsets_m >= _NEAREST_OFFSET_M)
    return Shot(shot.samples[live], shot.dt_s, shot.late_s[live], shot.offsets_m[live])


def _frequencies_hz(band_hz: Band, dt_s: float, limits: Limits) -> Array:
    narrow = limits.highest_rad_m < 3 * limits.lowest_rad_m  # as of one triangle
    per_octave = _STEPS_PER_OCTAVE * (3 if narrow else 1)
    lowest, highest = band_hz[0], min(band_hz[1], 0.4 / dt_s)
    if not 0 < lowest < highest:
        raise SismotecaError(
            f"the band must rise from above 0 Hz, and begin below {0.4 / dt_s:g} Hz at this "
            f"sampling rate; {band_hz[0]:g} to {band_hz[1]:g} Hz does not"
        )
    steps = np.arange(int(np.log2(highest / lowest) * per_octave + 1e-9) + 1)
    return lowest * 2 ** (steps / per_octave)


def _dispersion(method: str, picks: list[Pick], limits: Limits, image: Image) -> Dispersion:
    wavenumbers = np.array([pick.wavenumber_rad_m for pick in picks])
    resolved = (wavenumbers >= limits.lowest_rad_m) & (wavenumbers <= limits.highest_rad_m)
    kept = longest_branch(image.frequencies_hz, np.where(resolved, wavenumbers, np.nan))
    reach = "wavelengths of {:.3g} to {:.0f} m".format(*limits.wavelengths_m)
    if len(kept) < _FEWEST_POINTS:
        raise SismotecaError(
            f"no coherent wave was found at the {reach} that this layout resolves: check the "
            f"coordinates, the {'source' if method == 'active' else 'clocks'} and the band"
        )
    frequencies_hz = image.frequencies_hz[kept]
    velocities_m_s = 2 * np.pi * frequencies_hz / wavenumbers[kept]
    log.info("The layout resolves %s: %.3g to %.3g Hz here.", reach, *frequencies_hz[[0, -1]])
    curve = {
        "frequency_hz": frequencies_hz,
        "velocity_m_s": velocities_m_s,
        "velocity_std_m_s": velocities_m_s * [picks[index].sigma for index in kept],
        "wavelength_m": velocities_m_s / frequencies_hz,
        "n_estimates": [picks[index].count for index in kept],
    }
    return Dispersion(method, pd.DataFrame(curve), limits, image)
