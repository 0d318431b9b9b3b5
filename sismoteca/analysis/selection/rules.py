"""What a suite must meet: a floor under its mean spectrum, given by hand or by a code."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sismoteca.analysis.selection.misfit import Goal
from sismoteca.analysis.targets.components import SRSS, as_component
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.target import BAND_S, Band, Target
from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

_MOST_CORNERS = 150  # a target with more periods than this in the band is smooth between ours


class Preset(NamedTuple):
    title: str
    component: str
    share: float
    matched_share: float  # for records that are matched, not only scaled
    least_count: int
    band: Band  # times the shortest and the longest first-mode period
    least_band: Band
    holds_pga: bool = False  # whether the mean PGA must reach the target's


PRESETS = {
    "asce7-16": Preset("ASCE 7-16", "rotd100", 0.9, 1.1, 11, (0.2, 2), (0.2, 1.5)),
    "ec8": Preset("Eurocode 8:2004", "am", 0.9, 0.9, 3, (0.2, 2), (0.2, 2), holds_pga=True),
}


@dataclass(frozen=True)
class SuiteGoal(Goal):
    """Spectra that go with it are at `periods_s`, and their PGA apart."""

    component: str = "rotd50"
    share: float | None = None  # of the target, that the mean may not fall below
    preset: Preset | None = None
    per_decade: int = 30

    @cached_property
    def periods_s(self) -> Array:
        """With those at which the stored spectra and the target bend, where a floor may bind."""
        shortest, longest = self.band_s
        own, stored = (
            each[(each > shortest) & (each < longest)]
            for each in (self.target.periods_s, np.array(NGA_PERIODS_S))
        )
        anchor_s = self.target.conditioning_period_s
        parts = [self.target.shown_periods_s(self.band_s), stored]
        parts += [self.target.grid(self.band_s, self.per_decade)]
        parts += [own] if own.size <= _MOST_CORNERS else []
        return np.unique(np.concatenate([*parts, np.array([anchor_s] if anchor_s else [])]))

    @cached_property
    def weights(self) -> Array:
        """Of the periods in the band, so that each octave counts alike."""
        widths = np.gradient(np.log(self.in_band(self.periods_s)))
        return widths / widths.sum()

    @property
    def is_conditional(self) -> bool:
        return self.target.sigma_ln is not None

    @property
    def holds_pga(self) -> bool:
        return self.preset is not None and self.preset.holds_pga

    def over_target(self, psa_g: Array) -> Array:
        """Within the band."""
        return self.in_band(psa_g / self.target.at(self.periods_s))

    def over_floor(self, psa_g: Array, pga_g: Array) -> Array:
        """By record. The rule is met if the mean of every column is 1 or more."""
        assert self.share
        ratios = self.over_target(psa_g) / self.share
        if not self.holds_pga:
            return ratios
        assert self.target.pga_g
        return np.column_stack([ratios, pga_g / self.target.pga_g])

    def standing(self, over_floor: Array) -> str:
        """In words, where the mean of `over_floor` is least."""
        mean, periods_s = over_floor.mean(axis=0), self.in_band(self.periods_s)
        if (place := int(mean.argmin())) == periods_s.size:
            return f"{_percent(mean[place])} of the target's PGA"
        share = _percent(mean[place] * (self.share or 1))
        return f"{share} of the target at {periods_s[place]:.3g} s"

    def centre_g(self, psa_g: Array) -> Array:
        """What is compared with the target: the mean, or for a conditional one the median."""
        return np.exp(np.log(psa_g).mean(axis=0)) if self.is_conditional else psa_g.mean(axis=0)

    def verdict(self, psa_g: Array, pga_g: Array) -> list[str]:
        """Sentences on how scaled records stand beside the target, and the rule."""
        ratios = self.over_target(self.centre_g(psa_g))
        said = [
            f"The {'median' if self.is_conditional else 'mean'} {self.component} is "
            f"{_percent(ratios.min())} to {_percent(ratios.max())} of the target from "
            f"{self.band_s[0]:g} to {self.band_s[1]:g} s."
        ]
        if self.is_conditional and len(psa_g) > 1:
            errors = np.log(psa_g).std(axis=0, ddof=1) - self.target.sigma_at(self.periods_s)
            worst = np.abs(self.in_band(errors)).max()
            said.append(f"The records' sigma is within {worst:.2f} of the target's.")
        if self.share:
            over_floor = self.over_floor(psa_g, pga_g)
            met = "met" if over_floor.mean(axis=0).min() >= 1 else "NOT MET"
            said.append(
                f"The rule is {met}: {self.rule}. It is nearest at {self.standing(over_floor)}."
            )
        return said

    @property
    def rule(self) -> str:
        """In words."""
        band = f"from {self.band_s[0]:g} to {self.band_s[1]:g} s"
        assert self.share
        return (
            f"the mean {self.component} at {100 * self.share:g}% of the target or more {band}"
            + ", and the mean PGA at the target's or more" * self.holds_pga
            + (f" (after {self.preset.title})" if self.preset else "")
        )


def suite_goal(
    target: Target,
    component: str | None,
    band_s: Band | None,
    count: int,
    mean_above: float | None,
    rule: str | None,
    first_mode_s: Iterable[float] | float | None,
) -> SuiteGoal:
    """What is given may be stricter than a code's rule, and never laxer."""
    if mean_above is not None and not 0 < mean_above <= 3:
        raise SismotecaError(f"--mean-above is a share of the target, as 0.9, not {mean_above:g}")
    if rule is None:
        if first_mode_s is not None:
            raise SismotecaError("--first-mode-s sets the band of a --rule: give one, or --band-s")
        component = component or ("vertical" if target.component == "vertical" else "rotd50")
        if component == SRSS and mean_above and target.component not in (None, SRSS):
            log.warning(
                "warning: the target is raised to the SRSS of its pair, and --mean-above %g is a "
                "share of that. A share that allows for the SRSS already, as 1.17 does, would "
                "count it twice: for such a rule, leave the column component out of the target",
                mean_above,
            )
        return SuiteGoal(
            as_component(target, component), band_s or BAND_S, None, component, mean_above
        )
    if (preset := PRESETS.get(rule.strip().lower())) is None:
        raise SismotecaError(
            f"no rule is called {rule!r}. There are: {', '.join(PRESETS)}. For another, give "
            "--mean-above, --band-s, --component and --count"
        )
    modes_s = [] if first_mode_s is None else np.ravel(np.asarray(first_mode_s, float)).tolist()
    if not modes_s or not all(0 < each < math.inf for each in modes_s):
        raise SismotecaError(f"{preset.title} needs the structure's periods: give --first-mode-s")
    usual_s, least_s = (
        (round(low * min(modes_s), 9), round(high * max(modes_s), 9))
        for low, high in (preset.band, preset.least_band)
    )
    band_s, share = band_s or usual_s, mean_above or preset.share
    demands = {
        f"{preset.least_count} records or more": count >= preset.least_count,
        f"the component {preset.component}": component in (None, preset.component),
        f"a share of {preset.share:g} or more": share >= preset.share,
        f"a band that holds {least_s[0]:g} to {least_s[1]:g} s": (
            band_s[0] <= least_s[0] and band_s[1] >= least_s[1]
        ),
        "a target with a row at period 0, for PGA": bool(target.pga_g) or not preset.holds_pga,
    }
    if unmet := [demand for demand, met in demands.items() if not met]:
        raise SismotecaError(f"{preset.title} needs {' and '.join(unmet)}")
    converted = as_component(target, preset.component)
    return SuiteGoal(converted, band_s, None, preset.component, share, preset)


def _percent(share: float) -> str:
    """Rounded down, so that a miss never reads as met."""
    return f"{math.floor(1000 * share + 1e-6) / 10:g}%"
