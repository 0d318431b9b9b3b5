"""Tables of elastic and inelastic spectra: of one record as it is, or of an archive's records."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch
from sismoteca.archive.waveforms import read_waveforms
from sismoteca.errors import SismotecaError
from sismoteca.export.waveforms import select_records
from sismoteca.motion.inelastic import Response, Yielding, inelastic_spectra
from sismoteca.motion.spectra import Channels, Oscillators, response_spectra
from sismoteca.parallel import progress

log = logging.getLogger(__name__)

_RECORD = """SELECT r.status, r.result_id, r.imported, x.max_usable_period_s AS horizontal_s,
        v.max_usable_period_s AS vertical_s
    FROM store.record r LEFT JOIN store.result x USING (result_id)
        LEFT JOIN store.result_channel v ON (v.result_id, v.role) = (r.result_id, 'vertical')
    WHERE record_id = :id"""


@dataclass(frozen=True)
class Wanted:
    periods_s: Sequence[float]
    dampings: Sequence[float]
    components: Sequence[str] | None
    interpolation: str
    yielding: Yielding | None

    def components_of(self, motion: Channels) -> Sequence[str]:
        if self.components is not None:
            return self.components
        if "h2" not in motion:
            return list(motion)
        return ["h1", "h2"] if self.yielding else ["rotd50"]


def spectra_table(
    motion: Channels, dt_s: float, wanted: Wanted, max_usable_period_s: float | None = None
) -> pd.DataFrame:
    """One row for each component, damping and period. The usable period only guides GMRotI50."""
    components = wanted.components_of(motion)
    psa_g = response_spectra(
        motion.get("h1"),
        motion.get("h2"),
        motion.get("vertical"),
        dt_s,
        periods_s=wanted.periods_s,
        dampings=wanted.dampings,
        components=components,
        interpolation=wanted.interpolation,
        max_usable_period_s=max_usable_period_s,
    )
    rows = [
        (*key, float(period_s), value)
        for key, values in psa_g.items()
        for period_s, value in zip(wanted.periods_s, values, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["component", "damping", "period_s", "psa_g"])
    if wanted.yielding and rows:
        how = Oscillators.checked(dt_s, wanted.periods_s, wanted.dampings, wanted.interpolation)
        found = inelastic_spectra(motion, how, components, wanted.yielding)
        table[list(Response._fields)] = np.hstack([found[key] for key in psa_g]).T
    return table


def archive_spectra(
    connection: Connection, where: str | None, sql: str | None, wanted: Wanted, unusable: bool
) -> pd.DataFrame:
    """From the stored waveforms of accepted records. Any other that was chosen is logged."""
    record_ids, tables = select_records(connection, where, sql), []
    with progress("Computing spectra", len(record_ids)) as advance:
        for name in record_ids:
            record_id = find_id(connection, "record", name)
            if (table := _of_record(connection, record_id, wanted, unusable)) is not None:
                tables.append(table)
            advance(1)
    if not tables:
        raise SismotecaError("no accepted record with waveforms matches")
    return pd.concat(tables, ignore_index=True)


def _of_record(
    connection: Connection, record_id: str, wanted: Wanted, unusable: bool
) -> pd.DataFrame | None:
    [record] = fetch(connection, _RECORD, id=record_id)
    waves = read_waveforms(connection, [record.result_id]).get(record.result_id, {})
    lack = None
    if record.status != "accepted":
        lack = f"is {record.status}"
    elif not waves:
        lack = "has no waveforms" if record.imported else "is stale: run `sismoteca process`"
    elif "vertical" in (wanted.components or ()) and "vertical" not in waves:
        lack = "has no vertical"
    if lack:
        log.warning("left out: %s %s", record_id, lack)
        return None
    motion = {role: wave.acceleration_m_s2 for role, wave in waves.items()}
    table = spectra_table(motion, waves["h1"].dt_s, wanted, record.horizontal_s)
    if not unusable:
        limits_s = (limit_s or np.inf for limit_s in (record.vertical_s, record.horizontal_s))
        beyond = table.period_s > np.where(table.component == "vertical", *limits_s)
        table.loc[beyond, "psa_g":] = np.nan
    table.insert(0, "record_id", record_id)
    return table
