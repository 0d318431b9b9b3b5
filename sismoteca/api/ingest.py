"""Filling an archive, and correcting it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, PathLike, as_paths
from sismoteca.archive.rows import fetch
from sismoteca.archive.runs import Report, logged_run

if TYPE_CHECKING:
    import pandas as pd


class IngestMethods(ArchiveBase):
    def ingest(
        self,
        paths: PathLike | Iterable[PathLike],
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        **flags: Any,
    ) -> Report:
        """Store files and folders, and derive what became stale.

        The flags are the command's, such as `units`, `event`, `station` and `map`.
        """
        from sismoteca.ingest.derive import derive
        from sismoteca.ingest.intake import checked_flags, take_paths
        from sismoteca.parallel import Workers

        checked = checked_flags(flags)
        with (
            logged_run(self._database, "ingest") as (connection, report),
            Workers(workers, scheduler) as pool,
        ):
            take_paths(connection, as_paths(paths), checked, pool, report)
            derive(connection, pool, report)
        return report

    def process(
        self,
        *,
        recipe: PathLike | None = None,
        region: PathLike | None = None,
        everything: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Report:
        """Recompute what is stale. A TOML file given here stays in force afterwards."""
        from sismoteca.archive.settings import adopt_settings
        from sismoteca.ingest.derive import derive
        from sismoteca.parallel import Workers

        with (
            logged_run(self._database, "process") as (connection, report),
            Workers(workers, scheduler) as pool,
        ):
            adopt_settings(connection, {"recipe": recipe, "region": region})
            derive(connection, pool, report, everything=everything)
        return report

    def correct(
        self,
        kind: str,
        id: str,
        changes: Mapping[str, Any],
        *,
        why: str,
        start: str | datetime | None = None,
        end: str | datetime | None = None,
        author: str | None = None,
    ) -> Report:
        """Correct an event, a station or a record. An empty string withdraws a correction."""
        from sismoteca.ingest.corrections import parse_time, record_correction

        epoch = parse_time(start) if start else None, parse_time(end) if end else None
        with self._changing("correct") as (connection, report):
            record_correction(connection, kind, id, changes, why, epoch=epoch, author=author)
        return report

    def merge(
        self, kind: str, ids: Sequence[str], *, why: str, author: str | None = None
    ) -> Report:
        """Make one event, or one station, of several."""
        from sismoteca.ingest.links import merge

        with self._changing("merge") as (connection, report):
            merge(connection, kind, ids, why, author)
        return report

    def split(
        self, kind: str, id: str, parts: Sequence[str], *, why: str, author: str | None = None
    ) -> Report:
        """Take claims out of an event or a station, or say that another one is indeed another."""
        from sismoteca.ingest.links import split

        with self._changing("split") as (connection, report):
            split(connection, kind, id, parts, why, author)
        return report

    def refit_proxy_weights(self, *, adopt: bool = False) -> pd.DataFrame:
        """Bastías's Table 3.3 anew, on the archive's measured sites; `adopt` puts it in force."""
        import pandas as pd

        from sismoteca.ingest.derive.sites.stage import adopt_weights, refitted_weights

        with self._database.reader() as connection:
            weights = refitted_weights(connection)
        if adopt:
            with self._changing("site weights") as (connection, _):
                adopt_weights(connection, weights)
        return pd.DataFrame(
            {"case": case, **residuals.model_dump(), "f0_weight": residuals.f0_weight}
            for case, residuals in weights
        )

    def settings(self, which: str) -> str:
        """The "recipe" or the "region" in force, as TOML."""
        from sismoteca.archive.settings import current_settings
        from sismoteca.settings import to_toml

        with self._database.reader() as connection:
            return to_toml(current_settings(connection, which))

    def _record_counts(self) -> dict[str, int]:
        """By status, without the cost of loading pandas."""
        with self._database.reader() as connection:
            sql = "SELECT status, count(*) FROM records GROUP BY 1 ORDER BY 1"
            return dict(map(tuple, fetch(connection, sql)))
