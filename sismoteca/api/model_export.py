"""Writing a published or a fitted model for OpenQuake."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sismoteca.analysis.finding import ModelLike
from sismoteca.analysis.openquake import writing
from sismoteca.api.base import PathLike
from sismoteca.archive.opening import ArchiveLike


def export_model(
    model: ModelLike,
    output: PathLike,
    layout: str,
    values: Mapping[str, float | bool | str] | None = None,
    *,
    distance_column: str | None = None,
    mw_range: Sequence[float] | None = None,
    distance_range_km: Sequence[float] | None = None,
    measure: str | None = None,
    strict: bool = False,
    archive: ArchiveLike = None,
) -> list[Path]:
    """Write a model for OpenQuake: as classes, as a table at one site, or as coefficients.

    Parameters
    ----------
    model
        A published model's name, a stored fit's name, a fit's JSON (a file or a dictionary), or a
        fit.
    output
        The file. With the layout "openquake", one that ends in .py gets a class for each tectonic
        class, and any other a GMPETable.
    layout
        "openquake" or "coefficients".
    values
        Columns to hold at one value, such as a table's `tectonic_class` and `vs30_m_s`.
    distance_column
        A table's distance, for a model that takes two.
    mw_range, distance_range_km
        A table's least and greatest; by default 4 to 9.5, and 0 to 1000.
    measure
        Such as "pgv_cm_s"; by default a fit's own, or PSA.
    strict
        Refuse a fit that is unphysical or unresolved.
    archive
        Where a stored fit or conversion is: an open archive, its folder or its URL.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Examples
    --------
    >>> [path.name for path in sismoteca.export_model("bastias2016", "bastias.py", "openquake")]
    ['bastias.py']
    """
    options = writing.TableOptions(distance_column, mw_range, distance_range_km)
    return writing.export_model(
        model, Path(output), layout, values, options, measure, strict, archive
    )
