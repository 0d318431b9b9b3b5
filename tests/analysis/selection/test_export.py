"""The whole chain: what is written is read as a structural program would, by another oscillator."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import cont2discrete, lfilter

import sismoteca
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.shortening import resampled

pytestmark = pytest.mark.slow

TARGET = sismoteca.scenario_target("interface", 7.0, 80)
FEW = {"count": 3, "band_s": (0.2, 1), "synthetic": True, "scale_range": (0.01, 100)}


def response_g(acceleration_g, dt_s, period_s):
    """Exact for straight lines between samples."""
    omega = 2 * np.pi / period_s
    above, below, _ = cont2discrete(([omega**2], [1, 0.1 * omega, omega**2]), dt_s, "foh")
    return lfilter(above[0], below, np.pad(acceleration_g, [(0, 0), (0, round(period_s / dt_s))]))


def psa_g(acceleration_g, dt_s, periods_s):
    """By period and row."""
    return np.array([np.abs(response_g(acceleration_g, dt_s, t)).max(axis=1) for t in periods_s])


def mean_rotd100_g(folder, periods_s):
    angles = np.radians(np.arange(0, 180, 2))
    turns, spectra = np.column_stack([np.cos(angles), np.sin(angles)]), []
    for _, own in pd.read_csv(folder / "suite.csv").groupby("record_id"):
        pair = [np.loadtxt(folder / name) for name in own["file"][own["component"] != "vertical"]]
        dt_s = own["dt_s"].iloc[0]
        spectra.append([np.abs(turns @ response_g(pair, dt_s, t)).max() for t in periods_s])
    return np.mean(spectra, axis=0)


def drift(acceleration, dt_s):
    displacement = cumulative_trapezoid(cumulative_trapezoid(acceleration, dx=dt_s), dx=dt_s)
    return abs(displacement[-1]) / np.abs(displacement).max()


def test_from_a_code_to_files_whose_mean_meets_the_rule(filled, run, tmp_path):
    code = tmp_path / "code.csv"
    run("target", "--code", "nch433", "--zone", 2, "--soil", "C", "-o", code)
    done = run(
        *("select", "--target", code, "--mean-above", 1, "--component", "rotd100", "--count", 3),
        *("--band-s", "0.2,1", "--synthetic", "--scale-range", "0.1,100", "--export", tmp_path),
        *("--layout", "opensees", "--dt", 0.004, "--trim"),
        archive=filled,
    )
    assert done.returncode == 0, done.stderr
    periods_s = np.geomspace(0.2, 1, 57)
    alpha = (1 + 4.5 * (periods_s / 0.4) ** 1.6) / (1 + (periods_s / 0.4) ** 3)
    assert 1 <= (mean_rotd100_g(tmp_path, periods_s) / (1.05 * 0.3 * alpha)).min() < 1.03
    table, printed = pd.read_csv(tmp_path / "suite.csv"), pd.read_csv(io.StringIO(done.stdout))
    assert list(table)[:5] == ["record_id", "component", "file", "scale", "dt_s"]
    assert table["scale"][::3].tolist() == pytest.approx(printed["scale"].tolist())
    report = (tmp_path / "report.html").read_text()
    assert all(each in report for each in ("The rule is met", "NCh433", *table["sha256"]))
    assert not re.search(r'(src|href)="(?!data:)', report)


def test_the_files_are_the_recordings_times_their_factor(filled, tmp_path):
    selected = filled.select(TARGET, **FEW)
    stored = filled.sql("SELECT * FROM waveforms").set_index(["record_id", "component"])
    filled.close()
    table = selected.write(tmp_path)
    assert table["scale"][::3].tolist() == pytest.approx(selected.table["scale"].tolist())
    for row in table.itertuples():
        title, *_, values = (tmp_path / row.file).read_text().split("\n", 4)
        expected = row.scale * np.array(stored.acceleration_m_s2[row.record_id, row.component])
        assert np.array(values.split(), float) * 9.80665 == pytest.approx(expected, rel=1e-6)
        assert f"SCALED BY {row.scale:.6g}" in title


def test_a_model_of_the_geometric_mean_is_converted_and_never_fitted_by_verticals(filled):
    plain = {"period_s": TARGET.periods_s, "psa_g": TARGET.psa_g}
    scales = [
        filled.select(target, component="rotd100", **FEW | {"count": 6})
        .table.set_index("record_id")
        .scale
        for target in (TARGET, plain)
    ]
    assert (scales[0] / scales[1]).between(1.22, 1.29).all()  # Vilches's, from 0.2 to 1 s
    with pytest.raises(SismotecaError, match="cannot be the target of vertical"):
        filled.select(TARGET, component="vertical", **FEW)
    assert filled.select(plain, component="vertical", **FEW).component == "vertical"


def test_matched_records_are_marked_and_meet_the_rule(filled, tmp_path):
    code = sismoteca.code_target("nch433", 2, "B")
    selected = filled.select(code, component="rotd100", mean_above=1.1, **FEW | {"count": 2})
    table = selected.write(tmp_path, "etabs", trim=True, match=True, workers=1)
    periods_s = np.geomspace(0.2, 1, 41)
    ratios = mean_rotd100_g(tmp_path, periods_s) / code.at(periods_s)
    assert ratios.min() >= 1.1 and ratios.max() < 1.45
    assert table["file"].str.contains("matched_SYNTHETIC").all()
    assert (table.groupby("record_id")["n_samples"].nunique() == 1).all()


def test_a_vertical_target_matches_the_verticals(filled, tmp_path):
    code = sismoteca.code_target("nch2369:2025", 2, "B", vertical=True)
    selected = filled.select(code, suite=True, **FEW | {"count": 1})
    table = selected.write(tmp_path, "opensees", match=True, workers=1).set_index("component")
    periods_s, vertical = np.geomspace(0.2, 1, 21), table.loc["vertical"]
    found_g = psa_g([np.loadtxt(tmp_path / vertical["file"])], vertical["dt_s"], periods_s)
    assert found_g.ravel() == pytest.approx(code.at(periods_s), rel=0.1)
    assert table["converged"].tolist() == [None, None, True]


def test_a_step_that_would_change_the_band_is_refused(filled, tmp_path):
    with pytest.raises(SismotecaError, match="smaller --dt"):
        filled.select(TARGET, **FEW).write(tmp_path / "out", dt_s=0.1)
    assert not (tmp_path / "out").exists()


def test_resampling_keeps_a_wave_near_the_nyquist_frequency():
    def wave(dt_s):
        times_s = np.arange(0, 20, dt_s)
        return np.sin(2 * np.pi * 45 * times_s) * np.sin(np.pi * times_s / 20) ** 4

    assert resampled(wave(0.01)[None], 0.01, 0.004)[0] == pytest.approx(wave(0.004), abs=1e-4)


def test_t09a_loses_its_quiet_ends_and_keeps_its_spectra(archive, shared_data, tmp_path):
    records = shared_data / "records"
    archive.ingest([records / "events.csv", *records.glob("csn_txt/*T09A*")], workers=1)
    selected = archive.select(sismoteca.code_target("nch433", 3, "B"), count=1)
    whole = selected.write(tmp_path / "whole", "opensees")
    short = selected.write(tmp_path / "short", "opensees", trim=True)
    dt_s, periods_s = whole["dt_s"][0], np.geomspace(0.05, 10, 60)
    assert whole["n_samples"][0] * dt_s > 350 and short["n_samples"][0] * dt_s < 150
    before, after = (
        np.array([np.loadtxt(tmp_path / name / file) for file in whole["file"]])
        for name in ("whole", "short")
    )
    assert psa_g(after, dt_s, periods_s) == pytest.approx(psa_g(before, dt_s, periods_s), rel=0.01)
    assert max(drift(each, dt_s) for each in after) < 1e-3
    assert "Centro Sismológico Nacional" in short["credit"][0]


def test_a_recording_is_taken_once_and_with_its_waveforms(archive, shared_data, tmp_path):
    (region := tmp_path / "region.toml").write_text('datasets = ["ngasub", "*"]')
    files = [shared_data / "records/events.csv", *shared_data.glob("records/csn_txt/*T09A*")]
    files.append(shared_data / "tables/flatfiles/ngasub_interface.csv")
    archive.process(region=region, workers=1)
    archive.ingest(files, workers=1)
    t09a = {"where": "station = 'T09A' AND mw > 8", "doubtful": True}
    served = archive.select(TARGET, **t09a)
    assert served.table["dataset"].tolist() == ["ngasub"]
    for asked in ({"with_waveforms": True}, {"dataset": "sismoteca"}):
        assert archive.select(TARGET, **t09a, **asked).table["has_waveforms"].tolist() == [True]
    with pytest.raises(SismotecaError, match="with_waveforms=True"):
        served.write(tmp_path)
