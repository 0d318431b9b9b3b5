"""A selection as a flatfile or as waveforms. What is too large is refused, never cut short."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Annotated, Any, Literal

import pandas as pd
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from sqlalchemy import Connection

from sismoteca.archive import layouts
from sismoteca.archive.rows import column, fetch, scalar
from sismoteca.archive.selection import Selection
from sismoteca.export.waveforms import export_waveforms
from sismoteca.io.writers.layouts import LAYOUTS
from sismoteca.io.writers.tables import write_table
from sismoteca.motion.components import COMPONENTS
from sismoteca.schema.views.definition import quoted
from sismoteca.web import filters
from sismoteca.web.context import Context, context_of, reader, render
from sismoteca.web.filters import Filter, Kind, records_of

router = APIRouter(prefix="/download", tags=["downloads"])

MOST_ROWS = 50_000
MOST_WAVEFORMS = 100
MOST_ZIP_BYTES = 200 * 2**20

CHOICES: dict[str, Any] = {
    "component": COMPONENTS,
    "table": (layouts.OURS, *layouts.LAYOUTS),
    "waveform": tuple(LAYOUTS),
}
_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet", "zip": "application/zip"}
_SPECTRA = """SELECT component, damping, count(*) FROM store.record
    JOIN store.spectrum USING (result_id) WHERE record_id IN ({}) GROUP BY 1, 2"""
_WITH_WAVEFORMS = "SELECT DISTINCT record_id FROM channels WHERE record_id IN ({})"
_GIVEN = "SELECT unnest(CAST(:ids AS text[]))"


def _one_of(default: str, choices: Iterable[str], description: str) -> Any:
    return Field(default, description=description, json_schema_extra={"enum": list(choices)})


class Wanted(Filter):
    of: Kind = Field("records", description="The list that the filter is read as being of.")


class Choosing(Wanted):
    lang: str | None = None


class FlatfileWanted(Wanted):
    format: Literal["csv", "parquet"] = "csv"
    layout: str = _one_of(layouts.OURS, CHOICES["table"], "Whose columns it has.")
    component: str = _one_of("rotd50", COMPONENTS, "That of the spectral columns.")
    damping: float = Field(0.05, description="A fraction of critical.")


class WaveformsWanted(Wanted):
    layout: str = _one_of("mseed", LAYOUTS, "The format of the files.")
    raw: bool = Field(False, description="Calibrated, and otherwise as recorded.")
    record_id: str | None = Field(None, description="This record alone, whatever its status.")


@router.get("", include_in_schema=False)
def choosing(request: Request, wanted: Annotated[Choosing, Query()]) -> Response:
    """Says what a download would hold, before it is made."""
    with reader(request) as connection:
        query = records_of(wanted.of, wanted.with_own_ids(connection))
        total = query.count(connection)
        spectra = _spectra(connection, query) if total <= MOST_ROWS else {}
        sql = f"SELECT count(*) FROM ({_WITH_WAVEFORMS.format(query.sql('record_id'))}) AS found"
        n_waveforms = scalar(connection, sql, **query.parameters)
    stored = {component for component, _ in spectra} - {"rotd50"}
    return render(
        request,
        "download.html",
        kind=wanted.of,
        given=wanted.as_text(),
        held_back=wanted.among in ("rejected", "waiting"),
        total=total,
        spectra=spectra,
        components=["rotd50", *(each for each in COMPONENTS if each in stored)],
        dampings=sorted({damping for _, damping in spectra} | {0.05}),
        n_waveforms=n_waveforms,
        choices=CHOICES,
        most_rows=MOST_ROWS,
        most_waveforms=MOST_WAVEFORMS,
    )


@router.get("/flatfile", response_class=Response)
def flatfile(request: Request, wanted: Annotated[FlatfileWanted, Query()]) -> Response:
    """The selected records with their spectra, as `sismoteca flatfile` writes them. The header
    Sismoteca-Without-Spectra counts the rows that lack this component or damping."""
    if wanted.among in ("rejected", "waiting"):
        raise HTTPException(400, "only accepted records are in a flatfile")
    with _new_file(context_of(request)) as file, reader(request) as connection:
        query = records_of(wanted.of, wanted.with_own_ids(connection))
        ids = query.ids(connection, MOST_ROWS + 1)
        _require_few(len(ids), MOST_ROWS)
        lacking = len(ids) - _spectra(connection, query).get((wanted.component, wanted.damping), 0)
        where = f"record_id IN ({', '.join(map(quoted, ids)) or 'NULL'})"  # the archive's own ids
        selection = Selection(where, wanted.component, wanted.damping, all_rows=True)
        meanings = layouts.layout_dictionary(wanted.layout, selection)
        delimiter = layouts.layout_delimiter(wanted.layout)
        chunks = layouts.laid_out_flatfile(connection, selection, wanted.layout)
        write_table(chunks, file, wanted.format, dictionary=meanings, delimiter=delimiter)
    return _sent(file, "flatfile", wanted.format, {"Sismoteca-Without-Spectra": str(lacking)})


@router.get("/releases/{name}.csv", response_class=Response)
def release(request: Request, name: str) -> Response:
    """A release's flatfile: the very bytes of its checksum."""
    with _new_file(context_of(request)) as file, reader(request) as connection:
        sql = "SELECT n_records FROM releases WHERE release = :name"
        if not (sizes := column(connection, sql, name=name)):
            raise HTTPException(404, f"the archive has no release {name!r}")
        _require_few(sizes[0], MOST_ROWS)
        chunks = layouts.laid_out_flatfile(connection, Selection(release=name), layouts.OURS)
        write_table(chunks, file, "csv")
    return _sent(file, "release-" + name.encode("ascii", "ignore").decode(), "csv")


