"""Macroseismic intensity: models, which need no archive, and their refits."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from sismoteca.analysis.macroseismic import OBSERVATIONS
from sismoteca.api.base import ArchiveBase
from sismoteca.archive.rows import scalar

if TYPE_CHECKING:
    import pandas as pd

    from sismoteca.analysis.macroseismic.drop_fit import DropFit
    from sismoteca.analysis.macroseismic.fitted import Named
    from sismoteca.analysis.macroseismic.law_fit import LawFit
    from sismoteca.analysis.macroseismic.scenario import ScenarioMap
    from sismoteca.archive.opening import ArchiveLike

log = logging.getLogger(__name__)

Numbers = float | Iterable[float]


def intensity_models() -> pd.DataFrame:
    """List the published models of intensity.

    Returns
    -------
    DataFrame
        A row for each model, with the command that takes it, what it needs, and its citation.

    Examples
    --------
    >>> sismoteca.intensity_models().set_index("model").distance["barrientos_chile"]
    'rhypo_km'
    """
    from sismoteca.analysis.macroseismic.published import list_published

    return list_published()


def intensity_probability(
    model: Named,
    distance_km: Numbers,
    epicentral_intensity: float | None = None,
    *,
    archive: ArchiveLike = None,
) -> pd.DataFrame:
    """Give the probability of each drop from the epicentral intensity (Prieto et al. 2011).

    Parameters
    ----------
    model : str, path or model
        A name from `intensity_models`, or a refit: its stored name, JSON file or `model`.
    distance_km : float or list of float
        Distances of the model's own kind.
    epicentral_intensity : int, optional
        With it, the table also has the `intensity` that each drop leaves.
    archive : Archive, path or URL, optional
        Where a stored refit is.

    Returns
    -------
    DataFrame
        `intensity_drop`, its `probability`, and the `cumulative` probability of no larger a drop.

    Examples
    --------
    >>> table = sismoteca.intensity_probability("prieto2011_shallow", 100, 9)
    >>> int(table.intensity[table.probability.idxmax()])
    7
    """
    from sismoteca.analysis.macroseismic import fitted

    found = fitted.model_of_kind(model, fitted.DropModel, archive)
    table, notes = found.table(_listed(distance_km), epicentral_intensity)
    _tell(notes)
    return table


def predict_intensity(
    model: Named,
    distance_km: Numbers,
    *,
    magnitude: float | None = None,
    epicentral_intensity: float | None = None,
    archive: ArchiveLike = None,
) -> pd.DataFrame:
    """Give the mean intensity and its sigma by an attenuation law.

    Parameters
    ----------
    model : str, path or model
        A name from `intensity_models`, or a refit: its stored name, JSON file or `model`.
    distance_km : float or list of float
        Distances of the law's own kind.
    magnitude, epicentral_intensity : float, optional
        Whichever the law needs. The magnitude is of the law's own type, which is not always Mw.
    archive : Archive, path or URL, optional
        Where a stored refit is.

    Returns
    -------
    DataFrame
        A row for each distance, with `intensity` and `sigma` in degrees.

    Examples
    --------
    >>> sismoteca.predict_intensity("barrientos_chile", 100, magnitude=8).intensity.round(1).item()
    7.4
    """
    from sismoteca.analysis.macroseismic import fitted

    law = fitted.model_of_kind(model, fitted.Law, archive)
    table, notes = law.predict(law.size_from(magnitude, epicentral_intensity), _listed(distance_km))
    _tell(notes)
    return table


def intensity_map(
    model: Named,
    latitude: float,
    longitude: float,
    *,
    law: bool = False,
    archive: ArchiveLike = None,
    **inputs: Any,
) -> ScenarioMap:
    """Find how far from an epicentre each degree of intensity reaches.

    Parameters
    ----------
    model : str, path or model
        A name from `intensity_models`, or a refit: its stored name, JSON file or `model`.
    latitude, longitude : float
        The epicentre, in degrees.
    law : bool
        Prieto's names stand for a law and for probabilities alike. Take the law.
    archive : Archive, path or URL, optional
        Where a stored refit is.
    **inputs
        `magnitude` (of the model's own type) or `epicentral_intensity`, as the model needs;
        `depth_km`; and `probability`, that of reaching each degree, by default 0.5.

    Returns
    -------
    ScenarioMap
        It has `radii_km` by degree, `to_geojson()` and `plot(observed)`.

    Examples
    --------
    >>> found = sismoteca.intensity_map("barrientos_chile", -33, -72, magnitude=8, depth_km=30)
    >>> round(found.radii_km[7])
    122
    """
    from sismoteca.analysis.macroseismic import fitted, scenario

    found = fitted.find_model(model, archive, prefer_law=law)
    made = scenario.scenario_map(found, latitude, longitude, **inputs)
    _tell(made.notes)
    return made


def convert_intensity(
    measure: str,
    *,
    motion: Numbers | None = None,
    mmi: Numbers | None = None,
    mw: float | None = None,
    rrup_km: float | None = None,
) -> pd.DataFrame:
    """Convert the larger horizontal's motion to MMI, or back, by Worden et al. (2012).

    Parameters
    ----------
    measure : str
        `pga_g`, `pgv_cm_s`, `psa_0.3_g`, `psa_1_g` or `psa_3_g`.
    motion, mmi : float or list of float, optional
        What to convert: give one of them. Motion is in the unit that `measure` names.
    mw, rrup_km : float, optional
        Give both to add the term for magnitude and distance.

    Returns
    -------
    DataFrame
        The measure and `mmi`, with `sigma` in degrees or `sigma_ln` of the motion.

    Examples
    --------
    >>> sismoteca.convert_intensity("pga_g", motion=0.2).mmi.round(1).item()
    6.9
    """
    from sismoteca.analysis.macroseismic.from_motion import worden_table

    motions, degrees = (None if each is None else _listed(each) for each in (motion, mmi))
    return worden_table(measure, motions, degrees, mw, rrup_km)


class IntensityMethods(ArchiveBase):
    def fit_intensity_attenuation(
        self,
        sql: str = OBSERVATIONS,
        *,
        name: str | None = None,
        replace: bool = False,
        **options: Any,
    ) -> LawFit:
        """Fit an attenuation law to observed intensities.

        Parameters
        ----------
        sql : str
            A query that gives rows of `intensities` or of `isoseismals`.
        name : str, optional
            Store it in the archive under this name, with its rows.
        replace : bool
            In place of one of that name.
        **options
            `form` is "prieto", "log" or "magnitude". `event_terms` adds a random intercept for each
            earthquake, and `method` is "ml" or "reml". `distance_column` is by default `radius_km`,
            or else `repi_km`. `mix_scales` takes the degrees of different scales as equal.

        Returns
        -------
        LawFit
            It has the JSON `summary`, the `model` and `plot()`.

        Examples
        --------
        >>> sql = '''SELECT 'mmi' AS scale, r AS repi_km, round(12 - 1.5 * ln(r)) AS intensity
        ...     FROM generate_series(10, 300, 5) AS r'''
        >>> fit = archive.fit_intensity_attenuation(sql, form="log")
        >>> round(fit.summary["coefficients"]["c2"], 1)
        -1.5
        """
        from sismoteca.analysis.macroseismic.law_fit import fit_law

        fit = fit_law(self.sql(sql), **options)
        self._keep(fit, name, replace, {"sql": sql, **options})
        return fit

    def fit_intensity_probability(
        self,
        sql: str = OBSERVATIONS,
        *,
        name: str | None = None,
        replace: bool = False,
        **options: Any,
    ) -> DropFit:
        """Fit the probabilities of drops in intensity, by the method of Prieto et al. (2011).

        Parameters
        ----------
        sql : str
            A query that gives rows of `intensities` or of `isoseismals`.
        name : str, optional
            Store it in the archive under this name, with its rows.
        replace : bool
            In place of one of that name.
        **options
            `min_count` is the fewest distances for a drop's lognormal, by default 8.
            `distance_column` and `mix_scales` are those of `fit_intensity_attenuation`.

        Returns
        -------
        DropFit
            It has the JSON `summary`, the `model` and `plot()`.

        Examples
        --------
        >>> sql = '''SELECT 'mmi' AS scale, r AS repi_km, 9 AS epicentral_intensity,
        ...     9 - r / 50 AS intensity FROM generate_series(10, 199) AS r'''
        >>> archive.fit_intensity_probability(sql).summary["counts"][:4]
        [40, 50, 50, 50]
        """
        from sismoteca.analysis.macroseismic.drop_fit import fit_drops

        fit = fit_drops(self.sql(sql), **options)
        self._keep(fit, name, replace, {"sql": sql, **options})
        return fit

    def remove_intensity_fit(self, name: str) -> None:
        """Remove a stored refit of intensity.

        Parameters
        ----------
        name : str
            What it was stored as.

        Examples
        --------
        >>> sql = '''SELECT 'mmi' AS scale, r AS repi_km, round(12 - 1.5 * ln(r)) AS intensity
        ...     FROM generate_series(10, 300, 5) AS r'''
        >>> _ = archive.fit_intensity_attenuation(sql, form="log", name="own")
        >>> sismoteca.predict_intensity("own", 100, archive=archive).intensity.round().item()
        5.0
        >>> archive.remove_intensity_fit("own")
        """
        from sismoteca.archive.fits import INTENSITY_FITS

        with self._database.writer() as connection:
            INTENSITY_FITS.remove(connection, name)
            connection.commit()

    def event_intensity_map(
        self, model: Named, event: str, *, law: bool = False, **inputs: Any
    ) -> tuple[ScenarioMap, pd.DataFrame]:
        """Map the intensities of an earthquake of the archive.

        Parameters
        ----------
        model : str, path or model
            A name from `intensity_models`, or a refit: its stored name, JSON file or `model`.
        event : str
            The earthquake's id.
        law : bool
            Prieto's names stand for a law and for probabilities alike. Take the law.
        **inputs
            `latitude`, `longitude`, and the inputs of `intensity_map`, in place of the
            earthquake's own.

        Returns
        -------
        ScenarioMap
            The map, as `intensity_map` gives it.
        DataFrame
            The earthquake's rows of `intensities` that are on the model's scale.

        Examples
        --------
        >>> event = archive.sql("SELECT event_id FROM events ORDER BY mw DESC").iloc[0, 0]
        >>> found, observed = archive.event_intensity_map("bakun2002_cascadia", event, magnitude=7)
        >>> round(found.radii_km[6])
        206
        """
        from sismoteca.analysis.macroseismic import earthquake, fitted

        found = fitted.find_model(model, self, prefer_law=law)
        with self._database.reader() as connection:
            made, observed = earthquake.earthquake_map(connection, found, event, **inputs)
        _tell(made.notes)
        return made, observed

    def _keep(
        self, fit: LawFit | DropFit, name: str | None, replace: bool, source: dict[str, Any]
    ) -> None:
        from sismoteca.analysis.macroseismic.storing import store_refit

        _tell(fit.summary["notes"])
        if name is not None:
            store_refit(self._database, name, replace, fit.summary, fit.selection, source)

    def _waiting_intensities(self) -> int:
        with self._database.reader() as connection:
            sql = "SELECT count(*) FROM store.intensity_set WHERE event_id IS NULL"
            return int(scalar(connection, sql))


def _listed(values: Numbers) -> list[float]:
    return list(values) if isinstance(values, Iterable) else [values]


def _tell(notes: list[str]) -> None:
    for note in notes:
        log.warning("note: %s", note)
