"""Observed spectra and their explanatory variables, from a wide flatfile."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sismoteca.analysis.conversions.predictions import ConversionChoice
from sismoteca.analysis.models.measures import EAS, PSA, Measure
from sismoteca.analysis.models.model import SAME_PERIOD, USUAL_DAMPING
from sismoteca.analysis.models.scenarios import Mask, is_blank, numbers, texts
from sismoteca.archive.selection import doubtful_rows
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.units import Array

# Those at which Bastías 2016 ranks (table 5.8).
DEFAULT_PERIODS_S = (
    *(0, 0.02, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.75),
    *(1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10),
)


@dataclass(frozen=True)
class Observations:
    records: pd.DataFrame  # columns as in the flatfile
    periods_s: Array  # ascending; 0 is PGA
    ln_psa: Array  # of the measure, by record and period; NaN where there is no usable value
    component: str
    source: str  # in words
    conversion: ConversionChoice = None  # for models of another component
    measure: Measure = PSA

    def only(self, rows: Mask) -> "Observations":
        records = self.records[rows].reset_index(drop=True)
        return replace(self, records=records, ln_psa=self.ln_psa[rows])


def observations_of(
    flatfile: pd.DataFrame,
    source: str,
    notes: list[str],
    *,
    periods_s: Sequence[float] | None = None,
    component: str | None = None,
    synthetic: bool = False,
    measure: Measure = PSA,
) -> Observations:
    """By default, at every period that has a column. What is left out is added to `notes`."""
    if flatfile.empty:
        raise SismotecaError(f"{source}: there are no records")
    flatfile = _widened(flatfile, measure, source)
    component = EAS.stem if measure == EAS else _component(flatfile, component, source, notes)
    if measure == PSA and not np.allclose(
        np.nan_to_num(numbers(flatfile, "damping"), nan=USUAL_DAMPING), USUAL_DAMPING
    ):
        raise SismotecaError(f"{source}: models are of 5% damping, and these spectra are not")
    columns = _spectral_columns(flatfile, measure, component, periods_s, source)
    periods = np.array(list(columns), float)
    psa_g = np.column_stack([numbers(flatfile, name) for name in columns.values()])
    given = ~np.column_stack([is_blank(flatfile, name) for name in columns.values()])
    sound = np.isfinite(psa_g) & (psa_g > 0)
    if n_unsound := (given & ~sound).sum():
        notes.append(f"left out {n_unsound} spectral values that are not positive numbers")
    limits_s = numbers(flatfile, "max_usable_period_s")[:, None]
    usable = sound & ~((periods > limits_s * (1 + SAME_PERIOD)) & (measure == PSA))

    kept = np.ones(len(flatfile), bool)
    causes, where = [], "at these periods" if measure == PSA else f"of {measure.column}"
    for rows, cause in (
        (
            (numbers(flatfile, "synthetic") == 1) & (not synthetic),
            "synthetic (--synthetic keeps them)",
        ),
        (is_blank(flatfile, "event_id"), "without an event_id"),
        (~usable.any(axis=1), f"without a usable {component} value {where}"),
    ):
        if count := (kept & rows).sum():
            causes.append(f"{count} of {len(flatfile)} records: {cause}")
        kept &= ~rows
    if not kept.any():
        raise SismotecaError(f"{source}: nothing is left after leaving out {'; '.join(causes)}")
    notes += [f"left out {cause}" for cause in causes]
    if made_up := (numbers(flatfile, "synthetic")[kept] == 1).sum():
        notes.append(f"{made_up} of the {kept.sum()} records are SYNTHETIC")
    if "quality" in flatfile and (count := (flatfile["quality"][kept] == "doubtful").sum()):
        notes.append(doubtful_rows(count, kept.sum()))
    usable &= kept[:, None]
    filled = usable.any(axis=0)
    if not filled.all():
        notes.append(f"no record is usable at {measure.at_each(periods[~filled])}")
    if n_missing := (~usable[kept][:, filled]).sum():
        notes.append(
            f"left out {n_missing} of {kept.sum() * filled.sum()} spectral values: "
            "missing, or beyond the record's usable band"
        )
    ln_psa = np.log(np.where(usable, psa_g, np.nan))[:, filled]
    # A fit may be refitted to these records, and must see only the usable values.
    masked = dict(zip(columns.values(), np.where(usable, psa_g, np.nan).T, strict=True))
    records = _with_ids(flatfile, source).assign(**masked, component=component)
    found = Observations(records, periods[filled], ln_psa, component, source, measure=measure)
    return found.only(kept)


def distances_km(records: pd.DataFrame) -> Array:
    """For plots: to the rupture, or without one to the hypocentre."""
    rrup_km = numbers(records, "rrup_km")
    return np.where(np.isnan(rrup_km), numbers(records, "rhypo_km"), rrup_km)


def _widened(table: pd.DataFrame, measure: Measure, source: str) -> pd.DataFrame:
    """A table with a row for each record and period, as one with a column for each period."""
    if not measure.axis or not {measure.column, measure.axis} <= {*table}:
        return table
    keys = ["record_id"] if "record_id" in table else ["event_id", "station_id"]
    if not {*keys} <= {*table} or table.duplicated([*keys, measure.axis]).any():
        raise SismotecaError(f"{source} needs a record_id that has one row at each {measure.axis}")
    values = table[measure.column].where(numbers(table, "usable") != 0)
    wide = table.assign(value=values).pivot(index=keys, columns=measure.axis, values="value")
    wide = wide.rename(columns=lambda place: f"{measure.stem}_{place:g}_{measure.unit}")
    spare = [measure.column, "period_s", "frequency_hz", "usable"]
    return table.drop(columns=spare, errors="ignore").drop_duplicates(keys).join(wide, on=keys)


def _component(flatfile: pd.DataFrame, asked: str | None, source: str, notes: list[str]) -> str:
    said = sorted({each.lower() for each in texts(flatfile, "component")} - {""})
    if len(said) > 1:
        raise SismotecaError(f"{source} mixes the components {', '.join(said)}")
    if said and asked and said != [asked]:
        raise SismotecaError(f"{source} holds {said[0]}, not {asked}")
    if not said and not asked:
        notes.append(f"{source} has no column `component`: taken as rotd50 (see --component)")
    component = said[0] if said else asked or "rotd50"
    if component not in COMPONENTS:
        raise SismotecaError(f"{source}: no component is called {component!r}")
    return component


def _spectral_columns(
    flatfile: pd.DataFrame,
    measure: Measure,
    component: str,
    periods_s: Sequence[float] | None,
    source: str,
) -> dict[float, str]:
    found = {}
    if measure != EAS:
        # Beside a column `component`, pga_g and its like are RotD50 whatever the spectra are.
        stem = "pga" if measure == PSA else measure.stem
        names = [f"{stem}_{component}_{measure.unit}"]
        names += [f"{stem}_{measure.unit}"] * (component == "rotd50" or "component" not in flatfile)
        if peaks := [name for name in names if name in flatfile]:
            found[0.0] = peaks[0]
    for name in flatfile.columns if measure.axis else ():
        if (period_s := measure.period_of(str(name))) is not None:
            found[period_s] = name
    if not found:
        like = "pga_g or psa_0.2_g" if measure == PSA else measure.column_at(0.2)
        raise SismotecaError(f"{source} has no column such as {like}, of {component}")
    if periods_s is None:
        return dict(sorted(found.items()))
    wanted = sorted({measure.period_of(measure.column_at(t)) or 0.0 for t in periods_s})  # rounded
    if absent := [period for period in wanted if period not in found]:
        raise SismotecaError(
            f"{source} has no column for {measure.at_each(absent)}; "
            f"it has {measure.at_each(sorted(found))}"
        )
    return {period: found[period] for period in wanted}


def _with_ids(flatfile: pd.DataFrame, source: str) -> pd.DataFrame:
    """Ids as text. Rows without a record_id go by their place."""
    ids = {name: texts(flatfile, name) for name in ("record_id", "event_id", "station_id")}
    places = [f"row {place + 1}" for place in range(len(flatfile))]
    ids["record_id"] = np.where(ids["record_id"] == "", places, ids["record_id"])
    sites = texts(flatfile, "site_id")  # two codes that are proved to be one site share it
    ids["site_id"] = np.where(sites == "", ids["station_id"], sites)
    records = flatfile.assign(**{k: [each or None for each in v.tolist()] for k, v in ids.items()})
    if (twice := records.record_id.duplicated()).any():
        raise SismotecaError(f"{source} has the record {records.record_id[twice].iloc[0]} twice")
    return records
