"""Real records against expected.csv. A new format joins by adding its folder to FOLDERS."""

import csv
from datetime import datetime, timedelta

import numpy as np
import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile
from sismoteca.io.parsing.units import m_s2_per
from sismoteca.io.readers import read_file

FOLDERS = ["csn_txt", "csn_txt_annotated", "mseed", "peer_at2", "renadic", "sac"]
FOLDERS += ["cosmos", "csmip", "esm", "evt", "geonet", "itaca_resorce", "kiknet", "knet", "smc"]
SPECTRA = (".SA.ASC", ".SD.ASC", ".PSV.ASC", ".rs", ".V3", ".out")
# Facts that reading changes, by scaling or resampling. The format's own test checks them.
CHECKED_ELSEWHERE = {
    "cosmos/": ("peak_abs_counts",),
    "evt/": ("peak_abs_counts", "sensitivity", "station_latitude", "station_longitude"),
    "smc/891018": ("npts",),
}
FOLDERS += ["cismid", "renac", "sgc_anc", "unam_asa"]
SEVEN_DIGITS = 1e-6  # the precision of the table's computed values


@pytest.mark.parametrize("folder", FOLDERS)
def test_real_records_hold_what_expected_csv_says(shared_data, folder):
    records = shared_data / "records"
    files = _read_all(records, folder)
    responses = [response for contents in files.values() for response in contents.responses]
    stations = [station for contents in files.values() for station in contents.stations]
    with (records / "expected.csv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith(f"{folder}/")]

    checked = set()
    for row in rows:
        if row["quantity"] in CHECKS and not _checked_elsewhere(row):
            traces = files[row["file"]].traces
            # COSMOS has a SEED code in its comments, which names the channel better.
            (trace,) = (t for t in traces if t.channel == row["component"] or folder == "cosmos")
            CHECKS[row["quantity"]](row, trace, _gain(trace, responses), _site(trace, stations))
            checked.add(row["file"])
    assert checked == {name for name, contents in files.items() if contents.traces}
    assert checked


def _checked_elsewhere(row):
    return any(
        row["file"].startswith(start) and row["quantity"] in quantities
        for start, quantities in CHECKED_ELSEWHERE.items()
    )


def test_real_spectra_are_refused_as_spectra(shared_data):
    paths = [path for path in (shared_data / "records").glob("*/*") if path.name.endswith(SPECTRA)]
    assert len(paths) == 14
    for path in paths:
        with pytest.raises(BadFile, match="response spectr"):
            read_file(SourceFile("unnamed", path.read_bytes()))


def _read_all(records, folder):
    files = {}
    for path in sorted((records / folder).rglob("*")):
        if path.is_file() and not path.name.endswith((".gz", *SPECTRA)):
            _, contents = read_file(SourceFile("unnamed", path.read_bytes()))
            files[path.relative_to(records).as_posix()] = contents
    return files


def _gain(trace, responses):
    codes = (trace.network, trace.station, trace.location, trace.channel)
    gains = {
        response.counts_per_si_unit
        for response in responses
        if (response.network, response.station, response.location, response.channel) == codes
        and response.quantity == "acceleration"
        and response.start_time
        <= trace.start_time
        < (response.end_time or datetime.now().astimezone())
    }
    assert len(gains) <= 1
    return gains.pop() if gains else None


def _site(trace, stations):
    claims = [claim for claim in stations if claim.station == trace.station]
    return trace if trace.latitude is not None or not claims else claims[-1]


def _in_unit(trace, gain, unit):
    return trace.samples / (gain or 1.0) / m_s2_per(unit)


def _equal(value, row, rel=1e-9):
    assert value == pytest.approx(float(row["value"]), rel=rel), row


def _text(value, row):
    assert value == row["value"], row


def _station(trace, row):
    assert row["value"] in (trace.station, f"{trace.network}-{trace.station}"), row


def _start_time(row, trace, gain, site):
    error = trace.start_time - datetime.fromisoformat(row["value"])
    assert abs(error) <= timedelta(microseconds=1), row


def _time_of_day(row, trace, gain, site):
    assert trace.start_time.time() == datetime.fromisoformat(f"2000-01-01T{row['value']}").time()


def _peak(row, trace, gain, site):
    _equal(np.abs(_in_unit(trace, gain, row["unit"])).max(), row, SEVEN_DIGITS)


def _demeaned_peak(row, trace, gain, site):
    values = _in_unit(trace, gain, row["unit"])
    _equal(np.abs(values - values.mean()).max(), row, SEVEN_DIGITS)


def _sensitivity(row, trace, gain, site):
    m_s2_per_unit = {"counts/(m/s2)": 1.0, "counts/(nm/s2)": 1e-9}[row["unit"]]
    _equal(gain * m_s2_per_unit, row, SEVEN_DIGITS)


CHECKS = {
    "npts": lambda row, trace, *_: _equal(len(trace.samples), row),
    "dt": lambda row, trace, *_: _equal(trace.dt_s, row),
    "start_time": _start_time,
    "first_sample_time_of_day": _time_of_day,
    "station": lambda row, trace, *_: _station(trace, row),
    "network": lambda row, trace, *_: _text(trace.network, row),
    "station_latitude": lambda row, _, __, site: _equal(site.latitude, row, SEVEN_DIGITS),
    "station_longitude": lambda row, _, __, site: _equal(site.longitude, row, SEVEN_DIGITS),
    "peak_abs_counts": lambda row, trace, *_: _equal(np.abs(trace.samples).max(), row),
    "peak_abs_acceleration": _peak,
    "peak_abs_acceleration_demeaned": _demeaned_peak,
    "sensitivity": _sensitivity,
}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_real_record_cut_short_is_refused(shared_data, folder):
    paths = (path for path in (shared_data / "records" / folder).rglob("*") if path.is_file())
    paths = (path for path in paths if not path.name.endswith(SPECTRA))
    data = max(paths, key=lambda path: (path.suffix != ".xml", path.stat().st_size)).read_bytes()
    with pytest.raises(BadFile, match="truncated"):
        read_file(SourceFile("cut", data[: len(data) // 2 + 1]))
