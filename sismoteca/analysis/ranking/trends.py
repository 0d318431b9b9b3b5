"""Lines through residual terms, with their significance (Bastías 2016, §5.3 and annex 5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import linregress

from sismoteca.analysis.models.measures import unnamed

_FEWEST_POINTS = 3
_MOST_BINS = 8


@dataclass(frozen=True)
class Panel:
    """One term against one variable."""

    term: str
    unit: str  # the column that names what has one such term
    variable: str
    label: str
    logarithmic: bool = False  # the slope is per unit of ln(variable)


PANELS = (
    Panel("event_term", "event_id", "mw", "Mw"),
    Panel("event_term", "event_id", "depth_km", "Hypocentral depth (km)"),
    Panel("event_term", "event_id", "aftershock", "Aftershock"),
    Panel("remainder", "record_id", "distance_km", "Distance (km)", logarithmic=True),
    Panel("station_term", "site_id", "vs30_m_s", "Vs30 (m/s)", logarithmic=True),
    Panel("station_term", "site_id", "f0_hz", "f0 (Hz)", logarithmic=True),
)


def points(residuals: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """`x` and `y` of one period: one point an event or station, however many records it has."""
    both = pd.DataFrame(
        {"x": residuals[panel.variable].astype(float), "y": residuals[panel.term].astype(float)}
    )
    if panel.unit != "record_id":
        # Imported rows of one event or station may disagree on its magnitude or Vs30.
        both = both.groupby(
            residuals[panel.unit if panel.unit in residuals else "station_id"]
        ).median()
    both = both.dropna()
    return both[both.x > 0] if panel.logarithmic else both


def line(found: pd.DataFrame, panel: Panel) -> dict[str, float]:
    """By least squares. The p-value is that of Student's t for a slope of zero."""
    names = "slope", "slope_error", "intercept", "p_value"
    if len(found) < _FEWEST_POINTS or found.x.nunique() < 2 or found.y.nunique() < 2:
        return dict.fromkeys(names, np.nan)
    fit = linregress(np.log(found.x) if panel.logarithmic else found.x, found.y)
    return dict(zip(names, (fit.slope, fit.stderr, fit.intercept, fit.pvalue), strict=True))


def binned(found: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """`x`, and the `mean` of y with its standard `error`, in bins of equal width along the axis."""
    places = np.log(found.x) if panel.logarithmic else found.x
    n_bins = int(np.clip(np.sqrt(len(found)), 2, _MOST_BINS))
    bins = found.assign(x=places).groupby(pd.cut(places, n_bins), observed=True)
    table = bins.agg(x=("x", "mean"), mean=("y", "mean"), error=("y", "sem"), n=("y", "size"))
    table = table[table.n >= _FEWEST_POINTS].reset_index(drop=True)
    return table.assign(x=np.exp(table.x)) if panel.logarithmic else table


def trends(residuals: pd.DataFrame) -> pd.DataFrame:
    """One row per period and panel."""
    rows, (residuals, measure) = [], unnamed(residuals)
    for period_s, at_period in residuals.groupby("period_s"):
        for panel in PANELS:
            found = points(at_period, panel)
            against = f"ln({panel.variable})" if panel.logarithmic else panel.variable
            about = {"period_s": period_s, "term": panel.term, "against": against}
            rows.append({**about, "n_points": len(found), **line(found, panel)})
    return measure.named(pd.DataFrame(rows))
