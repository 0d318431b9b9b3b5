"""The subducting plate under a place: its depth and attitude, and how far off its trench is."""

import math
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from sismoteca.motion.maps import KM_PER_DEGREE, Grid, Outline
from sismoteca.settings import Settings

_PROBE_KM = 100.0  # how far to either side of a trench the grids are asked for the slab
_SAME_TRENCH_KM = 200.0
_Place = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=360)]]

# fmt: off
# Rounded from the trench in J. T. Drápela's Slip-Informed Ground Motion Models repository (MIT).
# The last two points carry it on, approximately, off southern Peru.
_PERU_CHILE_TRENCH = [
    (-48.0, -76.69), (-46.6, -75.85), (-45.3, -76.0), (-43.5, -75.55), (-41.7, -75.37),
    (-40.1, -74.95), (-38.8, -74.83), (-38.0, -74.52), (-37.2, -74.49), (-36.2, -74.14),
    (-34.0, -73.05), (-32.8, -72.75), (-30.1, -72.48), (-28.6, -72.17), (-27.3, -71.75),
    (-25.6, -71.45), (-23.5, -71.33), (-21.4, -71.13), (-20.2, -71.21), (-19.5, -71.5),
    (-18.4, -72.4), (-17.3, -73.9), (-15.2, -76.3),
]
# The median of Slab2 (Hayes et al. 2018) from 17°S to 46°S.
_CHILE_SECTION_KM: list[tuple[float, float]] = [
    (0, 10), (50, 18), (100, 33), (150, 54), (200, 76), (300, 117), (400, 153), (500, 206),
    (700, 381),
]
# fmt: on


