"""Choosing records together, so that it is their mean that fits, and their scatter.

Records are swapped one at a time while that helps, as Jayaram, Lin and Baker (2011) do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sismoteca.analysis.selection.nearest import Choice, Limits, Range, eligible, in_words
from sismoteca.analysis.selection.rules import SuiteGoal
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

Places = NDArray[np.intp]

_NEAREST = 1500  # records that are tried in each place; the rest are too unlike the target
_STRONGEST = 200  # tried besides under a floor, which the nearest may be too weak to reach
# Beside the mean's squared misfit. It keeps out odd records that would only cancel each other.
_OWN_MISFIT_WEIGHT = 0.03
_SIGMA_WEIGHT = 2.0
_ODD_SIGMAS = 2.5
_MARGIN = 1 + 1e-6  # above a floor, for rounding in what is printed


@dataclass(frozen=True)
class Pool:
    """Records, each scaled by itself as near the target as the limits allow."""

    goal: SuiteGoal
    psa_g: Array  # as recorded
    pga_g: Array
    scales: Array
    events: Places
    limits: Limits

    @cached_property
    def ln_ratios(self) -> Array:
        return np.log(self.goal.over_target(self.psa_g) * self.scales[:, None])

    @cached_property
    def ceilings(self) -> Array:
        """Over the floor, at the greatest scale."""
        return self.goal.over_floor(self.psa_g, self.pga_g) * self.limits.scale[1]

    @cached_property
    def sigma_ln(self) -> Array:
        return self.goal.target.sigma_at(self.goal.in_band(self.goal.periods_s))

    @cached_property
    def unlikeness(self) -> Array:
        """For a conditional spectrum, the typical record lies a sigma from its median."""
        rms = np.sqrt((self.ln_ratios - np.log(_aim(self.goal))) ** 2 @ self.goal.weights)
        if self.goal.is_conditional:
            return np.abs(rms - np.sqrt(self.sigma_ln**2 @ self.goal.weights))
        return rms

    def best(self, by: Array, count: int, of_one_event: int) -> Places:
        """The least by `by`. Under a limit for one earthquake, no more than so many of each."""
        order = np.argsort(by, kind="stable")
        if self.limits.per_event:
            earlier = pd.Series(order).groupby(self.events[order]).cumcount().to_numpy()
            order = order[earlier < of_one_event]
        return order[:count]


def choose_suite(
    rows: pd.DataFrame, psa_g: Array, pga_g: Array, goal: SuiteGoal, limits: Limits, count: int
) -> Choice:
    """`rows` are the flatfile's, with `has_waveforms`; `psa_g` is NaN beyond a usable band."""
    free = _own_scales(psa_g, pga_g, goal)
    further = {"without a PGA": pga_g > 0} if goal.holds_pga else {}
    if goal.is_conditional:
        least, greatest = limits.scale
        reached = (free >= least) & (free <= greatest)
        further["that no allowed factor brings to the target at its conditioning period"] = reached
    rows, kept, left_out = eligible(rows, goal.in_band(psa_g), limits, further)
    events = pd.factorize(rows["event_id"][kept])[0]
    pool = Pool(goal, psa_g[kept], pga_g[kept], free[kept].clip(*limits.scale), events, limits)
    said = f"Of {len(rows)} records, left out: {in_words(left_out)}"

    chosen = pool.best(pool.unlikeness, count, limits.per_event or count)
    if chosen.size < count:
        cause = f"only {kept.sum()} records qualify"
        if kept.sum() >= count:
            cause = (
                f"--per-event {limits.per_event} allows only {chosen.size} of those that qualify"
            )
        raise SismotecaError(f"no suite of {count} can be made: {cause}. {said}")
    chosen = _searched(pool, chosen)
    if goal.share and _reach(pool, chosen) < _MARGIN:
        raise SismotecaError(f"{_what_binds(pool, chosen)}. {said}")

    scales = common_scales(
        goal, pool.psa_g[chosen], pool.pga_g[chosen], pool.scales[chosen], limits.scale
    )
    ratios = goal.over_target(pool.psa_g[chosen]) * scales[:, None]
    suite = (
        rows[kept]
        .iloc[chosen]
        .assign(
            scale=scales,
            scale_at_limit=np.isin(scales, limits.scale),
            rms_ln_misfit=np.sqrt(np.log(ratios) ** 2 @ goal.weights),
            max_misfit=np.abs(ratios - 1).max(axis=1),
        )
    )
    return Choice(suite.sort_values(["rms_ln_misfit", "record_id"]), left_out)


