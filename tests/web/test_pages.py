import re
from pathlib import Path

import numpy as np
import pytest

import sismoteca.web
from sismoteca.analysis.models import evaluate, get_model
from sismoteca.archive.rows import execute
from sismoteca.web.words import catalogue
from tests import planted
from tests.web.visiting import SECRET, every_path, first_record, imported_row, page

MARKUP = "<b id=planted>x</b>\"'&"


def test_an_empty_archive_and_unknown_ids_get_sensible_pages(archive, visit):
    client = visit(archive)
    assert "This archive is empty" in page(client, "/").text_content()
    assert "Nothing matches" in page(client, "/records").text_content()
    for path in every_path(archive):
        page(client, path)
    for kind in ("event", "station", "record", "fit"):
        assert f"no {kind} 'nope'" in page(client, f"/{kind}s/nope", 404).text_content()
    assert "serve --review" in page(client, "/review", 404).text_content()
    assert client.get("/api/records/nope").json() == {"detail": "the archive has no record 'nope'"}
    assert client.get("/download/flatfile").text.count("\n") == 1


def test_every_page_is_in_both_languages_and_loads_nothing_from_elsewhere(filled, visit):
    client = visit(filled)
    for path in every_path(filled):
        for language, heading in (("es", "Sismos"), ("en", "Events")):
            client.headers["accept-language"] = f"fr, {language}-CL;q=0.8"
            shown = page(client, path)
            assert shown.xpath("//header/nav/a")[0].text == heading
            assert all(re.match(r"/(?!/)|[?#]", url) for url in shown.xpath("//@src | //@href"))
            assert not shown.xpath("//@style | //script[not(@src)]")
    assert "6 of its records are synthetic" in page(client, "/").text_content()
    page(client, "/?lang=es")
    assert page(client, "/events").get("lang") == "es"


def test_every_phrase_is_translated_with_its_values():
    spanish = catalogue("spanish")["text"]
    for template in Path(sismoteca.web.__file__).with_name("templates").iterdir():
        phrases = {text for _, text in re.findall(r"""\b_\((["'])(.+?)\1""", template.read_text())}
        assert not phrases - spanish.keys(), template
    for english, translated in spanish.items():
        assert set(re.findall(r"{\w+}", english)) == set(re.findall(r"{\w+}", translated))


def test_a_record_shows_its_traces_picks_and_corners(filled, visit):
    record, client = first_record(filled), visit(filled)
    shown = page(client, f"/records/{record.record_id}?from_s=0&to_s=100")
    assert len(shown.xpath("//path[@class='trace']")) == 12
    for name, time_s in (("p", record.p_pick_s), ("s", record.s_pick_s)):
        [place] = set(shown.xpath(f"//svg[@class='rule pick-{name}']/@x"))
        assert float(place[:-1]) == pytest.approx(time_s, abs=0.006)  # 1% is 1 s
    assert f"{record.highpass_hz:.3g} Hz" in shown.xpath("//svg[@class='rule corner']/text/text()")
    sql = "SELECT pga_g FROM measures WHERE record_id = %s AND component = 'h1'"
    h1_g = filled.sql(sql, [record.record_id]).pga_g[0]
    assert shown.xpath("//span[@class='peak']/text()")[3] == f"{h1_g:.3g} g"
    page(client, f"/records/{record.record_id}?from_s=9000&to_s=9001")
    page(client, f"/records/{record.record_id}?from_s=5&to_s=5", 400)


def test_an_event_is_compared_with_the_chosen_model(filled, visit):
    event_id = first_record(filled).event_id
    filled.correct("event", event_id, {"tectonic_class": "intraslab"}, why="planted")
    rows = filled.flatfile(f"event_id = '{event_id}'", component="gm", periods=[1.0])
    predicted = evaluate(get_model("lin_lee2008"), rows, [1.0])
    mean = (np.log(rows.psa_1_g) - predicted.ln_median[:, 0]).mean()
    client = visit(filled)
    text = page(client, f"/events/{event_id}?model=lin_lee2008&period_s=1").text_content()
    assert "3 records compared (gm)" in text
    assert f"median): {mean:.2g}." in text
    assert "no published model" in page(client, f"/events/{event_id}?model=x", 400).text_content()


