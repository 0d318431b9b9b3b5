"""The audit's findings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class AuditMethods(ArchiveBase):
    def audit(self, where: str | None = None) -> pd.DataFrame:
        """List the open findings of the audit, which every change keeps current.

        Parameters
        ----------
        where
            An SQL condition on the columns of the view `audit`.

        Returns
        -------
        DataFrame
            One row for each finding, with its `kind`, `estimate`, `evidence` and `remedy`.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"clock_offset_s": 9}, why="A trial")
        >>> found = archive.audit("kind = 'clock'")
        >>> set(found.station), set(found.estimate.round(-1))
        ({'SYN1'}, {10.0})
        """
        from sismoteca.ingest.audit.review import listing_sql

        return self.sql(listing_sql(where))

    def remedies(self, finding_ids: Sequence[str]) -> pd.DataFrame:
        """Give the corrections that would mend some findings, as `correct_table` takes them.

        Parameters
        ----------
        finding_ids
            From `audit`. A finding that no correction surely mends gives no row.

        Returns
        -------
        DataFrame
            One row for each field to correct.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"clock_offset_s": 9}, why="A trial")
        >>> report = archive.correct_table(archive.remedies(archive.audit().finding_id))
        >>> len(archive.audit())
        0
        """
        import pandas as pd

        from sismoteca.ingest.audit.review import TABLE_COLUMNS, remedy_rows

        with self._database.reader() as connection:
            return pd.DataFrame(remedy_rows(connection, _ids(finding_ids)), columns=TABLE_COLUMNS)

    def dismiss(self, finding_ids: Sequence[str], *, why: str, author: str | None = None) -> None:
        """Say that some findings are no faults. Their records get their own quality back.

        Parameters
        ----------
        finding_ids
            From `audit`.
        why
            The reason, which is kept in the view `dismissals`.
        author
            Who says so. By default, your login name.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"clock_offset_s": 9}, why="A trial")
        >>> archive.dismiss(archive.audit().finding_id, why="The clock is right")
        >>> len(archive.audit())
        0
        """
        from sismoteca.ingest.audit.review import dismiss

        with self._changing("audit") as (connection, _):
            dismiss(connection, _ids(finding_ids), why, author)

    def reopen(self, finding_ids: Sequence[str]) -> None:
        """Take back the dismissal of some findings.

        Parameters
        ----------
        finding_ids
            From the view `dismissals`.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"clock_offset_s": 9}, why="A trial")
        >>> first = archive.audit().finding_id[0]
        >>> archive.dismiss([first], why="The clock is right")
        >>> archive.reopen([first])
        >>> first in set(archive.audit().finding_id)
        True
        """
        from sismoteca.ingest.audit.review import reopen

        with self._changing("audit") as (connection, _):
            reopen(connection, _ids(finding_ids))

    def plot_finding(self, finding_id: str) -> Figure:
        """Draw the evidence of a finding.

        Parameters
        ----------
        finding_id
            From `audit`.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"clock_offset_s": 9}, why="A trial")
        >>> archive.plot_finding(archive.audit().finding_id[0]).savefig("finding.png")
        """
        from sismoteca.ingest.audit.review import finding_figure

        with self._database.reader() as connection:
            return finding_figure(connection, finding_id)


def _ids(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(dict.fromkeys(given))
