import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from threadpoolctl import threadpool_info, threadpool_limits

from sismoteca.analysis.regression import fit_formula, partition, solver, structure
from sismoteca.errors import SismotecaError
from tests.analysis.regression.planted import CROSSED, TRUTH, records

# What benchmarks/lme4_peer.R prints for records(), with lme4 1.1-31.
LME4 = json.loads(Path(__file__).with_name("lme4.json").read_text())


@pytest.mark.parametrize("peer", LME4, ids=lambda peer: peer["formula"])
def test_agrees_with_lme4(peer):
    fit = fit_formula(peer["formula"], records(), peer["method"])
    assert list(fit.coefficients) == list(peer["coefficient"])
    assert fit.coefficients == approx(peer["coefficient"], abs=1e-5)
    assert fit.std_errors == approx(peer["std_error"], rel=1e-4)
    assert fit.random_sd == approx(peer["random_sd"], abs=2e-5)
    assert {name: getattr(fit, name) for name in peer["fit"]} == approx(peer["fit"], abs=1e-5)
    pairs = {f"{a} with {b}": r for a, row in fit.correlations.items() for b, r in row.items()}
    assert pairs == approx(peer.get("correlation", {}), abs=1e-4)
    for name, expected in peer["term"].items():
        group, slope = (name, None) if name in fit.terms else name.split(":")
        level = fit.terms[group].loc["3:3" if ":" in group else 3]
        assert level[slope or "term"] == approx(expected, abs=2e-5)
        assert level[f"{slope}_sd" if slope else "sd"] == approx(peer["term_sd"][name], abs=2e-5)


def test_a_design_with_too_many_pairs_to_list_gives_the_same_fit(monkeypatch):
    monkeypatch.setattr(structure, "MAX_PAIRS", 0)
    monkeypatch.setattr(structure, "CHUNK_CELLS", 200)
    for peer in LME4[:3]:
        test_agrees_with_lme4(peer)


def test_without_groups_it_is_least_squares():
    frame = records()
    fit = fit_formula("y ~ mw", frame)
    (slope, intercept), covariance = np.polyfit(frame.mw, frame.y, 1, cov=True)
    assert fit.coefficients == approx({"(Intercept)": intercept, "mw": slope})
    assert fit.covariance.to_numpy() == approx(covariance[::-1, ::-1])


def test_a_balanced_design_gives_the_analysis_of_variance():
    table = np.random.default_rng(1).normal(size=(8, 5)) + np.arange(8)[:, None]
    within = table.var(axis=1, ddof=1).mean()
    fit = partition(table.ravel(), {"event": np.repeat(range(8), 5)})
    assert fit.residual_sd**2 == approx(within, rel=1e-5)
    assert fit.random_sd["event"] ** 2 == approx(table.mean(1).var(ddof=1) - within / 5, rel=1e-5)


def test_crossed_variances_are_recovered_with_one_term_per_station():
    fit = fit_formula(CROSSED, records(n=4000, events=200, stations=100))
    assert fit.random_sd == approx({"event": 0.4, "station": 0.5}, rel=0.2)
    assert fit.residual_sd == approx(0.3, rel=0.2)
    assert list(fit.terms["station"].index) == list(range(100))
    assert fit.total_residuals == approx(sum(fit.row_terms.values()) + fit.remaining_residuals)


def test_an_event_counts_once_however_many_records_it_has():
    residuals = np.repeat([0.5, -0.5], [100, 2]) + np.tile([0.01, -0.01], 51)
    fit = partition(residuals, {"event": ["a"] * 100 + ["b"] * 2})
    assert fit.coefficients["(Intercept)"] == approx(0, abs=1e-3)
    assert fit.terms["event"]["term"].tolist() == approx([0.5, -0.5], abs=1e-3)
    assert fit.terms["event"]["n_records"].tolist() == [100, 2]


