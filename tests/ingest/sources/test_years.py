"""What the services do as time passes: they revise, delete, publish late, correct and break."""

import json
import os
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from pytest import approx
from sqlalchemy import Connection

from sismoteca.errors import SismotecaError
from sismoteca.ingest.sources import client
from sismoteca.ingest.sources.options import USGS_URL, Options, Source
from sismoteca.io.examples import Site
from tests import planted
from tests.ingest.sources.looking import refresh, row_versions, values
from tests.ingest.sources.servers import Reply
from tests.io.samples import read
from tests.planted import QUAKE, SITE

pytestmark = pytest.mark.slow

US = QUAKE._replace(alias="us7000aaaa")
OTHER = Site("TST2", -23.3, -70.3, 600)


@pytest.fixture(autouse=True)
def _no_second_attempts(monkeypatch):
    monkeypatch.setattr(client, "_ATTEMPTS", 2)


def register(archive, server, **options):
    archive.add_source(
        "fdsn", server.url, name="usgs", start="2020-01-01", end="2021-01-01", **options
    )


def outline(top_km, quake=US):
    north, south = quake.latitude + 0.1, quake.latitude - 0.1
    west, east = quake.longitude - 0.1, quake.longitude + 0.1
    top = [[west, south, top_km], [west, north, top_km]]
    ring = [*top, [east, north, top_km + 10], [east, south, top_km + 10], top[0]]
    polygon = {"type": "MultiPolygon", "coordinates": [[ring]]}
    feature = {"properties": {"rupture type": "rupture extent"}, "geometry": polygon}
    return json.dumps({"metadata": {"reference": "planted"}, "features": [feature]})


def test_a_revision_supersedes_the_solution_that_ranks_higher(archive, usgs):
    usgs.plant(US._replace(mw=5.0, depth_km=10))
    usgs.solutions[US.alias] = "guc", "ml"
    register(archive, usgs)
    [event_id] = refresh(archive).new_events
    usgs.plant(US._replace(mw=5.6, depth_km=48, time=US.time + timedelta(minutes=5)))
    usgs.solutions[US.alias] = "us", "mww"
    assert refresh(archive).new_events == []
    events = archive.sql("SELECT event_id, mw, mw_source, depth_km FROM events")
    assert events.to_numpy().tolist() == [[event_id, 5.6, "Mw of US", 48]]
    history = "SELECT magnitude FROM magnitudes WHERE superseded AND event_id IS NOT NULL"
    assert values(archive, history) == [5.0]


def test_a_later_download_by_hand_supersedes_too(archive):
    header = "time,latitude,longitude,depth,mag,magType,net,id,updated,locationSource,magSource\n"
    row = "2020-06-03T11:58:00Z,-23.3,-70.7,{},us,us7000aaaa,2020-{}-01T00:00:00Z,{who},{who}\n"
    editions = row.format("48,5.6,mww", "08", who="us"), row.format("10,5.0,ml", "07", who="guc")
    planted.put(archive, [header + each for each in editions])
    assert archive.sql("SELECT mw, depth_km FROM events").to_numpy().tolist() == [[5.6, 48]]


def test_replaced_deleted_and_restored_earthquakes(archive, usgs):
    usgs.plant(US._replace(alias="pt20155000", depth_km=10), SITE)
    usgs.solutions = {"pt20155000": ("pt", "Mw"), US.alias: ("us", "Mw")}
    register(archive, usgs)
    [event_id] = refresh(archive).new_events
    served = "SELECT event_id, depth_km FROM flatfile"
    usgs.events = {US.alias: US._replace(depth_km=48)}
    assert refresh(archive).new_events == []
    assert archive.sql(served).to_numpy().tolist() == [[event_id, 48]]

    usgs.events = {}
    assert refresh(archive).outcome == "done"
    assert values(archive, "SELECT count(*) FROM events") == [0]
    assert values(archive, "SELECT status FROM records") == ["waiting"]
    usgs.events = {US.alias: US}
    refresh(archive)
    assert archive.sql(served).to_numpy().tolist() == [[event_id, 30]]


def test_a_merged_earthquake_lives_on_as_an_alias(archive, centre):
    centre.plant(QUAKE)
    centre.plant(QUAKE._replace(alias="twin", time=QUAKE.time + timedelta(seconds=8)))
    register(archive, centre, waveforms=False)
    assert len(refresh(archive).new_events) == 2
    del centre.events["twin"]
    refresh(archive)
    assert list(*values(archive, "SELECT aliases FROM events")) == ["quake", "twin"]
    assert values(archive, "SELECT origin_time FROM events") == [QUAKE.time]


