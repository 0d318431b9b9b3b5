import hashlib
import io
import zipfile
from datetime import timedelta

import numpy as np
import obspy
import pandas as pd
import pytest

from sismoteca.analysis.models import get_model
from sismoteca.analysis.models.measures import PSA
from sismoteca.analysis.ranking.one_event import EventRecords, Quantity
from sismoteca.web.pages import downloads
from tests import planted
from tests.web.visiting import first_record, imported_row, page, table


def test_filters_choose_the_rows_that_their_sql_and_their_downloads_hold(filled, visit):
    client, rows = visit(filled), filled.flatfile()
    rows["distance"] = rows.rrup_km.fillna(rows.rhypo_km)
    days, one = rows.origin_time.dt.date, timedelta(days=1)
    cases = {
        f"since={days[0]}&until={days[0]}&mw_min=": days == days[0],
        f"since={days[0] + one}": days > days[0],
        f"until={days[0] - one}": days < days[0],
        "tectonic_class=outer_rise": rows.tectonic_class == "outer_rise",
    }
    names = {"mw": "mw", "distance": "distance", "depth": "depth_km"}
    for name, column in (names | {"vs30": "vs30_m_s", "pga": "pga_g"}).items():
        middle = (rows[column].min() + rows[column].max()) / 2
        assert rows[column].min() < middle
        cases[f"{name}_min={middle}"] = rows[column] >= middle
        cases[f"{name}_max={middle}"] = rows[column] <= middle
    for query, chosen in cases.items():
        for kind in ("record", "event", "station"):
            key, expected = f"{kind}_id", set(rows[f"{kind}_id"][chosen])
            answer = client.get(f"/api/{kind}s?{query}").json()
            assert {row[key] for row in answer["rows"]} == expected, (kind, query)
            shown = page(client, f"/{kind}s?{query}")
            assert int(shown.get_element_by_id("total").text) == len(expected)
            assert set(filled.sql(shown.get_element_by_id("sql").text)[key]) == expected
            got = table(client.get(f"/download/flatfile?of={kind}s&{query}"))
            assert set(got.record_id) == set(rows.record_id[chosen])


def test_mistakes_in_a_filter_are_refused_and_quotes_are_only_text(filled, visit):
    client = visit(filled)
    for query in ("mw_min=big", "mw_min=nan", "mw_mni=7", "since=yesterday", "page=0"):
        assert query.partition("=")[0] in page(client, f"/records?{query}", 422).text_content()
    assert "cannot sort" in page(client, "/records?sort=mw;", 400).text_content()
    assert client.get("/api/records?limit=1001").status_code == 422
    assert client.get("/records?text=%00").status_code == 400
    answer = client.get("/api/records", params={"text": "O'Higgins :mw_min 100%"}).json()
    assert answer["total"] == len(filled.sql(answer["sql"])) == 0


def test_a_search_finds_what_people_type(archive, visit):
    maule = {"event_id": "q1", "origin_time": "2010-02-27T06:34:11", "mw": 8.8}
    rows = [
        imported_row(station="CONCEPCION", **maule),
        imported_row(station="Viña del Mar", station_latitude=-34, **maule),
        imported_row(station="RENACA", event_id="q2", station_latitude=-32),
    ]
    planted.put(archive, rows, dataset="theirs")
    planted.put(
        archive, ["id,time,latitude,longitude,depth,mw\nus1,2010-02-27T06:34:11,-33,-72,25,8.8\n"]
    )
    smaller = archive.sql("SELECT event_id FROM events WHERE mw < 8").event_id[0]
    archive.correct("event", smaller, {"common_name": "Papudo"}, why="planted")
    client = visit(archive)

    def found(kind, **query):
        answer = client.get(f"/api/{kind}", params=query).json()
        assert len(archive.sql(answer["sql"])) == answer["total"]
        return sorted(row.get("station") or row["common_name"] for row in answer["rows"])

    for text, station in (("Concepción", "CONCEPCION"), ("vina ", "Viña del Mar")):
        assert found("records", text=text) == found("stations", text=text) == [station]
    assert found("records", text="papudo REÑACA") == found("stations", text="Reñaca") == ["RENACA"]
    assert found("events", text="Maule, 2010") == found("events", mw_min="8,5") == ["Maule"]
    assert found("events", text="Maule 2011") == found("records", event_id="nope") == []
    assert found("records", event_id="us1", station_id="concepción") == ["CONCEPCION"]
    counted = page(client, "/events?station_id=CONCEPCION").xpath("//tbody/tr/td[4]/text()")
    assert counted == ["1"]


def test_what_a_download_or_a_plot_leaves_out_is_said(filled, visit):
    row = filled.flatfile().iloc[0]
    planted.put(filled, [imported_row()], dataset="theirs")
    imported = filled.sql("SELECT record_id FROM records WHERE imported").record_id[0]
    filled.correct("record", imported, {"event_id": row.event_id}, why="planted")
    filled.correct("event", row.event_id, {"tectonic_class": "interface"}, why="planted")
    client, query = visit(filled), f"event_id={row.event_id}"
    shown = page(client, f"/download?{query}")
    assert "Only 3 of the 4 records" in shown.get_element_by_id("without").text
    counts = {each.get("data-of"): each.text for each in shown.xpath("//td[@data-of]")}
    assert (counts["rotd50 0.05"], counts["rotd50 0.1"], counts["gm 0.05"]) == ("4", "3", "3")
    got = client.get(f"/download/flatfile?{query}&component=gm")
    assert got.headers["sismoteca-without-spectra"] == "1" == str(table(got).psa_1_g.isna().sum())
    got = client.get(f"/download/waveforms?{query}")
    assert got.headers["sismoteca-left-out"] == "1"
    assert b"imported" in zipfile.ZipFile(io.BytesIO(got.content)).read("left-out.txt")

    shown = page(client, f"/events/{row.event_id}?model=lin_lee2008&period_s=1")
    assert "1 have only RotD50, and are converted to gm" in shown.text_content()
    assert len(shown.xpath("//*[@id='model']//circle")) == 2 * 4
    with filled._database.reader() as connection:
        records = EventRecords.of(connection, row.event_id)
        observed = records.residuals(get_model("lin_lee2008"), Quantity(PSA, 1.0)).observed
    # Boore & Kishida (2017): RotD50 exceeds the geometric mean by about 4% at 1 s.
    assert 0.1 / observed[records.rows.station == "IMP1"] == pytest.approx(1.04, abs=0.015)