@pytest.mark.slow
def test_95_percent_intervals_cover_the_truth():
    fits = [fit_formula(CROSSED, records(seed, events=60)) for seed in range(500)]
    for name, truth in TRUTH.items():
        covered = [abs(f.coefficients[name] - truth) < 1.96 * f.std_errors[name] for f in fits]
        assert 0.92 <= np.mean(covered) <= 0.98


def test_a_variance_of_zero_is_flagged():
    frame = records()
    frame["y"] -= frame.groupby("event")["y"].transform("mean")
    fit = fit_formula("y ~ 1 + (1|event)", frame)
    assert fit.singular and fit.random_sd == {"event": 0}
    assert fit.residual_sd == approx(frame.y.std())
    assert fit.notes == ["the fit is singular: no variance is left for event"]


def test_dropped_rows_are_counted_by_cause():
    frame = records().astype({"station": "Int64"})
    frame["mw"] = [None, None, *(Decimal(str(mw)) for mw in frame.mw[2:])]
    frame.loc[[1, 2, 3, 4], "r"] = [0, 0, -5, np.nan]
    frame.loc[5, "station"] = None
    fit = fit_formula(CROSSED, frame)
    assert fit.n_dropped == {"NULL mw": 2, "NULL r": 1, "non-finite log(r)": 2, "NULL station": 1}
    assert "2 rows with NULL mw" in fit.notes[0]
    assert list(np.flatnonzero(~fit.used)) == list(range(6))
    assert np.array_equal(np.isfinite(fit.total_residuals), fit.used)
    assert fit.coefficients == approx(fit_formula(CROSSED, records()[6:]).coefficients)


@pytest.mark.parametrize(
    ("formula", "rows", "message"),
    [
        ("y ~ r + mw + I(2*mw - 1)", "r > 0", r"I\(2 \* mw - 1\) is collinear with \(Int.*, mw "),
        (CROSSED, "event == 3", r"one event \(3\)"),
        (CROSSED, "event < 2", "collinear with the 2 terms of event"),
        (CROSSED, "r < 0", "the selection is empty"),
        ("log(-r) ~ mw", "r > 0", r"no rows to fit: dropped 600 rows with non-finite log\(-r\)"),
        ("y ~ mw + r", "index < 3", "too few records: 3 for 3"),
        ("y ~ kind", "kind == 'Slab'", "kind is Slab in every record"),
        ("y ~ pmax(mw - 9, 0)", "r > 0", "has no effect on any record"),
        ("y ~ mw + (1|r)", "r > 0", "too few for 600 terms of r"),
        ("y ~ (1|event) + (1|mw)", "r > 0", "group the records in the same way"),
        ("y ~ (1|event) + (r|event)", "r > 0", "same random effect twice"),
        ("mw ~ r + (1|event)", "r > 0", "does not converge: the remainder's variance tends to"),
        ("I(2*r) ~ r", "r > 0", "fit every record exactly"),
    ],
)
def test_a_fit_that_cannot_be_made_names_the_cause(formula, rows, message):
    with pytest.raises(SismotecaError, match=message):
        fit_formula(formula, records().query(rows))


def test_running_out_of_iterations_is_an_error(monkeypatch):
    monkeypatch.setattr(solver, "MAX_ITERATIONS", 1)
    with pytest.raises(SismotecaError, match=r"does not converge.*station, event"):
        fit_formula(CROSSED, records())


def test_a_refit_is_the_fit_of_those_rows():
    frame = records()
    rows = np.flatnonzero(frame.station < 20)  # events now outnumber stations
    again, direct = fit_formula(CROSSED, frame).refit(rows), fit_formula(CROSSED, frame.iloc[rows])
    assert again.random_sd == approx(direct.random_sd, abs=1e-5)
    pd.testing.assert_frame_equal(again.terms["event"], direct.terms["event"], atol=1e-5)


def test_a_fit_uses_one_blas_thread_and_leaves_the_callers_setting(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen, minimise = set(), solver._minimise
    monkeypatch.setattr(solver, "_minimise", lambda *a: seen.update(threads()) or minimise(*a))
    with threadpool_limits(2):
        fit_formula(CROSSED, records())
        assert threads() == {2}
    assert seen == {1}