def test_what_is_only_revised_out_of_the_search_is_not_deleted(archive, centre):
    centre.plant(QUAKE)
    register(archive, centre, waveforms=False)
    refresh(archive)
    centre.plant(QUAKE._replace(mw=3.0))
    refresh(archive)
    assert values(archive, "SELECT mw FROM events") == [3.0]


def test_a_list_that_loses_most_of_its_earthquakes_is_a_failure(archive, centre):
    for day in range(12):
        centre.plant(QUAKE._replace(alias=f"e{day}", time=QUAKE.time + timedelta(days=day)))
    register(archive, centre, waveforms=False)
    refresh(archive)
    centre.events = {}
    assert "12 of 12" in refresh(archive).failures["usgs"][0]
    assert values(archive, "SELECT count(*) FROM events") == [12]
    refresh(archive, everything=True)
    assert values(archive, "SELECT count(*) FROM events") == [0]


def test_mechanisms_and_ruptures_arrive_and_are_revised(archive, usgs):
    usgs.plant(US._replace(latitude=-23.3, longitude=-69.9, depth_km=8), SITE)
    register(archive, usgs)
    refresh(archive)
    assert values(archive, "SELECT rrup_km IS NULL FROM flatfile") == [True]
    usgs.set_tensor(US.alias, 10, 40, 90)
    refresh(archive)
    assert values(archive, "SELECT rupture_kind FROM flatfile") == ["scaled_mechanism"]
    for top_km in (3, 5):
        usgs.set_file(US.alias, "shakemap", "download/rupture.json", outline(top_km))
        assert refresh(archive).outcome == "done"
        assert values(archive, "SELECT ztor_km FROM flatfile") == [top_km]
    before = row_versions(archive)
    refresh(archive)
    assert row_versions(archive) == before
    del usgs.products[US.alias]["shakemap"]
    refresh(archive)
    assert values(archive, "SELECT rupture_kind FROM flatfile") == ["scaled_mechanism"]


def test_real_details_give_their_tensors(shared_data):
    def detail(name):
        return read((shared_data / "corpus/comcat" / f"{name}.geojson").read_bytes()).events[0]

    kumamoto, ferndale = detail("us20005iis"), detail("nc73821036")
    plane = kumamoto.mechanisms[0]
    assert (plane.strike_deg, plane.dip_deg, plane.rake_deg) == (224, 66, -151)
    assert [(o.centroid, o.depth_km) for o in kumamoto.origins] == [(False, 10), (True, 17.5)]
    # The first has only its axes. The USGS's regional tensor of it has 162°, 79°, 171°.
    plane = ferndale.mechanisms[0]
    assert (plane.agency, ferndale.origins[0].agency) == ("NC", "NC")
    assert (plane.strike_deg, plane.dip_deg, plane.rake_deg) == approx((162, 79, 171), abs=10)


def test_the_csn_lists_late_and_corrects(archive, site, wait):
    now = datetime.now(UTC).replace(microsecond=0)
    key = site.plant(QUAKE._replace(time=now - timedelta(days=90)), SITE)
    sound = site.records[key]["TST1"]
    start, channels = planted.motion(site.events[key])
    counts = planted.csn_files(start, {name: (x * 4e5).round() for name, x in channels.items()})
    site.records[key]["TST1"] = dict(zip(sound, counts, strict=True))
    archive.add_source("csn", site.url)
    refresh(archive)
    assert values(archive, "SELECT count(*) FROM flatfile") == [0]

    site.records[key]["TST1"] = sound
    site.plant(QUAKE._replace(alias="late", time=now - timedelta(days=927)))
    assert len(refresh(archive).new_events) == 1
    [pga_g] = values(archive, "SELECT pga_g FROM flatfile")

    halved = planted.csn_files(start, {name: x / 2 for name, x in channels.items()})
    for files, share in ((halved, 0.5), (sound.values(), 1)):
        site.records[key]["TST1"] = dict(zip(sound, files, strict=True))
        wait(1000 * share)
        refresh(archive)
        assert values(archive, "SELECT pga_g FROM flatfile") == approx([pga_g * share], rel=0.01)