@router.get("/waveforms", response_class=Response)
def waveforms(request: Request, wanted: Annotated[WaveformsWanted, Query()]) -> Response:
    """A zip of the selected records that have waveforms; index.csv gives each file's unit.
    left-out.txt names the others, and the header Sismoteca-Left-Out counts them."""
    with reader(request) as connection:
        query = records_of(wanted.of, wanted.with_own_ids(connection))
        chosen = [wanted.record_id] if wanted.record_id else query.ids(connection, 10**7)
        ids = sorted(column(connection, _WITH_WAVEFORMS.format(_GIVEN), ids=chosen))
    if not ids:
        raise HTTPException(404, "no selected record has waveforms; imported rows have none")
    _require_few(len(ids), MOST_WAVEFORMS)
    with _new_file(context_of(request)) as file:
        left_out = _write_zip(context_of(request), ids, sorted({*chosen} - {*ids}), wanted, file)
    return _sent(file, "waveforms", "zip", {"Sismoteca-Left-Out": str(left_out)})


def _write_zip(
    site: Context, ids: list[str], bare: list[str], wanted: WaveformsWanted, file: IO[bytes]
) -> int:
    """Gives the number of records that are left out. `bare` are those without waveforms."""
    indexes, refusals = [], []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        for record_id in ids:
            with tempfile.TemporaryDirectory() as folder:
                sql = f"SELECT {quoted(record_id)} AS record_id"
                with site.reading:
                    done = export_waveforms(
                        site.public, Path(folder), wanted.layout, None, sql, wanted.raw
                    )
                for path in sorted(Path(folder).iterdir()):
                    bundle.write(path, path.name)
            refusals += done.refusals
            if not done.files.empty:
                indexes.append(done.files.assign(file=[Path(f).name for f in done.files["file"]]))
            if file.tell() > MOST_ZIP_BYTES:
                raise HTTPException(413, f"over {MOST_ZIP_BYTES >> 20} MB: narrow the selection")
        if not indexes:
            raise HTTPException(404, "; ".join(refusals[:5]))
        bundle.writestr("index.csv", pd.concat(indexes).to_csv(index=False))
        if left_out := [*refusals, *(f"{each} has no waveforms: it is imported" for each in bare)]:
            bundle.writestr("left-out.txt", "\n".join(left_out) + "\n")
    return len(ids) + len(bare) - len(indexes)


def _spectra(connection: Connection, query: filters.Query) -> dict[tuple[str, float], int]:
    """How many of the records have each component and damping."""
    found = fetch(connection, _SPECTRA.format(query.sql("record_id")), **query.parameters)
    return {(component, damping): count for component, damping, count in found}


def _require_few(count: int, most: int) -> None:
    if count > most:
        raise HTTPException(
            413, f"this download holds at most {most} records: narrow the selection"
        )


@contextmanager
def _new_file(site: Context) -> Iterator[Any]:
    """Written whole before it is sent, so that a failure is an error and not a short file."""
    if not site.downloads.acquire(timeout=2):
        raise HTTPException(503, "other downloads are being made", {"Retry-After": "10"})
    try:
        with ExitStack() as on_failure:
            yield on_failure.enter_context(tempfile.TemporaryFile())
            on_failure.pop_all()
    finally:
        site.downloads.release()


def _sent(file: IO[bytes], stem: str, ending: str, notes: dict[str, str] | None = None) -> Response:
    def blocks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            yield from iter(lambda: file.read(2**20), b"")

    headers = {
        "Content-Disposition": f'attachment; filename="sismoteca-{stem}.{ending}"',
        "Content-Length": str(file.tell()),
    }
    return StreamingResponse(blocks(), headers=headers | (notes or {}), media_type=_TYPES[ending])
