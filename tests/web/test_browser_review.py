"""Review as curators do it, in headless Chromium. The second curator is a plain HTTP client."""

from contextlib import contextmanager

import httpx
import pytest
from selenium.webdriver import ActionChains, Keys

from tests.web.browsing import browser, url, visiting  # noqa: F401
from tests.web.visiting import SECRET, fields_of, first_record, ingest_doubtful, page

# ruff: noqa: F811
pytestmark = pytest.mark.slow


@contextmanager
def colleague(url):
    with httpx.Client(base_url=url, follow_redirects=True, timeout=60, trust_env=False) as client:
        client.post("/review/sign-in", data={"name": "luis", "secret": SECRET})
        yield client


def test_two_curators_lose_no_decision_and_an_undo_takes_what_it_names(browser, archive):
    ids, password = ingest_doubtful(archive), archive.add_user("ana", curator=True)
    with visiting(browser, archive) as url, colleague(url) as luis:
        browser.sign_in(f"{url}/review/records/{ids.C}", "ana", password)
        assert browser.current_url.endswith(ids.C)
        assert luis.get("/review/next").url.path.endswith(ids.B)  # the first is hers
        shown = page(luis, f"/review/records/{ids.C}")
        assert shown.get_element_by_id("holder").text == "ana has this open."
        form = fields_of(shown) | {"status": "rejected", "why": "a dead channel"}
        luis.post(f"/review/records/{ids.C}/decide", data=form)

        browser.press_and_load("r", "no signal", Keys.ENTER)
        assert all(each in browser.one("#refusal").text for each in ("luis", "a dead channel"))
        assert browser.value("why") == "no signal"
        browser.press_and_load("r", Keys.ENTER)
        assert browser.current_url.partition("?")[0].endswith(ids.A)  # he was handed the second

        browser.press_and_load("u")
        assert "correction 2, by ana" in browser.one("#done").text
        browser.back()
        browser.press_and_load("u")
        assert "already undone" in browser.one("#refusal").text
    log = archive.sql("SELECT * FROM corrections ORDER BY correction_id")
    assert list(log.author) == ["luis", "ana", "ana"] and log.undoes[2] == 2


def test_what_is_typed_outlasts_a_zoom_and_a_refusal_and_goes_with_a_decision(browser, url, filled):
    record = first_record(filled)
    filled.correct("record", record.record_id, {"h1.highpass_hz": 0.31}, why="planted")
    browser.sign_in(f"{url}/review/records/{record.record_id}")
    browser.press("c", Keys.DOWN, "h")
    corner = browser.switch_to.active_element
    assert (browser.value("component"), corner.get_attribute("name")) == ("h1", "highpass_hz")
    assert corner.get_attribute("placeholder") == "0.31"
    browser.press("c", Keys.DOWN, "h")
    assert corner.get_attribute("placeholder") != "0.31"
    browser.press_and_load("0.4", "p", "z")  # 8 s around the pick, in which a step is 0.016 s
    browser.press(*[Keys.UP] * 5, "s")
    ActionChains(browser).move_to_element(browser.one(".strip")).click().perform()
    assert float(browser.value("s_pick_s")) == pytest.approx(record.p_pick_s, abs=0.05)
    browser.switch_to.active_element.clear()

    browser.execute_script("scrollTo(0, 0)")
    browser.one("#earthquake summary").click()
    browser.leaving(lambda: browser.one("[type=text][name=event_id]").send_keys("ev0", Keys.ENTER))
    assert "no event 'ev0'" in browser.one("#refusal").text
    browser.one("[type=text][name=event_id]").clear()
    with filled._database.writer():
        browser.press_and_load(Keys.ESCAPE, "a", "a sound record", Keys.ENTER)
    assert "another command is writing" in browser.one("#refusal").text
    browser.press_and_load("a", Keys.ENTER)
    made = filled.sql("SELECT * FROM corrections WHERE why = 'a sound record'").set_index("field")
    assert float(made.value.p_pick_s) == pytest.approx(record.p_pick_s + 0.1, abs=0.011)
    assert made.value.drop("p_pick_s").to_dict() == {"h2.highpass_hz": "0.4", "status": "accepted"}


def test_an_earthquake_is_chosen_the_place_is_kept_and_a_remedy_applied(browser, archive):
    ids = ingest_doubtful(archive)
    archive.correct("record", ids.D, {"clock_offset_s": 3 * 3600}, why="local time")
    archive.dismiss(archive.audit().finding_id, why="made-up motions do not agree")
    with visiting(browser, archive) as url:
        browser.sign_in(f"{url}/review")
        qualities = [each.text for each in browser.all("td.quality")]
        assert qualities == sorted(qualities, key=["doubtful", "–", "fair"].index)
        order = [each.text for each in browser.all("#queue a")]
        assert order == [ids.C, ids.D, ids.B, ids.A]
        browser.press_and_load("j", "j", Keys.ENTER)
        assert not browser.one(".accept").is_enabled()
        browser.one("#earthquake td input").click()
        archive.correct("record", ids.D, {"clock_offset_s": 9}, why="nearly right")
        browser.leaving(browser.one("#apply").click)  # which is stale, and keeps the choice
        browser.leaving(browser.one("#apply").click)
        assert archive.sql("SELECT event_id FROM corrections, events WHERE value = event_id").size
        browser.press_and_load("j")
        assert ids.B in browser.current_url

        [finding_id] = archive.audit("kind = 'clock' AND station = 'D'").finding_id
        browser.get(f"{url}/review/findings/{finding_id}")
        assert browser.one("figure path.dots.large").size["height"] > 0
        browser.press_and_load("a", Keys.ENTER)
        assert "clock_offset_s" in browser.one("#done").text
    assert finding_id not in set(archive.audit().finding_id)
    assert len(archive.flatfile("station = 'D'")) == 1
