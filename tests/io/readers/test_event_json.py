import json

import pytest

from tests.io.cuts import assert_cuts_refused
from tests.io.samples import START, event_json, read, usgs_geojson


@pytest.mark.parametrize("data", [event_json(), usgs_geojson()], ids=["plain", "usgs"])
def test_round_trip(data):
    (event,) = read(data).events
    (origin,) = event.origins
    assert (event.aliases, event.magnitudes[0].value, origin.time) == (["test1"], 6.9, START)
    assert (origin.latitude, origin.longitude, origin.depth_km) == (-23.3, -68.5, 112)


@pytest.mark.parametrize("data", [event_json(), usgs_geojson()], ids=["plain", "usgs"])
def test_a_cut_anywhere_is_refused(data):
    assert_cuts_refused(data, known_from=data.index(b"112"))


def test_one_bad_entry_does_not_lose_the_rest():
    entries = [json.loads(event_json(lat=-123)), json.loads(event_json())]
    contents = read(json.dumps(entries))
    assert len(contents.events) == 1
    assert "entry 1: latitude -123" in contents.refused_rows[0][1]


def test_the_leap_second_rolls_over():
    (event,) = read(event_json(time="2016-12-31 23:59:60")).events
    assert event.origins[0].time.isoformat() == "2017-01-01T00:00:00+00:00"
