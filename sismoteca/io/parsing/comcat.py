"""The products in the USGS's GeoJSON of one earthquake. Each list has the preferred first."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import EventReport, Mechanism
from sismoteca.io.parsing import earthquakes
from sismoteca.io.parsing.numbers import number
from sismoteca.io.parsing.ruptures import object_of, text_of
from sismoteca.io.parsing.text import decode
from sismoteca.io.parsing.times import parse_time

Product = dict[str, Any]

_CENTROID_WITHIN_S = 600.0  # some tensors have 1970 and 0°, 0° for none


def product_files(detail: bytes, kind: str) -> list[dict[str, str]]:
    """For each product of a kind, its files' addresses by their names."""
    properties = object_of(object_of(json.loads(decode(detail))).get("properties"))
    return [
        {name: text_of(object_of(file).get("url")) for name, file in contents.items()}
        for contents in (object_of(each.get("contents")) for each in _products(properties, kind))
    ]


def add_products(report: EventReport, properties: dict[str, Any]) -> None:
    """Who made the preferred solution, and the moment tensors. A faulty one is passed over."""
    for product in _products(properties, "origin")[:1]:
        said = object_of(product.get("properties"))
        source = text_of(product.get("source")) or report.origins[0].agency
        report.origins[0].agency = (text_of(said.get("origin-source")) or source).upper()
        for magnitude in report.magnitudes:
            magnitude.agency = (text_of(said.get("magnitude-source")) or source).upper()
    for kind in ("moment-tensor", "focal-mechanism"):  # first motions only for want of a tensor
        for product in [] if report.mechanisms else _products(properties, kind):
            with suppress(BadFile):
                _add_solution(report, product)


def _products(properties: dict[str, Any], kind: str) -> list[Product]:
    listed = object_of(properties.get("products")).get(kind)
    products = map(object_of, listed if isinstance(listed, list) else [])
    return [each for each in products if text_of(each.get("status")).upper() != "DELETE"]


def _add_solution(report: EventReport, product: Product) -> None:
    said = {name: text_of(value) for name, value in object_of(product.get("properties")).items()}
    agency = said.get("beachball-source") or text_of(product.get("source"))

    def value(name: str) -> float:
        return number(said.get(name, ""), name)

    if "nodal-plane-1-strike" in said:
        rake = "nodal-plane-1-rake" if "nodal-plane-1-rake" in said else "nodal-plane-1-slip"
        angles = value("nodal-plane-1-strike"), value("nodal-plane-1-dip"), value(rake)
        report.mechanisms.append(earthquakes.mechanism(agency, *angles))
    else:
        axes = ((value(f"{axis}-axis-azimuth"), value(f"{axis}-axis-plunge")) for axis in "tp")
        report.mechanisms.append(_plane_of_axes(agency, *axes))
    if (scale := said.get("derived-magnitude-type", "")).lower().startswith("mw"):
        report.magnitudes.append(earthquakes.magnitude(agency, value("derived-magnitude"), scale))
    if len(report.mechanisms) == 1 and (origin_time := report.origins[0].time):
        time = parse_time(said.get("derived-eventtime", ""))
        place = (value(f"derived-{name}") for name in ("latitude", "longitude", "depth"))
        if abs((time - origin_time).total_seconds()) < _CENTROID_WITHIN_S:
            report.origins.append(earthquakes.origin(agency, time, *place, centroid=True))


def _plane_of_axes(agency: str, *axes_deg: tuple[float, float]) -> Mechanism:
    """From the azimuth and plunge of T and P (Aki & Richards 2002, §4.5); north, east, down."""
    azimuth, plunge = np.radians(axes_deg).T
    t, p = np.array(
        [np.cos(azimuth) * np.cos(plunge), np.sin(azimuth) * np.cos(plunge), np.sin(plunge)]
    ).T
    normal, slip = (t + p, t - p) if t[2] + p[2] <= 0 else (-t - p, p - t)
    strike = np.arctan2(-normal[0], normal[1])
    dip = np.arctan2(np.hypot(*normal[:2]), -normal[2])
    along = np.array([np.cos(strike), np.sin(strike), 0])
    up_dip = np.array([np.sin(strike) * np.cos(dip), -np.cos(strike) * np.cos(dip), -np.sin(dip)])
    rake = np.arctan2(slip @ up_dip, slip @ along)
    return earthquakes.mechanism(agency, *np.degrees([strike, dip, rake]).round(1).tolist())
