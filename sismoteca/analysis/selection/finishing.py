"""From chosen records to the samples that a structure is given, and their own spectra."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from sismoteca.analysis.selection.candidates import Loaded, Provenance
from sismoteca.analysis.selection.matching import match_records
from sismoteca.analysis.selection.misfit import Goal
from sismoteca.analysis.selection.nearest import Range
from sismoteca.analysis.selection.rules import SuiteGoal
from sismoteca.analysis.selection.suites import common_scales, lifted
from sismoteca.analysis.targets.components import SRSS, as_one_horizontal
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.matching.rest import final_displacement_share
from sismoteca.motion.matching.shortening import CHECKED_PERIODS_S, resampled, spectra_g, trimmed
from sismoteca.motion.spectra import response_spectra
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

_PER_DECADE = 200
_MARGIN = 1.003  # above a floor: for the dips between those periods, and for another integrator
_GREATEST_CHANGE = 0.01
_DRIFTING = 0.2  # the last displacement over the largest


class Finish(NamedTuple):
    dt_s: float | None
    trim: bool
    tolerance: float | None  # of matching; None only scales


class Part(NamedTuple):
    """One component. Its samples are the recording's times `scale`, with any wavelets."""

    component: str  # h1, h2 or vertical
    channel: Channel
    scale: float = 1.0
    spectrum_change: float = 0.0  # the greatest, by the new step and the trimming
    misfit: float | None = None  # the greatest, if it was matched
    converged: bool | None = None

    def with_samples(self, acceleration_m_s2: Array) -> "Part":
        return self._replace(channel=replace(self.channel, acceleration_m_s2=acceleration_m_s2))

    def times(self, factor: float) -> "Part":
        scaled = self.with_samples(self.channel.acceleration_m_s2 * factor)
        return scaled._replace(scale=self.scale * factor)


@dataclass(frozen=True)
class Member:
    stem: str
    header: Header
    parts: list[Part]
    provenance: Provenance
    start_s: float = 0.0  # of its first sample, after the archive's

    def times(self, factor: float) -> "Member":
        return replace(self, parts=[part.times(factor) for part in self.parts])

    def later(self, by_s: float) -> "Member":
        start_time = self.header.start_time and self.header.start_time + timedelta(seconds=by_s)
        header = replace(self.header, start_time=start_time)
        return replace(self, header=header, start_s=self.start_s + by_s)


@dataclass(frozen=True)
class Suite:
    rows: pd.DataFrame  # as selected, with the last `scale`
    members: list[Member]
    goal: SuiteGoal
    psa_g: Array  # of the samples, by member
    pga_g: Array
    finish: Finish
    notes: list[str]


def finished_suite(
    rows: pd.DataFrame,
    originals: Sequence[Loaded],
    goal: SuiteGoal,
    scale_limits: Range,
    finish: Finish,
    workers: int | None,
) -> Suite:
    if finish.dt_s is not None and not 1e-4 <= finish.dt_s < math.inf:
        raise SismotecaError(f"a time step is 0.0001 s or more, not {finish.dt_s:g}")
    if finish.tolerance is not None and goal.is_conditional:
        raise SismotecaError("matching would remove the scatter of a conditional spectrum")
    goal = replace(goal, per_decade=_PER_DECADE)
    notes: list[str] = []
    members = [_shortened(_member(*each), goal, finish, notes) for each in originals]
    scales = rows["scale"].to_numpy()
    members = [member.times(scale) for member, scale in zip(members, scales, strict=True)]
    if finish.tolerance is not None:
        if goal.preset and goal.share:
            goal = replace(goal, share=max(goal.share, goal.preset.matched_share))
        members = _matched(members, goal, finish.tolerance, workers)
        scale_limits = (0, math.inf)  # wavelets have made a factor meaningless

    spectra = np.array([_spectrum_g(member, goal) for member in members]) / scales[:, None]
    pga_g, psa_g, last = spectra[:, 0], spectra[:, 1:], scales
    if finish.tolerance is not None:
        last = common_scales(goal, psa_g, pga_g, scales, scale_limits)
    last = lifted(goal, psa_g, pga_g, last, scale_limits, _MARGIN)
    psa_g, pga_g = psa_g * last[:, None], pga_g * last
    if goal.share and (over := goal.over_floor(psa_g, pga_g)).mean(axis=0).min() < 1:
        raise SismotecaError(
            "nothing was written: between the periods that the archive stores, the mean of the "
            f"samples falls to {goal.standing(over)} with every factor at {scale_limits[1]:g}. "
            "Widen --scale-range"
        )
    if finish.tolerance is None and (raised := (last / scales).max() - 1) > 0:
        log.info("For the rule to hold on the samples, the factors rise by %.2g%%.", 100 * raised)
    members = [member.times(each) for member, each in zip(members, last / scales, strict=True)]
    for note in notes:
        log.warning("warning: %s", note)
    return Suite(rows.assign(scale=last), members, goal, psa_g, pga_g, finish, notes)


