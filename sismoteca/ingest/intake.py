"""The ingest job: read files, store them, and derive what became stale."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from sismoteca import algorithms
from sismoteca.archive.rows import column, fetch
from sismoteca.archive.runs import Report
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.ingest.corrections import UNITS
from sismoteca.ingest.digest import (
    Digest,
    Reading,
    digest_file,
    flags_to_json,
    kept_traces,
    stored_file,
    unreadable,
)
from sismoteca.ingest.store import store_file
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.inputs import Input, list_files, open_inputs
from sismoteca.io.parsing.intensities import scale_named
from sismoteca.io.parsing.units import units_by_channel
from sismoteca.io.tables.columns import listed
from sismoteca.io.tables.coordinates import utm_zone
from sismoteca.io.tables.zones import told_zone
from sismoteca.motion.components import COMPONENTS
from sismoteca.parallel import Workers, progress
from sismoteca.schema.records import OWN_DATASET, SYNTHETIC_DATASET

_FILES_WORTH_A_POOL = 8
_MOST_NAMED = 20


def checked_flags(given: dict[str, Any]) -> Flags:
    flags = Flags(**{name: value for name, value in given.items() if value is not None})
    if flags.units and flags.units.lower() not in UNITS:
        raise SismotecaError(f"--units takes one of {', '.join(UNITS)}, not {flags.units!r}")
    if flags.dt and not 0 < flags.dt <= 1:
        raise SismotecaError(f"--dt is the time step in seconds, such as 0.005, not {flags.dt:g}")
    if flags.dataset and flags.dataset.lower() in (OWN_DATASET, SYNTHETIC_DATASET):
        raise SismotecaError(f"--dataset {flags.dataset} is the name of the archive's own records")
    if flags.component and flags.component.lower() not in COMPONENTS:
        raise SismotecaError(f"--component takes one of {', '.join(COMPONENTS)}")
    if flags.damping and not 0 < flags.damping < 1:
        raise SismotecaError(f"--damping is a ratio, such as 0.05, not {flags.damping:g}")
    if flags.time_zone:
        told_zone(flags.time_zone)
    if flags.utm_zone:
        utm_zone(flags.utm_zone)
    if flags.response_units:
        units_by_channel(flags.response_units)
    if flags.scale:
        flags = replace(flags, scale=scale_named(flags.scale))
    lowered = {name: getattr(flags, name) for name in ("units", "component")}
    return replace(flags, **{name: value and value.lower() for name, value in lowered.items()})


def take_paths(
    connection: Connection,
    paths: list[Path | Input],
    flags: Flags,
    workers: Workers,
    report: Report,
) -> None:
    with progress("Reading files", sum(1 for _ in list_files(paths))) as advance:

        def inputs() -> Iterator[Input | BadFile]:
            for path in list_files(paths):
                yield from open_inputs(path)
                advance(1)

        take_inputs(connection, inputs(), flags, workers, report)


def take_inputs(
    connection: Connection,
    inputs: Iterable[Input | BadFile],
    flags: Flags,
    workers: Workers,
    report: Report,
) -> None:
    """Each file is committed by itself, so a bad one or a kill costs no other."""
    flags = replace(flags, station=_station_code(connection, flags.station))
    sql = "SELECT sha256 FROM store.raw_file WHERE withdrawn IS NOT NULL"
    withdrawn = set(column(connection, sql))
    under_way: set[str] = set()
    copies: list[Input] = []

    def readings(items: Iterable[Input | BadFile]) -> Iterator[Reading]:
        for item in items:
            if isinstance(item, BadFile):
                report.refusals.append(str(item))
            elif (sha256 := item.sha256) in under_way:
                copies.append(item)  # to be compared with its twin once that is stored
            elif sha256 in withdrawn:
                report.files_known += 1
                advice = "it stays withdrawn; `withdraw --undo` brings it back"
                report.warnings.append(f"{item.path}: {advice}")
            elif reading := _what_is_new(connection, item, sha256, flags):
                under_way.add(sha256)
                yield reading
            else:
                report.files_known += 1

    while True:
        for reading in _store_readings(connection, readings(inputs), workers, report):
            under_way.discard(reading.sha256)
        if not copies:
            return
        inputs, copies = copies, []


def reread_stale_files(connection: Connection, workers: Workers, report: Report) -> None:
    """Those that an earlier version of the readers took in."""
    stale = column(
        connection,
        "SELECT sha256 FROM store.raw_file WHERE reader_version < :version AND withdrawn IS NULL",
        version=algorithms.READERS,
    )

    def readings() -> Iterator[Reading]:
        for sha256 in stale:
            [row] = fetch(connection, "SELECT * FROM store.raw_file WHERE sha256 = :s", s=sha256)
            file = stored_file(row.name, row.compressed, row.flags)
            yield Reading(row.name, sha256, file, row.modified_at, known=True)

    with progress("Reading stored files again", len(stale)) as advance:
        for _ in _store_readings(connection, readings(), workers, report):
            advance(1)


def _store_readings(
    connection: Connection, readings: Iterable[Reading], workers: Workers, report: Report
) -> Iterator[Reading]:
    for reading, digest in workers.run(digest_file, readings, _FILES_WORTH_A_POOL, unreadable):
        if isinstance(digest, BadFile):
            report.refusals.append(str(digest))
        else:
            _store(connection, reading, digest, report)
        yield reading


def _store(connection: Connection, reading: Reading, digest: Digest, report: Report) -> None:
    try:
        refused_rows = store_file(connection, reading, digest)
    except BadFile as error:  # a flatfile's rows are read only as they are stored
        connection.rollback()
        report.refusals.append(f"{reading.path}: {error}")
        return
    connection.commit()
    if digest.whole:
        kept_traces.keep(reading, digest.whole)
    report.files_updated += reading.known
    report.files_stored += not reading.known
    report.warnings += [f"{reading.path}: {warning}" for warning in digest.contents.warnings]
    if unused := digest.contents.unused_columns:
        report.warnings.append(f"{reading.path}: columns not used: {listed(unused, _MOST_NAMED)}")
    report.refusals += [f"{reading.path}: {question}" for question in digest.contents.questions]
    report.refusals += [f"{reading.path}, line {line}: {cause}" for line, cause in refused_rows]


def _what_is_new(connection: Connection, item: Input, sha256: str, flags: Flags) -> Reading | None:
    """None if the archive has these bytes, and nothing new is said of them."""
    stored = fetch(
        connection,
        """SELECT name, flags, modified_at,
                EXISTS (SELECT FROM store.trace t WHERE t.sha256 = f.sha256) AS has_traces
            FROM store.raw_file f WHERE sha256 = :sha256""",
        sha256=sha256,
    )
    earlier_flags: dict[str, Any] = {"damping": item.damping} | (stored[0].flags if stored else {})
    # A flag that is not given stays as it was; an empty one is withdrawn.
    merged = {key: value for key, value in (earlier_flags | flags_to_json(flags)).items() if value}
    name, modified_at = item.name, item.modified_at
    if stored:
        known = stored[0]
        name = min(name, known.name)
        # A table that is saved again outranks the revisions made in between.
        modified_at = known.modified_at if known.has_traces else max(modified_at, known.modified_at)
        if (name, merged, modified_at) == (known.name, known.flags, known.modified_at):
            return None
    file = SourceFile(name, item.data, Flags(**merged))
    return Reading(item.path, sha256, file, modified_at, known=bool(stored))


def _station_code(connection: Connection, station: str | None) -> str | None:
    """A station's id stands for its code, which means the same in any archive."""
    codes = column(
        connection,
        """SELECT concat_ws('.', s.network, s.code) FROM store.station given
            JOIN store.station s ON s.station_id = coalesce(given.merged_into, given.station_id)
            WHERE given.station_id = :station""",
        station=station,
    )
    return codes[0] if codes else station
