import io
import time
from datetime import UTC, datetime, timedelta

import pytest

from sismoteca.ingest.sources import replies
from sismoteca.ingest.sources.job import AlreadyRefreshing
from sismoteca.ingest.sources.ledger import Ledger
from sismoteca.io import limits
from sismoteca.io.examples import Site
from tests import planted
from tests.ingest.sources.looking import refresh, row_versions, values
from tests.ingest.sources.servers import Centre, Reply
from tests.io.samples_catalogues import fdsn_events, quakeml, quakeml_event
from tests.planted import QUAKE, SITE

SITES = [SITE, *(Site(f"TST{n}", -23.1 - n / 10, -70.3, 600) for n in (2, 3, 4))]


def register(archive, centre, **options):
    archive.add_source("fdsn", centre.url, **{"start": "2019-01-01", "name": "centre"} | options)


def stations_asked(centre):
    return [request.query["station"] for request in centre.asked("dataselect")]


def failing(service, reply, **query):
    def interfere(request):
        hit = request.service == service and all(request.query[k] in v for k, v in query.items())
        return reply if hit else None

    return interfere


def test_a_record_arrives_whole_and_an_idle_refresh_writes_nothing(archive, centre):
    centre.plant(QUAKE, SITE)
    register(archive, centre)
    report = refresh(archive)
    assert (report.outcome, report.files_stored, len(report.new_events)) == ("done", 3, 1)
    assert values(archive, "SELECT status FROM records") == ["accepted"]
    [peak] = values(archive, "SELECT raw_peak_m_s2 FROM channels WHERE channel = 'HNE'")
    assert peak == pytest.approx(planted.peak(planted.motion()[1]["HNE"]), rel=1e-4)

    before = row_versions(archive)
    centre.requests.clear()
    assert refresh(archive).new_events == []
    assert row_versions(archive) == before
    assert stations_asked(centre) == []


def test_revisions_change_distances_and_no_spectra(archive, centre):
    centre.plant(QUAKE, SITE)
    register(archive, centre)
    refresh(archive)
    [rrup_km] = values(archive, "SELECT rrup_km FROM flatfile")
    for mw in (6.4, 6.0):
        centre.events["quake"] = QUAKE._replace(mw=mw)
        report = refresh(archive)
        assert (report.records_processed, report.new_events) == (0, [])
        [row] = archive.sql("SELECT mw, rrup_km FROM flatfile").itertuples()
        assert (row.mw, row.rrup_km == rrup_km) == (mw, mw == 6.0)
    assert stations_asked(centre) == ["TST1"]

    centre.events["quake"] = QUAKE._replace(mw=8.8)  # its shaking outlasts the first window
    refresh(archive)
    first, second = (request.query["endtime"] for request in centre.asked("dataselect"))
    assert second > first

    centre.events = {"taken-over": QUAKE._replace(alias="taken-over", mw=8.8)}
    assert refresh(archive).new_events == []
    assert list(*values(archive, "SELECT aliases FROM events")) == ["quake", "taken-over"]
    assert values(archive, "SELECT count(*) FROM records") == [1]


def test_late_stations_late_channels_and_a_revised_gain(archive, centre):
    quake = QUAKE._replace(time=datetime.now(UTC).replace(microsecond=0) - timedelta(hours=2))
    centre.plant(quake, SITE)
    late_channel = centre.waveforms.pop(0)
    centre.add_site(SITES[1])
    archive.add_source("fdsn", centre.url)
    refresh(archive)
    assert values(archive, "SELECT status FROM records") == ["waiting"]
    centre.waveforms.append(late_channel)
    centre.plant(quake, *SITES[1:3])
    refresh(archive)
    query = "SELECT pga_g FROM flatfile ORDER BY station"
    assert len(before := values(archive, query)) == 3
    assert refresh(archive).files_stored == 0
    centre.add_site(SITE, gain=8e5)
    refresh(archive)
    assert values(archive, query) == pytest.approx([before[0] / 2, *before[1:]], rel=1e-3)


def test_shaking_that_is_not_over_is_not_asked_for(archive, centre):
    centre.plant(QUAKE._replace(time=datetime.now(UTC) - timedelta(seconds=20)), SITE)
    archive.add_source("fdsn", centre.url)
    assert (refresh(archive).outcome, stations_asked(centre)) == ("done", [])
    assert values(archive, "SELECT mw FROM events") == [6.0]


def test_no_data_then_429_then_data(archive, centre):
    centre.plant(QUAKE, *SITES[:2])
    script, times = [Reply(204), Reply(429, headers={"Retry-After": "1"}), None], []

    def interfere(request):
        if request.service != "dataselect":
            return None
        times.append(time.monotonic())
        return script.pop(0)

    centre.interfere = interfere
    register(archive, centre)
    assert refresh(archive).outcome == "done"
    assert stations_asked(centre) == ["TST1", "TST2", "TST2"]
    assert times[2] - times[1] >= 1
    assert values(archive, "SELECT station FROM records") == ["TST2"]


