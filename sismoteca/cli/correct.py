"""Commands by which a curator overrules the archive."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Format, Output, pairs
from sismoteca.cli.show import exit_by, show_report, show_table
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)
app = typer.Typer()

_WHY = typer.Option(help="The reason, which is kept with the correction.")
Why = Annotated[str, _WHY]
Author = Annotated[str | None, typer.Option(help="By default, your login name.")]


class Kind(StrEnum):
    event = "event"
    station = "station"
    record = "record"


@app.command()
def correct(
    kind: Annotated[Kind | None, typer.Argument()] = None,
    name: Annotated[
        str | None, typer.Argument(metavar="ID", help="An id, an alias or a station code.")
    ] = None,
    changes: Annotated[list[str] | None, typer.Argument(metavar="FIELD=VALUE...")] = None,
    why: Annotated[str | None, _WHY] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", "--start", metavar="TIME", help="Start of a station's epoch."),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option("--until", "--end", metavar="TIME", help="End of a station's epoch."),
    ] = None,
    sensor: Annotated[str | None, typer.Option(help="One of a station's sensors, as HN.")] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Many, all or none: kind, target_id, field, value, why."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the table and list it, changing nothing.")
    ] = False,
    undo: Annotated[
        int | None, typer.Option(metavar="CORRECTION_ID", help="Take this correction back.")
    ] = None,
    author: Author = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Overrule a value. It survives every later ingest.

    FIELD is as in the views. FIELD=NULL says that it is unknown; FIELD= withdraws the correction.

    A record or a station also takes gain=F, which multiplies the samples; azimuth_offset_deg=A and
    clock_offset_s=S, which are added to what the files say; polarity=reversed; and swap=h1,h2.
    """
    one = bool(kind or start or end or sensor)
    if one + (table is not None) + (undo is not None) != 1 or (one and not (kind and name)):
        raise SismotecaError("give one of: KIND ID FIELD=VALUE..., --table FILE, or --undo NUMBER")
    if (dry_run or file_format or output) and table is None:
        raise SismotecaError(f"{'--dry-run' if dry_run else '--format or -o'} goes with --table")
    with state.open_archive() as archive:
        if table is not None:
            planned = archive.correct_table(table, why=why, author=author, dry_run=dry_run)
            show_table(planned, file_format, output)
            log.info(
                "Corrections %s: %d.", "checked, not made" if dry_run else "made", len(planned)
            )
            return
        if kind and name:
            values = pairs(changes)
            report = archive.correct(
                kind.value,
                name,
                values,
                why=why or "",
                start=start,
                end=end,
                author=author,
                sensor=sensor,
            )
        else:
            report = archive.undo(undo or 0, why=why, author=author)
        show_report(report)
    exit_by(report)


@app.command()
def withdraw(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Paths, stored names or SHA-256 digests.")
    ],
    why: Annotated[str | None, _WHY] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Bring them back into use.")] = False,
    author: Author = None,
) -> None:
    """Take files out of use. Their bytes are kept, and releases stay as they were."""
    why = why or ("the withdrawal is undone" if undo else "")
    with state.open_archive() as archive:
        report = archive.withdraw(files, why=why, undo=undo, author=author)
        show_report(report)
    exit_by(report)


@app.command()
def merge(
    kind: Kind,
    names: Annotated[list[str], typer.Argument(metavar="ID ID...")],
    why: Why,
    author: Author = None,
) -> None:
    """Make one event, or one station, of several. See doubtful_events and nearby_stations."""
    with state.open_archive() as archive:
        show_report(archive.merge(kind.value, names, why=why, author=author))


@app.command()
def split(
    kind: Kind,
    name: Annotated[str, typer.Argument(metavar="ID")],
    parts: Annotated[list[str], typer.Argument(help="Aliases, agencies, files or station codes.")],
    why: Why,
    author: Author = None,
) -> None:
    """Take claims out of an event or a station, to be one of their own.

    Naming another event or station instead says that the two differ, and ends the doubt.
    """
    with state.open_archive() as archive:
        show_report(archive.split(kind.value, name, parts, why=why, author=author))
