"""A release as a folder, ready to deposit."""

import hashlib
from pathlib import Path

from sqlalchemy import Connection

from sismoteca.archive.flatfile import wide_flatfile
from sismoteca.archive.meanings import FlatfileDictionary
from sismoteca.archive.query import run_query
from sismoteca.archive.selection import Selection, find_release
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing, write_text
from sismoteca.io.writers.tables import dictionary_table, with_names, write_table

_TABLES = {
    "events.csv": "event_id",
    "ruptures.csv": "event_id",
    "stations.csv": "station_id",
    "measures.csv": "record_id, component",
}
_SPECTRA = """SELECT z.key AS record_id, component, damping, max_usable_period_s,
        points AS period_s, psa_g
    FROM {rows} z JOIN store.spectrum USING (result_id) JOIN store.grid USING (grid_id)
    ORDER BY 1, 2, 3"""


def write_release(connection: Connection, name: str, folder: Path) -> list[Path]:
    release = find_release(connection, name)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise SismotecaError(f"{folder} is not an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    selection = Selection(release=name)
    flatfile, names = with_names(wide_flatfile(connection, selection))
    tables = {
        "flatfile.csv": flatfile,
        "flatfile.columns.csv": iter([dictionary_table(names, FlatfileDictionary())]),
        "spectra.parquet": run_query(connection, _SPECTRA.format(rows=selection.frozen("record"))),
    }
    audited = {} if release.findings is None else {"audit.csv": "kind, station, finding_id"}
    for file, order in (_TABLES | audited).items():
        sql = f"SELECT * FROM release_{Path(file).stem} WHERE release = %s ORDER BY {order}"
        tables[file] = run_query(connection, sql, [name])
    for file, chunks in tables.items():
        with replacing(folder / file) as out:
            write_table(chunks, out, file.rpartition(".")[2])
    texts = {"recipe.toml": release.recipe, "region.toml": release.region}
    for file, text in (texts | {"CITATION.cff": release.citation}).items():
        write_text(folder / file, text)

    sums = {path.name: _sha256(path) for path in sorted(folder.iterdir())}
    if sums["flatfile.csv"] != release.csv_sha256:
        raise SismotecaError(f"the flatfile of {name} is not what it was: run `sismoteca verify`")
    write_text(folder / "SHA256SUMS", "".join(f"{sums[file]}  {file}\n" for file in sums))
    return sorted(folder.iterdir())


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