def test_a_long_retry_after_binds_the_next_refresh_too(archive, centre):
    centre.interfere = lambda _: Reply(
        503, headers={"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}
    )
    register(archive, centre)
    assert [refresh(archive).outcome for _ in range(2)] == ["partial", "partial"]
    assert len(centre.requests) == 1


def test_only_the_failed_records_are_asked_for_next(archive, centre):
    centre.plant(QUAKE, *SITES)
    centre.add_site(Site("MUTE", -23.2, -70.2, 600))
    centre.interfere = failing("dataselect", Reply(503), station=("TST2", "TST4"))
    register(archive, centre)
    assert len(refresh(archive).failures["centre"]) == 2
    assert archive.overdue_sources() == ["centre"]
    centre.interfere, centre.requests = lambda _: None, []
    assert refresh(archive).outcome == "done"
    assert stations_asked(centre) == ["TST2", "TST4"]
    assert values(archive, "SELECT count(*) FROM flatfile") == [4]
    assert archive.sql("SELECT * FROM source_failures").empty
    assert archive.overdue_sources() == []


def test_only_the_failed_windows_of_the_catalogue_are_asked_for_next(archive, centre):
    for year in range(2019, 2023):
        centre.plant(QUAKE._replace(alias=str(year), time=QUAKE.time.replace(year=year)))
    bad = ["2020-01-02T00:00:00", "2022-01-03T00:00:00"]
    centre.interfere = failing("event", Reply(503), starttime=bad)
    register(archive, centre, end="2023-01-01", waveforms=False)
    assert len(refresh(archive).new_events) == 2
    centre.interfere, centre.requests = lambda _: None, []
    assert len(refresh(archive).new_events) == 2
    assert [request.query["starttime"] for request in centre.requests] == bad


def test_a_station_service_that_fails_once_is_not_held_against_it(archive, centre):
    centre.plant(QUAKE, SITE)
    centre.interfere = failing("station", Reply(200, b"<html>Under maintenance</html>"))
    register(archive, centre)
    assert "not FDSNStationXML" in refresh(archive).failures["centre"][0]
    centre.interfere = lambda _: None
    assert refresh(archive).outcome == "done"
    assert values(archive, "SELECT status FROM records") == ["accepted"]


def test_a_query_that_is_too_large_is_split(archive, centre):
    start = datetime(2019, 1, 1, tzinfo=UTC)
    for day in range(250):  # e125 lies on the first split
        centre.plant(QUAKE._replace(alias=f"e{day}", time=start + timedelta(days=0.8 * day)))
    centre.most_events = 100
    register(archive, centre, end=start + timedelta(days=200), waveforms=False)
    assert refresh(archive).outcome == "done"
    boundary = centre.events["e125"].time.strftime("%Y-%m-%dT%H:%M:%S")
    assert boundary in {request.query["starttime"] for request in centre.requests}
    counts = "SELECT count(*) FROM events UNION ALL SELECT count(*) FROM origins"
    assert values(archive, counts) == [250, 250]


def test_a_server_that_refuses_every_size_is_soon_left(archive, centre):
    centre.interfere = lambda _: Reply(400, b"20001 matching events exceeds search limit")
    register(archive, centre, end="2020-01-01")
    assert refresh(archive).outcome == "partial"
    assert 2 < len(centre.requests) < 40


def test_stations_and_waveforms_are_split_too(archive, centre, monkeypatch):
    centre.plant(QUAKE, SITE)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", max(len(each[3]) for each in centre.waveforms))
    centre.interfere = lambda request: (
        Reply(413)
        if request.query.get("level") == "response" and "station" not in request.query
        else None
    )
    register(archive, centre)
    assert refresh(archive).outcome == "done"
    channels = [request.query["channel"] for request in centre.asked("dataselect")]
    assert channels == ["HNE,HNN,HNZ", "HNE", "HNN", "HNZ"]
    assert values(archive, "SELECT status FROM records") == ["accepted"]


def test_a_damaged_reply_is_never_stored_and_at_last_set_aside(archive, centre):
    centre.plant(QUAKE, SITE)
    centre.interfere = failing("dataselect", Reply(200, centre.waveforms[0][3][:700]))
    register(archive, centre)
    assert [refresh(archive).outcome for _ in range(4)] == ["partial"] * 3 + ["done"]
    assert values(archive, "SELECT set_aside FROM source_failures") == [True]
    centre.interfere = lambda _: None
    refresh(archive, everything=True)
    assert values(archive, "SELECT status FROM records") == ["accepted"]


def test_region_floor_and_distance_with_events_from_another_centre(archive, centre):
    far = Site("FAR", -21.9, -70.7, 600)  # 156 km
    small = QUAKE._replace(alias="small", mw=5.0, time=QUAKE.time + timedelta(days=1))
    with Centre() as catalogue:
        for quake in (QUAKE, small):
            catalogue.plant(quake)
        catalogue.plant(QUAKE._replace(alias="tiny", mw=4.8, time=QUAKE.time - timedelta(days=1)))
        catalogue.plant(QUAKE._replace(alias="abroad", latitude=10))
        centre.add_site(SITE)
        centre.add_site(far)
        limited = {"region": "chile", "min_magnitude": 5, "distance": "5:100,7:300"}
        register(archive, centre, events=catalogue.url, **limited)
        refresh(archive)
    assert values(archive, "SELECT mw FROM events ORDER BY 1") == [5.0, 6.0]
    assert stations_asked(centre) == ["TST1", "FAR", "TST1"]
    assert centre.asked("event") == []


def test_near_earthquakes_of_one_catalogue_stay_apart_though_they_come_apart(archive, centre):
    centre.plant(QUAKE)
    register(archive, centre)
    refresh(archive)
    centre.plant(QUAKE._replace(alias="next", time=QUAKE.time + timedelta(seconds=6)))
    assert len(refresh(archive).new_events) == 1
    assert values(archive, "SELECT count(*) FROM events") == [2]


def test_one_source_down_does_not_stop_another(archive, centre):
    centre.plant(QUAKE)
    with Centre() as broken:
        broken.interfere = lambda _: Reply(200, b"<q:quakeml", {"Content-Length": 99})
        archive.add_source("fdsn", broken.url, name="broken")
        register(archive, centre)
        report = refresh(archive)
    assert (list(report.failures), len(report.new_events)) == (["broken"], 1)


def test_a_download_holds_up_another_refresh_but_no_writer(archive, centre):
    centre.plant(QUAKE, SITE)
    seen = []

    def meanwhile(request):
        if request.service == "dataselect":
            seen.append(planted.put(archive, [planted.stations()]).files_stored)
            with pytest.raises(AlreadyRefreshing):
                refresh(archive)
            seen.append("refused")

    centre.interfere = meanwhile
    register(archive, centre)
    assert refresh(archive).outcome == "done"
    assert seen == [1, "refused"]


@pytest.mark.parametrize("step", ["remember", "derive"])
def test_an_interruption_loses_neither_files_nor_news(archive, centre, monkeypatch, step):
    def stop(*_):
        raise KeyboardInterrupt

    centre.plant(QUAKE, SITE)
    register(archive, centre)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        if step == "remember":
            patch.setattr(Ledger, "_remember", stop)
        else:
            patch.setattr("sismoteca.ingest.stages.derive", stop)
        refresh(archive)
    assert len(refresh(archive).new_events) == 1
    assert values(archive, "SELECT status FROM records") == ["accepted"]
    assert values(archive, "SELECT count(*) FROM files") == [3]


def test_depths_of_both_formats_and_an_unreadable_entry():
    xml = quakeml(quakeml_event(), quakeml_event(latitude=123), quakeml_event(kind="explosion"))
    (good, bad), [text] = replies.event_entries(xml), replies.event_entries(fdsn_events())
    assert [each.report.origins[0].depth_km for each in (good, text)] == [34.9, 34.9]
    assert bad.report is None


def test_real_records_equal_those_ingested_by_hand(new_archive, centre, shared_data):
    import obspy

    folders = [shared_data / "records/mseed" / name for name in ("nc73300395", "us70008dx7")]
    fetched, by_hand = new_archive(), new_archive()
    for folder in folders:
        centre.load(folder)
    register(fetched, centre)
    assert refresh(fetched).outcome == "done"
    by_hand.ingest(folders, workers=1)
    query = """SELECT station, status, pga_g, repi_km FROM records
        LEFT JOIN (SELECT record_id, pga_g, repi_km FROM flatfile) f USING (record_id) ORDER BY 1"""
    assert fetched.sql(query).equals(by_hand.sql(query))
    assert values(fetched, query) == ["KOGS", "VALB"]

    # What is cut out of a reply is still a file that other programs read.
    [inventory] = replies.inventories(centre.stations["SL", "KOGS"])
    assert obspy.read_inventory(io.BytesIO(inventory.data), "STATIONXML")[0][0].code == "KOGS"
    [entry] = replies.event_entries(quakeml(quakeml_event()))
    data = entry.layout.head + entry.text + entry.layout.tail
    assert len(obspy.read_events(io.BytesIO(data), "QUAKEML")) == 1


def test_a_failed_station_that_leaves_the_inventory_is_owed_no_more(archive, centre):
    centre.plant(QUAKE, *SITES[:2])
    centre.interfere = failing("dataselect", Reply(503), station=("TST2",))
    register(archive, centre)
    assert refresh(archive).outcome == "partial"
    del centre.stations["XX", "TST2"]
    assert refresh(archive).outcome == "done"
    assert values(archive, "SELECT item FROM source_failures") == []
