"""A drop folder: files that are new or changed, once they have stopped growing."""

import logging
import os
import time
from pathlib import Path

from sismoteca import algorithms
from sismoteca.archive.rows import fingerprint
from sismoteca.errors import SismotecaError
from sismoteca.ingest.sources.ledger import Item, Ledger
from sismoteca.ingest.sources.options import Source
from sismoteca.io.inputs import list_files, open_inputs

log = logging.getLogger(__name__)

# What browsers, FTP clients and editors call a file that they are still writing.
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download", "~")


def refresh_folder(ledger: Ledger) -> None:
    source = ledger.source
    # With other flags or better readers, the same bytes may say something else.
    reading = fingerprint(source.options.flags, algorithms.READERS)
    present = {_key(path): (path, _stamp(path)) for path in _listing(source)}
    known = ledger.recall("file")
    ledger.forget("file", known.keys() - present.keys())
    changed = [
        (Item("file", key, state), path)
        for key, (path, stamp) in present.items()
        if (state := {"stamp": stamp, "reading": reading}) != ledger.item("file", key).state
        or ledger.thorough
    ]
    if not changed:
        return
    _settle(max(item.state["stamp"][-1] for item, _ in changed) / 1e9, source.options.settle_s)
    for item, path in changed:
        if _stamp(path) != item.state["stamp"]:
            log.info("%s is still being written, and is left for the next refresh.", item.key)
            continue
        # The stamp is from before the reading, so a file that grows later is read again.
        ledger.take(open_inputs(path), item.state["stamp"][0])
        ledger.note(item, os.fsencode(path).decode("utf-8", "replace"))
        ledger.flush_if_full()


def check_folder(source: Source) -> str:
    return f"{len(_listing(source))} files"


def _settle(touched_s: float, settle_s: float) -> None:
    """Never for longer than `settle_s`, since a file server's clock may be ahead."""
    time.sleep(min(max(touched_s + settle_s - time.time(), 0), settle_s))


def _listing(source: Source) -> list[Path]:
    try:
        os.scandir(source.location).close()
    except OSError as error:
        raise SismotecaError(f"{source.location}: {str(error.strerror).lower()}") from None
    found = list_files([source.location])
    return [path for path in found if not path.name.lower().endswith(_UNFINISHED)]


def _key(path: Path) -> str:
    return os.fsencode(path).decode("utf-8", "backslashreplace")


def _stamp(path: Path) -> list[int]:
    """The change time catches a copy that keeps its size and date, and mended permissions."""
    try:
        status = path.stat()
    except OSError:
        return [0, 0, 0]  # opening it will say why
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
