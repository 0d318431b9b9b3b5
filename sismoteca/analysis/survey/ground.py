"""Layered ground: its Rayleigh waves, its Vs30, and the models that a curve may call for."""

from dataclasses import dataclass

import numpy as np
from disba import DispersionError, surf96

from sismoteca.motion.units import Array

DENSITY_KG_M3 = 2000.0  # dispersion barely depends on it
# disba's other choice, the fast delta matrix, misses Dinver's curves by 5% on soft soil.
_DUNKIN = 2
_ROOT_STEP = 0.01  # of the slowest Vs
_SKEWS = (0.02, 2.0)  # from every layer near the top of Poisson's range, to most low in it
# A high Poisson's ratio comes from pore water, which cannot raise Vp without limit.
_MOST_SOIL_VP_M_S, _MOST_VP_VS_IN_ROCK = 2500.0, 2.2
_NO_MODE = 1e3  # the residual of a ground whose curve cannot be traced


@dataclass(frozen=True)
class Ground:
    """From the surface down. The last layer, of thickness 0, is the half-space."""

    thickness_m: Array
    vs_m_s: Array
    vp_m_s: Array
    density_kg_m3: Array

    @property
    def tops_m(self) -> Array:
        return np.append(0.0, self.thickness_m[:-1].cumsum())

    @property
    def vs30_m_s(self) -> float:
        """Bastías eq. 3.7."""
        within_m = np.diff(np.append(self.tops_m.clip(max=30), 30))
        return float(30 / (within_m / self.vs_m_s).sum())

    def rayleigh_m_s(self, frequencies_hz: Array) -> Array:
        """The fundamental mode's phase velocity; NaN if it cannot be traced."""
        periods_s, order = np.unique(1 / frequencies_hz, return_inverse=True)
        layers = np.array([self.thickness_m, self.vp_m_s, self.vs_m_s, self.density_kg_m3]) / 1000
        step_km_s = _ROOT_STEP * layers[2].min()
        try:
            return 1000 * surf96(periods_s, *layers, 0, 0, _DUNKIN, step_km_s, 0.025)[order]
        except (DispersionError, ZeroDivisionError):
            return np.full(len(frequencies_hz), np.nan)


@dataclass(frozen=True)
class Target:
    """The measured curve that a ground should give."""

    frequencies_hz: Array
    velocities_m_s: Array
    spreads: Array  # standard deviation over velocity

    def residuals(self, ground: Ground) -> Array:
        """In slowness, over its deviation: the mean of the deviations above and below."""
        ratios = self.velocities_m_s / ground.rayleigh_m_s(self.frequencies_hz)
        residuals = (ratios - 1) * (1 - self.spreads**2) / self.spreads
        return np.where(np.isfinite(residuals), residuals, _NO_MODE)

    def misfit(self, ground: Ground) -> float:
        """Dinver's: 1 is a curve one standard deviation away, as a root mean square."""
        residuals = self.residuals(ground)
        return float(np.sqrt(residuals @ residuals / len(residuals)))


@dataclass(frozen=True)
class GroundSpace:
    """Maps the unit cube onto grounds, evenly in the logarithms of depth and Vs."""

    n_layers: int  # with the half-space
    depths_m: tuple[float, float]  # of the interfaces
    vs_m_s: tuple[float, float]
    poisson: tuple[float, float]
    reversals: bool  # whether a layer may be slower than the one above

    @classmethod
    def for_curve(
        cls,
        frequencies_hz: Array,
        velocities_m_s: Array,
        n_layers: int,
        poisson: tuple[float, float],
        reversals: bool,
    ) -> "GroundSpace":
        wavelengths_m = velocities_m_s / frequencies_hz
        depths_m = wavelengths_m.min() / 3, wavelengths_m.max() / 2
        fastest_m_s = max(min(3 * velocities_m_s.max(), 3500), 1.2 * velocities_m_s.max())
        return cls(
            n_layers, depths_m, (0.5 * velocities_m_s.min(), fastest_m_s), poisson, reversals
        )

    @property
    def n_dimensions(self) -> int:
        return 3 * self.n_layers

    def ground(self, point: Array) -> Ground:
        n = self.n_layers
        speeds = point[:n]
        if self.reversals:  # the half-space stays the fastest, or the mode would leak into it
            speeds = np.append(speeds[:-1], 1) * speeds[-1] ** (1 / n)
        vs_m_s = _between(*self.vs_m_s, speeds if self.reversals else _rising(speeds))
        # Water raises the ratio of many layers at once. Were each drawn apart, ground that is
        # saturated throughout would hardly ever be tried, nor count in the spread.
        wetness = point[n : 2 * n] ** _between(*_SKEWS, point[-1:])
        ratios = self.poisson[0] + wetness * (self.poisson[1] - self.poisson[0])
        most_m_s = np.maximum(_MOST_SOIL_VP_M_S, _MOST_VP_VS_IN_ROCK * vs_m_s)
        vp_m_s = np.minimum(vs_m_s * np.sqrt((1 - ratios) / (0.5 - ratios)), most_m_s)
        if not self.reversals:
            vp_m_s = np.maximum.accumulate(vp_m_s)
        bottoms_m = _between(*self.depths_m, _rising(point[2 * n : -1]))
        thickness_m = np.zeros(n)
        thickness_m[:-1] = bottoms_m
        thickness_m[1:-1] = np.maximum(bottoms_m[1:] - bottoms_m[:-1], 0.01)  # 0 would end it
        return Ground(thickness_m, vs_m_s, vp_m_s, np.full(n, DENSITY_KG_M3))


def _between(low: float, high: float, shares: Array) -> Array:
    return low * (high / low) ** shares


def _rising(shares: Array) -> Array:
    """Uniform numbers to sorted uniform numbers, one to one."""
    return 1 - ((1 - shares) ** (1 / np.arange(len(shares), 0, -1))).cumprod()
