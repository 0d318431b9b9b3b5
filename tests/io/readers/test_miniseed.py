import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io import samples_peers
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import START, miniseed, read, wave

COUNTS = np.rint(wave(600, 4e5))


@pytest.mark.parametrize("byte_order", "<>")
@pytest.mark.parametrize("encoding", ["STEIM1", "STEIM2", "INT32", "FLOAT32"])
def test_round_trip(encoding, byte_order):
    (trace,) = read(miniseed(COUNTS, encoding=encoding, byte_order=byte_order)).traces
    np.testing.assert_array_equal(trace.samples, COUNTS)
    assert (trace.dt_s, trace.start_time) == (0.01, START)
    assert (trace.network, trace.station, trace.channel) == ("XX", "TST1", "HNE")
    assert trace.unit == ("unknown" if encoding == "FLOAT32" else "counts")


@pytest.mark.slow
def test_a_cut_inside_any_record_is_refused():
    data = miniseed(COUNTS)
    between_records = range(0, len(data), 512)  # what is left there is a valid, shorter file
    assert_cuts_refused(data, known_from=24, whole_from=len(data), except_at=between_records)


def test_repeated_and_shuffled_records_give_the_clean_trace():
    data = miniseed(COUNTS)
    (trace,) = read(data[512:] + data[:1024]).traces
    np.testing.assert_array_equal(trace.samples, COUNTS)


def test_a_gap_gives_two_traces_and_no_fill():
    data = miniseed(COUNTS[:200]) + miniseed(COUNTS[300:], start=START + timedelta(seconds=3))
    assert [len(trace.samples) for trace in read(data).traces] == [200, 300]


@pytest.mark.parametrize("location", ["", "--", "  "])
def test_blank_locations_are_one(location):
    assert read(miniseed(COUNTS, location=location)).traces[0].location == ""


def test_the_leap_second_rolls_over():
    data = bytearray(miniseed(COUNTS[:50], start=datetime(2016, 12, 31, 23, 59, tzinfo=UTC)))
    data[26] = 60  # the seconds of the record's start
    assert read(bytes(data)).traces[0].start_time == datetime(2017, 1, 1, tzinfo=UTC)


def test_a_damaged_frame_is_refused():
    data = bytearray(miniseed(COUNTS))
    data[203] ^= 0x10
    with pytest.raises(BadFile, match="corrupt"):
        read(bytes(data))


def test_miniseed_3_is_joined_from_shuffled_records_and_a_cut_is_refused():
    counts = wave(2000, 4e5).astype("i4")
    data = samples_peers.miniseed3(counts)
    second = data.index(b"MS\x03", 1)
    [trace] = read(data[second:] + data).traces
    np.testing.assert_array_equal(trace.samples, counts)
    assert (trace.unit, trace.channel, trace.start_time.second) == ("counts", "HNE", 34)
    with pytest.raises(BadFile, match="truncated"):
        read(data[:-5])


@pytest.mark.parametrize("encoding", ["steim2", "float32"])
def test_the_fdsns_reference_records_of_miniseed_3(shared_data, encoding):
    path = shared_data / f"corpus/formats/mseed3/reference-sinusoid-{encoding}.mseed3"
    [stated] = json.loads(path.with_suffix(".json").read_text())
    [trace] = read(path.read_bytes()).traces
    np.testing.assert_array_equal(trace.samples, stated["Data"])
    assert trace.dt_s == 1 / stated["SampleRate"]
