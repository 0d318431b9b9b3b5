"""The whole chain, for the components of one record."""

from dataclasses import replace

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.motion.processing.corners import Choice, band_problem, choose_corners, overruled
from sismoteca.motion.processing.correction import (
    Corrector,
    limited_by_two_filterings,
    pad_count,
    taper_ends,
)
from sismoteca.motion.processing.guiding import Guide
from sismoteca.motion.processing.providers import Restored, lead_count, restored, with_leads
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.motion.processing.screening import Channel, filled_gap_problem, guides, screen
from sismoteca.motion.processing.snr import snr_curves
from sismoteca.motion.processing.timing import Timing, time_record
from sismoteca.motion.processing.types import (
    PickOverrides,
    Problem,
    ProcessedComponent,
    ProcessedRecord,
    RawComponent,
    SnrCurves,
    Window,
    Windows,
)
from sismoteca.motion.units import Array

MIN_SAMPLES = 32
NO_PICKS = PickOverrides()


def process_record(
    components: dict[str, RawComponent],
    dt_s: float,
    recipe: Recipe,
    picks: PickOverrides = NO_PICKS,
    guide: Guide | None = None,
) -> ProcessedRecord:
    """Pick, window, filter and check a record whose components share one time base.

    What is wrong with the record comes back as problems, beside traces that are processed as well
    as they can be, since a curator may overrule a rejection.
    """
    count = _sample_count(components, dt_s)
    channels = screen(components, dt_s, recipe.checks)
    timing = _timing(channels, count, dt_s, recipe, picks, guide)
    kept = _samples(timing.windows.kept, dt_s, count)

    curves = {name: _snr(channel, timing, dt_s, recipe) for name, channel in channels.items()}
    choices = {
        name: _choice(channel, curves[name], timing, dt_s, recipe)
        for name, channel in channels.items()
    }
    given = {
        name: restored(raw, dt_s) for name, raw in components.items() if raw.provider_processed
    }
    pad = max(_pad(choices[name], given.get(name), dt_s, recipe) for name in components)
    processed = {
        name: _component(
            channel, given.get(name), choices[name], curves[name], timing, pad, dt_s, recipe
        )
        for name, channel in channels.items()
    }
    offset_s = (kept.start - pad) * dt_s
    return ProcessedRecord(
        *(processed, dt_s, offset_s, timing.p_s, timing.s_s, timing.windows, timing.problems),
        unguided_p=timing.unguided_p,
        onsets=timing.onsets,
        unguided_s_lag_s=timing.unguided_s_lag_s,
    )


def _sample_count(components: dict[str, RawComponent], dt_s: float) -> int:
    counts = {len(raw.acceleration_m_s2) for raw in components.values()}
    if len(counts) != 1:
        raise SismotecaError("a record needs one or more components, all of the same length")
    if not 0 < dt_s < np.inf:
        raise SismotecaError(f"the time step must be positive, not {dt_s:g} s")
    for name, raw in components.items():
        if not np.isfinite(raw.acceleration_m_s2).all():
            raise SismotecaError(f"component {name} has samples that are not finite")
    return counts.pop()


def _samples(window: Window | None, dt_s: float, count: int) -> slice:
    """The window's samples, and at least one; the whole record if there is no window."""
    if window is None:
        return slice(0, count)
    start = max(0, min(round(window[0] / dt_s), count - 1))
    return slice(start, min(count, max(round(window[1] / dt_s), start + 1)))


def _timing(
    channels: dict[str, Channel],
    count: int,
    dt_s: float,
    recipe: Recipe,
    picks: PickOverrides,
    guide: Guide | None,
) -> Timing:
    whole = Windows(kept=(0.0, count * dt_s))
    traces, live = guides(channels)
    live_count = live.stop - live.start
    if count and not traces:
        return Timing(None, None, whole, None, [])  # each component says that it is dead
    if live_count < MIN_SAMPLES or live_count * dt_s < recipe.checks.min_duration_s:
        message = (
            f"the record has only {live_count} samples ({live_count * dt_s:.3g} s) of data, and "
            f"needs {MIN_SAMPLES} samples and {recipe.checks.min_duration_s:g} s"
        )
        return Timing(None, None, whole, None, [Problem("too_short", message, rejects=True)])

    raws = [channel.raw for channel in channels.values()]
    analogue = all(raw.analogue for raw in raws)
    trim = not any(raw.provider_processed for raw in raws)
    timing = time_record(traces, live.start * dt_s, dt_s, recipe, picks, guide, analogue, trim)
    return timing if trim else replace(timing, windows=replace(timing.windows, kept=whole.kept))


def _noise(channel: Channel, timing: Timing, dt_s: float) -> slice:
    """The noise window, less any padding that this channel alone has."""
    noise = _samples(timing.windows.noise, dt_s, len(channel.samples))
    return slice(max(noise.start, channel.live.start), min(noise.stop, channel.live.stop))


