"""A curator's means to overrule the archive."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from sismoteca.api.base import ArchiveBase
from sismoteca.archive.runs import Report


class CorrectMethods(ArchiveBase):
    def correct(
        self,
        kind: str,
        id: str,
        changes: Mapping[str, object],
        *,
        why: str,
        start: str | datetime | None = None,
        end: str | datetime | None = None,
        author: str | None = None,
    ) -> Report:
        """Overrule values of an event, a station or a record. They survive every later ingest.

        Parameters
        ----------
        kind
            "event", "station" or "record".
        id
            An id, an alias or a station code.
        changes
            New values by field, named and in units as in the views. None says that a value is
            unknown, and an empty string withdraws its correction.
        why
            The reason, which is kept.
        start, end
            The epoch, in UTC, for a station's coordinates. By default it is open.
        author
            Who says so. By default, your login name.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"vs30_m_s": 800}, why="A new survey")
        >>> archive.sql("SELECT vs30_m_s FROM stations WHERE station = 'SYN1'").vs30_m_s.item()
        800.0
        """
        from sismoteca.ingest.corrections import parse_time, record_correction

        epoch = parse_time(start) if start else None, parse_time(end) if end else None
        with self._changing("correct") as (connection, report):
            record_correction(connection, kind, id, changes, why, epoch=epoch, author=author)
        return report

    def merge(
        self, kind: str, ids: Sequence[str], *, why: str, author: str | None = None
    ) -> Report:
        """Make one event, or one station, of several.

        Parameters
        ----------
        kind
            "event" or "station".
        ids
            Their ids, aliases or station codes.
        why
            The reason, which is kept.
        author
            Who says so. By default, your login name.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.merge("station", ["SYN1", "SYN2"], why="One site, renamed")
        >>> len(archive.sql("SELECT * FROM stations"))
        2
        """
        from sismoteca.ingest.links import merge

        with self._changing("merge") as (connection, report):
            merge(connection, kind, ids, why, author)
        return report

    def split(
        self, kind: str, id: str, parts: Sequence[str], *, why: str, author: str | None = None
    ) -> Report:
        """Take claims out of an event or a station, to be one of their own.

        Parameters
        ----------
        kind
            "event" or "station".
        id
            Its id, alias or station code.
        parts
            The aliases, agencies, files or station codes to take out. Naming another event or
            station instead says that the two differ.
        why
            The reason, which is kept.
        author
            Who says so. By default, your login name.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.merge("station", ["SYN1", "SYN2"], why="One site, renamed")
        >>> report = archive.split("station", "SYN1", ["SYN2"], why="They are two after all")
        >>> len(archive.sql("SELECT * FROM stations"))
        3
        """
        from sismoteca.ingest.links import split

        with self._changing("split") as (connection, report):
            split(connection, kind, id, parts, why, author)
        return report
