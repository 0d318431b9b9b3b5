"""Run by OpenQuake's Python: its rates of exceedance by bin, for a study. JSON in, JSON out."""

import json
import math
import sys

import numpy as np
from openquake.baselib import __version__
from openquake.hazardlib.calc import disagg
from openquake.hazardlib.contexts import simple_cmaker
from openquake.hazardlib.geo import NodalPlane, PlanarSurface, Point
from openquake.hazardlib.gsim.abrahamson_2015 import AbrahamsonEtAl2015SSlab
from openquake.hazardlib.gsim.montalva_2017 import MontalvaEtAl2017SInter
from openquake.hazardlib.imt import PGA, SA
from openquake.hazardlib.mfd import TruncatedGRMFD
from openquake.hazardlib.pmf import PMF
from openquake.hazardlib.scalerel import PointMSR
from openquake.hazardlib.site import Site, SiteCollection
from openquake.hazardlib.source import CharacteristicFaultSource, PointSource
from openquake.hazardlib.tom import PoissonTOM

MODELS = {"interface": MontalvaEtAl2017SInter, "intraslab": AbrahamsonEtAl2015SSlab}
EDGES = {"mag": np.arange(5, 9.6, 0.5), "dist": np.arange(0, 301, 25.0), "eps": np.arange(-3, 4.0)}


def source_of(given: dict):
    rates, kind, tom = given["rates"], given["tectonic_class"], PoissonTOM(1.0)
    mfd = TruncatedGRMFD(rates["min_mw"], rates["max_mw"], 0.1, rates["a"], rates["b"])
    if given["kind"] == "point":
        place = Point(given["longitude"], given["latitude"])
        planes, depths = PMF([(1, NodalPlane(0, 90, 90))]), PMF([(1, given["depth_km"])])
        return PointSource("1", "", kind, mfd, 1, PointMSR(), 1, tom, 0, 200, place, planes, depths)
    middle, strike = (
        Point(given["longitude"], given["latitude"], given["top_km"]),
        given["strike_deg"],
    )
    down_km = given["bottom_km"] - given["top_km"]
    across_km = down_km / math.tan(math.radians(given["dip_deg"]))
    lower = middle.point_at(across_km, down_km, strike + 90)
    corners = [
        each.point_at(given["length_km"] / 2, 0, strike + turn)
        for each, turn in ((middle, 180), (middle, 0), (lower, 0), (lower, 180))
    ]
    surface = PlanarSurface.from_corner_points(*corners)
    return CharacteristicFaultSource("1", "", kind, mfd, tom, surface, 90)


def site_of(study: dict) -> Site:
    at = study["site"]
    return Site(Point(at["longitude"], at["latitude"]), at["vs30_m_s"], 100, 1, backarc=0)


def distance_km(study: dict, given: dict) -> float:
    """The one that the source's model takes, which all its ruptures share."""
    kind = given["tectonic_class"]
    maker = simple_cmaker([MODELS[kind]()], ["PGA"])
    ruptures = maker.from_srcs([source_of(given)], SiteCollection([site_of(study)]))
    return float(ruptures["rrup" if kind == "interface" else "rhypo"][0])


def cells(study: dict, period_s: float, level_g: float) -> list:
    site, found = site_of(study), []
    for given in study["sources"]:
        kind = given["tectonic_class"]
        _, chances = disagg.disaggregation(
            [source_of(given)],
            site,
            SA(period_s) if period_s else PGA(),
            level_g,
            {kind: MODELS[kind]()},
            study["truncation_sigmas"],
            coord_bin_width=10,
            bin_edges=EDGES,
        )
        rates = -np.log1p(-chances.astype(float)).sum(axis=(2, 3, 5))
        found += [
            [given["name"], EDGES["mag"][m], EDGES["dist"][d], EDGES["eps"][e], rates[m, d, e]]
            for m, d, e in np.argwhere(rates > 0)
        ]
    return found


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    answers = [cells(asked["study"], *level) for level in asked["levels"]]
    distances_km = [distance_km(asked["study"], each) for each in asked["study"]["sources"]]
    json.dump(
        {"version": __version__, "answers": answers, "distances_km": distances_km}, sys.stdout
    )
