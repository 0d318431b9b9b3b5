"""When things happen in a record: its picks, its windows, and what is missing at its ends.

The noise, S and coda windows are those of Kishida et al. (2014), as in Bastías (2016), §3.4.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from sismoteca.motion.processing.envelope import (
    Envelope,
    envelope_of,
    smoothed_level,
    time_of_share,
)
from sismoteca.motion.processing.guiding import Guide, Rise
from sismoteca.motion.processing.picking import (
    NO_SITE_M_S2,
    TAPER_S,
    Onset,
    exceeds_background,
    find_onsets,
    p_onset,
    pick_s_s,
    refine_p_s,
    swells,
)
from sismoteca.motion.processing.recipe import Checks, Recipe, Trains
from sismoteca.motion.processing.trains import Burst, MainTrain, find_main_train
from sismoteca.motion.processing.types import PickOverrides, Problem, Window, Windows
from sismoteca.motion.units import Array

EDGE_S = 2.0  # over which the level at the record's start is measured
P_MARGIN_S = 0.5  # between the noise window and P, in case the pick is late
FRAGMENT_S = 60.0
FAINT_CONTRAST = 10.0  # traffic or wind can raise the noise by as much
IN_THE_NOISE = 1.5  # an envelope below this many times the noise's has faded


@dataclass(frozen=True)
class Timing:
    p_s: float | None
    s_s: float | None
    windows: Windows
    strong: Window | None  # from 5 to 95% of the main train's energy
    problems: list[Problem]
    unguided_p: Rise | None = None
    onsets: list[Rise] = field(default_factory=list)
    unguided_s_lag_s: float | None = None


def time_record(
    components: dict[str, Array],
    start_s: float,
    dt_s: float,
    recipe: Recipe,
    picks: PickOverrides,
    guide: Guide | None,
    analogue: bool,
    trim: bool,
) -> Timing:
    """`components` hold no padding and start at `start_s`. An analogue film starts after P.

    Without `trim`, a provider has already cut and judged the record, so its faults only flag it.
    """
    picks, problems = _local_picks(picks, start_s, len(next(iter(components.values()))) * dt_s)
    if picks.end_s is not None:
        count = max(2, round(picks.end_s / dt_s))
        components = {name: samples[:count] for name, samples in components.items()}
    envelope = envelope_of(components, dt_s, recipe)
    onsets = find_onsets(envelope, recipe.picking)
    picked_s = picks.s_s if picks.s_s is not None else picks.p_s
    picked = None if picked_s is None else int(picked_s / envelope.block_s)
    train = find_main_train(envelope, onsets, recipe, picked, to_the_end=picks.end_s is not None)

    def rise(onset: Onset) -> Rise:
        return Rise(round(start_s + onset.block * envelope.block_s, 3), round(onset.ratio, 2))

    p_s, own, leading = picks.p_s, None, []
    if p_s is None and not analogue:
        leading = [each for each in onsets if train.start <= each.block <= train.peak]
        onset = own = p_onset(envelope, onsets, train.start, train.bursts[0].peak, recipe.picking)
        if guide:
            onset = _guided(guide, leading, start_s, envelope, train)
        p_s = None if onset is None else refine_p_s(envelope, onset, train.start)
        if p_s is not None and picks.s_s is not None and p_s >= picks.s_s:
            p_s = None
    quiet_s = _quiet_until_s(envelope, train, p_s, guide.quiet_until_s - start_s if guide else 0.0)
    s_s = picks.s_s
    if s_s is None:
        after_s = None if p_s is None else p_s + (guide.s_lag_s if guide else 0.0)
        s_s = pick_s_s(envelope, after_s, train.start, train.stop)

    windows = kishida_windows(envelope, train, quiet_s, s_s, picks.end_s, recipe)
    assert windows.kept is not None
    first, last = (int(time_s / envelope.block_s) for time_s in windows.kept)
    power = envelope.power[first : max(last, first + 1)]
    t05_s, t95_s = ((first + time_of_share(power, s)) * envelope.block_s for s in (0.05, 0.95))

    faults = _other_train_problems(envelope, train, start_s, trim, recipe.trains)
    if contrast := _contrast_problem(envelope, train, p_s, windows, recipe.checks):
        faults.append(contrast)
    if not (contrast and contrast.rejects):
        faults += _start_problems(envelope, train, p_s, s_s, (t05_s, t95_s), recipe.checks)
        faults += _end_problems(envelope, train, start_s, recipe.checks)
    problems += faults if trim else [replace(f, rejects=False) for f in faults if f.code != "faint"]
    return Timing(
        None if p_s is None else start_s + p_s,
        None if s_s is None else start_s + s_s,
        Windows(**{k: w and (start_s + w[0], start_s + w[1]) for k, w in vars(windows).items()}),
        (start_s + t05_s, start_s + t95_s),
        problems,
        rise(own) if own else None,
        [rise(each) for each in leading],
        _s_lag_s(envelope, own, train) if own else None,
    )


def _s_lag_s(envelope: Envelope, onset: Onset, train: MainTrain) -> float | None:
    p_s = refine_p_s(envelope, onset, train.start)
    s_s = pick_s_s(envelope, p_s, train.start, train.stop)
    return None if s_s is None else round(s_s - p_s, 2)


def _guided(
    guide: Guide, onsets: list[Onset], start_s: float, envelope: Envelope, train: MainTrain
) -> Onset | None:
    if guide.p_onset_s is None:
        return None
    block = (guide.p_onset_s - start_s) / envelope.block_s
    onset = next((each for each in onsets if abs(each.block - block) < 1), None)
    return None if onset and swells(envelope, train.start, onset.block, train.peak) else onset


def _quiet_until_s(
    envelope: Envelope, train: MainTrain, p_s: float | None, expected_s: float
) -> float | None:
    """Where the noise ends: at P, or before P is expected. None if it holds shaking."""
    if p_s is not None:
        stop = int(p_s / envelope.block_s)
        return None if swells(envelope, train.start, stop, train.peak) else p_s
    stop = int(expected_s / envelope.block_s)
    if not train.start < stop < train.peak:
        return None
    shaken = (
        test(envelope, train.start, stop, train.peak) for test in (swells, exceeds_background)
    )
    return None if any(shaken) else expected_s


def _local_picks(
    picks: PickOverrides, start_s: float, duration_s: float
) -> tuple[PickOverrides, list[Problem]]:
    """A curator's times, counted from `start_s`; none of them if they cannot be right."""
    given = {name: time_s for name, time_s in vars(picks).items() if time_s is not None}
    local = {name: time_s - start_s for name, time_s in given.items()}
    if local.get("end_s", 0) > duration_s:
        local["end_s"] = duration_s
    times = list(local.values())
    if times == sorted(set(times)) and all(0 <= time_s <= duration_s for time_s in times):
        return PickOverrides(**local), []
    listed = ", ".join(f"{name} = {time_s:g}" for name, time_s in given.items())
    message = (
        f"the curator's times ({listed}) must be in the order P, S, end, and within the data, "
        f"from {start_s:.1f} to {start_s + duration_s:.1f} s"
    )
    return PickOverrides(), [Problem("bad_picks", message, rejects=True)]


