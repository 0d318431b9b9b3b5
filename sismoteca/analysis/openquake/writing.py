"""Writing a published or a fitted model for OpenQuake."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sismoteca.analysis.finding import ModelLike, find_fit, find_model, is_fit
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.measures import get_measure
from sismoteca.analysis.models.model import require_sound
from sismoteca.analysis.openquake import coefficient_tables
from sismoteca.analysis.openquake.classes import gsim_file
from sismoteca.analysis.openquake.gmpe_tables import MW_RANGE, gmpe_table
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing

log = logging.getLogger(__name__)

Value = float | bool | str


class TableOptions(NamedTuple):
    distance_column: str | None
    mw_range: Sequence[float] | None
    distance_range_km: Sequence[float] | None


def export_model(
    model: ModelLike,
    output: Path,
    layout: str,
    values: Mapping[str, Value] | None,
    table_options: TableOptions,
    measure: str | None,
    strict: bool,
    archive: ArchiveLike,
) -> list[Path]:
    """The files written. Under `strict`, a fit with a fault writes none."""
    if layout not in ("openquake", "coefficients"):
        raise SismotecaError(f"a model's layout is openquake or coefficients, not {layout!r}")
    found = find_model(
        model, archive, layout == "coefficients", get_measure(measure) if measure else None
    )
    fit = find_fit(model, archive) if is_fit(model) else None
    stated = {name: _typed(found, name, value) for name, value in (values or {}).items()}
    faults, warnings = list[str](), list[str]()
    if layout == "coefficients":
        if values or any(table_options):
            raise SismotecaError(
                "coefficients hold for every scenario: state one only for openquake"
            )
        text, note = (
            coefficient_tables.of_fit(fit, found) if fit else coefficient_tables.of_published(found)
        )
        files = {output: text.encode(), output.with_name(f"{output.stem}.about.txt"): note.encode()}
    elif output.suffix.lower() == ".py":
        if any(table_options):
            raise SismotecaError(
                "a class holds at every magnitude and distance: ranges are a table's"
            )
        text, faults = gsim_file(found, fit, stated)
        files = {output: text.encode()}
    else:
        distance, mw_range, range_km = table_options
        data, faults, warnings = gmpe_table(found, stated, distance, mw_range or MW_RANGE, range_km)
        files = {output: data}
    for warning in (*faults, *warnings):
        log.warning("warning: %s", warning)
    if strict:
        require_sound([*found.faults, *faults])
    for path, data in files.items():
        with replacing(path) as file:
            file.write(data)
    return list(files)


def _typed(model: Model, name: str, value: Value) -> Value:
    """Numbers and truths that came as text, so that the file's attributes hold them as such."""
    if not isinstance(value, str) or name in model.labels:
        return value
    try:
        return float(value)
    except ValueError:
        return {"true": True, "false": False}.get(value.strip().lower(), value.strip())
