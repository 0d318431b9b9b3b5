"""Permanent displacement, from unfiltered acceleration and a piecewise linear baseline of velocity.

The ground is still before P, and rests at its offset once the strong shaking is over. What else the
double integral shows at those times is the sensor's zero. That may drift evenly, and may step at
any second: by little at all times, and by more in proportion to the shaking's energy. No record
says when it stepped, so no one set of break times is chosen. The steps are random effects, the
offset is the generalised least-squares estimate, and its error is the spread of baselines that fit.
"""

from typing import NamedTuple

import numpy as np

from sismoteca.motion.processing.types import ProcessedRecord, RawComponent
from sismoteca.motion.scalars import integrate
from sismoteca.motion.units import Array

_LEAST_PGV_M_S = 0.03  # weaker shaking leaves no offset that an accelerometer could show
_LEAST_BEFORE_S, _LEAST_AFTER_S, _MOST_AFTER_S = 5.0, 20.0, 250.0
_P_MARGIN_S = 1.0
_END_SHARE = 0.05  # of the record at each end, which providers taper without saying so
_AT_REST_SHARE = 0.95  # of the energy
_POINTS_BEFORE, _POINTS_AFTER = 8, 40  # at most
_CODA_SPAN_S = 25.0  # over which the coda's amplitude is judged
# The sizes that the zero's steps may add up to, in m/s²: over the shaking, and in any 100 s.
_SHAKEN, _WANDERING = (
    grid.ravel() for grid in np.meshgrid(np.logspace(-5.5, -1, 10), np.logspace(-6.5, -3.5, 5))
)
# Waves of a minute or more outlast the record, and pass for an offset of about this much.
_LEAST_ERROR_M = 0.02
_WORST_RELATIVE_ERROR = 1 / 3
_MENDED = {"spikes_repaired": "it has spikes", "filled_gap": "it has a filled gap"}


class Permanent(NamedTuple):
    """Of one channel: a displacement with its waveform, or the reason for none."""

    reason: str | None
    displacement_cm: float | None = None
    error_cm: float | None = None  # standard error
    offset_s: float = 0.0  # of the waveform's first sample
    acceleration_m_s2: Array | None = None


def permanent_displacements(
    raw: dict[str, RawComponent], record: ProcessedRecord
) -> dict[str, Permanent]:
    """By role."""
    dt_s, noise, kept = record.dt_s, record.windows.noise, record.windows.kept
    filtered = np.array([each.acceleration_m_s2 for each in record.components.values()])
    count = len(next(iter(raw.values())).acceleration_m_s2)

    def none(reason: str) -> dict[str, Permanent]:
        return dict.fromkeys(raw, Permanent(reason))

    if any(each.provider_processed for each in raw.values()):
        return none("its provider has filtered it")
    if np.abs(integrate(filtered, dt_s)).max(initial=0) < _LEAST_PGV_M_S:
        return none("the shaking is too weak to leave one that could be measured")
    if record.p_s is None or noise is None or kept is None:
        return none("it has no quiet time before P")
    still_s = record.p_s - _P_MARGIN_S
    start_s = max(noise[0], min(_END_SHARE * count * dt_s, still_s - _LEAST_BEFORE_S))
    if still_s - start_s < _LEAST_BEFORE_S - dt_s:
        return none(f"it has less than {_LEAST_BEFORE_S + _P_MARGIN_S:g} s before P")
    energy = np.cumsum(np.einsum("in,in->n", filtered, filtered))
    rest_s = record.offset_s + dt_s * float(np.searchsorted(energy, _AT_REST_SHARE * energy[-1]))
    # Some files are filled out with a constant.
    live = min(count - np.argmax(np.diff(r.acceleration_m_s2)[::-1] != 0) for r in raw.values())
    end_s = min((1 - _END_SHARE) * live * dt_s, rest_s + _MOST_AFTER_S)
    if end_s - rest_s < _LEAST_AFTER_S:
        return none("it ends too soon after the strong shaking")

    span = slice(round(start_s / dt_s), round(end_s / dt_s))
    motion = np.array([each.acceleration_m_s2[span] for each in raw.values()])
    motion -= motion[:, : round((still_s - start_s) / dt_s)].mean(axis=1, keepdims=True)
    model = _Baselines(motion, dt_s, still_s - start_s, rest_s - start_s)
    found = {}
    for role, samples in zip(raw, motion, strict=True):
        problems = record.components[role].problems
        faults = [p.message if p.rejects else _MENDED.get(p.code) for p in problems]
        if fault := next(filter(None, faults), None):
            found[role] = Permanent(fault)
            continue
        offset_m, error_m, corrected = model.fit(samples)
        if corrected is None:
            why = f"its baseline leaves an error of {100 * error_m:.0f} cm"
            found[role] = Permanent(f"{why}, over a third of the offset")
        else:
            found[role] = Permanent(
                None, 100 * offset_m, 100 * error_m, span.start * dt_s, corrected
            )
    return found


