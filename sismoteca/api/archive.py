"""Creating and opening an archive. Its methods mirror the commands."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import PathLike, as_paths
from sismoteca.api.convert import ConvertMethods
from sismoteca.api.export import ExportMethods
from sismoteca.api.fault_validate import FaultMethods
from sismoteca.api.fit import FitMethods
from sismoteca.api.ingest import IngestMethods
from sismoteca.api.intensity import IntensityMethods
from sismoteca.api.operate import OperateMethods
from sismoteca.api.plot import PlotMethods
from sismoteca.api.rank import RankMethods
from sismoteca.api.refresh import RefreshMethods
from sismoteca.api.release import ReleaseMethods
from sismoteca.api.select import SelectMethods
from sismoteca.archive import versions
from sismoteca.archive.database import Database, resolve_location

if TYPE_CHECKING:
    import pandas as pd


def init(location: PathLike | None = None) -> Archive:
    """Create an archive in a folder or an empty database, or open the one that is there."""
    database = Database(resolve_location(location), create=True)
    with database.writer() as connection:
        if versions.stored_revision(connection) is None:
            versions.migrate(connection)
            connection.commit()
    return Archive(database)


def open(location: PathLike | None = None) -> Archive:
    """Open a folder or a postgresql:// URL; by default, the one in SISMOTECA_ARCHIVE."""
    return Archive(Database(resolve_location(location)))


def dry_run(paths: PathLike | Iterable[PathLike], **flags: Any) -> pd.DataFrame:
    """How `ingest` would understand each file, column and unit. It needs no archive."""
    from sismoteca.ingest.intake import checked_flags
    from sismoteca.io.preview import preview

    return preview(as_paths(paths), checked_flags(flags))


class Archive(
    IngestMethods,
    ExportMethods,
    PlotMethods,
    RefreshMethods,
    ReleaseMethods,
    OperateMethods,
    FitMethods,
    RankMethods,
    SelectMethods,
    FaultMethods,
    ConvertMethods,
    IntensityMethods,
):
    """An open archive. Each base holds the methods of one kind of work."""