def _other_train_problems(
    envelope: Envelope, train: MainTrain, start_s: float, trim: bool, trains: Trains
) -> list[Problem]:
    def notable(bursts: list[Burst]) -> list[Burst]:
        """Small aftershocks follow every large earthquake, and change no measure. An earlier
        train matters at any size, since it may be the earthquake that was wanted."""
        least = trains.flag_ratio * envelope.level[train.peak]
        return [b for b in bursts if b.peak < train.peak or envelope.level[b.peak] >= least]

    def described(bursts: list[Burst]) -> str:
        top = max(bursts, key=lambda burst: envelope.level[burst.peak])
        size = envelope.level[top.peak] / envelope.level[train.peak]
        which = (
            "another wave train"
            if len(bursts) == 1
            else f"the strongest of {len(bursts)} other wave trains"
        )
        return (
            f"{which} peaks at {start_s + top.peak * envelope.block_s:.0f} s, "
            f"with {size:.0%} of the main one's amplitude"
        )

    parts = []
    if trimmed := notable(train.trimmed):
        fate = "was trimmed off" if trim else "was kept, as the provider did"
        parts.append(f"{described(trimmed)}, and {fate}")
    if doubtful := notable(train.doubtful):
        parts.append(f"{described(doubtful)}, and was kept: it may be the same earthquake's")
    if trim and any(burst.peak < train.peak for burst in trimmed):
        parts.append("if an earlier train is the earthquake wanted, correct the P pick to it")
    return [Problem("other_wave_train", "; ".join(parts), rejects=False)] if parts else []