class _Baselines:
    """The baselines that a record's channels may have, as seen at points before and after."""

    def __init__(self, motion: Array, dt_s: float, still_s: float, rest_s: float) -> None:
        self.dt_s, self.second = dt_s, max(round(1 / dt_s), 2)
        n_seconds = motion.shape[1] // self.second
        times_s = self._by_second(np.arange(motion.shape[1], dtype=np.float64) * dt_s)
        before, after = np.flatnonzero(times_s < still_s), np.flatnonzero(times_s > rest_s)
        groups = np.array_split(before, min(before.size, _POINTS_BEFORE))
        self.n_before = len(groups)
        groups += np.array_split(after, min(after.size // 2, _POINTS_AFTER))
        self.averaging = np.zeros((len(groups), n_seconds))
        for row, seconds in zip(self.averaging, groups, strict=True):
            row[seconds] = 1 / seconds.size
        self.points_s = self.averaging @ times_s

        self.knots = np.arange(n_seconds) * self.second + self.second // 2
        self.of_steps = (
            self.averaging @ np.maximum(times_s[:, None] - self.knots * dt_s, 0) ** 2 / 2
        )
        shaking = self._by_second(motion**2).sum(axis=0) - (self._by_second(motion) ** 2).sum(
            axis=0
        )
        shares = shaking / shaking.sum()
        self.step_variances = np.outer(_SHAKEN**2, shares) + _WANDERING[:, None] ** 2 / 100
        shaken, wandering = ((self.of_steps * w) @ self.of_steps.T for w in (shares, 1 / 100))
        self.covariances = np.multiply.outer(_SHAKEN**2, shaken)
        self.covariances += np.multiply.outer(_WANDERING**2, wandering)
        # The offset; then where the integrals start, the sensor's zero, and its drift.
        powers = self.averaging @ np.vander(times_s / 100, 4, increasing=True)
        self.design = np.column_stack([self.points_s > rest_s, powers])

    def fit(self, samples: Array) -> tuple[float, float, Array | None]:
        """The offset and its error in metres; if it is trusted, the samples less their baseline."""
        seen = self.averaging @ self._by_second(integrate(integrate(samples, self.dt_s), self.dt_s))
        roots = np.linalg.cholesky(self.covariances + np.diag(self._ground_variances(seen)))
        whitened = _forward(roots, np.column_stack([self.design, seen]))
        triangles = np.asarray(np.linalg.qr(whitened, mode="r"))
        inverses = np.linalg.inv(triangles[:, :-1, :-1])
        fixed = np.einsum("hij,hj->hi", inverses, triangles[:, :-1, -1])

        # Each pair of sizes counts by its restricted likelihood.
        pivots = np.hstack([np.einsum("hii->hi", m) for m in (roots, triangles[:, :-1, :-1])])
        logs = -np.log(np.abs(pivots)).sum(axis=1) - triangles[:, -1, -1] ** 2 / 2
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        offset_m, _, speed, zero, drift = weights @ fixed
        variance = weights @ ((inverses[:, 0] ** 2).sum(axis=1) + (fixed[:, 0] - offset_m) ** 2)
        error_m = float(np.sqrt(variance + _LEAST_ERROR_M**2))
        if error_m > _WORST_RELATIVE_ERROR * abs(offset_m):
            return float(offset_m), error_m, None

        misfits = whitened[..., -1] - np.einsum("hij,hj->hi", whitened[..., :-1], fixed)
        steps = np.zeros(samples.size)
        for h in np.flatnonzero(weights > 1e-6):
            pulls = np.linalg.solve(roots[h].T, misfits[h])
            steps[self.knots] += weights[h] * self.step_variances[h] * (pulls @ self.of_steps)
        times_s = np.arange(samples.size) * self.dt_s
        baseline = np.cumsum(steps) - steps / 2 + 2 * zero / 100**2 + 6 * drift * times_s / 100**3
        # The first second takes up the starting velocity, so that the waveform starts from rest.
        pulse = np.hanning(self.second + 1)
        baseline[: pulse.size] += speed / 100 * pulse / (pulse.sum() * self.dt_s)
        return float(offset_m), error_m, samples - baseline

    def _by_second(self, rows: Array) -> Array:
        whole = rows.shape[-1] // self.second * self.second
        return rows[..., :whole].reshape(*rows.shape[:-1], -1, self.second).mean(axis=-1)

    def _ground_variances(self, seen: Array) -> Array:
        """Of the waves about the ground's place of rest: what no smooth curve follows."""
        parts = []
        for part, degree in ((slice(self.n_before), 2), (slice(self.n_before, None), 4)):
            times_s = self.points_s[part]
            curve = np.polynomial.Polynomial.fit(times_s, seen[part], degree)
            near = np.exp(-0.5 * ((times_s[:, None] - times_s) / _CODA_SPAN_S) ** 2)
            parts.append(near @ (seen[part] - curve(times_s)) ** 2 / near.sum(axis=1))
        return np.concatenate(parts) + 1e-8


def _forward(roots: Array, columns: Array) -> Array:
    """Solve each lower triangle for the same columns. NumPy's solve would factorise them again."""
    solved = np.empty((len(roots), *columns.shape))
    for i, row in enumerate(columns):
        known = (roots[:, i, None, :i] @ solved[:, :i])[:, 0]
        solved[:, i] = (row - known) / roots[:, i, i, None]
    return solved
