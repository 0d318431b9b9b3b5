import json
import shlex
import shutil
import subprocess
import sys
import time

import pytest

from sismoteca.errors import SismotecaError
from sismoteca.ingest.sources import schedule
from sismoteca.ingest.sources.options import Options, parse_distance
from tests import planted
from tests.ingest.sources.looking import refresh, values
from tests.ingest.sources.servers import Reply
from tests.io.samples_catalogues import fdsn_events


def test_add_check_refresh_status_and_remove(archive, centre, run):
    centre.plant(planted.QUAKE)
    run("source", "add", "fdsn", centre.url, "--start", "2019-01-01", archive=archive, check=True)
    assert archive.check_sources()["ok"].tolist() == [True] * 3
    refresh(archive)
    status = run("status", archive=archive)
    assert status.returncode == 0
    assert status.stdout.startswith("item,count\n") and "\nevents,1\n" in status.stdout
    assert "source 127.0.0.1 (last success 20" in status.stdout

    archive.add_source("fdsn", centre.url, overdue_after="0.01s")
    centre.interfere = lambda _: Reply(404)
    assert run("refresh", archive=archive).returncode == 1
    status = run("status", archive=archive)
    assert (status.returncode, "overdue" in status.stdout) == (1, True)
    archive.remove_source("127.0.0.1")
    assert archive.overdue_sources() == []
    assert values(archive, "SELECT count(*) FROM events") == [1]


def test_hooks_get_their_facts_as_data(archive, tmp_path):
    drop, told, planted_file = tmp_path / "drop", tmp_path / "told", tmp_path / "planted"
    drop.mkdir()
    name = f"$(touch {planted_file}); 'x"
    (drop / "events.txt").write_bytes(fdsn_events().replace(b'"Peine, Chile', name.encode()))
    (drop / "bad `x`.bin").write_bytes(b"\1\2\3")
    archive.add_source("folder", drop, settle=0)
    for _ in range(2):
        refresh(
            archive,
            on_event=f'echo "$SISMOTECA_MW $SISMOTECA_EVENT_NAME" >> {told}',
            on_failure=f'echo "$SISMOTECA_SOURCES $SISMOTECA_ERROR" >> {told}',
        )
    event, failure = told.read_text().splitlines()
    assert event == f"6.8 {name}"
    assert failure.startswith(f"drop {drop}/bad `x`.bin: ")
    assert not planted_file.exists()


def test_every_outlives_a_failure_and_ends_on_sigterm(archive, centre):
    centre.plant(planted.QUAKE)
    script = [Reply(404)]
    centre.interfere = lambda _: script.pop() if script else None
    archive.add_source("fdsn", centre.url, start="2020-01-01", end="2021-01-01")
    command = [sys.executable, "-m", "sismoteca", "--archive", archive.location, "refresh"]
    with subprocess.Popen([*command, "--every", "0.1s"]) as process:
        deadline = time.monotonic() + 120
        while archive.sources()["succeeded_at"].isna().all() and time.monotonic() < deadline:
            time.sleep(0.2)
        process.terminate()
    assert (process.returncode, values(archive, "SELECT mw FROM events")) == (0, [6.0])


def test_the_chile_preset_registers_three_sources(archive):
    archive.add_source("chile", min_magnitude=5)
    rows = archive.sql("SELECT source, location, CAST(options AS text) FROM sources ORDER BY 1")
    assert rows["location"].tolist() == [
        "https://evtdb.csn.uchile.cl",
        "https://service.earthscope.org",
        "https://geofon.gfz.de",
    ]
    options = [Options(**json.loads(text)) for text in rows["options"]]
    assert [each.networks for each in options[1:]] == ["C,C1", "CX"]
    assert {each.events_url for each in options[1:]} == {"https://earthquake.usgs.gov"}
    assert all(each.covers(-33.4, -70.6) and not each.covers(-12, -77) for each in options)
    assert {each.min_magnitude for each in options} == {5}


def test_mistakes_are_named(archive, centre):
    for cause, location, options in [
        ("not a URL", "ftp://127.0.0.1", {}),
        ("password", "http://me:secret@127.0.0.1", {}),
        ("--region", centre.url, {"region": "10,0,0,10"}),
        ("--distance", centre.url, {"distance": "4:300,6:100"}),
        ("--end", centre.url, {"start": "2020-01-01", "end": "2019-01-01"}),
        ("not a time", centre.url, {"start": "yesterday"}),
        ("no option units", centre.url, {"units": "g"}),
    ]:
        with pytest.raises(SismotecaError, match=cause):
            archive.add_source("fdsn", location, **options)
    with pytest.raises(SismotecaError, match="no sources"):
        refresh(archive)


def test_distance_grows_with_magnitude_and_regions_may_cross_the_antimeridian():
    options = Options(distance_km=parse_distance("4:100,6:300,8:800"), region=(-50, -30, 170, -170))
    assert [options.reach_km(mw) for mw in (3, 5, 7, 9)] == [100, 200, 550, 800]
    assert [options.covers(-40, east) for east in (175, -175, 0)] == [True, True, False]


def test_the_scheduled_commands_run(archive, run, tmp_path):
    drop, told = tmp_path / "drop", tmp_path / "told 100%"
    drop.mkdir()
    (drop / "events.csv").write_text(planted.catalogue())
    archive.add_source("folder", drop, settle=0)
    hook = f'echo "$SISMOTECA_MW" > {shlex.quote(str(told))}'
    line = run("schedule", "cron", "--every", "2h", "--on-event", hook, archive=archive).stdout
    assert line.startswith("0 */2 * * * ")
    subprocess.run(line.split(" ", 5)[5].replace(r"\%", "%"), shell=True, check=True)
    assert told.read_text() == "6.0\n"

    run("schedule", "--on-event", hook, "-o", tmp_path, archive=archive, check=True)
    service = (tmp_path / "sismoteca-refresh.service").read_text()
    assert r"\"$$SISMOTECA_MW\"" in service and "100%%" in service
    if shutil.which("systemd-analyze"):
        subprocess.run(["systemd-analyze", "verify", *tmp_path.glob("sismoteca-*")], check=True)


def test_a_schedule_holds_no_password():
    assert schedule.without_password("postgresql://me:s3@h/db") == "postgresql://me@h/db"
    assert schedule.without_password("postgresql:///db?password=x&port=1") == (
        "postgresql:///db?port=1"
    )
