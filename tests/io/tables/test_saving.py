"""One catalogue, saved in the ways that people save it."""

import io
from datetime import datetime

import openpyxl
import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read

CLEAN = (
    "Código,Fecha,Latitud,Longitud,Profundidad [km],Magnitud,Lugar\n"
    "151,2010-02-27 06:34:08,-36.29,-73.239,30.125,8.8,Concepción\n"
    "152,2015-09-16 22:54:31,-31.553,-71.864,11.1,8.4,Cañela\n"
)
HEADER = CLEAN.split("\n")[0].split(",")
ROWS = [
    [151, datetime(2010, 2, 27, 6, 34, 8), -36.29, -73.239, 30.125, 8.8, "Concepción"],
    [152, datetime(2015, 9, 16, 22, 54, 31), -31.553, -71.864, 11.1, 8.4, "Cañela"],
]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "latin-1": CLEAN.encode("latin-1"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "separator line": "sep=;\n" + SEMICOLONS,
    "title": "Sismos de Chile, 2010 a 2015\nFuente: CSN,,,,,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,,,,\n\n"),
    "commented header": "# " + CLEAN,
    "spaces": CLEAN.replace(",", " , "),
    "quotes": '"' + CLEAN.replace(",", '","').replace("\n", '"\n"')[:-1],
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "no last line end": CLEAN.rstrip(),
    "one Latin-1 letter in UTF-8": CLEAN.encode().replace("ñ".encode(), b"\xf1"),
    "control characters": CLEAN.replace("Cañela", "\x1b[32mCañela\0"),
    "ids as floats": CLEAN.replace("151,", "151.0,"),
    "units in cells": CLEAN.replace("11.1", "11.1 km"),
    "day first": CLEAN.replace("2010-02-27", "27-02-2010").replace("2015-09-16", "16-09-2015"),
}


def workbook(sheets, *, first_cell=(0, 0), date_format="dd/mm/yyyy hh:mm:ss"):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for line, row in enumerate(rows, first_cell[0] + 1):
            for column, value in enumerate(row, first_cell[1] + 1):
                cell = sheet.cell(line, column, value)
                if isinstance(value, datetime):
                    cell.number_format = date_format
    book.save(file)
    return file.getvalue()


def test_the_clean_file():
    first, second = read(CLEAN).events
    assert (first.aliases, first.name, first.origins[0].depth_km) == (["151"], "Concepción", 30.125)
    assert second.origins[0].time.isoformat() == "2015-09-16T22:54:31+00:00"


@pytest.mark.parametrize("way", SAVED)
def test_text_reads_as_the_clean_file(way):
    contents = read(SAVED[way])
    assert (contents.events, contents.refused_rows) == (read(CLEAN).events, [])


@pytest.mark.parametrize("date_format", ["dd/mm/yyyy hh:mm:ss", "0.00"])
def test_a_workbook_reads_as_the_clean_file(date_format):
    data = workbook({"Sismos": [["Catálogo"], [], HEADER, *ROWS]}, date_format=date_format)
    assert read(data).events == read(CLEAN).events


def test_a_bad_row_has_the_number_that_the_spreadsheet_shows():
    rows = [HEADER, ROWS[0], [], [153, "ayer", *ROWS[1][2:]]]
    contents = read(workbook({"Sismos": rows}, first_cell=(2, 1)))
    assert [line for line, _ in contents.refused_rows] == [6]


def test_every_sheet_is_read():
    stations = [["Estación", "Latitud", "Longitud"], ["T01A", -33.5, -70.5]]
    costs = [["Ítem", "Costo"], ["Sensor", 5]]
    contents = read(workbook({"Sismos": [HEADER, *ROWS], "Red": stations, "Costos": costs}))
    assert (len(contents.events), len(contents.stations)) == (2, 1)
    assert "sheet 'Costos' is left out" in contents.warnings[0]


def test_a_cut_workbook_is_refused():
    with pytest.raises(BadFile, match="truncated"):
        read(workbook({"Sismos": [HEADER, *ROWS]})[:-200])


def test_a_cut_last_row_is_refused():
    ((line, why),) = read(CLEAN[: CLEAN.index("864")]).refused_rows
    assert line == 3
    assert "cut short" in why


@pytest.mark.parametrize("encoding", ["cp1251", "koi8-r", "cp866", "gbk", "shift_jis", "big5"])
def test_another_code_page_draws_a_warning(encoding):
    name = "Камчатка" if encoding in ("cp1251", "koi8-r", "cp866") else "台北"
    table = f"station,latitude,longitude,name\nPET,53.02,158.65,{name}\n"
    assert any("code page" in each for each in read(table.encode(encoding)).warnings)
    as_unicode = read(table.encode())
    assert (as_unicode.warnings, as_unicode.stations[0].name) == ([], name)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_western_names_draw_no_such_warning(encoding):
    table = CLEAN.replace("Cañela", "“Ñuñoa” ¿Conceição? Río Ñireguao 5°S")
    assert not any("code page" in each for each in read(table.encode(encoding)).warnings)


def test_a_row_of_units_is_applied():
    header = ["station", "lat", "lon", "Elevation", "Vs30"]
    units, row = ["-", "deg", "[°]", "(km)", "ft/s"], ["TST1", -23.1, -70.4, 1.2, 1000]
    text = "".join(",".join(map(str, each)) + "\n" for each in (header, units, row))
    for data in (text, workbook({"sites": [header, units, row]})):
        for flags in ({}, {"map": {"elevation_m": "Elevation"}}):
            contents = read(data, **flags)
            [site] = contents.stations
            assert (site.elevation_m, site.vs30_m_s, contents.refused_rows) == (1200, 304.8, [])
    with pytest.raises(BadFile, match="furlongs"):
        read(text.replace("(km)", "furlongs"))
    with pytest.raises(BadFile, match="another unit under it"):
        read(text.replace("Elevation", "elevation_m"))


def test_a_row_of_units_may_repeat_the_headers():
    header, rows = CLEAN.split("\n", 1)
    contents = read(f"{header}\n,yyyy-mm-dd hh:mm:ss,grados,grados,km,,\n{rows}")
    assert (contents.events, contents.refused_rows) == (read(CLEAN).events, [])
