"""The settings that make an archive Chilean by default."""

from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from sismoteca.motion.declustering import ReasenbergRules
from sismoteca.motion.site.proxies import ProxyWeights
from sismoteca.motion.slab import TectonicRules
from sismoteca.settings import Settings


class Conversion(Settings):
    """Mw = slope × magnitude + intercept, within the limits."""

    scale: str
    slope: float
    intercept: float
    sigma: float | None = None
    citation: str
    min_depth_km: float | None = None
    max_depth_km: float | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    bounds: tuple[float, float, float, float] | None = None  # south, north, west, east


_CHILEAN_ML = {"scale": "ML", "bounds": (-60, -14, -82, -62)}
_BASTIAS = {**_CHILEAN_ML, "citation": "Bastías 2016"}
_SCORDILIS = {"citation": "Scordilis 2006"}
_CONVERSIONS = [
    # Bastías 2016, eq. 3.1 and 3.2
    {**_BASTIAS, "slope": 0.915, "intercept": 0.491, "sigma": 0.26, "max_depth_km": 50},
    {**_BASTIAS, "slope": 0.847, "intercept": 0.694, "sigma": 0.25, "min_depth_km": 50},
    {**_CHILEAN_ML, "slope": 0.86, "intercept": 0.81, "citation": "Vilches 2016"},  # §3.1
    {**_SCORDILIS, "scale": "Ms", "slope": 0.67, "intercept": 2.07, "sigma": 0.17}
    | {"min_magnitude": 3.0, "max_magnitude": 6.15},
    {**_SCORDILIS, "scale": "Ms", "slope": 0.99, "intercept": 0.08, "sigma": 0.2}
    | {"min_magnitude": 6.15, "max_magnitude": 8.2},
    {**_SCORDILIS, "scale": "mb", "slope": 0.85, "intercept": 1.03, "sigma": 0.29}
    | {"min_magnitude": 3.5, "max_magnitude": 6.2},
]


class CommonName(Settings):
    """For the earthquake within two minutes and 0.7 magnitudes of these."""

    name: str
    time: AwareDatetime
    mw: float


_COMMON_NAMES = [
    CommonName(name=name, time=datetime.fromisoformat(time).replace(tzinfo=UTC), mw=mw)
    for name, time, mw in (
        ("Valdivia", "1960-05-22 19:11", 9.5),
        ("La Ligua", "1965-03-28 16:33", 7.4),
        ("Valparaíso (Algarrobo)", "1985-03-03 22:47", 8.0),
        ("Antofagasta", "1995-07-30 05:11", 8.0),
        ("Punitaqui", "1997-10-15 01:03", 7.1),
        ("Arequipa", "2001-06-23 20:33", 8.4),
        ("Tarapacá", "2005-06-13 22:44", 7.8),
        ("Pisco", "2007-08-15 23:41", 8.0),
        ("Tocopilla", "2007-11-14 15:41", 7.7),
        ("Michilla", "2007-12-16 08:09", 6.7),
        ("Maule", "2010-02-27 06:34", 8.8),
        ("Pichilemu", "2010-03-11 14:40", 6.9),
        ("Constitución", "2012-03-25 22:37", 7.1),
        ("Iquique (Pisagua)", "2014-04-01 23:47", 8.2),
        ("Illapel", "2015-09-16 22:55", 8.3),
        ("Chiloé", "2016-12-25 14:22", 7.6),
        ("Valparaíso", "2017-04-24 21:38", 6.9),
        ("Coquimbo", "2019-01-20 01:33", 6.7),
    )
]


