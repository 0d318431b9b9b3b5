from datetime import UTC, datetime

import numpy as np
import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile
from sismoteca.io.readers.records.plain_columns import recognises
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, wave
from tests.io.samples_latin import EXPORT_HEADER, columns

NORTH, EAST, UP = wave(200), wave(200, -0.5), wave(200, 0.2)
PERIODS = np.arange(1, 201) * 0.02
SPECTRUM = PERIODS / (0.1 + PERIODS**2) * (1 + 0.2 * np.sin(40 * PERIODS))


def test_the_exported_form_is_read_whole():
    traces = read(columns(NORTH, EAST, UP, above=EXPORT_HEADER)).traces
    assert [(t.channel, t.azimuth_deg, t.dip_deg) for t in traces] == [
        ("HN1", 15, 0),
        ("HN2", 105, 0),
        ("HNZ", None, -90),
    ]
    for t, samples in zip(traces, (NORTH, EAST, UP), strict=True):
        assert t.samples == pytest.approx(samples, abs=1e-6)
        assert (t.network, t.station, t.location, t.sensor) == ("C1", "TST1", "10", "HN")
        assert (t.unit, t.dt_s, t.latitude, t.longitude) == ("m/s2", 0.01, -23.1, -70.4)
        assert t.start_time == datetime(2020, 6, 3, 7, 35, 34, 250000, tzinfo=UTC)
        assert (t.provider_highpass_hz, t.provider_lowpass_hz) == (0.1, 40)
        assert t.provider_processed
        assert t.synthetic


@pytest.mark.parametrize(
    ("above", "delimiter", "channel", "m_s2"),
    [
        ([], " ", "1", None),
        (["t,acc"], ",", "1", None),
        (["A title", "Time (s)  Acceleration (g)"], "  ", "1", 9.80665),
        (["Tiempo [s];Aceleración E-W [cm/s²]"], ";", "E-W", 0.01),
        (["# time_s 090_gal"], " ", "090", 0.01),
        (["time\tNS", "s\tcm/s2"], "\t", "NS", 0.01),
        (["# Unidades: gal", "# channel: HNE"], ",", "HNE", 0.01),
    ],
)
def test_the_unit_comes_from_the_header_or_stays_unknown(above, delimiter, channel, m_s2):
    (trace,) = read(columns(NORTH, above=above, delimiter=delimiter)).traces
    assert (trace.channel, trace.unit, trace.dt_s) == (channel, "m/s2" if m_s2 else "unknown", 0.01)
    assert trace.samples == pytest.approx(NORTH * (m_s2 or 1), abs=1e-5)


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
def test_decimal_commas(delimiter):
    (trace,) = read(columns(NORTH, delimiter=delimiter).replace(b".", b",")).traces
    assert trace.samples == pytest.approx(NORTH, abs=1e-6)


def test_bare_values_need_a_step():
    data = columns(NORTH, dt_s=None)
    with pytest.raises(BadFile, match="--dt"):
        read(data)
    assert read(data, dt=0.02).traces[0].dt_s == 0.02
    assert read(b"# dt: 0.005 s\n" + data, dt=0.02).traces[0].dt_s == 0.005
    assert len(read(columns(NORTH, EAST, UP, dt_s=None), dt=0.02).traces) == 3


def test_a_component_a_file_joins_by_its_event():
    north, east = (read(columns(NORTH), f"a_{n}.txt", event="x").traces[0] for n in ("NS", "EW"))
    assert (north.azimuth_deg, east.azimuth_deg) == (0, 90)
    assert north.record_key == east.record_key is not None


def test_rounded_times_give_the_exact_step_and_a_gap_is_refused():
    rows = [f"{index / 256:.3f} {value:.5f}\n" for index, value in enumerate(NORTH)]
    assert read("".join(rows)).traces[0].dt_s == 1 / 256
    with pytest.raises(BadFile, match="not evenly spaced"):
        read("".join(rows[:100] + rows[101:]))


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "NaN", "n/a"])
def test_a_bad_first_row_is_not_taken_for_a_title(cell):
    with pytest.raises(BadFile, match=r"line 2|row 1"):
        read(columns(NORTH, EAST, above=["time,NS,EW", f"{cell},0.1,0.2"]))


