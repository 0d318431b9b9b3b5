"""`spectra` and `process_record` on what Python users hold, and against the archive."""

import numpy as np
import obspy
import pandas as pd
import pytest

import sismoteca
from sismoteca.errors import SismotecaError
from sismoteca.io.contents import Flags
from sismoteca.io.in_memory import traces_in
from sismoteca.io.writers.obspy_layouts import to_stream
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.scalars import integrate
from tests.motion.test_permanent import STEPS_M, flung
from tests.planted import QUAKE, catalogue, csn_files, motion, put

TIMES_S = np.arange(0, 60, 0.01)
SINE = 0.1 * np.sin(2 * np.pi * TIMES_S)  # 1 g at resonance
PAIR = np.array([SINE, 2 * SINE])
ONE = "station = 'SYN1' AND mw > 7"


def stream_of(rows, **header):
    return obspy.Stream(
        obspy.Trace(row, {"delta": 0.01, "channel": f"HN{axis}"} | header)
        for row, axis in zip(rows, "ENZ", strict=False)
    )


@pytest.mark.parametrize(
    ("given", "dt"),
    [
        (PAIR, 0.01),
        (PAIR.T, 0.01),
        (PAIR.tolist(), 0.01),
        ((SINE, 2 * SINE), 0.01),
        (np.vstack([TIMES_S, PAIR]).T, None),
        ({"time": TIMES_S, "NS": SINE, "UD": 5 * SINE, "EW": 2 * SINE}, None),
        (pd.DataFrame(PAIR.T, index=TIMES_S), None),
        (pd.DataFrame({"a": SINE, "b": 2 * SINE}), 0.01),
        (stream_of(PAIR), None),
        (list(stream_of(PAIR)), None),
    ],
)
def test_every_form_of_a_pair_gives_its_spectra(given, dt):
    table = sismoteca.spectra(given, dt=dt, units="g", periods=1, component=["h1", "h2"])
    assert table.psa_g.tolist() == pytest.approx([1, 2], rel=1e-3)


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        (SINE, {"dt": 0.01}, "unit"),
        (SINE, {"units": "g"}, "time step"),
        ([SINE, SINE[1:]], {"dt": 0.01}, "number of samples"),
        (np.ones((5, 100)), {"dt": 0.01}, "5 channels"),
        (np.append(SINE, np.nan), {"dt": 0.01}, "not a finite"),
        ({"t": TIMES_S**2, "h1": SINE}, {}, "even steps"),
        ({"t": TIMES_S, "h1": SINE}, {"dt": 0.02}, "times step by 0.01"),
        (stream_of(PAIR, calib=2.0), {"units": "g"}, "calib"),
        (3.5, {}, "expected files"),
        (None, {}, "--where"),
    ],
)
def test_what_cannot_be_a_record_is_refused_in_words(given, options, cause):
    with pytest.raises(SismotecaError, match=cause):
        sismoteca.spectra(given, **options)


def test_counts_take_an_inventory(shared_data):
    files = sorted((shared_data / "records/mseed/ci38457511").glob("CI.CCC.*"))
    stream = sum((obspy.read(path) for path in files if path.suffix == ".mseed"), obspy.Stream())
    held = sismoteca.spectra([stream, obspy.read_inventory(files[-1])], periods=[0, 1])
    assert held.psa_g.tolist() == pytest.approx(sismoteca.spectra(files, periods=[0, 1]).psa_g)


@pytest.mark.slow
def test_streams_and_selections_give_what_the_archive_stores(filled, run):
    sql = f"SELECT psa(record_id, 1), psa(record_id, 1, 'h1', 0.2) AS h1 FROM flatfile WHERE {ONE}"
    [stored], [stream] = filled.sql(sql).itertuples(), filled.streams(ONE)
    assert sismoteca.spectra(stream, periods=1).psa_g[0] == pytest.approx(stored.psa, rel=1e-5)
    with pytest.raises(SismotecaError, match="unit"):
        sismoteca.spectra(stream.integrate())

    options = ["--ductility", "4", "--damping", "0.2", "--periods", "1,100", "--format", "csv"]
    lines = run("spectra", "--where", ONE, *options, archive=filled).stdout.splitlines()
    usable, beyond = (
        dict(zip(lines[0].split(","), line.split(","), strict=True)) for line in lines[1:3]
    )
    assert float(usable["psa_g"]) == pytest.approx(stored.h1, rel=1e-4)
    assert float(usable["yield_g"]) < stored.h1
    assert beyond["yield_g"] == beyond["sd_cm"] == beyond["psa_g"] == ""