def _member(stem: str, header: Header, channels: list[Channel], provenance: Provenance) -> Member:
    horizontals = [each for each in channels if not each.vertical]
    names = ["h1", "h2"]
    if len(horizontals) == 1:
        names = [provenance.components.get(horizontals[0].name) or "h1"]
    parts = [Part(*pair) for pair in zip(names, horizontals, strict=False)]
    parts += [Part("vertical", each) for each in channels if each.vertical]
    return Member(stem, header, _of_one_length(parts), provenance)


def _of_one_length(parts: list[Part]) -> list[Part]:
    samples = [np.asarray(part.channel.acceleration_m_s2, float) for part in parts]
    padded = [np.pad(each, (0, max(map(len, samples)) - each.size)) for each in samples]
    return [part.with_samples(each) for part, each in zip(parts, padded, strict=True)]


def _shortened(member: Member, goal: SuiteGoal, finish: Finish, notes: list[str]) -> Member:
    name, dt_s, damping = member.header.record_id, member.header.dt_s, goal.target.damping
    traces = np.array([part.channel.acceleration_m_s2 for part in member.parts])
    if finish.trim or finish.dt_s not in (None, dt_s):
        periods_s = np.union1d(CHECKED_PERIODS_S, goal.target.grid(goal.band_s, 30))
        before_g, start = spectra_g(traces, dt_s, periods_s, damping), 0
        if finish.trim:
            traces, start = trimmed(traces, dt_s, periods_s, damping)
        new_dt_s = finish.dt_s or dt_s
        traces = resampled(traces, dt_s, new_dt_s)
        # The largest sample is not compared: a finer step finds a truer peak between the old ones.
        changes = np.abs(spectra_g(traces, new_dt_s, periods_s, damping) / before_g - 1)[:, 1:]
        _check_changes(name, changes.max(axis=0), periods_s[1:], goal, notes)
        parts = [
            part.with_samples(trace)._replace(spectrum_change=change)
            for part, trace, change in zip(member.parts, traces, changes.max(axis=1), strict=True)
        ]
        header = replace(member.header, dt_s=new_dt_s)
        member = replace(member, header=header, parts=parts).later(start * dt_s)
    if max(final_displacement_share(trace, member.header.dt_s) for trace in traces) > _DRIFTING:
        notes.append(f"the displacement of {name} does not end at zero, as its provider left it")
    return member


def _check_changes(
    name: str, changes: Array, periods_s: Array, goal: SuiteGoal, notes: list[str]
) -> None:
    in_band = (periods_s >= goal.band_s[0]) & (periods_s <= goal.band_s[1])
    for within in (True, False):
        own = np.where(in_band == within, changes, 0)
        if own.max() <= _GREATEST_CHANGE:
            continue
        said = (
            f"the new time step changes a spectrum of {name} by {own.max():.1%} "
            f"at {periods_s[own.argmax()]:.2g} s"
        )
        if within:
            raise SismotecaError(f"nothing was written: {said}. Give a smaller --dt")
        notes.append(f"{said}, outside the band")


def _matched(
    members: list[Member], goal: SuiteGoal, tolerance: float, workers: int | None
) -> list[Member]:
    """Each horizontal, with the vertical only scaled; or the vertical, for a vertical target."""
    target = replace(goal.target, component=goal.component)
    if goal.component != "vertical":
        target = as_one_horizontal(target)
    originals = [(m.stem, m.header, [part.channel for part in m.parts]) for m in members]
    made = match_records(originals, Goal(target, goal.band_s, tolerance), workers)
    if made.refusals:
        raise SismotecaError(f"nothing was written: {made.refusals[0]}")
    matched = []
    for member, record in zip(members, made.records, strict=True):
        lead_s, parts = record.about["added_at_start_s"], []
        results = iter(record.members)
        for part in member.parts:
            if part.channel.vertical == (goal.component == "vertical"):
                result = next(results)
                part = part.with_samples(result.acceleration_m_s2)._replace(
                    scale=part.scale * result.facts["scale"],
                    misfit=result.facts["max_misfit"],
                    converged=result.facts["converged"],
                )
            else:
                lead = round(lead_s / member.header.dt_s)
                part = part.with_samples(np.pad(part.channel.acceleration_m_s2, (lead, 0)))
            parts.append(part)
        header = replace(member.header, synthetic=True)
        matched.append(replace(member, header=header, parts=_of_one_length(parts)).later(-lead_s))
    return matched


def _spectrum_g(member: Member, goal: SuiteGoal) -> Array:
    """PGA, and then PSA. The samples are joined by straight lines, as structural programs do."""
    samples = {part.component: part.channel.acceleration_m_s2 for part in member.parts}
    found = response_spectra(
        samples.get("h1"),
        samples.get("h2"),
        samples.get("vertical"),
        member.header.dt_s,
        periods_s=np.r_[0, goal.periods_s],
        dampings=[goal.target.damping],
        components=["h1", "h2"] if goal.component == SRSS else [goal.component],
        interpolation="linear",
    )
    return np.linalg.norm(list(found.values()), axis=0)
