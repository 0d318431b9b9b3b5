"""The flags that say what files leave unsaid, for `ingest` and for a drop folder."""

import functools
import inspect
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any

import typer

from sismoteca.cli.options import TimeStep, Units, pairs


class Grid(StrEnum):
    slab = "slab"
    dem = "dem"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


def _flags(
    units: Units = None,
    event: Annotated[
        str | None, typer.Option(metavar="ID", help="The files' earthquake: an id or an alias.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="ID", help="The records' station: an id, STA or NET.STA.")
    ] = None,
    mapping: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="FIELD=COLUMN", help="What a table's column holds."),
    ] = None,
    agency: Annotated[
        str | None, typer.Option(help="Whose catalogue it is, if it does not say.")
    ] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="For dates like 03/04/2014.")] = None,
    dt: TimeStep = None,
    dataset: Annotated[str | None, typer.Option(help="A flatfile's name in the archive.")] = None,
    component: Annotated[
        str | None, typer.Option(help="Of a flatfile's measures, if it does not say.")
    ] = None,
    grid: Annotated[Grid | None, typer.Option(help="What a grid holds, if it is unclear.")] = None,
    scale: Annotated[
        str | None,
        typer.Option(help="Of intensities that do not say: mmi, msk64, ems98, mcs, esi2007."),
    ] = None,
    time_zone: Annotated[
        str | None,
        typer.Option(help="Of a table's times that name none: America/Santiago, UTC-3 or UTC."),
    ] = None,
    utm_zone: Annotated[
        str | None, typer.Option(help="Of a table's northings and eastings on WGS84, such as 19S.")
    ] = None,
    damping: Annotated[
        float | None, typer.Option(help="Of a flatfile's spectra, if it does not say: 0.05.")
    ] = None,
    response_units: Annotated[
        str | None,
        typer.Option(help="Gains are counts per this, whatever their labels: m/s2, or HN=m/s2."),
    ] = None,
) -> dict[str, Any]:
    """By the names of `io.contents.Flags`."""
    given = dict(locals())
    given["map"] = pairs(given.pop("mapping"), "FIELD=COLUMN")
    return given


def with_file_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Put an option for each flag where the command has its parameter `flags`."""
    options = inspect.signature(_flags).parameters
    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for name, own in inspect.signature(command).parameters.items()
        for each in (options.values() if name == "flags" else [own])
    ]

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        flags = _flags(**{name: given.pop(name) for name in options})
        command(flags=flags, **given)

    # Typer reads both.
    vars(with_options)["__signature__"] = inspect.Signature(parameters)
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options
