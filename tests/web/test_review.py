from datetime import timedelta

import numpy as np
import pytest
from lxml import html

from sismoteca.errors import SismotecaError
from tests import planted
from tests.ingest.test_one_row import with_others
from tests.web.visiting import fields_of, first_record, ingest_doubtful, page


def act(client, record_id, action, status_code=200, **form):
    path = f"/review/records/{record_id}/{action}"
    answer = client.post(path, data={"csrf": client.csrf, **form})
    assert answer.status_code == status_code, answer.text[-600:]
    return answer


def part(answer, name):
    return " ".join(html.fromstring(answer.text).get_element_by_id(name).text_content().split())


def undo_in(client, answer, status_code=200):
    """Press the button beside the word of what was done."""
    form = html.fromstring(answer.text).get_element_by_id("done")
    undone = client.post(form.action, data=dict(form.form_values()))
    assert undone.status_code == status_code, undone.text[-600:]
    return undone


def test_actions_are_logged_survive_reprocessing_and_are_undone_in_turn(filled, curator):
    before, record_id = filled.flatfile(), first_record(filled).record_id
    act(curator, record_id, "adjust", highpass_hz="0,2", p_pick_s="")
    act(curator, record_id, "adjust", highpass_hz="0.4", component="h2", why="drift")
    act(curator, record_id, "decide", status="rejected", why="a truck")
    filled.process(everything=True, workers=1)
    assert "a truck" in first_record(filled).reason
    assert record_id not in set(filled.flatfile().record_id)
    log = filled.sql("SELECT * FROM corrections ORDER BY correction_id")
    assert list(log.field) == ["highpass_hz", "h2.highpass_hz", "status"]
    assert set(log.author) == {"tester"}

    act(curator, record_id, "decide", status="accepted", why="no truck")
    for expected in (("rejected", 0.4), ("accepted", 0.4), ("accepted", 0.2)):
        act(curator, record_id, "undo")
        assert tuple(first_record(filled)[["status", "highpass_hz"]]) == expected
    act(curator, record_id, "undo")
    assert filled.flatfile().equals(before)
    assert "no correction to undo" in act(curator, record_id, "undo", 400).text


def test_a_corner_for_all_replaces_a_components_own_and_auto_withdraws_it(filled, curator):
    record = first_record(filled)
    filled.correct("record", record.record_id, {"h1.highpass_hz": 0.5}, why="planted")
    act(curator, record.record_id, "adjust", highpass_hz="0.25")
    assert first_record(filled).highpass_hz == 0.25
    act(curator, record.record_id, "adjust", highpass_hz="auto")
    assert first_record(filled).highpass_hz == record.highpass_hz


def test_the_queue_is_worst_first_and_loses_what_is_decided(archive, sign_in):
    ids, client = ingest_doubtful(archive), sign_in(archive)
    queue = page(client, "/review")
    assert queue.xpath("//td[@class='station']/text()") == ["C", "B", "A"]
    assert queue.xpath("//td[@class='doubt']/span/text()") == ["rejected", "waiting", "flagged"]
    assert act(client, ids.C, "decide", status="rejected", why="dead").url.path.endswith(ids.B)
    assert act(client, ids.A, "decide", status="accepted", why="fine").url.path == "/review"
    assert page(client, "/review").xpath("//td[@class='station']/text()") == ["B"]


def test_of_two_decisions_on_one_state_the_second_is_shown_the_first(filled, sign_in):
    record_id, ana, luis = first_record(filled).record_id, *(sign_in(filled, n) for n in "AL")
    forms = [fields_of(page(each, f"/review/records/{record_id}")) for each in (ana, luis)]
    rejection = act(ana, record_id, "decide", **forms[0] | {"status": "rejected", "why": "a truck"})
    late = forms[1] | {"status": "accepted", "why": "fine", "highpass_hz": "0.3"}
    refused = act(luis, record_id, "decide", 409, **late)
    assert "rejected · a truck" in part(refused, "refusal")
    assert first_record(filled).status == "rejected"
    act(luis, record_id, "undo", 409)  # one that names nothing never takes another's

    act(luis, record_id, "decide", **fields_of(html.fromstring(refused.text)), status="accepted")
    assert tuple(first_record(filled)[["status", "highpass_hz"]]) == ("accepted", 0.3)
    assert "superseded: L has since" in part(undo_in(ana, rejection, 400), "refusal")


def test_an_undo_takes_what_it_names_and_only_once(filled, sign_in):
    record, ana, luis = first_record(filled), sign_in(filled, "ana"), sign_in(filled, "luis")
    moved = act(ana, record.record_id, "adjust", highpass_hz="0.3")
    act(luis, record.record_id, "decide", status="rejected", why="a truck")
    assert "highpass_hz = 0.3 correction 1, by ana" in part(undo_in(ana, moved), "done")
    assert "already undone" in part(undo_in(ana, moved, 400), "refusal")
    now = first_record(filled)
    assert (now.status, now.highpass_hz) == ("rejected", record.highpass_hz)
    assert filled.sql("SELECT max(undoes) AS undoes FROM corrections").undoes[0] == 1


