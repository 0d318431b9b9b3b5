"""From stored files to the samples of a job's pieces, with one large file in memory at a time."""

from contextlib import suppress
from dataclasses import replace

from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, fingerprint
from sismoteca.ingest.derive.records.job import Piece, RecordJob, StoredFile, StoredFiles
from sismoteca.ingest.digest import kept_traces, stored_file
from sismoteca.io.contents import Trace
from sismoteca.io.readers import read_file

# Bytes come as hexadecimal text, of which the driver holds several copies.
_BLOCK_BYTES = 1 << 24

# One file often holds many records, and they come one after another.
_last_read: dict[str, list[Trace]] = {}


def stored_files(connection: Connection, job: RecordJob) -> StoredFiles:
    """What a worker needs. Of a continuous file it gets only the cut."""
    files: StoredFiles = {}
    pieces = (piece for channel in job.channels.values() for piece in channel.pieces)
    for piece in sorted(pieces, key=lambda piece: piece.sha256):
        if piece.span is None:
            if piece.sha256 not in files:
                files[piece.sha256] = _fetched(connection, piece.sha256, take=True)
        elif piece.digest:
            with suppress(MemoryError):
                files[piece.digest] = stored_trace(
                    connection, piece.sha256, piece.position, piece.span
                )
    return files


def trace_of(piece: Piece, files: StoredFiles) -> Trace:
    """Needs no database."""
    found = files.get(piece.digest if piece.span else piece.sha256)
    if found is None:
        raise MemoryError  # there was too little to take the cut from its file
    return found if isinstance(found, Trace) else _traces(piece.sha256, found)[piece.position]


def stored_trace(
    connection: Connection, sha256: str, position: int, span: tuple[int, int]
) -> Trace:
    """With a copy of the samples in `span`: its first, and their number."""
    sql = "SELECT name, flags FROM store.raw_file WHERE sha256 = :sha256"
    key = fingerprint(sha256, *fetch(connection, sql, sha256=sha256)[0])
    if key not in _last_read:
        _last_read.clear()
    whole = (_last_read.get(key) or _traces(sha256, _fetched(connection, sha256)))[position]
    return replace(whole, samples=whole.samples[span[0] : sum(span)].copy())


def _traces(sha256: str, file: StoredFile) -> list[Trace]:
    if file.traces is not None:
        return file.traces
    key = fingerprint(sha256, file.name, file.flags)
    if (traces := _last_read.get(key)) is None:
        _last_read.clear()
        traces = _last_read[key] = read_file(stored_file(*file[:3]))[1].traces
    return traces


def _fetched(connection: Connection, sha256: str, take: bool = False) -> StoredFile:
    sql = """SELECT name, flags, substring(compressed FROM :first FOR :count) AS block
        FROM store.raw_file WHERE sha256 = :sha256"""
    blocks: list[bytes] = []
    while not blocks or len(blocks[-1]) == _BLOCK_BYTES:
        first = len(blocks) * _BLOCK_BYTES + 1
        [row] = fetch(connection, sql, sha256=sha256, first=first, count=_BLOCK_BYTES)
        blocks.append(row.block)
    kept = kept_traces.take(sha256, row.name, row.flags) if take else None
    return StoredFile(row.name, b"".join(blocks), row.flags, kept)
