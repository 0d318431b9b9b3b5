"""The flatfile in the layouts of ESM, GEM and NGA, for scripts that were written for those."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from sqlalchemy import Connection

from sismoteca.archive.flatfile import grids_of, ordinates, wide_flatfile
from sismoteca.archive.layouts.definition import SELECTED, FlatfileLayout
from sismoteca.archive.layouts.esm import ESM, GEM
from sismoteca.archive.layouts.nga import NGA
from sismoteca.archive.meanings import FlatfileDictionary
from sismoteca.archive.query import run_query
from sismoteca.archive.rows import fetch
from sismoteca.archive.selection import Selection, find_release
from sismoteca.archive.versions import sees_tables
from sismoteca.errors import SismotecaError
from sismoteca.schema.records import ROLES

OURS = "sismoteca"
LAYOUTS = {"esm": ESM, "gem": GEM, "nga": NGA}


def laid_out_flatfile(
    connection: Connection, selection: Selection, layout: str
) -> Iterator[pa.Table]:
    """In chunks. A record is interpolated to the layout's periods, as by `psa()`."""
    if layout == OURS:
        yield from wide_flatfile(connection, selection)
        return
    if selection.release:
        find_release(connection, selection.release)
    chosen = _layout(layout)
    if not sees_tables(connection):
        raise SismotecaError(f"the layout {layout} needs the archive's owner; leave out --layout")
    components = _components(layout, selection)
    periods_s = np.array(_periods_s(chosen, selection), float)
    if SELECTED in components:  # refuses a component or a damping that no record has
        spectrum = _spectrum_join("s", selection.component, selection)
        records = selection.table("record")
        joined = f"({selection.rows_sql()}) f JOIN {records} r USING (record_id) {spectrum}"
        grids = grids_of(connection, joined, selection)
    else:
        rows = fetch(connection, "SELECT * FROM store.grid")
        grids = {row.grid_id: np.array(row.points) for row in rows}
    names = list(layout_dictionary(layout, selection))
    n_before, n_after = len(chosen.before), len(chosen.after)
    for chunk in run_query(connection, _sql(chosen, selection, components)):
        spectral = []
        for start in range(n_before + n_after, chunk.num_columns, 3):
            grid_ids, limits_s, packed = chunk.columns[start : start + 3]
            used = {grid_id: grids[grid_id] for grid_id in grid_ids.drop_null().unique().tolist()}
            psa_g = ordinates(used, grid_ids, packed, periods_s, True)
            if not selection.unusable:
                psa_g[periods_s[:, None] > limits_s.to_numpy()] = np.nan
            spectral += [
                pa.array(row * np.float32(chosen.per_g), from_pandas=True) for row in psa_g
            ]
        fixed = chunk.columns[: n_before + n_after]
        columns = [*fixed[:n_before], *spectral, *fixed[n_before:]]
        yield pa.Table.from_arrays([_marked(each, chosen.missing) for each in columns], names=names)


def layout_dictionary(layout: str, selection: Selection) -> Mapping[str, str]:
    """The columns in their order, each with its meaning and unit."""
    if layout == OURS:
        return FlatfileDictionary()
    chosen = _layout(layout)
    spectral = {
        chosen.period_header(prefix, _digits(period_s)): (
            f"Pseudo-spectral acceleration at {period_s:g} s and a damping of "
            f"{selection.damping:g}, in {chosen.psa_unit}: "
            f"{selection.component if component == SELECTED else component}."
        )
        for prefix, component in chosen.components.items()
        for period_s in _periods_s(chosen, selection)
    }
    before, after = (
        {column.header: column.meaning for column in part} for part in (chosen.before, chosen.after)
    )
    return before | spectral | after


def layout_delimiter(layout: str) -> str:
    return "," if layout == OURS else _layout(layout).delimiter


def _layout(name: str) -> FlatfileLayout:
    if name not in LAYOUTS:
        raise SismotecaError(
            f"no layout is called {name!r}. There are: {', '.join([OURS, *LAYOUTS])}"
        )
    return LAYOUTS[name]


def _components(layout: str, selection: Selection) -> dict[str, str]:
    """By their names in the layout's SQL."""
    own = LAYOUTS[layout].components.values()
    if SELECTED in own:
        return {SELECTED: selection.component}
    if selection.component not in own or selection.damping != 0.05:
        raise SismotecaError(
            f"the layout {layout} holds {', '.join(own)} at a damping of 0.05; "
            f"for another component or damping, use the layout nga or {OURS}"
        )
    return {component: component for component in own}


def _periods_s(layout: FlatfileLayout, selection: Selection) -> list[float]:
    """Without 0, since PGA has its own column."""
    wanted = layout.periods_s if selection.periods_s is None else selection.periods_s
    return list(dict.fromkeys(float(period_s) for period_s in wanted if period_s > 0))


def _digits(period_s: float) -> str:
    return np.format_float_positional(period_s, min_digits=3)


def _spectrum_join(alias: str, component: str, selection: Selection) -> str:
    return f"""LEFT JOIN store.spectrum {alias} ON {alias}.result_id = r.result_id
        AND {alias}.component = '{component}' AND {alias}.damping = {float(selection.damping)}"""


def _sql(layout: FlatfileLayout, selection: Selection, components: dict[str, str]) -> str:
    values = [column.sql for column in (*layout.before, *layout.after)]
    joins = [
        f"""LEFT JOIN store.result_channel c_{role}
            ON c_{role}.result_id = r.result_id AND c_{role}.role = '{role}'"""
        for role in ROLES
    ]
    for name, component in components.items():
        values += [f"s_{name}.grid_id", f"s_{name}.max_usable_period_s"]
        values.append(f"array_send(array_replace(s_{name}.psa_g, NULL, 'NaN'))")
        joins.append(_spectrum_join(f"s_{name}", component, selection))
        joins.append(f"""LEFT JOIN store.measure m_{name}
            ON m_{name}.result_id = r.result_id AND m_{name}.component = '{component}'""")
    return f"""SELECT {", ".join(values)} FROM ({selection.rows_sql()}) f
        JOIN {selection.table("record")} r ON r.record_id = f.record_id
        JOIN {selection.table("event")} e ON e.event_id = f.event_id
        JOIN {selection.table("station")} s ON s.station_id = f.station_id
        LEFT JOIN {selection.planes()} plane ON plane.event_id = f.event_id
        {" ".join(joins)}
        CROSS JOIN (VALUES ('{selection.component}', {float(selection.damping)}::float8))
            AS asked (component, damping)
        ORDER BY f.origin_time, f.network COLLATE "C", f.station COLLATE "C",
            f.record_id COLLATE "C" """


def _marked(column: Any, missing: int | None) -> Any:
    if missing is None or not column.null_count:
        return column
    return column.fill_null(pa.scalar(missing).cast(column.type))