def test_a_centre_is_asked_again_for_a_rejected_record(archive, centre):
    start, channels = planted.motion()
    clipped = {
        name: x.clip(-planted.peak(x) / 5, planted.peak(x) / 5) for name, x in channels.items()
    }
    centre.plant(QUAKE)
    centre.add_site(SITE)
    for data in planted.seed_files(start, clipped, station=SITE.code):
        centre.add_miniseed(data)
    register(archive, centre)
    refresh(archive)
    assert values(archive, "SELECT status FROM records") == ["rejected"]
    centre.waveforms.clear()
    centre.add_record(QUAKE, SITE)
    refresh(archive)
    assert values(archive, "SELECT status FROM records") == ["accepted"]


def test_a_link_that_always_fails_is_set_aside_and_tried_rarely(archive, site, wait):
    site.plant(QUAKE, SITE)
    site.interfere = lambda request: Reply(500) if request.service == "write" else None
    archive.add_source("csn", site.url, start="2020-01-01")
    assert [refresh(archive).outcome for _ in range(3)] == ["partial"] * 3
    for days, asked in ((0, False), (1.1, True), (1.1, False)):
        wait(days)
        site.requests.clear()
        assert (refresh(archive).outcome, bool(site.asked("write"))) == ("done", asked)
    site.interfere = lambda _: None
    wait(7)
    refresh(archive)
    assert values(archive, "SELECT status FROM records") == ["accepted"]
    assert archive.sql("SELECT * FROM source_failures").empty


@pytest.mark.parametrize(
    "link", ["?page={page}", "/events?{search}&page={page}", "javascript:on()"]
)
def test_a_search_spread_over_pages_is_read_whole(archive, site, link):
    for day in range(0, 70, 10):
        site.plant(QUAKE._replace(alias=f"e{day}", time=QUAKE.time + timedelta(days=day)))
    site.page_size, site.page_link = 3, link
    archive.add_source("csn", site.url, start="2020-01-01", end="2020-12-01", waveforms=False)
    report = refresh(archive)
    assert (report.outcome, len(report.new_events)) == ("done", 7)


@pytest.mark.parametrize(
    ("service", "before", "after"),
    [
        ("events", b"/event/", b"/sismo/"),
        ("events", b"2020-06-03", b"junio 3"),
        ("events", b"tr>", b"div>"),
        ("event", b"/write/", b"/download/"),
    ],
)
def test_changed_markup_stays_a_failure(archive, site, service, before, after):
    def interfere(request):
        if request.service == service:
            return Reply(200, site.answer(request).body.replace(before, after))
        return None

    site.plant(QUAKE, SITE)
    site.interfere = interfere
    archive.add_source("csn", site.url, start="2020-01-01", end="2020-12-01")
    assert all("may have changed" in refresh(archive).failures["csn"][0] for _ in range(4))


@pytest.mark.parametrize("secret", ["ana:s3cr3t", "-----BEGIN PGP s3cr3t", "a.s3cr3t.c"])
def test_restricted_data_comes_with_credentials_that_are_never_kept(
    archive, centre, tmp_path, caplog, secret
):
    def other_logins(request):
        if request.path.endswith("/auth"):
            return Reply(200, b"ana:s3cr3t") if request.body == secret else Reply(403)
        if request.headers.get("Authorization") == f"Bearer {secret}":
            return Reply(200, centre._dataselect(request.query))
        return None

    centre.plant(QUAKE, SITE)
    centre.restricted, centre.login, centre.interfere = {"TST1"}, ("ana", "s3cr3t"), other_logins
    register(archive, centre)
    assert (refresh(archive).outcome, centre.asked("dataselect")) == ("done", [])
    (path := tmp_path / "login").write_text(secret.replace("s3cr3t", "s3cr3t0"))
    archive.add_source("fdsn", centre.url, credentials=path)
    caplog.set_level("DEBUG", "sismoteca")
    failures = refresh(archive).failures["usgs"]
    said = archive.sql("SELECT error, options FROM sources").to_csv()
    path.write_text(secret)
    assert refresh(archive).outcome == "done"
    assert values(archive, "SELECT status FROM records") == ["accepted"]
    assert "s3cr3t" not in f"{failures}{said}{caplog.text}"


def test_credentials_need_https(archive, tmp_path):
    (path := tmp_path / "login").write_text("ana:s3cr3t")
    with pytest.raises(SismotecaError, match="https"):
        archive.add_source("fdsn", "http://centre.invalid", credentials=path)


def test_earthscope_takes_the_events_of_the_usgs():
    assert Source("a", "fdsn", "https://service.earthscope.org", Options()).catalogue == USGS_URL


