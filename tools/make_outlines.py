"""Make sismoteca/io/world/outlines.geojson from Natural Earth's 1:10m shapefiles.

    pip install pyshp shapely
    python tools/make_outlines.py ne_10m_land.shp ne_10m_admin_0_boundary_lines_land.shp

The shapefiles are at naturalearthdata.com, and in conda-forge's package cartopy_offlinedata.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapefile
import shapely

OUTPUT = Path(__file__).parents[1] / "sismoteca/io/world/outlines.geojson"
FINE_FROM, FINE_TO = (-111, -57), (-62, 13)  # western South America, out to Rapa Nui
FINE_DEG, COARSE_DEG = 0.012, 0.1  # the farthest that a line may stray
LEAST_ISLAND = 5  # across, in those tolerances


def lines_of(path):
    for shape in shapefile.Reader(path).iterShapes():
        if shape.points:
            yield from np.split(np.array(shape.points), shape.parts[1:])


def is_fine(points):
    return ((points > FINE_FROM) & (points < FINE_TO)).all(axis=1)


def is_speck(ring):
    return np.ptp(ring, axis=0).max() < LEAST_ISLAND * (
        FINE_DEG if is_fine(ring)[0] else COARSE_DEG
    )


def simplified(line):
    """By Douglas and Peucker's method, each stretch to the tolerance of its region."""
    fine = is_fine(line)
    cuts = sorted({0, *(np.flatnonzero(np.diff(fine)) + 1), len(line) - 1})
    kept = [line[:1]]
    for start, end in pairwise(cuts):
        stretch = shapely.LineString(line[start : end + 1])
        tolerance_deg = FINE_DEG if fine[start] else COARSE_DEG
        kept.append(
            shapely.get_coordinates(stretch.simplify(tolerance_deg, preserve_topology=False))[1:]
        )
    return np.vstack(kept).round(2).tolist()


def feature(name, lines):
    rows = ",\n".join(json.dumps(line, separators=(",", ":")) for line in lines)
    geometry = f'{{"type":"MultiLineString","coordinates":[\n{rows}]}}'
    return f'{{"type":"Feature","id":"{name}","properties":null,"geometry":{geometry}}}'


if __name__ == "__main__":
    land_path, borders_path = sys.argv[1:]
    land = [simplified(ring) for ring in lines_of(land_path) if not is_speck(ring)]
    joined = shapely.line_merge(shapely.MultiLineString(list(lines_of(borders_path))))
    borders = [simplified(shapely.get_coordinates(line)) for line in joined.geoms]
    features = [
        feature("land", [ring for ring in land if len(ring) > 3]),
        feature("borders", [line for line in borders if len(line) > 2 or line[0] != line[-1]]),
    ]
    OUTPUT.write_text(
        '{"type":"FeatureCollection","credit":"Made with Natural Earth (public domain)",'
        f'"features":[{",".join(features)}]}}\n'
    )
