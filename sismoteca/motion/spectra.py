"""Response spectra of a record, for any of its components."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS, channels_needed
from sismoteca.motion.directions import (
    AS_RECORDED,
    DIRECTIONS,
    PRINCIPAL,
    combine,
    gmroti50_angle_deg,
    principal_angles_deg,
)
from sismoteca.motion.oscillator import peak_responses
from sismoteca.motion.periods import DAMPINGS, NGA_PERIODS_S
from sismoteca.motion.scalars import sample_peaks
from sismoteca.motion.units import G_M_S2, Array

INTERPOLATIONS = ("sinc", "linear")

# PGA and the other scalars have no damping: their GMRotI50 takes the angle of this one.
SCALAR_DAMPING = 0.05

Spectra = dict[tuple[str, float], Array]

Channels = dict[str, Array]


def response_spectra(
    h1: Array | None,
    h2: Array | None,
    vertical: Array | None,
    dt_s: float,
    *,
    periods_s: Sequence[float] | Array = NGA_PERIODS_S,
    dampings: Sequence[float] = DAMPINGS,
    components: Sequence[str] = COMPONENTS,
    interpolation: str = "sinc",
    seed: int = 0,
    max_usable_period_s: float | None = None,
) -> Spectra:
    """PSA in g at `periods_s`, by (component, damping), of orthogonal accelerations in m/s².

    Period 0 gives PGA, the largest sample. `interpolation` says how samples are joined: `sinc`
    for the band-limited signal, `linear` for PEER's straight lines. `seed` decides `random`.
    GMRotI50's angle is fitted at the NGA periods up to `max_usable_period_s`, whichever periods
    are asked for; nothing is masked.
    """
    channels = checked_channels(h1, h2, vertical, dt_s)
    oscillators = Oscillators.checked(dt_s, periods_s, dampings, interpolation)
    return component_spectra(channels, oscillators, components, seed, max_usable_period_s)[0]


@dataclass(frozen=True)
class Oscillators:
    """Every pairing of some periods and dampings, and how they meet a record's samples."""

    dt_s: float
    periods_s: tuple[float, ...]
    dampings: tuple[float, ...]
    interpolation: str

    @classmethod
    def checked(
        cls,
        dt_s: float,
        periods_s: Sequence[float] | Array,
        dampings: Sequence[float],
        interpolation: str,
    ) -> "Oscillators":
        if interpolation not in INTERPOLATIONS:
            raise SismotecaError(f"unknown interpolation {interpolation!r}: choose sinc or linear")
        for period_s in periods_s:
            if not 0 <= period_s < np.inf:
                raise SismotecaError(f"a period must be zero or positive, not {period_s} s")
        for damping in dampings:
            if not 0 <= damping < 1:
                raise SismotecaError(
                    f"damping is a fraction of critical from 0 to below 1 (5% is 0.05), "
                    f"not {damping}"
                )
        return cls(dt_s, tuple(map(float, periods_s)), tuple(map(float, dampings)), interpolation)

    def table(
        self, pair: Array, directions: Array, extra: Sequence[tuple[float, float]] = ()
    ) -> dict[tuple[float, float], Array]:
        """PSA in g along each direction, by (period, damping), here and at `extra`."""
        wanted = {(period, damping) for damping in self.dampings for period in self.periods_s}
        keys = sorted(key for key in wanted.union(extra) if key[0] > 0)
        periods_s, dampings = np.reshape(keys, (-1, 2)).T
        peaks = peak_responses(pair, self.dt_s, periods_s, dampings, directions, self.interpolation)
        table = dict(zip(keys, peaks / G_M_S2, strict=True))
        if 0 in self.periods_s:
            pga_g = sample_peaks(pair, directions) / G_M_S2
            table |= {(0.0, damping): pga_g for damping in self.dampings}
        return table


