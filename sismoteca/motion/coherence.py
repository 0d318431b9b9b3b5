"""What long periods say of a sensor: the P wave's direction, and likeness to a neighbour's motion.

Waves much longer than the distance between two stations move both alike, whatever their soil.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sismoteca.motion.units import Array

DT_S = 0.25
_N = 2048  # 512 s, which holds the longest shaking
_FREQUENCIES_HZ = np.asarray(np.fft.rfftfreq(_N, DT_S), float)
_BEFORE_S = 60.0
_LAGS_S = np.arange(-40, 40.1, DT_S)

Wiring = Literal["normal", "mirrored", "vertical_reversed", "h1,vertical", "h2,vertical"]
# What undoes each fault, on the channels h1, h2 and vertical. Any mirror image is h1 reversed
# and then a turn.
_UNDOING: dict[Wiring, Array] = {
    "normal": np.eye(3),
    "mirrored": np.diag([-1.0, 1, 1]),
    "vertical_reversed": np.diag([1.0, 1, -1]),
    "h1,vertical": np.eye(3)[[2, 1, 0]],
    "h2,vertical": np.eye(3)[[0, 2, 1]],
}
# In a band this narrow, a shift of half a period mimics a reversal. So a fault must fit better
# than the plain reading by this much, in correlation.
_MISWIRING_COSTS, _ODD_LAG_COSTS = 0.12, 0.1


@dataclass(frozen=True)
class SlowMotion:
    """Velocity at four samples a second. Times are seconds after the origin."""

    start_s: float
    velocity_m_s: Array  # h1, h2 and vertical, which is all zeros if there is none
    azimuths_deg: tuple[float, float]
    recorded_s: tuple[float, float]  # without the pads

    @cached_property
    def axes(self) -> Array:
        """From the channels to north, east and up."""
        a, b = np.radians(self.azimuths_deg)
        return np.array([[np.cos(a), np.cos(b), 0], [np.sin(a), np.sin(b), 0], [0, 0, 1]])

    @cached_property
    def spectrum(self) -> Array:
        """With its phase counted from the origin."""
        delay = np.exp(-2j * np.pi * _FREQUENCIES_HZ * self.start_s)
        return np.asarray(np.fft.rfft(self.velocity_m_s, _N) * delay)

    def in_band(self, band_hz: tuple[float, float], start_s: float) -> Array:
        """North, east and up, from `start_s` on."""
        advance = np.exp(2j * np.pi * _FREQUENCIES_HZ * start_s)
        return np.asarray(self.axes @ np.fft.irfft(self.spectrum * _gain(band_hz) * advance))


class Polarisation(NamedTuple):
    azimuth_deg: float  # in which the wave travels
    coherence: float  # of the horizontal motion with the vertical; 1 for a pure P wave


class Match(NamedTuple):
    """How one motion differs from another."""

    correlation: float
    wiring: Wiring
    lag_s: float  # it comes this much later
    turn_deg: float  # once its wiring is mended, it seems turned this far clockwise
    ln_ratio: float  # of its horizontal amplitude


def slow_motion(
    accelerations_m_s2: list[Array],
    dt_s: float,
    first_s: float,
    azimuths_deg: tuple[float, float],
    arrival_s: float,
    recorded_s: tuple[float, float],
) -> SlowMotion:
    """Of h1, h2 and any vertical, which start at `first_s`, from a minute before `arrival_s`."""
    start_s = DT_S * round((arrival_s - _BEFORE_S) / DT_S)
    edges_s = start_s + DT_S * (np.arange(_N + 1) - 0.5)
    velocity_m_s = np.zeros((3, _N))
    for row, samples in zip(velocity_m_s, accelerations_m_s2, strict=False):
        # Means over each new step, which keep shorter periods from folding onto ours.
        displacement_m = np.cumsum(np.cumsum(samples)) * dt_s**2
        times_s = first_s + dt_s * (np.arange(len(samples)) + 1)
        row[:] = np.diff(np.interp(edges_s, times_s, displacement_m)) / DT_S
    return SlowMotion(start_s, velocity_m_s, azimuths_deg, recorded_s)


def p_polarisation(
    motion: SlowMotion, p_s: float, length_s: float, band_hz: tuple[float, float]
) -> Polarisation:
    """A P wave moves the ground up as it moves it away from the source."""
    # Causal, so that the S wave does not spread back into the window.
    low, high = (1j * _FREQUENCIES_HZ / corner_hz for corner_hz in band_hz)
    gain = low**2 / (low**2 + 2**0.5 * low + 1) / (high**2 + 2**0.5 * high + 1)
    advance = np.exp(2j * np.pi * _FREQUENCIES_HZ * p_s)
    window = np.fft.irfft(motion.spectrum * gain * advance)[:, : round(length_s / DT_S)]
    north, east, up = motion.axes @ window
    along = complex(north @ up, east @ up)
    energy = math.sqrt((up @ up) * (north @ north + east @ east))
    return Polarisation(math.degrees(np.angle(along)), abs(along) / energy if energy else 0.0)


def match(
    one: SlowMotion, other: SlowMotion, band_hz: tuple[float, float], lag_s: float, slack_s: float
) -> Match | None:
    """The best fit within 40 s of the expected lag. None if they recorded different times."""
    gain = _gain(band_hz)
    kept = gain > 0.02
    own, theirs = (each.spectrum[:, kept] * gain[kept] for each in (one, other))
    theirs = other.axes @ theirs * np.exp(-2j * np.pi * _FREQUENCIES_HZ[kept] * lag_s)
    products = np.zeros((3, 3, len(kept)), complex)
    products[..., kept] = own[:, None] * theirs.conj()
    # By channel, axis and lag.
    cross = np.fft.irfft(products)[..., np.rint(_LAGS_S / DT_S).astype(int)] * _N / 2
    their_power = np.sum(np.abs(theirs) ** 2, axis=1)
    has_vertical = bool(their_power[2] and np.any(own[2]))
    fits = []
    for wiring, undoing in _UNDOING.items():
        if not has_vertical and wiring not in ("normal", "mirrored"):
            continue
        mended = one.axes @ undoing
        power, c = np.sum(np.abs(mended @ own) ** 2, axis=1), np.tensordot(mended, cross, 1)
        level = c[0, 0] + c[1, 1] + 1j * (c[1, 0] - c[0, 1])
        correlation = np.abs(level) / (math.sqrt(power[:2].sum() * their_power[:2].sum()) or 1)
        if has_vertical:
            correlation = (correlation + c[2, 2] / math.sqrt(power[2] * their_power[2])) / 2
        score = correlation - _ODD_LAG_COSTS * (np.abs(_LAGS_S) > slack_s)
        best = int(score.argmax())
        fit = Match(
            float(correlation[best]),
            wiring,
            lag_s + float(_LAGS_S[best]),
            math.degrees(np.angle(level[best])),
            0.0,
        )
        fits.append((float(score[best]) - _MISWIRING_COSTS * (wiring != "normal"), fit))
    _, fit = max(fits)
    ln_ratio = _ln_ratio(one, other, band_hz, fit.lag_s)
    return None if ln_ratio is None else fit._replace(ln_ratio=ln_ratio)


def _ln_ratio(
    one: SlowMotion, other: SlowMotion, band_hz: tuple[float, float], lag_s: float
) -> float | None:
    """Over the time that both recorded, which must hold a few cycles."""
    first_s = max(one.recorded_s[0] - lag_s, other.recorded_s[0], other.start_s)
    last_s = min(one.recorded_s[1] - lag_s, other.recorded_s[1])
    if (last_s - first_s) * band_hz[0] < 2:
        return None
    n = round((last_s - first_s) / DT_S)
    own = np.sum(one.in_band(band_hz, first_s + lag_s)[:2, :n] ** 2)
    theirs = np.sum(other.in_band(band_hz, first_s)[:2, :n] ** 2)
    return math.log(own / theirs) / 2 if own and theirs else None


def _gain(band_hz: tuple[float, float]) -> Array:
    low, high = (_FREQUENCIES_HZ / corner_hz for corner_hz in band_hz)
    return np.asarray(low**8 / (1 + low**8) / (1 + high**8))