def common_scales(
    goal: SuiteGoal, psa_g: Array, pga_g: Array, scales: Array, limits: Range
) -> Array:
    """The scales times the one factor that fits the mean best, and keeps it above its floor."""
    if not goal.is_conditional:
        ratios = goal.over_target(psa_g) / _aim(goal)
        scales = _least_scales(
            lambda tried: bool(np.log(tried @ ratios / tried.size) @ goal.weights >= 0),
            scales,
            limits,
        )
    return lifted(goal, psa_g, pga_g, scales, limits)


def lifted(
    goal: SuiteGoal,
    psa_g: Array,
    pga_g: Array,
    scales: Array,
    limits: Range,
    margin: float = _MARGIN,
) -> Array:
    """Raised together until the mean clears its floor, each no further than the limits allow."""
    if not goal.share:
        return scales
    ratios = goal.over_floor(psa_g, pga_g)

    def clears(tried: Array) -> bool:
        return bool((tried @ ratios).min() >= margin * tried.size)

    return scales if clears(scales) else _least_scales(clears, scales, limits)


def _least_scales(enough: Callable[[Array], bool], scales: Array, limits: Range) -> Array:
    """By bisection on the logarithm of a common factor."""
    low, high = -20.0, 20.0
    for _ in range(50):
        middle = (low + high) / 2
        is_enough = enough((scales * np.exp(middle)).clip(*limits))
        low, high = (low, middle) if is_enough else (middle, high)
    return (scales * np.exp(high)).clip(*limits)


def _aim(goal: SuiteGoal) -> float:
    """A floor above the target moves the aim up with it."""
    return 1.0 if goal.is_conditional else max(goal.share or 1.0, 1.0)


def _own_scales(psa_g: Array, pga_g: Array, goal: SuiteGoal) -> Array:
    target, anchor_s = goal.target, goal.target.conditioning_period_s
    with np.errstate(divide="ignore", invalid="ignore"):  # such records do not qualify
        if anchor_s is None:
            return _aim(goal) * np.exp(-np.log(goal.over_target(psa_g)) @ goal.weights)
        if anchor_s == 0:
            return np.divide(target.pga_g or np.nan, pga_g)
        return target.at(np.array([anchor_s])) / psa_g[:, goal.periods_s == anchor_s].ravel()


def _searched(pool: Pool, start: Places) -> Places:
    of_one_event = 20 * (pool.limits.per_event or 1)
    tried = np.union1d(start, pool.best(pool.unlikeness, _NEAREST, of_one_event))
    chosen = _swapped(pool, tried, start)
    if not pool.goal.share or _reach(pool, chosen) >= _MARGIN:
        return chosen
    # The nearest are too weak. Start again from the strongest suite, if that one is not.
    strongest = _strongest(pool, chosen)
    if _reach(pool, strongest) < _MARGIN:
        return strongest
    return _swapped(pool, np.union1d(tried, strongest), strongest)


def _reach(pool: Pool, chosen: Places) -> float:
    return float(pool.ceilings[chosen].mean(axis=0).min())


def _swapped(pool: Pool, tried: Places, start: Places) -> Places:
    """Until no record of `tried` does better in any place."""
    terms, cost = _terms_and_cost(pool, tried, start.size)
    chosen, events = np.searchsorted(tried, start), pool.events[tried]
    improved = True
    while improved:
        improved = False
        for place in range(chosen.size):
            others = np.delete(chosen, place)
            costs = cost([(term[others].sum(axis=0) + term) / chosen.size for term in terms])
            costs[others] = np.inf
            if pool.limits.per_event:
                taken = np.bincount(events[others], minlength=events.max() + 1)
                costs[taken[events] >= pool.limits.per_event] = np.inf
            if costs.min() < costs[chosen[place]] - 1e-9:
                chosen[place], improved = costs.argmin(), True
    return tried[chosen]


