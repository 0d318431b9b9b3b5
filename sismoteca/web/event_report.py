"""An earthquake's report: one HTML file that needs no server. The event page shares its parts."""

import os
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.analysis.finding import ModelLike, find_model
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.measures import PGV, PSA
from sismoteca.analysis.ranking.one_event import EventRecords, Quantity
from sismoteca.archive.ids import find_id
from sismoteca.archive.opening import ArchiveLike, reading
from sismoteca.archive.rows import scalar
from sismoteca.archive.waveforms import read_waveforms
from sismoteca.errors import SismotecaError
from sismoteca.ingest.derive.events.ruptures import patches_of
from sismoteca.io.writers.output import safe_name, write_text
from sismoteca.motion.units import G_M_S2
from sismoteca.web.context import Row, rows, templates_of
from sismoteca.web.drawing import motion
from sismoteca.web.drawing.attenuation import (
    MODEL_STYLES,
    attenuation_chart,
    draw_median,
    quantity_name,
)
from sismoteca.web.drawing.charts import Chart
from sismoteca.web.drawing.maps import View, draw_map
from sismoteca.web.words import LANGUAGES

_QUANTITIES = (Quantity(PSA), Quantity(PGV), *(Quantity(PSA, t) for t in (0.1, 0.3, 1.0, 3.0)))
_STRONGEST = 4
_MOST_LISTED = 300

# A record that waits may have no earthquake yet, and is then known by its time alone.
_HELD_BACK = f"""SELECT r.* FROM records r JOIN events e ON e.event_id = :id
    WHERE status <> 'accepted' AND (r.event_id = e.event_id OR r.event_id IS NULL
        AND start_time < origin_time + interval '10 min' AND end_time > origin_time)
    ORDER BY status DESC, station, record_id LIMIT {_MOST_LISTED}"""
_FINDINGS = f"""SELECT * FROM audit WHERE event_id = :id OR finding_id IN (
        SELECT finding_id FROM audit_records JOIN records USING (record_id) WHERE event_id = :id)
    ORDER BY kind, station, finding_id LIMIT {_MOST_LISTED}"""
_DOUBTFUL = f"""SELECT * FROM records WHERE event_id = :id AND status = 'accepted'
    AND quality = 'doubtful' AND warnings IS NOT NULL ORDER BY station LIMIT {_MOST_LISTED}"""
_STRONGEST_RECORDS = f"""SELECT f.*, r.result_id
    FROM flatfile f JOIN store.record r USING (record_id)
    WHERE f.record_id = ANY(:ids) AND f.pga_g > 0 ORDER BY f.pga_g DESC LIMIT {_STRONGEST}"""
_SPECTRA = """SELECT component, points AS periods_s, psa_g, max_usable_period_s
    FROM store.spectrum JOIN store.grid USING (grid_id)
    WHERE result_id = :id AND damping = 0.05 AND component IN ('vertical', 'rotd50')
    ORDER BY component DESC"""


def export_report(
    event: str,
    output: str | os.PathLike[str],
    *,
    models: Sequence[ModelLike] = (),
    language: str = "en",
    archive: ArchiveLike = None,
) -> Path:
    """Write one earthquake's report, as an HTML file that loads nothing else.

    It has the map, motion against distance beside models, the strongest records, the records that
    wait or were rejected, and the audit's findings.

    Parameters
    ----------
    event
        The earthquake's id, or a catalogue's id for it.
    output
        An .html file; or a folder, in which the file is named by the earthquake's time and id.
    models
        Published models or fits, of which the first three are drawn. By default, every published
        one that applies to the earthquake's class and magnitude.
    language
        `en` or `es`.
    archive
        An open archive or its location. By default, the one in SISMOTECA_ARCHIVE.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> event_id = archive.sql("SELECT event_id FROM events WHERE mw > 7").event_id[0]
    >>> sismoteca.export_report(event_id, "report.html", archive=archive).name
    'report.html'
    """
    if language not in LANGUAGES:
        raise SismotecaError(f"the language is {' or '.join(LANGUAGES)}, not {language!r}")
    chosen = [
        find_model(each, archive) for each in ([models] if isinstance(models, str) else models)
    ]
    with reading(archive) as connection:
        event_id = find_id(connection, "event", event)
        values = event_values(connection, event_id)
        records = values["compared_records"]
        values |= _against_models(records, chosen or records.models()) if records else {}
    sheets = (files("sismoteca.web") / "static" / f"{name}.css" for name in ("site", "charts"))
    page = templates_of(language).get_template("event_report.html")
    css = "".join(sheet.read_text("utf-8") for sheet in sheets)
    path = _path(Path(output), values["event"])
    write_text(path, page.render(values, css=css, written={"made_at": datetime.now(UTC)}))
    return path