def test_the_time_may_be_in_any_column():
    data = columns(NORTH, np.arange(200) * 5.0, EAST, above=["L,time_ms,T"], dt_s=None)
    assert [(t.channel, t.dt_s) for t in read(data).traces] == [("L", 0.005), ("T", 0.005)]


def test_a_record_on_an_offset_is_a_record():
    assert read(columns(wave(400) + 9.8)).traces[0].samples.min() > 8


def test_velocity_is_never_taken_for_a_component():
    velocity = np.cumsum(NORTH) - NORTH / 2
    assert len(read(columns(NORTH, velocity, above=["time,acc,vel"])).traces) == 1
    with pytest.raises(BadFile, match="integral"):
        read(columns(NORTH, velocity))
    for above in ("time_s,HNE_m_s", "# velocity", "# units: cm/s"):
        with pytest.raises(BadFile, match="velocity"):
            read(columns(velocity, above=[above]))


@pytest.mark.parametrize(
    "data",
    [
        columns(SPECTRUM),
        columns(SPECTRUM, above=["T,acc (g)"]),
        columns(SPECTRUM, above=["period_s,psa_g"]),
        columns(SPECTRUM, above=["time_s,pga_g"]),
        columns(SPECTRUM, dt_s=None),
        columns(np.abs(np.fft.rfft(np.random.default_rng(1).normal(size=999) * wave(999)))),
        columns(np.random.default_rng(1).uniform(4, 8, 500), dt_s=None),
        columns(NORTH, dt_s=1),
        columns(*wave(300).reshape(-1, 3).T, dt_s=None),
        columns(*wave(300).reshape(-1, 5).T, dt_s=None),
        b"1\n-2\n3\n",
    ],
    ids=lambda data: repr(data[:24]),
)
def test_other_numbers_are_not_a_record(data):
    with pytest.raises(BadFile):
        read(data, dt=0.01, units="g")


def test_a_table_of_numbers_is_left_to_its_reader():
    assert read("year,month,day,lat,lon,mw\n2010,2,27,-36.2,-72.8,8.8\n").events
    assert read("station,lat,lon\n101,-33.5,-70.5\n").stations
    assert not recognises(SourceFile("spectra", b"record,0.1,0.2,1.0\n7,0.3,0.4,0.1\n"))


def test_a_cut_row_is_refused_and_any_cut_where_the_count_is_given():
    data = columns(NORTH[:20], EAST[:20], UP[:20], above=EXPORT_HEADER)
    for lost in (3, 10, 20):
        with pytest.raises(BadFile, match="truncated"):
            read(data[:-lost])
    assert_cuts_refused(b"# n_samples: 20\n" + data, known_from=len(data) - 500, step=2)


def test_a_title_in_free_words_may_stand_above_a_record_but_not_above_a_spectrum():
    rows = [f"{0.01 * n:.2f} {value:.5f}\n" for n, value in enumerate(wave(100))]
    [trace] = read(
        "".join(["Registro Pueblo\n", "Sismo del Maule, componente EW\n", *rows]).encode()
    ).traces
    assert (trace.dt_s, len(trace.samples), trace.unit) == (0.01, 100, "unknown")
    with pytest.raises(BadFile, match="spectrum"):
        read("".join(["Response spectrum of Pueblo\n", *rows]).encode())


@pytest.mark.parametrize("names", ["", "Tiempo (s),Aceleración (g)\n"])
@pytest.mark.parametrize("first", ["n/a,0.00000", "0.00,NaN", "0.00,#DIV/0!"])
def test_a_damaged_first_row_is_neither_a_title_nor_names(names, first):
    rows = [f"{0.01 * n:.2f},{value:.5f}\n" for n, value in enumerate(wave(100), 1)]
    with pytest.raises(BadFile, match=r"line \d has|row 1 of"):
        read("".join([names, first, "\n", *rows]).encode())
