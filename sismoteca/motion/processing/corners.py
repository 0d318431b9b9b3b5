"""Whose corners a component gets: a curator's, its provider's, its noise's or its instrument's."""

import math
from dataclasses import dataclass, field, replace

from sismoteca.motion.processing.recipe import Recipe
from sismoteca.motion.processing.snr import usable_band
from sismoteca.motion.processing.types import CornerSource, Problem, RawComponent, SnrCurves

LOWEST_CURATOR_HZ = 0.001  # the pads of a lower corner would last hours
# What can end a usable band.
LIMITS = {
    "noise": "at longer periods the signal is lost in the noise",
    "window": "the noise before P is too short to tell of longer periods",
    "recipe": "the recipe filters at no lower frequency",
    "fallback": "the noise could not be measured, so the instrument's usual limit holds",
    "drift": "the displacement drifts with a lower high-pass",
    "filterings": "two filterings differ at longer periods",
    "provider": "its provider filtered longer periods out",
    "curator": "the curator chose the high-pass",
}


@dataclass(frozen=True)
class Choice:
    highpass_hz: float | None  # None only for a provider that does not say
    lowpass_hz: float | None
    source: CornerSource
    period_limit_s: float = math.inf  # the instrument's own, whatever the filter
    lowpass_from_noise: bool = False
    problems: list[Problem] = field(default_factory=list)
    limit: str | None = None  # a key of LIMITS, where `source` does not say it all

    def max_usable_period_s(self, recipe: Recipe) -> float | None:
        if self.highpass_hz is None:
            return None
        return min(1 / (recipe.usable_period_factor * self.highpass_hz), self.period_limit_s)

    def in_words(self, recipe: Recipe) -> str:
        lowpass = f"; low-passed at {self.lowpass_hz:.3g} Hz" if self.lowpass_hz else ""
        if (period_s := self.max_usable_period_s(recipe)) is None:
            return f"The usable band is unknown: its provider states no high-pass{lowpass}."
        why = LIMITS[self.limit or self.source]
        return f"Usable to {period_s:.3g} s: {why}{lowpass}."


def choose_corners(
    raw: RawComponent, curves: SnrCurves | None, dt_s: float, recipe: Recipe
) -> Choice:
    """Those that it gets without a curator."""
    if raw.provider_processed:
        # Headers write 0 for a filter that was not applied.
        highpass_hz, lowpass_hz = (
            corner if corner and corner > 0 else None
            for corner in (raw.provider_highpass_hz, raw.provider_lowpass_hz)
        )
        unknown = Problem("band_unknown", "its provider states no high-pass", rejects=False)
        limit_s = raw.provider_usable_period_s or math.inf
        problems = [] if highpass_hz else [unknown]
        return Choice(highpass_hz, lowpass_hz, "provider", limit_s, problems=problems)
    if curves is None:
        return _fallback(raw, "there is no usable noise before the earthquake", dt_s, recipe)
    return _from_noise(raw, curves, dt_s, recipe)


def _fallback(raw: RawComponent, why: str, dt_s: float, recipe: Recipe) -> Choice:
    period_s = recipe.fallback.period_s(raw.instrument, raw.analogue)
    highpass_hz = 1 / (recipe.fallback.filter_period_factor * period_s)
    lowpass_hz = None
    if raw.analogue:
        highest_hz = recipe.corners.max_nyquist_ratio * 0.5 / dt_s
        lowpass_hz = min(recipe.fallback.analogue_lowpass_hz, highest_hz)
    instrument = raw.instrument or f"an unknown {'analogue' if raw.analogue else 'digital'} model"
    message = f"{why}: the corners are those stated for {instrument}, usable to {period_s:g} s"
    problem = Problem("fallback_corners", message, rejects=False)
    return Choice(highpass_hz, lowpass_hz, "fallback", period_s, problems=[problem])


