"""H/V and the survey functions, given what Python holds in place of files."""

import io

import numpy as np
import obspy
import pandas as pd
import pytest
from scipy.signal import iirpeak, lfilter

import sismoteca
from sismoteca.analysis.survey.files import read_curves
from sismoteca.errors import SismotecaError

NOISE = np.random.default_rng(0).normal(size=(3, 30_000))
NOISE[:2] += 4 * lfilter(*iirpeak(2, 4, fs=100), NOISE[:2])  # the horizontals resonate at 2 Hz
CHANNELS = "HHN", "HHE", "HHZ"

PLACES = {f"G{n}": (10.0 + 2 * n, 0.0) for n in range(12)}
XY_M = np.array(list(PLACES.values()))
_LAGS = (np.arange(500) * 0.002 - 0.1 - XY_M[:, :1] / 200) / 0.008  # a pulse at 200 m/s
SHOT = _LAGS * np.exp(-(_LAGS**2)) + np.random.default_rng(0).normal(0, 1e-3, _LAGS.shape)


def stream(rows, dt_s, stations, channels):
    headers = zip(rows, stations, channels, strict=True)
    return obspy.Stream(
        [obspy.Trace(row, {"delta": dt_s, "station": s, "channel": c}) for row, s, c in headers]
    )


@pytest.mark.parametrize(
    ("noise", "dt"),
    [
        (stream(NOISE, 0.01, "AAA", CHANNELS), None),
        (NOISE.T, 0.01),
        (pd.DataFrame(dict(zip(CHANNELS, NOISE, strict=True))), 0.01),
    ],
    ids=["stream", "array", "frame"],
)
def test_hvsr_finds_the_planted_resonance(noise, dt):
    assert sismoteca.hvsr(noise, dt=dt)["f0_hz"] == pytest.approx(2, rel=0.05)


@pytest.mark.slow
def test_the_command_gives_the_curve_as_a_table(run, tmp_path):
    stream(NOISE, 0.01, "AAA", CHANNELS).write(path := tmp_path / "noise.mseed", "MSEED")
    curve = pd.read_csv(io.StringIO(run("site", "hvsr", path, "--format", "csv").stdout))
    assert curve.frequency_hz[curve.ratio.idxmax()] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(
    ("shot", "places"),
    [
        (stream(SHOT, 0.002, PLACES, ["GPZ"] * 12), PLACES),
        (SHOT.T, XY_M),
        (dict(zip(PLACES, SHOT, strict=True)), pd.DataFrame(XY_M, list(PLACES), ["x_m", "y_m"])),
    ],
    ids=["stream", "array", "dictionary"],
)
def test_dispersion_finds_the_planted_velocity(shot, places):
    found = sismoteca.dispersion(shot, coordinates=places, method="active", shot_m=(0, 0), dt=0.002)
    assert found.curve.velocity_m_s.median() == pytest.approx(200, rel=0.01)
    assert read_curves(found, None).equals(found.curve)


def test_bare_samples_need_their_step_and_as_many_places():
    with pytest.raises(SismotecaError, match="pass dt"):
        sismoteca.dispersion(SHOT, coordinates=XY_M)
    with pytest.raises(SismotecaError, match="list 5 sensors"):
        sismoteca.dispersion(SHOT, coordinates=XY_M[:5], dt=0.002)


def test_a_curve_is_a_dictionary_or_an_array_with_named_columns():
    array = np.array([[0.5, 400.0], [0.25, 300.0]])
    assert read_curves(array, ["period_s", "velocity_m_s"]).frequency_hz.tolist() == [2, 4]
    assert len(read_curves({"frequency_hz": [2, 4], "velocity_m_s": [400, 300]}, None)) == 2
    with pytest.raises(SismotecaError, match="columns"):
        read_curves(array, None)
