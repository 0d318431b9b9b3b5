"""Vs30 inferred from f0 and from topographic slope (Bastías 2016, §3.3.1)."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from sismoteca.errors import SismotecaError
from sismoteca.settings import Settings

# Table 3.2: the least f0 in Hz, and the geometric middle of its range of Vs30.
_VS30_BY_F0 = (
    (5.0, math.sqrt(600 * 1100)),
    (2.5, math.sqrt(300 * 600)),
    (1.67, math.sqrt(200 * 300)),
    (0.0, 200.0),
)
_HARD_ROCK_M_S = 1100.0  # the table gives only this lower bound
_LOW_F0_HZ = 1.6  # Table 3.3
LEAST_SITES = 5


class Estimate(NamedTuple):
    method: Literal["f0", "slope", "proxies"]
    vs30_m_s: float
    sigma: float  # natural log


class ProxyResiduals(Settings):
    """Statistics of ln(measured Vs30) - ln(inferred Vs30), eq. 3.4."""

    f0_mean: float = Field(description="Mean residual of Vs30 from f0, natural log.")
    f0_sigma: float = Field(gt=0, description="Its standard deviation.")
    slope_mean: float = Field(description="Mean residual of Vs30 from slope, natural log.")
    slope_sigma: float = Field(gt=0, description="Its standard deviation.")
    correlation: float = Field(
        default=0.0, ge=-1, le=1, description="Between the two; it bears on the sigma alone."
    )

    @property
    def f0_error(self) -> float:
        return math.hypot(self.f0_mean, self.f0_sigma)

    @property
    def slope_error(self) -> float:
        return math.hypot(self.slope_mean, self.slope_sigma)

    @property
    def f0_weight(self) -> float:
        """Eq. 3.5 and 3.6. The slope has the rest."""
        return self.f0_error**-2 / (self.f0_error**-2 + self.slope_error**-2)

    @property
    def combined_error(self) -> float:
        """The root mean square of the weighted residual, its bias included."""
        f0, slope = self.f0_weight, 1 - self.f0_weight
        product = (
            self.f0_mean * self.slope_mean + self.correlation * self.f0_sigma * self.slope_sigma
        )
        squares = (f0 * self.f0_error) ** 2 + (slope * self.slope_error) ** 2
        return math.sqrt(max(squares + 2 * f0 * slope * product, 0.0))


class ProxyWeights(Settings):
    """The two cases of Table 3.3."""

    flat_or_low: ProxyResiduals = Field(
        default=ProxyResiduals(
            f0_mean=0.9066, f0_sigma=0.4672, slope_mean=-0.1019, slope_sigma=0.4552
        ),
        description="Residuals at sites with a flat H/V curve, or with f0 below 1.6 Hz.",
    )
    peaked: ProxyResiduals = Field(
        default=ProxyResiduals(
            f0_mean=0.2327, f0_sigma=0.3334, slope_mean=0.0243, slope_sigma=0.5712
        ),
        description="Residuals at sites with f0 of 1.6 Hz or more.",
    )


def vs30_from_f0(f0_hz: float | None) -> float:
    """By Table 3.2, in m/s. None is a flat curve, which the table takes for hard rock."""
    if f0_hz is None:
        return _HARD_ROCK_M_S
    _require_positive(f0_hz, "f0")
    return next(vs30_m_s for least_hz, vs30_m_s in _VS30_BY_F0 if f0_hz >= least_hz)


def combine_proxies(
    f0_hz: float | None, has_curve: bool, slope_vs30_m_s: float | None, weights: ProxyWeights
) -> list[Estimate]:
    """Every estimate that the proxies give, the one to prefer last.

    `has_curve` with no f0 is a flat curve; an f0 counts with or without its curve.
    """
    has_hv = has_curve or f0_hz is not None
    case = weights.flat_or_low if _is_flat_or_low(f0_hz) else weights.peaked
    estimates = [Estimate("f0", vs30_from_f0(f0_hz), case.f0_error)] if has_hv else []
    if slope_vs30_m_s is None:
        return estimates
    _require_positive(slope_vs30_m_s, "Vs30 from slope")
    if not has_hv:
        # The site could be of either case.
        sigma = max(weights.flat_or_low.slope_error, weights.peaked.slope_error)
        return [Estimate("slope", slope_vs30_m_s, sigma)]
    combined = vs30_from_f0(f0_hz) ** case.f0_weight * slope_vs30_m_s ** (1 - case.f0_weight)
    return [
        *estimates,
        Estimate("slope", slope_vs30_m_s, case.slope_error),
        Estimate("proxies", combined, case.combined_error),
    ]


def refit_weights(rows: Iterable[tuple[float, float | None, bool, float | None]]) -> ProxyWeights:
    """From sites as (measured Vs30, f0, has_curve, Vs30 from slope); each needs both proxies."""
    residuals: dict[bool, list[tuple[float, float]]] = {True: [], False: []}
    for measured_m_s, f0_hz, has_curve, slope_m_s in rows:
        if slope_m_s is None or not (has_curve or f0_hz is not None):
            continue
        _require_positive(measured_m_s, "a measured Vs30")
        _require_positive(slope_m_s, "Vs30 from slope")
        residuals[_is_flat_or_low(f0_hz)].append(
            (math.log(measured_m_s / vs30_from_f0(f0_hz)), math.log(measured_m_s / slope_m_s))
        )
    flat_or_low, peaked = residuals[True], residuals[False]
    if min(len(flat_or_low), len(peaked)) < LEAST_SITES:
        raise SismotecaError(
            f"too few sites to refit the weights: each case needs {LEAST_SITES} with a measured "
            f"Vs30, an H/V curve and a slope, and there are {len(flat_or_low)} with a flat curve "
            f"or f0 below {_LOW_F0_HZ} Hz, and {len(peaked)} with a higher f0"
        )
    return ProxyWeights(flat_or_low=_statistics(flat_or_low), peaked=_statistics(peaked))


def _statistics(residuals: list[tuple[float, float]]) -> ProxyResiduals:
    means, sigmas = np.mean(residuals, axis=0), np.std(residuals, axis=0, ddof=1)
    if sigmas.min() < 1e-9:
        raise SismotecaError("the weights cannot be refitted: every site has the same residual")
    return ProxyResiduals(
        f0_mean=float(means[0]),
        f0_sigma=float(sigmas[0]),
        slope_mean=float(means[1]),
        slope_sigma=float(sigmas[1]),
        correlation=float(np.asarray(np.corrcoef(residuals, rowvar=False))[0, 1]),
    )


def _is_flat_or_low(f0_hz: float | None) -> bool:
    return f0_hz is None or f0_hz < _LOW_F0_HZ


def _require_positive(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise SismotecaError(f"{name} must be a positive number, not {value}")
