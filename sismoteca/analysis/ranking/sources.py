"""Fetching the observations that models are compared with: from an archive, a file or a frame."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sismoteca.analysis.conversions import Conversion
from sismoteca.analysis.fitting.sources import TableLike, as_frame, with_measure
from sismoteca.analysis.models.measures import PSA, Measure
from sismoteca.analysis.models.model import checked_periods
from sismoteca.analysis.ranking.observations import Observations, observations_of
from sismoteca.archive.flatfile import wide_flatfile
from sismoteca.archive.opening import ArchiveLike, reading
from sismoteca.archive.query import run_query
from sismoteca.archive.selection import Selection, check_datasets
from sismoteca.errors import SismotecaError
from sismoteca.io.tables.frames import read_frame
from sismoteca.io.writers.tables import to_frame

_LABELS = (
    "record_id",
    "event_id",
    "station_id",
    "site_id",
    "network",
    "station",
    "source_id",
    "flags",
)


@dataclass(frozen=True)
class Wanted:
    """A selection of the archive's flatfile, or else `data`: a wide flatfile of our layout."""

    where: str | None = None
    periods: Sequence[float] | None = None
    component: str | None = None
    conversion: str | Conversion | None = None  # of models to that component
    release: str | None = None
    all_rows: bool = False
    synthetic: bool = False
    data: TableLike | None = None
    measure: str | None = None  # by default, that of the models
    frequencies: Sequence[float] | None = None  # in Hz, in place of periods
    dataset: str | None = None

    def __post_init__(self) -> None:
        if self.data is not None and (self.where or self.release or self.all_rows or self.dataset):
            raise SismotecaError(
                "--where, --dataset, --release and --all-rows select from an archive, "
                "not from --data"
            )
        if self.periods is not None:
            checked_periods(self.periods)

    def selection(self) -> Selection:
        return Selection(
            self.where,
            self.component or "rotd50",
            periods_s=None if self.periods is None else sorted(set(self.periods)),
            all_rows=self.all_rows,
            release=self.release,
            dataset=self.dataset,
        )


def observe(
    archive: ArchiveLike,
    wanted: Wanted,
    measure: Measure,
    usual_periods_s: Sequence[float],
    notes: list[str],
) -> Observations:
    """Unless periods are asked for, a file has its own and an archive the usual ones."""
    periods_s = measure.periods_asked(wanted.periods, wanted.frequencies)
    if isinstance(wanted.data, str | os.PathLike):
        path = Path(wanted.data)
        flatfile, source = read_frame(path, bool, _LABELS.__contains__), path.name
    elif wanted.data is not None:
        flatfile, source = as_frame(wanted.data), "the data frame"
    else:
        periods_s = periods_s or list(usual_periods_s)
        selection = replace(wanted, periods=periods_s if measure == PSA else [0]).selection()
        with reading(archive) as connection:
            check_datasets(connection, selection)
            flatfile = to_frame(wide_flatfile(connection, selection))
            if measure != PSA:
                flatfile = with_measure(connection, selection, flatfile, measure, periods_s)
        source = "flatfile_all" if wanted.all_rows else "flatfile"
        source += f" of the release {wanted.release}" if wanted.release else ""
        source += f" of the dataset {wanted.dataset}" if wanted.dataset else ""
        source += f" where {wanted.where}" if wanted.where else ""
    return observations_of(
        flatfile,
        source,
        notes,
        periods_s=periods_s,
        measure=measure,
        component=wanted.component,
        synthetic=wanted.synthetic,
    )


def subset_ids(
    archive: ArchiveLike, wanted: Wanted, subsets: Mapping[str, str] | None
) -> dict[str, set[str]]:
    """The records that meet each SQL condition."""
    found = {}
    for name, where in (subsets or {}).items():
        if wanted.data is not None:
            raise SismotecaError("--subset is SQL, which needs an archive: ingest the file first")
        rows = replace(wanted.selection(), where=where).rows_sql()
        try:
            with reading(archive) as connection:
                ids = run_query(connection, f"SELECT record_id FROM ({rows}) AS subset")
                found[name] = set(to_frame(ids).record_id)
        except SismotecaError as error:
            raise SismotecaError(f"subset {name}: {error}") from error
    return found
