"""The commands in `--help`, by who needs them."""

from typing import Any

from typer.core import TyperGroup

GROUPS = {
    "To start": "demo init status serve",
    "For curators, who keep the archive": (
        "ingest audit correct withdraw merge split settings process release"
    ),
    "For researchers, who query it and fit models": (
        "sql flatfile columns export plot fit fits residuals sigmas rank report models predict "
        "trellis convert site intensity"
    ),
    "For engineers, who take records for design": "target hazard select match spectra simulate",
    "For operators, who keep it running": (
        "source refresh schedule verify backup restore upgrade user db"
    ),
}


class ByUser(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        """A command that no group has fails here, and so cannot go unlisted."""
        return sorted(self.commands, key=" ".join(GROUPS.values()).split().index)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for heading, names in GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl(
                    [
                        (name.ljust(width), self.commands[name].get_short_help_str(200))
                        for name in names.split()
                    ]
                )
