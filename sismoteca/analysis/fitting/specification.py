"""What to fit, and where its rows came from. Both go into JSON and come back whole."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from sismoteca.analysis.models.measures import EAS, MEASURES, PSA, Measure, get_measure
from sismoteca.errors import SismotecaError
from sismoteca.io.tables.frames import read_frame

BASTIAS = "bastias2016"
SIGMAS = ("tau", "phi", "phi_s2s", "phi_ss", "sigma", "sigma_ss")
SIGMAS_WITH_PRIORS = SIGMAS[:4]
OF_BCHYDRO_FORM = ("bastias2016", "bchydro2016", "montalva2017")


@dataclass(frozen=True)
class Specification:
    formula: str | None = None  # linear, in lme4's notation
    form: str | None = None  # bastias2016, or a non-linear expression
    method: str = "reml"
    periods: Literal["all"] | list[float] | None = None  # None: one fit, unless it needs psa_g
    start: dict[str, float] = field(default_factory=dict)
    fix: dict[str, float] = field(default_factory=dict)
    free: list[str] = field(default_factory=list)
    event_column: str | None = None  # by default, known by its name
    station_column: str | None = None
    min_records_per_event: int = 1
    min_records_per_station: int = 1
    synthetic: bool = False
    outliers: bool = False
    bootstrap: int = 0  # replicates
    resample: str = "event"
    stability: bool = False
    seed: int = 0
    measure: str | None = None  # of a form that states no response; by default psa_g
    frequencies: list[float] | None = None  # in Hz, in place of `periods`
    pool: bool = False  # one fit of rows at many periods or frequencies
    bounds: dict[str, list[Any]] = field(default_factory=dict)  # least, greatest; None is open
    prior: dict[str, list[Any]] = field(default_factory=dict)  # mean (None: prior_model's), sd
    prior_model: str | None = None
    fix_table: dict[str, list[list[float]]] = field(default_factory=dict)  # of period_s, value
    weights: str | None = None  # a column, or an expression of columns
    smooth: bool = False
    smooth_octaves: float = 1.0

    def __post_init__(self) -> None:
        if bool(self.formula) == bool(self.form):
            raise SismotecaError(
                'give either --formula "y ~ x + (1|event_id)", or --form with '
                f"{BASTIAS} or a non-linear expression"
            )
        if self.method not in ("ml", "reml"):
            raise SismotecaError(f"the method is ml or reml, not {self.method!r}")
        if self.resample not in ("event", "record"):
            raise SismotecaError(f"resampling is by event or by record, not by {self.resample!r}")
        if self.formula and (self.start or self.free):
            raise SismotecaError("--start and --free go with --form, not with --formula")
        if self.free and self.form != BASTIAS:
            raise SismotecaError(f"--free goes with {BASTIAS}; give other forms --start")
        if both := self.fix.keys() & self.fix_table.keys():
            raise SismotecaError(f"{min(both)} is in both --fix and --fix-table")
        if both := self.held & {*self.free, *self.start, *self.bounds, *self.prior}:
            raise SismotecaError(f"{min(both)} cannot be both fixed and fitted")
        for name, value in (self.start | self.fix).items():
            if not math.isfinite(value):
                raise SismotecaError(f"{name} must be a finite number, not {value}")
        if self.bootstrap < 0 or 0 < self.bootstrap < 20:
            raise SismotecaError("a bootstrap needs at least 20 replicates; 1000 are usual")
        if self.seed < 0:
            raise SismotecaError(f"the seed is a whole number from 0, not {self.seed}")
        if isinstance(self.periods, str) and self.periods != "all":
            raise SismotecaError(f"the periods are 'all' or numbers, not {self.periods!r}")
        if isinstance(self.periods, list) and not (
            self.periods and all(0 <= each < math.inf for each in self.periods)
        ):
            raise SismotecaError("the periods are seconds from 0, which is PGA")
        if self.measure and "~" in self.text and not self.mentions(self.measure):
            raise SismotecaError(f"--measure is {self.measure}, and the response is another")
        if self.pool and (self.periods or self.frequencies or self.smooth or self.fix_table):
            raise SismotecaError("--pool makes one fit, with no periods to choose or to smooth")
        if self.periods and self.frequencies:
            raise SismotecaError("give --periods or --frequencies, not both")
        if not 0 < self.smooth_octaves < math.inf:
            raise SismotecaError(f"--smooth-octaves must be positive, not {self.smooth_octaves}")
        self._check_bounds_and_priors()

    def _check_bounds_and_priors(self) -> None:
        for name, (least, greatest) in self.bounds.items():
            low = -math.inf if least is None else least
            if not low < (math.inf if greatest is None else greatest):
                raise SismotecaError(f"the lower bound of {name} must be below its upper one")
        if self.prior_model and self.prior_model not in OF_BCHYDRO_FORM:
            raise SismotecaError(
                f"--prior-model is one of the form's own, {', '.join(OF_BCHYDRO_FORM)}; "
                f"not {self.prior_model}"
            )
        if self.prior_model and (self.form != BASTIAS or self.predicted != PSA):
            raise SismotecaError(f"--prior-model goes with --form {BASTIAS}, of {PSA.column}")
        for name, (mean, sd) in self.prior.items():
            if sd is None or not 0 < sd < math.inf:
                raise SismotecaError(f"the prior of {name} needs a positive standard deviation")
            if not (self.prior_model if mean is None else math.isfinite(mean)):
                raise SismotecaError(f"the prior of {name} needs a mean, or --prior-model")

    @property
    def text(self) -> str:
        return self.formula or self.form or ""

    @property
    def held(self) -> set[str]:
        return {*self.fix, *self.fix_table}

    @property
    def predicted(self) -> Measure | None:
        """The measure whose own column the response is in terms of, as pga_g is of none."""
        if self.measure or "~" not in self.text:
            return get_measure(self.measure or PSA.column)
        left = set(re.findall(r"\w+", self.text.partition("~")[0]))
        spectral = (each for each in (PSA, EAS) if self.mentions(each.column))
        return next(spectral, None) or next((m for n, m in MEASURES.items() if n in left), None)

    @property
    def spectral(self) -> Measure | None:
        """PSA or EAS, if it is of one of them."""
        return self.predicted if self.predicted in (PSA, EAS) else None

    def mentions(self, column: str) -> bool:
        return bool(column and re.search(rf"(?<!\w){re.escape(column)}(?!\w)", self.text))


@dataclass(frozen=True)
class FitData:
    """One of a selection of the flatfile, a query, a file, or none of them: a data frame."""

    kind: Literal["selection", "query", "file", "frame"] = "frame"
    where: str | None = None
    sql: str | None = None
    file: str | None = None
    release: str | None = None
    component: str | None = None
    damping: float | None = None
    all_rows: bool = False
    dataset: str | None = None


def specification_of(formula: str | None, settings: dict[str, Any]) -> Specification:
    """From what a caller gives, in which None is the default."""
    if unknown := settings.keys() - {each.name for each in fields(Specification)}:
        raise SismotecaError(f"a fit has no setting called {min(unknown)}")
    plain = {key: value for key, value in settings.items() if value is not None}
    if "measure" in plain:
        plain["measure"] = get_measure(plain["measure"]).column
    if "frequencies" in plain:
        asked_s = EAS.periods_asked(None, plain["frequencies"]) or []
        plain["frequencies"] = [EAS.on_axis(each) for each in asked_s]
    for key in {"bounds", "prior"} & plain.keys():
        plain[key] = {name: _pair(key, name, each) for name, each in plain[key].items()}
    if "fix_table" in plain:
        plain["fix_table"] = _by_period(plain["fix_table"])
    if not isinstance(periods := plain.get("periods", "all"), str):
        listed = periods if isinstance(periods, Iterable) else [periods]
        plain["periods"] = [float(each) for each in listed]
    for key in {"start", "fix"} & plain.keys():
        plain[key] = {name: float(value) for name, value in plain[key].items()}
    if "free" in plain:
        plain["free"] = [plain["free"]] if isinstance(plain["free"], str) else list(plain["free"])
    return Specification(formula, **plain)


def _pair(key: str, name: str, given: Any) -> list[float | None]:
    try:
        first, second = (None if each is None else float(each) for each in given)
    except (TypeError, ValueError):
        raise SismotecaError(f"{key}: {name} takes two numbers, not {given!r}") from None
    is_open = (-math.inf, math.inf) if key == "bounds" else ()  # JSON has no infinity
    return [None if each in is_open else each for each in (first, second)]


def _by_period(given: Any) -> dict[str, list[list[float]]]:
    """Of a file, a data frame or values by column. The table of a fit serves too."""
    is_file = isinstance(given, str | os.PathLike)
    origin = str(given) if is_file else "--fix-table"
    try:
        table = read_frame(Path(given), bool, (), bool) if is_file else pd.DataFrame(given)
        table = table.astype(float)
    except (TypeError, ValueError) as error:
        raise SismotecaError(f"{origin} is no table of numbers: {error}") from None
    if "frequency_hz" in table:
        table = table.assign(period_s=1 / table["frequency_hz"])
    if "period_s" not in table:
        raise SismotecaError(f"{origin} needs a column period_s or frequency_hz")
    if not (table["period_s"].is_unique and table["period_s"].between(0, np.inf, "left").all()):
        raise SismotecaError(f"{origin}: each period is a number from 0 up, and is given once")
    about = ("period_s", "frequency_hz", "n_records", "n_events", *SIGMAS)
    names = [name for name in table if name not in about and not str(name).startswith("se_")]
    if not names:
        raise SismotecaError(f"{origin} has no column of a coefficient")
    if lacking := [name for name in names if not np.isfinite(table[name]).all()]:
        raise SismotecaError(f"{origin}: {lacking[0]} needs a value in every row")
    table = table.sort_values("period_s")
    return {str(name): table[["period_s", name]].to_numpy().tolist() for name in names}


def check_one_source(
    where: str | None,
    sql: str | None,
    data: object,
    release: str | None,
    all_rows: bool,
    dataset: str | None,
) -> None:
    if sum(each is not None for each in (where, sql, data)) > 1:
        raise SismotecaError("give one of --where, --sql and --data")
    if data is not None and (release or all_rows):
        raise SismotecaError("--release and --all-rows choose from the archive, not from --data")
    if dataset and (data is not None or sql is not None):
        raise SismotecaError("--dataset chooses from the flatfile, not from --data or --sql")
