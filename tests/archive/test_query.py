import io
import json

import pandas as pd
import psycopg
import pyarrow as pa
import pytest

import sismoteca
from sismoteca import SismotecaError
from sismoteca.io.writers.tables import FORMATS, write_table
from tests.planted import assert_same, contents


def test_sql_cannot_write(filled):
    before = contents(filled)
    attempts = [
        "DELETE FROM store.spectrum",
        "SELECT 1; DELETE FROM store.spectrum",
        "SELECT 1; COMMIT; DELETE FROM store.spectrum",
        "COMMIT; SET default_transaction_read_only = off; DELETE FROM store.spectrum",
        "WITH gone AS (DELETE FROM store.spectrum RETURNING 1) SELECT * FROM gone",
        "EXPLAIN ANALYZE DELETE FROM store.spectrum",
        "EXPLAIN SELECT 1; COMMIT; DELETE FROM store.spectrum",
        "SELECT nextval('store.public_id')",
        "SELECT set_config('transaction_read_only', 'off', false)",
        "SELECT * INTO copied FROM events",
        "DO $$ BEGIN DELETE FROM store.spectrum; END $$",
    ]
    for sql in attempts:
        with pytest.raises(SismotecaError):
            filled.sql(sql)
    assert_same(before, filled)


def test_sql_leaves_no_trace_through_a_function_on_either_server(archive, external):
    with sismoteca.init(external.new_database()) as remote:
        for each in (archive, remote):
            with psycopg.connect(each.url) as owner:
                owner.execute(
                    """CREATE FUNCTION note() RETURNS void LANGUAGE sql
                        AS $$ INSERT INTO store.pending VALUES ('a', 'b') $$;
                    CREATE FUNCTION hold() RETURNS void LANGUAGE sql
                        AS 'SELECT pg_advisory_lock(1)'"""
                )
            for sql in (
                "SELECT note()",
                "SELECT setval('store.public_id', 77)",
                "SELECT set_config('transaction_read_only', NULL, true), note()",
                "SELECT lo_from_bytea(0, 'x')",
                "SELECT PG_ADVISORY_LOCK(1)",
                "SELECT pg_terminate_backend(pg_backend_pid())",
                "SELECT query_to_xml('SELECT note()', true, true, '')",
                "COPY store.pending FROM STDIN",
            ):
                with pytest.raises(SismotecaError, match="read-only"):
                    each.sql(sql)
            each.sql("SELECT hold()")
            left = """SELECT (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory')
                + (SELECT count(*) FROM pg_largeobject_metadata)
                + (SELECT count(*) FROM store.pending) + last_value FROM store.public_id"""
            assert each.sql(left).iloc[0, 0] == 1


def test_a_mistake_in_sql_is_told_in_words(archive):
    with pytest.raises(SismotecaError, match='column "magnitud" does not exist'):
        archive.sql("SELECT magnitud FROM events")


def test_an_answer_longer_than_a_chunk_is_whole(archive):
    numbers = archive.sql("SELECT n, n % 2 AS odd FROM generate_series(1, 20000) AS n")
    assert numbers.n.tolist() == list(range(1, 20001))
    assert list(archive.sql("SELECT mw FROM events")) == ["mw"]


def test_each_format_reads_back(archive):
    query = """SELECT E'a,"b"\\nñ' AS words, 0.1::real AS x, NULL::int AS nothing,
        '2010-02-27 03:34:11.5-03'::timestamptz AS time"""
    written = {}
    for name in FORMATS:
        written[name] = io.BytesIO()
        write_table(archive._sql_chunks(query), written[name], name)
        written[name].seek(0)
    row = {"words": 'a,"b"\nñ', "x": 0.1, "nothing": None, "time": "2010-02-27T06:34:11.500000Z"}
    assert json.load(written["json"]) == [row]
    for frame in (pd.read_csv(written["csv"]), pd.read_parquet(written["parquet"])):
        assert (frame.words[0], frame.x[0]) == (row["words"], 0.1)
        assert pd.Timestamp(frame.time[0]) == pd.Timestamp(row["time"])
        assert frame.nothing.isna().all()


def test_the_wide_flatfile_agrees_with_psa(filled):
    periods = [0, 0.013, 0.5, 3.3]
    wide = filled.flatfile("mw > 7", component="vertical", damping=0.1, periods=periods)
    assert len(wide) == 3
    for period_s in periods:
        query = "SELECT psa(id, %s, 'vertical', 0.1) AS g FROM unnest(%s::text[]) AS id"
        expected = filled.sql(query, [period_s, wide.record_id.tolist()]).g
        assert wide[f"psa_{period_s:g}_g"].tolist() == pytest.approx(expected.tolist(), rel=1e-5)
    with pytest.raises(SismotecaError, match=r"damping of 0\.07"):
        filled.flatfile(damping=0.07)


def test_an_array_of_arrays_comes_as_text_and_a_negative_period_is_refused(archive):
    assert list(archive.sql("SELECT ARRAY[[1, 2], [3, 4]] AS a").a) == ["[[1, 2], [3, 4]]"]
    with pytest.raises(SismotecaError, match="a period is"):
        archive.flatfile(periods=[-1])


@pytest.mark.parametrize("file_format", ["json", "parquet"])
def test_a_column_is_not_lost_to_its_namesake(file_format):
    twins = pa.Table.from_arrays([pa.array([1]), pa.array([2])], names=["a", "a"])
    with pytest.raises(SismotecaError, match="several columns are called 'a'"):
        write_table([twins], io.BytesIO(), file_format)
