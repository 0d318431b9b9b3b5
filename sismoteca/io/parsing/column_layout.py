"""The parts of a file of plain columns: comments, rows of numbers, and what their names say."""

import re
from typing import Literal, NamedTuple

import numpy as np

from sismoteca.io.parsing.channels import seed_orientation
from sismoteca.io.parsing.numbers import NUMBER
from sismoteca.io.parsing.text import fold
from sismoteca.io.parsing.units import is_counts, motion_unit

_COMMENT = re.compile(r"#(?![A-Z/0]{3,}[!?,;]|N/[AD])|%|//")  # but not a spreadsheet's #REF!
_CELL = re.compile(NUMBER)
_LONGEST_ROW = 400
_SAMPLE_ROWS = 50
_FEWEST_TITLED_ROWS = 20
_TOP_CHARS = 16384

LONGEST_STEP_S = 0.1  # a longer one is a row number, a period, or a time in other units
S_PER_TIME_UNIT = dict.fromkeys(("", "s", "sec", "secs", "seg", "seconds", "segundos"), 1.0) | {
    "ms": 1e-3
}

_TIME = re.compile(r"(time|tiempo|t)(?:[ _/]*\(?([a-z]*)\)?)")
_ACCELERATION = re.compile(
    r"(?<![a-z])(?:acc?el(?:eration|eracion)?|acc|ace?|ag|a(?=[xyz]?$|[ _]))[ _.-]*"
)
_OTHER_SERIES = re.compile(r"(?:vel|disp?|desp?l?)(?:ocity|ocidad|lacement|azamiento)?(?![a-z])")
_MEASURE = re.compile(r"(?<![a-z])(?:p?s[avd]|pg[avd]|fas|rotd|gmrot|spec|espec|fourier|peak|max)")
# Narrower than any three letters, which would take LAT and LON for channels.
_SEED = re.compile(r"[BCDEFGHS][GHLN][ENZRT123]")
_LONGEST_NAME = 80


class Column(NamedTuple):
    kind: Literal["time", "acceleration", "other"]  # other: a velocity or a displacement
    printed: str
    channel: str = ""
    unit: str = ""


class ColumnFile(NamedTuple):
    preamble: str  # the lines above the numbers, without their comment marks
    columns: list[Column] | None  # None: there is no row of names
    width: int
    body_at: int  # in the text
    delimiters: str  # besides white space


def find_layout(text: str, step_given: bool = False) -> ColumnFile | None:
    """None if the text is something else, such as a table with columns of other names."""
    lines = text[:_TOP_CHARS].split("\n")
    first = next((at for at, line in enumerate(lines) if _is_numbers(line)), None)
    if first is None:
        return None
    rows = lines[first : first + _SAMPLE_ROWS]
    clean, first = first, _with_damaged_rows(lines, first)
    above = [line.strip(' \t,;"') for line in lines[:first] if line.strip(' \t,;"')]
    bare = [line.lstrip("#%/ \t") for line in above]
    columns = _columns([line for line in bare if line.strip("-=_ ")])
    delimiters = ';"' + ("," if _commas_delimit(rows, columns) else "")
    width = len(spaced(rows[0], delimiters).split())
    # Under a title, or a damaged row that is then refused by its line, only a series will do.
    doubtful = first < clean or (above and not _COMMENT.match(above[-1]))
    if columns is None and doubtful and not _is_series(rows, delimiters, step_given):
        return None
    if columns and len(columns) != width and _COMMENT.match(above[-1]):
        columns = None  # a remark, such as "# acceleration"
    body_at = sum(len(line) + 1 for line in lines[:first])
    return ColumnFile("\n".join(bare), columns, width, body_at, delimiters)


def spaced(text: str, delimiters: str) -> str:
    for delimiter in delimiters:
        text = text.replace(delimiter, " ")
    return text


def _is_series(rows: list[str], delimiters: str, step_given: bool) -> bool:
    """Whether rows under a title in free words are a record: even times and one or two values."""
    cells = [spaced(row, delimiters).replace(",", ".").split() for row in rows if row.strip()]
    if len(cells) < _FEWEST_TITLED_ROWS or not all(_is_numbers(" ".join(row)) for row in cells):
        return False
    widths = set(map(len, cells))
    if widths not in ({2}, {3}):
        return step_given and widths == {1}
    try:
        times_s = np.array([row[0] for row in cells], float)
    except ValueError:
        return False
    steps_s = np.diff(times_s.clip(-1e9, 1e9))
    return bool(0 < steps_s.max() <= min(LONGEST_STEP_S, 1.5 * steps_s.min()))


