"""CWA, AFAD, BHRC, USC and SIBER-RISK: planted files, and real ones against their headers."""

import io
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.io import savemat

from sismoteca.errors import BadFile
from sismoteca.io.inputs import unpack
from tests.io import samples_peers as made
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, wave

G_M_S2 = 9.80665
WAVE = wave(200)


def peaks(contents):
    return [np.abs(trace.samples).max() for trace in contents.traces]


def test_cwa_clocks_are_eight_hours_ahead_and_a_minus_turns_an_axis():
    contents = read(made.cwa(100 * WAVE, sequence="U(-); N(+); E(+)"))
    up, north, east = contents.traces
    assert up.start_time == datetime(2018, 2, 6, 18, 50, 29, tzinfo=UTC)
    assert contents.events[0].origins[0].time == up.start_time + timedelta(seconds=13)
    assert (up.dip_deg, north.azimuth_deg, east.azimuth_deg, east.dt_s) == (-90, 0, 90, 0.02)
    np.testing.assert_allclose([up.samples, east.samples], [-WAVE, 3 * WAVE], atol=1e-5)


def test_a_cwa_time_without_a_zone_is_not_trusted():
    contents = read(made.cwa(WAVE, zone=""))
    assert not contents.traces[0].clock_trusted and not contents.events


def test_afad_has_the_day_first_and_turkish_letters():
    contents = read(made.afad(100 * WAVE))
    north, east, _ = contents.traces
    assert north.start_time == datetime(2017, 7, 2, 22, 30, 58, tzinfo=UTC)
    assert (north.station, north.station_name, north.longitude) == (
        "0901",
        "MUĞLA DENEME",
        27.59223,
    )
    np.testing.assert_allclose(east.samples, 2 * WAVE, atol=1e-7)


def test_bhrc_goes_by_the_stations_name_and_prefers_mw():
    contents = read(made.bhrc(WAVE))
    assert [(t.azimuth_deg, t.dip_deg) for t in contents.traces] == [(50, 0), (None, -90), (140, 0)]
    assert {(t.station, t.dt_s) for t in contents.traces} == {("Test Abad", 0.005)}
    assert [(m.type, m.value) for m in contents.events[0].magnitudes] == [("Mw", 6.1), ("mb", 5.9)]
    np.testing.assert_allclose(contents.traces[0].samples, WAVE * G_M_S2 / 10, atol=1e-5)


def test_usc_volumes_and_a_mistyped_hemisphere():
    contents = read(made.usc(WAVE, hemisphere="N"))
    [film] = contents.traces
    assert (film.azimuth_deg, film.latitude, film.longitude) == (185, 34.11, -118.38)
    assert "taken as west" in contents.warnings[0]
    assert contents.events[0].origins[0].time == datetime(1994, 1, 17, 12, 30, tzinfo=UTC)
    np.testing.assert_allclose(film.samples, WAVE * G_M_S2 / 10, atol=5e-4)
    [done] = read(made.usc(100 * WAVE, volume=2, component="UP")).traces
    assert (done.provider_highpass_hz, done.provider_lowpass_hz, done.dt_s) == (0.325, 25, 0.02)
    assert done.record_key == film.record_key
    np.testing.assert_allclose(done.samples, WAVE, atol=5e-6)


@pytest.mark.parametrize("data", [made.afad(WAVE[:20]), made.usc(WAVE[:20])], ids=["afad", "usc"])
def test_a_cut_file_is_refused(data):
    assert_cuts_refused(data, known_from=len(data), step=7)


@pytest.mark.parametrize("compressed", [False, True])
def test_siberrisk_gives_the_uncorrected_samples_and_a_rough_origin(compressed):
    contents = read(made.siberrisk(WAVE + 1, compressed=compressed))
    np.testing.assert_array_equal(contents.traces[2].samples, 3 * (WAVE + 1))
    first, origin = contents.traces[0], contents.events[0].origins[0]
    assert (first.station_name, first.azimuth_deg, first.clock_trusted) == ("Viña", 0, True)
    assert 0 < (first.start_time - origin.time).total_seconds() < origin.time_precision_s
    assert (origin.latitude, first.event_alias) == (-33.2, contents.events[0].aliases[0])


def test_siberrisks_pads_are_dropped_and_renadics_names_are_understood():
    padded = np.concatenate([np.zeros(50), WAVE + 2])
    north, east, _ = read(made.siberrisk(WAVE + 2, acc_uncorrected_2=padded)).traces
    assert (len(east.samples), east.start_time - north.start_time) == (200, timedelta(seconds=0.5))
    names = {"component_1": "LONGITUDINAL", "component_2": "010 DEGREES", "component_3": "NZ"}
    contents = read(made.siberrisk(WAVE, **names))
    assert [(t.azimuth_deg, t.dip_deg) for t in contents.traces] == [
        (None, 0),
        (10, 0),
        (None, -90),
    ]
    assert not contents.traces[0].clock_trusted
    assert contents.events[0].origins[0].time_precision_s == 86400


def test_siberrisks_unit_and_order_are_not_assumed_against_the_file():
    [north, *_] = read(made.siberrisk(WAVE + 1, units="cm/s2")).traces
    np.testing.assert_allclose(north.samples, (WAVE + 1) / 100)
    with pytest.raises(BadFile, match="'furlongs' is not one"):
        read(made.siberrisk(WAVE, units="furlongs"))
    with pytest.raises(BadFile, match="should be a horizontal"):
        read(made.siberrisk(WAVE, component_1="HNZ", component_3="HNN"))


def test_another_matlab_file_and_an_npz_are_named():
    savemat(out := io.BytesIO(), {"acc": WAVE})
    with pytest.raises(BadFile, match=r"not one of SIBER-RISK's.*'acc'"):
        read(out.getvalue())
    np.savez(out := io.BytesIO(), st00={"dt": 0.01}, st01={"dt": 0.01})
    [refusal] = unpack(out, "quake.npz", datetime.now(UTC))
    assert str(refusal).startswith("quake.npz: ") and "give the .mat" in str(refusal)


@pytest.mark.parametrize(
    ("name", "printed_m_s2", "start"),
    [
        ("cwa/1-EAS.dat", [0.00837, 0.02273, 0.01017], "2018-02-06T15:50:29Z"),
        ("afad/20170720223109_0921.txt", [0.132003, 0.121638, 0.098406], "2017-07-20T22:30:58Z"),
        ("csmip/digital.v1", G_M_S2 * np.array([0.06, 0.03, 0.05]), "1993-03-17T12:31:00.1Z"),
        ("csmip/CE23837.V1", [0.1054327 * G_M_S2], "2018-08-29T02:33:00Z"),
    ],
)
def test_real_files_peak_as_their_headers_say(shared_data, name, printed_m_s2, start):
    contents = read((shared_data / "corpus/formats" / name).read_bytes())
    np.testing.assert_allclose(peaks(contents)[: len(printed_m_s2)], printed_m_s2, rtol=1e-4)
    assert contents.traces[0].start_time == datetime.fromisoformat(start)


def test_real_film_has_the_rms_that_its_header_prints(shared_data):
    [trace] = read((shared_data / "corpus/formats/usc/017m30lw.s0a").read_bytes()).traces
    assert trace.samples.std() == pytest.approx(0.400 * G_M_S2 / 10, rel=0.01)