def _contrast_problem(
    envelope: Envelope, train: MainTrain, p_s: float | None, windows: Windows, checks: Checks
) -> Problem | None:
    """Without P and the noise before it, the record's quietest part stands in for the noise."""
    # A short quiet lead counts too, however long the shaking that follows it.
    quiet = min(np.quantile(envelope.level, 0.1), _level_at_start(envelope, 3 * EDGE_S))
    contrast = envelope.level[train.peak] / quiet
    # A trigger may keep no more than the strong part of a weak earthquake.
    fragment = len(envelope.level) < envelope.blocks(FRAGMENT_S)
    tested = fragment or (p_s is not None and windows.noise is not None)
    needed = checks.min_contrast if tested else checks.min_contrast_without_p
    if contrast >= needed:
        weak = envelope.level[train.peak] < NO_SITE_M_S2 and contrast < FAINT_CONTRAST
        if p_s is not None or not (weak or contrast < checks.min_contrast_without_p):
            return None
        message = f"it may be all noise: it shows no P, and rises only {contrast:.1f}-fold"
        return Problem("faint", message, rejects=False)
    message = (
        f"no earthquake stands out: the strongest shaking is only {contrast:.1f} times the "
        f"quietest, and {needed:g} is needed"
    )
    return Problem("no_earthquake", message, rejects=True)


def _level_at_start(envelope: Envelope, duration_s: float) -> float:
    return float(np.sqrt(envelope.power[: envelope.blocks(duration_s)].mean()))


def _start_problems(
    envelope: Envelope,
    train: MainTrain,
    p_s: float | None,
    s_s: float | None,
    strong: Window,
    checks: Checks,
) -> list[Problem]:
    if p_s is not None or train.start > 0:
        return []
    size = _level_at_start(envelope, EDGE_S) / envelope.level[train.peak]
    s_follows = s_s is not None and s_s > 2 * EDGE_S  # then that shaking is a strong P wave
    if size > checks.strong_start_ratio and not s_follows:
        message = (
            f"the record starts during strong shaking, at {size:.0%} of its greatest amplitude: "
            "the strongest part may be missing"
        )
        return [Problem("late_trigger", message, rejects=True)]
    lead_s, duration_s = strong[0], strong[1] - strong[0]
    if lead_s >= checks.late_trigger_ratio * duration_s:
        return []
    message = (
        f"the instrument triggered late: 5% of the energy has arrived after {lead_s:.1f} s, less "
        f"than {checks.late_trigger_ratio:g} of the significant duration of {duration_s:.1f} s"
    )
    return [Problem("late_trigger", message, rejects=False)]


def _end_problems(
    envelope: Envelope, train: MainTrain, start_s: float, checks: Checks
) -> list[Problem]:
    if train.stop < len(envelope.level):
        return []
    size = envelope.level[-1] / envelope.level[train.peak]
    if size <= checks.strong_end_ratio:
        return []
    # A weak record that a trigger started and stopped, or a noisy one, ends as it began.
    rejects = bool(envelope.level[-1] > 2 * envelope.level[0])
    message = (
        f"the record ends at {start_s + len(envelope.level) * envelope.block_s:.0f} s "
        f"{'during strong shaking' if rejects else 'near the level at which it started'}, "
        f"at {size:.0%} of its greatest amplitude"
    )
    return [Problem("early_end", message, rejects)]


