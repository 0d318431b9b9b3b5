"""Examining a fit for what would mislead: trends against physics, and what its data leave open.

It reads only what the fit's JSON holds, so an old or an edited file is examined as it stands.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from sismoteca.analysis.fitting import medians
from sismoteca.analysis.fitting.results import Fit, PeriodFit, Ranges, unexamined_from_json
from sismoteca.analysis.fitting.specification import BASTIAS
from sismoteca.analysis.models import bchydro_form
from sismoteca.analysis.models.measures import place_of
from sismoteca.analysis.models.model import Columns
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

# Motion saturates near great ruptures, and levels off where waves return from the Moho. A form
# that follows such a plateau may overshoot it a little.
GREATEST_REVERSAL = 0.05
# A standard deviation from n values has a relative error of 1 / sqrt(2 (n - 1)): a quarter at 9.
FEWEST_LEVELS = 10

_MAGNITUDE = re.compile(r"m[wsl]?|(\w+_)?mag(nitude)?|magnitud", re.I)
_DISTANCE = re.compile(
    r"(r|r_?(rup|hypo?|epi|jb)|\w*dist\w*|(clst|epi|hyp)d|(jb|rupture)_complete)(_km)?", re.I
)
_MOTION = re.compile(r"(?<![a-z])(pg[avd]|p?sa|arias|cav|eas|fas|amplitude)(?![a-z])", re.I)
_RIVAL_CORRELATION = 0.8
_STEPS = 25  # along each axis
_MOST_SETTINGS = 12
_CORNERS = list(product((0.5, 0, 1), repeat=2))  # shares of the ranges of magnitude and distance


class _Finding(NamedTuple):
    kind: str  # findings of one kind are said once, by the gravest
    gravity: float
    text: str


@dataclass(frozen=True)
class _Space:
    """The scenarios of one class: ranges of the numbers, and one setting of the other columns."""

    ranges: Ranges
    setting: dict[str, Any]
    words: str

    @property
    def magnitudes(self) -> list[str]:
        return [name for name in self.ranges if _MAGNITUDE.fullmatch(name)]

    @property
    def distances(self) -> list[str]:
        return [name for name in self.ranges if _DISTANCE.fullmatch(name)]

    def at(self, along_magnitude: Array, along_distance: Array) -> dict[str, Any]:
        """At these shares of the ranges. Distances move together; other numbers stay midway."""
        columns = {name: np.full(len(along_distance), v) for name, v in self.setting.items()}
        for name, (least, greatest) in self.ranges.items():
            if name in self.distances and least > -1:
                ratio = (greatest + 1) / (least + 1)
                columns[name] = (least + 1) * ratio**along_distance - 1
            else:
                share = along_magnitude if name in self.magnitudes else along_distance * 0 + 0.5
                columns[name] = least + share * (greatest - least)
        return columns

    def ends(self) -> dict[str, Any]:
        """The middle and the corners, and then each number alone at either end."""
        alone = [(name, end) for name, ends in self.ranges.items() for end in ends]
        columns = self.at(*np.array(_CORNERS + _CORNERS[:1] * len(alone)).T)
        for row, (name, end) in enumerate(alone, len(_CORNERS)):
            columns[name][row] = end
        return columns

    def place(self, columns: Columns, row: int, names: Sequence[str]) -> str:
        values = [f"{name} {_short(columns[name][row])}" for name in names]
        return ", ".join(filter(None, [*values, self.words]))


def examined(fit: Fit) -> Fit:
    """With its `faults` over the range of its own rows, and a note of what could not be checked."""
    found = [
        (period, finding)
        for period in fit.periods
        for finding in (*_of_medians(fit, period, _spaces(fit, period)), *_of_sigmas(fit, period))
    ]
    first, notes = fit.periods[0], list(fit.notes)
    if _is_motion(first) and (spaces := _spaces(fit, first)):
        absent = ["magnitude"] * (not spaces[0].magnitudes)
        absent += ["distance"] * (not spaces[0].distances)
        note = f"not examined against {' or '.join(absent)}: no column is named like mw or rrup_km"
        notes += [note] * bool(absent and note not in notes)
    return replace(fit, faults=_said(fit, found), notes=notes)


def from_json(text: str | bytes, origin: str) -> Fit:
    """Examined anew, since the file may be older than the examination, or edited."""
    fit = unexamined_from_json(text, origin)
    try:
        return examined(fit)
    except (ValueError, KeyError, TypeError) as error:
        raise SismotecaError(f"{origin} is not the JSON that `sismoteca fit` writes") from error


def faults_beyond(fit: Fit, periods: Sequence[PeriodFit], scenarios: Columns) -> list[str]:
    """Those that appear, or grow, once the ranges are widened to hold the scenarios."""
    found = []
    for period in periods:
        own = _spaces(fit, period)
        wider = [each for space in own if (each := _widened(space, scenarios))]
        known: dict[str, float] = {}
        for finding in _of_medians(fit, period, own) if wider else ():
            known[finding.kind] = max(finding.gravity, known.get(finding.kind, 0))
        found += [
            (period, each._replace(text=each.text.replace(":", " where it is used:", 1)))
            for each in _of_medians(fit, period, wider)
            if each.gravity > 1.25 * known.get(each.kind, 0)
        ]
    return _said(fit, found)


def _spaces(fit: Fit, period: PeriodFit) -> list[_Space]:
    design = period.design
    if fit.specification.form == BASTIAS:
        return [
            _Space(
                {name: ranges[name] for name in bchydro_form.NEEDS[key]},
                {"tectonic_class": key, "backarc": backarc},
                key + ", backarc" * bool(backarc),
            )
            for key, ranges in period.ranges.items()
            for backarc in sorted(set(ranges.get("backarc", [0.0])))
        ]
    choices: dict[str, Sequence[Any]] = {}
    ranges = dict(period.ranges["all"])
    for name, kind in design["kinds"].items():
        if kind == "logical":
            choices[name] = (0.0, 1.0)
        elif kind == "factor":
            classes = design["classes"] if name == "tectonic_class" else []
            seen = design.get("labels", {}).get(name) or design["levels"].get(name)
            choices[name] = seen or classes or ["?"]
        elif name not in ranges:
            choices[name] = (math.nan,)
        elif ranges[name] == [0, 1] or f"factor({name})" in "".join(design["levels"]):
            choices[name] = ranges.pop(name)  # a code, which has no value midway
    settings = (dict(zip(choices, each, strict=True)) for each in product(*choices.values()))
    return [
        _Space(ranges, each, ", ".join(f"{name} {_short(v)}" for name, v in each.items()))
        for each in islice(settings, _MOST_SETTINGS)
    ]


def _widened(space: _Space, scenarios: Columns) -> _Space | None:
    """The ranges of its class's scenarios, joined to its own where they go beyond. Or None."""
    own_class = space.setting.get("tectonic_class")
    rows = scenarios["tectonic_class"] == own_class if own_class else slice(None)
    ranges, is_beyond = dict(space.ranges), False
    for name, (least, greatest) in space.ranges.items():
        values = scenarios[name][rows] if name in scenarios else np.empty(0)
        if not len(values := values[np.isfinite(values)]):
            continue
        if values.min() < least or values.max() > greatest:
            values, is_beyond = np.append(values, [least, greatest]), True
        ranges[name] = [float(values.min()), float(values.max())]
    return replace(space, ranges=ranges) if is_beyond else None


