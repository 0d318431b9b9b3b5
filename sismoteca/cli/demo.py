"""The demo: from files to a flatfile, a finding of the audit, a fit and a suite."""

import logging
import shlex
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.ingest import summarise
from sismoteca.cli.options import Units
from sismoteca.cli.show import exit_by, show_table

if TYPE_CHECKING:
    from sismoteca.api.archive import Archive

log = logging.getLogger(__name__)
app = typer.Typer()

_SHOWN_COLUMNS = ["dataset", "station", "mw", "rhypo_km", "vs30_m_s", "pga_g", "psa_1_g", "quality"]
_FORMULA = "log(pga_g) ~ mw + log(rhypo_km) + log(vs30_m_s / 760) + (1|event_id)"


@app.command()
def demo(
    data: Annotated[
        Path | None,
        typer.Argument(help="Your own files; by default, a synthetic set.", exists=True),
    ] = None,
    units: Units = None,
) -> None:
    """Fill a new archive with made-up records, and show what it is for."""
    from sismoteca.api.archive import init
    from sismoteca.archive.status import HELD_BACK_SQL, STRONGEST_SQL
    from sismoteca.io.examples import write_demo

    location = state.location or "demo-archive" + (f"-{data.resolve().name}" if data else "")
    with init(location) as archive, tempfile.TemporaryDirectory() as examples:
        if data is None:
            log.info("Making SYNTHETIC records. The first run also compiles the numerics.")
            write_demo(Path(examples))
        report = archive.ingest(data or examples, units=units)
        summarise(archive, report)

        rows = archive.flatfile(periods=[1.0])[_SHOWN_COLUMNS].round(5)
        log.info("\nThe flatfile, in part (`sismoteca flatfile` writes all of it):\n")
        show_table(rows if data else rows.nlargest(6, "pga_g"))
        log.info("\n%s\n", STRONGEST_SQL)
        show_table(archive.sql(STRONGEST_SQL))
        if len(held_back := archive.sql(HELD_BACK_SQL)):
            log.info("\nNot in the flatfile:\n")
            show_table(held_back)
        if len(found := archive.audit()):
            log.info("\nThe archive audits itself (`sismoteca audit` gives the remedies):\n")
            show_table(found[["kind", "station", "evidence"]].head(10))
        if data is None:
            _show_analyses(archive)
    log.info("\nSee it in a browser: sismoteca --archive %s serve", shlex.quote(str(location)))
    exit_by(report)


def _show_analyses(archive: "Archive") -> None:
    from sismoteca.api.target import scenario_target

    log.info('\nsismoteca fit --synthetic --formula "%s"\n', _FORMULA)
    print(archive.fit(_FORMULA, synthetic=True, workers=1).summary(), flush=True)
    log.info("\nA suite whose mean stays above 90% of a model's spectrum (`target`, `select`):\n")
    wanted = scenario_target("interface", 7.5, 100, model="bastias2016", values={"vs30_m_s": 400})
    suite = archive.select(wanted, count=3, band_s=(0.2, 1), mean_above=0.9, synthetic=True)
    show_table(suite.table[["record_id", "station", "mw", "scale"]].round(2))
