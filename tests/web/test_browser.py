"""The public pages as people use them, in headless Chromium."""

import re

import pandas as pd
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from tests import planted
from tests.web.browsing import browser, url  # noqa: F401
from tests.web.visiting import ENGLISH, every_path, first_record, imported_row

# ruff: noqa: F811
pytestmark = pytest.mark.slow


def download_flatfile(browser, folder):
    behaviour = {"behavior": "allow", "downloadPath": str(folder)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    browser.leaving(browser.one("#download").click)
    browser.one("#flatfile button").click()
    path = folder / "sismoteca-flatfile.csv"
    browser.until(lambda: path.exists() and path.stat().st_size)
    return pd.read_csv(path).set_index("record_id")


def test_filter_open_download_change_a_corner_and_see_the_flatfile_change(
    browser, url, filled, tmp_path
):
    largest = filled.sql("SELECT max(mw) AS mw FROM events").mw[0]
    browser.get(f"{url}/records")
    browser.leaving(lambda: browser.one("[name=mw_min]").send_keys(f"{largest:g}", Keys.ENTER))
    filtered = browser.current_url
    assert filtered == f"{url}/records?mw_min={largest:g}"
    assert browser.one("#total").text == "3"
    assert f"mw >= {largest}" in browser.one("#sql").text
    before = download_flatfile(browser, tmp_path / "before")
    assert list(before.mw) == [largest] * 3

    browser.back()
    record_id = browser.one("td.record_id a").text
    browser.leaving(browser.one("td.record_id a").click)
    assert browser.one("path.trace").size["width"] > 400

    browser.sign_in(f"{url}/review/records/{record_id}")
    browser.press_and_load("h", "0.4", Keys.ENTER)
    assert browser.one(".corner text").text == "0.4 Hz"
    browser.get(filtered)
    after = download_flatfile(browser, tmp_path / "after")
    assert after.max_usable_period_s[record_id] == 2  # 1 / (1.25 × 0.4)
    assert before.psa_3_g[record_id] > 0 and pd.isna(after.psa_3_g[record_id])
    assert after.pgd_cm[record_id] < before.pgd_cm[record_id]
    assert after.drop(record_id).equals(before.drop(record_id))


def test_a_record_explains_itself_in_either_language(browser, url, filled):
    record = filled.sql("SELECT * FROM records WHERE station = 'SYN1'").iloc[0]
    filled.correct("record", record.record_id, {"clock_offset_s": 9, "highpass_hz": 0.4}, why="x")
    browser.get(f"{url}/records/{record.record_id}")
    said = browser.one("#explained").text
    for part in ("doubtful", "Finding: clock", "Usable to 2 s: the curator chose", "noise window"):
        assert part in said
    browser.leaving(browser.one(".language").click)
    said = browser.one("main").text
    assert "Utilizable hasta 2 s: el curador eligió" in said and "Su reloj está" in said
    assert not re.findall(ENGLISH, said)


def test_a_search_keeps_the_sort_and_a_download_says_what_it_will_lack(browser, url, filled):
    maule = {"origin_time": "2010-02-27T06:34:11", "mw": 8.8}
    planted.put(filled, [imported_row(station="CONCEPCION", **maule)], dataset="theirs")
    browser.get(f"{url}/records/?sort=pga_g&utm_source=mail")
    browser.one("[name=mw_min]").send_keys("8,5")
    browser.leaving(lambda: browser.one("[name=text]").send_keys("Concepción maule ", Keys.ENTER))
    assert [each.text for each in browser.all("td.station")] == ["CONCEPCION"]
    assert "mw >= 8.5" in browser.one("#sql").text and "sort=pga_g" in browser.current_url
    assert len(browser.all("#map circle")) == 2

    browser.get(f"{url}/download")
    assert "Only 6 of the 7" in browser.one("#without").text
    assert not browser.one("#lacking").is_displayed()
    Select(browser.one("[name=component]")).select_by_value("gm")
    assert browser.one("#lacking").text == "1 of the 7 rows will have no spectrum."

    browser.get(f"{url}/columns")
    browser.leaving(lambda: browser.one("[name=text]").send_keys("psa_0.2_g", Keys.ENTER))
    assert [each.text for each in browser.all("dt")] == ["psa_<T>_g"]


def test_a_finger_and_a_keyboard_zoom_a_trace_and_a_map(browser, url, filled):
    def span(selector):
        frame = browser.one(f"{selector} .frame")
        return [float(frame.get_attribute(f"data-{end}")) for end in ("low", "high")]

    browser.set_width(360)
    browser.get(f"{url}/records/{first_record(filled).record_id}?from_s=0&to_s=40")
    browser.leaving(lambda: browser.swipe(".strip .ground", 0.25, 0.75))
    assert span(".strip") == pytest.approx([10, 30], abs=0.2)
    browser.press_and_load("+")
    browser.press_and_load(Keys.RIGHT)
    assert span(".strip") == pytest.approx([20, 30], abs=0.2)

    browser.get(f"{url}/records")
    first = browser.all("#rows th")[:3]
    assert [each.get_attribute("title") for each in first] == ["station", "distance_km", "pga_g"]
    assert first[-1].rect["x"] + first[-1].rect["width"] < 360
    west, east = span("#map")
    browser.leaving(lambda: browser.swipe("#map .ground", 0.5, 0.9))
    expected = [west + share * (east - west) for share in (0.5, 0.9)]
    assert span("#map") == pytest.approx(expected, abs=0.02 * (east - west))


def test_no_page_is_wider_than_a_phone(browser, url, filled):
    browser.sign_in(f"{url}/review")
    browser.set_width(360)
    of_each_kind = {path.rstrip("0123456789"): path for path in every_path(filled)}
    reviewed = f"/review/records/{first_record(filled).record_id}"
    for path in [*of_each_kind.values(), "/review", reviewed]:
        browser.get(f"{url}{path}")
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360, path
