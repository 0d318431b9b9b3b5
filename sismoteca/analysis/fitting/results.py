"""A fit's results, as objects, as JSON and as tables."""

import json
import logging
import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import pandas as pd

from sismoteca import __version__
from sismoteca.analysis.fitting.specification import SIGMAS, FitData, Specification
from sismoteca.analysis.models.measures import EAS, PSA, Measure
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)

_FORMAT = 1
_HEADLINE = "coefficients std_errors random_sd residual_sd log_likelihood n_records"
_ON_ONE_LINE = frozenset(
    ("covariance", "event_terms", "station_terms", "events", "ranges", "design", "histograms")
)

Ranges = dict[str, list[float]]  # least and greatest, by column


@dataclass
class PeriodFit:
    """The first six fields are in the response's units. Sigmas and terms are in `sigma_units`."""

    coefficients: dict[str, float]  # the fixed ones too
    std_errors: dict[str, float]  # of those that were fitted
    random_sd: dict[str, float]
    residual_sd: float
    log_likelihood: float
    n_records: int
    period_s: float | None
    n_events: int | None
    n_stations: int | None
    aic: float
    bic: float
    fixed: list[str]
    covariance: list[list[float]]  # in the order of `std_errors`
    sigma_units: str  # ln, or response if that is no logarithm
    sigmas: dict[str, float | None]
    ranges: dict[str, Ranges]  # by tectonic class, or under "all"
    events: list[str]
    event_terms: dict[str, list[Any]]  # columns: level, term, std_error, n_records
    station_terms: dict[str, list[Any]]
    design: dict[str, Any] = field(default_factory=dict)  # what predicting needs besides
    n_dropped: dict[str, int] = field(default_factory=dict)  # by cause
    outliers: list[str] = field(default_factory=list)
    bootstrap: dict[str, Any] | None = None
    stability: list[dict[str, Any]] | None = None
    unsmoothed: dict[str, float] | None = None  # the coefficients before --smooth
    residuals: pd.DataFrame | None = field(default=None, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        own = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "residuals"}
        return own | self.frequency

    @property
    def frequency(self) -> dict[str, float]:
        """Its `frequency_hz`, if the fit is by frequency."""
        by_frequency = self.design.get("axis") == EAS.axis and self.period_s
        return {"frequency_hz": EAS.on_axis(self.period_s or 0)} if by_frequency else {}


@dataclass(repr=False)
class Fit:
    specification: Specification
    source: FitData
    periods: list[PeriodFit]
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # periods that could not be fitted, and why
    name: str | None = None
    version: str = __version__
    rows: pd.DataFrame | None = field(default=None, compare=False)  # as given, less spare columns
    faults: list[str] = field(default_factory=list)  # each starts "unphysical" or "unresolved"
    record_ids: list[str] = field(default_factory=list)  # of the rows, so that they can be found

    @property
    def by(self) -> Measure:
        """The measure whose axis the periods are of: for EAS they are 1 / frequency."""
        return EAS if self.periods[0].design.get("axis") == EAS.axis else PSA

    def __repr__(self) -> str:
        return "\n".join([*self.faults, self.summary()])

    def summary(self) -> str:
        """Its coefficients and sigmas, as text."""
        table = self.table()
        if len(self.periods) > 1:
            shown = table[[name for name in table if not name.startswith("se_")]]
            shown = shown.drop(columns=_fixed_throughout(self.periods), errors="ignore")
            return shown.to_string(index=False, float_format="{:.4g}".format)
        [period] = self.periods
        coefficients = pd.DataFrame({"value": period.coefficients, "std_error": period.std_errors})
        for end in ("low", "high") if period.bootstrap else ():
            intervals = (period.bootstrap or {})["intervals"]
            coefficients[end] = pd.Series({name: each[end] for name, each in intervals.items()})
        deviations = period.random_sd | {"residual": period.residual_sd}
        return (
            f"{coefficients.to_string(na_rep='')}\n"
            f"sd: {', '.join(f'{name} {sd:.5g}' for name, sd in deviations.items())}\n"
            f"{period.n_records:,} records, log-likelihood {period.log_likelihood:.3f}"
        )

    def __getitem__(self, key: str) -> Any:
        """As in the JSON."""
        return self.to_dict()[key]

    @property
    def event_ids(self) -> frozenset[str]:
        """The events that it saw, at any period."""
        return frozenset(event for period in self.periods for event in period.events)

    def table(self) -> pd.DataFrame:
        """One row per period: coefficients, their errors as se_NAME, and the sigmas."""
        return pd.DataFrame(
            p.frequency
            | {"period_s": p.period_s, "n_records": p.n_records, "n_events": p.n_events}
            | p.sigmas
            | {f"{n}_" if n in SIGMAS else n: value for n, value in p.coefficients.items()}
            | {f"se_{name}": error for name, error in p.std_errors.items()}
            for p in self.periods
        ).dropna(axis="columns", how="all")

    def residuals(self) -> pd.DataFrame:
        """One row per period and record."""
        parts = [
            p.residuals.assign(period_s=p.period_s, **p.frequency)
            for p in self.periods
            if p.residuals is not None
        ]
        if not parts:
            raise SismotecaError("a fit's JSON holds no residuals: see the view fit_residuals")
        return pd.concat(parts, ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        """A single fit's results stand at the top; those by period, under `periods`."""
        about = {
            "name": self.name,
            "faults": self.faults,
            "specification": asdict(self.specification),
            "source": asdict(self.source),
            "notes": self.notes,
            "failures": self.failures,
            "record_ids": self.record_ids,
            "version": self.version,
            "sismoteca_fit": _FORMAT,
        }
        periods = [period.to_dict() for period in self.periods]
        if self.periods[0].period_s is None:
            return periods[0] | about
        top = {key: periods[0][key] for key in _HEADLINE.split()} if len(periods) == 1 else {}
        return top | about | {"periods": periods}

    def to_json(self) -> str:
        return _laid_out(_finite(self.to_dict())) + "\n"


def unexamined_from_json(text: str | bytes, origin: str) -> Fit:
    try:
        document = json.loads(text)
        if document["sismoteca_fit"] > _FORMAT:
            raise SismotecaError(f"{origin} is from a later version, {document['version']}")
        names = [each.name for each in fields(PeriodFit) if each.name != "residuals"]
        periods = document.get("periods") or [document]
        if any(document[key] != periods[0][key] for key in _HEADLINE.split() if key in document):
            log.warning(
                "warning: %s differs at its top from under `periods`, which is used", origin
            )
        return Fit(
            Specification(**document["specification"]),
            FitData(**document["source"]),
            [PeriodFit(**{n: period[n] for n in names if n in period}) for period in periods],
            **{key: document[key] for key in ("notes", "failures", "name", "version")},
            record_ids=document.get("record_ids", []),
        )
    except (ValueError, KeyError, TypeError) as error:
        raise SismotecaError(f"{origin} is not the JSON that `sismoteca fit` writes") from error


def _fixed_throughout(periods: list[PeriodFit]) -> list[str]:
    return [name for name in periods[0].fixed if all(name in each.fixed for each in periods)]


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _laid_out(value: Any, key: str = "", indent: str = "") -> str:
    """Indented, but for the long lists, which would bury the coefficients."""
    inner = indent + "  "
    if isinstance(value, dict) and value and key not in _ON_ONE_LINE:
        lines = [f"{inner}{json.dumps(k)}: {_laid_out(v, k, inner)}" for k, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and key in ("periods", "faults", "notes", "stability"):
        lines = [inner + _laid_out(v, "" if key == "periods" else "events", inner) for v in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)
