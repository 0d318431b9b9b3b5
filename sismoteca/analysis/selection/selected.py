"""Selecting an archive's records for a target, one by one or as a suite, and the result."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.selection.candidates import Loaded, candidates
from sismoteca.analysis.selection.misfit import Goal
from sismoteca.analysis.selection.nearest import Limits, choose, in_words
from sismoteca.analysis.selection.rules import SuiteGoal
from sismoteca.analysis.selection.suites import choose_suite
from sismoteca.archive.selection import Selection
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

Loader = Callable[[list[str]], list[Loaded]]  # of record ids

_WEAK = 0.9  # of the target: the floor of the codes that have one
_SHOWN = """record_id scale scale_at_limit rms_ln_misfit max_misfit event_id origin_time network
    station tectonic_class mw distance_km rrup_km rhypo_km repi_km vs30_m_s max_usable_period_s
    pga_g d5_95_s dataset source_id has_waveforms synthetic quality"""


@dataclass(frozen=True)
class Selected:
    table: pd.DataFrame  # the best first; measures are the records' own, not scaled
    goal: Goal  # a SuiteGoal if the records were chosen together
    psa_g: Array  # scaled, by record, at `goal.periods_s`
    component: str
    limits: Limits
    pool: str  # in words, what they were chosen from
    load: Loader = field(repr=False)

    def plot(self) -> "Figure":
        from sismoteca.analysis.selection.plots import plot_record_set, plot_suite

        marked = ", some SYNTHETIC" if self.table["synthetic"].any() else ""
        title = f"Selected records, scaled ({self.component}){marked}"
        if isinstance(self.goal, SuiteGoal):
            return plot_suite(self.goal, self.psa_g, title)
        return plot_record_set(self.goal, self.psa_g, title)

    def write(
        self,
        folder: str | Path,
        layout: str = "at2",
        *,
        dt_s: float | None = None,
        trim: bool = False,
        match: bool = False,
        tolerance: float = 0.1,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """The scaled components, suite.csv, spectra.csv and report.html. Gives suite.csv's table.

        `dt_s` gives them one time step, `trim` cuts their quiet ends, and `match` adds wavelets
        until each is within `tolerance` of the target. A floor under the mean is checked again on
        the samples that are written, and the factors are raised if those need it.
        """
        from sismoteca.analysis.selection.finishing import Finish, finished_suite
        from sismoteca.analysis.selection.handing_over import write_suite
        from sismoteca.io.writers.layouts import require_writable

        require_writable(Path(folder), layout)
        if lacking := self.table["record_id"][~self.table["has_waveforms"]].tolist():
            raise SismotecaError(
                f"{len(lacking)} of the records, such as {lacking[0]}, are imported rows without "
                "waveforms: select with with_waveforms=True"
            )
        suite = finished_suite(
            self.table,
            self.load(self.table["record_id"].tolist()),
            self._suite_goal,
            self.limits.scale,
            Finish(dt_s, trim, tolerance if match else None),
            workers,
        )
        return write_suite(suite, self.pool, isinstance(self.goal, SuiteGoal), Path(folder), layout)

    @property
    def _suite_goal(self) -> SuiteGoal:
        if isinstance(self.goal, SuiteGoal):
            return self.goal
        return SuiteGoal(self.goal.target, self.goal.band_s, component=self.component)


def select_records(
    connection: Connection,
    goal: SuiteGoal,
    together: bool | None,
    among: Selection,
    limits: Limits,
    count: int,
    load: Loader,
) -> Selected:
    """By default the records are chosen `together` under a rule, and for a conditional target."""
    if count < 1:
        raise SismotecaError("the count must be 1 or more")
    if together is None:
        together = bool(goal.share) or goal.is_conditional
    if goal.share and not together:
        raise SismotecaError("a rule for the mean needs a suite: drop --no-suite")
    fitted = goal if together else Goal(goal.target, goal.band_s)
    periods_s, target = fitted.periods_s, goal.target
    rows, psa_g, pga_g = candidates(
        connection, among, goal.component, target.damping, periods_s, limits.with_waveforms
    )
    if together:
        choice = choose_suite(rows, psa_g, pga_g, goal, limits, count)
    else:
        target_g = fitted.in_band(target.at(periods_s))
        choice = choose(rows, fitted.in_band(psa_g), target_g, limits, count)

    chosen = choice.rows
    said = f"Of {len(rows)} records, left out: {in_words(choice.left_out)}"
    if chosen.empty:
        raise SismotecaError(f"no record can be selected. {said}")
    log.info("%s.", said)
    if len(chosen) < count:
        log.warning("warning: only %d of the %d records asked for qualify", len(chosen), count)
    if at_limit := chosen["scale_at_limit"].sum():
        log.warning("warning: %d would need a factor beyond the limits, and stop at them", at_limit)
    if doubtful := chosen["record_id"][chosen["quality"].isin(["doubtful"])].tolist():
        log.warning("warning: doubtful, and to be looked at: %s", ", ".join(doubtful))
    scales = chosen["scale"].to_numpy()
    scaled_g = psa_g[chosen.index] * scales[:, None]
    if together:
        log.info("%s", " ".join(goal.verdict(scaled_g, pga_g[chosen.index] * scales)))
        if not goal.share and (least := goal.over_target(goal.centre_g(scaled_g)).min()) < _WEAK:
            log.warning(
                "warning: the best suite falls to %.1f%% of the target; --mean-above sets a floor",
                100 * least,
            )
        if chosen["event_id"].nunique() == 1 < len(chosen):
            log.warning("warning: all are of one earthquake; see --per-event")
    table = chosen[_SHOWN.split()].reset_index(drop=True)
    pool = f"{said}." + f" The dataset was {among.dataset}." * bool(among.dataset)
    pool += f" The records were those where {among.where}." * bool(among.where)
    return Selected(table, fitted, scaled_g, goal.component, limits, pool, load)
