"""Which column holds which field, and in what unit."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import excerpt, fold

_FILLERS = {"de", "del", "la", "el", "of", "the", "in", "en"}
_DEGREE_SIGNS = re.compile(r"º|[(\[]o[)\]]")  # a capital O is the west
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


@dataclass(frozen=True)
class Field:
    name: str  # ours, as --map takes it
    spellings: str  # keys of the usual headers, apart by spaces, the most telling first
    # What may follow a spelling, with the factor to our unit. None: any remark in brackets.
    units: Mapping[str, float] | None = None
    # Other names for --map, each with the unit that it implies.
    mapped_as: Mapping[str, str] = field(default_factory=dict)
    # In our unit, of a field that may run to thousands of metres: see `Column.thousands_up_to`.
    largest: float = 0.0

    def column(self, index: int, header: str, unit: str, mapped: bool = False) -> "Column":
        factor = (self.units or {}).get(unit, 1.0)
        in_km = unit.startswith(("k", "mi")) or (not unit and self.name.endswith("_km"))
        most = 0.0 if in_km else self.largest / factor
        return Column(index, header, unit, factor, mapped, self.units or {}, most)


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    unit: str = ""  # a key of the field's units; "" if the header gives none
    factor: float = 1.0
    mapped: bool = False  # by the user
    units: Mapping[str, float] = field(default_factory=dict)  # that a cell may name
    # Of a column in metres, feet or m/s, where 1.900 is seldom given to the millimetre.
    thousands_up_to: float = 0.0

    def scale_of(self, unit: str) -> float | None:
        """What takes a value in a cell's own unit to the column's. 0: the two disagree."""
        factor = self.units.get(key(unit) or "deg")
        if factor is None:
            return None
        return 0.0 if self.unit and factor != self.factor else factor / self.factor


def words(header: str) -> list[str]:
    found = re.findall(r"[^\W_]+", fold(_DEGREE_SIGNS.sub(" ", header)))
    return [word for word in found if word not in _FILLERS] or found


def key(header: str) -> str:
    """A header without its case, accents, spaces, signs and small words."""
    return "".join(words(header))


class Vocabulary:
    """The fields of one kind of table."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = {each.name: each for each in fields}
        self.map_names = {each.name: each for each in fields} | {
            name: each for each in fields for name in each.mapped_as
        }
        self._keys: dict[str, tuple[Field, int, str]] = {}
        for with_unit in (False, True):  # a whole spelling beats a shorter one with a unit
            for each in fields:
                for rank, spelling in enumerate(each.spellings.split()):
                    for unit in (each.units or ()) if with_unit else [""]:
                        self._keys.setdefault(spelling + unit, (each, rank, unit))

    def field_of(self, header: str) -> str | None:
        found = self._look_up(header)
        return found[0].name if found else None

    def match(self, header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, Column]:
        """Each field's column. `mapping` has the last word; an empty column drops its field."""
        columns, settled = {}, set()
        for name, wanted in mapping.items():
            each = self.map_names[name]
            settled.add(each.name)
            if wanted:
                columns[each.name] = _mapped(each, name, find_column(header, wanted), header)
        taken = {column.index for column in columns.values()}
        candidates: dict[str, list[tuple[bool, int, int, str | None]]] = {}
        for index, text in enumerate(header):
            if index not in taken and (found := self._look_up(text)):
                each, rank, unit = found
                candidates.setdefault(each.name, []).append((unit is None, rank, index, unit))
        for name, rivals in candidates.items():
            if name not in settled:
                columns[name] = _best(self.fields[name], sorted(rivals), header)
        return columns

    def _look_up(self, header: str) -> tuple[Field, int, str | None] | None:
        """The field, the spelling's rank, and the unit, which is None if it is not known."""
        if len(header) > 200:
            return None
        if found := self._keys.get(key(header)):
            plural = found[2] == "s" and words(header)[-1] != "s"  # "latitudes" is not south
            return (*found[:2], "") if plural else found
        if found := self._keys.get(key(_BRACKETS.sub(" ", header))):
            each, rank, unit = found
            return each, rank, unit if unit or each.units is None else _unit_in(header, each)
        return None


def find_column(header: Sequence[str], wanted: str) -> int:
    """The column that a user names, exactly, loosely, or by its number from 1."""
    for same in (str.strip, key, lambda text: key(_BRACKETS.sub(" ", text)) or text):
        places = [index for index, text in enumerate(header) if same(text) == same(wanted)]
        if len(places) == 1:
            return places[0]
        if places:
            numbers = " or ".join(str(place + 1) for place in places)
            raise BadFile(f"--map: several columns are {wanted!r}; give its number, {numbers}")
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    raise BadFile(f"--map: there is no column {wanted!r}; {choices(wanted, header, 'columns')}")


def choices(wanted: str, names: Sequence[str], what: str) -> str:
    close = difflib.get_close_matches(wanted, names, n=1)
    return (f"did you mean {close[0]!r}? The" if close else "the") + f" {what} are {listed(names)}"


def listed(names: Sequence[str], most: int = 60) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(excerpt, names[:most])) + more


def _unit_in(header: str, each: Field) -> str | None:
    """The unit among a header's last words, or among those of a remark in brackets."""
    units = each.units or {}
    for part in [*_BRACKETS.findall(header), header]:
        parts = words(part)
        for start in range(part is header, len(parts)):
            if (unit := "".join(parts[start:])) in units:
                return unit
    remarks = [word for part in _BRACKETS.findall(header) for word in words(part)]
    return next((word for word in remarks if word in units), None)


def _mapped(each: Field, name: str, index: int, header: Sequence[str]) -> Column:
    # The header's own unit stands: depth_km=Z[m] names the column, and does not deny its unit.
    unit = _unit_in(header[index], each) or each.mapped_as.get(name, "")
    return each.column(index, header[index], unit, mapped=True)


def _best(
    each: Field, rivals: list[tuple[bool, int, int, str | None]], header: Sequence[str]
) -> Column:
    _, _, index, unit = rivals[0]
    fix = f"--map {each.name}=COLUMN"
    if len(rivals) > 1 and rivals[1][:2] == rivals[0][:2]:
        other = rivals[1][2]
        both = f"{index + 1} ({excerpt(header[index])}) and {other + 1} ({excerpt(header[other])})"
        raise BadFile(f"columns {both} could both be {each.name}; choose with {fix}")
    if unit is None:
        raise BadFile(
            f"the unit of the column {excerpt(header[index])} is not one that Sismoteca knows; "
            f"if it does hold {each.name}, say so with {fix}"
        )
    return each.column(index, header[index], unit)
