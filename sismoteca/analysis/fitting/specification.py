"""What to fit, and where its rows came from. Both go into JSON and come back whole."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from sismoteca.errors import SismotecaError

BASTIAS = "bastias2016"
PSA = "psa_g"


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
        if self.formula and (self.start or self.fix or self.free):
            raise SismotecaError("--start, --fix and --free go with --form, not with --formula")
        if self.free and self.form != BASTIAS:
            raise SismotecaError(f"--free goes with {BASTIAS}; give other forms --start")
        if both := set(self.fix) & {*self.free, *self.start}:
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

    @property
    def text(self) -> str:
        return self.formula or self.form or ""

    @property
    def uses_psa(self) -> bool:
        return "~" not in self.text or self.mentions(PSA)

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


def specification_of(formula: str | None, settings: dict[str, Any]) -> Specification:
    """From what a caller gives, in which None is the default."""

    plain = {key: value for key, value in settings.items() if value is not None}
    if not isinstance(periods := plain.get("periods", "all"), str):
        listed = periods if isinstance(periods, Iterable) else [periods]
        plain["periods"] = [float(each) for each in listed]
    for key in {"start", "fix"} & plain.keys():
        plain[key] = {name: float(value) for name, value in plain[key].items()}
    if "free" in plain:
        plain["free"] = [plain["free"]] if isinstance(plain["free"], str) else list(plain["free"])
    return Specification(formula, **plain)


def check_one_source(
    where: str | None, sql: str | None, data: object, release: str | None, all_rows: bool
) -> None:
    if sum(each is not None for each in (where, sql, data)) > 1:
        raise SismotecaError("give one of --where, --sql and --data")
    if data is not None and (release or all_rows):
        raise SismotecaError("--release and --all-rows choose from the archive, not from --data")
