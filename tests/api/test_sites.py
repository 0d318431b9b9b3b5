import json

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Channel, InstrumentSensitivity, Network, Response, Station

from sismoteca.api.site import hvsr
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.readers import read_file
from tests.motion.site.planted import noise

START = obspy.UTCDateTime(2020, 1, 1)
# The quadratic mean of two Rayleigh amplitudes exceeds one alone by Γ(5/2) / (√2 Γ(3/2)).
PLANTED_AMPLITUDE = 5 * 1.5 / np.sqrt(2)


def stream(motion, station="A1", sensor="HH"):
    header = {"network": "XX", "station": station, "delta": 0.01, "starttime": START}
    return obspy.Stream(
        obspy.Trace(np.round(1000 * row).astype(np.int32), header | {"channel": sensor + axis})
        for row, axis in zip(motion, "ENZ", strict=True)
    )


def inventory(path, gains):
    channels = [
        Channel(
            name,
            "",
            -33,
            -70,
            0,
            0,
            start_date=START - 1000,
            response=Response(
                instrument_sensitivity=InstrumentSensitivity(gain, 1.0, "M/S", "COUNTS")
            ),
        )
        for name, gain in gains.items()
    ]
    network = Network("XX", [Station("A1", -33, -70, 0, channels=channels)])
    obspy.Inventory([network]).write(str(path), "STATIONXML")
    return path


@pytest.fixture
def saved(tmp_path):
    def save(traces):
        traces.write(str(tmp_path / "noise.mseed"), "MSEED")
        return tmp_path / "noise.mseed"

    return save


def ingested(result, **flags):
    return read_file(SourceFile("hv.json", json.dumps(result).encode(), Flags(**flags)))[1]


@pytest.mark.parametrize(("minutes", "f0_hz"), [(50, 0.7076), (150, 0.7282)])
def test_agrees_with_geopsy(shared_data, minutes, f0_hz):
    folder = shared_data / "tables/noise/hvsr"
    result = hvsr(folder / f"UT.STN11.A2_C{minutes}.miniseed")
    assert result["f0_hz"] == pytest.approx(f0_hz, rel=0.03)
    frequency_hz, ratio, *_ = np.loadtxt(folder / f"UT_STN11_c{minutes:03}.hv").T
    ours = np.interp(frequency_hz, result["curve"]["frequency_hz"], result["curve"]["ratio"])
    assert np.median(np.abs(ours / ratio - 1)[frequency_hz < 25]) < 0.01
    # Geopsy's windows scatter too: by 0.12 Hz in the shorter recording, with a limit of 0.11.
    assert not result["sesame"]["checks"]["f0_scatter"]["passed"]


def test_a_planted_peak_passes_sesame_and_is_read_back(saved):
    result = hvsr(saved(stream(noise(1.5, 1200))))
    assert result["f0_hz"] == pytest.approx(1.5, rel=0.03)
    assert result["amplitude"] == pytest.approx(PLANTED_AMPLITUDE, rel=0.08)
    assert result["sesame"]["reliable_curve"] and result["sesame"]["clear_peak"]
    assert len(result["sesame"]["checks"]) == 9
    assert result["warnings"] == []
    [claim] = ingested(result).stations
    assert (claim.network, claim.station, claim.f0_hz) == ("XX", "A1", result["f0_hz"])
    assert claim.hv_curve == result["curve"]
    assert ingested(result, station="C1.B2").stations[0].station == "B2"


def test_f0_is_given_though_sesame_fails(saved):
    result = hvsr(saved(stream(noise(0.8, 180))))
    assert result["f0_hz"] == pytest.approx(0.8, rel=0.2)
    assert not result["sesame"]["reliable_curve"]
    assert "cycles_in_all" in result["warnings"][0]


def test_a_flat_curve_has_no_peak(saved):
    path = saved(stream(noise(None, 600)))
    result = hvsr(path)
    assert [result[key] for key in ("f0_hz", "amplitude", "sesame")] == [None] * 3
    [claim] = ingested(result).stations
    assert claim.f0_hz is None and claim.hv_curve
    with pytest.raises(BadFile, match="not flat either"):
        ingested(hvsr(path, min_hz=5))


