"""Commands that keep an archive up to date from its sources."""

import logging
import signal
import sys
import time
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from sismoteca.cli import sources, state
from sismoteca.cli.ingest import summarise
from sismoteca.cli.options import Format, Output, Workers
from sismoteca.cli.show import exit_by, show_table
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from sismoteca.ingest.sources.job import Refreshed

log = logging.getLogger(__name__)
app = typer.Typer()
app.add_typer(sources.app, name="source")

_MOST_FAILURES_SHOWN = 20

Sources = Annotated[
    list[str] | None, typer.Option("--source", metavar="NAME", help="By default, all.")
]
OnEvent = Annotated[
    str | None,
    typer.Option(metavar="COMMAND", help="Run for each new earthquake, with $SISMOTECA_EVENT_ID."),
]
OnFailure = Annotated[
    str | None,
    typer.Option(metavar="COMMAND", help="Run if anything failed, with $SISMOTECA_ERROR."),
]


class Scheduler(StrEnum):
    systemd = "systemd"
    cron = "cron"


@app.command()
def status(file_format: Format = None, output: Output = None) -> None:
    """Count what the archive holds, and show each source's last success. Exit 1 if overdue."""
    with state.open_archive() as archive:
        show_table(archive.status(), file_format, output)
        overdue = archive.overdue_sources()
    if overdue:
        log.warning("Overdue: %s. Why: sismoteca source list", ", ".join(overdue))
        raise typer.Exit(1)


@app.command()
def refresh(
    names: Sources = None,
    every: Annotated[
        str | None, typer.Option(metavar="TIME", help="Go on for ever, with pauses such as 15m.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--everything", help="Look at old and set-aside items again too.")
    ] = False,
    on_event: OnEvent = None,
    on_failure: OnFailure = None,
    workers: Workers = None,
) -> None:
    """Fetch what is new or revised from the sources, ingest it, and derive."""
    from sismoteca.ingest.sources.hooks import tell_of_failure

    def once(everything: bool) -> "Refreshed":
        try:
            archive = state.open_archive()
        except Exception as error:
            tell_of_failure(on_failure, [str(error)], [])
            raise
        with archive:
            report = archive.refresh(
                names or [],
                everything=everything,
                on_event=on_event,
                on_failure=on_failure,
                workers=workers,
            )
            _show_news(report)
            summarise(archive, report)
        return report

    if every is None:
        exit_by(once(everything))
    else:
        _repeat(once, everything, _interval_s(every), names or [])


@app.command()
def schedule(
    scheduler: Annotated[Scheduler, typer.Argument()] = Scheduler.systemd,
    every: Annotated[str, typer.Option(metavar="TIME", help="Such as 15m or 6h.")] = "15m",
    names: Sources = None,
    on_event: OnEvent = None,
    on_failure: OnFailure = None,
    folder: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write systemd's two files here.")
    ] = None,
) -> None:
    """Print a systemd service and timer, or a cron line, that runs `refresh`."""
    from sismoteca.ingest.sources import schedule as texts

    every_s = _interval_s(every)
    given = [("--source", name) for name in names or []]
    given += [("--on-event", on_event or ""), ("--on-failure", on_failure or "")]
    with state.open_archive() as archive:
        location = archive.location
    if texts.without_password(location) != location:
        log.warning("The password is left out: put it in ~/.pgpass.")
    command = texts.command_line(location, [word for pair in given if pair[1] for word in pair])
    if scheduler == Scheduler.cron:
        if folder:
            raise SismotecaError("-o is for systemd; add the cron line with `crontab -e`")
        print(texts.cron_line(command, every_s), end="")
        return
    for name, text in texts.systemd_units(command, every_s).items():
        if folder:
            (folder / name).write_text(text)
        else:
            print(f"# /etc/systemd/system/{name}\n{text}")
    log.info("Once they are in /etc/systemd/system: systemctl enable --now %s.timer", texts.UNIT)


def _interval_s(every: str) -> float:
    from sismoteca.ingest.sources.options import parse_duration

    if not (every_s := parse_duration(every, "--every")):
        raise SismotecaError("--every must be more than 0")
    return every_s


def _repeat(
    once: Callable[[bool], object], everything: bool, every_s: float, names: list[str]
) -> NoReturn:
    """Each round opens the archive anew, so it outlives a server that was restarted."""
    from sqlalchemy.exc import OperationalError

    with state.open_archive() as archive:  # a mistake in the command must not repeat for ever
        archive._require_sources(names)
    # The first process of a container has no default action for this signal.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    while True:
        try:
            once(everything)
            everything = False
        except (SismotecaError, OperationalError, OSError) as error:
            log.error("error: %s", getattr(error, "orig", error))
        time.sleep(every_s)


def _show_news(report: "Refreshed") -> None:
    for name, failures in report.failures.items():
        for failure in failures[:_MOST_FAILURES_SHOWN]:
            log.warning("failed: %s: %s", name, failure)
        log.warning("%s is incomplete; the next refresh asks for what failed.", name)
    if report.new_events:
        log.info("New earthquakes: %d.", len(report.new_events))