def _from_noise(raw: RawComponent, curves: SnrCurves, dt_s: float, recipe: Recipe) -> Choice:
    band = usable_band(curves, recipe.corners)
    if band is None:
        message = (
            f"the signal is at most {curves.ratio.max():.1f} times the noise at any frequency, "
            f"and {recipe.corners.min_snr:g} is needed"
        )
        problem = Problem("low_snr", message, rejects=True)
        return replace(_fallback(raw, "", dt_s, recipe), problems=[problem])

    lowest_hz = float(curves.frequencies_hz[0])
    unmeasured = "window" if lowest_hz > 1.001 * recipe.corners.min_highpass_hz else "recipe"
    limit = "noise" if band.low_hz else unmeasured
    choice = Choice(band.low_hz or lowest_hz, band.high_hz, "noise", limit=limit)
    why = f"the noise window tells of periods up to {1 / lowest_hz:.1f} s only"
    fallback = _fallback(raw, why, dt_s, recipe)
    # A clean record should not serve fewer periods for having a little noise than for having none,
    # if its ratio leaves room for the fall as f² that earthquakes have below their corner.
    shortfall = lowest_hz * recipe.usable_period_factor * fallback.period_limit_s
    room = curves.ratio[0] >= recipe.corners.min_snr * shortfall**2
    if band.low_hz is None and shortfall > 1 and room:
        choice = fallback
    if band.high_hz is None:
        return replace(choice, lowpass_hz=fallback.lowpass_hz)
    return replace(choice, lowpass_hz=band.high_hz, lowpass_from_noise=True)


def overruled(choice: Choice, raw: RawComponent, dt_s: float) -> Choice:
    """With the curator's corners. They cannot bring back what a provider has filtered out."""
    given = [corner for corner in (raw.highpass_hz, raw.lowpass_hz) if corner is not None]
    if not given:
        return choice
    nyquist_hz = 0.5 / dt_s
    if given != sorted(set(given)) or not all(LOWEST_CURATOR_HZ <= f <= nyquist_hz for f in given):
        message = (
            f"the curator's corners ({' and '.join(f'{corner:g}' for corner in given)} Hz) must "
            f"lie between {LOWEST_CURATOR_HZ:g} and {nyquist_hz:g} Hz, the high-pass first"
        )
        problem = Problem("bad_corners", message, rejects=True)
        return replace(choice, problems=[*choice.problems, problem])
    highpass_hz, lowpass_hz, refused = raw.highpass_hz, raw.lowpass_hz, []
    if raw.provider_processed and highpass_hz and highpass_hz <= (choice.highpass_hz or 0):
        refused.append(_refusal(highpass_hz, choice.highpass_hz))
        highpass_hz = None
    if raw.provider_processed and lowpass_hz and lowpass_hz >= (choice.lowpass_hz or math.inf):
        refused.append(_refusal(lowpass_hz, choice.lowpass_hz))
        lowpass_hz = None
    if lowpass_hz is not None:
        choice = replace(choice, lowpass_hz=lowpass_hz, lowpass_from_noise=False)
    if highpass_hz is not None:
        # A higher corner takes periods away, so the limit that held before it still does.
        raised = highpass_hz >= 0.995 * (choice.highpass_hz or 0)
        choice = Choice(
            highpass_hz,
            choice.lowpass_hz,
            "curator",
            period_limit_s=choice.period_limit_s if raised else math.inf,
            lowpass_from_noise=choice.lowpass_from_noise,
        )
    return replace(choice, problems=[*choice.problems, *refused])


def _refusal(wanted_hz: float, providers_hz: float | None) -> Problem:
    message = (
        f"the curator's corner of {wanted_hz:g} Hz was not applied: its provider has already "
        f"filtered it at {providers_hz:g} Hz"
    )
    return Problem("corner_refused", message, rejects=False)


def band_problem(choice: Choice, dt_s: float, recipe: Recipe) -> Problem | None:
    """Whether too little is left. A curator may choose any band that is not empty."""
    if choice.highpass_hz is None:
        return None
    top_hz = choice.lowpass_hz or 0.5 / dt_s
    octaves, limits = math.log2(top_hz / choice.highpass_hz), recipe.corners
    if choice.source in ("curator", "provider") and octaves > 0:
        return None
    if octaves >= limits.min_band_octaves and choice.highpass_hz <= limits.max_highpass_hz:
        return None
    message = (
        f"the usable band, {choice.highpass_hz:.2g} to {top_hz:.2g} Hz, is too narrow: it must "
        f"span {limits.min_band_octaves:g} octaves and start below {limits.max_highpass_hz:g} Hz"
    )
    return Problem("narrow_band", message, rejects=True)
