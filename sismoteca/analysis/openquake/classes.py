"""A model as OpenQuake's classes: one Python file, which needs nothing of Sismoteca."""

import math
import re
from collections.abc import Mapping
from pprint import pformat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from sismoteca import __version__
from sismoteca.analysis.fitting import Fit, PeriodFit
from sismoteca.analysis.fitting.specification import BASTIAS, OF_BCHYDRO_FORM
from sismoteca.analysis.models import Model, bchydro_family, evaluate
from sismoteca.analysis.models.measures import Measure
from sismoteca.analysis.openquake.gmpe_tables import MW_RANGE
from sismoteca.analysis.openquake.grid import Stated
from sismoteca.analysis.openquake.translation import columns_of, python_of
from sismoteca.analysis.regression.design import INTERCEPT
from sismoteca.analysis.regression.formula import read_formula
from sismoteca.analysis.regression.syntax import parse
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import G_M_S2

# Our columns in OpenQuake's contexts, by the set that must list them.
_CONTEXT = {
    "RUPTURE_PARAMETERS": {
        "mw": "mag",
        "depth_km": "hypo_depth",
        "ztor_km": "ztor",
        "dip_deg": "dip",
        "rake_deg": "rake",
    },
    "DISTANCES": {f"{each}_km": each for each in ("rrup", "rhypo", "rjb", "repi", "rx", "ry0")},
    "SITES_PARAMETERS": {
        "vs30_m_s": "vs30",
        "vs30_measured": "vs30measured",
        "backarc": "backarc",
        "f0_hz": "f0",
    },
}
_REGIONS = {
    "interface": ("SInter", "SUBDUCTION_INTERFACE"),
    "intraslab": ("SSlab", "SUBDUCTION_INTRASLAB"),
    "crustal": ("Asc", "ACTIVE_SHALLOW_CRUST"),
}
_COMPONENTS = {
    **{"gm": "GEOMETRIC_MEAN", "gmroti50": "GMRotI50", "rotd50": "RotD50", "rotd100": "RotD100"},
    **{"random": "RANDOM_HORIZONTAL", "larger": "GREATER_OF_TWO_HORIZONTAL"},
    **{"vertical": "VERTICAL", "eas": "HORIZONTAL"},
}
# OpenQuake's name of each measure, and its unit in ours: it has CAV and EAS in g·s.
_IMTS = {
    **{"psa_g": ("SA", 1.0), "pgv_cm_s": ("PGV", 1.0), "pgd_cm": ("PGD", 1.0)},
    **{"arias_m_s": ("IA", 1.0), "cav_m_s": ("CAV", G_M_S2), "eas_m_s": ("EAS", G_M_S2)},
    **{"d5_75_s": ("RSD575", 1.0), "d5_95_s": ("RSD595", 1.0)},
}
_THEIR_OWN = {
    **{"idini2017": "IdiniEtAl2017", "youngs1997": "YoungsEtAl1997", "zhao2006": "ZhaoEtAl2006"},
    **{"atkinson_boore2003": "AtkinsonBoore2003", "lin_lee2008": "LinLee2008"},
    **{"parker2020": "ParkerEtAl2020", "abrahamson_gulerce2020": "AbrahamsonGulerce2020"},
}
# What a hazard study asks of a model: every earthquake that matters, out to where none does.
_USED_MW = {"interface": (5.0, MW_RANGE[1]), "intraslab": (5.0, 8.5), "crustal": (5.0, 8.0)}
_USED_KM = (20.0, 500.0)


class _Class(NamedTuple):
    name: str
    tectonic_class: str
    region: str
    columns: dict[str, str]  # OpenQuake's name, by ours
    requires: dict[str, list[str]]


def imt_of(measure: Measure) -> tuple[str, float]:
    if measure.column not in _IMTS:
        raise SismotecaError(f"OpenQuake has no measure for {measure.column}")
    return _IMTS[measure.column]


