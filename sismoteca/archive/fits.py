"""What is fitted and then kept in the archive under a name: models and conversions."""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import Connection

from sismoteca.archive.rows import Values, column, execute, fetch, insert_rows, scalar
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Shelf:
    """The stored things of one kind: the table store.KIND, and the view KINDs."""

    kind: str

    @property
    def _noun(self) -> str:
        return "stored " * (self.kind != "fit") + self.kind.replace("_", " ")

    def names(self, connection: Connection) -> list[str]:
        return column(connection, f"SELECT {self.kind} FROM {self.kind}s ORDER BY created_at")

    def require(self, connection: Connection, name: str) -> None:
        if name not in (names := self.names(connection)):
            raise SismotecaError(
                f"there is no {self._noun} {name!r}. There are: {', '.join(names) or 'none'}"
            )

    def check_name(
        self, connection: Connection, name: str, replace: bool, reserved: Iterable[str] = ()
    ) -> None:
        """That something may be stored under it. `reserved` are the names of published ones."""
        if not re.fullmatch(r"\w[\w.+-]{0,79}", name) or name.lower().endswith(".json"):
            raise SismotecaError(
                f"a {self._noun}'s name has letters, digits and . + - _ and is no JSON file's, "
                f"unlike {name!r}"
            )
        if name.lower() in reserved:
            raise SismotecaError(
                f"{name} is a published model: it will not do as a {self._noun}'s name"
            )
        if not replace and name in self.names(connection):
            raise SismotecaError(
                f"there is a {self._noun} called {name!r} already: give another name, or --replace"
            )

    def put(self, connection: Connection, row: Values) -> int:
        """In place of any of that name. Gives its id. The caller commits."""
        self._delete(connection, row["name"])
        [(new_id,)] = insert_rows(connection, self.kind, [row], returning=f"{self.kind}_id")
        return new_id

    def remove(self, connection: Connection, name: str) -> None:
        self.require(connection, name)
        self._delete(connection, name)

    def _delete(self, connection: Connection, name: str) -> None:
        execute(connection, f"DELETE FROM store.{self.kind} WHERE name = :name", name=name)


FITS, CONVERSIONS = Shelf("fit"), Shelf("conversion")
INTENSITY_FITS = Shelf("intensity_fit")
LISTED_FITS = """SELECT fit, created_at, n_periods, n_rows, method, release, component, form,
        array_to_string(faults, '; ') AS faults
    FROM fits ORDER BY created_at"""
LISTED_INTENSITY_FITS = """SELECT intensity_fit, created_at, kind, scale, n_rows
    FROM intensity_fits ORDER BY created_at"""


class PeriodRows(NamedTuple):
    """One period of a fit, as rows of its four tables."""

    summary: Values
    coefficients: Sequence[Values]
    residuals: Values
    terms: Sequence[Values]


def store_fit(
    connection: Connection, fit: Values, rows: pd.DataFrame, periods: Iterable[PeriodRows]
) -> None:
    """`fit` has the table's other columns. The caller commits."""
    data = _packed(rows)
    kept = {"rows": f"\\x{data.hex()}", "rows_sha256": hashlib.sha256(data).hexdigest()}
    fit_id = FITS.put(connection, {**fit, **kept, "n_rows": len(rows)})
    for period in periods:
        summary = {"fit_id": fit_id, **period.summary}
        [(period_id,)] = insert_rows(connection, "fit_period", [summary], returning="fit_period_id")
        for table, parts in (
            ("fit_coefficient", period.coefficients),
            ("fit_residuals", [period.residuals]),
            ("fit_terms", period.terms),
        ):
            insert_rows(connection, table, ({"fit_period_id": period_id, **p} for p in parts))


def fit_document(connection: Connection, name: str) -> str:
    """The fit's JSON."""
    FITS.require(connection, name)
    return scalar(connection, "SELECT document FROM store.fit WHERE name = :name", name=name)


def stored_rows(connection: Connection, name: str) -> pd.DataFrame:
    """Those that the fit was given."""
    FITS.require(connection, name)
    [(rows, sha256)] = fetch(
        connection, "SELECT rows, rows_sha256 FROM store.fit WHERE name = :name", name=name
    )
    if hashlib.sha256(rows).hexdigest() != sha256:
        raise SismotecaError(f"the rows stored with the fit {name!r} are damaged: restore a backup")
    return _unpacked(rows)


def as_stored(rows: pd.DataFrame) -> pd.DataFrame:
    """With the types that they would come back with."""
    return _unpacked(_packed(rows))


def set_report(connection: Connection, name: str, html: str) -> None:
    """Keep an HTML report with the fit, in place of any earlier one. The caller commits."""
    FITS.require(connection, name)
    sql = "UPDATE store.fit SET report = :html WHERE name = :name"
    execute(connection, sql, name=name, html=html)


def _packed(rows: pd.DataFrame) -> bytes:
    import pyarrow as pa

    try:
        return rows.to_parquet(index=False, compression="zstd")
    except pa.ArrowException as error:
        raise SismotecaError(f"the rows cannot be stored: {error}") from error


def _unpacked(data: bytes) -> pd.DataFrame:
    import pandas as pd

    return pd.read_parquet(io.BytesIO(data))


def intensity_fit_document(connection: Connection, name: str) -> dict[str, Any]:
    INTENSITY_FITS.require(connection, name)
    sql = "SELECT document FROM intensity_fits WHERE intensity_fit = :name"
    return scalar(connection, sql, name=name)


class StoredConversion(NamedTuple):
    source: str  # the component below the line of every ratio
    ratios: pd.DataFrame
    curves: pd.DataFrame
    notes: list[str]
    synthetic: bool
    record_ids: list[str]


def store_conversion(
    connection: Connection, name: str, found: StoredConversion, about: Values
) -> None:
    """`about` has the table's other columns. The caller commits."""
    own = {"from_component": found.source, "notes": found.notes, "synthetic": found.synthetic}
    row = {"name": name, "record_ids": found.record_ids, **own, **about}
    conversion_id = CONVERSIONS.put(connection, row)
    for table, frame in (("conversion_ratio", found.ratios), ("conversion_curve", found.curves)):
        rows: Any = frame.astype(object).where(frame.notna(), None).to_dict("records")
        insert_rows(connection, table, ({"conversion_id": conversion_id, **each} for each in rows))


def load_conversion(connection: Connection, name: str) -> StoredConversion:
    """From the views, which researchers' roles may read."""
    import pandas as pd

    CONVERSIONS.require(connection, name)
    own = "WHERE conversion = :name"
    [about] = fetch(connection, f"SELECT * FROM conversions {own}", name=name)
    order = "subset <> 'all', subset, component, damping"
    ratios = f"SELECT * FROM conversion_ratios {own} ORDER BY {order}, period_s"
    curves = f"""SELECT subset, component, damping, quantity,
            array_agg(period_s ORDER BY period_s) AS knots_s,
            array_agg(value ORDER BY period_s) AS levels
        FROM conversion_curves {own} GROUP BY 1, 2, 3, 4 ORDER BY {order}, quantity"""
    observed, fitted = (pd.DataFrame(fetch(connection, sql, name=name)) for sql in (ratios, curves))
    ends = [each for each in observed if str(each).endswith(("_lower", "_upper"))]
    observed = observed.drop(columns=["conversion", "from_component"])
    observed = observed.astype(dict.fromkeys(ends, float))
    return StoredConversion(
        about.from_component, observed, fitted, about.notes, about.synthetic, about.record_ids
    )
