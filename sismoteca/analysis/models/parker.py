"""Parker, Stewart, Boore, Atkinson & Hassani 2020 (NGA-Sub): global and South American."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sismoteca.analysis.models.measures import PGV
from sismoteca.analysis.models.model import SUBDUCTION, Columns, Estimate, Model
from sismoteca.analysis.models.tables import Coefficients, table
from sismoteca.motion.units import Array


class _Region(NamedTuple):
    words: str
    constant: str  # the prefix of its c0
    path_and_site: str  # the prefix of its a0 and s2
    interface_break_mw: float
    intraslab_break_mw: float


_REGIONS = {
    "sa_south": _Region("South America, south", "SA_S_", "SA_", 8.6, 7.25),
    "sa_north": _Region("South America, north", "SA_N_", "SA_", 8.5, 7.3),
    "global": _Region("global", "", "", 7.9, 7.6),
}


def _ln_rock(columns: Columns, k: Coefficients, region: _Region) -> Array:
    """At a Vs30 of 760 m/s."""
    mw, slab = columns["mw"], columns["tectonic_class"] == "intraslab"

    def of_class(name: str) -> Array:
        return np.where(slab, k[f"{name}slab"], k[name])

    over = mw - np.where(slab, region.intraslab_break_mw, region.interface_break_mw)
    below_break = of_class("c4") * over + of_class("c5") * over**2
    source = of_class(f"{region.constant}c0") + np.where(
        over <= 0, below_break, of_class("c6") * over
    )
    depth = k["d"] + k["m"] * (np.clip(columns["depth_km"], 20, k["db"]) - k["db"])
    slab_h_km = 35 * (35 / 3.12) ** (np.minimum(over, 0) / (region.intraslab_break_mw - 4))
    h_km = np.where(slab, slab_h_km, 10 ** (-0.82 + 0.252 * mw))
    distance_km = np.hypot(columns["rrup_km"], h_km)
    path = of_class("c1") * np.log(distance_km) + 0.1 * mw * np.log(distance_km / np.hypot(1, h_km))
    path += of_class(f"{region.path_and_site}a0") * distance_km
    return source + np.where(slab, depth, 0.0) + path


def _phi(columns: Columns, k: Coefficients) -> Array:
    far = np.log(np.clip(columns["rrup_km"], 200, 500) / 200) / math.log(2.5)
    soft = np.log(500 / np.clip(columns["vs30_m_s"], 200, 500)) / math.log(2.5)
    return np.sqrt(k["phi21"] + (k["phi22"] - k["phi21"]) * far + k["phi2V"] * (1 - far) * soft)


def _compute(name: str, region: _Region, columns: Columns, period_s: float) -> Estimate:
    k, vs30_m_s = table(name)[period_s], columns["vs30_m_s"]
    rock_pga_g = np.exp(_ln_rock(columns, table("parker2020")[0], region))
    site = k[f"{region.path_and_site}s2"] * np.log(np.minimum(vs30_m_s, k["V2"]) / 760)
    softness = np.exp(k["f5"] * (np.minimum(vs30_m_s, 760) - 200)) - math.exp(k["f5"] * 560)
    site += k["f4"] * softness * np.log1p(rock_pga_g / 0.05)  # f4 is 0 from 3 s on
    phi = _phi(columns, k)
    return Estimate(_ln_rock(columns, k, region) + site, np.hypot(k["Tau"], phi), k["Tau"], phi)


def _model(name: str, region: _Region) -> Model:
    of_psa = Model(
        name=f"parker2020:{name}",
        citation=f"Parker, Stewart, Boore, Atkinson & Hassani 2020, PEER 2020/03 ({region.words})",
        component="rotd50",
        distance="Rrup",
        classes=SUBDUCTION,
        needs={
            "interface": ("mw", "rrup_km", "vs30_m_s"),
            "intraslab": ("mw", "rrup_km", "depth_km", "vs30_m_s"),
        },
        periods_s=tuple(table("parker2020")),
        validity={
            "interface": {"mw": (4.5, 9.5), "rrup_km": (20, 1000), "vs30_m_s": (150, 2000)},
            "intraslab": {
                "mw": (4.5, 8.5),
                "rrup_km": (35, 1000),
                "depth_km": (20, 200),
                "vs30_m_s": (150, 2000),
            },
        },
        compute=partial(_compute, "parker2020", region),
    )
    compute_pgv = partial(_compute, "parker2020_pgv", region)
    return replace(
        of_psa, others=(replace(of_psa, measure=PGV, periods_s=(0.0,), compute=compute_pgv),)
    )


# The first is the default.
PARKER2020 = [_model(name, region) for name, region in _REGIONS.items()]
