"""The command that lists the audit's findings, and acts on them."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.correct import Author
from sismoteca.cli.options import Format, Output
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)
app = typer.Typer()


@app.command()
def audit(
    findings: Annotated[
        list[str] | None, typer.Argument(metavar="[FINDING]...", help="Only these, by finding_id.")
    ] = None,
    where: Annotated[
        str | None, typer.Option(metavar="SQL", help="Such as \"kind = 'gain'\".")
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write their remedies, for `correct --table`."),
    ] = None,
    dismiss: Annotated[bool, typer.Option("--dismiss", help="They are no faults.")] = False,
    reopen: Annotated[bool, typer.Option("--reopen", help="Take their dismissal back.")] = False,
    why: Annotated[str | None, typer.Option(help="The reason for a dismissal.")] = None,
    author: Author = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """List the faults that records show only against one another, with evidence and remedies.

    Every ingest keeps them current. `plot finding` draws one.
    """
    if (dismiss or reopen) and not (findings or (dismiss and where)):
        raise SismotecaError("name the findings to dismiss or reopen")
    with state.open_archive() as archive:
        if reopen:
            archive.reopen(findings or [])
        found = archive.audit(where)
        if unknown := set(findings or ()) - set(found.finding_id):
            raise SismotecaError(f"there is no open finding {min(unknown)!r} among those chosen")
        found = found[found.finding_id.isin(findings)] if findings else found
        if dismiss:
            archive.dismiss(list(found.finding_id), why=why or "", author=author)
            log.info("Findings dismissed: %d.", len(found))
            return
        show_table(found, file_format, output)
        counts = ", ".join(f"{n} {kind}" for kind, n in found.kind.value_counts().items())
        log.info("Open findings: %s.", counts or "none")
        if table:
            remedies = archive.remedies(list(found.finding_id))
            show_table(remedies, None, table)
            log.info(
                "Corrections: %d. Check them, then: sismoteca correct --table %s",
                len(remedies),
                table,
            )
