"""An earthquake of the archive as a scenario, with the intensities that were observed."""

import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.macroseismic.fitted import Model
from sismoteca.analysis.macroseismic.scenario import ScenarioMap, scenario_map
from sismoteca.archive.ids import find_id
from sismoteca.archive.query import run_query
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.tables import to_frame

_OWN = "event_id = %(id)s AND scale = %(scale)s"
_INPUTS = f"""SELECT latitude, longitude, depth_km, mw AS magnitude, (
        SELECT epicentral_intensity FROM intensities WHERE {_OWN}
        UNION SELECT epicentral_intensity FROM isoseismals WHERE {_OWN}) AS top
    FROM events WHERE event_id = %(id)s"""
_OBSERVED = f"SELECT * FROM intensities WHERE {_OWN} AND latitude IS NOT NULL"


def earthquake_map(
    connection: Connection, model: Model, event: str, **inputs: float | None
) -> tuple[ScenarioMap, pd.DataFrame]:
    """The `inputs` of `scenario_map` replace the earthquake's own."""
    keys = {"id": find_id(connection, "event", event), "scale": model.scale}
    own, observed = (to_frame(run_query(connection, sql, keys)) for sql in (_INPUTS, _OBSERVED))
    values = {str(name): value for name, value in own.iloc[0].dropna().items()}
    if top := values.pop("top", None):
        values["epicentral_intensity"] = -((0.5 - top) // 1)  # whole, halves down
    if getattr(model, "magnitude_type", None) in ("mb", "ML"):
        values.pop("magnitude", None)  # Mw does not stand in for these
    values |= {name: value for name, value in inputs.items() if value is not None}
    if "latitude" not in values:
        raise SismotecaError(f"the event {event} has no epicentre")
    return scenario_map(model, **values), observed
