"""What there is to read after an earthquake: its report, and ShakeMap's input."""

import sys
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from lxml import html

from sismoteca.analysis.models import get_model
from sismoteca.analysis.ranking.one_event import EventRecords
from sismoteca.errors import SismotecaError
from tests.planted import QUAKE, catalogue, csn_files, motion, put

pytestmark = pytest.mark.slow


@pytest.fixture
def event_id(filled):
    event_id = filled.sql("SELECT event_id FROM events WHERE mw > 7").event_id[0]
    changes = {"tectonic_class": "interface", "name": "<b>Near</b> & far"}
    filled.correct("event", event_id, changes, why="planted")
    return event_id


def test_a_report_stands_alone_and_shows_the_archives_numbers(filled, event_id, tmp_path):
    rows = filled.flatfile(f"event_id = '{event_id}'", component="gm", periods=[1.0])
    weakest = rows.record_id[rows.pga_g.idxmin()]
    filled.correct("record", weakest, {"status": "rejected"}, why="a loose bolt")
    rows = rows[rows.record_id != weakest]

    page = html.parse(filled.export_report(event_id, tmp_path)).getroot()
    assert page.xpath("//@href | //@src") == ["data:,"] and not page.xpath("//script | //b")
    assert page.xpath("//path[@class='band rupture']")
    assert "a loose bolt" in page.text_content()
    assert len(page.xpath("//*[@id='strongest']//path[@class='trace']")) == 6
    assert page.xpath("//*[@id='strongest']//dd/text()")[0] == f"{rows.pga_g.max():.3g}"
    median_g = filled.predict("montalva2017", rows, 1).median_g.to_numpy()
    cells = page.xpath("//*[@id='means']//tr[td='montalva2017']/td/text()")
    assert float(cells[-2]) == pytest.approx(np.log(rows.psa_1_g / median_g).mean(), abs=0.005)


def test_a_curve_is_the_model_at_the_usual_site(filled, event_id):
    with filled._database.reader() as connection:
        records = EventRecords.of(connection, event_id)
    first = records.rows.iloc[0]
    curve = records.curve(get_model("bchydro2016"), 0.3, np.array([150.0]))
    scenario = {"tectonic_class": "interface", "mw": first.mw, "rrup_km": 150, "backarc": False}
    direct = filled.predict(
        "bchydro2016", scenario | {"vs30_m_s": records.rows.vs30_m_s.median()}, 0.3
    )
    assert np.exp(curve.ln_median[0]) == pytest.approx(direct.median_g)


def test_an_earthquake_without_records_or_models_has_a_report(filled, event_id, tmp_path):
    filled.correct("event", event_id, {"tectonic_class": "crustal"}, why="planted")
    text = filled.export_report(event_id, tmp_path / "a.html", language="es").read_text()
    assert "Ningún modelo publicado" in text
    put(filled, [catalogue(QUAKE)])
    assert "None in the flatfile" in filled.export_report(QUAKE.alias, tmp_path).read_text()
    with pytest.raises(SismotecaError, match=r"neither an \.html file nor a folder"):
        filled.export_report(event_id, tmp_path / "a.pdf")


def test_a_refresh_writes_the_report_of_a_new_earthquake(archive, tmp_path, monkeypatch):
    monkeypatch.delenv("SISMOTECA_ARCHIVE", raising=False)
    (drop := tmp_path / "drop").mkdir()
    for number, data in enumerate([catalogue(QUAKE), *csn_files(*motion())]):
        (drop / f"{number}.txt").write_bytes(data.encode() if isinstance(data, str) else data)
    archive.add_source("folder", drop, settle=0)
    archive.refresh(
        on_event=f"{sys.executable} -m sismoteca export report -o {tmp_path}", workers=1
    )
    [report] = tmp_path.glob("20200603T115800_*.html")
    assert "TST1" in report.read_text()


def test_shakemap_gets_each_channel_in_its_units(filled, event_id, tmp_path):
    assert filled.export_shakemap(event_id, tmp_path).outcome == "done"
    origin = ET.parse(tmp_path / "event.xml").getroot()
    assert (origin.get("event_type"), float(origin.get("mag")) > 7) == ("SCENARIO", True)
    [own] = filled.sql(
        """SELECT m.pga_g, m.pgv_cm_s, psa(record_id, 3, 'h2') FROM flatfile JOIN measures m
            USING (record_id) WHERE station = 'SYN2' AND mw > 7 AND component = 'h2'"""
    ).itertuples(index=False)
    channel = ET.parse(tmp_path / "sismoteca_dat.xml").find("*[@code='SYN2']/comp[@name='HN2']")
    values = [float(channel.find(name).get("value")) for name in ("acc", "vel", "psa30")]
    assert values == pytest.approx(np.multiply(own, (100, 1, 100)), rel=1e-5)
