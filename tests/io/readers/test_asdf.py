"""gmprocess's workspaces. Our own exports are read back in tests/export."""

import io
from datetime import timedelta

import h5py
import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io import samples
from tests.io.samples import read, wave
from tests.io.samples_peers import workspace

WAVE = wave(200)
COUNTS = np.round(1e5 * WAVE).astype(np.int32)
IN_GAL = "<seis_prov:output_units>cm/s^2</seis_prov:output_units>"
HIGHPASS = (
    "<prov:type>seis_prov:highpass_filter</prov:type><s:corner_frequency>0.2</s:corner_frequency>"
)


def test_the_raw_waveforms_are_read_with_their_responses_and_event():
    contents = read(workspace({("HNE", "unprocessed"): COUNTS, ("HNE", "default"): WAVE}))
    [trace] = contents.traces
    assert (trace.unit, trace.location, trace.event_alias) == ("counts", "", "test1")
    np.testing.assert_array_equal(trace.samples, COUNTS)
    assert contents.responses[0].counts_per_si_unit == 4e5


def test_without_raw_waveforms_the_provenance_gives_the_unit_and_the_corner():
    steps = {"default": [IN_GAL, HIGHPASS]}
    [trace] = read(workspace({("HNE", "default"): 100 * WAVE}, provenance=steps)).traces
    assert (trace.unit, trace.provider_processed, trace.provider_highpass_hz) == ("m/s2", True, 0.2)
    np.testing.assert_allclose(trace.samples, WAVE)
    assert read(workspace({("HNE", "default"): WAVE})).traces[0].unit == "unknown"


def test_a_record_from_a_text_format_keeps_no_invented_gain_or_azimuth():
    inventory = samples.stationxml(gain=1, unit="acc", channels={"HN1": (0, 0), "HN2": (0, 0)})
    waveforms = {(channel, "unprocessed"): WAVE for channel in ("HN1", "HN2")}
    steps, standard = {"unprocessed": [IN_GAL]}, {"structure_type": "Building"}
    contents = read(workspace(waveforms, provenance=steps, inventory=inventory, standard=standard))
    assert not contents.responses and not contents.warnings
    assert {(t.azimuth_deg, t.housing, t.provider_processed) for t in contents.traces} == {
        (None, "building", False)
    }


def test_a_gain_that_gmprocess_may_have_rescaled_is_left_out():
    inventory = samples.stationxml(unit="nm/s**2")
    contents = read(workspace({("HNE", "unprocessed"): COUNTS}, inventory=inventory))
    assert not contents.responses and "ingest its StationXML" in contents.warnings[0]


def test_a_link_to_another_file_is_not_followed(tmp_path):
    (other := tmp_path / "other.h5").write_bytes(workspace({("HNE", "unprocessed"): COUNTS}))
    with h5py.File(out := io.BytesIO(workspace({})), "a") as root:
        del root["Waveforms/XX.TST1"]
        root["Waveforms/XX.TST1"] = h5py.ExternalLink(other, "Waveforms/XX.TST1")
    assert not read(out.getvalue()).traces


def test_a_declared_size_is_checked_before_it_is_read():
    with h5py.File(out := io.BytesIO(workspace({})), "a") as root:
        name = "Waveforms/XX.TST1/XX.TST1..HNE__a__b__raw"
        huge = root.create_dataset(name, (10**10,), "i4", compression="gzip")
        huge.attrs.update(starttime=0, sampling_rate=100.0)
    with pytest.raises(BadFile, match="limit"):
        read(out.getvalue())


def test_a_real_workspaces_responses_speak_only_for_its_records(shared_data):
    contents = read((shared_data / "corpus/formats/asdf/workspace.h5").read_bytes())
    assert [len(trace.samples) for trace in contents.traces] == [45000] * 3
    assert {each.end_time - each.start_time for each in contents.responses} == {
        timedelta(seconds=450)
    }
