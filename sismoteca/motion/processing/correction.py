"""One component's taper, pads, instrument correction, filter and baseline, and their checks.

One check is optional: the usable period from two filterings (Vilches 2016, section 3.4).
"""

import math
from dataclasses import replace

import numpy as np

from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.processing import filters
from sismoteca.motion.processing.corners import Choice
from sismoteca.motion.processing.recipe import Filtering, Recipe
from sismoteca.motion.processing.types import Problem, RawComponent
from sismoteca.motion.units import G_M_S2, Array

CORNER_STEP = 1.25  # by which a corner is raised at a time
MAX_HIGHPASS_STEPS = 10
MAX_PAD = 2_000_000  # samples, should the time step be absurd
_DAMPING = 0.05


def pad_count(highpass_hz: float, dt_s: float, settings: Filtering) -> int:
    """Zeros at each end, to hold the filter's transients (Converse and Brady 1992)."""
    return min(MAX_PAD, math.ceil(0.5 * settings.pad_factor * settings.poles / highpass_hz / dt_s))


def taper_ends(samples: Array, shaking: slice, settings: Filtering) -> Array:
    """Without its offset, and tapered at each end, but not within `shaking` nor over its peak."""
    count = len(samples)
    longest = int(settings.taper_ratio * count)
    peak = int(np.argmax(np.abs(samples - samples.mean())))
    rise = min(longest, peak, max(shaking.start, 0))
    fall = min(longest, count - 1 - peak, max(count - shaking.stop, 0))
    return filters.tapered(samples, filters.cosine_taper(count, rise, fall))


class Corrector:
    """Filters one tapered trace between its pads, at whatever corners are tried."""

    def __init__(
        self, samples: Array, pad: int, dt_s: float, raw: RawComponent, recipe: Recipe
    ) -> None:
        self.pad, self.dt_s, self.recipe = pad, dt_s, recipe
        self.count = len(samples) + 2 * pad
        self.length = filters.fast_length(self.count)
        self.frequencies_hz = filters.fft_frequencies_hz(self.length, dt_s)
        self.spectrum = np.fft.rfft(np.pad(samples, (pad, 0)), self.length)
        if raw.analogue and raw.natural_period_s and raw.sensor_damping:
            self.spectrum *= filters.trifunac_correction(
                self.frequencies_hz, raw.natural_period_s, raw.sensor_damping
            )

    def filtered(self, highpass_hz: float | None, lowpass_hz: float | None) -> Array:
        poles = self.recipe.filter.poles
        gain = filters.butterworth_gain(self.frequencies_hz, highpass_hz, lowpass_hz, poles)
        return np.fft.irfft(self.spectrum * gain, self.length)[: self.count]

    def corrected(self, choice: Choice) -> Array:
        filtered = self.filtered(choice.highpass_hz, choice.lowpass_hz)
        return filters.remove_baseline(filtered, self.dt_s, self.recipe.filter.baseline_order)

    def drift(self, acceleration_m_s2: Array) -> float:
        """The largest displacement in the pads, as a part of the largest anywhere."""
        size_m = np.abs(filters.displacement_m(acceleration_m_s2, self.dt_s))
        in_pads_m = max(size_m[: self.pad].max(), size_m[-self.pad :].max())
        return float(in_pads_m / size_m.max()) if size_m.any() else 0.0

    def sparing_pga(self, choice: Choice, noise: Array) -> Choice:
        """The choice with its low-pass raised until it takes no more of the peak than noise can."""
        limits, lowpass_hz = self.recipe.corners, choice.lowpass_hz
        pga_m_s2 = np.abs(self.filtered(choice.highpass_hz, None)).max()
        noise_power = np.abs(np.fft.rfft(noise - noise.mean())) ** 2 * 2 / len(noise) ** 2
        noise_hz = filters.fft_frequencies_hz(len(noise), self.dt_s)
        while lowpass_hz is not None:
            removed_m_s2 = np.sqrt(noise_power[noise_hz > lowpass_hz].sum())
            loss_m_s2 = pga_m_s2 - np.abs(self.filtered(choice.highpass_hz, lowpass_hz)).max()
            if loss_m_s2 <= limits.max_pga_loss * pga_m_s2 + 4 * removed_m_s2:
                break
            lowpass_hz *= CORNER_STEP
            if lowpass_hz > limits.max_nyquist_ratio * 0.5 / self.dt_s:
                lowpass_hz = None
        return replace(choice, lowpass_hz=lowpass_hz)

    def without_drift(self, choice: Choice) -> tuple[Array, Choice]:
        """The corrected trace, with the high-pass raised until its displacement does not drift.

        Noise before the event cannot show a tilt or a jump of the baseline during the shaking.
        """
        assert choice.highpass_hz is not None
        limit = self.recipe.filter.max_drift_ratio
        first = self.corrected(choice)
        drift = self.drift(first)
        if drift <= limit:
            return first, choice
        message = (
            f"with a high-pass of {choice.highpass_hz:.3g} Hz the displacement drifts, "
            f"reaching {drift:.0%} of its peak outside the record"
        )
        if choice.source != "curator":
            for step in range(1, MAX_HIGHPASS_STEPS + 1):
                raised = replace(choice, highpass_hz=choice.highpass_hz * CORNER_STEP**step)
                trace = self.corrected(raised)
                if self.drift(trace) <= limit:
                    message += f"; the corner was raised to {raised.highpass_hz:.3g} Hz"
                    problem = Problem("highpass_raised", message, rejects=False)
                    return trace, replace(
                        raised, limit="drift", problems=[*choice.problems, problem]
                    )
        problem = Problem("drift", message, rejects=choice.source != "curator")
        return first, replace(choice, problems=[*choice.problems, problem])


