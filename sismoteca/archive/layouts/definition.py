"""What a layout is made of, and the values that several layouts share.

A column's SQL may use `f` (the flatfile's row), `r`, `e` and `s` (its record, event and station),
`plane` (a nodal plane), `m_<component>` (measures) and `c_<channel>` (corners).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

SELECTED = "selected"  # stands for the component that the user asks for


@dataclass(frozen=True)
class Column:
    header: str
    sql: str
    meaning: str  # with its unit


@dataclass(frozen=True, kw_only=True)
class FlatfileLayout:
    before: Sequence[Column]  # the spectra
    after: Sequence[Column]  # the spectra: ours, which the published layout has no place for
    components: Mapping[str, str]  # ours, by the prefix of their headers
    periods_s: Sequence[float]
    period_header: Callable[[str, str], str]  # from that prefix and the period's digits
    psa_unit: str
    per_g: float
    delimiter: str = ","
    missing: int | None = None  # None: an empty cell


def unknown(headers: str) -> list[Column]:
    """Columns that scripts expect, and that the archive has nothing for."""
    meaning = "Not held by the archive: always missing."
    return [Column(header.strip(), "NULL::text", meaning) for header in headers.split(",")]


def corner(channel: str, name: str) -> str:
    """An imported row has only the corners of its worse horizontal, which stand for both."""
    own = f"c_{channel}.{name}"
    return own if channel == "vertical" else f"CASE WHEN r.imported THEN f.{name} ELSE {own} END"


def plane(angle: str) -> str:
    own = "NOT r.imported AND num_nulls(e.strike_deg, e.dip_deg, e.rake_deg) = 0"
    return f"CASE WHEN {own} THEN e.{angle}_deg ELSE plane.{angle}_deg END"


def utc(pattern: str) -> str:
    return f"to_char(f.origin_time AT TIME ZONE 'UTC', '{pattern}')"


# The scale of a magnitude that stands in for Mw as it is; '' for Mw and conversions to it.
STAND_IN = r"""CASE WHEN f.mw_source ~ 'not converted'
    THEN coalesce(substring(f.mw_source FROM '(?i)\m(m[lsbdcj])\M'), 'U') ELSE '' END"""

MW_SOURCE = Column("mw_source", "f.mw_source", "The agency and scale behind the magnitude.")
NETWORK = Column("network", "f.network", "Network code.")
CLASS = Column("tectonic_class", "f.tectonic_class", "interface, intraslab, crustal or outer_rise.")
PROVENANCE = [
    Column("dataset", "f.dataset", "sismoteca, synthetic, or an imported dataset."),
    Column("synthetic", "f.synthetic", "True for made-up motion."),
]
