import re
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from sismoteca.web.app import create_app
from tests.web.visiting import SECRET


@pytest.fixture
def visit(new_archive):
    """A client of an archive's site, in this process. It is closed before the archive is."""
    with ExitStack() as clients:

        def client_of(archive, **options):
            client = TestClient(create_app(archive, **options), base_url="http://localhost")
            return clients.enter_context(client)

        yield client_of


@pytest.fixture
def sign_in(visit):
    """Gives signed-in clients of one site, each with its forms' token as `csrf`."""
    sites = {}

    def signed_in(archive, name="tester", secret=SECRET):
        if archive not in sites:
            sites[archive] = visit(archive, secret=SECRET)
        client = TestClient(sites[archive].app, base_url="http://localhost")
        queue = client.post("/review/sign-in", data={"name": name, "secret": secret})
        client.csrf = re.search(r'name="csrf" value="(.+?)"', queue.text)[1]
        return client

    return signed_in


@pytest.fixture
def curator(filled, sign_in):
    return sign_in(filled)