def limited_by_two_filterings(
    choice: Choice, samples: Array, dt_s: float, raw: RawComponent, recipe: Recipe
) -> Choice:
    """The choice with its band ended before the two spectra part. It is never widened."""
    settings, usable_s = recipe.two_filterings, choice.max_usable_period_s(recipe)
    assert usable_s is not None and choice.highpass_hz is not None
    periods_s = np.array([each for each in NGA_PERIODS_S if each <= usable_s])
    if not periods_s.size:
        return choice
    traces = _two_filterings(samples, choice.lowpass_hz, dt_s, raw, recipe)
    spectra_cm = [_displacement_spectrum_cm(trace, dt_s, periods_s) for trace in traces]
    parted = np.std(spectra_cm, axis=0, ddof=1) > settings.max_deviation_cm
    if not parted.any():
        return choice
    first = int(parted.argmax())
    limit_s = float(periods_s[max(first - 1, 0)])
    message = (
        f"the displacement spectra of two filterings deviate by more than "
        f"{settings.max_deviation_cm:g} cm at {periods_s[first]:g} s: usable to {limit_s:g} s"
    )
    return replace(
        choice,
        highpass_hz=max(choice.highpass_hz, 1 / (settings.filter_period_factor * limit_s)),
        period_limit_s=limit_s,
        limit="filterings",
        problems=[*choice.problems, Problem("filterings_differ", message, rejects=False)],
    )


def _two_filterings(
    samples: Array, lowpass_hz: float | None, dt_s: float, raw: RawComponent, recipe: Recipe
) -> tuple[Array, Array]:
    """The recipe's filter and baseline at the trial period, and an octave above.

    She does not describe her second method. A causal filter will not do for it: its phase alone
    parts the spectra of a strong, clean record by 2 or 3 s.
    """
    trial_hz = 1 / recipe.two_filterings.trial_period_s
    trial = Corrector(samples, pad_count(trial_hz, dt_s, recipe.filter), dt_s, raw, recipe)
    wide, narrow = (
        Choice(corner_hz, lowpass_hz, "noise") for corner_hz in (trial_hz, 2 * trial_hz)
    )
    return trial.corrected(wide), trial.corrected(narrow)


def _displacement_spectrum_cm(acceleration_m_s2: Array, dt_s: float, periods_s: Array) -> Array:
    from sismoteca.motion.spectra import response_spectra  # which is slow to import

    spectra = response_spectra(
        acceleration_m_s2,
        None,
        None,
        dt_s,
        periods_s=periods_s,
        dampings=[_DAMPING],
        components=["h1"],
    )
    return np.asarray(100 * G_M_S2 * spectra["h1", _DAMPING] * (periods_s / (2 * math.pi)) ** 2)
