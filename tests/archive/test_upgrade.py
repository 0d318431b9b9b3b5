"""Upgrades, by migrations that are made up here."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import psycopg
import pytest

import sismoteca
from sismoteca import SismotecaError
from sismoteca.api.operate import restore, upgrade
from sismoteca.archive import locks, versions
from sismoteca.schema.views import VIEWS
from sismoteca.schema.views.definition import View, plain

NEW_TABLE = "CREATE TABLE store.note AS SELECT name AS words FROM store.raw_file"
RETYPE = "ALTER TABLE store.raw_file ALTER size_bytes TYPE numeric"


@pytest.fixture
def later_program(tmp_path, monkeypatch):
    def install(*statements):
        folder = shutil.copytree(versions._MIGRATIONS, tmp_path / "migrations")
        (folder / "versions/0999_later.py").write_text(
            "from alembic import op\n"
            f"revision, down_revision = '0999', {versions.known_revisions()[-1]!r}\n"
            f"def upgrade():\n    op.execute({'; '.join(statements)!r})\n"
        )
        monkeypatch.setattr(versions, "_MIGRATIONS", folder)
        if NEW_TABLE in statements:
            monkeypatch.setitem(VIEWS, "notes", View("notes", "", "store.note n", NOTE_COLUMNS))

    return install


NOTE_COLUMNS = plain("n", words="")


def count_as(archive, password, view):
    with psycopg.connect(archive.url, user="ana", password=password) as session:
        return session.execute(f"SELECT count(*) FROM {view}").fetchone()[0]


def as_owner(archive, statement):
    with psycopg.connect(archive.url) as session:
        session.execute(statement)


def test_upgrade_backs_up_migrates_and_extends_the_grants(filled, later_program, tmp_path):
    password, flatfile = filled.add_user("ana"), filled.flatfile()
    n_files = count_as(filled, password, "files")
    as_owner(filled, "CREATE VIEW large AS SELECT * FROM events WHERE mw > 7")
    assert upgrade(filled.location) is None
    later_program(NEW_TABLE)
    with pytest.raises(SismotecaError, match="`sismoteca upgrade`"):
        sismoteca.open(filled.location)
    backup = upgrade(filled.location)
    assert backup.parent == Path(filled.location)
    assert len(filled.sql("SELECT * FROM large")) == 1
    restore(backup, tmp_path / "restored")  # of the older format
    for place in (filled.location, tmp_path / "restored"):
        with sismoteca.open(place) as archive:
            assert count_as(archive, password, "notes") == n_files > 0
            assert archive.flatfile().equals(flatfile)


def test_views_in_a_migrations_way_are_made_anew(filled, later_program, monkeypatch):
    password = filled.add_user("ana")
    as_owner(filled, "CREATE VIEW mine AS SELECT * FROM events")
    later_program(RETYPE)
    files = VIEWS["files"]
    monkeypatch.setitem(
        VIEWS, "files", replace(files, columns=dict(reversed(files.columns.items())))
    )
    with pytest.raises(SismotecaError, match="unchanged: view mine depends on view events"):
        upgrade(filled.location)
    as_owner(filled, "DROP VIEW mine")
    upgrade(filled.location)
    assert count_as(filled, password, "files") > 0


def test_nothing_changes_if_the_backup_or_the_migration_fails(archive, later_program, tmp_path):
    later_program(NEW_TABLE, "SELECT 1 / 0")
    with pytest.raises(SismotecaError, match="cannot write"):
        upgrade(archive.location, backup=tmp_path / "absent" / "file")
    with pytest.raises(SismotecaError, match="unchanged: division by zero"):
        upgrade(archive.location)
    state = archive.sql("SELECT archive_format(), to_regclass('store.note') IS NULL")
    assert state.iloc[0].tolist() == [versions.known_revisions()[-2], True]


def test_what_is_newer_than_the_program_is_refused(archive, later_program, monkeypatch, tmp_path):
    later_program(NEW_TABLE)
    upgrade(archive.location)
    archive.backup(tmp_path / "newer")
    monkeypatch.undo()
    for attempt in (
        lambda: sismoteca.open(archive.location),
        lambda: upgrade(archive.location),
        lambda: restore(tmp_path / "newer", tmp_path / "restored"),
        archive.process,  # opened before the upgrade
    ):
        with pytest.raises(SismotecaError, match="format 0999, newer than this program's"):
            attempt()


@pytest.mark.slow
def test_an_open_transaction_is_named_and_holds_up_no_reader(archive, later_program, monkeypatch):
    password = archive.add_user("ana")
    later_program(NEW_TABLE)
    monkeypatch.setattr(locks, "PATIENCE_S", 3)
    with (
        psycopg.connect(archive.url, user="ana", password=password) as forgotten,
        psycopg.connect(archive.url, autocommit=True, options="-c lock_timeout=2s") as reader,
        ThreadPoolExecutor() as pool,
    ):
        forgotten.execute("SELECT * FROM flatfile")
        attempt = pool.submit(upgrade, archive.location)
        while not attempt.done():
            reader.execute("SELECT pg_sleep(0.05), count(*) FROM flatfile")
        with pytest.raises(SismotecaError, match=r"unchanged.* ana \(process \d+"):
            attempt.result()
    assert upgrade(archive.location).exists()
