import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.analysis.stochastic import records as simulating
from sismoteca.analysis.targets.tables import read_target
from sismoteca.api.predict import predict
from sismoteca.api.simulate import simulate_scenario
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.writers.layouts import LAYOUTS

SMALL = ("interface", 5.8, 45)
CODE = pd.DataFrame({"period_s": [0, 0.05, 0.15, 0.5, 4], "psa_g": [0.3, 0.4, 0.75, 0.75, 0.06]})


def idini_g(tectonic_class, mw, distance_km, depth_km, periods_s):
    scenario = {"tectonic_class": tectonic_class, "mw": mw, "depth_km": depth_km}
    scenario |= {"rrup_km": distance_km, "rhypo_km": distance_km, "idini_class": "I"}
    return predict("idini2017", scenario, periods_s)["median_g"].to_numpy()


@pytest.mark.parametrize(
    ("scenario", "cespedes_s"),
    [
        (("interface", 8.0, 100, 40), 33.2),
        (("interface", 6.3, 370, 25), 44.9),
        (("intraslab", 7.1, 85, 65), 22.2),
        (("intraslab", 6.4, 310, 135), 35.4),
    ],
)
@pytest.mark.slow
def test_plain_records_follow_idini_and_cespedes(scenario, cespedes_s):
    made = simulate_scenario(*scenario, count=30)
    expected_g = idini_g(*scenario, made.goal.in_band(made.goal.periods_s))
    assert np.abs(made.goal.in_band(made.psa_g).mean(axis=0) / expected_g - 1).mean() < 0.12
    assert made.table["d5_95_s"].mean() == pytest.approx(cespedes_s, rel=0.15)


