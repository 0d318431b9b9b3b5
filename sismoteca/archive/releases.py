"""Freezing the flatfile as a release, and checking that it has stayed the same."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from sismoteca import __version__, algorithms
from sismoteca.archive.database import Database
from sismoteca.archive.flatfile import wide_flatfile
from sismoteca.archive.query import selected_ids
from sismoteca.archive.rows import column, execute, insert_rows, scalar, update_rows
from sismoteca.archive.selection import Selection, find_release
from sismoteca.archive.settings import current_settings
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.tables import write_csv
from sismoteca.schema.results import SCALAR_MEASURES
from sismoteca.schema.views import VIEWS
from sismoteca.schema.views.releases import pinned
from sismoteca.settings import to_toml

LIST_SQL = """SELECT release, created_at, n_records, title, csv_sha256 FROM releases
    WHERE release = coalesce(%s, release) ORDER BY created_at"""

# By kind: the key, the result and the data of the rows to freeze, given the records `:ids`.
_LIVE_ROWS = {
    "record": """SELECT record_id, r.result_id, to_jsonb(f) || jsonb_build_object(
            'result_id', r.result_id, 'imported', r.imported, 'location', r.location,
            'sensor', r.sensor, 'sensor_depth_m', r.sensor_depth_m,
            'start_time', r.start_time)
        FROM flatfile f JOIN store.record r USING (record_id) WHERE record_id = ANY(:ids)""",
    "event": """SELECT event_id, NULL::int8,
            to_jsonb(v) || to_jsonb(u) || jsonb_build_object('mechanism', e.mechanism)
        FROM events v JOIN ruptures u USING (event_id) JOIN store.event e USING (event_id)
        WHERE event_id IN (SELECT event_id FROM store.record WHERE record_id = ANY(:ids))""",
    "station": """SELECT station_id, NULL::int8, to_jsonb(s) FROM stations s
        WHERE station_id IN (SELECT station_id FROM store.record WHERE record_id = ANY(:ids))""",
}

_WHY_GONE = """UPDATE store.frozen_row z SET ended_because = CASE
        WHEN r.merged_into IS NOT NULL THEN 'merged into ' || r.merged_into
        WHEN r.retired THEN 'no file in use holds this record any longer'
        WHEN r.status <> 'accepted' THEN r.reason
        WHEN NOT r.preferred THEN 'another record now stands for its earthquake and site'
        ELSE 'outside the selection of the release' END
    FROM store.record r WHERE z.kind = 'record' AND z.ended_id = :release_id AND r.record_id = z.key
        AND z.key <> ALL(:ids)"""

# Those that doubt one of its records or name it, and those about one of its earthquakes alone.
_FINDINGS = """WITH own AS (SELECT record_id, event_id FROM store.record
        WHERE record_id = ANY(:ids))
    UPDATE store.release SET findings = (SELECT coalesce(jsonb_agg(a ORDER BY finding_id), '[]')
        FROM audit a
        WHERE finding_id IN (SELECT finding_id FROM audit_records JOIN own USING (record_id))
            OR record_id IN (SELECT record_id FROM own)
            OR (event_id IN (SELECT event_id FROM own)
                AND finding_id NOT IN (SELECT finding_id FROM audit_records)))
    WHERE release_id = :release_id"""

_CONTENT = f"""WITH z AS (SELECT z.* FROM {pinned("record")} WHERE l.name = :name
        UNION ALL SELECT z.* FROM {pinned("event")} WHERE l.name = :name
        UNION ALL SELECT z.* FROM {pinned("station")} WHERE l.name = :name)
    SELECT encode(sha256(convert_to(string_agg(md5(concat(data,
        (SELECT string_agg(concat_ws(' ', component, {", ".join(SCALAR_MEASURES)}), ''
            ORDER BY component COLLATE "C") FROM store.measure m WHERE m.result_id = z.result_id),
        (SELECT string_agg(concat_ws(' ', component, damping, max_usable_period_s,
                md5(array_send(points)), md5(array_send(psa_g))), ''
            ORDER BY component COLLATE "C", damping) FROM store.spectrum s
            JOIN store.grid USING (grid_id) WHERE s.result_id = z.result_id),
        (SELECT string_agg(concat_ws(' ', component, min_usable_hz, max_usable_hz,
                md5(array_send(points)), md5(array_send(amplitude_m_s))), ''
            ORDER BY component COLLATE "C") FROM store.fourier_spectrum s
            JOIN store.grid USING (grid_id) WHERE s.result_id = z.result_id),
        (SELECT string_agg(concat_ws(' ', role, channel, azimuth_deg, offset_s, dt_s,
                md5(array_send(acceleration_m_s2))), '' ORDER BY role COLLATE "C")
            FROM store.waveform w WHERE w.result_id = z.result_id)
    )), '' ORDER BY key COLLATE "C"), 'UTF8')), 'hex') FROM z"""


def chosen_records(database: Database, where: str | None) -> list[str]:
    """The user's SQL runs read-only, while the caller's writer's lock keeps its answer true."""
    sql = f"SELECT record_id FROM ({Selection(where).rows_sql()}) f"
    with database.reader() as connection:
        return selected_ids(connection, sql, "record_id")


