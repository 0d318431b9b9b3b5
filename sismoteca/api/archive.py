"""Creating and opening an archive. Its methods mirror the commands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sismoteca.api.audit import AuditMethods
from sismoteca.api.base import Inputs, PathLike
from sismoteca.api.convert import ConvertMethods
from sismoteca.api.correct import CorrectMethods
from sismoteca.api.export import ExportMethods
from sismoteca.api.fault_validate import FaultMethods
from sismoteca.api.fit import FitMethods
from sismoteca.api.ingest import IngestMethods
from sismoteca.api.intensity import IntensityMethods
from sismoteca.api.methods import ModuleMethods
from sismoteca.api.operate import OperateMethods
from sismoteca.api.plot import PlotMethods
from sismoteca.api.refresh import RefreshMethods
from sismoteca.api.release import ReleaseMethods
from sismoteca.api.select import SelectMethods
from sismoteca.archive import versions
from sismoteca.archive.database import Database, resolve_location

if TYPE_CHECKING:
    import pandas as pd


def init(location: PathLike | None = None) -> Archive:
    """Create an archive in a folder or an empty database, or open the one that is there.

    Parameters
    ----------
    location
        A folder or a postgresql:// URL. By default, the one in SISMOTECA_ARCHIVE.

    Returns
    -------
    Archive
        The open archive. Close it, or use it in a `with` block.

    Examples
    --------
    >>> with sismoteca.init("new") as made:
    ...     len(made.flatfile())
    0
    """
    database = Database(resolve_location(location), create=True)
    with database.writer() as connection:
        if versions.stored_revision(connection) is None:
            versions.migrate(connection)
            connection.commit()
    return Archive(database)


def open(location: PathLike | None = None) -> Archive:
    """Open an archive. A folder's server starts if it is not running.

    Parameters
    ----------
    location
        A folder or a postgresql:// URL. By default, the one in SISMOTECA_ARCHIVE.

    Returns
    -------
    Archive
        The open archive. Close it, or use it in a `with` block.

    Examples
    --------
    >>> with sismoteca.open(archive.location) as opened:
    ...     len(opened.flatfile())
    6
    """
    return Archive(Database(resolve_location(location)))


def dry_run(paths: Inputs, **flags: Any) -> pd.DataFrame:
    """Show how `ingest` would understand each file, column and unit. It needs no archive.

    Parameters
    ----------
    paths
        Files, folders and zips, or the objects that `Archive.ingest` takes.
    **flags
        What the files do not say, as for `Archive.ingest`: `units`, `event`, `station`, `map`,
        `agency`, `date_order`, `dt`, `dataset`, `component`, `grid`, `scale`, `time_zone`,
        `utm_zone`, `damping` and `response_units`.

    Returns
    -------
    DataFrame
        One row for each note on a file. Its `kind` is `refused` if the file cannot be read.

    Examples
    --------
    >>> notes = sismoteca.dry_run("demo/synthetic_events.csv")
    >>> "refused" in set(notes["kind"])
    False
    """
    from sismoteca.ingest.intake import checked_flags
    from sismoteca.io.in_memory import as_inputs
    from sismoteca.io.preview import preview

    checked = checked_flags(flags)
    return preview(as_inputs(paths, checked, tables=True), checked)


class Archive(
    IngestMethods,
    AuditMethods,
    CorrectMethods,
    ExportMethods,
    PlotMethods,
    RefreshMethods,
    ReleaseMethods,
    OperateMethods,
    FitMethods,
    ModuleMethods,
    SelectMethods,
    FaultMethods,
    ConvertMethods,
    IntensityMethods,
):
    """An open archive. Each base holds the methods of one kind of work."""
