"""Putting the page together. It loads nothing: its pictures and style are inside it."""

import base64
import io
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from sismoteca import __version__
from sismoteca.analysis.fitting.plots import plot_fit
from sismoteca.analysis.fitting.results import Fit
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.measures import PSA
from sismoteca.analysis.models.scenarios import numbers, texts
from sismoteca.analysis.ranking import comparison_plots as comparisons
from sismoteca.analysis.ranking import residuals
from sismoteca.analysis.ranking.comparison import rank
from sismoteca.analysis.ranking.contenders import keep_report
from sismoteca.analysis.ranking.notes import gravest_first
from sismoteca.analysis.ranking.observations import Observations, distances_km
from sismoteca.analysis.ranking.predictions import Contender
from sismoteca.analysis.ranking.residual_plots import SIGNIFICANT_P, plot_residuals
from sismoteca.analysis.ranking.sources import Wanted, subset_ids
from sismoteca.analysis.ranking.tasks import entered, say
from sismoteca.analysis.ranking.trellis import scenarios_like, trellis
from sismoteca.analysis.ranking.trends import trends
from sismoteca.analysis.report import tables
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing

log = logging.getLogger(__name__)

_DOTS_PER_INCH = 110


def write_report(
    models: Any,
    output: str | os.PathLike[str],
    archive: ArchiveLike,
    wanted: Wanted,
    published: bool,
    folds: int,
    subsets: Mapping[str, str] | None,
    min_records_per_station: int,
) -> pd.DataFrame:
    """Returns the ranking."""
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise SismotecaError(f"{output}: a report's name ends in .html")
    notes: list[str] = []
    with replacing(Path(output)) as file:  # first, so that a wrong folder shows at once
        ids = subset_ids(archive, wanted, subsets)
        found, observations = entered(models, archive, wanted, published, folds, notes)
        html, ranking = report(found, observations, notes, ids, min_records_per_station)
        file.write(html.encode())
    say(notes)
    if name := keep_report(models, archive, html):
        log.info("The report is also stored with the fit %s.", name)
    return ranking


def report(
    contenders: Sequence[Contender],
    observations: Observations,
    notes: list[str],
    subsets: Mapping[str, set[str]] | None = None,
    min_records_per_station: int = 1,
) -> tuple[str, pd.DataFrame]:
    """The page and its ranking. `notes` comes with those on the data, and gains the others.

    The models that were asked for are diagnosed; without any, the first of the ranking.
    """
    data = _data(observations, notes)
    said: list[str] = []
    ranking = rank(contenders, observations, said)
    ranked = [each for each in contenders if each.model.name in set(ranking.model)]
    subjects = [each for each in ranked if not each.optional] or [
        each for each in ranked if each.model.name == ranking.model[0]
    ]
    ranked = subjects + [each for each in ranked if each not in subjects]
    models = [each.model for each in ranked]
    sections = {
        "ranking": _ranking(ranking, [model.name for model in models], said),
        "trellis": _trellis(models, observations),
    }
    diagnoses = [
        _diagnosis(each, observations, subsets, min_records_per_station, said) for each in subjects
    ]
    notes += said + [note for part in diagnoses for note in part["notes"]]
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=", ".join(each.model.name for each in subjects),
        version=__version__,
        faults=[fault for model in models for fault in model.faults],
        data=data,
        models=tables.models_table(models),
        fits=[_fit(each.model.name, each.fit, observations) for each in ranked if each.fit],
        diagnoses=diagnoses,
        significant_p=SIGNIFICANT_P,
        **sections,
    )
    return page, ranking


def _picture(figure: Figure) -> str:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


def _data(observations: Observations, notes: list[str]) -> dict[str, Any]:
    records, measure = observations.records, observations.measure
    values = pd.DataFrame({name: numbers(records, name) for name in ("mw", "depth_km", "vs30_m_s")})
    values["distance_km"] = distances_km(records)
    facts = {
        "Source": observations.source,
        "Records": f"{len(records):,}, of {records.event_id.nunique():,} events "
        f"at {records.station_id.nunique():,} stations",
        "Motion": f"{observations.component}{', 5% damping' * (measure == PSA)}, "
        f"{measure.label}" + f" at {measure.at_each(observations.periods_s)}" * bool(measure.axis),
    }
    for name, label in (("dataset", "Datasets"), ("tectonic_class", "Classes")):
        counts = pd.Series(texts(records, name)).replace("", "not given").value_counts()
        facts[label] = ", ".join(f"{value} ({count:,})" for value, count in counts.items())
    labels = {"mw": "Mw", "distance_km": "Distance (km)", "depth_km": "Depth (km)"}
    for name, label in {**labels, "vs30_m_s": "Vs30 (m/s)"}.items():
        if len(known := values[name].dropna()):
            facts[label] = f"{known.min():.4g} to {known.max():.4g}"
    usable = pd.Series(np.isfinite(observations.ln_psa).sum(axis=0), observations.periods_s)
    return {
        "facts": facts,
        "synthetic": bool((numbers(records, "synthetic") == 1).any()),
        "picture": _picture(comparisons.plot_coverage(values, usable, measure)),
        "notes": list(notes),
    }


