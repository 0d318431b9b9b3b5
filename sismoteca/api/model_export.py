"""Writing a published or a fitted model for OpenQuake."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from sismoteca.analysis.finding import ModelLike, find_fit, find_model, is_fit
from sismoteca.analysis.fitting import as_model
from sismoteca.analysis.models import Model
from sismoteca.analysis.openquake import coefficient_tables
from sismoteca.analysis.openquake.gmpe_tables import MW_RANGE, gmpe_table
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing

log = logging.getLogger(__name__)

Value = float | bool | str


def export_model(
    model: ModelLike,
    output: str | Path,
    layout: str,
    values: Mapping[str, Value] | None = None,
    *,
    distance_column: str | None = None,
    mw_range: Sequence[float] | None = None,
    distance_range_km: Sequence[float] | None = None,
    archive: ArchiveLike = None,
) -> list[Path]:
    """The files written. `values` are the columns that a GMPETable holds constant."""
    if layout not in ("openquake", "coefficients"):
        raise SismotecaError(f"a model's layout is openquake or coefficients, not {layout!r}")
    output = Path(output)
    if layout == "openquake":
        found = find_model(model, archive)
        stated = {name: _typed(found, name, value) for name, value in (values or {}).items()}
        data, warnings = gmpe_table(
            found, stated, distance_column, mw_range or MW_RANGE, distance_range_km
        )
        for warning in warnings:
            log.warning("warning: %s", warning)
        files = {output: data}
    elif values or distance_column or mw_range or distance_range_km:
        raise SismotecaError("coefficients hold for every scenario: state one only for openquake")
    else:
        text, note = _coefficients(model, archive)
        files = {output: text.encode(), output.with_name(f"{output.stem}.about.txt"): note.encode()}
    for path, data in files.items():
        with replacing(path) as file:
            file.write(data)
    return list(files)


def _coefficients(model: ModelLike, archive: ArchiveLike) -> tuple[str, str]:
    if not is_fit(model):
        return coefficient_tables.of_published(find_model(model))
    fit = find_fit(model, archive)
    return coefficient_tables.of_fit(fit, as_model(fit))


def _typed(model: Model, name: str, value: Value) -> Value:
    """Numbers and truths that came as text, so that the file's attributes hold them as such."""
    if not isinstance(value, str) or name in model.labels:
        return value
    try:
        return float(value)
    except ValueError:
        return {"true": True, "false": False}.get(value.strip().lower(), value.strip())
