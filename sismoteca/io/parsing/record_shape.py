"""Telling an accelerogram from other numbers, where no header vouches for them."""

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.motion.units import Array

_FEWEST_SAMPLES = 20
_FEWEST_CROSSINGS = 4
# Of one sign, it is a record on an offset only if it swings often, and as far down as up.
_FEWEST_CROSSINGS_ON_AN_OFFSET, _MOST_LOPSIDED = 20, 3.0
_DERIVATIVE_CORRELATION = 0.98
_WRAPPED_STEP_RATIO = 0.75


def check_oscillates(columns: list[Array]) -> None:
    """A spectrum, a curve or a list of amounts does not. A dead channel may be among them."""
    live = [column for column in columns if np.ptp(column)]
    if not live or not all(map(_oscillates, live)):
        raise BadFile(
            "the numbers do not oscillate as a record does: they may be a spectrum or a table. "
            "If they are a record, head the columns as in 'time_s,HNE_m_s2'"
        )


def check_unnamed_columns(columns: list[Array]) -> None:
    """Columns side by side that are not components."""
    if len(columns) < 2 or len(columns[0]) < _FEWEST_SAMPLES:
        return
    first, second, last = columns[0], columns[1], columns[-1]
    slope = np.gradient(second)
    if (
        np.std(slope)
        and np.std(first)
        and np.corrcoef(first, slope)[0, 1] > _DERIVATIVE_CORRELATION
    ):
        raise BadFile(
            "the second series is the integral of the first, not another component; "
            "head the columns as in 'time acc vel disp'"
        )
    if np.abs(first[1:] - last[:-1]).mean() < _WRAPPED_STEP_RATIO * np.abs(np.diff(last)).mean():
        raise BadFile(
            "the values run on from line to line, as one series; write one value a line, "
            "or head the columns as in 'N E Z' if they are components"
        )


def _oscillates(values: Array) -> bool:
    low, middle, high = values.min(), np.median(values), values.max()
    crossings = np.count_nonzero(np.diff(values > values.mean()))
    if low < 0 < high:
        return bool(len(values) >= _FEWEST_SAMPLES and crossings >= _FEWEST_CROSSINGS)
    down, up = middle - low, high - middle
    # A list of amounts has no memory, but a sampled motion changes little in one step.
    smooth = np.abs(np.diff(values)).mean() < np.abs(values - values.mean()).mean()
    balanced = max(down, up) < _MOST_LOPSIDED * min(down, up)
    clear_of_zero = np.abs(values).min() > 0.1 * (high - low)  # amplitudes come down to it
    swings = crossings >= _FEWEST_CROSSINGS_ON_AN_OFFSET
    return bool(swings and balanced and smooth and clear_of_zero)