def test_a_station_shows_its_profile_and_the_vs30_from_it(filled, visit):
    code = first_record(filled).station
    planted.put(filled, [f"station,thickness_m,vs_m_s\n{code},10,200\n{code},0,800\n"])
    shown = page(visit(filled), f"/stations/{code}")
    assert "400" in shown.xpath("//td/text()")  # 30 / (10 / 200 + 20 / 800)
    [steps] = shown.xpath("//section[h2='Velocity profile']//path/@d")
    x, y = np.array(steps[1:].split(), float).reshape(-1, 2).T
    assert x / x[0] == pytest.approx([1, 1, 4, 4], rel=0.005)
    assert y[0] == 0 < y[1] == y[2] < y[3]


def test_waiting_and_imported_records_say_what_they_lack(archive, visit):
    planted.put(archive, planted.csn_files(*planted.motion()))
    later = planted.motion(seed=1)
    planted.put(archive, [*planted.seed_files(*later, station="NORSP"), imported_row()])
    client = visit(archive)
    for path in every_path(archive):
        page(client, path)
    records = archive.sql("SELECT * FROM records").set_index("station")
    shown = {code: page(client, f"/records/{each}") for code, each in records.record_id.items()}
    for code, n_traces in (("TST1", 12), ("NORSP", 0)):
        assert records.status[code] == "waiting"
        assert records.reason[code] in shown[code].text_content()
        assert len(shown[code].xpath("//path[@class='trace']")) == n_traces
    assert "no waveforms" in shown["IMP1"].text_content()
    assert {"0.123", "432", "7.1"} <= set(shown["IMP1"].xpath("//dd/text()"))
    assert client.get(f"/download/waveforms?record_id={records.record_id.IMP1}").status_code == 404


def test_text_from_files_stays_text(archive, visit):
    files = planted.csn_files(*planted.motion())
    named = {f"<b id=planted>{n}.txt": data for n, data in enumerate(files)}
    row = imported_row(station=MARKUP, event_id=MARKUP, mw_source=MARKUP)
    planted.put(archive, named | {"<b id=planted>.csv": row})
    record_id = archive.sql("SELECT record_id FROM records WHERE NOT imported").record_id[0]
    archive.correct("record", record_id, {"p_pick_s": 20}, why=MARKUP, author=MARKUP)
    client = visit(archive, secret=SECRET)
    client.post("/review/sign-in", data={"name": MARKUP, "secret": SECRET})
    paths = [*every_path(archive), "/review", f"/review/records/{record_id}"]
    pages = [page(client, path) for path in [*paths, '/records?text="><b id=planted>']]
    pages.append(page(client, "/records/<b id=planted>", 404))
    assert not any(each.xpath("//*[@id='planted']") for each in pages)
    assert sum("<b id=planted>" in each.text_content() for each in pages) >= 8


def test_a_fit_shows_its_coefficients_and_its_report_in_a_sandbox(filled, visit, run):
    formula = "log(pga_g) ~ log(rhypo_km) + (1|event_id)"
    done = run("fit", "--formula", formula, "--synthetic", "--name", "mine", archive=filled)
    assert done.returncode == 0, done.stderr
    with filled._database.begin() as connection:
        execute(connection, "UPDATE store.fit SET report = :html", html=MARKUP)
    client = visit(filled)
    assert page(client, "/fits").xpath("//td/a/@href") == ["/fits/mine"]
    shown = page(client, "/fits/mine")
    for value in filled.sql("SELECT value FROM fit_coefficients").value:
        assert f"{value:.5g}" in shown.text_content()
    assert shown.xpath("//iframe[@sandbox='']/@src") == ["/fits/mine/report"]
    report = client.get("/fits/mine/report")
    assert report.text == MARKUP
    assert report.headers["content-security-policy"].startswith("sandbox; default-src 'none'")
