"""The real records whose spectra, once scaled, are nearest a target."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection

from sismoteca.analysis.selection.misfit import Goal
from sismoteca.analysis.targets.components import as_component
from sismoteca.analysis.targets.tables import TargetLike, read_target
from sismoteca.archive.flatfile import wide_flatfile
from sismoteca.archive.rows import column
from sismoteca.archive.selection import Selection
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.tables import to_frame
from sismoteca.motion.matching.target import BAND_S
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

Range = tuple[float, float]

SCALES: Range = (0.25, 4.0)

_SHOWN = """record_id scale scale_at_limit rms_ln_misfit max_misfit event_id origin_time network
    station tectonic_class mw distance_km rrup_km rhypo_km repi_km vs30_m_s max_usable_period_s
    pga_g d5_95_s dataset source_id has_waveforms synthetic"""


@dataclass(frozen=True)
class Limits:
    scale: Range = SCALES
    mw: Range | None = None
    distance_km: Range | None = None
    tectonic_class: str | None = None
    per_event: int | None = None
    synthetic: bool = False  # whether made-up motion may be chosen too
    with_waveforms: bool = False  # whether to leave out rows that were imported without them

    def __post_init__(self) -> None:
        for name in ("scale", "mw", "distance_km"):
            if (ends := getattr(self, name)) and not 0 <= ends[0] <= ends[1] > 0:
                raise SismotecaError(
                    f"a range of {name} is two numbers from 0 up, the smaller first, "
                    f"not {ends[0]:g},{ends[1]:g}"
                )
        if self.per_event is not None and self.per_event < 1:
            raise SismotecaError("the limit on records of one earthquake must be 1 or more")


@dataclass(frozen=True)
class Choice:
    rows: pd.DataFrame  # the best first, with the index that they had
    left_out: dict[str, int]  # by reason, each record under its first


@dataclass(frozen=True)
class Selected:
    table: pd.DataFrame  # the best first; measures are the records' own, not scaled
    goal: Goal
    psa_g: Array  # scaled, by record, at `goal.periods_s`
    component: str

    def plot(self) -> "Figure":
        from sismoteca.analysis.selection.plots import plot_record_set

        marked = ", some SYNTHETIC" if self.table["synthetic"].any() else ""
        title = f"Selected records, scaled ({self.component}){marked}"
        return plot_record_set(self.goal, self.psa_g, title)


def select_records(
    connection: Connection,
    target: TargetLike,
    damping: float | None,
    band_s: Range | None,
    component: str,
    where: str | None,
    limits: Limits,
    count: int,
) -> Selected:
    if count < 1:
        raise SismotecaError("the count must be 1 or more")
    goal = Goal(as_component(read_target(target, damping), component), band_s or BAND_S)
    periods_s = goal.periods_s
    selection = Selection(where, component, goal.target.damping, periods_s.tolist())
    wide = to_frame([pa.concat_tables(wide_flatfile(connection, selection))])
    own_ids = column(connection, "SELECT DISTINCT record_id FROM channels")
    psa_g = wide.iloc[:, -periods_s.size :].to_numpy(float)
    rows = wide.iloc[:, : -periods_s.size].assign(has_waveforms=wide["record_id"].isin(own_ids))
    target_g = goal.in_band(goal.target.at(periods_s))
    choice = choose(rows, goal.in_band(psa_g), target_g, limits, count)

    chosen = choice.rows
    left_out = "; ".join(f"{n} {reason}" for reason, n in choice.left_out.items()) or "none"
    said = f"Of {len(rows)} records, left out: {left_out}"
    if chosen.empty:
        raise SismotecaError(f"no record can be selected. {said}")
    log.info("%s.", said)
    if len(chosen) < count:
        log.warning("warning: only %d of the %d records asked for qualify", len(chosen), count)
    if at_limit := chosen["scale_at_limit"].sum():
        log.warning("warning: %d would need a factor beyond the limits, and stop at them", at_limit)
    scaled_g = psa_g[chosen.index] * chosen[["scale"]].to_numpy()
    return Selected(chosen[_SHOWN.split()].reset_index(drop=True), goal, scaled_g, component)


def choose(rows: pd.DataFrame, psa_g: Array, target_g: Array, limits: Limits, count: int) -> Choice:
    """`rows` are the flatfile's, with `has_waveforms`; `psa_g` is NaN beyond a usable band.

    The factor makes the mean of ln(PSA / target) zero, as far as its limits let it; the misfit
    is the root mean square of what is left.
    """
    # As in the models: hypocentral within the slab, and for a source too small to have a rupture.
    by_rupture = rows["rrup_km"].notna() & ~rows["tectonic_class"].isin(["intraslab"])
    rows = rows.assign(distance_km=rows["rrup_km"].where(by_rupture, rows["rhypo_km"]))
    kept, left_out = np.ones(len(rows), bool), {}
    for reason, passing in _conditions(rows, psa_g, limits).items():
        if failing := int((kept & ~passing).sum()):
            left_out[reason] = failing
        kept &= passing

    residuals = np.log(psa_g[kept] / target_g)
    free = np.exp(-residuals.mean(axis=1))
    scale = free.clip(*limits.scale)
    residuals += np.log(scale)[:, None]
    ranked = rows[kept].assign(
        scale=scale,
        scale_at_limit=scale != free,
        rms_ln_misfit=np.sqrt((residuals**2).mean(axis=1)),
        max_misfit=np.abs(np.expm1(residuals)).max(axis=1),
    )
    ranked = ranked.sort_values(["rms_ln_misfit", "record_id"])
    if limits.per_event:
        allowed = ranked.groupby("event_id").head(limits.per_event)
        if beyond := len(ranked) - len(allowed):
            left_out["beyond the limit for one earthquake"] = beyond
        ranked = allowed
    return Choice(ranked.head(count), left_out)


def _conditions(rows: pd.DataFrame, psa_g: Array, limits: Limits) -> dict[str, np.ndarray]:
    passing = {}
    if not limits.synthetic:
        passing["synthetic"] = ~rows["synthetic"].isin([True])
    if limits.tectonic_class:
        passing["of another class, or none"] = rows["tectonic_class"].isin([limits.tectonic_class])
    for name, ends in (("mw", limits.mw), ("distance_km", limits.distance_km)):
        if ends:
            # A 4-byte 7.8 is still 7.8.
            passing[f"with {name} out of range, or none"] = (
                rows[name].astype(float).round(4).between(*ends)
            )
    if limits.with_waveforms:
        passing["without waveforms"] = rows["has_waveforms"]
    passing["without a usable spectrum all over the band"] = (psa_g > 0).all(axis=1)
    return {reason: np.asarray(each, bool) for reason, each in passing.items()}
