"""Coefficients as the text of OpenQuake's CoeffsTable, which has no comments, and a note on it."""

import math
import re
from collections.abc import Iterable, Mapping
from importlib.resources import files

from sismoteca import __version__
from sismoteca.analysis.fitting.results import Fit
from sismoteca.analysis.fitting.specification import BASTIAS, OF_BCHYDRO_FORM, SIGMAS
from sismoteca.analysis.models import Model, bchydro_family
from sismoteca.analysis.models.measures import EAS, PSA, Measure
from sismoteca.analysis.models.published import is_published
from sismoteca.analysis.models.tables import table
from sismoteca.analysis.openquake.classes import imt_of
from sismoteca.errors import SismotecaError

Rows = Mapping[float, Mapping[str, float | None]]  # by period; 0 is PGA

_UNITS_UNLESS_LN_G = {
    "atkinson_boore2003": "log10 of cm/s2, and sigmas in log10",
    "contreras_boroschek2012": "log10 of g, and sigmas in log10",
    "idini2017": "log10 of g, and sigmas in log10",
    "zhao2006": "ln of cm/s2, and sigmas in ln",
}
_BASTIAS_FORM = """ln(psa_g) = theta1 + source + path + event + site  (Bastías 2016, eq. 4.1-4.7)
  F = 1, R = rhypo_km, dc1 = dc1_intraslab for intraslab events;
  F = 0, R = rrup_km, dc1 = dc1_interface for interface events
  source = theta4 dc1 + (theta4 if mw <= c1 + dc1, else theta5) (mw - c1 - dc1)
           + theta13 (10 - mw)^2
  path = (theta2 + theta14 F + theta3 (mw - c1)) ln(R + c4 exp(theta9 (mw - 6))) + theta6 R
         + backarc (theta7 + theta8 ln(max(R, 85) / 40)) for intraslab events
         + backarc (theta15 + theta16 ln(max(R, 100) / 40)) for interface events
  event = F (theta10 + theta11 (min(depth_km, 120) - 60))
  V = min(vs30_m_s, 1000) / vlin, and P is the median PGA in g at a vs30_m_s of 1000
  site = theta12 ln V + b ln((P + c V^n) / (P + c)) if vs30_m_s < vlin, else (theta12 + b n) ln V"""


def of_fit(fit: Fit, model: Model) -> tuple[str, str]:
    """The table and its note. `model` is the fit as it predicts."""
    terms = list(dict.fromkeys(name for period in fit.periods for name in period.coefficients))
    columns = _column_names(terms, taken=[f"{name}_ln" for name in SIGMAS])
    rows = {
        period_s: {columns[term]: value for term, value in period.coefficients.items()}
        | {f"{name}_ln": value for name, value in period.sigmas.items() if value is not None}
        for period_s, period in zip(model.periods_s, fit.periods, strict=True)
    }
    form = fit.specification.text
    if form == BASTIAS:
        form = _BASTIAS_FORM.replace(PSA.column, model.measure.column)
    sloped = any(":" in name for name in fit.periods[0].random_sd)
    renamed = [f"  {column}: {term}" for term, column in columns.items() if column != term]
    return _text(rows, model.measure), _note(
        model,
        f"Form: {form}",
        "Units: the coefficients give the left side as it is written, in the units that the "
        "columns' names end in. The sigmas (*_ln) are in natural logarithms, whatever its base.",
        *(["Terms, by column:", *renamed] if renamed else []),
        *(
            ["With random slopes, sigma varies by scenario: the layout openquake follows it."]
            * sloped
        ),
        f"Damping: {fit.source.damping or 'not stated'}",
        f"Method: {fit.specification.method.upper()}",
        *(f"Note: {note}" for note in fit.notes),
    )


def of_published(model: Model) -> tuple[str, str]:
    family = model.name.partition(":")[0]
    if not is_published(family):
        raise SismotecaError(f"{model.name} is not published: give its fit's name or JSON file")
    if family in OF_BCHYDRO_FORM:
        rows = {each: bchydro_family.coefficients(family, each) for each in table(family)}
        return _text(rows, model.measure), _note(
            model, f"Form: {_BASTIAS_FORM}", "Units: ln of g; sigmas in ln."
        )
    # A model with a table for each class or kind of site gets them side by side, as c1_rock.
    folder = files("sismoteca.analysis.models") / "coefficients"
    names = sorted(each.name.removesuffix(".csv") for each in folder.iterdir())
    rows, usual = {}, f"ln of {model.measure.unit_in_words}, and sigmas in ln"
    for name in (
        each
        for each in names
        if each.startswith(family) and each.endswith("_pgv") == (model.measure != PSA)
    ):
        for period_s, row in table(name).items():
            ending = name.removeprefix(family).removesuffix("_pgv")
            rows.setdefault(period_s, {}).update({key + ending: row[key] for key in row})
    return _text(rows, model.measure), _note(
        model,
        "Form: that of the publication, with its constants. These are its tabulated coefficients.",
        f"Units: as published, {_UNITS_UNLESS_LN_G.get(family, usual)}.",
    )


def _column_names(terms: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """Names that Python code can use, since a term such as log(r + 10) holds spaces."""
    columns: dict[str, str] = {}
    used = {"IMT", *taken}
    for term in terms:
        stem = re.sub(r"\W+", "_", term, flags=re.ASCII).strip("_")
        name = stem = stem if stem[:1].isalpha() else f"c_{stem}"
        copy = 1
        while name in used:
            copy += 1
            name = f"{stem}_{copy}"
        used.add(name)
        columns[term] = name
    return columns


def _imt(measure: Measure, period_s: float) -> str:
    if measure == PSA:
        return f"{period_s:.7g}" if period_s else "pga"
    return imt_of(measure)[0] + f"({measure.on_axis(period_s):g})" * (measure == EAS)


def _text(rows: Rows, measure: Measure) -> str:
    names = list(dict.fromkeys(name for row in rows.values() for name in row))
    lines = [["IMT", *names]]
    for period_s, row in sorted(rows.items()):
        values = (math.nan if row.get(name) is None else row[name] for name in names)
        lines.append([_imt(measure, period_s), *(f"{v:.12g}" for v in values)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "".join(" ".join(map(str.rjust, line, widths)) + "\n" for line in lines)


def _note(model: Model, *particulars: str) -> str:
    lines = [
        *model.faults,
        f"Model: {model.name}",
        f"Source: {model.citation}",
        f"Component: {model.component}",
    ]
    rows = "PGA and periods in seconds" if model.measure == PSA else f"of {model.measure.column}"
    lines += [*particulars, f"Rows are {rows}; nan is a missing coefficient."]
    return "\n".join([*lines, f"Written by Sismoteca {__version__}.", ""])
