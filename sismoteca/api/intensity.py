"""Macroseismic intensity: models, which need no archive, and their refits."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase
from sismoteca.archive.rows import scalar
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    import pandas as pd

    from sismoteca.analysis.macroseismic.drop_fit import DropFit
    from sismoteca.analysis.macroseismic.fitted import Named
    from sismoteca.analysis.macroseismic.law_fit import LawFit
    from sismoteca.analysis.macroseismic.scenario import ScenarioMap

log = logging.getLogger(__name__)

OBSERVATIONS = "SELECT * FROM intensities"


class IntensityMethods(ArchiveBase):
    def fit_intensity_attenuation(self, sql: str = OBSERVATIONS, **options: Any) -> LawFit:
        """Fit a law. Has its JSON `summary`, the `model` and `plot()`."""
        from sismoteca.analysis.macroseismic.law_fit import fit_law

        fit = fit_law(self.sql(sql), **options)
        _tell(fit.summary["notes"])
        return fit

    def fit_intensity_probability(self, sql: str = OBSERVATIONS, **options: Any) -> DropFit:
        """Fit the probabilities of drops. Has its JSON `summary`, the `model` and `plot()`."""
        from sismoteca.analysis.macroseismic.drop_fit import fit_drops

        fit = fit_drops(self.sql(sql), **options)
        _tell(fit.summary["notes"])
        return fit

    def event_intensity_map(
        self, model: Named, event: str, *, law: bool = False, **inputs: Any
    ) -> tuple[ScenarioMap, pd.DataFrame]:
        """A map of an earthquake of the archive, and its observations on the model's scale.

        The `inputs`, which are those of `intensity_map`, replace the earthquake's own.
        """
        from sismoteca.analysis.macroseismic.fitted import find_model
        from sismoteca.archive.ids import find_id

        found = find_model(model, prefer_law=law)
        with self._database.reader() as connection:
            event_id = find_id(connection, "event", event)
        own = self.sql(
            """SELECT latitude, longitude, depth_km, mw AS magnitude, (
                    SELECT epicentral_intensity FROM intensities
                        WHERE event_id = %(id)s AND scale = %(scale)s
                    UNION SELECT epicentral_intensity FROM isoseismals
                        WHERE event_id = %(id)s AND scale = %(scale)s) AS top
                FROM events WHERE event_id = %(id)s""",
            {"id": event_id, "scale": found.scale},
        )
        values = own.iloc[0].dropna().to_dict()
        if top := values.pop("top", None):
            values["epicentral_intensity"] = -((0.5 - top) // 1)  # whole, halves down
        if getattr(found, "magnitude_type", None) in ("mb", "ML"):
            values.pop("magnitude", None)  # Mw does not stand in for these
        values |= {name: value for name, value in inputs.items() if value is not None}
        if "latitude" not in values:
            raise SismotecaError(f"the event {event} has no epicentre")
        observed = self.sql(
            f"{OBSERVATIONS} WHERE event_id = %s AND scale = %s AND latitude IS NOT NULL",
            (event_id, found.scale),
        )
        return intensity_map(found, **values), observed

    def _waiting_intensities(self) -> int:
        with self._database.reader() as connection:
            sql = "SELECT count(*) FROM store.intensity_set WHERE event_id IS NULL"
            return int(scalar(connection, sql))


def intensity_models() -> pd.DataFrame:
    """The published models of intensity, with what each needs."""
    from sismoteca.analysis.macroseismic.published import list_published

    return list_published().rename(columns={"reference": "citation"})


def intensity_probability(
    model: Named, distance_km: float | Iterable[float], epicentral_intensity: float | None = None
) -> pd.DataFrame:
    """`intensity_drop`, its `probability`, and the `cumulative` one of no larger a drop."""
    from sismoteca.analysis.macroseismic.drops import DropModel
    from sismoteca.analysis.macroseismic.fitted import model_of_kind

    found = model_of_kind(model, DropModel)
    table, notes = found.table(_listed(distance_km), epicentral_intensity)
    _tell(notes)
    return table


def predict_intensity(
    model: Named,
    distance_km: float | Iterable[float],
    *,
    magnitude: float | None = None,
    epicentral_intensity: float | None = None,
) -> pd.DataFrame:
    """The mean `intensity` and its `sigma`, at distances of the law's own kind."""
    from sismoteca.analysis.macroseismic.fitted import model_of_kind
    from sismoteca.analysis.macroseismic.laws import Law

    law = model_of_kind(model, Law)
    size = law.size_from(magnitude, epicentral_intensity)
    table, notes = law.predict(size, _listed(distance_km))
    _tell(notes)
    return table


def intensity_map(
    model: Named, latitude: float, longitude: float, *, law: bool = False, **inputs: Any
) -> ScenarioMap:
    """A scenario's isoseismals. Has `radii_km` by degree, `to_geojson()` and `plot(observed)`."""
    from sismoteca.analysis.macroseismic.fitted import find_model
    from sismoteca.analysis.macroseismic.scenario import scenario_map

    found = scenario_map(find_model(model, prefer_law=law), latitude, longitude, **inputs)
    _tell(found.notes)
    return found


def convert_intensity(
    measure: str,
    *,
    motion: float | Iterable[float] | None = None,
    mmi: float | Iterable[float] | None = None,
    mw: float | None = None,
    rrup_km: float | None = None,
) -> pd.DataFrame:
    """From the larger horizontal's motion to MMI, or back, by Worden et al. (2012)."""
    import numpy as np
    import pandas as pd

    from sismoteca.motion import macroseismic as worden

    if measure not in worden.WORDEN:
        raise SismotecaError(f"Worden 2012 has no {measure!r}; it has {', '.join(worden.WORDEN)}")
    if (mw is None) != (rrup_km is None) or not np.isfinite([mw or 0, rrup_km or 0]).all():
        raise SismotecaError("the term for magnitude and distance needs both --mw and --rrup-km")
    term = 0.0 if mw is None or rrup_km is None else worden.worden_term(measure, mw, rrup_km)
    c, (lowest, highest) = worden.WORDEN[measure], worden.WORDEN_RANGE
    if motion is not None and mmi is None:
        given = _listed(motion)
        if not all(0 < each < np.inf for each in given):
            raise SismotecaError("--motion takes positive numbers")
        found = worden.mmi_from_motion(measure, given, term)
        return pd.DataFrame({measure: given, "mmi": found, "sigma": c.sigma_mmi})
    if mmi is None or motion is not None:
        raise SismotecaError("give either --motion or --mmi")
    given = _listed(mmi)
    if not all(lowest <= each <= highest for each in given):
        raise SismotecaError(f"Worden 2012 covers MMI {lowest:g} to {highest:g}")
    found = worden.motion_from_mmi(measure, given, term)
    return pd.DataFrame({"mmi": given, measure: found, "sigma_ln": c.sigma_log10 * np.log(10)})


def _listed(values: float | Iterable[float]) -> list[float]:
    return list(values) if isinstance(values, Iterable) else [values]


def _tell(notes: list[str]) -> None:
    for note in notes:
        log.warning("note: %s", note)
