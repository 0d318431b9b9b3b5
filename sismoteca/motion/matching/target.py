"""A target spectrum, and how near a record comes to it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.motion.directions import DIRECTIONS
from sismoteca.motion.oscillator import peak_responses
from sismoteca.motion.units import G_M_S2, Array

if TYPE_CHECKING:
    import pandas as pd

Band = tuple[float, float]  # the shortest and the longest period, in seconds

BAND_S: Band = (0.1, 3.0)
SAID_OF_ALL_PERIODS = (
    *("damping", "component", "conditioning_period_s", "mw", "rrup_km"),
    *("description", "examination"),
)


@dataclass(frozen=True)
class Target:
    """PSA at ascending positive periods, joined by straight lines in logarithms."""

    periods_s: Array
    psa_g: Array
    name: str = "the target"
    damping: float = 0.05
    component: str | None = None  # None applies to whichever component is asked for
    pga_g: float | None = None
    sigma_ln: Array | None = None  # of a conditional spectrum, at `periods_s`
    pga_sigma_ln: float | None = None
    conditioning_period_s: float | None = None  # where that sigma is zero; 0 is PGA
    mw: float | None = None  # of the earthquake behind it, which some conversions need
    rrup_km: float | None = None
    description: str = ""  # where it comes from, for whoever must check it
    examination: str = ""  # what a fit behind it failed

    def __post_init__(self) -> None:
        if self.periods_s.shape != self.psa_g.shape:
            raise SismotecaError(f"{self.name} needs one value at each of its periods")
        if not (np.diff(self.periods_s, prepend=0) > 0).all():
            raise SismotecaError(f"the periods of {self.name} must be positive, and each once")
        if not (np.isfinite(self.psa_g) & (self.psa_g > 0)).all():
            raise SismotecaError(f"the accelerations of {self.name} must be positive numbers")
        if not 0.005 <= self.damping <= 0.3:
            raise SismotecaError(f"damping is a fraction from 0.005 to 0.3, not {self.damping:g}")
        if self.pga_g is not None and not 0 < self.pga_g < math.inf:
            raise SismotecaError(f"the PGA of {self.name} must be a positive number")
        if (self.sigma_ln is None) != (self.conditioning_period_s is None):
            raise SismotecaError("a conditional spectrum has sigma_ln and conditioning_period_s")

    @classmethod
    def of_periods(
        cls, periods_s: Array, psa_g: Array, sigma_ln: Array | None = None, **about: Any
    ) -> "Target":
        """From ascending periods, of which the first may be 0, for PGA."""
        spectral = periods_s > 0
        if not spectral.all():
            about["pga_g"] = float(psa_g[0]) or None  # a PSV table starts from zero
        if sigma_ln is not None:
            about["sigma_ln"] = sigma_ln[spectral]
            about["pga_sigma_ln"] = None if spectral.all() else float(sigma_ln[0])
        return cls(periods_s[spectral], psa_g[spectral], **about)

    def require_curve(self) -> None:
        """A few values can be printed, but nothing can be fitted to them."""
        if self.periods_s.size < 2:
            raise SismotecaError(f"{self.name} needs values at two periods or more, besides PGA")
        if (anchor_s := self.conditioning_period_s) is not None and not (
            self.periods_s[0] <= anchor_s <= self.periods_s[-1] or (anchor_s == 0 and self.pga_g)
        ):
            raise SismotecaError(f"{self.name} has no value at its conditioning period")

    @property
    def table(self) -> "pd.DataFrame":
        """As `read_target` takes it back. Period 0 is PGA."""
        import pandas as pd

        first = int(self.pga_g is None)
        columns: dict[str, Any] = {
            "period_s": np.r_[0, self.periods_s][first:],
            "psa_g": np.r_[self.pga_g or 0, self.psa_g][first:],
        }
        if self.sigma_ln is not None:
            columns["sigma_ln"] = np.r_[self.pga_sigma_ln or 0, self.sigma_ln][first:]
        said = {name: getattr(self, name) for name in SAID_OF_ALL_PERIODS}
        return pd.DataFrame(columns | {k: v for k, v in said.items() if v not in (None, "")})

    def sigma_at(self, periods_s: Array) -> Array:
        assert self.sigma_ln is not None
        return np.interp(np.log(periods_s), np.log(self.periods_s), self.sigma_ln)

    def at(self, periods_s: Array) -> Array:
        return np.exp(np.interp(np.log(periods_s), np.log(self.periods_s), np.log(self.psa_g)))

    def covered(self, band_s: Band) -> Band:
        return max(band_s[0], float(self.periods_s[0])), min(band_s[1], float(self.periods_s[-1]))

    def grid(self, band_s: Band, per_decade: int) -> Array:
        """Periods over a band, evenly spaced in logarithms. The target must cover it."""
        self.require_curve()
        shortest, longest = band_s
        if not 0 < shortest < longest < math.inf:
            raise SismotecaError(
                f"a band is two positive periods, the shorter first, not {shortest:g},{longest:g}"
            )
        first, last = self.periods_s[[0, -1]]
        if shortest < first * (1 - 1e-6) or longest > last * (1 + 1e-6):
            raise SismotecaError(
                f"{self.name} covers {first:g} to {last:g} s, not the band of {shortest:g} to "
                f"{longest:g} s: give a narrower --band-s"
            )
        count = math.ceil(per_decade * math.log10(longest / shortest)) + 1
        return np.geomspace(shortest, longest, count)

    def shown_periods_s(self, band_s: Band) -> Array:
        """The band closely, and for a plot the target's other periods from 0.01 to 10 s."""
        around_s = np.geomspace(0.01, 10, 46)
        covered = (around_s >= self.periods_s[0]) & (around_s <= self.periods_s[-1])
        outside = (around_s < band_s[0] / 1.01) | (around_s > band_s[1] * 1.01)
        return np.union1d(self.grid(band_s, 30), around_s[covered & outside])


def single_spectrum_g(
    acceleration_m_s2: Array, dt_s: float, periods_s: Array, damping: float = 0.05
) -> Array:
    """PSA of one component; period 0 is PGA."""
    peaks = np.full(periods_s.size, np.abs(acceleration_m_s2).max())
    pair = np.array([acceleration_m_s2, np.zeros_like(acceleration_m_s2)])
    positive_s = periods_s[periods_s > 0]
    dampings = np.full(positive_s.size, damping)
    found = peak_responses(pair, dt_s, positive_s, dampings, DIRECTIONS[:1], "sinc")
    peaks[periods_s > 0] = found[:, 0]
    return peaks / G_M_S2


def best_scale(psa_g: Array, target_g: Array) -> float:
    """The factor of least squared relative error (Loyola 2020, eq. 7.1)."""
    ratios = psa_g / target_g
    return float(ratios.sum() / (ratios**2).sum())
