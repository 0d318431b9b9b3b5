"""A record: its traces, its spectra, and the way from file to number."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from sqlalchemy import Connection

from sismoteca.archive.rows import scalar
from sismoteca.errors import SismotecaError
from sismoteca.ingest.waveforms import StoredRecord, load_record
from sismoteca.web.context import Context, Row, context_of, find, reader, render, rows
from sismoteca.web.drawing import motion
from sismoteca.web.drawing.zoom import SHORTEST_S
from sismoteca.web.pages.downloads import CHOICES
from sismoteca.web.pages.events import CORRECTIONS

router = APIRouter()

_MOST_CACHED_SAMPLES = 10_000_000  # raw; with the processed ones, about 200 MB

# From the tables, since the views serve no measures of a rejected record and a curator needs them.
_CONTEXT = """SELECT e.origin_time, e.event_id, e.mw, e.depth_km, e.tectonic_class,
        s.station, s.station_id, s.vs30_m_s, r.repi_km, r.rhypo_km, r.rrup_km, r.rupture_kind
    FROM store.record r LEFT JOIN events e USING (event_id) LEFT JOIN stations s USING (station_id)
    WHERE record_id = :id"""
_QUERIES = {
    "served": "SELECT * FROM flatfile_all WHERE record_id = :id",
    "channels": "SELECT * FROM channels WHERE record_id = :id ORDER BY component, channel",
    "files": """SELECT DISTINCT f.file_name, format, size_bytes, sha256, unit, stored_at
        FROM traces t JOIN files f USING (sha256) WHERE record_id = :id ORDER BY 1 LIMIT 50""",
    "measures": """SELECT m.* FROM store.record JOIN store.measure m USING (result_id)
        WHERE record_id = :id ORDER BY array_position(ARRAY['rotd100', 'rotd50', 'gm', 'vertical',
            'h2', 'h1'], component) DESC NULLS LAST, component""",
    "spectra": """SELECT component, points AS periods_s, psa_g, max_usable_period_s
        FROM store.record JOIN store.spectrum USING (result_id) JOIN store.grid USING (grid_id)
        WHERE record_id = :id AND damping = 0.05 ORDER BY component = 'rotd50', component""",
    "findings": """SELECT * FROM audit WHERE record_id = :id
        OR finding_id IN (SELECT finding_id FROM audit_records WHERE record_id = :id)
        ORDER BY kind, finding_id LIMIT 20""",
    "others": """SELECT o.*, coalesce(o.twin_id, o.record_id) = coalesce(r.twin_id, r.record_id)
            AS same_recording
        FROM records r JOIN records o ON o.record_id <> r.record_id AND (
            (o.event_id, o.station_id) = (r.event_id, r.station_id)
            OR o.record_id = r.twin_id OR o.twin_id IN (r.record_id, r.twin_id))
        WHERE r.record_id = :id ORDER BY o.in_flatfile DESC, o.record_id LIMIT 50""",
    "corrections": CORRECTIONS,
}
_FINGERPRINT = """SELECT fingerprint FROM store.record JOIN store.result USING (result_id)
    WHERE record_id = :id"""

Seconds = Annotated[float | None, Query(ge=-1e6, le=1e6)]


def zoom(from_s: Seconds = None, to_s: Seconds = None) -> motion.Span | None:
    if from_s is None and to_s is None:
        return None
    if from_s is None or to_s is None or to_s - from_s < SHORTEST_S:
        raise SismotecaError(f"give from_s and to_s, {SHORTEST_S:g} s apart or more")
    return from_s, to_s


Zoom = Annotated[motion.Span | None, Depends(zoom)]


@router.get("/records/{name}")
def record_page(request: Request, name: str, zoom_s: Zoom) -> Response:
    with reader(request) as connection:
        values = record_values(context_of(request), connection, name, zoom_s)
    return render(request, "record.html", **values)


def record_values(
    site: Context, connection: Connection, name: str, zoom_s: motion.Span | None
) -> dict[str, Any]:
    record = find(connection, "record", name)
    record_id = record["record_id"]
    found = {key: rows(connection, sql, id=record_id) for key, sql in _QUERIES.items()}
    # An imported row has its own magnitude and Vs30.
    [context] = found["served"] or rows(connection, _CONTEXT, id=record_id)
    sql = "SELECT jsonb_pretty(settings::jsonb) FROM recipes WHERE recipe_id = :id"
    recipe = scalar(connection, sql, id=record["recipe_id"])
    drawn = _drawn(site, connection, record, zoom_s)
    usual = [each for each in found["spectra"] if each["component"] in motion.SPECTRUM_STYLES]
    return {
        **found,
        **drawn,
        "record": record,
        "context": context,
        "recipe": recipe,
        "response": motion.response_chart(usual or found["spectra"], record["max_usable_period_s"]),
        "layouts": CHOICES["waveform"],
    }


def _drawn(
    site: Context, connection: Connection, record: Row, zoom_s: motion.Span | None
) -> dict[str, Any]:
    drawn: dict[str, Any] = {"traces": {}, "fourier": [], "undrawn": None, "noise_s": None}
    if record["imported"]:
        return drawn
    stored = processed = None
    try:
        with site.reading:
            stored = _stored(site, connection, record["record_id"])
            processed = stored.processed
    except SismotecaError as error:
        drawn["undrawn"] = str(error)
    if stored and stored.raw.components:
        drawn["traces"] = motion.trace_charts(stored, processed, zoom_s)
    if stored and processed:
        drawn["fourier"] = motion.fourier_charts(stored, processed)
        drawn["noise_s"] = (noise := processed.windows.noise) and noise[1] - noise[0]
    return drawn


def _stored(site: Context, connection: Connection, record_id: str) -> StoredRecord:
    """Kept under its result's fingerprint, which changes with anything that it is made from."""
    key = record_id, scalar(connection, _FINGERPRINT, id=record_id)
    stored = site.waveforms.pop(key, None) or load_record(connection, record_id)
    if stored.job.fingerprint() == key[1]:
        site.waveforms[key] = stored
    while sum(map(_n_samples, site.waveforms.values())) > _MOST_CACHED_SAMPLES:
        site.waveforms.popitem(last=False)
    return stored


def _n_samples(stored: StoredRecord) -> int:
    return sum(len(each.acceleration_m_s2) for each in stored.raw.components.values())
