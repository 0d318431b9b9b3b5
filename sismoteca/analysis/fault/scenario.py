"""A scenario as its TOML file states it. Where each default comes from is in the manual."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    ValidationError,
    field_validator,
    model_validator,
)

from sismoteca.errors import SismotecaError
from sismoteca.motion.rupture.planes import SCALING
from sismoteca.settings import Model, Settings

MOST_SUBFAULTS = 20_000

Share = Annotated[float, Field(ge=0, le=1)]
Velocity = Annotated[float, Field(gt=0, le=15)]  # km/s: a value in m/s is refused
Vs30 = Annotated[float, Field(ge=30, le=5000)]


class Slip(Settings):
    """Places on the plane are shares of its length along strike and of its width down dip."""

    kind: Literal["uniform", "gaussian", "random"] = "uniform"
    centre: tuple[Share, Share] = (0.5, 0.5)
    spread: float = Field(default=0.25, ge=0.02, description="The Gaussian's sigma, as a share.")
    variation: float = Field(
        default=0.6, ge=0, le=2, description="Of random slip: sigma of its ln."
    )
    seed: int | None = Field(
        default=None, ge=0, description="Else random slip changes by realisation."
    )


class FaultSource(Settings):
    kind: Literal["point", "plane", "slip_model"] = "plane"
    mw: float = Field(ge=2, le=9.6)
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=360)
    depth_km: float = Field(gt=0, le=700)
    strike_deg: float | None = Field(default=None, ge=0, le=360)
    dip_deg: float | None = Field(default=None, ge=0, le=90)
    rake_deg: float | None = Field(default=None, ge=-180, le=360)

    stress_drop_bar: float = Field(default=200, ge=0.1, le=20_000)
    gamma: float = Field(default=2, ge=1, le=4)
    upper_share: float = Field(
        default=0, ge=0, le=0.98, description="Of the high frequencies, from a second corner."
    )
    upper_corner_hz: float = Field(default=1, ge=0.01, le=20)
    corner_constant: float = Field(default=4.9e6, ge=1e6, le=1e7)
    pulsing_share: float = Field(default=0.5, gt=0, le=1)
    restore_moment: bool = Field(default=False, description="At the longest periods.")
    rupture_velocity_ratio: float = Field(default=0.8, ge=0.1, le=1.8, description="Over Vs.")

    length_km: float | None = Field(default=None, gt=0, le=1500)
    width_km: float | None = Field(default=None, gt=0, le=500)
    subfault_km: PositiveFloat = 10
    hypocentre: tuple[Share, Share] = (0.5, 0.5)
    slip: Slip = Slip()

    event: str | None = Field(
        default=None, description="The archive's event whose slip model, or plane, is taken."
    )
    model: str | None = Field(
        default=None, description="Its name or file, if the event has several."
    )
    file: str | None = Field(
        default=None, description="Or a slip model's file, beside the scenario."
    )

    @property
    def size_km(self) -> tuple[float, float]:
        length_km, width_km = (10 ** (a + b * self.mw) for a, b in SCALING["intraslab"])
        return self.length_km or length_km, self.width_km or width_km

    @property
    def grid(self) -> tuple[int, int]:
        """Subfaults along strike and down dip."""
        along, down = (max(1, round(side_km / self.subfault_km)) for side_km in self.size_km)
        return along, down

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.kind == "slip_model":
            if (self.event is None) == (self.file is None):
                raise ValueError("a slip model needs one of source.event and source.file")
            return self
        for name in ("event", "model", "file"):
            if getattr(self, name) is not None:
                raise ValueError(f'source.{name} goes with source.kind = "slip_model"')
        for name in ("strike_deg", "dip_deg", "rake_deg"):
            if getattr(self, name) is None:
                raise ValueError(f"a {self.kind} needs source.{name}")
        if self.kind == "plane":
            self._check_plane()
        return self

    def _check_plane(self) -> None:
        width_km = self.size_km[1]
        rise_km = self.hypocentre[1] * width_km * math.sin(math.radians(self.dip_deg or 0))
        if rise_km > self.depth_km + 1e-9:
            raise ValueError(
                f"the fault breaks the surface: its top is {rise_km - self.depth_km:.3g} km above "
                f"the ground. Raise source.depth_km to {math.ceil(rise_km * 10) / 10:g}, or lower "
                f"source.width_km ({width_km:.3g}), source.dip_deg or source.hypocentre"
            )
        if (count := math.prod(self.grid)) > MOST_SUBFAULTS:
            raise ValueError(
                f"source.subfault_km makes {count} subfaults, and the most is {MOST_SUBFAULTS}"
            )


class Layer(Settings):
    top_km: NonNegativeFloat
    vp_km_s: Velocity
    vs_km_s: Velocity
    density_g_cm3: float = Field(ge=1, le=6)

    @model_validator(mode="after")
    def _is_solid(self) -> Self:
        if self.vp_km_s <= self.vs_km_s * math.sqrt(4 / 3):
            raise ValueError("vp_km_s must be over 1.155 times vs_km_s, as in any solid")
        return self


# Thinned from the model that KDEllipsPy (A. Villarroel) uses near Copiapó.
NORTHERN_CHILE = tuple(
    Layer(top_km=top, vp_km_s=vp, vs_km_s=vs, density_g_cm3=density)
    for top, vp, vs, density in (
        (0, 5.21, 2.99, 2.5),
        (4.5, 5.55, 3.19, 2.5),
        (10.5, 5.98, 3.44, 2.6),
        (15, 6.80, 3.75, 2.8),
        (25, 6.95, 3.94, 3.0),
        (35, 7.11, 4.11, 3.1),
        (45, 7.69, 4.30, 3.3),
        (60, 8.48, 4.73, 3.4),
    )
)


class WavePath(Settings):
    layers: tuple[Layer, ...] = Field(default=NORTHERN_CHILE, min_length=1)
    q0_p: PositiveFloat = 1300
    q0_s: PositiveFloat = 800
    q_exponent: float = Field(default=0, ge=0, le=1)
    spreading_hinges_km: tuple[PositiveFloat, ...] = (50, 100)
    spreading_exponents: tuple[Annotated[float, Field(ge=-1, le=4)], ...] = (1, -0.1, 1.4)
    scattered_share: Share = Field(
        default=0, description="Of the energy, which ignores the pattern."
    )

    @field_validator("layers")
    @classmethod
    def _go_down(cls, layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
        if layers[0].top_km != 0 or any(a.top_km >= b.top_km for a, b in pairwise(layers)):
            raise ValueError("top_km must start at 0 and grow from each layer to the next")
        return layers

    @model_validator(mode="after")
    def _hinges_fit(self) -> Self:
        hinges_km = self.spreading_hinges_km
        if len(self.spreading_exponents) != len(hinges_km) + 1:
            raise ValueError(
                "path.spreading_exponents needs one value more than path.spreading_hinges_km"
            )
        if any(a >= b for a, b in pairwise(hinges_km)):
            raise ValueError("path.spreading_hinges_km must grow")
        return self


class Sites(Settings):
    kappa_s: float = Field(default=0.025, ge=0, le=0.3)
    default_vs30_m_s: Vs30 = 760
    class_vs30_m_s: dict[str, Vs30] = {"A": 950, "B": 600, "C": 315}
    amplify: bool = Field(default=True, description="False leaves the bare layered model.")
    use_vs30: bool = Field(default=True, description="False ignores profiles, Vs30 and classes.")
    use_hv: bool = False
    rock_hv: PositiveFloat = Field(default=1, description="The H/V that means no amplification.")


class Envelope(Settings):
    epsilon: float = Field(default=0.05, ge=0.01, le=0.9)
    eta: float = Field(default=0.01, gt=0, le=0.5)
    duration_factor: float = Field(default=2.4, ge=0.5, le=10)
    path_s_per_km: float = Field(default=0.05, ge=0, le=1)


class Scenario(Settings):
    name: str = "scenario"
    dt_s: float = Field(default=0.01, ge=0.001, le=0.1)
    source: FaultSource
    path: WavePath = WavePath()
    site: Sites = Sites()
    envelope: Envelope = Envelope()

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """With other values, given as tables or by dotted names such as `source.dip_deg`."""
        values = self.model_dump(mode="json", include=set(Scenario.model_fields))
        _merge(values, changes)
        return checked(Scenario, values)

    def value_of(self, name: str) -> Any:
        value: Any = self.model_dump(mode="json")
        for key in name.split("."):
            value = value[_place(value, key)]
        return value


def checked(kind: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise SismotecaError("; ".join(faults)) from error


def _merge(values: Any, changes: Mapping[str, Any]) -> None:
    for name, value in changes.items():
        key, dot, rest = name.partition(".")
        change = {rest: value} if dot else value
        place = _place(values, key)
        inner = values[place] if isinstance(values, list) else values.get(place)
        if isinstance(change, Mapping) and isinstance(inner, dict | list):
            _merge(inner, change)
        else:
            values[place] = change


def _place(values: Any, key: str) -> Any:
    if not isinstance(values, list):
        return key
    if not key.isdecimal() or int(key) >= len(values):
        raise SismotecaError(f"a list of {len(values)} has no item {key!r}; they count from 0")
    return int(key)