class TectonicRules(Settings):
    trench: list[_Place] = Field(
        default=_PERU_CHILE_TRENCH,
        description="Latitude and longitude along the trench, with the slab on the right. "
        "It serves where no loaded trench does; [] is none.",
    )
    dip_direction_deg: float | None = Field(
        default=None,
        description="The azimuth of the slab's dip from a loaded trench, if no grid tells.",
    )
    section_km: list[tuple[float, float]] = Field(
        default=_CHILE_SECTION_KM,
        min_length=2,
        description="Distance from the trench and depth of the slab, where no grid covers.",
    )
    seaward_reach_km: float = Field(
        default=300.0, gt=0, description="The trench says nothing of places farther out to sea,"
    )
    landward_reach_km: float = Field(default=1000.0, gt=0, description="or farther inland.")
    outer_rise_within_km: float = Field(
        default=10.0, description="The outer rise ends this far landward of the trench."
    )
    outer_rise_max_depth_km: float = Field(
        default=60.0, gt=0, description="A deeper event there is intraslab."
    )
    centroid_overrules_outer_rise: bool = Field(
        default=False,
        description="Call an event interface if its centroid and mechanism are, "
        "though its epicentre is on the outer rise.",
    )
    interface_max_depth_km: float = Field(
        default=55.0, gt=0, description="The interface has no earthquakes below this."
    )
    interface_above_km: float = Field(
        default=15.0, ge=0, description="An interface event may be located this far above the slab,"
    )
    interface_below_km: float = Field(default=25.0, ge=0, description="or this far below its top.")
    interface_max_angle_deg: float = Field(
        default=45.0,
        gt=0,
        description="The largest rotation (Kagan angle) from pure thrust on the slab's top.",
    )
    megathrust_mw: float = Field(
        default=8.0, description="From this size, a focus too shallow for the interface is ignored."
    )
    crust_max_depth_km: float = Field(
        default=60.0, gt=0, description="A deeper event is intraslab, even if above the slab's top."
    )

    @field_validator("trench")
    @classmethod
    def _is_a_line(cls, points: list[_Place]) -> list[_Place]:
        if len(set(points)) == 1:
            raise ValueError("a trench needs two or more different points")
        return points

    @field_validator("section_km")
    @classmethod
    def _runs_landward(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if any(near[0] >= far[0] for near, far in pairwise(points)):
            raise ValueError("distances must increase")
        return points


class SlabPoint(NamedTuple):
    """Strikes follow the right-hand rule: the slab dips to the right."""

    depth_km: float | None  # of the slab's top; these three are None off the grids
    strike_deg: float | None
    dip_deg: float | None
    trench_km: float | None  # positive landward; None beyond the trench's ends or far from it
    trench_strike_deg: float | None


class Slab:
    """The first grid that covers a place serves it. The rules' trench backs up `trench`."""

    def __init__(self, rules: TectonicRules, grids: list[Grid], trench: Outline | None) -> None:
        self.rules, self.grids = rules, grids
        own = Outline([np.array(rules.trench, float)] if rules.trench else [])
        self.trench = trench or own
        # A file's points may run either way. A part whose landward side is unknown is left out.
        parts = [self._oriented(part, own) for part in trench.parts] if trench else []
        self.has_unsided_trench = any(part is None for part in parts)
        sided = Outline([part for part in parts if part is not None])
        self._trenches = [each for each in (sided, own) if each.parts]

    def at(self, latitude: float, longitude: float) -> SlabPoint:
        return SlabPoint(*self._top(latitude, longitude), *self._from_trench(latitude, longitude))

    def typical_at(self, trench_km: float) -> tuple[float, float]:
        """Depth (km) and dip of the rules' cross-section, for places that no grid covers."""
        section = self.rules.section_km
        index = 1
        while index < len(section) - 1 and section[index][0] < trench_km:
            index += 1
        (near_km, shallow_km), (far_km, deep_km) = section[index - 1], section[index]
        gradient = (deep_km - shallow_km) / (far_km - near_km)
        depth_km = shallow_km + gradient * max(trench_km - near_km, 0)
        return depth_km, math.degrees(math.atan(gradient))

    def _top(
        self, latitude: float, longitude: float
    ) -> tuple[float, float, float] | tuple[None, None, None]:
        for grid in self.grids:
            if found := grid.with_gradient(latitude, longitude):
                depth_km, north, east = found
                strike_deg = (math.degrees(math.atan2(east, north)) - 90) % 360
                return depth_km, strike_deg, math.degrees(math.atan(math.hypot(north, east)))
        return None, None, None

    def _from_trench(
        self, latitude: float, longitude: float
    ) -> tuple[float, float] | tuple[None, None]:
        for trench in self._trenches:
            offset = trench.offset(latitude, longitude)
            near = -self.rules.seaward_reach_km <= offset.right_km <= self.rules.landward_reach_km
            if near and not offset.beyond_ends:
                return offset.right_km, offset.azimuth_deg
        return None, None

    def _oriented(self, part: np.ndarray, own: Outline) -> np.ndarray | None:
        """With the slab on its right: by the grids, else the rules' trench or dip direction."""
        by_grids = by_own = by_setting = 0.0
        for latitude, longitude, azimuth_deg in Outline([part]).samples()[::5]:
            right = math.radians(azimuth_deg + 90)
            north = _PROBE_KM / KM_PER_DEGREE * math.cos(right)
            east = _PROBE_KM / KM_PER_DEGREE * math.sin(right) / math.cos(math.radians(latitude))
            by_grids += self._top(latitude + north, longitude + east)[0] or 0
            by_grids -= self._top(latitude - north, longitude - east)[0] or 0
            if own.parts and abs((seen := own.offset(latitude, longitude))[0]) < _SAME_TRENCH_KM:
                by_own += math.cos(math.radians(azimuth_deg - seen.azimuth_deg))
            if self.rules.dip_direction_deg is not None:
                by_setting += math.cos(right - math.radians(self.rules.dip_direction_deg))
        vote = by_grids or by_setting or by_own
        if not vote:
            return None
        return part if vote > 0 else part[::-1]
