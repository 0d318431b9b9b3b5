"""The files behind the paths that a user names."""

import os
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from sismoteca.errors import BadFile
from sismoteca.io.containers import Input, unpack

__all__ = ["Input", "list_files", "open_inputs"]


def list_files(paths: Iterable[str | Path]) -> Iterator[Path]:
    """Each path, or all that is below it, but for hidden files and archives of our own."""
    for path in map(Path, paths):
        if not path.is_dir():
            yield path
            continue
        unreadable: list[OSError] = []
        for folder, subfolders, names in os.walk(path, onerror=unreadable.append):
            subfolders[:] = sorted(
                name
                for name in subfolders
                if not name.startswith(".") and not _is_archive(Path(folder, name))
            )
            yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        # Passed on so that they are refused aloud.
        yield from (Path(error.filename) for error in unreadable)


def open_inputs(path: Path) -> Iterator[Input | BadFile]:
    """The file, or each file inside it if it is a container, or why one cannot be opened."""
    # A name in another encoding must still be printable, and storable.
    shown = os.fsencode(path).decode("utf-8", "replace")
    try:
        status = path.stat()
        if not path.is_file() and not path.is_dir():
            raise OSError(0, "not a regular file")
        with path.open("rb") as file:
            yield from unpack(file, shown, datetime.fromtimestamp(status.st_mtime, UTC))
    except OSError as error:
        yield BadFile(f"{shown}: {(error.strerror or str(error)).lower()}")


def _is_archive(folder: Path) -> bool:
    """Whether it holds an embedded server's cluster, be it the caller's or another user's."""
    cluster = folder / "postgres"
    if not os.access(folder, os.X_OK) or not cluster.is_dir():
        return False
    return not os.access(cluster, os.X_OK) or (cluster / "PG_VERSION").exists()
