"""The records that may be chosen, and those whose spectra, once scaled, are nearest a target."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

Range = tuple[float, float]

SCALES: Range = (0.25, 4.0)


@dataclass(frozen=True)
class Limits:
    scale: Range = SCALES
    mw: Range | None = None
    distance_km: Range | None = None
    tectonic_class: str | None = None
    per_event: int | None = None
    synthetic: bool = False  # whether made-up motion may be chosen too
    with_waveforms: bool = False  # whether to leave out rows that were imported without them
    doubtful: bool = False  # whether records of that quality may be chosen too

    def __post_init__(self) -> None:
        for name in ("scale", "mw", "distance_km"):
            if (ends := getattr(self, name)) and not 0 <= ends[0] <= ends[1] > 0:
                raise SismotecaError(
                    f"a range of {name} is two numbers from 0 up, the smaller first, "
                    f"not {ends[0]:g},{ends[1]:g}"
                )
        if self.per_event is not None and self.per_event < 1:
            raise SismotecaError("the limit on records of one earthquake must be 1 or more")


@dataclass(frozen=True)
class Choice:
    rows: pd.DataFrame  # the best first, with the index that they had
    left_out: dict[str, int]  # by reason, each record under its first


def choose(rows: pd.DataFrame, psa_g: Array, target_g: Array, limits: Limits, count: int) -> Choice:
    """`rows` are the flatfile's, with `has_waveforms`; `psa_g` is NaN beyond a usable band.

    The factor makes the mean of ln(PSA / target) zero, as far as its limits let it; the misfit
    is the root mean square of what is left.
    """
    rows, kept, left_out = eligible(rows, psa_g, limits)
    residuals = np.log(psa_g[kept] / target_g)
    free = np.exp(-residuals.mean(axis=1))
    scale = free.clip(*limits.scale)
    residuals += np.log(scale)[:, None]
    ranked = rows[kept].assign(
        scale=scale,
        scale_at_limit=scale != free,
        rms_ln_misfit=np.sqrt((residuals**2).mean(axis=1)),
        max_misfit=np.abs(np.expm1(residuals)).max(axis=1),
    )
    ranked = ranked.sort_values(["rms_ln_misfit", "record_id"])
    if limits.per_event:
        allowed = ranked.groupby("event_id").head(limits.per_event)
        if beyond := len(ranked) - len(allowed):
            left_out["beyond the limit for one earthquake"] = beyond
        ranked = allowed
    return Choice(ranked.head(count), left_out)


def eligible(
    rows: pd.DataFrame,
    psa_g: Array,
    limits: Limits,
    further: Mapping[str, np.ndarray] | None = None,
) -> tuple[pd.DataFrame, NDArray[np.bool_], dict[str, int]]:
    """The rows with their `distance_km`, which of them qualify, and how many do not, by reason."""
    # As in the models: hypocentral within the slab, and for a source too small to have a rupture.
    by_rupture = rows["rrup_km"].notna() & ~rows["tectonic_class"].isin(["intraslab"])
    rows = rows.assign(distance_km=rows["rrup_km"].where(by_rupture, rows["rhypo_km"]))
    kept, left_out = np.ones(len(rows), bool), {}
    for reason, passing in {**_conditions(rows, psa_g, limits), **(further or {})}.items():
        if failing := int((kept & ~passing).sum()):
            left_out[reason] = failing
        kept &= passing
    return rows, kept, left_out


def in_words(left_out: Mapping[str, int]) -> str:
    return "; ".join(f"{count} {reason}" for reason, count in left_out.items()) or "none"


def _conditions(rows: pd.DataFrame, psa_g: Array, limits: Limits) -> dict[str, np.ndarray]:
    passing = {}
    if not limits.synthetic:
        passing["synthetic"] = ~rows["synthetic"].isin([True])
    if limits.tectonic_class:
        passing["of another class, or none"] = rows["tectonic_class"].isin([limits.tectonic_class])
    for name, ends in (("mw", limits.mw), ("distance_km", limits.distance_km)):
        if ends:
            # A 4-byte 7.8 is still 7.8.
            passing[f"with {name} out of range, or none"] = (
                rows[name].astype(float).round(4).between(*ends)
            )
    if limits.with_waveforms:
        passing["without waveforms"] = rows["has_waveforms"]
    if not limits.doubtful and "quality" in rows:
        passing["doubtful (see --doubtful)"] = ~rows["quality"].isin(["doubtful"])
    passing["without a spectrum of that component in the band"] = (psa_g > 0).any(axis=1)
    passing["without a usable spectrum all over the band"] = (psa_g > 0).all(axis=1)
    return {reason: np.asarray(each, bool) for reason, each in passing.items()}
