"""What a curator does with the audit's findings: list them, draw one, dismiss it or mend it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, get_args

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, fetch, insert_rows
from sismoteca.archive.settings import current_region
from sismoteca.errors import SismotecaError
from sismoteca.ingest.audit.findings import Kind, Panel, Series, settle
from sismoteca.ingest.corrections import login_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE_COLUMNS = ("kind", "target_id", "field", "value", "why", "start_time", "end_time", "sensor")

_FINDINGS = """SELECT f.*, s.code AS station FROM store.finding f
    LEFT JOIN store.station s USING (station_id) WHERE finding_id = ANY(:ids)"""


def listing_sql(where: str | None) -> str:
    """The open findings, those that move a measure most surely first."""
    return f"""SELECT audit.* FROM (SELECT * FROM audit WHERE ({where or "true"}\n)) audit
        LEFT JOIN events e USING (event_id)
        ORDER BY array_position(ARRAY{list(get_args(Kind))}, kind), station COLLATE "C",
            e.origin_time, evidence COLLATE "C" """


def stored_findings(connection: Connection, finding_ids: Sequence[str]) -> list[Any]:
    """Open or dismissed, in the order asked."""
    found = {row.finding_id: row for row in fetch(connection, _FINDINGS, ids=list(finding_ids))}
    if unknown := [each for each in finding_ids if each not in found]:
        raise SismotecaError(
            f"there is no finding {unknown[0]!r}, or no longer: `sismoteca audit` lists them"
        )
    return [found[each] for each in finding_ids]


def remedy_rows(connection: Connection, finding_ids: Sequence[str]) -> list[dict[str, Any]]:
    """The table of corrections that would mend them. Where two meet, the first is kept."""
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for finding in stored_findings(connection, finding_ids):
        for change in finding.changes:
            row = change | {"value": str(change["value"]), "why": f"audit: {finding.evidence}"}
            place = tuple(value for name, value in change.items() if name != "value")
            rows.setdefault(place, {name: row[name] for name in TABLE_COLUMNS})
    return list(rows.values())


def dismiss(
    connection: Connection, finding_ids: Sequence[str], why: str, author: str | None
) -> None:
    """It stays dismissed for as long as its estimate stays much the same."""
    if not why.strip():
        raise SismotecaError("a dismissal needs a reason: give --why")
    findings = stored_findings(connection, finding_ids)
    if done := [each.finding_id for each in findings if each.dismissed]:
        raise SismotecaError(f"the finding {done[0]} is dismissed already: see the view dismissals")
    rows = (
        {name: getattr(each, name) for name in ("finding_id", "kind", "estimate", "evidence")}
        | {"why": why, "author": author or login_name()}
        for each in findings
    )
    insert_rows(connection, "dismissal", rows)
    _settle(connection, list(finding_ids))


def reopen(connection: Connection, finding_ids: Sequence[str]) -> None:
    for each in stored_findings(connection, finding_ids):
        if not each.dismissed:
            raise SismotecaError(f"the finding {each.finding_id} is open")
    sql = """UPDATE store.dismissal SET reopened_at = now()
        WHERE finding_id = ANY(:ids) AND reopened_at IS NULL"""
    execute(connection, sql, ids=list(finding_ids))
    _settle(connection, list(finding_ids))


def panels_of(plot: list[Any]) -> list[Panel]:
    """From a finding's stored plot."""
    return [Panel(x, y, [Series(*each) for each in lines], log) for x, y, lines, log in plot]


def finding_figure(connection: Connection, finding_id: str) -> "Figure":
    import textwrap

    from matplotlib.figure import Figure

    [finding] = stored_findings(connection, [finding_id])
    panels = panels_of(finding.plot)
    height = 1.2 + (4 if len(panels) == 1 else 2.2 * len(panels))
    figure = Figure(figsize=(8, height), layout="constrained")
    heading = " at ".join(filter(None, (finding.kind.capitalize(), finding.station)))
    figure.suptitle(textwrap.fill(f"{heading}: {finding.evidence}.", 100), fontsize=9)
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(len(panels), 1, number)
        for index, (label, x, y, style) in enumerate(panel.series):
            colour = ("tab:red", "tab:blue", "0.3", "0.6")[min(index, 3)]
            axes.plot(
                x, y, "o" if style == "points" else "-", color=colour, label=label, zorder=9 - index
            )
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set(**{f"{axis}scale": "log" for axis in panel.logarithmic})
        axes.grid(alpha=0.3)
        if number in (1, 4):
            axes.legend(fontsize=8)
    return figure


def _settle(connection: Connection, finding_ids: list[str]) -> None:
    sql = "SELECT record_id FROM store.doubted_record WHERE finding_id = ANY(:ids)"
    record_ids = column(connection, sql, ids=finding_ids)
    settle(connection, finding_ids, record_ids, current_region(connection).datasets)