def gsim_file(model: Model, fit: Fit | None, stated: Stated) -> tuple[str, list[str]]:
    """The text, and the faults that show over the scenarios of a hazard study."""
    if fit is None and model.name not in OF_BCHYDRO_FORM:
        theirs = _THEIR_OWN.get(model.name.partition(":")[0])
        instead = (
            f"OpenQuake has it as {theirs}SInter and {theirs}SSlab"
            if theirs
            else "write it as a table, to a file that ends in .hdf5"
        )
        raise SismotecaError(
            f"a class is of a fit or of {', '.join(OF_BCHYDRO_FORM)}. For {model.name}, {instead}"
        )
    if model.component not in _COMPONENTS:
        raise SismotecaError(
            f"OpenQuake's class states its component, one of {', '.join(_COMPONENTS)}, and that "
            f"of {model.name} is {model.component}: fit it with --component"
        )
    if unread := [n for n in stated if n not in (*model.needs_of(), "tectonic_class")]:
        raise SismotecaError(f"{model.name} takes no {unread[0]}")
    classes = [_class(model, each, stated) for each in _tectonic_classes(model, fit, stated)]
    faults = [fault for each in classes for fault in _faults_in_use(model, each, stated)]
    imt, unit = imt_of(model.measure)
    periods = dict(zip(model.periods_s, fit.periods, strict=True)) if fit else {}
    is_bastias = fit is None or fit.specification.form == BASTIAS
    imts = ["PGA"] * (imt == "SA" and model.covers(0)) + [imt] * (
        imt != "SA" or any(model.periods_s)
    )
    about = [*model.faults, *faults, f"Model: {model.name}", f"Source: {model.citation}"]
    about += [f"Range, {each.tectonic_class}: {_range_in_words(model, each)}" for each in classes]
    environment = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["literal"] = _literal
    text = environment.get_template("gsim.py.jinja").render(
        about=[" ".join(line.split()) for line in about],
        version=__version__,
        faults=[*model.faults, *faults],
        classes=classes,
        imts=imts,
        component=_COMPONENTS[model.component],
        ln_unit=math.log(unit),
        stated={n: v if isinstance(v, str) else float(v) for n, v in stated.items()},
        has_tau=fit is None or fit.periods[0].sigmas["tau"] is not None,
        coefficients={
            t: _coefficients(model, t, periods.get(t), is_bastias) for t in model.periods_s
        },
        form=None if is_bastias or fit is None else _form(fit),
    )
    return text, faults


def _literal(value: Any) -> str:
    """A long text stays on one line, since it may stand where Python cannot continue one."""
    return (
        repr(value)
        if isinstance(value, str)
        else pformat(value, width=96, sort_dicts=False, compact=True)
    )


def _tectonic_classes(model: Model, fit: Fit | None, stated: Stated) -> list[str]:
    own = list(model.classes or (fit.periods[0].design["classes"] if fit else ()))
    if asked := stated.get("tectonic_class"):
        if asked not in (
            known := own if "tectonic_class" in model.needs_of() or model.classes else _REGIONS
        ):
            raise SismotecaError(f"{model.name} covers {' and '.join(known)}, not {asked}")
        own = [str(asked)]
    if not (found := [each for each in own if each in _REGIONS]):
        raise SismotecaError(
            f"OpenQuake's class states its region: give --class {' or '.join(_REGIONS)}"
        )
    return found


def _class(model: Model, tectonic_class: str, stated: Stated) -> _Class:
    needs = [
        n
        for n in model.needs_of(tectonic_class if model.classes else None)
        if n not in (*stated, "tectonic_class")
    ]
    known = {ours: theirs for names in _CONTEXT.values() for ours, theirs in names.items()}
    if lacking := [name for name in needs if name not in known]:
        flags = " ".join(f"--set {name}=VALUE" for name in lacking)
        raise SismotecaError(
            f"OpenQuake has no {lacking[0]}, which {model.name} needs: give {flags}"
        )
    stem = "".join(word[0].upper() + word[1:] for word in re.findall(r"[A-Za-z0-9]+", model.name))
    ending, region = _REGIONS[tectonic_class]
    return _Class(
        # OpenQuake finds a class by its name alone, so ours must not take one of its own.
        f"Sismoteca{stem}{ending}",
        tectonic_class,
        region,
        {name: known[name] for name in needs},
        {kind: [names[n] for n in needs if n in names] for kind, names in _CONTEXT.items()},
    )


