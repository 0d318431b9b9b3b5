"""`verify` against damage that is planted here."""

import subprocess
from pathlib import Path

import sismoteca
from sismoteca import algorithms
from sismoteca.archive import embedded
from sismoteca.archive.embedded.accounts import choose_route
from sismoteca.archive.embedded.pages import PAGE_BYTES
from sismoteca.archive.embedded.state import State
from sismoteca.archive.rows import execute
from tests.planted import assert_same, contents


def change(archive, sql, **parameters):
    with archive._database.begin() as connection:
        execute(connection, sql, **parameters)


def flip(path, at):
    with path.open("r+b") as file:
        file.seek(at)
        byte = file.read(1)[0]
        file.seek(at)
        file.write(bytes([byte ^ 1]))


def test_a_flipped_byte_in_a_raw_file_is_found_by_name(filled, run):
    assert run("verify", archive=filled).returncode == 0
    name = filled.sql("SELECT max(file_name) FROM channels").iloc[0, 0]
    change(
        filled,
        """UPDATE store.raw_file
            SET compressed = set_byte(compressed, 900, get_byte(compressed, 900) # 1)
            WHERE name = :name""",
        name=name,
    )
    done = run("verify", archive=filled)
    [_, fault] = done.stdout.splitlines()
    assert done.returncode == 1
    assert name in fault


def test_stale_results_are_found_and_left_alone(filled, monkeypatch):
    change(
        filled,
        """UPDATE store.result SET fingerprint = 'other'
            WHERE result_id = (SELECT result_id FROM store.record ORDER BY record_id LIMIT 1)""",
    )
    before = contents(filled)
    [fault] = filled.verify().fault
    assert filled.sql("SELECT min(record_id) FROM records").iloc[0, 0] in fault
    assert_same(before, filled)
    assert filled.process(everything=True, workers=1).records_processed == 1
    assert filled.verify().empty

    for number in ("READERS", "PROCESSING", "METADATA"):
        with monkeypatch.context() as patch:
            patch.setattr(algorithms, number, 1000)
            assert filled.verify().check.tolist() == ["fingerprints"]


def test_a_release_that_has_changed_is_found(filled):
    filled.create_release("v1")
    change(filled, "UPDATE store.spectrum SET psa_g[3] = 1.01 * psa_g[3]")
    [(check, fault)] = filled.verify().to_numpy()
    assert check == "releases"
    assert "v1" in fault


def test_pending_work_is_a_fault_only_if_nobody_is_at_it(archive):
    change(archive, "INSERT INTO store.pending VALUES ('record', 'r1')")
    assert "interrupted" in archive.verify().fault[0]
    with archive._database.writer():
        assert archive.verify().empty


def test_flipped_bits_on_the_disk_are_found_where_pg_checksums_finds_them(filled):
    query = """SELECT pg_relation_filepath(reltoastrelid), pg_relation_filepath('store.spectrum'),
        pg_relation_filepath('store.trace_pk')
        FROM pg_class WHERE oid = 'store.raw_file'::regclass"""
    with filled._database.reader() as connection:
        raw, spectra, index = connection.exec_driver_sql(query).one()
    filled.close()
    state = State(Path(filled.location))
    for path, page in ((raw, 20), (spectra, 0), (index, 1)):
        flip(state.data / path, page * PAGE_BYTES + 8000)
    program = embedded.program("pg_checksums")
    peer = choose_route(state, program).run([program, state.data], stdout=subprocess.PIPE)
    assert b"Bad checksums:  3\n" in peer.stdout

    with sismoteca.open(filled.location) as damaged:
        faults = damaged.verify().groupby("check").fault.agg(sorted)
        names = damaged.sql("SELECT file_name FROM files").file_name
    assert [fault.partition(",")[0] for fault in faults["pages"]] == [
        "store.raw_file: wrong checksum on page 20",
        "store.spectrum: wrong checksum on page 0",
        "store.trace_pk: wrong checksum on page 1",
    ]
    assert any(faults["files"][0].startswith(name) for name in names)

    # By URL there are no files to read, as with an external server.
    with embedded.attach(state.folder) as lease, sismoteca.open(lease.url) as remote:
        assert remote.verify().fault[0].startswith("store.spectrum cannot be read")
