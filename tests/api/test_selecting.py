import io

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.analysis.selection.nearest import Limits, choose
from sismoteca.api.match import match_files
from sismoteca.errors import SismotecaError

PERIODS_S = np.geomspace(0.1, 3, 150)
CODE = pd.DataFrame({"period_s": [0.05, 0.15, 0.5, 4], "psa_g": [0.4, 0.75, 0.75, 0.06]})
CODE_G = np.exp(np.interp(np.log(PERIODS_S), *np.log(CODE.to_numpy().T)))

ROWS = pd.DataFrame(
    [
        ("half", "a", "interface", 8.0, 50, 120, False, True, [0.5, 0.5]),
        ("tilted", "a", "interface", 8.0, None, 90, False, False, [0.8, 1.25]),
        ("tenth", "b", "intraslab", 7.8, 60, 110, False, True, [0.1, 0.1]),
        ("filtered", "c", "interface", 7.0, 70, 80, False, True, [1, np.nan]),
        ("made up", "d", None, None, 70, 80, True, True, [1, 1.01]),
    ],
    columns=[
        *("record_id", "event_id", "tectonic_class", "mw", "rrup_km", "rhypo_km"),
        *("synthetic", "has_waveforms", "psa_g"),
    ],
)


def chosen(**limits):
    return choose(ROWS, np.array(list(ROWS["psa_g"])), np.ones(2), Limits(**limits), 9).rows


def test_records_are_ranked_by_what_scaling_leaves():
    rows = chosen()
    assert rows["scale"].tolist() == pytest.approx([2, 1, 4])
    assert rows["rms_ln_misfit"].tolist() == pytest.approx([0, np.log(1.25), np.log(2.5)])
    assert rows["scale_at_limit"].tolist() == [False, False, True]
    assert rows["distance_km"].tolist() == [50, 90, 110]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"scale": (1, 1)}, ["tilted", "half", "tenth"]),
        ({"mw": (7, 7.8), "synthetic": True}, ["tenth"]),
        ({"distance_km": (55, 100)}, ["tilted"]),
        ({"tectonic_class": "intraslab"}, ["tenth"]),
        ({"per_event": 1}, ["half", "tenth"]),
        ({"with_waveforms": True}, ["half", "tenth"]),
        ({"synthetic": True}, ["half", "made up", "tilted", "tenth"]),
    ],
)
def test_limits(limits, expected):
    assert chosen(**limits)["record_id"].tolist() == expected


def test_a_record_is_the_best_fit_to_its_own_spectrum(filled, run, tmp_path):
    own = filled.sql(
        """SELECT record_id, period_s, 1.5 * psa_g AS psa_g FROM spectra WHERE damping = 0.05
        AND component = 'rotd50' AND record_id = (SELECT max(record_id) FROM flatfile)"""
    )
    own.to_csv(tmp_path / "own.csv", index=False)
    options = ["--target", tmp_path / "own.csv", "--band-s", "0.1,1", "--plot", tmp_path / "s.png"]
    done = run("select", *options, "--synthetic", "--count", 3, archive=filled)
    assert done.returncode == 0, done.stderr
    best = pd.read_csv(io.StringIO(done.stdout)).iloc[0]
    assert best["record_id"] == own["record_id"][0] and best["has_waveforms"]
    assert best["scale"] == pytest.approx(1.5, rel=1e-4) and best["max_misfit"] < 1e-4
    assert (tmp_path / "s.png").stat().st_size > 10_000


def test_synthetic_records_and_periods_beyond_the_usable_band_are_not_selected(filled):
    with pytest.raises(SismotecaError, match="6 synthetic"):
        filled.select(CODE)
    limits_s = filled.sql("SELECT max_usable_period_s AS t FROM flatfile")["t"]
    flat, longest_s = pd.DataFrame({"period_s": [0.1, 20], "psa_g": 0.1}), limits_s.min() * 1.01
    selected = filled.select(flat, band_s=(0.1, longest_s), synthetic=True).table
    assert len(selected) == (limits_s >= longest_s).sum() < 6


def test_an_empty_archive_has_nothing_to_select(archive):
    with pytest.raises(SismotecaError, match="Of 0 records"):
        archive.select(CODE)


def test_an_archives_record_is_matched_and_an_unknown_one_refused(filled, tmp_path):
    record_id = filled.sql("SELECT min(record_id) AS id FROM flatfile")["id"][0]
    made = filled.match([record_id, "nope"], CODE)
    assert made.outcome == "partial" and "nope" in made.refusals[0]
    [file] = set(made.write(tmp_path, "columns")["file"])
    psa_g = sismoteca.spectra(tmp_path / file, periods=PERIODS_S, component=["h1", "h2"])["psa_g"]
    assert psa_g.to_numpy() == pytest.approx(np.tile(CODE_G, 2), rel=0.1)


def test_a_real_record_is_matched_from_its_files(shared_data, run, tmp_path):
    CODE.to_csv(tmp_path / "code.csv", index=False)
    files = sorted(shared_data.glob("records/peer_at2/RSN1633_*"))
    done = run("match", *files, "--target", tmp_path / "code.csv", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "records.csv")
    assert len(table) == 2 and np.allclose(table["d5_95_s"], table["original_d5_95_s"], rtol=0.15)
    for name in table["file"]:
        assert "SYNTHETIC" in (tmp_path / name).read_text()[:80]
        psa_g = sismoteca.spectra(tmp_path / name, periods=PERIODS_S)["psa_g"]
        assert psa_g.to_numpy() == pytest.approx(CODE_G, rel=0.1)


def test_a_drifting_file_and_an_excess_outside_the_band_are_warned_of(tmp_path, caplog):
    times_s = np.arange(0, 12, 0.01)
    motion = np.random.default_rng(0).normal(size=1200) + 8 * np.sin(2 * np.pi * 19 * times_s)
    motion = motion * np.sin(np.pi * times_s / 12) ** 2 + 0.05
    pd.DataFrame({"time_s": times_s, "HNE_m_s2": motion}).to_csv(tmp_path / "a.csv", index=False)
    match_files(tmp_path / "a.csv", CODE, band_s=(0.2, 1))
    assert "drifts" in caplog.text and "outside the band" in caplog.text
