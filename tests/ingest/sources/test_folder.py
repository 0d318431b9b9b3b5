import os

import pytest

from sismoteca.ingest.sources import folder
from tests import planted
from tests.ingest.sources.looking import refresh, row_versions, values
from tests.io import samples


@pytest.fixture
def drop(archive, tmp_path):
    archive.add_source("folder", tmp_path, name="drop", settle=0)
    return tmp_path


def test_unchanged_files_are_not_opened_and_a_bad_one_is_loud_once(archive, drop, monkeypatch):
    (drop / "events.csv").write_text(planted.catalogue())
    (drop / os.fsdecode(b"notes: \xf1.bin")).write_bytes(b"\1\2\3")
    report = refresh(archive)
    assert (report.files_stored, len(report.refusals), report.outcome) == (1, 1, "partial")
    assert values(archive, "SELECT set_aside FROM source_failures") == [True]
    before = row_versions(archive)
    monkeypatch.setattr(folder, "open_inputs", pytest.fail)
    assert refresh(archive).outcome == "done"
    assert row_versions(archive) == before
    (drop / os.fsdecode(b"notes: \xf1.bin")).unlink()
    refresh(archive)
    assert archive.sql("SELECT * FROM source_failures").empty


def test_half_written_files_come_in_once_whole(archive, drop, monkeypatch):
    stalled, growing, renamed = planted.csn_files(*planted.motion())
    (drop / "stalled.txt").write_bytes(stalled[:5000])
    (drop / "growing.txt").write_bytes(growing[:5000])
    (drop / "renamed.txt.part").write_bytes(renamed)
    with monkeypatch.context() as patch:
        patch.setattr(folder, "_settle", lambda *_: (drop / "growing.txt").write_bytes(growing))
        report = refresh(archive)
    assert (report.files_stored, len(report.refusals)) == (0, 1)
    (drop / "stalled.txt").write_bytes(stalled)
    (drop / "renamed.txt.part").rename(drop / "renamed.txt")
    assert refresh(archive).files_stored == 3
    assert archive.sql("SELECT * FROM source_failures").empty


def test_new_flags_apply_to_files_that_are_there(archive, drop):
    (drop / "a.txt").write_bytes(samples.csn_text([0.0, 0.5, -0.5] * 100, unit=""))
    refresh(archive)
    assert archive.add_source("folder", drop, units="g") == ["drop"]
    assert refresh(archive).files_updated == 1
    assert values(archive, "SELECT options ->> 'units' FROM files") == ["g"]


def test_a_folder_that_is_gone_fails(archive, drop):
    drop.rmdir()
    assert "no such file" in refresh(archive).failures["drop"][0]
