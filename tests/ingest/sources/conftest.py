import time

import pytest

from tests.ingest.sources.servers import Centre, CsnSite, Usgs


@pytest.fixture
def centre():
    with Centre(stamp_events=True) as server:
        yield server


@pytest.fixture
def site():
    with CsnSite() as server:
        yield server


@pytest.fixture
def usgs():
    with Usgs() as server:
        yield server


@pytest.fixture
def wait(monkeypatch):
    """Call it with a number of days, and refresh takes them to have passed."""

    def pass_days(days):
        before = time.time
        monkeypatch.setattr(time, "time", lambda: before() + days * 86400)

    return pass_days
