"""The component and the damping of measures whose headers name neither."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile
from sismoteca.io.flatfiles.layouts import KnownFlatfile
from sismoteca.io.flatfiles.measure_names import COMPONENT_NAMES
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.tables.columns import Column, listed
from sismoteca.io.tables.table import Chunk
from sismoteca.motion.components import COMPONENTS

# PEER publishes a file for each component and damping, with the same header in all of them.
_NAMED_COMPONENT = re.compile(r"gmroti50|gmrotd50|rotd100|rotd50|rotd00?|vertical")
_NAMED_DAMPING = re.compile(r"(?<![a-z0-9])d(\d{3})(?!\d)")  # d020 is 2%


@dataclass(frozen=True)
class Definition:
    component: str | None
    damping: float
    note: str = ""
    warning: str = ""
    cells: Mapping[str, str] = field(default_factory=dict)  # what every row must say, by field


def definition_of(
    file: SourceFile, layout: KnownFlatfile, columns: Mapping[str, Column], chunk: Chunk
) -> Definition:
    cells = {}
    for name in sorted(columns.keys() & {"component", "damping"}):
        texts = sorted(set(map(fold, chunk.texts(columns[name].index))) - {""})
        if len(texts) > 1:
            raise BadFile(
                f"{excerpt(columns[name].header)} changes from row to row ({listed(texts, 4)}); "
                "a flatfile has one row for each record, and a column for each component"
            )
        if texts:
            cells[name] = texts[0]
    name = fold(file.name) if layout.title.startswith("NGA") else ""
    damping = 0.05
    if "damping" in cells:
        damping = _damping(cells["damping"])
    elif match := _NAMED_DAMPING.search(name):
        damping = _damping(f"{int(match[1]) / 10}%")
    if stated := COMPONENT_NAMES.get(cells.get("component", "")):
        return Definition(stated, damping, cells=cells)
    if told := file.flags.component:
        if told.lower() not in COMPONENTS:
            raise BadFile(f"--component {told} is none of {', '.join(COMPONENTS)}")
        return Definition(told.lower(), damping, "component by --component", cells=cells)
    if match := _NAMED_COMPONENT.search(name):
        return Definition(COMPONENT_NAMES[match[0]], damping, "component by the file's name")
    if not layout.component or "component" in cells:
        return Definition(None, damping, cells=cells)
    warning = (
        f"the measures are taken as {layout.component}, which {layout.title} publishes; "
        "if this file holds another component, say so with --component"
    )
    return Definition(layout.component, damping, f"the component of {layout.title}", warning, cells)


def _damping(text: str) -> float:
    if match := re.fullmatch(r"(\d*[.,]?\d+) ?(%?)", text):
        value = float(match[1].replace(",", "."))
        value = round(value / 100, 6) if match[2] or value >= 0.5 else value
        if 0 < value < 1:
            return value
    raise BadFile(f"{excerpt(text)} is not a damping, such as 0.05 or 5%")