def _terms_and_cost(
    pool: Pool, tried: Places, count: int
) -> tuple[list[Array], Callable[[list[Array]], Array]]:
    """Arrays by record, and the cost of suites as a function of the means of those arrays."""
    goal, weights, scales = pool.goal, pool.goal.weights, pool.scales[tried, None]
    ln_ratios = pool.ln_ratios[tried] - np.log(_aim(goal))
    if goal.is_conditional:
        odd = (np.abs(ln_ratios) - _ODD_SIGMAS * pool.sigma_ln).clip(0)
        terms = [odd**2 @ weights, ln_ratios, ln_ratios**2]
    else:
        room = np.array(pool.limits.scale) / scales
        terms = [ln_ratios**2 @ weights, np.exp(ln_ratios), room]
    if goal.share:
        terms += [pool.ceilings[tried] * scales / pool.limits.scale[1], pool.ceilings[tried]]

    def cost(means: list[Array]) -> Array:
        total = _OWN_MISFIT_WEIGHT * means[0]
        if goal.is_conditional:
            ln_mean, ln_factor = means[1], np.zeros_like(total)
            variance = (means[2] - ln_mean**2).clip(0) * count / max(count - 1, 1)
            total += _SIGMA_WEIGHT * (np.sqrt(variance) - pool.sigma_ln) ** 2 @ weights
        else:
            ln_mean = np.log(means[1])
            ln_factor = np.log(np.exp(-ln_mean @ weights).clip(*means[2].T))
        if goal.share:
            ln_factor = np.maximum(ln_factor, -np.log(means[3].min(axis=1)))
            # Any suite that can reach the floor is better than any that cannot.
            short = _MARGIN - means[4].min(axis=1)
            total += np.where(short > 0, 1000 * (1 + short), 0)
        return total + (ln_mean + ln_factor[:, None]) ** 2 @ weights

    return terms, cost


def _strongest(pool: Pool, known: Places) -> Places:
    """The suite whose mean reaches highest over its floor, by integer programming."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, cap = known.size, pool.limits.per_event or known.size
    columns = pool.ceilings.T[:: max(1, pool.ceilings.shape[1] // 10)]
    parts = [known, pool.best(-pool.ceilings.min(axis=1), _STRONGEST, 20 * cap)]
    tried = np.unique(np.concatenate(parts + [pool.best(-each, count, cap) for each in columns]))
    # The unknowns are whether each record is taken, and then the reach.
    ceilings, events = pool.ceilings[tried].T, pool.events[tried]
    of_event = np.unique(events)[:, None] == events
    found = milp(
        np.r_[np.zeros(tried.size), -1],
        integrality=np.r_[np.ones(tried.size), 0],
        bounds=Bounds(0, np.r_[np.ones(tried.size), np.inf]),
        constraints=[
            LinearConstraint(np.c_[ceilings, np.full(len(ceilings), -count)], lb=0),
            LinearConstraint(np.r_[np.ones(tried.size), 0], count, count),
            LinearConstraint(np.c_[of_event, np.zeros(len(of_event))], ub=cap),
        ],
        options={"node_limit": 200, "mip_rel_gap": 1e-3},
    )
    suites = [known] if found.x is None else [known, tried[found.x[:-1] > 0.5]]
    return max(suites, key=lambda suite: _reach(pool, suite))


def _what_binds(pool: Pool, strongest: Places) -> str:
    goal, (least, greatest) = pool.goal, pool.limits.scale
    needed = np.ceil(100 * greatest * _MARGIN / _reach(pool, strongest)) / 100
    remedies = [f"--scale-range {least:g},{needed:g}"]
    if pool.limits.per_event:
        uncapped = np.argsort(-pool.ceilings.min(axis=1))[: strongest.size]
        remedies += ["a higher --per-event"] * (_reach(pool, uncapped) >= _MARGIN)
    return (
        f"no suite of {strongest.size} was found with {goal.rule}. The greatest factor binds: "
        f"with every record at {greatest:g}, the strongest suite of the {len(pool.scales)} that "
        f"qualify reaches {goal.standing(pool.ceilings[strongest])}. "
        f"It would take {' or '.join(remedies)}"
    )
