"""The views and functions that users query, with the meaning of every column."""

from sqlalchemy import Connection

from sismoteca.schema.views import (
    audit,
    conversions,
    doubts,
    earth,
    events,
    fits,
    flatfile,
    housekeeping,
    intensities,
    measures,
    records,
    releases,
    sources,
    stations,
)
from sismoteca.schema.views.definition import View
from sismoteca.schema.views.functions import PSA_STATEMENTS, SEARCH_STATEMENTS, WIDE_STATEMENTS

VIEWS: dict[str, View] = {
    view.name: view
    for module in (
        events,
        stations,
        records,
        flatfile,
        measures,
        earth,
        doubts,
        audit,
        releases,
        fits,
        conversions,
        intensities,
        sources,
        housekeeping,
    )
    for view in module.VIEWS
}


def install_views(connection: Connection) -> None:
    """Create or replace them in place, so that users' own views on top of them survive."""
    statements = [statement for view in VIEWS.values() for statement in view.statements()]
    for statement in [*statements, *PSA_STATEMENTS, *WIDE_STATEMENTS, *SEARCH_STATEMENTS]:
        connection.exec_driver_sql(statement.replace("%", "%%"))
