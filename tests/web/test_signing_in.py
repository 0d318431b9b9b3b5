import pytest
from lxml import html

from sismoteca.web import curators
from tests.web.visiting import SECRET, fields_of, first_record, page


@pytest.fixture
def clock(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(curators, "monotonic", lambda: now[0])
    return now


def try_to(client, name, secret, **more):
    return client.post("/review/sign-in", data={"name": name, "secret": secret, **more})


def test_a_curator_has_an_account_which_the_shared_secret_cannot_sign_for(archive, visit):
    archive.add_user("ana", "contraseña ﬁna", curator=True)  # SASLprep unties the ligature
    archive.add_user("luis", "only a researcher")
    assert list(archive.users().curator) == [True, False]
    client = visit(archive, secret=SECRET)
    for name, secret, status in (
        ("ana", SECRET, 403),
        ("luis", "only a researcher", 403),
        (" ", SECRET, 400),
        ("", SECRET, 400),
        ("a visitor", SECRET, 200),
        ("Ana ", "contraseña ﬁna", 200),
    ):
        assert try_to(client, name, secret).status_code == status, name
    assert page(client, "/review").xpath("//form/span/text()") == ["ana"]
    password = archive.set_password("ana")
    assert client.get("/review").url.path == "/review/sign-in"
    assert try_to(client, "ana", password).url.path == "/review"
    archive.remove_user("ana")
    assert client.get("/review").url.path == "/review/sign-in"


def test_wrong_sign_ins_are_slowed_whatever_the_name(archive, visit, clock):
    client = visit(archive, secret=SECRET)
    for number in range(curators.FREE_TRIES):
        assert try_to(client, f"name{number}", "a guess").status_code == 403
    for wait_s in (2, 4, 8):
        slowed = try_to(client, "another", SECRET)
        assert (slowed.status_code, slowed.headers["retry-after"]) == (429, str(wait_s))
        clock[0] += wait_s
        assert try_to(client, "another", "a guess").status_code == 403
    clock[0] += 16
    assert (
        try_to(client, "another", SECRET, next="//other.invalid/review/").url
        == "http://localhost/review"
    )


def test_a_form_that_outlives_its_sign_in_comes_back_after_the_next(filled, clock, sign_in):
    client, path = sign_in(filled), f"/review/records/{first_record(filled).record_id}"
    typed = {"why": "a truck & a bus", "highpass_hz": "0.3"}
    form = fields_of(page(client, path)) | typed | {"status": "rejected"}
    clock[0] += curators.LIFETIME_S
    ended = client.post(f"{path}/decide", data=form)
    assert ended.status_code == 403 and filled.sql("SELECT * FROM corrections").empty
    back = try_to(
        client, "tester", SECRET, next=html.fromstring(ended.text).forms[0].fields["next"]
    )
    assert back.url.path == path
    assert fields_of(html.fromstring(back.text)).items() >= typed.items()
