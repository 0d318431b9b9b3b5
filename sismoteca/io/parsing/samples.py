"""Samples in columns, a row for each instant, and the even time step that they are put on."""

import re

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.limits import check_samples
from sismoteca.io.parsing.numbers import free_format
from sismoteca.motion.units import Array

_TOUCHING_SIGN = re.compile(r"(?<=[\d.])-")
_LARGEST_VALUE = 1e100  # keeps sums and changes of unit from overflowing
# Printed times are rounded, but a missing row moves some time by half a step or more.
_TIME_TOLERANCE_STEPS = 0.3

_STEPS_S = (0.005, 0.002, 0.001)
_PRINTED_TO_S = 0.00101
_BACKWARD_STEP_S = 0.005  # a digitiser's hand may slip back this far at a sharp peak
_LONGEST_MEAN_STEP_S = 0.5


def read_columns(text: str, width: int, first_line: int, warnings: list[str]) -> Array:
    """One row of the result for each column. A missing cell would shift the rest: it is refused."""
    values = free_format(text, first_line, warnings)
    lines = text.rstrip().split("\n")
    for index, line in enumerate(lines):
        if (found := len(line.split())) not in (0, width) and (
            found := len(_TOUCHING_SIGN.sub(" -", line).split())
        ) != width:
            cause = f"line {first_line + index} has {found} values, not {width}"
            cut = index == len(lines) - 1 and found < width
            raise BadFile(f"the file is truncated: {cause}" if cut else cause)
    if len(values) % width:
        raise BadFile(f"the rows do not all have {width} values")
    if not len(values):
        raise BadFile("the file is truncated: it holds no samples")
    if (bad := np.flatnonzero(~(np.abs(values) < _LARGEST_VALUE))).size:
        raise BadFile(f"row {bad[0] // width + 1} of the samples has the value {values[bad[0]]:g}")
    return np.ascontiguousarray(values.reshape(-1, width).T)


def time_step_s(times_s: Array) -> float:
    """The step of evenly spaced times, without the rounding that printing gave them."""
    steps = len(times_s) - 1
    if steps < 1 or (dt_s := float(times_s[-1] - times_s[0]) / steps) < 1e-9:
        raise BadFile("the times do not increase")
    error_s = float(np.abs(times_s - times_s[0] - dt_s * np.arange(steps + 1)).max())
    if error_s > _TIME_TOLERANCE_STEPS * dt_s:
        gaps_s = np.diff(times_s)
        at = int(np.abs(gaps_s - np.median(gaps_s)).argmax())
        raise BadFile(
            f"the times are not evenly spaced: {times_s[at + 1]:g} follows {times_s[at]:g}, "
            f"and the usual step is {np.median(gaps_s):g}"
        )
    rate_hz = round(1 / dt_s)
    if rate_hz and abs(dt_s - 1 / rate_hz) * steps <= 2 * error_s + 1e-9:
        return 1 / rate_hz
    return float(f"{dt_s:.10g}")


def evenly_sampled(times_s: Array, values: Array, warnings: list[str]) -> tuple[Array, float]:
    """Film that was digitised at uneven times, on a step no coarser than its usual one.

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