def component_spectra(
    channels: Channels,
    oscillators: Oscillators,
    components: Sequence[str],
    seed: int,
    max_usable_period_s: float | None,
    *,
    for_scalars: bool = False,
) -> tuple[Spectra, dict[float, int]]:
    """The spectra, and GMRotI50's angle by damping. With `for_scalars`, or period 0, the angles
    include that of `SCALAR_DAMPING`."""
    check_components(components, channels)
    spectra: Spectra = {}
    angles_deg: dict[float, int] = {}
    horizontals = [component for component in components if component != "vertical"]
    alone = [component for component in components if component == "vertical"]
    if len({name for c in horizontals for name in channels_needed(c)}) == 2:
        penalty_dampings = set(oscillators.dampings) if "gmroti50" in components else set()
        if "gmroti50" in components and (for_scalars or 0 in oscillators.periods_s):
            penalty_dampings.add(SCALAR_DAMPING)
        penalty = dict.fromkeys(penalty_dampings, penalty_periods_s(max_usable_period_s))
        pair = as_pair(channels, ("h1", "h2"))
        spectra, angles_deg = _pair_spectra(pair, oscillators, horizontals, seed, penalty)
    else:
        alone += horizontals

    for name in set(alone):
        table = oscillators.table(as_pair(channels, (name,)), DIRECTIONS[:1])
        for damping in oscillators.dampings:
            spectra[name, damping] = np.array(
                [table[period, damping][0] for period in oscillators.periods_s]
            )
    ordered = {(c, d): spectra[c, d] for c in components for d in oscillators.dampings}
    return ordered, angles_deg


def penalty_periods_s(max_usable_period_s: float | None) -> tuple[float, ...]:
    """The periods at which GMRotI50's angle is fitted."""
    if max_usable_period_s is None:
        return NGA_PERIODS_S
    if not max_usable_period_s > 0:
        raise SismotecaError(
            f"the longest usable period must be positive, not {max_usable_period_s} s"
        )
    return tuple(p for p in NGA_PERIODS_S if p <= max(max_usable_period_s, NGA_PERIODS_S[0]))


def _pair_spectra(
    pair: Array,
    oscillators: Oscillators,
    components: Sequence[str],
    seed: int,
    penalty: dict[float, tuple[float, ...]],
) -> tuple[Spectra, dict[float, int]]:
    principal_deg = principal_angles_deg(pair)
    needed_deg = list(range(180))
    if set(components) <= {*AS_RECORDED, *PRINCIPAL}:
        needed_deg = sorted({0, 90, *(principal_deg if set(components) & set(PRINCIPAL) else ())})
    extra = [(period, damping) for damping, periods in penalty.items() for period in periods]
    table = oscillators.table(pair, DIRECTIONS[needed_deg], extra)

    def by_angle(periods_s: Sequence[float], damping: float) -> Array:
        psa_g = np.full((len(periods_s), 180), np.nan)
        for row, period in zip(psa_g, periods_s, strict=True):
            row[columns] = table[period, damping]
        return psa_g

    columns = np.array(needed_deg)
    angles_deg = {d: gmroti50_angle_deg(by_angle(periods, d)) for d, periods in penalty.items()}
    spectra = {}
    for damping in oscillators.dampings:
        psa_g = by_angle(oscillators.periods_s, damping)
        turns_deg = [
            angles_deg.get(damping if period > 0 else SCALAR_DAMPING, 0)
            for period in oscillators.periods_s
        ]
        for component in components:
            spectra[component, damping] = combine(component, psa_g, seed, principal_deg, turns_deg)
    return spectra, angles_deg


def checked_channels(
    h1: Array | None, h2: Array | None, vertical: Array | None, dt_s: float
) -> Channels:
    """The channels that were given, by name."""
    if not 0 < dt_s < np.inf:
        raise SismotecaError(f"the time step must be positive, not {dt_s} s")
    given = {"h1": h1, "h2": h2, "vertical": vertical}
    channels = {
        name: np.asarray(samples, dtype=np.float64)
        for name, samples in given.items()
        if samples is not None
    }
    for name, samples in channels.items():
        if samples.ndim != 1 or not samples.size:
            raise SismotecaError(f"{name} must be one trace with at least one sample")
        if np.ma.is_masked(given[name]) or not np.isfinite(samples).all():
            raise SismotecaError(f"{name} has samples that are missing or not finite")
    if len({samples.size for samples in channels.values()}) > 1:
        lengths = ", ".join(f"{name} has {samples.size}" for name, samples in channels.items())
        raise SismotecaError(f"the channels differ in their number of samples: {lengths}")
    return channels


def check_components(components: Iterable[str], channels: Channels) -> None:
    for component in components:
        if component not in COMPONENTS:
            raise SismotecaError(
                f"unknown component {component!r}: choose from {', '.join(COMPONENTS)}"
            )
        missing = [name for name in channels_needed(component) if name not in channels]
        if missing:
            raise SismotecaError(
                f"component {component} needs {' and '.join(missing)}, which the record lacks"
            )


def as_pair(channels: Channels, names: Sequence[str]) -> Array:
    """Two channels as rows, or one above a row of zeros."""
    pair = np.zeros((2, channels[names[0]].size))
    pair[: len(names)] = [channels[name] for name in names]
    return pair
