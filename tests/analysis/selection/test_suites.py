"""Suites from planted spectra, against every subset where there are few enough to try."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.analysis.models.correlations import period_correlation
from sismoteca.analysis.selection.nearest import Limits, choose
from sismoteca.analysis.selection.rules import suite_goal
from sismoteca.analysis.selection.suites import choose_suite
from sismoteca.errors import SismotecaError

CODE = sismoteca.code_target("nch433", 2, "B")


def goal_of(target=CODE, count=11, **given):
    none = dict.fromkeys(("component", "band_s", "mean_above", "rule", "first_mode_s"))
    return suite_goal(target, count=count, **none | given)


def planted(goal, count, seed=0, tilt=0.0, level=0.0):
    """Rows, spectra and PGAs that scatter about the target as records do."""
    periods_s, random = goal.periods_s, np.random.default_rng(seed)
    covariance = 0.36 * period_correlation("candia2020_interface", periods_s)
    ln = random.multivariate_normal(np.zeros(periods_s.size), covariance, count, method="eigh")
    psa_g = goal.target.at(periods_s) * np.exp(level + ln) * periods_s**tilt
    rows = pd.DataFrame({"record_id": [f"r{n:05}" for n in range(count)]}).assign(
        event_id=np.arange(count) % 9, rrup_km=50.0, rhypo_km=60.0, tectonic_class="interface"
    )
    return rows.assign(synthetic=False, has_waveforms=True, quality="good"), psa_g, psa_g[:, 0]


def mean_ratios(goal, rows, psa_g):
    scaled_g = psa_g[rows.index] * rows[["scale"]].to_numpy()
    return goal.in_band(scaled_g.mean(axis=0) / goal.target.at(goal.periods_s))


def test_a_suites_mean_fits_where_the_best_records_one_by_one_do_not():
    goal = goal_of()
    rows, psa_g, pga_g = planted(goal, 300, tilt=-0.25)
    ranked = choose(rows, goal.in_band(psa_g), goal.in_band(CODE.at(goal.periods_s)), Limits(), 11)
    suite = choose_suite(rows, psa_g, pga_g, goal, Limits(), 11)
    one_by_one, together = (
        np.abs(mean_ratios(goal, c.rows, psa_g) - 1).max() for c in (ranked, suite)
    )
    assert together < 0.06 < one_by_one


@pytest.mark.parametrize("share", [0.9, 1.17])
def test_the_mean_stays_above_its_floor_within_every_limit(share):
    goal = goal_of(mean_above=share)
    rows, psa_g, pga_g = planted(goal, 200, tilt=-0.4)
    rows.loc[::2, "quality"] = "doubtful"
    suite = choose_suite(rows, psa_g, pga_g, goal, Limits(scale=(0.5, 2), per_event=2), 11).rows
    assert mean_ratios(goal, suite, psa_g).min() >= share
    assert suite["record_id"].nunique() == 11 and suite["scale"].between(0.5, 2).all()
    assert suite["event_id"].value_counts().max() <= 2 and set(suite["quality"]) == {"good"}


@pytest.mark.parametrize("seed", range(4))
def test_a_suite_is_found_if_any_exists_and_else_the_factor_that_it_would_take(seed):
    goal = goal_of(mean_above=0.9)
    rows, psa_g, pga_g = planted(goal, 14, seed, level=-1.5)
    ratios = goal.in_band(psa_g / CODE.at(goal.periods_s))
    needed = 0.9 / max(ratios[[*each]].mean(axis=0).min() for each in combinations(range(14), 4))
    suite = choose_suite(rows, psa_g, pga_g, goal, Limits(scale=(0.1, needed * 1.002)), 4).rows
    assert mean_ratios(goal, suite, psa_g).min() >= 0.9
    with pytest.raises(SismotecaError, match=f"--scale-range 0.1,{np.ceil(needed * 100) / 100:g}"):
        choose_suite(rows, psa_g, pga_g, goal, Limits(scale=(0.1, needed * 0.99)), 4)


def test_too_few_records_or_earthquakes_bind():
    goal = goal_of(mean_above=0.9)
    with pytest.raises(SismotecaError, match="only 8 records qualify"):
        choose_suite(*planted(goal, 8), goal, Limits(), 11)
    with pytest.raises(SismotecaError, match="--per-event 1 allows only 9"):
        choose_suite(*planted(goal, 50), goal, Limits(per_event=1), 11)


def test_a_conditional_suite_has_the_targets_median_and_scatter():
    periods_s = np.union1d(np.geomspace(0.05, 5, 40), [1])
    rho = period_correlation("candia2020_interface", [1, *periods_s])[0, 1:]
    table = {"period_s": periods_s, "psa_g": CODE.at(periods_s) * np.exp(0.6 * rho)}
    sigma_ln = 0.6 * np.sqrt((1 - rho**2).clip(0))
    target = sismoteca.read_target(table | {"sigma_ln": sigma_ln, "conditioning_period_s": 1})
    goal = goal_of(target)
    rows, psa_g, pga_g = planted(goal, 600, tilt=0.1)
    suite = choose_suite(rows, psa_g, pga_g, goal, Limits(), 20).rows
    ln = np.log(psa_g[suite.index] * suite[["scale"]].to_numpy() / target.at(goal.periods_s))
    assert np.abs(ln[:, goal.periods_s == 1]).max() < 1e-12
    assert np.abs(goal.in_band(ln.mean(axis=0))).max() < 0.05
    assert (
        np.abs(goal.in_band(ln.std(axis=0, ddof=1) - target.sigma_at(goal.periods_s))).max() < 0.05
    )


def test_eurocode_8_holds_the_mean_pga_too():
    goal = goal_of(rule="ec8", first_mode_s=1, count=7)
    rows, psa_g, pga_g = planted(goal, 60)
    suite = choose_suite(rows, psa_g, 0.6 * pga_g, goal, Limits(), 7).rows
    assert (goal.band_s, goal.component) == ((0.2, 2), "am")
    assert (0.6 * pga_g[suite.index] * suite["scale"]).mean() >= 0.3
    assert mean_ratios(goal, suite, psa_g).min() >= 0.9


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"first_mode_s": None}, "--first-mode-s"),
        ({"count": 7}, "11 records or more"),
        ({"component": "rotd50"}, "the component rotd100"),
        ({"mean_above": 0.8}, "a share of 0.9"),
        ({"band_s": (0.1, 1.4)}, "holds 0.16 to 1.5 s"),
        ({"mean_above": 90}, "is a share"),
        ({"rule": "nch433"}, "no rule is called"),
    ],
)
def test_a_codes_rule_cannot_be_weakened_under_its_name(given, said):
    assert goal_of(rule="asce7-16", first_mode_s=[0.8, 1]).band_s == (0.16, 2)
    with pytest.raises(SismotecaError, match=said):
        goal_of(**{"rule": "asce7-16", "first_mode_s": [0.8, 1]} | given)
