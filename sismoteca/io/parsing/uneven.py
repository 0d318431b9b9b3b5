"""Film that was digitised at uneven times, put on an even grid."""

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.limits import check_samples
from sismoteca.motion.units import Array

_STEPS_S = (0.005, 0.002, 0.001)
_PRINTED_TO_S = 0.00101
_BACKWARD_STEP_S = 0.005  # a digitiser's hand may slip back this far at a sharp peak
_LONGEST_MEAN_STEP_S = 0.5


def evenly_sampled(times_s: Array, values: Array, warnings: list[str]) -> tuple[Array, float]:
    """Samples from the first time on, and their step, which is no coarser than the usual one.

    Digitised points are the corners of a broken line, so the interpolation is linear.
    """
    if len(times_s) < 2 or len(times_s) != len(values):
        raise BadFile("the times and the values do not make two or more pairs")
    ordered_s = np.maximum.accumulate(times_s)
    if (back := np.flatnonzero(ordered_s - times_s > _BACKWARD_STEP_S)).size:
        raise BadFile(f"time runs backwards at point {back[0] + 1}, to {times_s[back[0]]:g} s")
    elapsed_s = ordered_s - ordered_s[0]
    mean_step_s = float(elapsed_s[-1]) / (len(times_s) - 1)
    if not 0 < mean_step_s <= _LONGEST_MEAN_STEP_S:
        raise BadFile(f"the points are {mean_step_s:g} s apart, which no accelerogram's are")
    for step_s in (round(mean_step_s, 4), mean_step_s):
        if step_s and np.abs(elapsed_s - step_s * np.arange(len(times_s))).max() < min(
            _PRINTED_TO_S, step_s / 4
        ):
            return values, step_s
    usual_s = float(np.median(np.diff(elapsed_s)))
    dt_s = next((step_s for step_s in _STEPS_S if step_s <= usual_s), _STEPS_S[-1])
    warning = f"unevenly sampled: interpolated linearly to a step of {dt_s:g} s"
    if warning not in warnings:
        warnings.append(warning)
    n_samples = int(elapsed_s[-1] / dt_s + 1e-6) + 1
    check_samples(n_samples)
    return np.interp(dt_s * np.arange(n_samples), elapsed_s, values), dt_s
