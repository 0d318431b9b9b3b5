"""Residuals, sigmas, rankings and reports, of an archive's records or of `data` alone.

`wanted` is any field of `observing.Wanted`.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from sismoteca.analysis.conversions import Conversion
from sismoteca.analysis.conversions.predictions import UNCONVERTED, ConversionChoice
from sismoteca.analysis.finding import ModelLike, find_conversion
from sismoteca.analysis.ranking import comparison
from sismoteca.analysis.ranking import residuals as parts
from sismoteca.analysis.ranking import trellis as grids
from sismoteca.analysis.ranking.notes import condensed
from sismoteca.analysis.ranking.observations import DEFAULT_PERIODS_S, Observations
from sismoteca.analysis.ranking.predictions import Contender
from sismoteca.api.base import PathLike
from sismoteca.api.contenders import FOLDS, contenders, keep_report
from sismoteca.api.observing import Wanted, observe, subset_ids
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)


def residuals(model: ModelLike, *, archive: ArchiveLike = None, **wanted: Any) -> pd.DataFrame:
    """A model's residuals, as `Archive.residuals`; with `data=` it needs no archive."""
    notes: list[str] = []
    table = parts.residuals(_totals(model, archive, Wanted(**wanted), notes), notes)
    _say(notes)
    return table


def sigmas(
    model: ModelLike,
    *,
    archive: ArchiveLike = None,
    subsets: Mapping[str, str] | None = None,
    min_records_per_station: int = 1,
    **wanted: Any,
) -> pd.DataFrame:
    """Their sigmas, as `Archive.sigmas`; with `data=` it needs no archive."""
    notes: list[str] = []
    ids = subset_ids(archive, Wanted(**wanted), subsets)
    total = _totals(model, archive, Wanted(**wanted), notes)
    table = parts.sigmas(total, notes, ids, min_records_per_station)
    _say(notes)
    return table


def rank(
    models: Any = (),
    *,
    archive: ArchiveLike = None,
    published: bool = False,
    folds: int = FOLDS,
    **wanted: Any,
) -> pd.DataFrame:
    """LH, LLH and EDR, as `Archive.rank`; with `data=` it needs no archive."""
    notes: list[str] = []
    found = contenders(models, archive, published, folds)
    observations = _observe(archive, Wanted(**wanted), _usual_periods(found), notes)
    table = comparison.rank(found, observations, notes)
    _say(notes)
    log.info("LLH is of each model's own density; llh_normalised leaves out mean(log2 sigma).")
    return table


def trellis(
    models: Any = (), *, published: bool = False, archive: ArchiveLike = None, **scenarios: Any
) -> pd.DataFrame:
    """Medians and sigmas `against` distance_km, mw and period_s.

    `scenarios` is any of tectonic_class, mw, distance_km, depth_km, vs30_m_s, periods, component,
    conversion and values.
    """
    notes: list[str] = []
    found = [each.model for each in contenders(models, archive, published)]
    scenarios["conversion"] = _conversion(scenarios.get("conversion"), archive)
    table = grids.trellis(found, grids.Scenarios(**scenarios), notes)
    _say(notes)
    return table


def plot_trellis(models: Any = (), **options: Any) -> "Figure":
    """What `trellis` gives, drawn."""
    from sismoteca.analysis.ranking import comparison_plots as comparisons

    return comparisons.plot_trellis(trellis(models, **options))


def report(
    models: Any,
    output: PathLike,
    *,
    archive: ArchiveLike = None,
    published: bool = False,
    folds: int = FOLDS,
    subsets: Mapping[str, str] | None = None,
    min_records_per_station: int = 1,
    **wanted: Any,
) -> pd.DataFrame:
    """The HTML page, as `Archive.report`; with `data=` it needs no archive."""
    from sismoteca.analysis.report import page

    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise SismotecaError(f"{output}: a report's name ends in .html")
    notes: list[str] = []
    with replacing(Path(output)) as file:  # first, so that a wrong folder shows at once
        found = contenders(models, archive, published, folds)
        ids = subset_ids(archive, Wanted(**wanted), subsets)
        observations = _observe(archive, Wanted(**wanted), _usual_periods(found), notes)
        html, ranking = page.report(found, observations, notes, ids, min_records_per_station)
        file.write(html.encode())
    _say(notes)
    if name := keep_report(models, archive, html):
        log.info("The report is also stored with the fit %s.", name)
    return ranking


def _totals(
    model: ModelLike, archive: ArchiveLike, wanted: Wanted, notes: list[str]
) -> pd.DataFrame:
    [found] = contenders([model], archive)
    periods_s = [each for each in _usual_periods([found]) if found.model.covers(each)]
    return parts.totals(found.model, _observe(archive, wanted, periods_s, notes), notes)


def _observe(
    archive: ArchiveLike,
    wanted: Wanted,
    periods_s: Sequence[float],
    notes: list[str],
) -> Observations:
    conversion = _conversion(wanted.conversion, archive)
    return replace(observe(archive, wanted, periods_s, notes), conversion=conversion)


def _conversion(name: str | Conversion | None, archive: ArchiveLike) -> ConversionChoice:
    if name == UNCONVERTED:
        return UNCONVERTED
    return None if name is None else find_conversion(name, archive)


def _usual_periods(found: Sequence[Contender]) -> Sequence[float]:
    """Those of a leading fit, unless it has more than the default."""
    own_s = found[0].model.periods_s
    return own_s if found[0].fit and len(own_s) <= len(DEFAULT_PERIODS_S) else DEFAULT_PERIODS_S


def _say(notes: Iterable[str]) -> None:
    for note in condensed(notes):
        log.warning("warning: %s", note)