def test_no_window_spans_a_gap_or_a_filled_one(saved):
    motion = noise(2.0, 600)
    motion[0, 50_000:50_500] = 0
    traces = stream(motion)
    vertical = traces.pop()
    traces.extend([vertical.slice(START, START + 130), vertical.slice(START + 170)])
    result = hvsr(saved(traces))
    assert result["windows"] == {"used": 8, "dead": 1, "transient": 0}
    assert "1 gap" in result["warnings"][0]


def test_transients_are_rejected_on_request(saved):
    motion = noise(2.0, 600)
    motion[2, [*range(7000, 7200), *range(31_000, 31_100)]] *= 30
    path = saved(stream(motion))
    assert hvsr(path)["windows"]["used"] == 10
    assert hvsr(path, reject_transients=True)["windows"] == {"used": 8, "dead": 0, "transient": 2}


def test_differing_gains_are_doubted_or_removed(saved, tmp_path):
    path = saved(stream(noise(2.0, 600) * [[1], [1], [8]]))
    doubted = hvsr(path)
    assert not doubted["flat"] and "gains may differ" in doubted["warnings"][0]
    result = hvsr([path, inventory(tmp_path / "r.xml", {"HHE": 1e6, "HHN": 1e6, "HHZ": 8e6})])
    assert (result["f0_hz"], result["amplitude"]) == pytest.approx((2, PLANTED_AMPLITUDE), rel=0.1)
    assert result["calibrated"]
    with pytest.raises(SismotecaError, match="none of the responses is for HHZ"):
        hvsr([path, inventory(tmp_path / "r.xml", {"HHE": 1e6, "HHN": 1e6})])


def test_stations_and_sensors_are_never_mixed(saved):
    flat, peaked = noise(None, 180), noise(3.0, 180)
    path = saved(stream(flat) + stream(flat, "B2", "HN") + stream(peaked, "B2"))
    with pytest.raises(SismotecaError, match=r"XX.A1, XX.B2.*--station"):
        hvsr(path)
    with pytest.raises(SismotecaError, match=r"HH, HN.*--sensor"):
        hvsr(path, station="B2")
    assert hvsr(path, station="XX.B2", sensor="HH")["f0_hz"] == pytest.approx(3, rel=0.15)


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (lambda traces: traces.pop(), {}, "2 horizontal and 0 vertical"),
        (lambda traces: traces[0].data.fill(7), {}, "3 more have a dead channel"),
        (lambda traces: traces[0].stats.update({"delta": 0.02}), {}, "HHE 50"),
        (lambda traces: traces[0].stats.update({"starttime": START + 999}), {}, "same time"),
        (len, {"window_s": 100}, "at least 2 unbroken windows"),
        (len, {"window_s": 0}, "positive"),
        (len, {"min_hz": 30}, "no band"),
    ],
)
def test_bad_recordings(saved, spoil, options, cause):
    spoil(traces := stream(noise(2.0, 180)))
    with pytest.raises(SismotecaError, match=f"noise.mseed: .*{cause}"):
        hvsr(saved(traces), **options)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"f0_hz": -1}, "f0_hz"),
        ({"sismoteca_hvsr": 2}, "sismoteca_hvsr"),
        ({"station": ""}, "--station"),
        ({"curve": {"frequency_hz": [1, 2, 3], "ratio": [1], "sigma": [0]}}, "one ratio"),
    ],
)
def test_bad_results_are_refused(change, cause):
    curve = {"frequency_hz": [1, 2, 3], "ratio": [1, 3, 1], "sigma": [0, 0, 0]}
    result = {"sismoteca_hvsr": 1, "station": "A", "f0_hz": 2, "flat": False, "curve": curve}
    with pytest.raises(BadFile, match=cause):
        ingested(result | change)


def test_the_command_needs_no_archive(saved, run, tmp_path):
    path = saved(stream(noise(3.0, 300)))
    done = run("site", "hvsr", path, "--station", "C1.NEW", "--plot", tmp_path / "hv.png")
    assert done.returncode == 0
    assert json.loads(done.stdout) == hvsr(path, station="C1.NEW")
    assert (tmp_path / "hv.png").read_bytes().startswith(b"\x89PNG")
