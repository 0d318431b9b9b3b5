"""An archive's records with their spectra, to choose from; and where the chosen came from."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection

from sismoteca.analysis.targets.components import SRSS
from sismoteca.archive.flatfile import wide_flatfile
from sismoteca.archive.rows import column, fetch
from sismoteca.archive.selection import Selection, check_datasets
from sismoteca.io.writers.tables import to_frame
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.units import Array

# Where the flatfile serves an imported row of a recording, ours of it is a candidate too.
_SERVED_OR_WITH_WAVEFORMS = """SELECT record_id FROM records WHERE in_flatfile UNION (
    SELECT DISTINCT ON (d.event_id, d.site_id) record_id
    FROM flatfile_by_dataset d JOIN records r USING (record_id) WHERE NOT r.imported
    ORDER BY d.event_id, d.site_id, r.in_flatfile DESC, record_id)"""
# One dataset may hold a recording under two stations' codes.
_SECOND_CODES = """SELECT r.record_id FROM records r JOIN records t ON t.record_id = r.twin_id
    WHERE t.dataset = r.dataset AND t.station_id <> r.station_id"""

# The formats that one agency alone writes.
_AGENCIES = {
    "csn_text": "Centro Sismológico Nacional (CSN), Universidad de Chile",
    "renadic": "RENADIC, Universidad de Chile",
    "cismid": "CISMID, Peru",
    "renac": "Instituto Geofísico, Ecuador",
    "sgc": "Servicio Geológico Colombiano",
    "knet": "NIED, Japan",
    "geonet": "GeoNet, GNS Science",
}


class Candidates(NamedTuple):
    rows: pd.DataFrame  # of the flatfile, with `has_waveforms`
    psa_g: Array  # by row and period; NaN beyond the usable band
    pga_g: Array


class Provenance(NamedTuple):
    credit: str
    files: list[tuple[str, str, str]]  # the name, format and SHA-256 of each original file
    warnings: str
    components: dict[str, str]  # h1, h2 or vertical, by the name of the channel


class Loaded(NamedTuple):
    stem: str  # of its files' names
    header: Header
    channels: list[Channel]
    provenance: Provenance


def candidates(
    connection: Connection,
    among: Selection,
    component: str,
    damping: float,
    periods_s: Array,
    with_waveforms: bool,
) -> Candidates:
    """One row for each recording. `with_waveforms`, it is the row that has them, if any does."""
    periods = [0.0, *periods_s.tolist()]
    check_datasets(connection, among)
    if among.dataset or with_waveforms:
        once = f"NOT IN ({_SECOND_CODES})" if among.dataset else f"IN ({_SERVED_OR_WITH_WAVEFORMS})"
        where = f"({among.where or 'true'}\n) AND record_id {once}"
        among = replace(among, where=where, all_rows=not among.dataset)
    spectra_g = []
    for name in ("h1", "h2") if component == SRSS else (component,):
        selection = replace(among, component=name, damping=damping, periods_s=periods)
        wide = pa.concat_tables(wide_flatfile(connection, selection))
        first = wide.num_columns - len(periods)
        spectra_g.append(np.array([each.to_numpy() for each in wide.columns[first:]], float).T)
    values_g = np.hypot(*spectra_g) if component == SRSS else spectra_g[0]
    rows = to_frame([wide.select(range(first))])
    own_ids = column(connection, "SELECT DISTINCT record_id FROM channels")
    rows = rows.assign(has_waveforms=rows["record_id"].isin(own_ids))
    return Candidates(rows, values_g[:, 1:], values_g[:, 0])


def provenance(connection: Connection, record_id: str) -> Provenance:
    own = "WHERE record_id = :id"
    [record] = fetch(connection, f"SELECT network, warnings FROM records {own}", id=record_id)
    sql = f"""SELECT file_name, format, sha256 FROM files
        WHERE sha256 IN (SELECT sha256 FROM traces {own}) ORDER BY 1"""
    files = [tuple(each) for each in fetch(connection, sql, id=record_id)]
    owners = [_AGENCIES[name] for _, name, _ in files if name in _AGENCIES]
    owners += [f"network {record.network}"] if record.network else []
    channels = fetch(connection, f"SELECT channel, component FROM channels {own}", id=record_id)
    return Provenance(
        "; ".join(dict.fromkeys(owners)) or "not named by its files: credit whoever supplied them",
        files,
        record.warnings or "",
        {each.channel: each.component for each in channels},
    )