class EventRules(Settings):
    # Bastías 2016, Table 3.1
    magnitude_agencies: list[str] = Field(
        default=["GCMT", "CSN", "ISC", "*"],
        description="Whose magnitude comes first; * is any other.",
    )
    time_agencies: list[str] = Field(
        default=["CSN", "ISC", "*", "GCMT"], description="Whose origin time comes first."
    )
    location_agencies: list[str] = Field(
        default=["CSN", "ISC", "*", "GCMT"], description="Whose hypocentre comes first."
    )
    agency_aliases: dict[str, str] = Field(
        default={"GUC": "CSN", "HRV": "GCMT", "HRVD": "GCMT", "CMT": "GCMT"}
        | {"ISC-GEM": "ISC", "ISCGEM": "ISC"},
        description="Other names of the agencies above.",
    )
    conversions: list[Conversion] = Field(
        default=[Conversion.model_validate(each) for each in _CONVERSIONS],
        description="To Mw from other scales. The first that covers a magnitude is used.",
    )
    preferred_conversion: str = Field(
        default="Bastías 2016", description="Conversions with this citation are tried first."
    )
    declustering: Literal["gardner_knopoff", "reasenberg"] = Field(
        default="gardner_knopoff", description="The method behind `aftershock`."
    )
    merge_within_s: float = Field(
        default=20.0,
        gt=0,
        le=120,
        description="Two catalogues' entries this close in time are one,",
    )
    merge_within_km: float = Field(
        default=120.0, gt=0, description="if they are this close in place,"
    )
    merge_within_magnitude: float = Field(default=1.0, gt=0, description="and this close in size.")
    common_names: list[CommonName] = Field(
        default=_COMMON_NAMES, description="What people call the region's great earthquakes."
    )

    @model_validator(mode="after")
    def _known_conversion(self) -> Self:
        cited = sorted({each.citation for each in self.conversions})
        if self.preferred_conversion not in ("Bastías 2016", *cited):
            raise ValueError(f"preferred_conversion is one of {', '.join(cited)}")
        return self


class SiteRules(Settings):
    classes: dict[str, float] = Field(
        default={"A": 900, "B": 500, "C": 350, "D": 180, "E": 0},
        description="The least Vs30 (m/s) of each class of `site_class`: NCh433 with DS61.",
    )
    same_station_within_km: float = Field(
        default=30.0, gt=0, description="A code without a network joins a namesake this near."
    )
    backarc: bool | None = Field(default=False, description="For a station of which nothing says.")
    measured_vs30_sigma: float = Field(default=0.1, gt=0, description="For a claim without one.")
    inferred_vs30_sigma: float = Field(
        default=0.4, gt=0, description="Likewise, if it is inferred."
    )
    unstated_vs30_sigma: float = Field(
        default=0.3, gt=0, description="Likewise, if it says neither."
    )
    least_hv_records: int = Field(default=1, ge=1, description="For an f0 from earthquake records.")
    least_proxy_records: int = Field(default=3, ge=1, description="For a Vs30 from that f0.")
    kappa_slope_s_km: float = Field(
        default=5e-5,
        gt=0,
        description="Usual growth of kappa with distance, 1 / (Q × Vs); few records lean on it.",
    )
    stable_region: bool = Field(default=False, description="Which of Wald & Allen's tables serves.")
    proxy_weights: ProxyWeights = ProxyWeights()

    def class_of(self, vs30_m_s: float | None) -> str | None:
        reached = [name for name, least in self.classes.items() if vs30_m_s and vs30_m_s >= least]
        return max(reached, key=self.classes.__getitem__, default=None)


class RuptureRules(Settings):
    trim_fraction: float = Field(
        default=0.15,
        ge=0,
        lt=1,
        description="A slip model's edges below this share of peak slip go.",
    )


class Region(Settings):
    datasets: list[str] = Field(
        default=["sismoteca", "*"], description="Whose row `flatfile` serves, if several have one."
    )
    events: EventRules = EventRules()
    tectonics: TectonicRules = TectonicRules()
    reasenberg: ReasenbergRules = ReasenbergRules()
    ruptures: RuptureRules = RuptureRules()
    sites: SiteRules = SiteRules()