def _is_motion(period: PeriodFit) -> bool:
    """Whether the response is the logarithm of something that grows with magnitude."""
    column = period.design["measure"]
    return bool(period.design["ln_per_unit"] and (place_of(column) or _MOTION.search(column)))


def _of_medians(fit: Fit, period: PeriodFit, spaces: list[_Space]) -> Iterator[_Finding]:
    def computed(function: Callable[..., Array], parts: Sequence[Columns]) -> list[Array]:
        """In one call for all the spaces, since a call costs more than its rows."""
        sizes = [len(next(iter(each.values()))) for each in parts]
        columns = {
            name: np.concatenate(
                [p.get(name, np.full(n, np.nan)) for p, n in zip(parts, sizes, strict=True)]
            )
            for name in {name for each in parts for name in each}
        }
        return np.split(function(fit, period, columns), np.cumsum(sizes)[:-1])

    if not spaces or not period.design["kinds"]:
        return
    shares = np.linspace(0, 1, _STEPS)
    grids = [each.at(np.repeat(shares, _STEPS), np.tile(shares, _STEPS)) for each in spaces]
    try:
        with np.errstate(all="ignore"):
            if _is_motion(period):
                found = computed(medians.ln_median, grids)
                for space, grid, ln_median in zip(spaces, grids, found, strict=True):
                    yield from _reversals(period, space, grid, ln_median)
            if period.std_errors:
                ends = [each.ends() for each in spaces]
                found = computed(medians.sensitivities, ends)
                for space, own, moves in zip(spaces, ends, found, strict=True):
                    yield from _doubts(period, space, own, moves)
    except SismotecaError as error:
        yield _Finding("unexamined", 1, f"unresolved: it cannot be examined, as {error}")


