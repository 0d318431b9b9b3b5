"""A calibration as a JSON file, and the one that the package ships."""

import json
import re
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from sismoteca.analysis.stochastic.calibration import Calibration
from sismoteca.analysis.stochastic.relations import Relations
from sismoteca.analysis.stochastic.scenarios import Ranges
from sismoteca.analysis.stochastic.surrogate import AXES
from sismoteca.analysis.targets.scenario import checked_class
from sismoteca.errors import BadFile, SismotecaError

# To be raised when the process or `AXES` change, and with them what the coefficients mean.
_FORMAT = "sismoteca scenario calibration 1"


@cache
def shipped_calibration() -> Calibration:
    """Made by `sismoteca simulate calibrate -o idini2017.json`."""
    return _parsed(json.loads((files(__package__) / "idini2017.json").read_bytes()))


def read_calibration(path: Path) -> Calibration:
    try:
        return _parsed(json.loads(path.read_bytes()))
    except (ValueError, LookupError, TypeError, AttributeError, SismotecaError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise BadFile(f"{path}: it is not a file of `simulate calibrate`: {cause}") from None


def calibration_json(calibration: Calibration) -> bytes:
    text = json.dumps(_plain({"format": _FORMAT, **asdict(calibration)}), indent=1)
    in_rows = re.sub(r"\[[^\[\]{}\"]*\]", lambda row: json.dumps(json.loads(row[0])), text)
    return f"{in_rows}\n".encode()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    return round(float(value), 6) if isinstance(value, float) else value


def _parsed(stored: dict[str, Any]) -> Calibration:
    if stored["format"] != _FORMAT:
        raise ValueError(f"its format is {stored['format']!r}, not {_FORMAT!r}")
    relations = {checked_class(c): _relations(each) for c, each in stored["relations"].items()}
    witness = {name: [float(each) for each in stored["witness"][name]] for name in relations}
    site = {**stored["site"], "vs30_m_s": float(stored["site"]["vs30_m_s"])}
    return Calibration(str(stored["model"]), site, relations, witness, stored["scores"])


def _relations(stored: dict[str, Any]) -> Relations:
    shape_terms, size_terms = (
        [tuple(map(int, (mw, distance, depth))) for mw, distance, depth in stored[name]]
        for name in ("shape_terms", "size_terms")
    )
    shape = np.array(stored["shape"], float).reshape(len(shape_terms), len(AXES))
    size = np.array(stored["size"], float).reshape(len(size_terms))
    if not (np.isfinite(shape).all() and np.isfinite(size).all()):
        raise ValueError("some coefficients are not numbers")
    ranges = Ranges(**{name: tuple(ends) for name, ends in stored["ranges"].items()})
    return Relations(ranges, shape_terms, shape, size_terms, size)