def _is_numbers(line: str) -> bool:
    cells = spaced(line, ',;"').replace("−", "-").split() if len(line) < _LONGEST_ROW else []
    return bool(cells) and all(map(_CELL.fullmatch, cells))


def _with_damaged_rows(lines: list[str], first: int) -> int:
    """A first row with a word or NaN among its numbers is to be refused, not taken for a title."""
    while first and not _COMMENT.match(line := lines[first - 1][:_LONGEST_ROW].strip()):
        cells = spaced(line, ',;"').split()
        if not cells or 2 * sum(bool(_CELL.fullmatch(cell)) for cell in cells) < len(cells):
            break
        names = _columns([line])
        if names and (names[0].kind == "time" or "." not in line):  # "time 090 360"
            break
        first -= 1
    return first


def _columns(lines: list[str]) -> list[Column] | None:
    """From the last line, or from the last two where the units are under the names."""
    if not lines or len(lines[-1]) > _LONGEST_ROW or ":" in lines[-1]:
        return None
    last = _split_names(lines[-1])
    if len(lines) > 1 and len(names := _split_names(lines[-2][:_LONGEST_ROW])) == len(last):
        units = [unit.strip("()[]") for unit in last]
        joined = _parse_names(
            [
                name if unit in ("", "-") or f"({unit})" in name else f"{name} ({unit})"
                for name, unit in zip(names, units, strict=True)
            ]
        )
        if joined and joined[0].kind == "time":
            return joined
        if _parse_names(names):
            return None  # what follows the names is neither their units nor other names
    return _parse_names(last)


def _commas_delimit(rows: list[str], columns: list[Column] | None) -> bool:
    """Otherwise they are decimal commas."""
    text = "\n".join(rows)
    if ";" in text:
        return False
    if "." in text or re.search(r", |,-|,\d+,", text):
        return True
    cells = rows[0].split()
    return bool(columns and len(cells) == 1 and len(columns) == cells[0].count(",") + 1 > 1)


def _split_names(line: str) -> list[str]:
    """Apart by a delimiter or else by spaces, where a unit in brackets stays with its name."""
    line = line.replace('"', "").strip()
    if delimiter := next((each for each in ";,\t" if each in line), None):
        return [name.strip() for name in line.split(delimiter) if name.strip()]
    return re.findall(r"[^\s(\[]+(?: *[(\[][^)\]]*[)\]])?", line)


def _parse_names(names: list[str]) -> list[Column] | None:
    """None unless they are all columns of a record. A T after the first is the transverse."""
    timed = any(fold(name).startswith(("time", "tiempo")) for name in names)
    columns = []
    for index, name in enumerate(names):
        may_be_time = not index or fold(name).startswith("ti")
        column = (_time(name) if may_be_time else None) or _series(name, any_channel=timed)
        if column is None:
            return None
        columns.append(column)
    times = sum(column.kind == "time" for column in columns)
    return columns if times < min(2, len(columns)) else None


def _time(name: str) -> Column | None:
    match = _TIME.fullmatch(_plain(name))
    return Column("time", name, unit=match[2]) if match and match[2] in S_PER_TIME_UNIT else None


def _series(name: str, any_channel: bool) -> Column | None:
    """Beside a column called time, a unit of acceleration vouches for any channel's name."""
    label, unit = _label_and_unit(_plain(name))
    if _MEASURE.search(label):
        return None
    if _OTHER_SERIES.match(label):
        return Column("other", name)
    channel = _ACCELERATION.sub("", label).strip(" _-").upper()
    known = motion_unit(unit)
    if known and known.quantity != "acceleration":
        return Column("other", name) if any_channel else None
    oriented = seed_orientation(channel).dip_deg is not None and (
        len(channel) != 3 or _SEED.fullmatch(channel) or channel in ("VER", "VRT", "DWN")
    )
    if oriented or channel != label.upper() or (any_channel and (known or is_counts(unit))):
        return Column("acceleration", name, channel, unit)
    return None


def _label_and_unit(name: str) -> tuple[str, str]:
    """Of "acc (cm/s2)", "ew gal" or "hne_m_s2"."""
    if bracketed := re.fullmatch(r"(.*?)[ _]*\((.*)\)", name):
        return bracketed[1], bracketed[2].strip()
    for gap in re.finditer(r"^|[ _]+", name):
        unit = name[gap.end() :].replace("_", "/")
        if is_counts(unit) or motion_unit(unit):
            return name[: gap.start()], unit
    return name, ""


def _plain(name: str) -> str:
    return fold(name[:_LONGEST_NAME]).replace("[", "(").replace("]", ")").strip()
