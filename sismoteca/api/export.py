"""Flatfiles, waveforms and files out of an archive."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, PathLike

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from sismoteca.api.exports import Exported
    from sismoteca.archive.selection import Selection


class ExportMethods(ArchiveBase):
    def flatfile(
        self,
        where: str | None = None,
        *,
        component: str = "rotd50",
        damping: float = 0.05,
        periods: Sequence[float] | None = None,
        unusable: bool = False,
        all_rows: bool = False,
        layout: str = "sismoteca",
        release: str | None = None,
    ) -> pd.DataFrame:
        """The view's columns, then one per period; or the `layout` "esm", "gem" or "nga"."""
        from sismoteca.archive.selection import Selection
        from sismoteca.io.writers.tables import to_frame

        selection = Selection(where, component, damping, periods, unusable, all_rows, release)
        return to_frame(self._flatfile_chunks(selection, layout))

    def streams(
        self, where: str | None = None, *, sql: str | None = None, raw: bool = False
    ) -> list[Any]:
        """An ObsPy stream a record, in m/s². One that has none to give is logged and left out."""
        from sismoteca.api.exports import streams

        return streams(self._database, where, sql, raw)

    def export_waveforms(
        self,
        folder: PathLike,
        layout: str,
        where: str | None = None,
        *,
        sql: str | None = None,
        raw: bool = False,
    ) -> Exported:
        """As mseed, sac, at2, esm or columns. Has `files`, `refusals` and `outcome`."""
        from sismoteca.api.exports import export_waveforms

        return export_waveforms(self._database, Path(folder), layout, where, sql, raw)

    def export_events(self, output: PathLike, where: str | None = None) -> int:
        """Write QuakeML, and return the number of events."""
        from sismoteca.api.exports import export_events

        return export_events(self._database, Path(output), where)

    def export_files(
        self, folder: PathLike, names: str | Iterable[str] = (), *, where: str | None = None
    ) -> Exported:
        """The original bytes, by name, SHA-256 or SQL on `files`. Gives as `export_waveforms`."""
        from sismoteca.api.exports import export_files

        listed = [names] if isinstance(names, str) else names
        return export_files(self._database, Path(folder), listed, where)

    def _flatfile_chunks(
        self, selection: Selection, layout: str = "sismoteca"
    ) -> Iterator[pa.Table]:
        from sismoteca.archive.layouts import laid_out_flatfile

        with self._database.reader() as connection:
            yield from laid_out_flatfile(connection, selection, layout)
