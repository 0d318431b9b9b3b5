"""Commands that draw."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Dataset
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


@app.command()
def database(
    output: Picture,
    where: Annotated[str | None, typer.Option(metavar="SQL", help="On the flatfile.")] = None,
    release: Annotated[str | None, typer.Option(metavar="NAME", help="As it froze it.")] = None,
    all_rows: Annotated[
        bool, typer.Option("--all-rows", help="Not one per event and site.")
    ] = False,
    dataset: Dataset = None,
) -> None:
    """The flatfile's magnitudes, distances, depths, mechanisms, epicentres and stations."""
    with state.open_archive() as archive:
        figure = archive.plot_database(where, release=release, all_rows=all_rows, dataset=dataset)
    save_figure(figure, output)


@app.command()
def fit(
    model: Annotated[str, typer.Argument(help="A stored fit, or a fit's JSON file.")],
    output: Picture,
    kind: Annotated[
        str, typer.Option(help="coefficients, bootstrap or stability.")
    ] = "coefficients",
    period: Annotated[
        float | None, typer.Option(help="Of the last two; by default the first.")
    ] = None,
    frequency: Annotated[float | None, typer.Option(help="In its place, for EAS.")] = None,
) -> None:
    """A fit's coefficients against period, their bootstrap, or their stability."""
    from sismoteca.api.fit import plot_fit

    figure = plot_fit(model, kind, period=period, frequency=frequency, archive=state.location)
    save_figure(figure, output)


def save_figure(figure: "Figure", path: Path) -> None:
    ending = path.suffix.lower().lstrip(".")
    if ending not in ("png", "svg", "pdf"):
        raise SismotecaError(f"{path}: a picture's name ends in .png, .svg or .pdf")
    with replacing(path) as file:
        figure.savefig(file, format=ending, dpi=110)
