"""Excel, delimiters, and the dictionary that goes with a table."""

import io
from datetime import UTC, date, datetime

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from sismoteca import SismotecaError
from sismoteca.io.writers import excel
from sismoteca.io.writers.tables import write_table


def written(chunks, file_format, **options):
    out = io.BytesIO()
    write_table(chunks, out, file_format, **options)
    return io.BytesIO(out.getvalue())


def test_excel_keeps_types_and_a_formula_stays_text():
    table = pa.table(
        {
            "station": ["=1+1", " Ñuñoa <&> ", "007"],
            "psa_g": pa.array([None, float("nan"), 0.1], pa.float32()),
            "ok": [True, None, False],
            "time": [datetime(*at, tzinfo=UTC) for at in ((2010, 2, 27, 6, 34, 8), (1835, 2, 20))]
            + [None],
            "day": [date(1985, 3, 3), None, None],
            "n": [1, 2, 3],
        }
    )
    file = written([table.slice(0, 1), table.slice(1)], "xlsx", dictionary={"ok": "Fine."})
    book = openpyxl.load_workbook(file)
    assert book["data"]["A2"].data_type == "s"
    assert list(book["data"].values)[1:] == [
        ("=1+1", None, True, datetime(2010, 2, 27, 6, 34, 8), datetime(1985, 3, 3), 1),
        (" Ñuñoa <&> ", None, None, "1835-02-20T00:00:00Z", None, 2),
        ("007", 0.1, False, None, None, 3),
    ]
    assert dict(book["columns"].values)["ok"] == "Fine."


def test_excel_holds_control_characters_and_its_own_escapes():
    texts = ["a\x01b", "_x0041_", "c\r\nd"]
    book = CalamineWorkbook.from_filelike(written([pa.table({"t": texts})], "xlsx"))
    assert book.get_sheet_by_name("data").to_python()[1:] == [[text] for text in texts]


def test_excel_refuses_more_rows_than_it_can_open():
    with pytest.raises(SismotecaError, match=r"more than 1,048,575 rows.*CSV or Parquet"):
        written([pa.table({"n": pa.nulls(excel.MAX_ROWS, pa.int64())})], "xlsx")


def test_a_delimiter_decides_what_is_quoted():
    table = pa.table({"a;b": ["x,y", "x;y"], "n": [1.5, None]})
    assert written([table], "csv", delimiter=";").read() == b'"a;b";n\nx,y;1.5\n"x;y";\n'


def test_the_flatfile_comes_with_a_meaning_for_every_column(filled, run, tmp_path):
    for name in ("f.csv", "f.xlsx", "f.parquet"):
        done = run("flatfile", "--component", "gm", "-o", tmp_path / name, archive=filled)
        assert done.returncode == 0
    rows = pd.read_csv(tmp_path / "f.csv")
    meanings = pd.read_csv(tmp_path / "f.columns.csv")
    assert list(meanings.column) == list(rows.columns)
    assert meanings.meaning.notna().all()
    sheets = pd.read_excel(tmp_path / "f.xlsx", sheet_name=None, engine="openpyxl")
    pd.testing.assert_frame_equal(sheets["columns"], meanings)
    pd.testing.assert_frame_equal(sheets["data"].filter(like="_g"), rows.filter(like="_g"))
    fields = pq.read_schema(tmp_path / "f.parquet")
    assert [f.metadata[b"description"].decode() for f in fields] == list(meanings.meaning)
