"""Reading from an archive the records and spectra that a conversion is refitted to."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.conversions.refit import PairedSpectra
from sismoteca.archive.flatfile import wide_flatfile
from sismoteca.archive.query import run_query
from sismoteca.archive.selection import Selection, check_datasets, find_release
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.tables import to_frame
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.periods import DAMPINGS
from sismoteca.motion.units import Array
from sismoteca.schema.views.definition import quoted


def select_records(
    connection: Connection, selection: Selection, sql: str | None, synthetic: bool, notes: list[str]
) -> pd.DataFrame:
    """The selection's rows, or those of them that the query names. Each record counts once."""
    if selection.release:
        find_release(connection, selection.release)
    check_datasets(connection, selection)
    records = to_frame(run_query(connection, selection.rows_sql()))
    if sql is not None:
        named = to_frame(run_query(connection, sql))
        if list(named.columns).count("record_id") != 1:
            raise SismotecaError("the query must give one column called record_id")
        ids = set(named.record_id.dropna())
        if absent := ids - set(records.record_id):
            notes.append(f"left out {len(absent)} of the query's records: not among the flatfile's")
        records = records[records.record_id.isin(ids)]
    if n_made_up := int(records.synthetic.sum()):
        if synthetic:
            notes.append(f"{n_made_up} of the {len(records)} records are SYNTHETIC")
        else:
            notes.append(f"left out {n_made_up} synthetic records (--synthetic keeps them)")
            records = records[~records.synthetic.astype(bool)]
    if n_loose := int(records.event_id.isna().sum()):
        notes.append(f"left out {n_loose} records without an event")
        records = records[records.event_id.notna()]
    if records.empty:
        raise SismotecaError("; ".join(["the selection has no records", *notes]))
    return records.sort_values("record_id", ignore_index=True)


def paired_spectra(
    connection: Connection,
    selection: Selection,
    records: pd.DataFrame,
    targets: Sequence[str] | None,
    dampings: Sequence[float] | None,
) -> Iterator[PairedSpectra]:
    """Each target beside the selection's component. By default, all that the records have."""
    selection = replace(
        selection, where=f"record_id IN ({', '.join(map(quoted, records.record_id))})"
    )
    held = to_frame(
        run_query(
            connection,
            f"""SELECT DISTINCT s.component, s.damping FROM ({selection.rows_sql()}) f
                JOIN {selection.table("record")} r USING (record_id)
                JOIN store.spectrum s ON s.result_id = r.result_id""",
        )
    )
    source, stored = selection.component, set(zip(held.component, held.damping, strict=True))
    pairs = [
        (target, damping)
        for damping in dict.fromkeys(dampings or DAMPINGS)
        for target in dict.fromkeys(targets or COMPONENTS)
        if target != source and {(source, damping), (target, damping)} <= stored
    ]
    lacking = [name for name in targets or () if name not in {target for target, _ in pairs}]
    lacking += [
        f"another at a damping of {d:g}" for d in dampings or () if d not in {p[1] for p in pairs}
    ]
    if lacking or not pairs:
        raise SismotecaError(
            f"a ratio needs spectra of {source} and {(lacking or ['another component'])[0]}. The "
            f"selected records have: {', '.join(sorted(set(held.component))) or 'none'}"
        )

    def psa(component: str, damping: float) -> Array:
        wanted = replace(selection, component=component, damping=damping)
        wide = to_frame(wide_flatfile(connection, wanted)).set_index("record_id")
        spectra = wide.iloc[:, -len(selection.periods_s or ()) :].reindex(records.record_id)
        return spectra.to_numpy(np.float64, na_value=np.nan)

    sources = {damping: psa(source, damping) for damping in {damping for _, damping in pairs}}
    for target, damping in pairs:
        yield PairedSpectra(target, damping, sources[damping], psa(target, damping))
