"""A provider's filtered acceleration, made to integrate to the provider's own peaks.

Providers cut off their filter's pads, so the ground is already moving at the first sample, and they
round the samples. Integrated from rest, such a trace drifts. It is given back a short, weak lead-in
to that first velocity and displacement, and a lead-out to rest.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Chebyshev

from sismoteca.motion.processing.types import Problem, RawComponent
from sismoteca.motion.scalars import integrate
from sismoteca.motion.units import Array

LEAD_S = 2.0
MATCHED, TOLERATED, DOUBTED = 0.02, 0.05, 0.15  # errors of a peak
DRIFTING, ADRIFT = 1.2, 3.0  # PGD over that without a trend, with a stated high-pass and without
ORDERS = (1, 2, 3, 6, 10, 16, 24)  # of the displacement's trend
ROUNDING = 5e-6  # of a header that prints centimetres to three places
PEAKS = (("PGA", "cm/s²"), ("PGV", "cm/s"), ("PGD", "cm"))


@dataclass(frozen=True)
class Restored:
    acceleration_m_s2: Array
    start: tuple[float, float] | None  # velocity and displacement; None if it starts from rest
    peaks: tuple[float, float, float]
    problem: Problem | None = None


def restored(raw: RawComponent, dt_s: float) -> Restored:
    """As it came if that fits its header, else with the least trend removed that does."""
    samples = np.asarray(raw.acceleration_m_s2, float)
    as_given = _without_trend(samples, dt_s, None)
    if np.count_nonzero(samples) <= 4 * max(ORDERS):
        return as_given
    # A trend of higher order would take periods that the provider kept, unless it is a trend of
    # the difference from the provider's own displacement.
    cycles = (raw.provider_highpass_hz or 0) * len(samples) * dt_s
    theirs_m = raw.provider_displacement_m
    orders = [order for order in ORDERS if order <= max(cycles, 1) or theirs_m is not None]
    wanted = (None, raw.provider_pgv_m_s, raw.provider_pgd_m)
    if not any(wanted):
        return _unattested(raw, as_given, dt_s, min(orders[-1], 6))

    best = as_given
    for order in orders:
        if max(_errors(best, wanted)) <= MATCHED:
            break
        trial = _without_trend(samples, dt_s, order, theirs_m)
        best = min(best, trial, key=lambda each: max(_errors(each, wanted)))
    return _compared(best, raw)


def _unattested(raw: RawComponent, as_given: Restored, dt_s: float, order: int) -> Restored:
    """With no PGV or PGD to go by, the samples stay as they are, and only a start is restored.

    A record that states no high-pass may hold a permanent offset, which is no trend to remove.
    """
    samples, pgd_m = as_given.acceleration_m_s2, as_given.peaks[2]
    smooth_m = _without_trend(samples, dt_s, order).peaks[2]
    if pgd_m <= (DRIFTING if raw.provider_highpass_hz else ADRIFT) * smooth_m:
        return _compared(as_given, raw)
    started = _without_trend(samples, dt_s, 1)
    if raw.provider_highpass_hz and started.peaks[2] <= DRIFTING * smooth_m:
        return _compared(started, raw)
    message = f"its displacement drifts, to {pgd_m / smooth_m:.2g} times its peak without the trend"
    return replace(as_given, problem=Problem("drift", message, rejects=False))


def _compared(best: Restored, raw: RawComponent) -> Restored:
    stated = raw.provider_pga_m_s2, raw.provider_pgv_m_s, raw.provider_pgd_m
    differences = [
        f"{name} is {100 * ours:.3g} {unit}, and {100 * (theirs or 0):.3g} in its header"
        for (name, unit), ours, theirs, error in zip(
            PEAKS, best.peaks, stated, _errors(best, stated), strict=True
        )
        if error > TOLERATED
    ]
    if not differences:
        return best
    message = f"no baseline makes its samples give the provider's peaks: {'; '.join(differences)}"
    far = max(_errors(best, stated)) > DOUBTED
    code = "provider_peaks_wrong" if far else "provider_peaks_differ"
    return replace(best, problem=Problem(code, message, rejects=False))


def _errors(trial: Restored, stated: tuple[float | None, ...]) -> list[float]:
    return [
        max(0.0, abs(ours - theirs) - _rounding(theirs)) / theirs if theirs else 0.0
        for ours, theirs in zip(trial.peaks, stated, strict=True)
    ]


def _rounding(printed: float) -> float:
    """Half of the last digit that a header gave."""
    return ROUNDING if abs(printed * 1e5 - round(printed * 1e5)) < 1e-6 else ROUNDING / 10


def _live(samples: Array) -> slice:
    """Without the zeros that fill a channel up to the length of its sisters."""
    moving = np.flatnonzero(samples)
    return slice(int(moving[0]), int(moving[-1]) + 1) if len(moving) else slice(0, len(samples))


def _without_trend(
    samples: Array, dt_s: float, order: int | None, theirs_m: Array | None = None
) -> Restored:
    live = slice(0, len(samples)) if order is None else _live(samples)
    velocity = integrate(samples[live], dt_s)
    displacement, start = integrate(velocity, dt_s), None
    if order is not None:
        times_s = dt_s * np.arange(len(velocity))
        fitted = slice(None, None, max(1, len(velocity) // 4000))
        excess = displacement if theirs_m is None else displacement - theirs_m[live]
        trend = Chebyshev.fit(times_s[fitted], excess[fitted], order)
        samples = samples.copy()
        samples[live] -= trend.deriv(2)(times_s)
        velocity, displacement = velocity - trend.deriv()(times_s), displacement - trend(times_s)
        start = float(velocity[0]), float(displacement[0])
    pga, pgv, pgd = (
        float(np.abs(each).max(initial=0)) for each in (samples, velocity, displacement)
    )
    return Restored(samples, start, (pga, pgv, pgd))


def lead_count(dt_s: float) -> int:
    return max(10, round(LEAD_S / dt_s)) + 1


def with_leads(motion: Restored, pad: int, dt_s: float) -> Array:
    """Between pads of `lead_count` or more, which take it from rest and back; or without any."""
    trace = np.pad(motion.acceleration_m_s2, pad)
    if not pad or not trace.any():
        return trace
    live = _live(trace)

    def count(velocity_m_s: float) -> int:
        """Short enough for the ground not to coast beyond PGD."""
        coasting_s = motion.peaks[2] / abs(velocity_m_s) if velocity_m_s else LEAD_S
        return max(10, round(min(coasting_s, LEAD_S) / dt_s))

    if motion.start or live.start == pad:  # or the step up from the pad would add a velocity
        start = motion.start or (0.0, 0.0)
        _steer(trace[live.start - count(start[0]) - 1 : live.start + 1], start, dt_s)
    velocity_m_s = float(integrate(trace[: live.stop], dt_s)[-1])
    out = count(velocity_m_s)
    change = -velocity_m_s, -velocity_m_s * (out + 1) * dt_s  # to stop where it was
    _steer(trace[live.stop - 1 : live.stop + out + 1], change, dt_s)
    return trace


def _steer(span: Array, change: tuple[float, float], dt_s: float) -> None:
    """Add two sine pulses, in place, so that the span integrates to a velocity and displacement."""
    turns = np.linspace(0, np.pi, len(span))
    pulses = np.array([np.sin(turns), np.sin(2 * turns)])
    velocities = integrate(np.vstack([pulses, span]), dt_s)
    reached = np.array([velocities[:, -1], integrate(velocities, dt_s)[:, -1]])
    span += np.linalg.solve(reached[:, :2], change - reached[:, 2]) @ pulses
