"""Residuals split into bias, event, station and remainder, and the sigmas of those parts."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Model
from sismoteca.analysis.models.measures import PSA, unnamed
from sismoteca.analysis.models.scenarios import Mask, numbers
from sismoteca.analysis.ranking.observations import Observations, distances_km
from sismoteca.analysis.ranking.predictions import predicted
from sismoteca.analysis.regression import MixedFit, partition
from sismoteca.errors import SismotecaError

EVERY_RECORD = "all"
_IDS = ["record_id", "event_id", "station_id", "site_id"]
_VARIABLES = ("mw", "depth_km", "vs30_m_s", "f0_hz", "aftershock")


def totals(model: Model, observations: Observations, notes: list[str]) -> pd.DataFrame:
    """ln(observed / median), a row per period and record that has both."""
    records, periods_s = observations.records, observations.periods_s
    said: list[str] = []
    found = predicted(
        model, records, periods_s, observations.component, said, conversion=observations.conversion
    )
    total = observations.ln_psa - found.ln_median
    places, rows = np.nonzero(np.isfinite(total).T)
    if not rows.size:
        raise SismotecaError(f"{model.name} serves none of the records: {'; '.join(said)}")
    notes += said
    variables = {name: numbers(records, name)[rows] for name in _VARIABLES}
    return pd.DataFrame(
        {
            "model": model.name,
            **{name: records[name].to_numpy()[rows] for name in _IDS},
            "period_s": periods_s[places],
            **variables,
            "distance_km": distances_km(records)[rows],
            "observed_g": np.exp(observations.ln_psa[rows, places]),
            "median_g": np.exp(found.ln_median[rows, places]),
            "model_sigma": found.sigma[rows, places],
            "outside_range": found.outside[rows],
            "total": total[rows, places],
            **({} if model.measure == PSA else {"measure": model.measure.column}),
        }
    ).astype({"aftershock": "boolean"})


def residuals(total: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """`totals`, with the four parts that add up to each."""
    parts = [
        rows.assign(
            bias=fit.coefficients["(Intercept)"],
            event_term=fit.row_terms["event"],
            station_term=fit.row_terms.get("station", np.nan),
            remainder=fit.remaining_residuals,
        )[fit.used]
        for rows, fit in _partitions(total, notes)
    ]
    return unnamed(total)[1].named(pd.concat(parts, ignore_index=True))


def sigmas(
    total: pd.DataFrame,
    notes: list[str],
    subsets: Mapping[str, set[str]] | None = None,
    min_records_per_station: int = 1,
) -> pd.DataFrame:
    """By period, of all records and of each subset of record ids (Bastías 2016, §5.5)."""
    if EVERY_RECORD in (subsets or {}):
        raise SismotecaError(f"the subset {EVERY_RECORD!r} is always given: choose another name")
    chosen: dict[str, Mask] = {
        name: total.record_id.isin(ids) for name, ids in (subsets or {}).items()
    }
    table = []
    for name, members in {EVERY_RECORD: total.total.notna(), **chosen}.items():
        said: list[str] = []
        try:
            kept = _well_recorded(total[members], min_records_per_station, said)
            table += [{"subset": name, **_sigmas(*each)} for each in _partitions(kept, said)]
        except SismotecaError as error:
            if name == EVERY_RECORD:
                raise
            said.append(f"no sigmas: {error}")
        notes += said if name == EVERY_RECORD else [f"subset {name}: {note}" for note in said]
    return unnamed(total)[1].named(pd.DataFrame(table))


def _well_recorded(total: pd.DataFrame, least: int, notes: list[str]) -> pd.DataFrame:
    if total.empty:
        raise SismotecaError("it holds none of the records")
    if least <= 1:
        return total
    kept = total[total.groupby(["period_s", "site_id"]).total.transform("size") >= least]
    if kept.empty:
        raise SismotecaError(f"no station has {least} records")
    notes.append(
        f"left out {len(total) - len(kept)} of {len(total)} spectral values: "
        f"their stations have fewer than {least} records at that period"
    )
    return kept


def _sigmas(rows: pd.DataFrame, fit: MixedFit) -> dict[str, float]:
    rows = rows[fit.used]
    tau, phi_s2s = fit.random_sd["event"], fit.random_sd.get("station", np.nan)
    phi_ss = fit.residual_sd if "station" in fit.random_sd else np.nan
    phi = np.hypot(fit.random_sd.get("station", 0), fit.residual_sd)
    return {
        "period_s": rows.period_s.iloc[0],
        "n_records": len(rows),
        "n_events": rows.event_id.nunique(),
        "n_stations": rows.site_id.nunique(),
        "bias": fit.coefficients["(Intercept)"],
        "bias_error": fit.std_errors["(Intercept)"],
        "tau": tau,
        "phi_s2s": phi_s2s,
        "phi_ss": phi_ss,
        "phi": phi,
        "sigma": np.hypot(tau, phi),
        "sigma_ss": np.hypot(tau, phi_ss),
        "model_sigma": np.sqrt(np.mean(rows.model_sigma**2)),
    }


def _partitions(total: pd.DataFrame, notes: list[str]) -> list[tuple[pd.DataFrame, MixedFit]]:
    """Each period that can be split. What several periods have to say is said once."""
    found = []
    periods_of: dict[str, list[float]] = defaultdict(list)
    for period_s, rows in total.groupby("period_s"):
        said: list[str] = []
        try:
            fit = _partition(rows, said)
            found.append((rows, fit))
            said += fit.notes
        except SismotecaError as error:
            said = [f"the residuals cannot be split: {error}"]
        for note in said:
            periods_of[note].append(period_s)
    at_each = unnamed(total)[1].at_each
    told = [f"at {at_each(periods)}, {note}" for note, periods in periods_of.items()]
    if not found:
        raise SismotecaError(told[0])
    notes += told
    return found


def _partition(rows: pd.DataFrame, notes: list[str]) -> MixedFit:
    by_event = {"event": rows.event_id}
    try:
        return partition(rows.total, {**by_event, "station": rows.site_id})
    except SismotecaError as error:
        fit = partition(rows.total, by_event)
        cause = error if rows.site_id.duplicated()[rows.site_id.notna()].any() else None
        notes.append(f"there are no station terms: {cause or 'no station has two records'}")
        return fit
