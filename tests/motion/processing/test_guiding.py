"""Picks that expected arrivals guide, and noise windows that must be noise."""

import numpy as np
import pytest

from sismoteca.motion.processing.guiding import Guide, Rise, guide_for, s_guide_for
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.motion.processing.record import process_record
from sismoteca.motion.processing.types import RawComponent
from tests.motion.processing.planted import (
    DT_S,
    ROLES,
    earthquake,
    flags,
    process,
    reasons,
    record,
    shaped_noise,
    with_noise,
)

TIMES_S = np.arange(15_000) * DT_S
WEAK_P, CLEAR_P, WEAK_S, BURST = Rise(41, 3), Rise(41, 50), Rise(61, 4), Rise(20, 3)


@pytest.mark.parametrize(
    ("picked", "onsets", "guide"),
    [
        (WEAK_P, [WEAK_P, WEAK_S], None),
        (Rise(55, 50), [WEAK_P, Rise(55, 50)], None),  # a clear onset, under a wrong clock
        (WEAK_S, [WEAK_P, WEAK_S], Guide(p_onset_s=41)),
        (BURST, [BURST, CLEAR_P], Guide(p_onset_s=41)),
        (None, [WEAK_P], Guide(p_onset_s=41)),
        (WEAK_S, [WEAK_S], Guide(quiet_until_s=30)),
        (None, [], Guide(quiet_until_s=30)),
        (Rise(120, 4), [Rise(120, 4)], None),  # left for the check that it is another earthquake
    ],
)
@pytest.mark.parametrize("revised_s", [0, 1.5, -1.5])
def test_the_guide_chooses_among_onsets_and_ignores_small_revisions(
    picked, onsets, guide, revised_s
):
    assert guide_for(picked, onsets, 40 + revised_s, 60 + revised_s, 7) == guide


@pytest.mark.parametrize(
    ("lag_s", "expected_s", "least_s"), [(3, 14, 8), (9, 14, None), (1, 4, None)]
)
def test_an_s_that_comes_far_too_soon_is_sought_later(lag_s, expected_s, least_s):
    guide = s_guide_for(CLEAR_P, lag_s, expected_s)
    assert guide == (least_s and Guide(41, s_lag_s=least_s))


def guided(motion, guide):
    components = {role: RawComponent(samples) for role, samples in motion.items()}
    return process_record(components, DT_S, Recipe(), guide=guide)


def test_a_guide_moves_the_pick_but_not_what_the_waveform_showed():
    alone = process(record())
    moved = guided(record(), Guide(p_onset_s=alone.onsets[1].time_s))
    assert moved.p_s == pytest.approx(52, abs=1)
    assert (moved.unguided_p, moved.onsets) == (alone.unguided_p, alone.onsets)


def enveloped(envelope, seed=0):
    rng = np.random.default_rng(seed)
    return {role: shaped_noise(rng, envelope) for role in ROLES}


def test_the_time_before_the_expected_p_serves_as_noise():
    swell = 0.05 * np.exp(-(((TIMES_S - 90) / 25) ** 2))
    motion = with_noise(enveloped(swell), noise_m_s2=0.002)
    processed = guided(motion, Guide(quiet_until_s=30))
    assert processed.p_s is None and processed.windows.noise[1] <= 30
    assert processed.components["h1"].corner_source == "noise"


@pytest.mark.parametrize("seed", range(5))
def test_shaking_that_swells_to_a_late_jump_is_not_noise(seed):
    swelling = np.minimum(np.exp((TIMES_S - 60) / 15), np.exp((70 - TIMES_S) / 15))
    envelope = np.minimum(swelling, 1) * np.where(TIMES_S > 62, 3, 1)
    processed = process(with_noise(enveloped(envelope, seed)))
    assert not reasons(processed) and processed.windows.noise is None
    assert processed.windows.kept[0] == 0
    assert {each.corner_source for each in processed.components.values()} == {"fallback"}


def test_a_long_p_coda_is_not_noise():
    motion = with_noise(earthquake(0, p_s=1, s_s=40, decay_s=14))
    processed = process({role: samples[500:] for role, samples in motion.items()})
    assert (processed.p_s, processed.windows.noise, processed.windows.kept[0]) == (None, None, 0)


@pytest.mark.parametrize(("rise", "rejected"), [(1.5, True), (4, False)])
def test_swelling_noise_without_a_p_is_never_passed(rise, rejected):
    processed = process(enveloped(0.001 * (1 + rise * np.exp(-(((TIMES_S - 70) / 25) ** 2)))))
    assert processed.p_s is None
    assert "no_earthquake" in reasons(processed) if rejected else "faint" in flags(processed)