def event_values(connection: Connection, event_id: str, view: View | None = None) -> dict[str, Any]:
    """What the report and the event page both show."""
    [event] = rows(connection, "SELECT * FROM events WHERE event_id = :id", id=event_id)
    compared = EventRecords.of(connection, event_id)
    table = compared.rows.reset_index().astype(object) if compared else None
    records = [] if table is None else table.where(table.notna(), None).to_dict("records")
    stations = [
        row | {"latitude": row["station_latitude"], "longitude": row["station_longitude"]}
        for row in records
    ]
    rupture = scalar(
        connection, "SELECT rupture FROM store.event WHERE event_id = :id", id=event_id
    )
    count = "SELECT count(*) FROM flatfile WHERE event_id = :id"
    return {
        "event": event,
        "ruptures": rows(connection, "SELECT * FROM ruptures WHERE event_id = :id", id=event_id),
        "map": draw_map(
            [event], stations, patches_of(connection, rupture) if rupture else None, view
        ),
        "compared_records": compared,
        "records": records[:_MOST_LISTED],
        "n_records": scalar(connection, count, id=event_id),
        "held_back": rows(connection, _HELD_BACK, id=event_id),
        "findings": rows(connection, _FINDINGS, id=event_id),
        "doubtful": rows(connection, _DOUBTFUL, id=event_id),
    }


def _path(output: Path, event: Row) -> Path:
    if output.suffix.lower() in (".html", ".htm"):
        return output
    if not output.is_dir():
        raise SismotecaError(f"{output} is neither an .html file nor a folder that exists")
    time = f"{event['origin_time']:%Y%m%dT%H%M%S}_" if event["origin_time"] else ""
    return output / safe_name(f"{time}{event['event_id']}.html")


def _against_models(records: EventRecords, models: list[Model]) -> dict[str, Any]:
    observed = {quantity: records.observed(quantity) for quantity in _QUANTITIES}
    shown = [quantity for quantity, values in observed.items() if np.isfinite(values).any()]

    def mean_residual(model: Model, quantity: Quantity) -> float | None:
        own = model.of_measure(quantity.measure)
        return records.residuals(own, quantity).mean if own else None

    # PGV comes from few models, so each chart takes the first that have its quantity.
    charts = [
        attenuation_chart(records, q, observed[q], [m for m in models if _gives(m, q)])
        for q in shown
    ]
    strongest = rows(records.connection, _STRONGEST_RECORDS, ids=list(records.rows.index))
    return {
        "attenuation": charts,
        "quantities": [quantity_name(quantity) for quantity in shown],
        "means": [(model, [mean_residual(model, q) for q in shown]) for model in models],
        "strongest": [
            (row, _strips(records.connection, row), _spectrum(records, row, models))
            for row in strongest
        ],
    }


def _gives(model: Model, quantity: Quantity) -> bool:
    own = model.of_measure(quantity.measure)
    return own is not None and own.covers(quantity.period_s)


def _strips(connection: Connection, record: Row) -> list[Chart]:
    """Of the time in which it shook, without the filter's pads."""
    waves = read_waveforms(connection, [record["result_id"]]).get(record["result_id"], {})
    traces = [
        motion.Trace(f"{w.channel} · {role}", w.offset_s, w.dt_s, w.acceleration_m_s2 / G_M_S2)
        for role, w in waves.items()
    ]
    if not traces:
        return []
    energy = np.cumsum(sum(trace.samples**2 for trace in traces))
    places = np.searchsorted(energy, np.multiply((1e-4, 0.998), energy[-1]))
    first_s, last_s = (traces[0].start_s + traces[0].dt_s * places).tolist()
    lead_s = 1 + 0.05 * (last_s - first_s)
    return motion.strips(traces, (first_s - lead_s, last_s + lead_s), "g")


def _spectrum(records: EventRecords, record: Row, models: list[Model]) -> Chart | None:
    spectra = rows(records.connection, _SPECTRA, id=record["result_id"])
    chart = motion.response_chart(spectra, record["max_usable_period_s"])
    if chart and models:
        periods_s = np.array([period_s for period_s in models[0].periods_s if period_s])
        found = records.predicted(models[0], periods_s.tolist())
        place = records.rows.index.get_loc(record["record_id"])
        own = found.ln_median[place], found.sigma[place]
        draw_median(chart, periods_s, *own, MODEL_STYLES[0], models[0].name)
    return chart
