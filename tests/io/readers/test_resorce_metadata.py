import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import resorce, resorce_metadata


def test_a_row_names_the_earthquake_and_the_station_of_its_record():
    contents, [trace] = read(resorce_metadata()), read(resorce(wave())).traces
    [event], [site] = contents.events, contents.stations
    assert event.aliases == ["20120520_01", trace.event_alias]
    assert (event.origins[0].latitude, event.origins[0].depth_km) == (44.89, 6.3)
    assert [(size.type, size.value) for size in event.magnitudes] == [("Mw", 6.1), ("Ml", 5.9)]
    assert (event.mechanisms[0].strike_deg, event.mechanisms[0].rake_deg) == (109, 99)
    assert (site.station, site.name) == (trace.station, "Test Town, East")
    assert (site.longitude, site.vs30_m_s, site.vs30_measured) == (11.062, 208.5, True)


@pytest.mark.parametrize("oid", [b"9001.0", b"9 001", b'"9,001"'])
def test_a_table_saved_again_by_a_spreadsheet(oid):
    saved = b"Records\n\n" + resorce_metadata().replace(b"9001", oid).replace(b"208.5", b"n/a")
    [site] = read(saved).stations
    assert (site.station, site.vs30_m_s) == ("9001", None)


def test_a_row_cut_short_is_refused():
    with pytest.raises(BadFile, match="truncated"):
        read(resorce_metadata()[:-12])
