"""The bytes of stored files, as they came."""

import hashlib
import zlib
from pathlib import Path

from sqlalchemy import Connection

from sismoteca.archive.rows import column, fetch
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import Folder

_BY_NAME = """SELECT sha256 FROM store.raw_file
    WHERE name = :name OR (length(:name) >= 8 AND starts_with(sha256, lower(:name)))
    ORDER BY sha256"""


def files_named(connection: Connection, name: str) -> list[str]:
    """The SHA-256 of each file with this name, or whose SHA-256 begins so."""
    return column(connection, _BY_NAME, name=name)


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
