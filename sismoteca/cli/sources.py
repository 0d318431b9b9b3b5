"""Commands that register sources, and try them."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from sismoteca.cli import state
from sismoteca.cli.file_flags import with_file_flags
from sismoteca.cli.options import Format, Output
from sismoteca.cli.show import show_table

log = logging.getLogger(__name__)
app = typer.Typer(no_args_is_help=True, help="Where `refresh` looks for new records.")
add = typer.Typer(no_args_is_help=True, help="Register a source, or change its options.")
app.add_typer(add, name="add")

Text = str | None
Name = Annotated[Text, typer.Option(help="By default, after the folder or the host.")]
Overdue = Annotated[
    Text, typer.Option(metavar="TIME", help="Without a success, before `status` fails: 1d.")
]
Start = Annotated[
    Text,
    typer.Option(
        "--start", "--from", metavar="DATE", help="UTC. By default, 30 days ago; for the CSN, all."
    ),
]
End = Annotated[
    Text, typer.Option("--end", "--until", metavar="DATE", help="UTC. By default, none.")
]
Region = Annotated[
    Text, typer.Option(metavar="S,N,W,E", help="Of epicentres, in degrees; or chile, or world.")
]
Floor = Annotated[float | None, typer.Option(help="By default, 4.")]
Distance = Annotated[
    Text,
    typer.Option(
        "--distance-km",
        "--distance",
        metavar="M:KM,...",
        help="Of stations, by magnitude, such as 4:100,8:800; or km.",
    ),
]
Revisit = Annotated[
    Text, typer.Option(metavar="TIME", help="How long an earthquake counts as recent: 30d.")
]
Pause = Annotated[Text, typer.Option(metavar="TIME", help="Between requests, such as 2s.")]
Waveforms = Annotated[
    bool | None, typer.Option("--waveforms/--no-waveforms", help="Without: the catalogue alone.")
]


@add.command()
@with_file_flags
def folder(
    path: Path,
    flags: dict[str, Any],
    name: Name = None,
    settle: Annotated[
        Text, typer.Option(metavar="TIME", help="How long a file must lie unchanged: 2s.")
    ] = None,
    overdue_after: Overdue = None,
) -> None:
    """A drop folder. Its files are ingested when new or changed, and never moved."""
    own = {"name": name, "settle": settle, "overdue_after": overdue_after}
    _register("folder", path, flags | own)


@add.command()
def fdsn(
    url: Annotated[str, typer.Argument(help="The site, without /fdsnws.")],
    name: Name = None,
    start: Start = None,
    end: End = None,
    region: Region = None,
    min_magnitude: Floor = None,
    distance: Distance = None,
    events: Annotated[Text, typer.Option(metavar="URL", help="Another centre, for events.")] = None,
    stations: Annotated[
        Text, typer.Option(metavar="URL", help="Another centre, for stations.")
    ] = None,
    networks: Annotated[Text, typer.Option(help="Such as C,C1. By default, all.")] = None,
    channels: Annotated[Text, typer.Option(help="By default, HN?,HL?.")] = None,
    credentials: Annotated[
        Text,
        typer.Option(metavar="FILE", help="Holds USER:PASSWORD or a token, for restricted data."),
    ] = None,
    waveforms: Waveforms = None,
    revisit: Revisit = None,
    pause: Pause = None,
    overdue_after: Overdue = None,
) -> None:
    """An FDSN centre's event, station and dataselect services."""
    given = dict(locals())
    _register("fdsn", given.pop("url"), given)


@add.command()
def csn(
    url: Annotated[Text, typer.Argument(help="By default, the CSN's own.")] = None,
    name: Name = None,
    start: Start = None,
    end: End = None,
    region: Region = None,
    min_magnitude: Floor = None,
    distance: Distance = None,
    waveforms: Waveforms = None,
    revisit: Revisit = None,
    pause: Pause = None,
    overdue_after: Overdue = None,
) -> None:
    """The event site of Chile's Centro Sismológico Nacional."""
    given = dict(locals())
    _register("csn", given.pop("url"), given)


@add.command()
def chile(
    start: Start = None,
    end: End = None,
    region: Region = None,
    min_magnitude: Floor = None,
    distance: Distance = None,
    revisit: Revisit = None,
    overdue_after: Overdue = None,
) -> None:
    """The CSN site, networks C and C1 at EarthScope and CX at GEOFON, with the USGS's events."""
    _register("chile", None, dict(locals()))


@app.command("list")
def list_sources(file_format: Format = None, output: Output = None) -> None:
    """Each source, with its last success and its options."""
    with state.open_archive() as archive:
        show_table(archive.sources(), file_format, output)


@app.command()
def remove(name: str) -> None:
    """Stop asking a source. What it gave stays in the archive."""
    with state.open_archive() as archive:
        archive.remove_source(name)
    log.info("Removed the source %s.", name)


@app.command()
def check(
    names: Annotated[list[str] | None, typer.Argument(help="By default, all.")] = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Try each service with one small request, and store nothing."""
    with state.open_archive() as archive:
        show_table(checks := archive.check_sources(names or []), file_format, output)
    raise typer.Exit(0 if checks["ok"].all() else 1)


def _register(kind: str, location: Any, options: dict[str, Any]) -> None:
    with state.open_archive() as archive:
        names = archive.add_source(kind, location, **options)
    log.info("Registered %s. Next: sismoteca source check; sismoteca refresh", ", ".join(names))
