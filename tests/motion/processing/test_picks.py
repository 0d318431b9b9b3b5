import numpy as np
import pytest

from sismoteca.motion.processing.types import PickOverrides
from tests.motion.processing.planted import (
    DT_S,
    earthquake,
    flags,
    peak,
    pga,
    process,
    reasons,
    record,
    with_noise,
)


@pytest.mark.parametrize("seed", range(45))
@pytest.mark.slow
def test_planted_arrivals_are_picked_within_half_a_second(seed):
    rng = np.random.default_rng(seed)
    p_s = rng.uniform(6, 60)
    s_s = p_s + rng.uniform(3, 35)
    shape = {"decay_s": rng.uniform(3, 14), "rise_s": rng.uniform(0.1, 1.5)}
    motion = record(seed, (0.0001, 0.001, 0.01)[seed % 3], p_s=p_s, s_s=s_s, **shape)
    if seed % 4 == 0:
        del motion["vertical"]
    processed = process(motion)
    assert processed.p_s == pytest.approx(p_s, abs=0.5)
    assert processed.s_s == pytest.approx(s_s, abs=0.5)
    assert not reasons(processed)
    assert pga(processed) == pytest.approx(peak(motion["h1"]), rel=0.03)


def test_windows_follow_kishida():
    motion = record()
    windows = process(motion).windows
    cav = np.cumsum(np.hypot(motion["h1"] - 0.05, motion["h2"] - 0.05))
    s_start_s, s_end_s = windows.s_wave
    assert s_end_s == pytest.approx(np.searchsorted(cav, 0.8 * cav[-1]) * DT_S, abs=1.5)
    duration_s = s_end_s - s_start_s
    assert windows.coda == pytest.approx((s_start_s + 2 * duration_s, s_start_s + 3 * duration_s))
    assert 39 < windows.noise[1] < 40
    assert windows.kept[0] < 40 and windows.kept[1] >= windows.coda[1]


def test_a_burst_of_noise_is_not_p():
    motion = record()
    for samples in motion.values():
        samples[2000:2050] += 0.01 * np.sin(np.arange(50) * 0.4)
    assert process(motion).p_s == pytest.approx(40, abs=0.5)


def two_earthquakes(seed, second_size_m_s2):
    """The first alone, and with another 40 s after it."""
    first = earthquake(seed, p_s=30, s_s=38, decay_s=5)
    second = earthquake(seed + 50, p_s=70, s_s=78, decay_s=5, size_m_s2=second_size_m_s2)
    return first, with_noise({role: first[role] + second[role] for role in first})


@pytest.mark.parametrize("seed", range(3))
def test_a_larger_earthquake_40_s_later_is_flagged_and_a_pick_selects_the_first(seed):
    first, both = two_earthquakes(seed, 3.0)
    [problem] = process(both).problems
    assert problem.code == "other_wave_train" and "correct the P pick" in problem.message
    chosen = process(both, PickOverrides(p_s=30.0))
    assert pga(chosen) == pytest.approx(peak(first["h1"]), rel=0.02)
    assert "other_wave_train" in flags(chosen)


@pytest.mark.parametrize(("size_m_s2", "expected"), [(0.15, set()), (0.6, {"other_wave_train"})])
def test_an_aftershock_is_trimmed_off_and_flagged_if_large(size_m_s2, expected):
    processed = process(two_earthquakes(0, size_m_s2)[1])
    assert processed.p_s == pytest.approx(30, abs=0.5)
    assert 55 < processed.windows.kept[1] <= 71
    assert flags(processed) == expected


def test_a_curators_times_are_used():
    processed = process(record(), PickOverrides(p_s=38.0, s_s=51.0, end_s=100.0))
    assert (processed.p_s, processed.s_s, processed.windows.kept[1]) == (38, 51, 100)
    assert processed.windows.noise[1] <= 38


@pytest.mark.parametrize(
    "times", [{"p_s": 60, "s_s": 50}, {"p_s": 500}, {"s_s": -1}, {"p_s": 40, "end_s": 30}]
)
def test_impossible_times_reject(times):
    assert reasons(process(record(), PickOverrides(**times))) == {"bad_picks"}
