"""Options that say which spectrum records are to fit, and writing a set of them."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sismoteca.cli.show import show_table

if TYPE_CHECKING:
    from sismoteca.analysis.selection.record_sets import RecordSet

log = logging.getLogger(__name__)

DISTANCE_HELP = "To the rupture for interface events; to the hypocentre for intraslab ones."

TargetFile = Annotated[
    Path | None,
    typer.Option("--target", metavar="FILE", help="Your spectrum: columns period_s and psa_g."),
]
Damping = Annotated[float | None, typer.Option(help="Of --target, if it is not 0.05.")]
Depth = Annotated[
    float | None,
    typer.Option(help="Of the hypocentre; by default 40 (interface) or 60 (intraslab)."),
]
ModelName = Annotated[
    str | None, typer.Option(help="A published model or a fit; by default idini2017.")
]
Vs30 = Annotated[float | None, typer.Option("--vs30", help="In m/s; by default 1400, rock.")]
Band = Annotated[
    str | None, typer.Option(metavar="T,T", help="The periods that must fit; by default 0.1,3.")
]
Tolerance = Annotated[float, typer.Option(help="The largest misfit of a matched record.")]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="A folder.")]


def require_writable(folder: Path, layout: str) -> None:
    from sismoteca.io.writers import layouts

    layouts.require_writable(folder, layout)


def write_set(made: "RecordSet", folder: Path, layout: str, file_format: str | None) -> None:
    show_table(made.write(folder, layout), file_format)
    log.info(
        "Wrote to %s. From %g to %g s the mean spectrum is %.1f%% off %s, on average.",
        folder,
        *made.goal.band_s,
        100 * made.mean_misfit,
        made.goal.target.name,
    )
    raise typer.Exit(0 if made.outcome == "done" else 1)
