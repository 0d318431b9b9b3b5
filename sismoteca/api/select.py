"""Choosing an archive's records for a target spectrum."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sismoteca.api.match import MatchMethods

if TYPE_CHECKING:
    from sismoteca.analysis.selection.nearest import Range, Selected
    from sismoteca.analysis.targets.tables import TargetLike


class SelectMethods(MatchMethods):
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
        """Find the records of the flatfile that fit a spectrum best once they are scaled.

        Parameters
        ----------
        target : path, DataFrame or Target
            The spectrum, as `read_target` takes it.
        count : int
            How many records to choose.
        band_s : pair of float, optional
            The periods that must fit, in seconds; by default 0.1 to 3. A record can be chosen only
            if its usable band holds them all.
        damping : float, optional
            The target's damping, as a fraction, if the table has no column for it. By default 0.05.
        component : str
            The component of the records that is compared with the target.
        scale_range : pair of float, optional
            The least and greatest scale factor; by default 0.25 and 4.
        mw_range, distance_range_km : pair of float, optional
            Keep to these magnitudes and distances. The distance is to the rupture, or to the
            hypocentre for an intraslab earthquake and for one that has no rupture.
        tectonic_class : str, optional
            Keep to records of this class.
        per_event : int, optional
            Take at most this many records of one earthquake.
        where : str, optional
            An SQL condition on the columns of `flatfile`.
        synthetic : bool
            Allow made-up motion.
        with_waveforms : bool
            Leave out rows that were imported from a flatfile without their waveforms.

        Returns
        -------
        Selected
            Its `table` has a row for each record, the best first. `plot()` draws their spectra.

        Examples
        --------
        >>> target = sismoteca.scenario_target("interface", 7.0, 80)
        >>> len(archive.select(target, count=2, synthetic=True).table)
        2
        """
        from sismoteca.analysis.selection.nearest import SCALES, Limits, select_records

        limits = Limits(
            scale=scale_range or SCALES,
            mw=mw_range,
            distance_km=distance_range_km,
            tectonic_class=tectonic_class and tectonic_class.strip().lower(),
            per_event=per_event,
            synthetic=synthetic,
            with_waveforms=with_waveforms,
        )
        with self._database.reader() as connection:
            return select_records(
                connection, target, damping, band_s, component, where, limits, count
            )