@pytest.mark.slow
def test_a_stream_is_processed_as_the_archive_would(filled):
    done = sismoteca.process_record(filled.streams(ONE, raw=True)[0])
    of_one = f"record_id = (SELECT record_id FROM flatfile WHERE {ONE})"
    [record] = filled.sql(f"SELECT * FROM records WHERE {of_one}").to_dict("records")
    assert (done.record.status, done.record.quality) == (record["status"], record["quality"])
    for name in ("p_pick_s", "highpass_hz", "kappa_s"):
        assert done.record[name] == pytest.approx(record[name], rel=1e-5)
    for view in ("spectra", "fourier_spectra"):
        sql = f"SELECT * FROM {view} WHERE {of_one} AND component IN ('h1', 'eas') ORDER BY 2, 3, 4"
        stored, ours = filled.sql(sql).iloc[:, 2:], getattr(done, view)
        ours = ours[ours.component.isin(["h1", "eas"])].sort_values(list(ours.columns[:3]))
        np.testing.assert_allclose(ours.iloc[:, 1:].astype(float), stored.astype(float), 1e-5)
    assert abs(done.stream[0].data).max() / 9.80665 == pytest.approx(done.measures.pga_g["h1"])
    own, band = done.stream[0].stats.sismoteca, ["highpass_hz", "lowpass_hz", "max_usable_period_s"]
    h1 = done.channels.set_index("component").loc["h1", band].astype(float)
    np.testing.assert_array_equal(np.array([own[name] for name in band], float), h1)


def test_a_stream_of_ours_keeps_only_what_obspy_has_left_true():
    channels = [Channel(f"HN{n}", SINE, az, False, 0.1, 30, 5) for n, az in (("N", 0), ("E", 90))]

    def read(change):
        stream = change(to_stream(Header(dt_s=0.01), channels))
        return [
            (t.azimuth_deg, t.provider_highpass_hz, t.provider_usable_period_s, t.unit)
            for t in traces_in(stream, Flags())
        ]

    assert read(lambda s: s) == [(0, 0.1, 5, "m/s2"), (90, 0.1, 5, "m/s2")]
    assert read(lambda s: s.rotate("NE->RT", back_azimuth=30)) == [(None, 0.1, 5, "m/s2")] * 2
    assert read(lambda s: s.filter("highpass", freq=1))[0] == (0, None, None, "m/s2")


def test_a_rejected_record_has_a_reason_and_no_measures():
    noise = np.random.default_rng(0).normal(0, 1e-3, (3, 6000))
    done = sismoteca.process_record(noise, dt=0.01, units="m/s2")
    assert done.record.status == "rejected" and done.record.reason
    assert done.measures.empty and done.spectra.empty


@pytest.mark.slow
def test_the_archive_ingests_streams_and_frames(filled, archive):
    events = filled.sql("SELECT origin_time, latitude, longitude, depth_km, mw FROM events")
    assert archive.ingest([events, *filled.streams(raw=True)], workers=1).outcome == "done"
    sql = "SELECT station, mw, rhypo_km, pga_g, synthetic FROM flatfile ORDER BY 1, 2"
    pd.testing.assert_frame_equal(archive.sql(sql), filled.sql(sql), rtol=1e-5)


@pytest.mark.slow
def test_a_permanent_displacement_is_stored_and_exported(archive, tmp_path):
    start, _ = motion(QUAKE)
    channels = dict(zip(("HNE", "HNN", "HNZ"), flung(0, 0.001).values(), strict=True))
    put(archive, [catalogue(QUAKE), *csn_files(start - pd.Timedelta(seconds=10), channels)])
    rows = archive.sql("SELECT * FROM permanent_displacements ORDER BY component")
    assert rows.displacement_cm[:2].tolist() == pytest.approx([120, -60], rel=0.1)
    assert rows.reason.notna().tolist() == [False, False, True]
    files = archive.export_waveforms(tmp_path, "mseed", permanent=True).files
    for trace, role in zip(obspy.read(files.file[0]), ("h1", "h2"), strict=True):
        moved_m = integrate(integrate(trace.data, 0.01), 0.01)
        assert moved_m[-1] == pytest.approx(STEPS_M[role], rel=0.1)