def create_release(
    connection: Connection,
    name: str,
    record_ids: list[str],
    *,
    where: str | None,
    title: str | None,
    authors: Sequence[str],
) -> None:
    """In the caller's transaction, so that a kill leaves none of it."""
    if scalar(connection, "SELECT true FROM store.release WHERE lower(name) = lower(:n)", n=name):
        raise SismotecaError(f"there is a release {name} already, and a release never changes")
    if not record_ids:
        raise SismotecaError(
            "no record of the flatfile is selected, so there is nothing to release"
        )
    row = {
        "name": name,
        "title": title or f"Strong-motion flatfile, release {name}",
        "authors": list(authors),
        "version": __version__,
        "selection": where,
        "columns": list(VIEWS["flatfile"].columns),
        "n_records": len(record_ids),
        "has_waveforms": True,
        "methods": {
            "readers": algorithms.READERS,
            "processing": algorithms.PROCESSING,
            "metadata": algorithms.METADATA,
        },
        **{which: to_toml(current_settings(connection, which)) for which in ("recipe", "region")},
    }
    [[release_id]] = insert_rows(connection, "release", [row], returning="release_id")
    execute(connection, "SET LOCAL enable_seqscan = on")  # whole tables are read here
    for kind, live in _LIVE_ROWS.items():
        _freeze(connection, kind, live, release_id, record_ids)
    execute(connection, _WHY_GONE, release_id=release_id, ids=record_ids)
    execute(connection, _FINDINGS, release_id=release_id, ids=record_ids)
    execute(connection, "ANALYZE store.release, store.frozen_row")
    sums = _checksums(connection, name)
    citation = _citation(find_release(connection, name), sums["csv_sha256"])
    finished = {"release_id": release_id, "citation": citation, **sums}
    update_rows(connection, "release", "release_id", [finished])


def check_releases(connection: Connection) -> list[str]:
    """A line for each release that is no longer what it was."""
    faults = []
    for name in column(connection, "SELECT name FROM store.release ORDER BY release_id"):
        stored, now = find_release(connection, name), _checksums(connection, name)
        if stored.content_sha256 != now["content_sha256"]:
            faults.append(f"release {name}: its rows or spectra differ from when it was made")
        elif stored.csv_sha256 != now["csv_sha256"]:
            faults.append(f"release {name}: its CSV differs from when it was made")
    return faults


def _freeze(connection: Connection, kind: str, live: str, release_id: int, ids: list[str]) -> None:
    execute(
        connection,
        f"""WITH live (key, result_id, data) AS MATERIALIZED ({live}),
            earlier AS (SELECT key, data FROM store.frozen_row
                WHERE kind = :kind AND ended_id IS NULL),
            differing AS (SELECT key, live.result_id, live.data
                FROM live FULL JOIN earlier USING (key)
                WHERE live.data IS DISTINCT FROM earlier.data),
            ended AS (UPDATE store.frozen_row SET ended_id = :release_id
                WHERE kind = :kind AND ended_id IS NULL AND key IN (SELECT key FROM differing))
            INSERT INTO store.frozen_row (kind, key, first_id, result_id, data)
            SELECT :kind, key, :release_id, result_id, data
            FROM differing WHERE data IS NOT NULL""",
        kind=kind,
        release_id=release_id,
        ids=ids,
    )


class _Hashing:
    """A file that keeps only its digest."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.write = self.digest.update


def _checksums(connection: Connection, name: str) -> dict[str, str]:
    csv: Any = _Hashing()
    write_csv(wide_flatfile(connection, Selection(release=name)), csv)
    content = scalar(connection, _CONTENT, name=name)
    return {"csv_sha256": csv.digest.hexdigest(), "content_sha256": content}


def _citation(release: Any, csv_sha256: str) -> str:
    """In the Citation File Format 1.2. A JSON string is a valid YAML scalar."""

    def text(words: str) -> str:
        return json.dumps(words, ensure_ascii=False)

    def author(name: str) -> str:
        family, comma, given = name.partition(",")
        if not comma:
            return f"  - name: {text(name)}"
        return f"  - family-names: {text(family.strip())}\n    given-names: {text(given.strip())}"

    abstract = f"{release.n_records} records, frozen by Sismoteca {release.version}."
    lines = [
        "cff-version: 1.2.0",
        "message: Please cite this release, and the networks that made its records.",
        "type: dataset",
        f"title: {text(release.title)}",
        f"version: {text(release.name)}",
        f'date-released: "{release.created_at:%Y-%m-%d}"',
        f"abstract: {text(abstract)}",
        "authors:",
        *map(author, release.authors or ["anonymous"]),
        "identifiers:",
        "  - type: other",
        f"    value: {text('sha256:' + csv_sha256)}",
        "    description: Checksum of flatfile.csv",
    ]
    return "\n".join(lines) + "\n"


def open_findings(connection: Connection, name: str) -> str:
    """Of a release, in words."""
    sql = """SELECT count(*) || ' ' || kind FROM release_audit WHERE release = :name
        GROUP BY kind ORDER BY count(*) DESC, kind"""
    return ", ".join(column(connection, sql, name=name))
