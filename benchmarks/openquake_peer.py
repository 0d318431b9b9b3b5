"""Run by OpenQuake's Python: what it reads from exported tables and classes. JSON in, JSON out."""

import json
import runpy
import sys
import warnings
from pathlib import Path

import numpy as np
from openquake.baselib import __version__
from openquake.hazardlib import valid
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.gsim.coeffs_table import CoeffsTable
from openquake.hazardlib.gsim.gmpe_table import GMPETable
from openquake.hazardlib.imt import EAS, PGA, SA

CONTEXT = {"mw": "mag", "depth_km": "hypo_depth", "rrup_km": "rrup", "rhypo_km": "rhypo"}
CONTEXT |= {"vs30_m_s": "vs30", "backarc": "backarc"}


def predictions(case: dict) -> list:
    """Ln medians and sigmas, by magnitude, kind, period and distance."""
    gsim = GMPETable(gmpe_table=case["table"])
    imts = [(SA(period_s) if period_s else PGA()).string for period_s in case["periods_s"]]
    maker = simple_cmaker([gsim], imts, mags=[f"{mw:.2f}" for mw in case["magnitudes"]])
    found = []
    for mw in case["magnitudes"]:
        context = maker.new_ctx(len(case["distances_km"]))
        context["mag"], context[gsim.distance_type] = mw, np.array(case["distances_km"])
        found.append(maker.get_mean_stds([context])[:2, 0].tolist())
    return found


def coefficients(case: dict) -> dict:
    table = CoeffsTable(sa_damping=5, table=Path(case["coefficients"]).read_text())
    by_name = table.to_dict()
    return {imt.period: by_name[imt.string] for imt in table}


def of_class(case: dict) -> list:
    """Medians, sigma, tau and phi, by period and scenario. The class is found as a logic tree's."""
    runpy.run_path(case["file"])
    by_measure = {
        "pgv": lambda _: "PGV",
        "cav": lambda _: "CAV",
        "eas": lambda t: EAS(1 / t).string,
    }
    name_of = by_measure.get(case["measure"], lambda t: (SA(t) if t else PGA()).string)
    gsim, found = valid.gsim(case["class"]), []
    for period_s in case["periods_s"]:
        maker = simple_cmaker([gsim], [name_of(period_s)])
        context = maker.new_ctx(len(case["scenarios"]["mw"]))
        for ours, theirs in CONTEXT.items():
            if theirs in context.dtype.names:
                context[theirs] = case["scenarios"][ours]
        found.append(maker.get_mean_stds([context], split_by_mag=False)[:, 0, 0])
    ln_median, *sigmas = np.stack(found, axis=1)
    return np.array([np.exp(ln_median), *sigmas]).tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # the faults of fits that were made to be odd
    asked = json.load(sys.stdin)
    answers = [
        {"predictions": predictions(case), "coefficients": coefficients(case)}
        for case in asked["tables"]
    ]
    classes = [of_class(case) for case in asked["classes"]]
    json.dump({"version": __version__, "answers": answers, "classes": classes}, sys.stdout)
