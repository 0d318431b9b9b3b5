"""Matching the horizontals of real records to a target spectrum."""

import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from itertools import takewhile
from pathlib import Path

import numpy as np

from sismoteca.analysis.selection.misfit import Goal, Member, measures_of, member_of
from sismoteca.analysis.selection.record_sets import Record, RecordSet
from sismoteca.analysis.targets.components import as_one_horizontal
from sismoteca.analysis.targets.tables import TargetLike, read_target
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.matching.adjustment import TOLERANCE, checked_periods_s
from sismoteca.motion.matching.rest import final_displacement_share
from sismoteca.motion.matching.target import BAND_S, Band
from sismoteca.motion.units import Array
from sismoteca.parallel import ordered_map

log = logging.getLogger(__name__)

Original = tuple[str, Header, list[Channel]]  # with a name for its files

_DRIFTING = 0.9
_COMPARED = ("pga_g", "pgv_cm_s", "arias_m_s", "d5_95_s")


def matching_goal(
    target: TargetLike, damping: float | None, band_s: Band | None, tolerance: float | None
) -> Goal:
    """A vertical spectrum is for the verticals, and any other for each horizontal."""
    spectrum = read_target(target, damping)
    if spectrum.component != "vertical":
        spectrum = as_one_horizontal(spectrum)
    return Goal(spectrum, band_s or BAND_S, TOLERANCE if tolerance is None else tolerance)


def original_of_files(paths: list[Path], motion: Mapping[str, Array], dt_s: float) -> Original:
    """Named by what the names of its files start with."""
    channels = [Channel(role.upper(), a, vertical=role == "vertical") for role, a in motion.items()]
    stems = [path.resolve().stem for path in paths]
    letters = map(set, zip(*stems, strict=False))
    shared = "".join(each.pop() for each in takewhile(lambda each: len(each) == 1, letters))
    name = re.sub(r"[^\w.-]+", "-", shared.rstrip("_.- ") or stems[0])
    return name, Header(dt_s=dt_s, station=name), channels


def match_records(
    originals: Iterable[Original | SismotecaError], goal: Goal, workers: int | None
) -> RecordSet:
    """The horizontals of each, or its vertical.

    Being no longer what was recorded, they are marked synthetic.
    """
    kept, refusals = [], []
    for original in originals:
        try:
            kept.append(_checked(original, goal))
        except SismotecaError as error:
            refusals.append(str(error))
    if not kept:
        raise SismotecaError("; ".join(refusals) or "there is no record to match")
    jobs = [(goal, c, header.dt_s) for _, header, channels in kept for c in channels]
    with ordered_map(workers, 12, "Matching components") as map_jobs:
        members = iter(map_jobs(_matched, jobs))
    records = [_record(each, [next(members) for _ in each[2]]) for each in kept]
    what = kept[0][0] if len(kept) == 1 else f"{len(kept)} records"
    made = RecordSet(f"SYNTHETIC: {what}, matched", goal, records, tuple(refusals))
    made.warn()
    return made


def _checked(original: Original | SismotecaError, goal: Goal) -> Original:
    if isinstance(original, SismotecaError):
        raise original
    name, header, channels = original
    vertical = goal.target.component == "vertical"
    wanted = [channel for channel in channels if channel.vertical == vertical]
    try:
        checked_periods_s(goal.target, goal.band_s, goal.tolerance or 0, header.dt_s)
        if not wanted or not all(each.acceleration_m_s2.any() for each in wanted):
            kind = "vertical" if vertical else "horizontal"
            raise SismotecaError(f"it has no {kind}, or one that does not move")
    except SismotecaError as error:
        raise SismotecaError(f"{name}: {error}") from None
    for channel in wanted:
        if final_displacement_share(channel.acceleration_m_s2, header.dt_s) > _DRIFTING:
            log.warning(
                "warning: the displacement of %s %s drifts, and the match's will be false too. "
                "To have it filtered, ingest it and match it with --record",
                name,
                channel.name,
            )
        if channel.highpass_hz and channel.highpass_hz * goal.band_s[1] > 1:
            log.warning(
                "warning: %s %s is filtered at %.3g s; beyond, the match is all wavelets",
                name,
                channel.name,
                1 / channel.highpass_hz,
            )
    return name, header, wanted


def _matched(job: tuple[Goal, Channel, float]) -> Member:
    goal, channel, dt_s = job
    member = member_of(goal, channel.acceleration_m_s2, dt_s)
    before = measures_of(channel.acceleration_m_s2, dt_s)
    return replace(member, facts=member.facts | {f"original_{n}": before[n] for n in _COMPARED})


def _record(original: Original, members: list[Member]) -> Record:
    """With its components in step again, and of one length."""
    name, header, channels = original
    lead_s = max(member.lead_s for member in members)
    motions = [
        np.pad(each.acceleration_m_s2, (round((lead_s - each.lead_s) / header.dt_s), 0))
        for each in members
    ]
    motions = [np.pad(each, (0, max(map(len, motions)) - each.size)) for each in motions]
    start_time = header.start_time and header.start_time - timedelta(seconds=lead_s)
    return Record(
        f"{name}_matched",
        replace(header, synthetic=True, start_time=start_time),
        [replace(c, acceleration_m_s2=a) for c, a in zip(channels, motions, strict=True)],
        [replace(m, acceleration_m_s2=a) for m, a in zip(members, motions, strict=True)],
        {"original": header.record_id or name, "added_at_start_s": lead_s},
    )
