"""Creating and opening an archive. Its methods mirror the commands."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import sismoteca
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

_Function = TypeVar("_Function", bound=Callable[..., Any])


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


class _WithArchive(Generic[_Function]):
    """A function of the package as a method, which passes its own archive as `archive`."""

    def __init__(self, find: Callable[[], _Function]) -> None:
        self._find = find  # later, since each function loads on first use

    def __get__(self, archive: Archive | None, owner: type) -> _Function:
        if archive is None:
            return cast(_Function, self)
        function = self._find()
        return cast(_Function, update_wrapper(partial(function, archive=archive), function))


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
    """An open archive. Each base holds the methods of one kind of work.

    Every function of the package that takes `archive` is a method too.
    """

    calibrate = _WithArchive(lambda: sismoteca.calibrate)
    calibration_accuracy = _WithArchive(lambda: sismoteca.calibration_accuracy)
    conversions = _WithArchive(lambda: sismoteca.conversions)
    convert = _WithArchive(lambda: sismoteca.convert)
    export_model = _WithArchive(lambda: sismoteca.export_model)
    export_report = _WithArchive(lambda: sismoteca.export_report)
    hazard = _WithArchive(lambda: sismoteca.hazard)
    hazard_target = _WithArchive(lambda: sismoteca.hazard_target)
    intensity_map = _WithArchive(lambda: sismoteca.intensity_map)
    intensity_probability = _WithArchive(lambda: sismoteca.intensity_probability)
    predict = _WithArchive(lambda: sismoteca.predict)
    predict_intensity = _WithArchive(lambda: sismoteca.predict_intensity)
    scenario_target = _WithArchive(lambda: sismoteca.scenario_target)
    simulate_fault = _WithArchive(lambda: sismoteca.simulate_fault)
    simulate_fault_set = _WithArchive(lambda: sismoteca.simulate_fault_set)
    simulate_scenario = _WithArchive(lambda: sismoteca.simulate_scenario)
    spectra = _WithArchive(lambda: sismoteca.spectra)
    trellis = _WithArchive(lambda: sismoteca.trellis)
