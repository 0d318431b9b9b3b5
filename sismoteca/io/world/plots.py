"""Coastlines and borders under a Matplotlib map."""

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sismoteca.io.world import outlines


def draw_coast(axes: Axes) -> None:
    """On axes of longitude and latitude that hold their data already, and keep their limits."""
    (west, east), (south, north) = sorted(axes.get_xlim()), sorted(axes.get_ylim())
    spare = 2 * max(east - west, north - south)  # a fixed aspect widens the view when it is drawn
    bounds = west - spare, east + spare, south - spare, north + spare
    coast = LineCollection(outlines("land", *bounds), colors="0.25", linewidths=0.7, gid="coast")
    borders = LineCollection(outlines("borders", *bounds), colors="0.55", linewidths=0.4)
    for lines in (coast, borders):
        axes.add_collection(lines, autolim=False).set_zorder(2)
