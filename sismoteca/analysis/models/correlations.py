"""Published correlations of residuals: between two periods, and between two sites."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sismoteca.analysis.models.model import SAME_PERIOD
from sismoteca.analysis.models.tables import table
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

SHORTEST_S, LONGEST_S = 0.01, 10.0  # of every model between periods; PGA counts as the shortest

_Model = TypeVar("_Model")


def period_correlation(name: str, periods_s: ArrayLike) -> Array:
    """The matrix of correlations between the periods, by a model of BETWEEN_PERIODS. 0 is PGA.

    It has no negative eigenvalue but for rounding, and may be singular.
    """
    model, periods = _named(name, BETWEEN_PERIODS), np.atleast_1d(np.asarray(periods_s, float))
    periods = np.where(periods == 0, SHORTEST_S, periods)
    inside = (periods >= SHORTEST_S * (1 - SAME_PERIOD)) & (
        periods <= LONGEST_S * (1 + SAME_PERIOD)
    )
    if not inside.all():
        raise SismotecaError(
            f"{name} covers PGA and {SHORTEST_S:g} to {LONGEST_S:g} s, "
            f"not {periods[~inside][0]:g} s"
        )
    return model(periods)


def spatial_correlation(name: str, period_s: float, distance_km: ArrayLike) -> Array:
    """Of within-event residuals at sites so far apart, by a model of IN_SPACE. 0 is PGA."""
    model, distances_km = _named(name, IN_SPACE), np.asarray(distance_km, float)
    if not (distances_km >= 0).all():
        raise SismotecaError("the distance between two sites is a number of km from 0 up")
    if not 0 <= period_s <= LONGEST_S * (1 + SAME_PERIOD):
        raise SismotecaError(f"{name} covers periods up to {LONGEST_S:g} s, not {period_s:g} s")
    return model(period_s, distances_km)


def _named(name: str, models: Mapping[str, _Model]) -> _Model:
    if name not in models:
        raise SismotecaError(
            f"no such correlation is named {name!r}; there are {', '.join(models)}"
        )
    return models[name]


@cache
def _tabulated(name: str) -> tuple[Array, Array]:
    rows = table(name)
    matrix = np.array([list(row.values()) for row in rows.values()])
    return np.array(list(rows)), (matrix + matrix.T) / 2  # as published, up to 0.0005 apart


def _candia(name: str, periods_s: Array) -> Array:
    """Candia et al. (2020), doi:10.1177/8755293019891723.

    A residual between two tabulated periods is interpolated in log period. Unlike interpolating
    the table itself, that always gives a valid matrix of correlations.
    """
    tabulated_s, matrix = _tabulated(name)
    shares = np.array(
        [np.interp(np.log(periods_s), np.log(tabulated_s), each) for each in np.eye(len(matrix))]
    )
    covariance = shares.T @ matrix @ shares
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


def _baker_jayaram(periods_s: Array) -> Array:
    """Baker and Jayaram (2008): shallow crustal earthquakes."""
    a, b = np.minimum.outer(periods_s, periods_s), np.maximum.outer(periods_s, periods_s)
    c1 = 1 - np.sin(0.366 * np.log(b / np.maximum(a, 0.109)))
    step = 1 - 1 / (1 + np.exp(100 * np.minimum(b, 0.2) - 5))
    c2 = 1 - 0.105 * step * (b - a) / (b - 0.0099)
    c4 = c1 + 0.5 * (np.sqrt(c1) - c1) * (1 + np.cos(np.pi * a / 0.109))
    return np.select([b < 0.109, a > 0.109, b < 0.2], [c2, c1, np.minimum(c2, c4)], c4)


def _aldea(period_s: float, distance_km: Array) -> Array:
    """Aldea, Heresi and Pastén (2022), doi:10.1002/eqe.3674: Chilean subduction earthquakes."""
    if 0 < period_s < 0.1 * (1 - SAME_PERIOD):
        raise SismotecaError(f"aldea2022 covers PGA and 0.1 to 10 s, not {period_s:g} s")
    if period_s <= 0.4:
        range_km = 14.4 - 17 * period_s
    elif period_s <= 0.75:
        range_km = 14.743 + 7.795 * np.log(period_s)
    elif period_s <= 3:
        range_km = 12.5
    else:
        range_km = 5.063 + 6.769 * np.log(period_s)
    return np.exp(-((distance_km / range_km) ** 0.59))


def _jayaram_baker(period_s: float, distance_km: Array, clustered: bool = False) -> Array:
    """Jayaram and Baker (2009). `clustered` is said of the sites' Vs30."""
    if period_s >= 1:
        range_km = 22 + 3.7 * period_s
    else:
        range_km = 40.7 - 15 * period_s if clustered else 8.5 + 17.2 * period_s
    return np.exp(-3 * distance_km / range_km)


BETWEEN_PERIODS: Mapping[str, Callable[[Array], Array]] = {
    "candia2020_interface": partial(_candia, "candia2020_interface"),
    "candia2020_intraslab": partial(_candia, "candia2020_intraslab"),
    "baker_jayaram2008": _baker_jayaram,
}
IN_SPACE: Mapping[str, Callable[[float, Array], Array]] = {
    "aldea2022": _aldea,
    "jayaram_baker2009": _jayaram_baker,
    "jayaram_baker2009_clustered": partial(_jayaram_baker, clustered=True),
}
