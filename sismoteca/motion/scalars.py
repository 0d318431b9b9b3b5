"""Peaks, energies and durations (Bastías 2016, annex 1) of a motion along many directions.

`pair` is two orthogonal traces, as rows, that start and end at rest. `directions` is rows of
(cos, sin), and every result has one value for each.
"""

import numpy as np
from numba import njit

from sismoteca.motion.units import G_M_S2, Array

BRACKET_THRESHOLD_G = 0.05
CAV5_THRESHOLD_M_S2 = 0.05
CAV_STD_THRESHOLD_G = 0.025


def integrate(samples: Array, dt_s: float) -> Array:
    """The running trapezoidal integral along the last axis, zero at the first sample."""
    samples = np.asarray(samples, dtype=np.float64)
    integral = np.zeros(samples.shape)
    if samples.size:
        rows = -1, samples.shape[-1]
        _accumulate(np.ascontiguousarray(samples).reshape(rows), dt_s / 2, integral.reshape(rows))
    return integral


@njit(cache=True)
def _accumulate(samples: Array, half_step_s: float, integral: Array) -> None:
    for row in range(len(samples)):
        total = 0.0
        for n in range(1, samples.shape[1]):
            total += (samples[row, n] + samples[row, n - 1]) * half_step_s
            integral[row, n] = total


def scalars_by_direction(pair: Array, dt_s: float, directions: Array) -> dict[str, Array]:
    """Every scalar measure of an acceleration in m/s²."""
    velocity = integrate(pair, dt_s)
    energy, (t5, t75, t95) = _husid_times(pair, dt_s, directions, np.array([0.05, 0.75, 0.95]))
    mean_square = np.divide(0.9 * energy, t95 - t5, out=np.zeros_like(energy), where=t95 > t5)
    cav_m_s, cav5_m_s, cav_std_m_s = _absolute_sums(pair, dt_s, directions) * dt_s
    return {
        "pga_g": sample_peaks(pair, directions) / G_M_S2,
        "pgv_cm_s": 100 * sample_peaks(velocity, directions),
        "pgd_cm": 100 * sample_peaks(integrate(velocity, dt_s), directions),
        "arias_m_s": np.pi / (2 * G_M_S2) * energy,  # eq. A1.1
        "cav_m_s": cav_m_s,  # eq. A1.3
        "rms_m_s2": np.sqrt(mean_square),  # eq. A1.4, over the 5-95% window
        "d5_75_s": t75 - t5,
        "d5_95_s": t95 - t5,
        "bracketed_s": _bracketed_steps(pair, directions) * dt_s,
        "cav5_m_s": cav5_m_s,
        "cav_std_m_s": cav_std_m_s,
    }


def sample_peaks(pair: Array, directions: Array) -> Array:
    """The largest |sample|."""
    x, y = pair
    extremes = [np.abs(trace).argmax() for trace in (x, y, x + y, x - y)]
    peaks = np.abs(directions @ pair[:, extremes]).max(axis=1)
    # A point nearer the origin than the smallest peak cannot raise any.
    outer = pair.compress(x * x + y * y > peaks.min() ** 2, axis=1)
    for start in range(0, outer.shape[1], 512):
        np.maximum(peaks, np.abs(directions @ outer[:, start : start + 512]).max(axis=1), out=peaks)
    return peaks


def _husid_times(pair: Array, dt_s: float, directions: Array, shares: Array) -> tuple[Array, Array]:
    """∫a² dt, and the times (a row for each share) at which it has built up (eq. A1.2)."""
    x, y = pair
    cos, sin = directions.T
    # Every direction's running integral is a mix of the same three, so it is bisected, not built.
    running = integrate(np.array([x * x, x * y, y * y]), dt_s)

    def energy_at(index: np.ndarray) -> Array:
        xx, xy, yy = running[:, index]
        return cos * cos * xx + 2 * cos * sin * xy + sin * sin * yy

    before = np.zeros((len(shares), len(directions)), dtype=int)
    after = before + x.size - 1
    energy = energy_at(after[0])
    targets = shares[:, None] * energy
    while (after - before > 1).any():
        middle = (before + after) // 2
        reached = energy_at(middle) >= targets
        before, after = np.where(reached, before, middle), np.where(reached, middle, after)
    # Across a motion along one line, all that is left is rounding error.
    moving = energy > 1e-13 * (running[0, -1] + running[2, -1])
    missing, gained = targets - energy_at(before), energy_at(after) - energy_at(before)
    steps = before + np.divide(missing, gained, out=np.zeros_like(gained), where=gained > 0)
    return np.where(moving, energy, 0), np.where(moving, steps * dt_s, 0)


def _bracketed_steps(pair: Array, directions: Array) -> Array:
    """Time steps from the first to the last sample above the threshold."""
    threshold = BRACKET_THRESHOLD_G * G_M_S2
    strong = np.flatnonzero(pair[0] ** 2 + pair[1] ** 2 >= threshold**2)
    points = pair[:, strong]
    steps = np.zeros(len(directions))
    for k, direction in enumerate(directions):
        above = strong[np.abs(direction @ points) > threshold]
        steps[k] = above[-1] - above[0] if above.size else 0
    return steps


def _absolute_sums(pair: Array, dt_s: float, directions: Array) -> Array:
    """Rows of Σ|a|: over all samples, those from 5 cm/s², and the seconds that reach 0.025 g."""
    sums = np.zeros((3, len(directions)))
    x, y = np.ascontiguousarray(pair)
    seconds = np.ceil(np.arange(0, x.size + 1 / dt_s, 1 / dt_s) - 1e-6).astype(int).clip(0, x.size)
    cosines, sines = np.ascontiguousarray(directions.T)
    _sum_projections(x, y, seconds, cosines, sines, sums)
    return sums


@njit(cache=True, fastmath=True)
def _sum_projections(
    x: Array, y: Array, seconds: np.ndarray, cosines: Array, sines: Array, sums: Array
) -> None:
    for second in range(seconds.size - 1):
        xs, ys = x[seconds[second] : seconds[second + 1]], y[seconds[second] : seconds[second + 1]]
        weak = (xs * xs + ys * ys < CAV5_THRESHOLD_M_S2**2).all()  # most of a record is
        for k in range(cosines.size):
            cos, sin = cosines[k], sines[k]
            total = above = reaching = 0.0
            if weak:
                for n in range(xs.size):
                    total += abs(cos * xs[n] + sin * ys[n])
            else:
                for n in range(xs.size):
                    along = abs(cos * xs[n] + sin * ys[n])
                    total += along
                    above += along if along >= CAV5_THRESHOLD_M_S2 else 0.0
                    reaching += 1.0 if along >= CAV_STD_THRESHOLD_G * G_M_S2 else 0.0
            sums[0, k] += total
            sums[1, k] += above
            sums[2, k] += total if reaching else 0.0