def _range_in_words(model: Model, own: _Class) -> str:
    ranges = model.validity_of(own.tectonic_class).items()
    return ", ".join(f"{name} {least:g} to {greatest:g}" for name, (least, greatest) in ranges)


def _faults_in_use(model: Model, own: _Class, stated: Stated) -> tuple[str, ...]:
    ranges = model.validity_of(own.tectonic_class)
    columns: dict[str, Any] = {name: np.mean(ranges.get(name, 0)) for name in own.columns}
    columns |= {name: _USED_KM for name in _CONTEXT["DISTANCES"] if name in own.columns}
    columns |= {
        "backarc": 0.0,
        "mw": _USED_MW[own.tectonic_class],
        "tectonic_class": own.tectonic_class,
    }
    return evaluate(
        model, pd.DataFrame({**columns, **stated}), model.periods_s, strict=False
    ).faults


def _coefficients(
    model: Model, period_s: float, period: PeriodFit | None, is_bastias: bool
) -> dict[str, Any]:
    """With what the sigmas need, under names that no term can have."""
    if period is None:
        own, sigmas = (
            f(model.name, period_s) for f in (bchydro_family.coefficients, bchydro_family.sigmas)
        )
        own = {
            name: value
            for name, value in own.items()
            if not name.startswith(("phi", "tau", "sigma"))
        }
        return own | {
            "~sigmas": [sigmas[n] for n in ("sigma", "tau", "phi")],
            "~classes": list(model.classes),
        }
    design, own = period.design, {n: float(value) for n, value in period.coefficients.items()}
    if is_bastias:
        return own | {
            "~sigmas": [period.sigmas[n] or 0.0 for n in ("sigma", "tau", "phi")],
            "~classes": design["classes"],
        }
    covariances = {(name, name): sd**2 for name, sd in period.random_sd.items()}
    for first, others in design["correlations"].items():
        for second, correlation in others.items():
            covariances[first, second] = (
                2 * correlation * period.random_sd[first] * period.random_sd[second]
            )
    remainder = period.residual_sd**2 / design.get("mean_weight", 1)
    return own | {"~covariances": covariances, "~remainder": remainder}


def _form(fit: Fit) -> dict[str, Any]:
    """The terms by their coefficients, what is added to them, and the random effects by name."""
    first = fit.periods[0]
    design, names = first.design, {name for each in fit.periods for name in each.coefficients}
    levels: dict[str, list[str]] = {}
    for period in fit.periods:
        for name, own in period.design["levels"].items():
            if levels.setdefault(name, own) != own:
                raise SismotecaError(
                    f"{name} has other levels at some periods: fit those that share them"
                )
    terms: Mapping[str, str] = {}
    effects = {name: (name, "1.0") for name in first.random_sd}
    if formula := fit.specification.formula:
        read = read_formula(formula)
        terms = {n: text for n, text in columns_of(read.fixed, levels).items() if n in names}
        added = [python_of(each) for each in read.fixed.offsets]
        for own_terms, grouping in read.random:
            group = ":".join(node.value if node.kind == "name" else str(node) for node in grouping)
            for effect, text in columns_of(own_terms, levels).items():
                effects[group if effect == INTERCEPT else f"{group}:{effect}"] = group, text
    else:
        added = [python_of(parse(design["expression"]), names)]
    return {
        "terms": terms,
        "added": " + ".join(added) or "0.0",
        "response": python_of(parse(design["response"])),
        "measure": design["measure"],
        "ln_per_unit": float(design["ln_per_unit"]),
        "effects": {n: text for n, (_, text) in effects.items() if n in first.random_sd},
        "of_events": [n for n, (group, _) in effects.items() if group == design["event"]],
    }
