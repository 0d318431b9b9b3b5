import re
import subprocess
import sys

import httpx
import pytest
from sqlalchemy.exc import ProgrammingError

import sismoteca
from sismoteca.archive.rows import execute, scalar
from sismoteca.errors import SismotecaError
from sismoteca.web.role import public_database
from tests import planted
from tests.external import external  # noqa: F401
from tests.web.browsing import serving
from tests.web.visiting import SECRET, every_path, fields_of, first_record, page


def assert_reads_only(archive):
    with public_database(archive._database) as public:
        for sql in (
            "DELETE FROM store.record",
            "UPDATE corrections SET why = ''",
            "CREATE TABLE public.mine ()",
            "SELECT * FROM store.researcher",
            "SELECT location FROM sources",
            "SELECT * FROM runs",
        ):
            with pytest.raises(ProgrammingError, match="permission denied"), public.begin() as own:
                execute(own, "SET TRANSACTION READ WRITE")  # the grants alone must hold
                execute(own, sql)
        with public.reader() as connection:
            return scalar(connection, "SELECT current_user")


def test_the_public_role_cannot_write(archive):
    assert assert_reads_only(archive) == assert_reads_only(archive)


def test_an_external_server_gets_the_role_too(external, visit):  # noqa: F811
    with sismoteca.init(external.new_database()) as archive:
        planted.put(archive, [planted.catalogue(), *planted.csn_files(*planted.motion())])
        assert_reads_only(archive)
        client = visit(archive)
        assert sum(len(page(client, p).xpath("//*[@class='trace']")) for p in every_path(archive))


def test_without_createrole_it_says_what_the_administrator_must_do(external, visit):  # noqa: F811
    with sismoteca.init(external.new_database(createrole=False)) as archive:
        with pytest.raises(SismotecaError, match="CREATEROLE") as refusal:
            public_database(archive._database)
        external.as_administrator(str(refusal.value).partition("with: ")[2])
        role = assert_reads_only(archive)
        database = archive.url.rpartition("/")[2]
    # A login of its own, so that the web server never holds the owner's password.
    external.as_administrator(f"CREATE ROLE visitor LOGIN PASSWORD 'visiting' IN ROLE {role}")
    with sismoteca.open(external.url("visitor", "visiting", database)) as archive:
        assert assert_reads_only(archive) == "visitor"
        client = visit(archive)
        for path in every_path(archive):
            page(client, path)
        with pytest.raises(SismotecaError, match="owner"):
            visit(archive, secret="long enough for a secret")


def test_a_curator_reviews_on_an_external_server_that_makes_no_roles(external, sign_in):  # noqa: F811
    with sismoteca.init(external.new_database(createrole=False)) as archive:
        with pytest.raises(SismotecaError) as refusal:
            public_database(archive._database)
        external.as_administrator(str(refusal.value).partition("with: ")[2])
        planted.put(archive, [planted.catalogue(), *planted.csn_files(*planted.motion())])
        client = sign_in(archive, "ana", archive.add_user("ana", curator=True))
        path = f"/review/records/{first_record(archive).record_id}"
        form = fields_of(page(client, path)) | {"status": "rejected", "why": "a truck"}
        assert [client.post(f"{path}/decide", data=form).status_code for _ in "12"] == [200, 409]
        assert list(archive.sql("SELECT author FROM corrections").author) == ["ana"]


def test_review_works_behind_a_proxy_that_ends_https(filled):
    """The client sends what such a proxy would, to the server on this machine."""
    proxied = {"host": "archive.invalid", "origin": "https://archive.invalid"}
    proxied |= {"x-forwarded-proto": "https", "x-forwarded-for": "192.0.2.1"}
    path = f"/review/records/{first_record(filled).record_id}"
    with (
        serving(filled, hosts=["archive.invalid"]) as url,
        httpx.Client(base_url=url, headers=proxied, timeout=60, trust_env=False) as client,
    ):
        guess, elsewhere = {"name": "x", "secret": "a guess"}, {"x-forwarded-for": "192.0.2.2"}
        guesses = [client.post("/review/sign-in", data=guess, headers=elsewhere) for _ in range(6)]
        assert guesses[-1].status_code == 429  # which slows that visitor, and not the proxy
        entered = client.post(
            "/review/sign-in", data={"name": "ana", "secret": SECRET, "next": path}
        )
        assert entered.headers["location"] == path and "Secure" in entered.headers["set-cookie"]
        client.headers["cookie"] = entered.headers["set-cookie"].partition(";")[0]
        form = fields_of(page(client, path)) | {"status": "rejected", "why": "a truck"}
        assert client.post(f"{path}/decide", data=form).headers["location"].startswith("/review")
        head = client.head("/records/")
        assert (head.status_code, head.content) == (200, b"")
    assert first_record(filled).status == "rejected"


def test_only_the_named_hosts_are_served(archive, visit):
    client = visit(archive, hosts=["Archive.invalid"])
    for host, status in {"archive.invalid:80": 200, "[::1]:80": 200, "other.invalid": 400}.items():
        assert client.get("/fits", headers={"host": host}).status_code == status


def test_the_command_serves_on_loopback_and_stops_cleanly(archive, run):
    command = [sys.executable, "-m", "sismoteca", "--archive", archive.location, "serve"]
    with subprocess.Popen([*command, "--port", "0"], stderr=subprocess.PIPE, text=True) as server:
        try:
            url, port = re.search(r"(http://127\.0\.0\.1:(\d+))", server.stderr.readline()).groups()
            assert httpx.get(f"{url}/records", timeout=60, trust_env=False).status_code == 200
            second = run("serve", "--port", port, archive=archive)
            assert (second.returncode, "cannot listen" in second.stderr) == (2, True)
        finally:
            server.terminate()
        assert (server.wait(30), server.stderr.read()) == (0, "")
