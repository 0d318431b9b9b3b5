import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.conversions.plots import plot_refit
from sismoteca.analysis.conversions.ratios import ratio_statistics
from sismoteca.analysis.conversions.refit import PairedSpectra, Settings, refit
from sismoteca.analysis.conversions.vilches import shapes_of
from sismoteca.api.convert import convert
from sismoteca.errors import SismotecaError

PERIODS_S = np.geomspace(0.01, 10, 25)


def planted(n_events, per_event, ratio, sigma=0.2, power=1.0):
    """ln(psa) is power × ln(gm) + ln(ratio) + noise, and ln(gm) has a sigma of 1."""
    rng, count = np.random.default_rng(1), n_events * per_event
    events = np.repeat(np.arange(n_events), per_event)
    records = pd.DataFrame(
        {"record_id": np.arange(count), "event_id": events, "mw": 6.0 + events % 2}
    )
    gm = rng.lognormal(size=(count, PERIODS_S.size))
    return records, gm, gm**power * ratio * rng.lognormal(0, sigma, gm.shape)


def refitted(records, gm, psa, component="h1", **settings):
    pair = PairedSpectra(component, 0.05, gm, psa)
    return refit(records, PERIODS_S, [pair], Settings(**settings))


def test_a_planted_vertical_curve_is_recovered():
    knots_s, levels = [0.012, 0.035, 0.08, 0.3, 0.8, 10], [0.5, 0.9, 0.9, 0.4, 0.4, 0.7]
    truth = np.interp(np.log(PERIODS_S), np.log(knots_s), levels)
    found = refitted(*planted(100, 30, truth, power=1.1), "vertical", bootstrap=0)
    ours = convert("gm", "vertical", PERIODS_S, model=found.conversion("ours"))
    assert list(ours.ratio) == pytest.approx(truth, rel=0.015)
    assert list(ours.sigma_ratio) == pytest.approx([np.hypot(0.2, 0.1)] * 25, rel=0.03)
    assert list(ours.sigma_factor) == pytest.approx([np.hypot(1.1, 0.2)] * 25, rel=0.01)
    upper = found.ratios.ratio_p80 / truth
    assert upper.mean() == pytest.approx(np.exp(0.8416 * np.hypot(0.2, 0.1)), rel=0.005)


def test_intervals_cover_the_truth_when_an_events_records_are_alike():
    rng, events, covered = np.random.default_rng(2), np.repeat(np.arange(40), 15), 0
    for seed in range(200):
        gm = rng.normal(size=600)
        ln_ratio = rng.normal(0, 0.2, 40)[events] + rng.normal(0, 0.05, 600)
        found = ratio_statistics(gm, gm + ln_ratio, events, 200, seed)
        covered += found["ratio_lower"] < 1 < found["ratio_upper"]
    assert 180 <= covered <= 198  # resampling records would cover about 80


def test_groups_get_their_own_curves_or_a_message():
    records, gm, psa = planted(20, 10, 1.0, sigma=0.01)
    psa[records.mw > 6.5] *= 1.3
    records["site_class"] = ["E"] * 4 + [None] * 6 + ["B"] * 190
    found = refitted(records, gm, psa, by=["magnitude", "site_class"], bootstrap=40)
    for subset, truth in (("magnitude=below_6.5", 1.0), ("magnitude=from_6.5", 1.3)):
        ours = convert("gm", "h1", 1, model=found.conversion("ours", subset))
        assert ours.ratio[0] == pytest.approx(truth, rel=0.002)
    assert any("site_class=E (4 records of 1 event): no curve" in note for note in found.notes)
    assert any("6 records have no site_class" in note for note in found.notes)
    with pytest.raises(SismotecaError, match="no curves for 'site_class=E'"):
        found.conversion("ours", "site_class=E")
    [axes] = plot_refit(found, "ours", by="magnitude").axes
    drawn = {line.get_label(): line.get_ydata()[-1] for line in axes.lines}
    assert drawn["magnitude=from_6.5 (100 records)"] == pytest.approx(1.3, rel=0.005)
    assert drawn["Vilches's h1, east-west"] == pytest.approx(1.099)


def test_a_curve_ends_where_the_usable_records_do():
    records, gm, psa = planted(6, 5, 1.2)
    gm[5:, PERIODS_S > 1.01] = np.nan
    found = refitted(records, gm, psa)
    assert any("curves end at 1 s for h1" in note for note in found.notes)
    with pytest.raises(SismotecaError, match="to 1 s, not at 2 s"):
        convert("gm", "h1", 2, model=found.conversion("ours"))


def test_periods_too_few_for_her_form_are_joined():
    curve = shapes_of("vertical").ratio.fit(np.array([0.02, 2.0]), np.array([0.6, 0.8]))
    assert list(curve.at(np.array([0.02, 0.2, 2.0]))) == pytest.approx([0.6, 0.7, 0.8])


@pytest.mark.parametrize(("n_events", "per_event"), [(2, 50), (9, 1)])
def test_too_few_data_give_a_message(n_events, per_event):
    with pytest.raises(SismotecaError, match=f"too few data.* of {n_events} events"):
        refitted(*planted(n_events, per_event, 1.0))
