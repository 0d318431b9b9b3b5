from dataclasses import replace

import numpy as np
import obspy
import pytest

from sismoteca.analysis.survey.dispersion import fk_dispersion, spac_dispersion
from sismoteca.analysis.survey.recordings import noise_spectra, place
from sismoteca.api.survey import dispersion
from sismoteca.errors import SismotecaError
from tests.analysis.survey.planted import CIRCLE, TRIANGLE, noise, seg2_bytes, shot, velocity_m_s

ALL_SIDES = range(0, 360, 15)
HALF_AN_HOUR = 90_000
LINE_M = np.arange(24) * 2.0


def assert_planted(found, within, covers_hz):
    curve = found.curve
    np.testing.assert_allclose(curve.velocity_m_s, velocity_m_s(curve.frequency_hz), rtol=within)
    assert curve.frequency_hz.min() <= covers_hz[0] and curve.frequency_hz.max() >= covers_hz[1]
    assert curve.wavelength_m.between(*found.limits.wavelengths_m).all()


@pytest.mark.parametrize("capon", [False, True])
@pytest.mark.slow
def test_fk_finds_a_plane_wave_despite_gains_and_staggered_samples(capon):
    layout = place(noise(CIRCLE, late_s=0.009), CIRCLE)
    assert_planted(fk_dispersion(layout, capon=capon), 0.02, (5, 12))


@pytest.mark.parametrize("azimuth_deg", [0, 15, 40])
@pytest.mark.slow
def test_aliases_of_a_square_grid_stay_out_of_the_curve(azimuth_deg):
    grid = {f"G{x}{y}": (20.0 * x, 20.0 * y) for x in range(3) for y in range(3)}
    found = fk_dispersion(place(noise(grid, [azimuth_deg]), grid), capon=False)
    assert_planted(found, 0.02, (4, 6))


@pytest.mark.parametrize(("coordinates", "covers_hz"), [(CIRCLE, (4.5, 8)), (TRIANGLE, (4, 4.4))])
@pytest.mark.slow
def test_spac_in_noise_from_all_sides(coordinates, covers_hz):
    layout = place(noise(coordinates, ALL_SIDES, n_samples=HALF_AN_HOUR), coordinates)
    assert_planted(spac_dispersion(layout), 0.05, covers_hz)


@pytest.mark.parametrize("coordinates", [CIRCLE, TRIANGLE])
def test_incoherent_noise_gives_no_curve(coordinates):
    layout = place(noise(coordinates, coherent=0), coordinates)
    with pytest.raises(SismotecaError, match="no coherent wave"):
        spac_dispersion(layout)
    with pytest.raises(SismotecaError, match="no coherent wave"):
        fk_dispersion(layout, capon=True)


def test_a_line_is_for_spac_and_not_for_fk(caplog):
    line = {f"L{x}": (float(x), 0.0) for x in (0, 8, 20, 45)}
    layout = place(noise(line, ALL_SIDES, n_samples=HALF_AN_HOUR), line)
    with pytest.raises(SismotecaError, match="on a line"):
        fk_dispersion(layout, capon=False)
    assert_planted(spac_dispersion(layout), 0.08, (4, 10))
    assert "all sides" in caplog.text


def test_a_gap_costs_its_windows_and_a_repeated_file_adds_none():
    first, *others = noise(TRIANGLE)  # 600 s
    before = replace(first, samples=first.samples[:5000])
    after = replace(first, samples=first.samples[6000:], start_s=120.0)
    layout = place([before, after, *others, *others], TRIANGLE)
    assert len(noise_spectra(layout, 30).values) == 100 // 30 + 480 // 30


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"station": "Z"}, "do not list XX.Z"),
        ({"dt_s": 0.01}, "one sampling rate"),
        ({"start_s": 9000.0}, "together for 0 windows"),
        ({"samples": np.zeros(30_000)}, "there are 2"),
        ({"station": "B", "channel": "HNZ"}, "several verticals"),
    ],
)
def test_unusable_recordings(change, cause):
    first, *others = noise(TRIANGLE)
    with pytest.raises(SismotecaError, match=cause):
        noise_spectra(place([replace(first, **change), *others], TRIANGLE), 30)


def test_shots_in_miniseed_are_stacked(tmp_path):
    for n in range(3):
        header = {"channel": "GPZ", "delta": 0.002, "starttime": obspy.UTCDateTime(2020, 1, 1, n)}
        rows = enumerate(shot(LINE_M + 10, n))
        traces = [obspy.Trace(row, header | {"station": f"G{i}"}) for i, row in rows]
        obspy.Stream(traces).write(tmp_path / f"{n}.mseed")
    line = {f"G{i}": (x, 5.0) for i, x in enumerate(LINE_M)}
    found = dispersion(tmp_path, coordinates=line, method="active", shot_m=(-10, 5))
    assert_planted(found, 0.02, (8, 40))
    assert (found.curve.n_estimates == 3).all() and found.curve.velocity_std_m_s.notna().all()
    with pytest.raises(SismotecaError, match="--shot-m"):
        dispersion(tmp_path, coordinates=line, method="active")


def test_seg2_shots_from_both_ends_are_placed_by_their_headers(tmp_path):
    (tmp_path / "1.dat").write_bytes(seg2_bytes(shot(LINE_M + 5, 1), LINE_M, -5))
    in_feet = seg2_bytes(shot(56 - LINE_M, 2), LINE_M / 0.3048, 56 / 0.3048, "FEET")
    (tmp_path / "2.dat").write_bytes(in_feet)
    found = dispersion(tmp_path, method="active")
    assert_planted(found, 0.02, (8, 40))
    assert len(found.plot().axes[0].get_legend().texts) == 3


def test_seg2_without_units_or_cut_short(tmp_path):
    path, data = tmp_path / "1.dat", seg2_bytes(shot(LINE_M + 5, 1), LINE_M, -5, "NONE")
    path.write_bytes(data)
    with pytest.raises(SismotecaError, match=r"1\.dat.*UNITS"):
        dispersion(path, method="active")
    line = {str(i): (x, 0.0) for i, x in enumerate(LINE_M, 1)}
    assert_planted(
        dispersion(path, method="active", coordinates=line, shot_m=(-5, 0)), 0.02, (8, 40)
    )
    for size in (40, len(data) // 2, len(data) - 400):
        path.write_bytes(data[:size])
        with pytest.raises(SismotecaError, match="truncated"):
            dispersion(path, method="active")


@pytest.mark.parametrize("method", ["fk", "hfk", "spac"])
def test_a_real_array_agrees_with_its_published_curve(shared_data, method):
    folder = shared_data / "tables/noise/array"
    files = folder.glob("*.miniseed")
    curve = dispersion(files, coordinates=folder / "coordinates.txt", method=method).curve
    frequencies_hz, slownesses_s_m, _ = np.loadtxt(folder / "published_rayleigh_dispersion.txt").T
    published_m_s = 1 / np.interp(curve.frequency_hz, frequencies_hz, slownesses_s_m)
    np.testing.assert_allclose(curve.velocity_m_s, published_m_s, rtol=0.10)
    assert curve.frequency_hz.between(3.99, 11.4).sum() == 13  # every step from 4 to 11.3 Hz
