"""Commands that draw."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sismoteca.cli import state
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

app = typer.Typer(help="Draw what the archive holds.", no_args_is_help=True)

Picture = Annotated[Path, typer.Option("--output", "-o", help="A .png, .svg or .pdf file.")]


@app.command()
def record(record_id: str, output: Picture) -> None:
    """Traces with picks, velocity, displacement, and spectra of signal and noise with corners."""
    with state.open_archive() as archive:
        save_figure(archive.plot_record(record_id), output)


@app.command()
def finding(finding_id: str, output: Picture) -> None:
    """The evidence of one of the audit's findings."""
    with state.open_archive() as archive:
        save_figure(archive.plot_finding(finding_id), output)


@app.command()
def rupture(event_id: str, output: Picture) -> None:
    """An earthquake's rupture, with its stations."""
    with state.open_archive() as archive:
        save_figure(archive.plot_rupture(event_id), output)


@app.command()
def hv(station_id: str, output: Picture) -> None:
    """A station's H/V curves."""
    with state.open_archive() as archive:
        save_figure(archive.plot_hv(station_id), output)


@app.command()
def profiles(station_id: str, output: Picture) -> None:
    """A station's shear-wave velocity profiles."""
    with state.open_archive() as archive:
        save_figure(archive.plot_profiles(station_id), output)


def save_figure(figure: "Figure", path: Path) -> None:
    ending = path.suffix.lower().lstrip(".")
    if ending not in ("png", "svg", "pdf"):
        raise SismotecaError(f"{path}: a picture's name ends in .png, .svg or .pdf")
    with replacing(path) as file:
        figure.savefig(file, format=ending, dpi=110)
