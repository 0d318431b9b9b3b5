"""Choosing an archive's records for a target spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sismoteca.api.match import MatchMethods
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from sismoteca.analysis.selection.candidates import Loaded
    from sismoteca.analysis.selection.nearest import Range
    from sismoteca.analysis.selection.selected import Selected
    from sismoteca.analysis.targets.tables import TargetLike


class _Usual(str):
    """The default component, which a rule or a vertical target replaces, unlike a stated one."""


_USUAL = _Usual("rotd50")


class SelectMethods(MatchMethods):
    def select(
        self,
        target: TargetLike,
        *,
        count: int = 11,
        band_s: Range | None = None,
        damping: float | None = None,
        component: str | None = _USUAL,
        scale_range: Range | None = None,
        mw_range: Range | None = None,
        distance_range_km: Range | None = None,
        tectonic_class: str | None = None,
        per_event: int | None = None,
        where: str | None = None,
        dataset: str | None = None,
        synthetic: bool = False,
        with_waveforms: bool = False,
        doubtful: bool = False,
        suite: bool | None = None,
        mean_above: float | None = None,
        rule: str | None = None,
        first_mode_s: Sequence[float] | float | None = None,
    ) -> Selected:
        """Find the records of the flatfile that fit a spectrum best, one by one or as a suite.

        Parameters
        ----------
        target : path, DataFrame, dict or Target
            The spectrum, as `read_target` takes it.
        count : int
            How many records to choose.
        band_s : pair of float, optional
            The periods that must fit, in seconds; by default 0.1 to 3. A record can be chosen only
            if its usable band holds them all.
        damping : float, optional
            The target's damping, as a fraction, if the table has no column for it. By default 0.05.
        component : str, optional
            The component of the records that is compared with the target, which is converted to
            it if it names another. "srss" is that of the two horizontals. By default the rule's,
            "vertical" for a vertical target, or else "rotd50".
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
        dataset : str, optional
            Keep to this dataset, with the rows that another's hide in `flatfile`.
        synthetic : bool
            Allow made-up motion.
        with_waveforms : bool
            Leave out rows that were imported from a flatfile without their waveforms. `write`
            needs this if the archive has such rows.
        doubtful : bool
            Allow records whose `quality` is doubtful.
        suite : bool, optional
            Choose the records together, so that their mean fits. By default they are if there is
            a rule, or if the target is a conditional spectrum, whose scatter is then fitted too.
        mean_above : float, optional
            The share of the target that the suite's mean must reach all over the band.
        rule : str, optional
            "asce7-16" or "ec8", which set `mean_above`, `component` and `band_s`.
        first_mode_s : float or list of float, optional
            The structure's first-mode periods in seconds, from which a `rule` takes its band.

        Returns
        -------
        Selected
            Its `table` has a row for each record, the best first. `plot()` draws their spectra,
            and `write(folder, layout, dt_s=, trim=, match=)` exports them with a report.

        Examples
        --------
        >>> target = sismoteca.scenario_target("interface", 7.0, 80)
        >>> suite = archive.select(target, count=2, mean_above=0.9, synthetic=True)
        >>> suite.write("suite", "opensees", trim=True).component.tolist()
        ['h1', 'h2', 'vertical', 'h1', 'h2', 'vertical']
        """
        from sismoteca.analysis.selection.nearest import SCALES, Limits
        from sismoteca.analysis.selection.rules import suite_goal
        from sismoteca.analysis.selection.selected import select_records
        from sismoteca.analysis.targets.tables import read_target
        from sismoteca.archive.selection import Selection

        limits = Limits(
            scale=scale_range or SCALES,
            mw=mw_range,
            distance_km=distance_range_km,
            tectonic_class=tectonic_class and tectonic_class.strip().lower(),
            per_event=per_event,
            synthetic=synthetic,
            with_waveforms=with_waveforms,
            doubtful=doubtful,
        )
        spectrum = read_target(target, damping)
        stated = None if component is _USUAL else component
        goal = suite_goal(spectrum, stated, band_s, count, mean_above, rule, first_mode_s)
        among = Selection(where, dataset=dataset)
        with self._database.reader() as connection:
            return select_records(connection, goal, suite, among, limits, count, self._load)

    def _load(self, record_ids: list[str]) -> list[Loaded]:
        """By its location, since a selection may be written after its archive was closed."""
        from sismoteca.analysis.selection.candidates import Loaded, provenance
        from sismoteca.archive.opening import reading
        from sismoteca.export.waveforms import each_record, file_stem

        loaded = []
        with reading(self.location) as connection:
            for each in each_record(connection, record_ids, raw=False):
                if isinstance(each, SismotecaError):
                    raise each
                header, channels = each
                origin = provenance(connection, header.record_id)
                loaded.append(Loaded(file_stem(header), header, channels, origin))
        return loaded