def test_a_bare_file_is_given_its_units_station_and_earthquake(archive, sign_in):
    later = planted.QUAKE.time + timedelta(days=40)
    far = planted.Earthquake("far", later, -40.0, -74.0, 30, 5.0)
    planted.put(archive, [planted.catalogue(far, planted.QUAKE)])
    _, channels = planted.motion()
    archive.ingest(100 * np.array(list(channels.values())), dt=0.01, workers=1)
    record_id, client = planted.only_record(archive)["record_id"], sign_in(archive)
    act(client, record_id, "decide", status="rejected", why="who knows")
    refused = act(client, record_id, "decide", 400, status="accepted", why="why not")
    assert "cannot be accepted yet" in part(refused, "refusal")
    act(client, record_id, "undo")

    place = {"station_latitude": "-23,1", "station_longitude": "-70,4"}
    given = act(client, record_id, "adjust", units="cm/s2", station_id="NEW1", **place)
    likely = html.fromstring(given.text).xpath("//*[@id='earthquake']//td/input/@value")
    assert likely == list(archive.sql("SELECT event_id FROM events ORDER BY mw DESC").event_id)
    act(client, record_id, "adjust", event_id=likely[0])
    [row] = archive.flatfile(component="h1").itertuples()
    assert (row.station, row.station_latitude, row.mw) == ("NEW1", -23.1, 6.0)
    sql = "SELECT pga_g FROM measures WHERE component = 'h1'"
    assert archive.sql(sql).pga_g[0] == pytest.approx(
        planted.peak(channels["HNN"]) / 9.81, rel=0.02
    )
    assert "has coordinates already" in act(client, record_id, "adjust", 400, **place).text
    act(client, record_id, "adjust", event_id="far")
    assert planted.only_record(archive)["event_id"] == likely[1]


def test_a_finding_is_dismissed_or_mended_and_either_is_undone(filled, sign_in):
    filled.correct("station", "SYN1", {"clock_offset_s": 9}, why="planted")
    before, ana, luis = filled.audit(), sign_in(filled, "ana"), sign_in(filled, "luis")
    path = f"/review/findings/{before.finding_id[0]}"
    shown, late = page(ana, path), fields_of(page(luis, path))
    assert shown.xpath("//figure//path") and before.evidence[0][1:] in shown.text_content()

    dismissed = ana.post(
        f"{path}/decide", data=fields_of(shown) | {"action": "dismiss", "why": "GPS"}
    )
    refused = luis.post(f"{path}/decide", data=late | {"action": "remedy"})
    assert refused.status_code == 409 and "Dismissed by ana" in refused.text
    reopened = html.fromstring(undo_in(ana, dismissed).text)
    mended = ana.post(f"{path}/decide", data=fields_of(reopened) | {"action": "remedy"})
    assert before.finding_id[0] not in set(filled.audit().finding_id)
    assert "clock_offset_s" in part(
        luis.post(f"{path}/decide", data=late | {"action": "remedy"}), "refusal"
    )
    undo_in(ana, mended)
    assert filled.audit().equals(before)


def test_the_remedy_of_twins_merges_their_stations(archive, sign_in):
    with_others(archive, ("OTHER", 1, 0.002))
    [finding_id], client = archive.audit("kind = 'twin'").finding_id, sign_in(archive)
    path = f"/review/findings/{finding_id}"
    done = client.post(f"{path}/decide", data=fields_of(page(client, path)) | {"action": "remedy"})
    assert "sismoteca split" in part(done, "done")
    assert len(archive.sql("SELECT * FROM stations")) == 1 and archive.audit().empty


def test_nothing_changes_without_the_secret_the_token_and_a_sound_form(filled, curator, visit):
    record_id = first_record(filled).record_id
    path, form = f"/review/records/{record_id}/adjust", {"csrf": curator.csrf, "highpass_hz": "1"}
    assert visit(filled).post(path, data=form).status_code == 404
    with pytest.raises(SismotecaError, match="16 characters"):
        visit(filled, secret="short")

    for changes, headers, status in (
        ({"csrf": ""}, {}, 403),
        ({"csrf": "ñ"}, {}, 403),
        ({}, {"origin": "http://localhost:1"}, 403),
        ({}, {"origin": "null"}, 403),
        ({}, {"host": "other.invalid"}, 400),
        ({"why": "x" * 20_000}, {}, 413),
        ({"highpass_hz": "-1"}, {}, 400),
        ({"component": "h9"}, {}, 400),
    ):
        assert curator.post(path, data=form | changes, headers=headers).status_code == status
    act(curator, record_id, "decide", 400, status="rejected", why=" ")
    with filled._database.writer():
        assert "another command" in act(curator, record_id, "adjust", 400, highpass_hz="1").text

    curator.post("/review/sign-out", data=form)
    wrong = curator.post("/review/sign-in", data={"name": "tester", "secret": "not the secret"})
    assert wrong.status_code == curator.post(path, data=form).status_code == 403
    assert curator.get("/review").url.path == "/review/sign-in"
    assert filled.sql("SELECT * FROM corrections").empty