def kishida_windows(
    envelope: Envelope,
    train: MainTrain,
    p_s: float | None,
    s_s: float | None,
    curator_end_s: float | None,
    recipe: Recipe,
) -> Windows:
    """`p_s` is where the noise ends. Without it, the whole start of the train is kept."""
    block_s = envelope.block_s
    start_s = train.start * block_s
    if p_s is not None and p_s < start_s:
        start_s = 0.0  # a curator's P, of a train that began earlier than it seemed
    stop_s = train.stop * block_s
    if train.stop == len(envelope.level):
        stop_s = len(next(iter(envelope.traces.values()))) * envelope.dt_s

    first = min(int((start_s if p_s is None else p_s) / block_s), train.stop - 1)
    faded = max(_faded(envelope, train, None if p_s is None else first, recipe), first + 1)
    cav_share = time_of_share(np.sqrt(envelope.broad_power[first:faded]), recipe.windows.s_end_cav)
    s_start_s = first * block_s if s_s is None else max(s_s, first * block_s)
    s_end_s = max((first + cav_share + 1) * block_s, s_start_s + recipe.windows.min_s_duration_s)
    s_end_s = min(s_end_s, stop_s)
    duration_s = s_end_s - s_start_s

    coda_end_s = min(stop_s, s_start_s + 3 * duration_s)
    coda_start_s = max(s_end_s, coda_end_s - duration_s)
    kept_start_s, noise = start_s, None
    if p_s is not None:
        kept_start_s = max(start_s, p_s - max(duration_s, recipe.windows.min_kept_lead_s))
        noise = _noise_window(envelope, start_s, p_s, duration_s, recipe)
    kept_end_s = stop_s if curator_end_s is not None else max(coda_end_s, faded * block_s)
    return Windows(
        noise=noise,
        s_wave=(s_start_s, s_end_s) if duration_s > 0 else None,
        coda=(coda_start_s, coda_end_s) if coda_end_s > coda_start_s else None,
        kept=(kept_start_s, min(kept_end_s, stop_s)),
    )


def _faded(envelope: Envelope, train: MainTrain, p_block: int | None, recipe: Recipe) -> int:
    """The block by which both the short and the long periods have died down."""
    broad = smoothed_level(envelope.broad_power, envelope.blocks(2 * recipe.trains.smoothing_s))
    last_peak, ends = train.bursts[-1].peak, []
    for level, power in ((envelope.level, envelope.power), (broad, envelope.broad_power)):
        quiet = recipe.trains.faded_ratio * level[train.start : train.stop].max()
        if p_block:
            lead = power[max(0, p_block - envelope.blocks(30.0)) : p_block]
            # The "noise" may be an earlier earthquake's coda, which this one's will fall below.
            noise = min(np.sqrt(np.median(lead)), np.median(level[last_peak : train.stop][-40:]))
            quiet = max(quiet, IN_THE_NOISE * noise)
        below = np.flatnonzero(level[last_peak : train.stop] < quiet)
        ends.append(last_peak + int(below[0]) if len(below) else train.stop)
    return max(ends)


def _noise_window(
    envelope: Envelope, start_s: float, p_s: float, s_duration_s: float, recipe: Recipe
) -> Window | None:
    """Kishida's is as long as the S window. A longer one measures long periods better."""
    end_s = p_s - P_MARGIN_S
    start_s = max(start_s, end_s - max(s_duration_s, recipe.windows.noise_s))
    if end_s - start_s >= recipe.windows.min_noise_s:
        start_s = max(start_s, _taper_end_s(envelope, int(end_s / envelope.block_s)))
    return (start_s, end_s) if end_s - start_s >= recipe.windows.min_noise_s else None


def _taper_end_s(envelope: Envelope, noise_end: int) -> float:
    """Where a provider's taper has let through half of the noise's amplitude; 0 if none."""
    lead = envelope.power[: min(max(noise_end, 1), envelope.blocks(2 * TAPER_S))]
    full = np.median(lead[len(lead) // 2 :])
    if lead[: envelope.blocks(0.5)].mean() > 0.05 * full:
        return 0.0
    return int(np.argmax(lead >= 0.25 * full)) * envelope.block_s
