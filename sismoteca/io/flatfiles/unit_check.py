"""Whether values can be in the unit that they are said to be in.

The curve here is no ground-motion model: it has only to tell units apart, which differ by a
factor of ten or more. Its level is the middle of the ESM, ITA18, NGA and SIBER-RISK data.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sismoteca.io.flatfiles.measure_columns import LIMITS, MeasureColumn
from sismoteca.io.flatfiles.measure_names import PEAK_3C, PSA
from sismoteca.motion.units import Array

_TOLERANCE_LOG10 = 0.7
_EVENT_SCATTER_LOG10 = 0.7  # more room for a table of few earthquakes
_WIDE_LOG10 = 0.5  # more room where the curve is cruder, and for the user's own word
_FAINT_LOG10 = 0.4  # more room for small or distant earthquakes, in which regions differ most
_STRONGEST_SHARE = 0.1
_FEWEST_ROWS = 30


@dataclass(frozen=True)
class Sample:
    """The first rows of a table."""

    mw: Array
    distance_km: Array
    values: dict[int, Array]  # by column index, in the file's units


def witness(columns: Sequence[MeasureColumn], sample: Sample) -> MeasureColumn:
    """The column that speaks for some that share a unit: a full one, of a short period."""
    counts = {each.index: np.isfinite(sample.values[each.index]).sum() for each in columns}
    full = [each for each in columns if counts[each.index] >= max(counts.values()) / 2]
    return min(full, key=lambda each: (each.period_s or 0, each.component == "vertical"))


def objection(column: MeasureColumn, sample: Sample, *, lenient: bool = False) -> str | None:
    """Why the column cannot be in its unit, if it cannot."""
    values = sample.values[column.index] * column.factor
    count = np.isfinite(values).sum()
    impossible = (values > LIMITS[column.measure]).sum()
    if impossible > max(1, count / 20) or 0 < count == impossible:
        return f"{impossible} of {count} values would be beyond any motion ever recorded"
    if not (found := misfit_log10(column, sample)):
        return None
    misfit, tolerance = found
    if abs(misfit) <= tolerance + lenient * _WIDE_LOG10:
        return None
    times = float(f"{10 ** abs(misfit):.1g}")
    return (
        f"the values would be about {times:,.0f} times too {'large' if misfit > 0 else 'small'} "
        "for their magnitudes and distances"
    )


def misfit_log10(column: MeasureColumn, sample: Sample) -> tuple[float, float] | None:
    """The median misfit to the curve, and how large it may be."""
    if column.measure not in ("pga_g", PEAK_3C, PSA, "pgv_cm_s"):
        return None
    expected = _expected_log10(column, sample.mw, sample.distance_km)
    misfits = np.log10(sample.values[column.index] * column.factor) - expected
    rows = np.flatnonzero(np.isfinite(misfits))
    if not rows.size:
        return None
    # Weak motion is kept only when it is unusually strong, so judge by the strongest scenarios.
    kept = max(_FEWEST_ROWS, int(rows.size * _STRONGEST_SHARE))
    rows = rows[np.argsort(-expected[rows], kind="stable")[:kept]]
    crude = column.measure == "pgv_cm_s" or (column.period_s or 0) > 0.3
    events = len(np.unique(sample.mw[rows]))
    tolerance = _TOLERANCE_LOG10 + _EVENT_SCATTER_LOG10 / events + crude * _WIDE_LOG10
    faint = np.maximum(5.5 - sample.mw[rows], (sample.distance_km[rows] - 100) / 200)
    tolerance += _FAINT_LOG10 * float(np.median(np.clip(faint, 0, 1)))
    return float(np.median(misfits[rows])), tolerance


def ratio_to_pga(spectral: MeasureColumn, pga: MeasureColumn, sample: Sample) -> float | None:
    """The median of PSA over PGA as written, at a period so short that the two are alike."""
    ratios = sample.values[spectral.index] / sample.values[pga.index]
    if (spectral.period_s or 0) > 0.1 or not np.isfinite(ratios).any():
        return None
    return float(np.nanmedian(ratios))


def _expected_log10(column: MeasureColumn, mw: Array, distance_km: Array) -> Array:
    mw = np.where((mw > 2) & (mw < 10), mw, np.nan)
    size = 0.55 * np.minimum(mw, 7) + 0.25 * np.maximum(mw - 7, 0)
    pga_g = -2.45 + size - 1.3 * np.log10(np.hypot(distance_km, 10))
    pga_g -= 0.25 * (column.component == "vertical")
    if column.measure == "pgv_cm_s":
        return pga_g + np.interp(mw, [4, 7.5], [1.4, 2.1])
    if not column.period_s:
        return pga_g
    log_period = np.log10(column.period_s)
    log_corner = np.interp(mw, [4, 7.5], [-0.7, -0.25])
    plateau = np.interp(log_period, [-1.5, -1], [0, 0.3])
    return pga_g + plateau - 1.5 * np.maximum(log_period - log_corner, 0)
