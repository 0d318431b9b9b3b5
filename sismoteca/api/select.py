"""Choosing and matching an archive's records for a target spectrum."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from sismoteca.analysis.selection.misfit import Goal
    from sismoteca.analysis.selection.record_sets import RecordSet
    from sismoteca.analysis.targets.tables import TargetLike
    from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

Range = tuple[float, float]

_SHOWN = """record_id scale scale_at_limit rms_ln_misfit max_misfit event_id origin_time network
    station tectonic_class mw distance_km rrup_km rhypo_km repi_km vs30_m_s max_usable_period_s
    pga_g d5_95_s dataset source_id has_waveforms synthetic"""


@dataclass(frozen=True)
class Selected:
    table: pd.DataFrame  # the best first; measures are the records' own, not scaled
    goal: Goal
    psa_g: Array  # scaled, by record, at `goal.periods_s`
    component: str

    def plot(self) -> Figure:
        from sismoteca.analysis.selection.plots import plot_record_set

        marked = ", some SYNTHETIC" if self.table["synthetic"].any() else ""
        title = f"Selected records, scaled ({self.component}){marked}"
        return plot_record_set(self.goal, self.psa_g, title)


class SelectMethods(ArchiveBase):
    def select(
        self,
        target: TargetLike,
        *,
        count: int = 11,
        band_s: Range | None = None,
        damping: float | None = None,
        component: str = "rotd50",
        scale_range: Range | None = None,
        mw_range: Range | None = None,
        distance_range_km: Range | None = None,
        tectonic_class: str | None = None,
        per_event: int | None = None,
        where: str | None = None,
        synthetic: bool = False,
        with_waveforms: bool = False,
    ) -> Selected:
        """The flatfile's records that fit a spectrum best once scaled, by default 0.25 to 4 times.

        Only those whose usable band holds all of `band_s`, by default 0.1 to 3 s, can be chosen.
        Has `table` and `plot()`.
        """
        import pyarrow as pa

        from sismoteca.analysis.selection.misfit import Goal
        from sismoteca.analysis.selection.nearest import SCALES, Limits, choose
        from sismoteca.analysis.targets.tables import read_target
        from sismoteca.archive.flatfile import wide_flatfile
        from sismoteca.archive.rows import column
        from sismoteca.archive.selection import Selection
        from sismoteca.io.writers.tables import to_frame
        from sismoteca.motion.matching.target import BAND_S

        if count < 1:
            raise SismotecaError("the count must be 1 or more")
        goal = Goal(read_target(target, damping), band_s or BAND_S)
        limits = Limits(
            scale=scale_range or SCALES,
            mw=mw_range,
            distance_km=distance_range_km,
            tectonic_class=tectonic_class and tectonic_class.strip().lower(),
            per_event=per_event,
            synthetic=synthetic,
            with_waveforms=with_waveforms,
        )
        periods_s = goal.periods_s
        selection = Selection(where, component, goal.target.damping, periods_s.tolist())
        with self._database.reader() as connection:
            wide = to_frame([pa.concat_tables(wide_flatfile(connection, selection))])
            own_ids = column(connection, "SELECT DISTINCT record_id FROM channels")
        psa_g = wide.iloc[:, -periods_s.size :].to_numpy(float)
        rows = wide.iloc[:, : -periods_s.size].assign(has_waveforms=wide["record_id"].isin(own_ids))
        target_g = goal.in_band(goal.target.at(periods_s))
        choice = choose(rows, goal.in_band(psa_g), target_g, limits, count)

        chosen = choice.rows
        left_out = "; ".join(f"{n} {reason}" for reason, n in choice.left_out.items()) or "none"
        said = f"Of {len(rows)} records, left out: {left_out}"
        if chosen.empty:
            raise SismotecaError(f"no record can be selected. {said}")
        log.info("%s.", said)
        if len(chosen) < count:
            log.warning("warning: only %d of the %d records asked for qualify", len(chosen), count)
        if at_limit := chosen["scale_at_limit"].sum():
            log.warning(
                "warning: %d would need a factor beyond the limits, and stop at them", at_limit
            )
        scaled_g = psa_g[chosen.index] * chosen[["scale"]].to_numpy()
        return Selected(chosen[_SHOWN.split()].reset_index(drop=True), goal, scaled_g, component)

    def match(
        self,
        record_ids: str | Iterable[str],
        target: TargetLike,
        *,
        damping: float | None = None,
        band_s: Range | None = None,
        tolerance: float | None = None,
        workers: int | None = None,
    ) -> RecordSet:
        """Match records' processed horizontals, storing nothing. Gives as `simulate_scenario`."""
        from sismoteca.analysis.selection.misfit import Goal
        from sismoteca.analysis.targets.tables import read_target
        from sismoteca.api.match import match_records
        from sismoteca.export.records import each_record, file_stem
        from sismoteca.motion.matching.adjustment import TOLERANCE
        from sismoteca.motion.matching.target import BAND_S

        spectrum = read_target(target, damping)
        goal = Goal(spectrum, band_s or BAND_S, TOLERANCE if tolerance is None else tolerance)
        ids = list(dict.fromkeys([record_ids] if isinstance(record_ids, str) else record_ids))
        with self._database.reader() as connection:
            originals = [
                each
                if isinstance(each, SismotecaError)
                else (file_stem(each[0]).removesuffix("_SYNTHETIC"), *each)
                for each in each_record(connection, ids, raw=False)
            ]
        return match_records(originals, goal, workers)
