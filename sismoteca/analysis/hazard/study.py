"""A hazard study as its TOML file states it: a site, sources, and their models."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from sismoteca.motion.tectonics import TectonicClass
from sismoteca.settings import Settings

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Depth = Annotated[float, Field(ge=0, le=700)]
Strike = Annotated[float, Field(ge=0, le=360)]
Dip = Annotated[float, Field(gt=0, le=90)]
Magnitude = Annotated[float, Field(ge=0, le=10)]
Period = Annotated[float, Field(ge=0)]
Value = bool | float | str

# What the geometry and the rates decide, and so no table of values may state.
COMPUTED = ("mw", "rrup_km", "rjb_km", "rhypo_km", "repi_km", "rx_km", "ry0_km", "tectonic_class")


class WithValues(Settings):
    values: dict[str, Value] = Field(default={}, description="Other columns that a model needs.")

    @field_validator("values")
    @classmethod
    def _not_computed(cls, values: dict[str, Value]) -> dict[str, Value]:
        for name in values:
            if name in COMPUTED or name in cls.model_fields:
                raise ValueError(f"{name} has a field of its own, or comes from the source")
        return values


class SiteTerm(Settings):
    """δS2S: numbers by period, or the term that a fit found for a station."""

    periods_s: list[Period] = []
    ln: list[float] = []
    station: str | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.station is None) != bool(self.ln):
            raise ValueError("give either station, or periods_s and ln")
        if len(self.periods_s) != len(self.ln):
            raise ValueError("ln needs one number for each of periods_s")
        if self.periods_s != sorted(set(self.periods_s)):
            raise ValueError("periods_s must increase")
        return self


class Site(WithValues):
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    vs30_m_s: PositiveFloat | None = None
    backarc: bool | None = None
    term: SiteTerm | None = None


class Rates(Settings):
    """Gutenberg-Richter, cut at both ends: 10^(a - b m1) - 10^(a - b m2) a year from m1 to m2."""

    a: float | None = Field(default=None, le=15)
    rate_per_year: PositiveFloat | None = None  # of all earthquakes from min_mw to max_mw
    b: float = Field(gt=0, le=5)
    min_mw: Magnitude
    max_mw: Magnitude

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.a is None) == (self.rate_per_year is None):
            raise ValueError("give either a or rate_per_year")
        if self.max_mw < self.min_mw:
            raise ValueError("max_mw is below min_mw")
        if self.max_mw == self.min_mw and self.a is not None:
            raise ValueError("a source of one magnitude needs rate_per_year, not a")
        return self


class BaseSource(WithValues):
    name: str = Field(min_length=1)
    tectonic_class: TectonicClass
    rates: Rates
    rake_deg: float | None = Field(default=None, ge=-180, le=360)
    model: dict[str, PositiveFloat] | None = Field(default=None, description="Weights by name.")

    @field_validator("model", mode="before")
    @classmethod
    def _name_alone(cls, model: Any) -> Any:
        return {model: 1.0} if isinstance(model, str) else model

    @field_validator("model")
    @classmethod
    def _weights_add_up(cls, model: dict[str, float] | None) -> dict[str, float] | None:
        if model is not None and not math.isclose(sum(model.values()), 1, abs_tol=1.001e-3):
            raise ValueError(f"the weights add up to {sum(model.values()):g}, not to 1")
        return model


class DistanceSource(BaseSource):
    """Points at one straight-line distance from the site."""

    kind: Literal["distance"]
    distance_km: PositiveFloat
    depth_km: Depth

    @model_validator(mode="after")
    def _no_nearer_than_deep(self) -> Self:
        if self.distance_km < self.depth_km:
            raise ValueError("distance_km is to the hypocentre, so it cannot be below depth_km")
        return self


class Hypocentres(BaseSource):
    """Points; or, with a strike and a dip, the centres of rectangles of median size."""

    depth_km: Depth
    strike_deg: Strike | None = None
    dip_deg: Dip | None = None

    @model_validator(mode="after")
    def _both_angles(self) -> Self:
        if (self.strike_deg is None) != (self.dip_deg is None):
            raise ValueError("give both strike_deg and dip_deg, or neither")
        return self


class PointSource(Hypocentres):
    kind: Literal["point"]
    latitude: Latitude
    longitude: Longitude


class Corner(Settings):
    latitude: Latitude
    longitude: Longitude


class AreaSource(Hypocentres):
    kind: Literal["area"]
    corners: list[Corner] = Field(min_length=3)
    spacing_km: PositiveFloat = 5.0


class PlaneSource(BaseSource):
    """A rectangle that dips to the right of its strike, placed by the middle of its top edge."""

    kind: Literal["plane"]
    latitude: Latitude
    longitude: Longitude
    strike_deg: Strike
    dip_deg: Dip
    length_km: float = Field(gt=0, le=2000)
    top_km: Depth
    bottom_km: Depth
    spacing_km: PositiveFloat = 5.0

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.bottom_km <= self.top_km:
            raise ValueError("bottom_km must be deeper than top_km")
        return self


Source = DistanceSource | PointSource | AreaSource | PlaneSource


class Bins(Settings):
    """The widths of a disaggregation's bins, whose edges are their multiples."""

    mw_step: float = Field(default=0.5, ge=0.01)
    distance_step_km: float = Field(default=25, ge=1)
    epsilon_step: float = Field(default=1, ge=0.1)


class Study(Settings):
    title: str = ""
    component: str | None = None
    periods_s: list[Period] = Field(default=[0, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3], min_length=1)
    levels_g: list[PositiveFloat] | None = Field(default=None, min_length=1)
    truncation_sigmas: PositiveFloat | None = None
    magnitude_step: float = Field(default=0.1, ge=0.001, le=0.5)
    disaggregation: Bins = Bins()
    site: Site
    sources: list[Annotated[Source, Field(discriminator="kind")]] = Field(min_length=1)

    @field_validator("sources")
    @classmethod
    def _named_once(cls, sources: list[Source]) -> list[Source]:
        names = [source.name for source in sources]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two sources are named {name!r}")
        return sources

    @field_validator("sources")
    @classmethod
    def _site_is_placed(cls, sources: list[Source], given: Any) -> list[Source]:
        site = given.data.get("site")
        if site and None in (site.latitude, site.longitude):
            for source in sources:
                if source.kind != "distance":
                    raise ValueError(f"{source.name!r} needs site.latitude and site.longitude")
        return sources
