"""The bytes of stored files, as they came."""

import hashlib
import zlib
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from sqlalchemy import Connection

from sismoteca.archive.ids import files_named
from sismoteca.archive.query import selected_ids
from sismoteca.archive.rows import fetch
from sismoteca.errors import SismotecaError
from sismoteca.export.exported import Exported
from sismoteca.io.writers.output import Folder


def export_files(
    connection: Connection, path: Path, names: Iterable[str], where: str | None
) -> Exported:
    folder, rows, refusals, hashes = Folder(path), [], [], []
    for name in names:
        hashes += (found := files_named(connection, name))
        refusals += [] if found else [f"the archive has no file {name!r}"]
    if where:
        sql = f"SELECT sha256 FROM files WHERE ({where}\n) ORDER BY sha256"
        hashes += selected_ids(connection, sql, "sha256")
    if not hashes and not refusals:
        how = "no file matches" if where else "give names, SHA-256 digests or --where"
        raise SismotecaError(f"nothing was exported: {how}")
    for sha256 in dict.fromkeys(hashes):
        try:
            written = write_original(connection, sha256, folder)
        except SismotecaError as error:
            refusals.append(str(error))
        else:
            rows.append({"file": str(written), "sha256": sha256})
    return Exported(pd.DataFrame(rows), refusals)


def write_original(connection: Connection, sha256: str, folder: Folder) -> Path:
    sql = "SELECT name, compressed FROM store.raw_file WHERE sha256 = :sha256"
    [stored] = fetch(connection, sql, sha256=sha256)
    try:
        data = zlib.decompress(stored.compressed)
    except zlib.error:
        data = b""
    if hashlib.sha256(data).hexdigest() != sha256:
        raise SismotecaError(f"{stored.name}: the stored bytes do not match their SHA-256")
    return folder.write(stored.name, data)
