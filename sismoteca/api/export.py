"""Flatfiles, waveforms and files out of an archive."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase, PathLike

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from obspy import Stream

    from sismoteca.archive.selection import Selection
    from sismoteca.export.exported import Exported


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
        dataset: str | None = None,
    ) -> pd.DataFrame:
        """Give the flatfile: the view's columns, then pseudo-spectral acceleration by period.

        Parameters
        ----------
        where
            An SQL condition on the columns of `flatfile`.
        component
            That of the spectral columns, such as rotd50, rotd100, gm, h1 or vertical.
        damping
            A fraction of critical: 0.02, 0.05 or 0.1; for the main components, 0.2 and 0.3 too.
        periods
            In seconds; 0 is PGA. By default, every period that a chosen record has.
        unusable
            Serve values beyond a record's usable band too.
        all_rows
            Give every accepted record, and not one for each earthquake and site.
        layout
            Whose columns and units to use: sismoteca, esm, gem or nga.
        release
            Give the rows as this release froze them.
        dataset
            Give this dataset alone and whole, with the rows that another's would hide.

        Returns
        -------
        DataFrame
            One row for each record. In our own layout the spectra are named `psa_<T>_g`.

        Examples
        --------
        >>> table = archive.flatfile("mw > 7", periods=[0.2, 1])
        >>> list(table.station), list(table.columns[-2:])
        (['SYN1', 'SYN2', 'SYN3'], ['psa_0.2_g', 'psa_1_g'])
        """
        from sismoteca.archive.selection import Selection
        from sismoteca.io.writers.tables import to_frame

        selection = Selection(
            where, component, damping, periods, unusable, all_rows, release, dataset
        )
        return to_frame(self._flatfile_chunks(selection, layout))

    def streams(
        self,
        where: str | None = None,
        *,
        sql: str | None = None,
        raw: bool = False,
        release: str | None = None,
        permanent: bool = False,
    ) -> list[Stream]:
        """Give records' accelerations as ObsPy streams, in m/s².

        Parameters
        ----------
        where
            An SQL condition on the columns of `records` and `flatfile`. By default, every accepted
            record.
        sql
            In place of `where`, a query that gives `record_id`.
        raw
            Give the motion calibrated, but not processed.
        release
            Give the samples that this release pinned. `where` is then on its flatfile.
        permanent
            Give the unfiltered motion that keeps its permanent displacement, where one is trusted.

        Returns
        -------
        list of Stream
            One for each record. A record that has no waveforms to give is logged and left out.

        Examples
        --------
        >>> [stream] = archive.streams("station = 'SYN1' AND mw > 7")
        >>> sorted(trace.stats.channel for trace in stream)
        ['HNE', 'HNN', 'HNZ']
        """
        from sismoteca.export.waveforms import streams

        return streams(self._database, where, sql, raw, release, permanent)

    def export_waveforms(
        self,
        folder: PathLike,
        layout: str,
        where: str | None = None,
        *,
        sql: str | None = None,
        raw: bool = False,
        release: str | None = None,
        permanent: bool = False,
    ) -> Exported:
        """Write records' accelerations to files.

        Parameters
        ----------
        folder
            Where to write them. It is made if need be.
        layout
            mseed, sac, at2, esm, cosmos, asdf, columns, opensees or etabs.
        where
            An SQL condition on the columns of `records` and `flatfile`. By default, every accepted
            record.
        sql
            In place of `where`, a query that gives `record_id`.
        raw
            Give the motion calibrated, but not processed.
        release
            Give the samples that this release pinned. `where` is then on its flatfile.
        permanent
            Give the unfiltered motion that keeps its permanent displacement, where one is trusted.

        Returns
        -------
        Exported
            `files` has a row for each channel, `refusals` says what could not be written, and
            `outcome` is done, partial or failed.

        Examples
        --------
        >>> exported = archive.export_waveforms("out", "at2", "station = 'SYN1'")
        >>> len(exported.files), set(exported.files.units)
        (6, {'g'})
        """
        from sismoteca.export.waveforms import export_waveforms

        return export_waveforms(
            self._database, Path(folder), layout, where, sql, raw, release, permanent
        )

    def export_events(self, output: PathLike, where: str | None = None) -> int:
        """Write earthquakes as QuakeML, with every agency's claims and the preferred ones marked.

        Parameters
        ----------
        output
            The file to write.
        where
            An SQL condition on the columns of `events`.

        Returns
        -------
        int
            The number of earthquakes written.

        Examples
        --------
        >>> archive.export_events("events.xml", "mw > 7")
        1
        """
        from sismoteca.export.quakeml import export_events

        with self._database.reader() as connection:
            return export_events(connection, Path(output), where)

    def export_shakemap(self, event: str, folder: PathLike) -> Exported:
        """Write one earthquake and its records' peaks as the input of ShakeMap 4.

        Parameters
        ----------
        event
            The earthquake's id, or a catalogue's id for it.
        folder
            Where to write `event.xml`, `sismoteca_dat.xml` and, for a published rupture,
            `rupture.json`. It is made if need be.

        Returns
        -------
        Exported
            `files` has a row for each file, and `refusals` counts the records that were left out.

        Examples
        --------
        >>> event_id = archive.sql("SELECT event_id FROM events WHERE mw > 7").event_id[0]
        >>> archive.export_shakemap(event_id, "current").files.file.tolist()
        ['current/event.xml', 'current/sismoteca_dat.xml']
        """
        from sismoteca.export.shakemap import export_shakemap

        with self._database.reader() as connection:
            return export_shakemap(connection, event, Path(folder))

    def export_files(
        self, folder: PathLike, names: str | Iterable[str] = (), *, where: str | None = None
    ) -> Exported:
        """Write stored files, byte for byte as they came.

        Parameters
        ----------
        folder
            Where to write them. It is made if need be.
        names
            Files' names, or the first eight or more digits of their SHA-256.
        where
            An SQL condition on the columns of `files`, which adds those that meet it.

        Returns
        -------
        Exported
            `files` has a row for each file, `refusals` says what could not be written, and
            `outcome` is done, partial or failed.

        Examples
        --------
        >>> archive.export_files("out", "synthetic_events.csv").files.file.item()
        'out/synthetic_events.csv'
        """
        from sismoteca.export.originals import export_files

        listed = [names] if isinstance(names, str) else names
        with self._database.reader() as connection:
            return export_files(connection, Path(folder), listed, where)

    def _flatfile_chunks(
        self, selection: Selection, layout: str = "sismoteca"
    ) -> Iterator[pa.Table]:
        from sismoteca.archive.layouts import laid_out_flatfile
        from sismoteca.archive.selection import check_datasets

        with self._database.reader() as connection:
            check_datasets(connection, selection)
            yield from laid_out_flatfile(connection, selection, layout)
