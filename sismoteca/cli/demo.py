"""The demo: from files to a flatfile and an SQL answer."""

import logging
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.ingest import summarise
from sismoteca.cli.options import Units
from sismoteca.cli.show import exit_by, show_table

log = logging.getLogger(__name__)
app = typer.Typer()

_SHOWN_COLUMNS = ["dataset", "station", "mw", "rhypo_km", "vs30_m_s", "pga_g", "psa_1_g"]


@app.command()
def demo(
    data: Annotated[
        Path | None,
        typer.Argument(help="Your own files; by default, a synthetic set.", exists=True),
    ] = None,
    units: Units = None,
) -> None:
    """Create an archive, fill it, and print its flatfile and one SQL answer."""
    from sismoteca.api.archive import init
    from sismoteca.archive.status import HELD_BACK_SQL, STRONGEST_SQL
    from sismoteca.io.examples import write_examples

    location = state.location or "demo-archive" + (f"-{data.resolve().name}" if data else "")
    with init(location) as archive, tempfile.TemporaryDirectory() as examples:
        if data is None:
            log.info("Making SYNTHETIC records. The first run also compiles the numerics.")
            write_examples(Path(examples))
        report = archive.ingest(data or examples, units=units)
        summarise(archive, report)

        log.info("\nThe flatfile, in part (`sismoteca flatfile` writes all of it):\n")
        show_table(archive.flatfile(periods=[1.0])[_SHOWN_COLUMNS].round(5))
        log.info("\n%s\n", STRONGEST_SQL)
        show_table(archive.sql(STRONGEST_SQL))
        if len(held_back := archive.sql(HELD_BACK_SQL)):
            print("\nNot in the flatfile:\n", file=sys.stderr)
            show_table(held_back)
    if state.location is None:
        log.info("\nTo go on: sismoteca --archive '%s' sql 'SELECT * FROM events'", location)
    exit_by(report)
