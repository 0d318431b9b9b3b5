"""Backup and restore, between servers and versions."""

import resource
import sys
import zipfile

import psycopg
import pytest

import sismoteca
from sismoteca import SismotecaError
from sismoteca.api.operate import restore
from sismoteca.archive import backup, embedded
from sismoteca.archive.rows import execute
from sismoteca.schema.tables import metadata
from tests.planted import assert_same, catalogue, put


def stored(archive):
    """Every row of every table, ids and times included."""
    return {
        table: sorted(archive.sql(f"SELECT md5(t::text) AS row FROM {table} t").row)
        for table in metadata.tables
    }


def last_ids(archive):
    query = "SELECT sequencename, coalesce(last_value, 0) FROM pg_sequences ORDER BY 1"
    return archive.sql(query).to_numpy().tolist()


def test_an_archive_goes_round_the_servers_and_stays_the_same(
    external, example_files, filled, run, tmp_path
):
    file = tmp_path / "a b.backup"
    with sismoteca.init(external.new_database()) as first:
        first.ingest(example_files, workers=1)
        assert_same(filled, first)
        first.create_release("v1")
        event_id = first.sql("SELECT min(event_id) FROM events").iloc[0, 0]
        first.correct("event", event_id, {"mw": 6.66}, why="ñ\t\\N\n")
        password = first.add_user("traveller", timeout_s=7)
        first.backup(file)
        rows, ids = stored(first), last_ids(first)
        flatfile = run("flatfile", archive=first).stdout
        assert ",6.66," in flatfile
        first.remove_user("traveller")
    embedded.create_cluster(tmp_path / "16", major=16)
    for place in (tmp_path / "newest", tmp_path / "16", external.new_database()):
        assert restore(file, place) == []
        with sismoteca.open(place) as restored:
            assert (stored(restored), last_ids(restored)) == (rows, ids)
            assert run("flatfile", archive=restored).stdout == flatfile
            assert restored.verify().empty
            with psycopg.connect(restored.url, user="traveller", password=password) as session:
                assert session.execute("SHOW statement_timeout").fetchone() == ("7s",)
                query = """SELECT count(psa(record_id, 1)), count(release_psa('v1', record_id, 1))
                    FROM flatfile"""
                assert session.execute(query).fetchone() == (6, 6)
            restored.backup(file)
    assert file.stat().st_mode & 0o077 == 0

    # The role now belongs to the last archive, and this owner may make none.
    for place, cause in (
        (external.new_database(), "already has a role"),
        (external.new_database(createrole=False), "CREATEROLE"),
    ):
        [fault] = restore(file, place)
        assert cause in fault
        with sismoteca.open(place) as restored:
            assert restored.users().active.tolist() == [False]
            assert put(restored, [catalogue()]).events_changed >= 1
            assert restored.sql("SELECT count(*) FROM events").iloc[0, 0] == 3


def test_a_backup_is_one_snapshot_while_others_write(filled, tmp_path, monkeypatch):
    before, dump = stored(filled), backup._dump

    def dump_then_write(connection, zipped, table, columns):
        if table == "event_report":
            assert put(filled, [catalogue()]).files_stored == 1
        return dump(connection, zipped, table, columns)

    monkeypatch.setattr(backup, "_dump", dump_then_write)
    filled.backup(tmp_path / "file")
    restore(tmp_path / "file", tmp_path / "restored")
    with sismoteca.open(tmp_path / "restored") as restored:
        assert stored(restored) == before != stored(filled)


def test_restore_never_goes_over_data(filled, external, tmp_path):
    file, before = tmp_path / "file", stored(filled)
    filled.backup(file)
    with pytest.raises(SismotecaError, match="already holds an archive"):
        restore(file, filled.location)
    assert stored(filled) == before
    with pytest.raises(SismotecaError, match="not empty"):
        restore(file, tmp_path)
    url = external.new_database()
    with psycopg.connect(url) as session:
        session.execute("CREATE TABLE thesis (page int)")
    with pytest.raises(SismotecaError, match="already holds thesis"):
        restore(file, url)


def test_a_restore_that_fails_leaves_no_archive_and_can_be_run_again(
    filled, external, tmp_path, monkeypatch
):
    filled.backup(tmp_path / "file")
    url = external.new_database()
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(backup, "restore_roles", lambda _: sys.exit())
        restore(tmp_path / "file", url)
    with pytest.raises(SismotecaError, match="holds no archive"):
        sismoteca.open(url)
    restore(tmp_path / "file", url)
    with sismoteca.open(url) as restored:
        assert stored(restored) == stored(filled)


def test_a_damaged_backup_is_refused_by_name_and_nothing_is_made(filled, tmp_path):
    good, bad = tmp_path / "good", tmp_path / "bad.backup"
    filled.backup(good)
    data = good.read_bytes()
    damaged = [data[:size] for size in (0, 20, 100, len(data) // 2, len(data) - 1)]
    with zipfile.ZipFile(good) as zipped:
        for member in ("tables/raw_file.copy", "tables/spectrum.copy", "manifest.json"):
            at = (info := zipped.getinfo(member)).header_offset + info.compress_size // 2
            damaged.append(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
        with zipfile.ZipFile(bad, "w") as edited:  # sound as a zip
            for name in zipped.namelist():
                edited.writestr(name, zipped.read(name).replace(b"rotd50", b"rotd51"))
    for content in (bad.read_bytes(), *damaged):
        bad.write_bytes(content)
        with pytest.raises(SismotecaError, match=r"bad\.backup .*damaged"):
            restore(bad, tmp_path / "restored")
    assert not (tmp_path / "restored").exists()


def test_a_backup_that_cannot_finish_keeps_the_one_before(filled, run, tmp_path):
    file = tmp_path / "nightly"
    assert run("backup", file, archive=filled).returncode == 0
    before = file.read_bytes()
    limit = (len(before) // 2,) * 2
    done = run(
        *("backup", file),
        archive=filled,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    assert done.returncode == 2
    assert f"cannot write {file}" in done.stderr
    assert (list(tmp_path.iterdir()), file.read_bytes()) == ([file], before)
    (tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(SismotecaError, match="not a backup"):
        filled.backup(tmp_path / "thesis.tex")


def test_ids_of_deleted_rows_are_not_given_again(archive, run, tmp_path):
    with archive._database.begin() as connection:
        execute(connection, "SELECT setval('store.public_id', 5000)")
    archive.backup(tmp_path / "file")
    assert run("--archive", tmp_path / "new", "restore", tmp_path / "file").returncode == 0
    with sismoteca.open(tmp_path / "new") as restored:
        put(restored, [catalogue()])
        assert restored.sql("SELECT event_id FROM events").iloc[0, 0].endswith("5001")