class World:
    """Three earthquakes that two services keep changing their minds about."""

    def __init__(self, usgs, site, seed):
        self.usgs, self.site, self.random = usgs, site, random.Random(seed)
        apart = (timedelta(0), timedelta(seconds=100), timedelta(days=9))
        self.truth = [US._replace(alias=f"q{n}", time=US.time + gap) for n, gap in enumerate(apart)]
        self.aliases = [f"pt2015500{n}" for n in range(3)]
        usgs.add_site(SITE)
        usgs.add_record(self.truth[0], SITE)
        for index in range(3):
            self.revise(index)

    def change(self):
        changes = [self.revise, self.rename, self.delete, self.tensor, self.rupture, self.publish]
        self.random.choice(changes)(self.random.randrange(3))

    def solution(self, index, alias):
        quake, pick = self.truth[index], self.random.choice
        time = quake.time + timedelta(seconds=pick([0, 1, 3]))
        return quake._replace(
            alias=alias, time=time, depth_km=pick([10, 30, 48]), mw=pick([5.8, 6.1])
        )

    def revise(self, index):
        alias = self.aliases[index]
        self.usgs.plant(self.solution(index, alias))
        self.usgs.solutions[alias] = self.random.choice(
            [("guc", "ml"), ("us", "mww"), ("pt", "mb")]
        )

    def rename(self, index):
        self.delete(index)
        self.aliases[index] = f"us7000{index}{self.random.randrange(3)}aa"
        self.revise(index)

    def delete(self, index):
        self.usgs.events.pop(self.aliases[index], None)

    def tensor(self, index):
        self.usgs.set_tensor(self.aliases[index], self.random.choice([0, 20]), 25, 90)

    def rupture(self, index):
        data = outline(self.random.choice([20, 25]))
        self.usgs.set_file(self.aliases[index], "shakemap", "rupture.json", data)

    def publish(self, index):
        key = self.site.plant(self.truth[index], *[OTHER] * (index == 2))
        self.site.events[key] = self.solution(index, key)
        if self.random.random() < 0.25:
            del self.site.events[key]

    def dropped(self):
        """The stations whose record no service leads to any more. What was stored stays."""
        at_csn = any(self.site.records[key] for key in self.site.events)
        listed = {SITE.code: self.aliases[0] in self.usgs.events, OTHER.code: at_csn}
        return [code for code in listed if not listed[code]]

    def register(self, archive):
        register(archive, self.usgs, distance=200)
        archive.add_source("csn", self.site.url, start="2020-01-01", end="2020-12-01")

    def troubled_refresh(self, archive, monkeypatch):
        """Some requests fail, and the process may die at any of its commits."""
        share, commits = self.random.choice([0, 0, 0.5]), self.random.randrange(1, 90)
        commit, left = Connection.commit, iter(range(commits, -1, -1))

        def mortal(connection):
            if next(left, 0) == 0:
                raise KeyboardInterrupt
            commit(connection)

        for server in (self.usgs, self.site):
            server.interfere = lambda _: Reply(503) if self.random.random() < share else None
        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            patch.setattr(Connection, "commit", mortal)
            refresh(archive)
        self.usgs.interfere = self.site.interfere = lambda _: None


def present(archive, dropped):
    """All that is served, but for ids and history."""
    for view, order in (("events", "origin_time"), ("flatfile", "origin_time, station")):
        frame = archive.sql(f"SELECT * FROM {view} ORDER BY {order}")
        if view == "flatfile":
            frame = frame[~frame.station.isin(dropped)].reset_index(drop=True)
        yield frame.drop(columns=[n for n in frame if n.endswith("_id") or n == "aliases"])
    yield archive.sql(
        """SELECT rupture_kind, ztor_km, strike_deg, dip_deg, rake_deg FROM store.event
            WHERE NOT retired ORDER BY origin_time"""
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("SISMOTECA_SEEDS", "3"))))
def test_a_polled_archive_equals_one_loaded_afresh(new_archive, usgs, site, monkeypatch, seed):
    world, polled, fresh = World(usgs, site, seed), new_archive(), new_archive()
    world.register(polled)
    for _ in range(12):
        world.troubled_refresh(polled, monkeypatch)
        for _ in range(world.random.randrange(1, 4)):
            world.change()
    # A refresh that makes up for failures leaves the revisits to the next.
    assert [refresh(polled).outcome for _ in range(2)] == ["done", "done"]
    world.register(fresh)
    assert refresh(fresh).outcome == "done"
    for one, other in zip(present(polled, world.dropped()), present(fresh, []), strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True, check_dtype=False)
