"""The ASDF export opens in pyasdf, and is all that another archive needs."""

import numpy as np
import pandas as pd
import pyasdf
import pytest

pytestmark = pytest.mark.slow

_COMPARED = ["station", "origin_time", "mw", "tectonic_class", "rhypo_km", "vs30_m_s", "pga_g"]
_COMPARED += ["max_usable_period_s"]


def test_pyasdf_finds_waveforms_events_stations_and_provenance(filled, tmp_path):
    done = filled.export_waveforms(tmp_path, "asdf")
    assert done.files["file"].nunique() == filled.flatfile().event_id.nunique()
    listed = done.files.iloc[0]
    with pyasdf.ASDFDataSet(listed.file, mode="r") as dataset:
        [event] = dataset.events
        station = dataset.waveforms[f"SY.{listed.station}"]
        trace = station.processed.select(channel=listed.channel)[0]
        [ours] = filled.streams(f"record_id = '{listed.record_id}'")
        np.testing.assert_array_equal(trace.data, ours.select(channel=listed.channel)[0].data)
        assert trace.stats.starttime == ours[0].stats.starttime
        assert trace.stats.asdf.event_ids == [event.resource_id]
        place = station.StationXML.get_coordinates(trace.id, trace.stats.starttime)
        assert place["latitude"] == ours[0].stats.sismoteca.latitude
        found = dataset.provenance.get_provenance_document_for_id(trace.stats.asdf.provenance_id)
        story = found["document"].get_provn()
        assert all(word in story for word in ("highpass_hz", "recipe", "sha256_", "Sismoteca"))


@pytest.mark.parametrize("raw", [False, True])
def test_ingest_needs_nothing_else(filled, new_archive, tmp_path, raw):
    filled.export_waveforms(tmp_path / "out", "asdf", raw=raw)
    other = new_archive()
    report = other.ingest(tmp_path / "out")
    assert (report.refusals, report.warnings) == ([], [])
    before, after = (
        each.flatfile()[_COMPARED].sort_values(_COMPARED[:2], ignore_index=True)
        for each in (filled, other)
    )
    pd.testing.assert_frame_equal(before, after, rtol=1e-3)