def _snr(channel: Channel, timing: Timing, dt_s: float, recipe: Recipe) -> SnrCurves | None:
    windows = timing.windows
    if channel.raw.provider_processed or windows.noise is None or windows.s_wave is None:
        return None
    noise = _noise(channel, timing, dt_s)
    if noise.stop - noise.start < max(2, int(recipe.windows.min_noise_s / dt_s) - 1):
        return None
    s_wave, kept = (_samples(w, dt_s, len(channel.samples)) for w in (windows.s_wave, windows.kept))
    return snr_curves(channel.samples, dt_s, noise, s_wave, kept, recipe.corners)


def _choice(
    channel: Channel, curves: SnrCurves | None, timing: Timing, dt_s: float, recipe: Recipe
) -> Choice:
    raw = channel.raw
    choice = choose_corners(raw, curves, dt_s, recipe)
    if recipe.two_filterings.enabled and channel.usable and not raw.provider_processed:
        samples = _tapered(channel, timing, dt_s, recipe)
        choice = limited_by_two_filterings(choice, samples, dt_s, raw, recipe)
    return overruled(choice, raw, dt_s)


def _pad(choice: Choice, given: Restored | None, dt_s: float, recipe: Recipe) -> int:
    leads = lead_count(dt_s) if given and (given.start or choice.source == "curator") else 0
    if choice.highpass_hz and choice.source != "provider":
        return max(leads, pad_count(choice.highpass_hz, dt_s, recipe.filter))
    return leads


def _component(
    channel: Channel,
    given: Restored | None,
    choice: Choice,
    curves: SnrCurves | None,
    timing: Timing,
    pad: int,
    dt_s: float,
    recipe: Recipe,
) -> ProcessedComponent:
    raw = channel.raw
    if not len(channel.samples):
        trace = np.zeros(2 * pad)
    elif given:
        trace = _refiltered(with_leads(given, pad, dt_s), choice, raw, dt_s, recipe)
    else:
        trace, choice = _corrected(channel, choice, timing, pad, dt_s, recipe)
    problems = [
        *channel.problems,
        timing.strong and filled_gap_problem(channel, timing.strong, dt_s, recipe.checks),
        _uncorrected_problem(raw),
        given.problem if given and choice.source == "provider" else None,
        *choice.problems,
        band_problem(choice, dt_s, recipe),
    ]
    return ProcessedComponent(
        trace,
        choice.highpass_hz,
        choice.lowpass_hz,
        choice.source,
        choice.max_usable_period_s(recipe),
        # What follows from a dead or misscaled channel would only bury the cause.
        [problem for problem in problems if problem] if channel.usable else channel.problems,
        curves,
        choice.in_words(recipe),
    )


def _refiltered(
    trace: Array, choice: Choice, raw: RawComponent, dt_s: float, recipe: Recipe
) -> Array:
    """A provider's trace through those filters that are a curator's."""
    highpass_hz = choice.highpass_hz if choice.source == "curator" else None
    own_lowpass = choice.lowpass_hz == raw.lowpass_hz != raw.provider_lowpass_hz
    lowpass_hz = choice.lowpass_hz if own_lowpass else None
    if not highpass_hz and not lowpass_hz:
        return trace
    corrector = Corrector(trace, 0, dt_s, replace(raw, analogue=False), recipe)
    if highpass_hz:
        return corrector.corrected(replace(choice, lowpass_hz=lowpass_hz))
    return corrector.filtered(None, lowpass_hz)


def _tapered(channel: Channel, timing: Timing, dt_s: float, recipe: Recipe) -> Array:
    count = len(channel.samples)
    kept, strong = (_samples(w, dt_s, count) for w in (timing.windows.kept, timing.strong))
    first = strong.start if timing.p_s is None else min(strong.start, round(timing.p_s / dt_s))
    shaking = slice(first - kept.start, strong.stop - kept.start)
    return taper_ends(channel.samples[kept], shaking, recipe.filter)


def _corrected(
    channel: Channel, choice: Choice, timing: Timing, pad: int, dt_s: float, recipe: Recipe
) -> tuple[Array, Choice]:
    corrector = Corrector(_tapered(channel, timing, dt_s, recipe), pad, dt_s, channel.raw, recipe)
    if choice.lowpass_from_noise:
        choice = corrector.sparing_pga(choice, channel.samples[_noise(channel, timing, dt_s)])
    return corrector.without_drift(choice)


def _uncorrected_problem(raw: RawComponent) -> Problem | None:
    if not raw.analogue or raw.provider_processed or (raw.natural_period_s and raw.sensor_damping):
        return None
    message = (
        "the analogue sensor's period and damping are unknown, so its response was not removed: "
        "motion above about 10 Hz is too weak"
    )
    return Problem("no_instrument_correction", message, rejects=False)
