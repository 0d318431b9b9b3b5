"""One module a format, grouped by what it holds, and found by listing this package.

A reader has `recognises(file) -> bool`, which is cheap and looks at content alone, and
`read(file) -> Contents`, which raises `BadFile` with the cause. A reader that accepts loose
layouts, such as any table, sets `LAST_RESORT = True` and is asked after the others.
"""

import importlib
import pkgutil
from functools import cache
from types import ModuleType

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import channel_in_name, names_differ
from sismoteca.io.parsing.text import printable
from sismoteca.io.unread import unread_format


@cache
def _readers() -> list[ModuleType]:
    found = pkgutil.walk_packages(__path__, f"{__name__}.")
    names = sorted((each.name for each in found if not each.ispkg), key=_format_name)
    modules = [importlib.import_module(name) for name in names]
    return sorted(modules, key=lambda module: getattr(module, "LAST_RESORT", False))


def read_file(file: SourceFile) -> tuple[str, Contents]:
    """The name of the file's format, and what the file holds."""
    if not file.data or file.data.isspace():
        raise BadFile(f"{file.name}: the file is empty")
    if cause := unread_format(file.data):
        raise BadFile(f"{file.name}: {cause}")
    for reader in _readers():
        if reader.recognises(file):
            try:
                contents = _cleaned(reader.read(file))
            except BadFile as error:
                raise BadFile(f"{file.name}: {error}") from error
            contents.warnings += _name_conflicts(file.name, contents.traces)
            return _format_name(reader.__name__), contents
    raise BadFile(f"{file.name}: not a format that Sismoteca reads")


def _name_conflicts(file_name: str, traces: list[Trace]) -> list[str]:
    """A file of one channel whose name says another was renamed, or has a wrong header."""
    if len({trace.channel for trace in traces}) != 1 or not (named := channel_in_name(file_name)):
        return []
    own = traces[0]
    if not names_differ(named, own.channel, own.dip_deg):
        return []
    return [f"its name says component {named}, but its header says {own.channel}, which is used"]


def _format_name(module_name: str) -> str:
    return module_name.rpartition(".")[2]


def _cleaned(contents: Contents) -> Contents:
    """With names that can be stored and printed, whichever reader found them."""
    for claim in (*contents.traces, *contents.responses, *contents.stations, *contents.events):
        for name, value in vars(claim).items():
            if isinstance(value, str):
                setattr(claim, name, printable(value))
    return contents