def _reversals(
    period: PeriodFit, space: _Space, columns: Columns, ln_median: Array
) -> Iterator[_Finding]:
    rows = np.arange(_STEPS**2).reshape(_STEPS, _STEPS)  # by magnitude and distance
    measure, _ = place_of(period.design["measure"]) or (None, None)
    unit = f" {measure.unit_in_words}" if measure else ""
    checks = [("falls with magnitude", space.magnitudes, space.distances, rows, 1)]
    if measure is None or measure.decays:
        checks.append(("grows with distance", space.distances, space.magnitudes, rows.T, -1))
    for words, moved, held, order, sign in checks:
        rising = sign * ln_median[order]
        lost = np.nan_to_num(np.fmax.accumulate(rising) - rising, posinf=0)
        step, line = np.unravel_index(lost.argmax(), lost.shape)
        if moved and lost[step, line] > math.log1p(GREATEST_REVERSAL):
            ends = order[np.nanargmax(rising[:step, line]), line], order[step, line]
            first, last = (
                f"{_short(np.exp(ln_median[row]))}{unit} at {moved[0]} "
                f"{_short(columns[moved[0]][row])}"
                for row in ends
            )
            where = space.place(columns, ends[1], held[:1])
            text = f"unphysical: the median {words}, from {first} to {last}"
            yield _Finding(words, lost[step, line], text + f" ({where})" * bool(where))


def _doubts(period: PeriodFit, space: _Space, columns: Columns, moves: Array) -> Iterator[_Finding]:
    """Where the median's standard error exceeds sigma, the fit knows less than one record tells.

    That happens when coefficients trade against each other on the rows, and part ways off them.
    Unlike a correlation of the estimates, it does not depend on how the terms are centred.
    """
    covariance = np.array(period.covariance, float)
    errors = np.sqrt(np.nan_to_num(np.einsum("ia,ab,ib->i", moves, covariance, moves), posinf=0))
    errors *= period.design["ln_per_unit"] or 1.0
    row, sigma = int(errors.argmax()), period.sigmas["sigma"] or math.inf
    if errors[row] <= sigma:
        return
    names = _blamed(list(period.std_errors), covariance, moves - moves[0], row)
    cause = "cannot tell apart" if len(names) > 1 else "do not settle"
    cause += f" {' and '.join(names)}"
    shown = [*space.magnitudes, *space.distances]
    shown += [list(space.ranges)[(row - len(_CORNERS)) // 2]] if row >= len(_CORNERS) else []
    where = space.place(columns, row, list(dict.fromkeys(shown)))
    yield _Finding(
        "coefficients",
        errors[row] / sigma,
        f"unresolved: the data {cause}, so the median has a standard error of "
        f"{errors[row]:.2g}, more than its sigma of {sigma:.2g}" + f" ({where})" * bool(where),
    )


def _blamed(names: list[str], covariance: Array, moves: Array, row: int) -> list[str]:
    """The coefficient that adds most doubt between the middle and a row, and its closest rival."""
    errors = np.sqrt(np.diag(covariance))
    varying = np.nan_to_num(np.abs(moves)).max(axis=0) > 1e-6  # all but the constant
    first = int(np.nan_to_num(np.abs(moves[row]) * errors).argmax())
    likeness = np.abs(covariance[first]) / (errors * errors[first]) * varying
    likeness[first] = 0
    return [names[first], *[names[likeness.argmax()]] * bool(likeness.max() > _RIVAL_CORRELATION)]


def _of_sigmas(fit: Fit, period: PeriodFit) -> Iterator[_Finding]:
    priors = period.design.get("priors", {})

    def finding(name: str, count: int, what: str) -> Iterator[_Finding]:
        value = period.sigmas[name]
        # A prior whose sd is that of an estimate from n values counts as so many.
        mean, sd = priors.get(name, (0, 1))
        if value == 0:
            yield _Finding(name, math.inf, f"unresolved: {name} is 0, from {count} {what}")
        elif count + (mean / sd) ** 2 / 2 < FEWEST_LEVELS:
            text = f"unresolved: {name} ({value:.2g}) rests on {count} {what}"
            yield _Finding(name, -count, f"{text}, and needs {FEWEST_LEVELS}")

    def repeated(terms: dict[str, list[Any]]) -> int:
        return sum(count > 1 for count in terms.get("n_records", ()))

    if period.event_terms:
        yield from finding("tau", repeated(period.event_terms), "events with two records or more")
    elif period.n_events is not None and "tau" not in priors:
        yield from finding("sigma", period.n_events, "events")
    for name in ("phi_s2s", "phi_ss") if period.station_terms else ():
        yield from finding(name, repeated(period.station_terms), "repeated stations")


def _said(fit: Fit, found: list[tuple[PeriodFit, _Finding]]) -> list[str]:
    """A line for each kind, the unphysical first."""
    lines = []
    for kind in dict.fromkeys(finding.kind for _, finding in found):
        alike = [(period, finding) for period, finding in found if finding.kind == kind]
        period, gravest = max(alike, key=lambda pair: pair[1].gravity)
        n_others = len({each.period_s for each, _ in alike}) - 1
        where = "" if period.period_s is None else f", at {fit.by.at(period.period_s)}"
        noun = "frequencies" if fit.by.axis == "frequency_hz" else "periods"
        lines.append(gravest.text + where + f" and {n_others} more of its {noun}" * bool(n_others))
    return sorted(lines)


def _short(value: Any) -> str:
    return value if isinstance(value, str) else f"{float(f'{value:.3g}'):g}"
