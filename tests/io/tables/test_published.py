"""Published tables. Counts are those of the data's README; spot values are the files' own."""

import csv
from datetime import datetime

import pytest

from tests.io.samples import read


def read_whole(path):
    contents = read(path.read_bytes())
    assert (contents.refused_rows, contents.warnings) == ([], [])
    return contents


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_the_events_of_the_records(shared_data):
    path = shared_data / "records" / "events.csv"
    for event, row in zip(read_whole(path).events, rows_of(path), strict=True):
        (origin,) = event.origins
        assert event.aliases == [row["event_id"]]
        assert origin.time == datetime.fromisoformat(row["time"])
        for name in ("latitude", "longitude", "depth_km"):
            assert getattr(origin, name) == (float(row[name]) if row[name] else None)
        sizes = (
            [(float(row["magnitude"]), row["magnitude_type"] or None)] if row["magnitude"] else []
        )
        assert [(each.value, each.type) for each in event.magnitudes] == sizes


def test_the_stations_of_the_records(shared_data):
    path = shared_data / "records" / "stations.csv"
    assert [(s.network, s.station, s.latitude, s.longitude) for s in read_whole(path).stations] == [
        (row["network"], row["station"], float(row["latitude"]), float(row["longitude"]))
        for row in rows_of(path)
    ]


@pytest.mark.parametrize(
    ("name", "count", "time", "maule"),
    [
        ("comcat_chile", 1661, "06:34:11.53", ("US", -36.122, -72.898, 22.9, 8.8, "mww")),
        ("iscgem_chile", 917, "06:34:12.97", ("ISC-GEM", -36.207, -72.848, 25, 8.79, "Mw")),
        ("csn_strong_motion_events", 4651, "06:24:08", ("CSN", -36.17, -73.14, 30.1, 8.8, None)),
        ("renadic_events", 125, "06:24:08", ("CSN", -36.17, -73.14, 30.1, 8.8, None)),
        ("vilches2016_events", 131, "06:34:08", ("", -36.29, -73.239, 30, 8.8, "Mw")),
    ],
)
def test_a_catalogue_is_read_whole_and_holds_maule(shared_data, name, count, time, maule):
    events = read_whole(shared_data / "tables" / "catalogs" / f"{name}.csv").events
    assert len(events) == count
    when = datetime.fromisoformat(f"2010-02-27T{time}Z")
    (event,) = (each for each in events if each.origins[0].time == when)
    (origin,), (size,) = event.origins, event.magnitudes
    place = (origin.latitude, origin.longitude, origin.depth_km)
    assert (origin.agency, *place, size.value, size.type) == maule


def test_what_the_csn_catalogue_lacks_stays_missing(shared_data):
    events = read_whole(shared_data / "tables/catalogs/csn_strong_motion_events.csv").events
    assert sum(event.origins[0].latitude is None for event in events) == 39
    assert sum(not event.magnitudes for event in events) == 34


def test_the_chilean_station_list(shared_data):
    stations = read_whole(shared_data / "tables" / "sites" / "chile_stations.csv").stations
    assert (len(stations), sum(each.vs30_m_s is not None for each in stations)) == (545, 439)
    assert [(each.station, each.vs30_m_s, each.vs30_measured) for each in stations[:3]] == [
        ("A01C", 749, True),
        ("A01F", 1000, False),
        ("A01P", 289.22, None),
    ]