def test_the_command_writes_matched_files_with_their_table_and_plot(run, tmp_path):
    scenario = ["--class", "intraslab", "--mw", 6.2, "--distance-km", 110, "--depth-km", 90]
    done = run("simulate", "scenario", *scenario, "--count", 2, "--match", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    table, periods_s = pd.read_csv(tmp_path / "records.csv"), np.geomspace(0.1, 3, 211)
    assert {p.name for p in tmp_path.iterdir()} == {*table["file"], "records.csv", "spectra.png"}
    assert table["noise_seed"].nunique() == 2
    for row in table.itertuples():
        psa_g = sismoteca.spectra(tmp_path / row.file, periods=[0, *periods_s])["psa_g"].to_numpy()
        assert psa_g[0] == pytest.approx(row.pga_g, rel=1e-5)
        assert psa_g[1:] == pytest.approx(idini_g("intraslab", 6.2, 110, 90, periods_s), rel=0.1)


@pytest.mark.slow
def test_a_seed_gives_the_same_files_on_any_number_of_cores(tmp_path, monkeypatch):
    ordered_map = simulating.ordered_map  # a pool however few the records are
    monkeypatch.setattr(simulating, "ordered_map", lambda n, _, what: ordered_map(n, 1, what))
    for workers in (1, 2):
        made = simulate_scenario(*SMALL, count=3, match=True, workers=workers)
        made.write(tmp_path / str(workers), "mseed")
    one, two = ({p.name: p.read_bytes() for p in (tmp_path / n).iterdir()} for n in "12")
    assert len(one) == 5 and one == two


def test_a_record_depends_on_the_seed_and_not_on_the_count():
    few, more, other = (
        simulate_scenario(*SMALL, count=count, seed=seed).members[0].acceleration_m_s2
        for count, seed in ((1, 1), (3, 1), (1, 2))
    )
    assert np.array_equal(few, more) and abs(np.corrcoef(few, other)[0, 1]) < 0.2


def test_scaling_changes_the_arias_intensity_alone():
    periods_s = np.geomspace(0.05, 4, 40)
    thrice = pd.DataFrame({"period_s": periods_s, "psa_g": 3 * idini_g(*SMALL, 40, periods_s)})
    plain = simulate_scenario(*SMALL).table
    scaled = simulate_scenario(*SMALL, target=thrice, scale=True).table
    assert scaled["scale"][0] == pytest.approx(3, rel=0.1)
    assert np.allclose(scaled["arias_m_s"], scaled["scale"] ** 2 * plain["arias_m_s"])
    assert np.allclose(scaled["d5_95_s"], plain["d5_95_s"])


@pytest.mark.slow
def test_a_match_that_does_not_converge_says_so(tmp_path, caplog):
    made = simulate_scenario(*SMALL, count=1, match=True, band_s=(0.3, 0.5), tolerance=1e-4)
    table = made.write(tmp_path)
    assert made.outcome == "partial" and "did not converge" in caplog.text
    assert not table["converged"][0] and "UNCONVERGED" in table["file"][0]


def test_every_layout_comes_back_synthetic_and_stays_out_of_the_flatfile(archive, tmp_path):
    for seed, layout in enumerate(LAYOUTS):
        simulate_scenario(*SMALL, count=1, seed=seed).write(tmp_path / layout, layout)
    assert not archive.ingest(sorted(tmp_path.glob("*/*SYNTHETIC*")), workers=1).refusals
    marks = archive.sql("SELECT synthetic FROM records")["synthetic"].tolist()
    assert marks == [True] * len(LAYOUTS)
    assert archive.flatfile().empty


@pytest.mark.parametrize(
    ("scenario", "options", "said"),
    [
        (("interface", 9.2, 100), {}, "mw 9.2 is outside .* Mw 5.5 to 9, at 30 to 400 km"),
        (("interface", np.nan, 100), {}, "outside"),
        (("intraslab", 7, 50), {}, "Mw 5.5 to 8, at 60 to 400 km, and 60 to 150 km deep"),
        (("intraslab", 7, 300, 160), {}, "depth_km 160 is outside"),
        (("intraslab", 7, 100, 120), {}, "less than the depth"),
        (("crustal", 7, 100), {}, "interface or intraslab"),
        (SMALL, {"target": CODE}, "add --match or --scale"),
        (SMALL, {"model": "zhao2006"}, "add --match or --scale"),
        (SMALL, {"values": {"vs30_m_s": 300}, "match": True}, "idini_class"),
        (SMALL, {"values": {"idini_class": "III"}, "match": True}, "needs its Vs30"),
        (SMALL, {"values": {"vs_30": 300}, "match": True}, "takes no vs_30"),
        (SMALL, {"damping": 0.02}, "5% damping"),
    ],
)
def test_what_the_calibration_cannot_give_is_refused(scenario, options, said):
    with pytest.raises(SismotecaError, match=said):
        simulate_scenario(*scenario, **options)


def test_a_target_takes_its_unit_and_damping_from_its_columns(tmp_path):
    (tmp_path / "t.csv").write_text(
        "period_s;PSA_cm_s2;damping\n1,0;98,0665;0,02\n0,1;980,665;0,02\n"
    )
    target = read_target(tmp_path / "t.csv")
    assert target.at(np.array([0.1, 0.5, 1])) == pytest.approx([1, 0.2, 0.1])
    assert target.damping == 0.02


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("period_s,sa\n0.1,1\n1,0.2\n", "one of psa_g"),
        ("period_s,psa_g\n0.1,1\n0.1,2\n1,0.2\n", "more than one value at 0.1 s"),
        ("period_s,psa_g\n0.1,1\n0.5,\n1,0.2\n", "row 2"),
        ("period_s,psa_g\n0.1,1\n1,0\n", "positive"),
        ("period_s,psa_g\n0,1\n1,0.5\n", "two periods"),
    ],
)
def test_a_bad_target_is_refused_by_name(tmp_path, text, said):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(BadFile, match=rf"t\.csv: .*{said}"):
        read_target(tmp_path / "t.csv")