def test_addresses_are_taken_as_people_send_them(filled, visit):
    client, record = visit(filled), first_record(filled)
    for path in ("/records/", "/events/?utm_source=mail", f"/api/records/{record.record_id}/"):
        assert client.get(path, follow_redirects=False).status_code == 200
        assert client.head(path).status_code == 200
    assert page(client, "/records?sort=pga_g").forms[0].fields["sort"] == "pga_g"
    page(client, "/records?sort=pga_g&among=waiting")
    lacking = client.get(f"/api/records/{record.record_id}/spectrum?damping=0.07")
    assert (lacking.json(), lacking.headers["sismoteca-dampings"]) == (
        [],
        "0.02, 0.05, 0.1, 0.2, 0.3",
    )
    assert page(client, "/columns?text=psa_0.2_g").xpath("//dt/code/text()") == ["psa_<T>_g"]
    [limit, *_] = page(client, "/api").xpath("//tr[td/code='limit']")
    assert [cell.text_content() for cell in limit][1:3] == ["1 … 1000", "100"]


def test_rows_are_sorted_and_paged(filled, visit):
    client, rows = visit(filled), filled.flatfile().sort_values("pga_g", ascending=False)
    answer = client.get("/api/records?sort=-pga_g&limit=2&offset=3").json()
    assert [row["record_id"] for row in answer["rows"]] == list(rows.record_id[3:5])
    assert answer["total"] == 6
    links = page(client, "/records?sort=-pga_g&page=9").xpath("//td[@class='record_id']/a/text()")
    assert links == list(rows.record_id)


def test_the_json_api_only_reads_and_keeps_to_the_usable_band(filled, visit):
    record = first_record(filled)
    filled.correct("record", record.record_id, {"highpass_hz": 0.4}, why="planted")
    client, path = visit(filled), f"/api/records/{record.record_id}"
    described = client.get("/api/openapi.json").json()["paths"]
    assert {method for methods in described.values() for method in methods} == {"get"}
    assert len(client.get(path).json()["channels"]) == 3
    assert client.get(f"/api/events/{record.event_id}").json()["origins"]
    assert client.get(f"/api/stations/{record.station}").json()["station_id"] == record.station_id
    assert client.get(f"{path}/spectrum").json()[-1]["period_s"] == 2  # 1 / (1.25 × 0.4)
    assert client.get(f"{path}/spectrum?unusable=true").json()[-1]["usable"] is False


def test_downloads_are_what_the_commands_write(filled, visit, run):
    run("release", "create", "one", archive=filled)
    client, record = visit(filled), first_record(filled)
    for layout in downloads.CHOICES["table"]:
        got = client.get(f"/download/flatfile?layout={layout}&format=parquet")
        frame, expected = pd.read_parquet(io.BytesIO(got.content)), filled.flatfile(layout=layout)
        pd.testing.assert_frame_equal(frame, expected, check_dtype=False)
    [release] = client.get("/api/releases").json()
    got = client.get("/download/releases/one.csv")
    assert hashlib.sha256(got.content).hexdigest() == release["csv_sha256"]

    got = client.get(f"/download/waveforms?event_id={record.event_id}")
    with zipfile.ZipFile(io.BytesIO(got.content)) as bundle:
        index = pd.read_csv(bundle.open("index.csv"))
        name = index.file[index.record_id == record.record_id].iloc[0]
        stream = obspy.read(io.BytesIO(bundle.read(name)))
    assert len(index) == 9
    sql = "SELECT pga_g FROM measures WHERE record_id = %s AND component = 'h1'"
    h1_g = filled.sql(sql, [record.record_id]).pga_g[0]
    assert np.abs(stream[0].data).max() / 9.80665 == pytest.approx(h1_g, rel=1e-6)


@pytest.mark.parametrize(
    ("limit", "what"),
    [("MOST_ROWS", "flatfile"), ("MOST_WAVEFORMS", "waveforms"), ("MOST_ZIP_BYTES", "waveforms")],
)
def test_too_large_a_download_is_refused_whole(filled, visit, monkeypatch, limit, what):
    monkeypatch.setattr(downloads, limit, 5)
    client = visit(filled)
    for _ in range(3):  # more than may run at once
        assert "narrow the selection" in page(client, f"/download/{what}", 413).text_content()
    if limit != "MOST_ZIP_BYTES":  # the others are known beforehand
        assert not page(client, "/download").xpath(f"//form[@id='{what}']")


def test_too_large_a_release_is_refused(filled, visit, run, monkeypatch):
    run("release", "create", "one", archive=filled)
    monkeypatch.setattr(downloads, "MOST_ROWS", 5)
    assert visit(filled).get("/download/releases/one.csv").status_code == 413