def _ranking(ranking: pd.DataFrame, names: list[str], notes: list[str]) -> dict[str, Any]:
    overall = ranking[ranking.scope == "overall"]
    held_out = list(ranking.model[ranking.held_out].unique())
    notes = gravest_first(notes)
    of_models = [
        n for n in notes if n.startswith(tuple(f"{m} " for m in names if m not in held_out))
    ]
    return {
        "counts": overall.iloc[0].to_dict() if len(overall) else None,
        "overall": tables.laid_out(overall, tables.SCORES),
        "held_out": held_out,
        "by_period": tables.laid_out(ranking[ranking.scope == "period"], tables.SCORES_BY_PERIOD),
        "picture": _picture(comparisons.plot_scores(ranking, names)),
        "notes": [note for note in notes if note not in of_models],
        "model_notes": of_models,
    }


def _fit(name: str, fit: Fit, observations: Observations) -> dict[str, Any]:
    given = fit.specification
    source = {key: value for key, value in vars(fit.source).items() if value}
    facts = {
        "Form": given.text,
        "Method": given.method.upper(),
        "Rows": "; ".join(f"{key}: {value}" for key, value in source.items()),
    }
    if given.bootstrap:
        facts["In brackets"] = (
            f"95% bias-corrected bootstrap intervals, of {given.bootstrap:,} replicates "
            f"by {given.resample}"
        )
    sigmas = pd.DataFrame(
        {"period_s": p.period_s, "n_records": p.n_records, "n_events": p.n_events, **p.sigmas}
        for p in fit.periods
    )
    kinds = {
        "coefficients": len(fit.periods) > 1,
        "bootstrap": given.bootstrap,
        "stability": given.stability,
    }
    shown = [p for p in fit.periods if p.period_s in observations.periods_s] or fit.periods
    return {
        "name": name,
        "facts": facts,
        "coefficients": tables.coefficients_table(replace(fit, periods=shown)),
        "every_period": tables.coefficients_table(fit) if len(shown) < len(fit.periods) else None,
        "fixed": tables.fixed_table(fit),
        "sigmas": tables.laid_out(fit.by.named(sigmas), tables.SIGMAS),
        "pictures": {k: _picture(plot_fit(fit, k)) for k, has in kinds.items() if has},
        "notes": [*fit.failures, *fit.notes],
    }


def _diagnosis(
    subject: Contender,
    observations: Observations,
    subsets: Mapping[str, set[str]] | None,
    min_records_per_station: int,
    told: list[str],
) -> dict[str, Any]:
    """Where the records are too few for a part, the page says so in its place."""
    name = subject.model.name
    notes: list[str] = []
    section: dict[str, Any] = {"name": name, "fitted": subject.fit is not None}
    total = residuals.totals(subject.model, observations, notes)
    try:
        sigmas = residuals.sigmas(total, notes, subsets, min_records_per_station)
        section["sigmas"] = tables.laid_out(sigmas, tables.SIGMAS)
        section["sigmas_picture"] = _picture(comparisons.plot_sigmas(sigmas))
    except SismotecaError as error:
        notes.append(f"{name} has no sigmas: {error}")
    try:
        parts = residuals.residuals(total, notes)
        section["trends_picture"] = _picture(plot_residuals(parts, ""))
        section["trends"] = tables.trends_table(trends(parts))
    except SismotecaError as error:
        notes.append(f"{name} has no trends: {error}")
    return {**section, "notes": [note for note in dict.fromkeys(notes) if note not in told]}


def _trellis(models: Sequence[Model], observations: Observations) -> dict[str, Any]:
    notes: list[str] = []
    scenarios = scenarios_like(observations)
    try:
        table = trellis(models, scenarios, notes)
    except SismotecaError as error:
        return {"notes": [str(error)]}
    return {"picture": _picture(comparisons.plot_trellis(table)), "notes": notes}
