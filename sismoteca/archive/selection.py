"""Which rows and spectra of the flatfile are wanted: today's, or a release's."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.query import run_query
from sismoteca.archive.rows import column, fetch
from sismoteca.archive.versions import sees_tables
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS
from sismoteca.schema.views.definition import quoted
from sismoteca.schema.views.releases import pinned

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Selection:
    where: str | None = None  # SQL on the columns of `flatfile`
    component: str = "rotd50"
    damping: float = 0.05
    periods_s: Sequence[float] | None = None  # None: every period that a selected record has
    unusable: bool = False  # serve values beyond the usable band too
    all_rows: bool = False  # from `flatfile_all`
    release: str | None = None
    dataset: str | None = None  # its rows alone, with those that another dataset's would hide

    def __post_init__(self) -> None:
        if self.release is not None:
            checked_release_name(self.release)
            if self.all_rows:
                raise SismotecaError("a release holds one row per event and site: drop --all-rows")
        if self.component not in COMPONENTS:
            raise SismotecaError(
                f"no component is called {self.component!r}. There are: {', '.join(COMPONENTS)}"
            )
        for period_s in () if self.periods_s is None else self.periods_s:
            if not 0 <= period_s < math.inf:
                raise SismotecaError(f"a period is 0 (PGA) or more seconds, not {period_s:g}")
        if not 0 < self.damping < 1:
            raise SismotecaError(f"damping is a fraction, such as 0.05, not {self.damping:g}")

    def rows_sql(self) -> str:
        rows = (
            "flatfile_all"
            if self.all_rows
            else "flatfile_by_dataset"
            if self.dataset
            else "flatfile"
        )
        if self.release:
            rows = self._unpacked("record", "public.flatfile")
        return f"SELECT * FROM {rows} AS flatfile WHERE {self._condition()}"

    def viewed_rows_sql(self) -> str:
        """As `rows_sql`, for a role that sees only the views."""
        if not self.release:
            return self.rows_sql()
        return f"""SELECT * FROM release_flatfile AS flatfile
            WHERE release = '{self.release}' AND {self._condition()}"""

    def table(self, kind: str) -> str:
        """The table of records, events or stations that goes with those rows."""
        if not self.release:
            return f"store.{kind}"
        # The flatfile's flags are words, and a record's are an array.
        return self._unpacked(kind, f"store.{kind}", "z.data - 'flags'")

    def planes(self) -> str:
        """One nodal plane of each earthquake's preferred mechanism."""
        return f"""(SELECT e.event_id, p.* FROM {self.table("event")} e,
            jsonb_to_record(e.mechanism) p (strike_deg float8, dip_deg float8, rake_deg float8))"""

    def frozen(self, kind: str) -> str:
        return f"(SELECT z.* FROM {pinned(kind)} WHERE l.name = '{self.release}')"

    def _condition(self) -> str:
        of_dataset = f"dataset = {quoted(self.dataset)} AND " if self.dataset else ""
        return f"{of_dataset}({self.where or 'true'}\n)"

    def _unpacked(self, kind: str, like: str, data: str = "z.data") -> str:
        row = f"jsonb_populate_record(CAST(NULL AS {like}), {data})"
        return f"(SELECT v.* FROM {self.frozen(kind)} z, {row} v)"


def check_datasets(connection: Connection, selection: Selection) -> None:
    """Refuse a dataset that there is not, and warn of the rows that choosing one by SQL misses."""
    if selection.dataset:
        known = column(connection, "SELECT DISTINCT dataset FROM records ORDER BY 1")
        if selection.dataset not in known:
            listed = ", ".join(known) or "none"
            raise SismotecaError(f"there is no dataset {selection.dataset!r}. There are: {listed}")
    if selection.dataset or selection.all_rows or selection.release:
        return
    if re.search(r"\b(dataset|source_id)\b", selection.where or "", re.IGNORECASE):
        [hidden] = run_query(
            connection,
            f"""SELECT dataset, count(*) AS n FROM (SELECT * FROM flatfile_by_dataset AS flatfile
                WHERE ({selection.where}\n)) f JOIN (SELECT record_id FROM records
                    WHERE NOT in_flatfile) r USING (record_id) GROUP BY 1 ORDER BY 1""",
        )
        for row in hidden.to_pylist():
            log.warning(
                "warning: %(n)d more rows of %(dataset)s match, but are hidden: the flatfile "
                "serves those recordings from another dataset. --dataset %(dataset)s gives them, "
                "and so does the view flatfile_by_dataset",
                row,
            )


def doubtful_rows(count: int, total: int) -> str:
    """The warning of an analysis that takes such rows."""
    return (
        f"{count:,} of the {total:,} records are doubtful, and are used; "
        """--where "quality IS DISTINCT FROM 'doubtful'" leaves them out"""
    )


def checked_release_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.+ -]{0,79}", name):
        raise SismotecaError(f"a release's name has letters, digits and . + - _, unlike {name!r}")


def find_release(connection: Connection, name: str) -> Any:
    sql = """SELECT *, release AS name, release_columns(release) AS columns
        FROM releases WHERE release = :name"""
    if sees_tables(connection):
        sql = "SELECT * FROM store.release WHERE name = :name"
    if found := fetch(connection, sql, name=name):
        return found[0]
    names = column(connection, "SELECT release FROM releases ORDER BY created_at")
    raise SismotecaError(f"there is no release {name!r}. There are: {', '.join(names) or 'none'}")
