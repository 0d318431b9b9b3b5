"""Matching real records to a target spectrum."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, Inputs
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from sismoteca.analysis.selection.record_sets import RecordSet
    from sismoteca.analysis.targets.tables import TargetLike
    from sismoteca.motion.matching.target import Band


def match_files(
    paths: Inputs,
    target: TargetLike,
    *,
    damping: float | None = None,
    band_s: Band | None = (0.1, 3.0),
    tolerance: float | None = 0.1,
    **flags: Any,
) -> RecordSet:
    """Match the horizontals of one record's files to a spectrum. They are not filtered first.

    Parameters
    ----------
    paths : files, Stream, array or DataFrame
        The components of one record, as `spectra` takes them.
    target : path, DataFrame, dict or Target
        The spectrum, as `read_target` takes it.
    damping : float, optional
        The target's damping, as a fraction, if the table has no column for it. By default 0.05.
    band_s : pair of float, optional
        The periods that must fit, in seconds; by default 0.1 to 3.
    tolerance : float, optional
        The largest misfit within the band, as a fraction; by default 0.1.
    **flags
        `units` and `dt` (in seconds), for files that do not state them.

    Returns
    -------
    RecordSet
        Its `table` has a row for each component. It has `plot()` and `write(folder, layout)`, and
        its `outcome` is "partial" if a record was refused or did not converge.

    Examples
    --------
    >>> target = sismoteca.scenario_target("interface", 7.0, 80)
    >>> file = "demo/20010101-055928-SYN1-HNE.txt"
    >>> sismoteca.match_files(file, target, band_s=(0.2, 1)).outcome
    'done'
    """
    from sismoteca.analysis.selection import matching
    from sismoteca.ingest.intake import checked_flags
    from sismoteca.ingest.unarchived import read_motion
    from sismoteca.io.in_memory import as_inputs

    goal, checked = matching.matching_goal(target, damping, band_s, tolerance), checked_flags(flags)
    inputs = as_inputs(paths, checked)
    names = [each if isinstance(each, Path) else Path("record") for each in inputs]
    original = matching.original_of_files(names, *read_motion(inputs, checked))
    return matching.match_records([original], goal, workers=1)


class MatchMethods(ArchiveBase):
    def match(
        self,
        record_ids: str | Iterable[str],
        target: TargetLike,
        *,
        damping: float | None = None,
        band_s: Band | None = None,
        tolerance: float | None = None,
        workers: int | None = None,
    ) -> RecordSet:
        """Match the processed horizontals of the archive's records. Nothing is stored.

        Parameters
        ----------
        record_ids : str or list of str
            The records.
        target : path, DataFrame, dict or Target
            The spectrum, as `read_target` takes it.
        damping : float, optional
            The target's damping, as a fraction, if the table has no column for it. By default 0.05.
        band_s : pair of float, optional
            The periods that must fit, in seconds; by default 0.1 to 3.
        tolerance : float, optional
            The largest misfit within the band, as a fraction; by default 0.1.
        workers : int, optional
            Processes to use; by default one for each core.

        Returns
        -------
        RecordSet
            Its `table` has a row for each component. It has `plot()` and `write(folder, layout)`,
            and its `outcome` is "partial" if a record was refused or did not converge.

        Examples
        --------
        >>> target = sismoteca.scenario_target("interface", 7.0, 80)
        >>> record_id = archive.sql("SELECT min(record_id) FROM flatfile").iloc[0, 0]
        >>> archive.match(record_id, target, band_s=(0.2, 1), workers=1).outcome
        'done'
        """
        from sismoteca.analysis.selection.matching import match_records, matching_goal
        from sismoteca.export.waveforms import each_record, file_stem

        goal = matching_goal(target, damping, band_s, tolerance)
        ids = list(dict.fromkeys([record_ids] if isinstance(record_ids, str) else record_ids))
        with self._database.reader() as connection:
            originals = [
                each
                if isinstance(each, SismotecaError)
                else (file_stem(each[0]).removesuffix("_SYNTHETIC"), *each)
                for each in each_record(connection, ids, raw=False)
            ]
        return match_records(originals, goal, workers)
