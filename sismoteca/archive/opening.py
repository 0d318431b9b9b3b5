"""Reaching an archive that a caller may have open already, or may only have named."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol, TypeAlias

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from sismoteca.archive.database import Database


class OpenArchive(Protocol):
    _database: Database


# An open archive, or where one is. None is the one in SISMOTECA_ARCHIVE.
ArchiveLike: TypeAlias = OpenArchive | str | os.PathLike[str] | None


@contextmanager
def opened(archive: ArchiveLike) -> Iterator[Database]:
    """One that is open already stays open."""
    if archive is not None and not isinstance(archive, str | os.PathLike):
        yield archive._database
        return
    # Here, so that work with published models alone loads no database driver.
    from sismoteca.archive.database import Database, resolve_location
    from sismoteca.archive.versions import require_current

    with Database(resolve_location(archive)) as database:
        with database.reader() as connection:
            require_current(connection)
        yield database


@contextmanager
def reading(archive: ArchiveLike) -> Iterator[Connection]:
    """A read-only snapshot."""
    with opened(archive) as database, database.reader() as connection:
        yield connection
