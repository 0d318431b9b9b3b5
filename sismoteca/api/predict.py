"""Predicting ground motion with a published or a fitted model."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from sismoteca.analysis import prediction
from sismoteca.analysis.conversions import Conversion
from sismoteca.analysis.finding import ModelLike
from sismoteca.api.base import PathLike
from sismoteca.archive.opening import ArchiveLike


def predict(
    model: ModelLike,
    scenarios: pd.DataFrame | Mapping[str, Any] | PathLike,
    periods: Iterable[float] | float | None = None,
    *,
    measure: str | None = None,
    frequencies: Iterable[float] | float | None = None,
    component: str | None = None,
    conversion: str | Conversion | None = None,
    archive: ArchiveLike = None,
) -> pd.DataFrame:
    """Give a model's median and sigmas for each scenario and period.

    Parameters
    ----------
    model
        A published model's name, a stored fit's name, a fit's JSON (a file or a dictionary), or a
        fit.
    scenarios
        Columns as in `flatfile`: a data frame, values by column, or a file.
    periods
        In s, where 0 is PGA; by default, the model's own.
    measure
        Such as "pgv_cm_s"; by default a fit's own, or PSA.
    frequencies
        In Hz, for a fit of EAS.
    component
        Convert the model's own component to this one.
    conversion
        By this published or stored conversion; by default, one that has the pair.
    archive
        Where a stored fit or conversion is: an open archive, its folder or its URL.

    Returns
    -------
    pandas.DataFrame
        The scenarios' columns, then `median_g` (or the measure's unit, as in `median_cm_s`), and
        `sigma`, `tau`, `phi` and `phi_ss` in natural logarithms. `component` names the median's.

    Examples
    --------
    >>> scenario = {"tectonic_class": "interface", "mw": 8.5, "rrup_km": [25, 50], "vs30_m_s": 300}
    >>> sismoteca.predict("bastias2016", scenario, periods=0).median_g.round(3).tolist()
    [0.529, 0.364]
    """
    return prediction.predict(
        model, scenarios, periods, frequencies, measure, component, conversion, archive
    )


def models() -> pd.DataFrame:
    """List the published ground-motion models.

    Returns
    -------
    pandas.DataFrame
        Each model's citation, what it needs and predicts, and where it holds.

    Examples
    --------
    >>> sismoteca.models().set_index("model").measures["parker2020"]
    'psa_g, pgv_cm_s'
    """
    return prediction.models()
