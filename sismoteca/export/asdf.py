"""What an ASDF export adds to its records: a file an earthquake, mechanisms and provenance."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace

from sqlalchemy import Connection

from sismoteca.archive.rows import column, fetch
from sismoteca.io import limits
from sismoteca.io.writers.waveforms import Header, Waveforms

_BY_EARTHQUAKE = """SELECT given.id FROM unnest(CAST(:ids AS text[])) WITH ORDINALITY given (id, n)
    LEFT JOIN store.record r ON r.record_id = given.id
    ORDER BY min(n) OVER (PARTITION BY r.event_id), n"""
_BACKGROUND = """SELECT e.mechanism, p.recipe_id, p.settings,
        (SELECT jsonb_object_agg(sha256, f.name) FROM store.trace t
            JOIN store.raw_file f USING (sha256) WHERE t.record_id = r.record_id) AS files
    FROM store.record r LEFT JOIN store.event e USING (event_id)
    LEFT JOIN store.result x USING (result_id) LEFT JOIN store.recipe p USING (recipe_id)
    WHERE record_id = :id"""
_MOST_BYTES = limits.MAX_FILE_BYTES // 2  # so that `ingest` takes every file


def by_earthquake(connection: Connection, record_ids: list[str]) -> list[str]:
    return column(connection, _BY_EARTHQUAKE, ids=record_ids)


def in_files(
    connection: Connection, records: Iterable[Waveforms], release: str | None
) -> Iterator[list[Waveforms]]:
    """The records of each file, from records that come by earthquake."""
    held: list[Waveforms] = []
    size_bytes = 0
    for header, channels in records:
        own_bytes = 8 * sum(len(channel.acceleration_m_s2) for channel in channels)
        if held and (held[0][0].event != header.event or size_bytes + own_bytes > _MOST_BYTES):
            yield held
            held, size_bytes = [], 0
        # The archive's present files and recipe need not be those of a release.
        full = (
            replace(header, history={"release": release}) if release else _live(connection, header)
        )
        held.append((full, channels))
        size_bytes += own_bytes
    if held:
        yield held


def _live(connection: Connection, header: Header) -> Header:
    [row] = fetch(connection, _BACKGROUND, id=header.record_id)
    plane = row.mechanism
    recipe = {"recipe_id": row.recipe_id, "recipe": json.dumps(row.settings, sort_keys=True)}
    return replace(
        header,
        mechanism_deg=plane and (plane["strike_deg"], plane["dip_deg"], plane["rake_deg"]),
        source_files=row.files or {},
        history=recipe if header.processed and row.recipe_id else {},
    )
