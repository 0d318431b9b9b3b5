"""Keeping a refit in the archive under a name, with the rows that it was made on."""

import json
import logging
from collections.abc import Mapping
from typing import Any

from sismoteca import __version__
from sismoteca.analysis.macroseismic.published import DROP_MODELS, LAWS
from sismoteca.analysis.macroseismic.rows import Selection
from sismoteca.archive.database import Database
from sismoteca.archive.fits import INTENSITY_FITS

log = logging.getLogger(__name__)

_KEPT = ["event_id", "scale", "intensity", "epicentral_intensity", "mw", "distance_km"]


def store_refit(
    database: Database,
    name: str,
    replace: bool,
    summary: Mapping[str, Any],
    selection: Selection,
    source: Mapping[str, Any],
) -> None:
    published = [law.name for law in LAWS] + [model.name for model in DROP_MODELS]
    rows = selection.rows.filter(_KEPT).to_json(orient="records", double_precision=15)
    kept = {"source": source, "document": summary, "rows": {"rows": json.loads(rows)}}
    with database.writer() as connection:
        INTENSITY_FITS.check_name(connection, name, replace, published)
        INTENSITY_FITS.put(connection, {"name": name, "version": __version__, **kept})
        connection.commit()
    log.info("Stored %s.", name)
