"""Whether a flatfile's row is of a sensor in a structure."""

from sismoteca.io.tables.columns import key
from sismoteca.io.tables.rows import Row

_NAMED = {name: name for name in ("building", "structure", "dam", "bridge", "borehole")}
_NAMED |= {"bri": "bridge"}  # ESM's BUI and BUB also house the sensors that it calls free field
_ESM_FREE_FIELD, _ESM_INSIDE = 0, 3
# Shelters, and the ground floors of light buildings (I, A, B), count as free field.
_GEOMATRIX = dict.fromkeys("cdeg", "building") | dict.fromkeys("fhj", "structure")
_GEOMATRIX |= {"z": "borehole"}


def housing_of(row: Row) -> str | None:
    for flag in row.raw("flags").split():
        if flag in ("borehole", "structure"):
            return flag
    proximity = row.number("proximity_code")
    if proximity == _ESM_FREE_FIELD:
        return None
    named = _NAMED.get(key(row.raw("housing"))) or _GEOMATRIX.get(key(row.raw("geomatrix_letter")))
    return named or ("structure" if proximity == _ESM_INSIDE else None)
