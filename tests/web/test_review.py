import pytest

from sismoteca.api.review import adjust_record, review_queue
from sismoteca.errors import SismotecaError
from tests import planted
from tests.web.visiting import SECRET, first_record, page


def act(client, record_id, action, status_code=200, **form):
    path = f"/review/records/{record_id}/{action}"
    answer = client.post(path, data={"csrf": client.csrf, **form})
    assert answer.status_code == status_code, answer.text[-600:]
    return answer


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
    adjust_record(filled, record.record_id, {"h1.highpass_hz": 0.5}, why="planted")
    act(curator, record.record_id, "adjust", highpass_hz="0.25")
    assert first_record(filled).highpass_hz == 0.25
    act(curator, record.record_id, "adjust", highpass_hz="auto")
    assert first_record(filled).highpass_hz == record.highpass_hz


def test_the_queue_is_worst_first_and_loses_what_is_decided(archive, visit):
    sites = [planted.Site(code, -23.1, -70.4 + n / 10, 600) for n, code in enumerate("ABCD")]
    files = [planted.catalogue(), planted.stations(*sites)]
    for seed, site in enumerate(sites):
        start, channels = planted.motion(site=site, seed=seed)
        if site.code == "A":  # a dead vertical is only flagged
            channels["HNZ"] *= 0
        if site.code == "B":
            del channels["HNE"]
        if site.code == "C":
            channels["HNE"] *= 0
        files += planted.csn_files(start, channels, site)
    planted.put(archive, files)
    queue = review_queue(archive)
    assert list(queue.station + " " + queue.doubt) == ["C rejected", "B waiting", "A flagged"]
    rejected, waiting, flagged = queue.record_id

    client = visit(archive, secret=SECRET)
    client.post("/review/sign-in", data={"name": "tester", "secret": SECRET})
    client.csrf = page(client, "/review").xpath("//input[@name='csrf']/@value")[0]
    assert (
        "cannot be accepted" in act(client, waiting, "decide", 400, status="accepted", why="x").text
    )
    assert act(client, rejected, "decide", status="rejected", why="dead").url.path.endswith(waiting)
    assert act(client, flagged, "decide", status="accepted", why="fine").url.path == "/review"
    assert list(review_queue(archive).record_id) == [waiting]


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
