"""The column dictionary as tables carry it."""

import re
from collections.abc import Iterator, Mapping

from sismoteca.errors import SismotecaError
from sismoteca.schema.views import VIEWS

_SPECTRAL = {
    "component": "The component of motion in the psa_ columns.",
    "damping": "Damping of the psa_ columns, as a fraction of critical.",
}
_PSA = (
    "Pseudo-spectral acceleration at {} s, in g. Empty where the record lacks the period or, "
    "unless unusable values were asked for, beyond its usable band."
)
_BY_PATTERN = {
    r"psa_0_g": "Peak ground acceleration of the component, in g.",
    r"psa_([\d.e+-]+)_g": _PSA,
    r"pga_(\w+)_g": "Peak ground acceleration of the component {}.",
    r"pgv_(\w+)_cm_s": "Peak ground velocity of the component {}.",
}
# The columns that a wide flatfile has besides those of the view.
ADDED = _SPECTRAL | {
    "psa_<T>_g": _PSA.format("T"),
    "pga_<component>_g": "Peak ground acceleration of the component, where that is not rotd50.",
    "pgv_<component>_cm_s": "Peak ground velocity of the component, where that is not rotd50.",
}


class FlatfileDictionary(Mapping[str, str]):
    """It lists the fixed columns, and also knows those named after a period or a component."""

    def __init__(self) -> None:
        self._fixed = view_meanings("flatfile") | _SPECTRAL

    def __getitem__(self, name: str) -> str:
        if name not in self._fixed:
            for pattern, meaning in _BY_PATTERN.items():
                if match := re.fullmatch(pattern, name):
                    return meaning.format(*match.groups())
        return self._fixed[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fixed)

    def __len__(self) -> int:
        return len(self._fixed)


def view_meanings(view: str) -> dict[str, str]:
    if view not in VIEWS:
        raise SismotecaError(f"no view is called {view!r}. There are: {', '.join(VIEWS)}")
    return {name: meaning for name, (_, meaning) in VIEWS[view].columns.items()}


def dictionary_rows(view: str | None = None) -> list[dict[str, str]]:
    """Of one view, or of all. The flatfile's include those that the command adds."""
    rows = []
    for name in [view.lower()] if view else VIEWS:
        meanings = view_meanings(name)
        if view and name.startswith("flatfile"):
            meanings |= {
                key: f"{text} Added by `sismoteca flatfile`." for key, text in ADDED.items()
            }
        rows += [{"view": name, "column": key, "meaning": text} for key, text in meanings.items()]
    return rows
