"""From what a user names to residuals, sigmas, correlations, rankings and trellises."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from sismoteca.analysis.conversions import Conversion
from sismoteca.analysis.conversions.predictions import UNCONVERTED, ConversionChoice
from sismoteca.analysis.finding import ModelLike, find_conversion
from sismoteca.analysis.models.measures import PSA
from sismoteca.analysis.ranking import comparison
from sismoteca.analysis.ranking import correlations as correlating
from sismoteca.analysis.ranking import residuals as parts
from sismoteca.analysis.ranking import trellis as grids
from sismoteca.analysis.ranking.contenders import contenders, cross_validated
from sismoteca.analysis.ranking.notes import condensed
from sismoteca.analysis.ranking.observations import DEFAULT_PERIODS_S, Observations
from sismoteca.analysis.ranking.predictions import Contender
from sismoteca.analysis.ranking.sources import Wanted, observe, subset_ids
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)


def residuals(model: ModelLike, archive: ArchiveLike, wanted: Wanted) -> pd.DataFrame:
    notes: list[str] = []
    table = parts.residuals(_totals(model, archive, wanted, notes)[0], notes)
    say(notes)
    return table


def sigmas(
    model: ModelLike,
    archive: ArchiveLike,
    wanted: Wanted,
    subsets: Mapping[str, str] | None,
    min_records_per_station: int,
) -> pd.DataFrame:
    notes: list[str] = []
    ids = subset_ids(archive, wanted, subsets)
    total, _ = _totals(model, archive, wanted, notes)
    table = parts.sigmas(total, notes, ids, min_records_per_station)
    say(notes)
    return table


def correlations(
    model: ModelLike, archive: ArchiveLike, wanted: Wanted, between: str
) -> pd.DataFrame:
    if between not in ("periods", "sites"):
        raise SismotecaError(f"correlations are between periods or sites, not {between!r}")
    notes: list[str] = []
    total, observations = _totals(model, archive, wanted, notes)
    if between == "periods":
        table = correlating.between_periods(total, notes)
    else:
        table = correlating.between_sites(total, observations.records, notes)
    say(notes)
    return table


def rank(
    models: Any, archive: ArchiveLike, wanted: Wanted, published: bool, folds: int
) -> pd.DataFrame:
    notes: list[str] = []
    table = comparison.rank(*entered(models, archive, wanted, published, folds, notes), notes)
    say(notes)
    log.info("LLH is of each model's own density; llh_normalised leaves out mean(log2 sigma).")
    return table


def trellis(
    models: Any, archive: ArchiveLike, published: bool, scenarios: dict[str, Any]
) -> pd.DataFrame:
    notes: list[str] = []
    found = [
        c.model for c in contenders(models, archive, published, scenarios.pop("measure", None))
    ]
    asked = scenarios.get("periods"), scenarios.pop("frequencies", None)
    scenarios["periods"] = found[0].measure.periods_asked(*asked)
    scenarios["conversion"] = _conversion(scenarios.get("conversion"), archive)
    table = grids.trellis(found, grids.Scenarios(**scenarios), notes)
    say(notes)
    return table


def entered(
    models: Any, archive: ArchiveLike, wanted: Wanted, published: bool, folds: int, notes: list[str]
) -> tuple[list[Contender], Observations]:
    """The models to rank, and the records to rank them on."""
    found = contenders(models, archive, published, wanted.measure)
    observations = _observe(archive, wanted, found[0], _usual_periods(found[0]), notes)
    return cross_validated(found, models, archive, folds, wanted.data is None), observations


def _totals(
    model: ModelLike, archive: ArchiveLike, wanted: Wanted, notes: list[str]
) -> tuple[pd.DataFrame, Observations]:
    [found] = contenders([model], archive, measure=wanted.measure)
    periods_s = [each for each in _usual_periods(found) if found.model.covers(each)]
    observations = _observe(archive, wanted, found, periods_s, notes)
    return parts.totals(found.model, observations, notes), observations


def _observe(
    archive: ArchiveLike,
    wanted: Wanted,
    first: Contender,
    periods_s: Sequence[float],
    notes: list[str],
) -> Observations:
    conversion = _conversion(wanted.conversion, archive)
    found = observe(archive, wanted, first.model.measure, periods_s, notes)
    return replace(found, conversion=conversion)


def _conversion(name: str | Conversion | None, archive: ArchiveLike) -> ConversionChoice:
    if name == UNCONVERTED:
        return UNCONVERTED
    return None if name is None else find_conversion(name, archive)


def _usual_periods(first: Contender) -> Sequence[float]:
    """Those of a leading fit, unless it is of PSA and has more than the default."""
    own_s = first.model.periods_s
    is_few = first.fit and len(own_s) <= len(DEFAULT_PERIODS_S)
    return own_s if is_few or first.model.measure != PSA else DEFAULT_PERIODS_S


def say(notes: Iterable[str]) -> None:
    for note in condensed(notes):
        log.warning("warning: %s", note)
