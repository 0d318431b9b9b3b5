from datetime import UTC, datetime, timedelta

from sismoteca.io.examples import Earthquake, Site
from tests.ingest.sources.looking import refresh, row_versions, values
from tests.ingest.sources.servers import CsnSite, Reply
from tests.planted import QUAKE, SITE

SITES = [Site(code, -23.1, -70.1 - n / 10, 600) for n, code in enumerate(["PB02", "PB03", "PB23"])]


def test_two_ids_of_one_earthquake_and_a_late_station(archive, site):
    for alias in ("one", "other"):
        site.plant(QUAKE._replace(alias=alias), *SITES[:2])
    archive.add_source("csn", site.url, start="2020-01-01")
    assert len(refresh(archive).new_events) == 1
    before, site.requests = row_versions(archive), []
    refresh(archive)
    assert (row_versions(archive), site.asked("write")) == (before, [])

    for alias in ("one", "other"):
        site.plant(QUAKE._replace(alias=alias, mw=6.2), SITES[2])
    assert refresh(archive).records_processed == 1
    assert values(archive, "SELECT mw FROM flatfile") == [6.2] * 3
    assert values(archive, "SELECT count(*) FROM records") == [3]
    assert "unknown type of CSN" in values(archive, "SELECT mw_source FROM events")[0]


def test_neither_links_nor_redirects_lead_to_another_site(archive, site):
    key = site.plant(QUAKE, SITE)
    with CsnSite() as other:
        site.extra_html = f"""<tr><td><a href="{other.url}/write/{key}/AWAY">zip</a>
            <a href="{other.url}/event/{"0" * 32}">2020-06-04 00:00:00</a>
            <a href="/write/{key}/../../admin">zip</a></td></tr>"""
        moved = Reply(302, headers={"Location": f"{other.url}/write/{key}/TST1"})
        site.interfere = lambda request: moved if request.service == "write" else None
        archive.add_source("csn", site.url, start="2020-01-01")
        [failure] = refresh(archive).failures["csn"]
        assert other.requests == []
    assert "another site" in failure
    assert [request.path for request in site.asked("write")] == [f"/write/{key}/TST1"]


def test_a_changed_site_is_a_failure_and_not_a_quiet_month(archive, site):
    site.plant(QUAKE._replace(time=datetime.now(UTC) - timedelta(days=1)), SITE)
    archive.add_source("csn", site.url)
    assert archive.check_sources()["detail"].tolist()[-1] == "3 channels of TST1"
    site.interfere = lambda _: Reply(200, b"<html><div id='app'></div></html>")
    assert "may have changed" in refresh(archive).failures["csn"][0]
    assert not archive.check_sources()["ok"].all()


def test_real_records_within_a_distance(archive, site, shared_data):
    time = datetime(2014, 4, 3, 2, 43, 15, tzinfo=UTC)
    paths = sorted((shared_data / "records/csn_txt").glob("20140403-024*"))
    site.load(Earthquake("iquique", time, -20.52, -70.44, 28.0, 7.6), paths)
    archive.add_source("csn", site.url, start="2014-01-01", end="2015-01-01", distance=150)
    assert refresh(archive).outcome == "done"
    assert len(site.asked("write")) == 3  # PB03 is 185 km away
    assert values(archive, "SELECT station FROM flatfile ORDER BY 1") == ["T07A", "T08A"]
    assert values(archive, "SELECT count(*) FROM records") == [2]
