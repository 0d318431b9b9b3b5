"""An .xlsx workbook (ECMA-376), streamed a block of rows at a time.

A flatfile has millions of cells, and XlsxWriter takes a Python call for each (it is several times
slower: see benchmarks/workbook.py). Here Arrow makes the XML a column at a time. Text is an inline
string, which Excel never takes for a formula.
"""

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from sismoteca.errors import SismotecaError
from sismoteca.io.writers.cells import as_text

MAX_ROWS = 1_048_576  # Excel's own limits
MAX_COLUMNS = 16_384
MAX_CELL_CHARS = 32_767

_ROWS_A_BLOCK = 2000
_UNIX_EPOCH_DAY = 25_569
_FIRST_SOUND_DAY = 61  # Excel counts a 29 February 1900, and has no day before that year
_NEEDS_ESCAPE = r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_TIME_STYLE, _DATE_STYLE = 1, 2
_STYLES = f"""<styleSheet {_MAIN}><numFmts count="2">
<numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/>
<numFmt numFmtId="165" formatCode="yyyy\\-mm\\-dd"/></numFmts>
<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="3"><xf xfId="0"/><xf numFmtId="164" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="165" xfId="0" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>"""
_FROZEN_HEADER = """<sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<sheetFormatPr defaultColWidth="20" defaultRowHeight="15"/>"""


def write_workbook(sheets: Mapping[str, Iterable[pa.Table]], out: BinaryIO) -> None:
    """Each sheet, by its name, is a table in chunks."""
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        for name, xml in _fixed_parts(list(sheets)).items():
            package.writestr(name, _DECLARATION + xml)
        for number, chunks in enumerate(sheets.values(), 1):
            with package.open(f"xl/worksheets/sheet{number}.xml", "w") as part:
                size_bytes = 0
                for block in _sheet(chunks):
                    # Past this a zip needs extensions that not every spreadsheet program reads.
                    if (size_bytes := size_bytes + len(block)) > zipfile.ZIP64_LIMIT:
                        raise _too_large("more than 2 GiB in a sheet")
                    part.write(block)


def _too_large(what: str) -> SismotecaError:
    return SismotecaError(
        f"the table is too large for Excel: it has {what}. Select less, or write CSV or Parquet"
    )


def _sheet(chunks: Iterable[pa.Table]) -> Iterator[bytes]:
    yield f"{_DECLARATION}<worksheet {_MAIN}>{_FROZEN_HEADER}<sheetData>".encode()
    n_rows = 0
    for chunk in chunks:
        if chunk.num_columns > MAX_COLUMNS:
            raise _too_large(f"more than {MAX_COLUMNS:,} columns")
        if not n_rows:
            names = _text_cells(pa.array(chunk.column_names, pa.string())).to_pylist()
            yield f"<row>{''.join(names)}</row>".encode()
            n_rows = 1
        if (n_rows := n_rows + chunk.num_rows) > MAX_ROWS:
            raise _too_large(f"more than {MAX_ROWS - 1:,} rows")
        for start in range(0, chunk.num_rows if chunk.num_columns else 0, _ROWS_A_BLOCK):
            # A cell's place is its order, so an empty one is written too.
            columns = chunk.slice(start, _ROWS_A_BLOCK).columns
            cells = [_cells(column).fill_null("<c/>") for column in columns]
            yield "".join(_joined("<row>", *cells, "</row>").to_pylist()).encode()
    yield b"</sheetData></worksheet>"


def _cells(column: Any) -> Any:
    kind = column.type
    if pa.types.is_boolean(kind):
        return pc.if_else(column, '<c t="b"><v>1</v></c>', '<c t="b"><v>0</v></c>')
    if pa.types.is_floating(kind):
        column = pc.if_else(pc.is_finite(column), column, None)
    if pa.types.is_floating(kind) or pa.types.is_integer(kind):
        return _joined("<c><v>", column.cast(pa.string()), "</v></c>")
    text = _text_cells(as_text(column).cast(pa.string()))
    if not (pa.types.is_timestamp(kind) or pa.types.is_date(kind)):
        return text
    microseconds = column.cast(pa.timestamp("us"), safe=False).cast(pa.int64())
    days = pc.add(pc.divide(microseconds.cast(pa.float64(), safe=False), 864e8), _UNIX_EPOCH_DAY)
    style = _DATE_STYLE if pa.types.is_date(kind) else _TIME_STYLE
    dates = _joined(f'<c s="{style}"><v>', days.cast(pa.string()), "</v></c>")
    return pc.if_else(pc.less(days, _FIRST_SOUND_DAY), text, dates)


def _text_cells(text: Any) -> Any:
    if (pc.max(pc.utf8_length(text)).as_py() or 0) > MAX_CELL_CHARS:
        raise _too_large(f"a cell of more than {MAX_CELL_CHARS:,} characters")
    if pc.any(pc.match_substring_regex(text, r"[^\t\n -\x{fffd}]|_x")).as_py():
        text = pa.array([each and _escaped(each) for each in text.to_pylist()], pa.string())
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = pc.replace_substring(text, character, entity)
    return _joined('<c t="inlineStr"><is><t xml:space="preserve">', text, "</t></is></c>")


def _escaped(text: str) -> str:
    """With the characters that XML cannot hold in Excel's own notation."""
    return re.sub(_NEEDS_ESCAPE, lambda match: f"_x{ord(match[0]):04X}_", text)


def _joined(*parts: Any) -> Any:
    return pc.binary_join_element_wise(*parts, "")


def _fixed_parts(sheet_names: list[str]) -> dict[str, str]:
    numbers = range(1, len(sheet_names) + 1)
    targets = {f"worksheets/sheet{n}.xml": "worksheet" for n in numbers} | {"styles.xml": "styles"}
    overrides = "".join(
        f'<Override PartName="/xl/{target}" ContentType='
        f'"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for target, kind in {"workbook.xml": "sheet.main", **targets}.items()
    )
    sheets = "".join(
        f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>'
        for n, name in enumerate(sheet_names, 1)
    )
    return {
        "[Content_Types].xml": f"""<Types xmlns="{_SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>""",
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f"""<workbook {_MAIN} xmlns:r="{_RELATIONS}">
<bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>""",
        "xl/_rels/workbook.xml.rels": _relationships(targets),
        "xl/styles.xml": _STYLES,
    }


def _relationships(kinds: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for n, (target, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'
