import numpy as np
import pytest

from sismoteca.errors import SismotecaError
from sismoteca.motion.processing.clipping import clipping_problem
from tests.motion.processing.planted import (
    DT_S,
    ROLES,
    earthquake,
    flags,
    peak,
    pga,
    problems,
    process,
    reasons,
    record,
    with_noise,
)


def cut(motion, start_s=0, end_s=150):
    return {role: x[round(start_s / DT_S) : round(end_s / DT_S)] for role, x in motion.items()}


def test_a_clean_record_has_no_problem():
    assert problems(process(record())) == []


def test_counts_taken_for_acceleration_reject():
    motion = {role: x * 250_000 / peak(x) for role, x in record().items()}
    assert reasons(process(motion)) == {"implausible_amplitude"}


@pytest.mark.parametrize("seed", range(10))
def test_clipping_at_60_percent_is_found_and_only_then(seed):
    samples = record(seed)["h1"]
    limit = 0.6 * peak(samples)
    assert clipping_problem(samples) is None
    assert clipping_problem(np.round(samples * 20)) is None  # a coarse digitiser ties by chance
    assert clipping_problem(np.clip(samples, -limit, limit)).rejects


def test_a_clipped_component_alone_is_blamed():
    motion = record()
    motion["h2"] = np.clip(motion["h2"], -1, 1)
    components = process(motion).components
    assert [[p.code for p in components[role].problems] for role in ROLES] == [[], ["clipped"], []]


@pytest.mark.parametrize(("index", "width"), [(0, 1), (1500, 1), (5600, 1), (9000, 3), (14999, 1)])
def test_a_spike_is_repaired(index, width):
    motion = record()
    motion["h1"][index : index + width] += 30
    processed = process(motion)
    assert flags(processed) == {"spikes_repaired"}
    assert processed.p_s == pytest.approx(40, abs=0.5)
    assert pga(processed) == pytest.approx(pga(process(record())), rel=0.01)


@pytest.mark.parametrize("level_m_s2", [0.0, 0.001])
def test_a_dead_channel_rejects(level_m_s2):
    motion = record()
    motion["h2"] = level_m_s2 * np.random.default_rng(0).standard_normal(15_000)
    assert reasons(process(motion)) == {"dead_channel"}


def test_noise_alone_rejects():
    assert "no_earthquake" in reasons(process(record(size_m_s2=0)))


def test_a_start_in_strong_shaking_rejects():
    assert reasons(process(cut(record(), start_s=53))) == {"late_trigger"}


def test_a_start_just_before_s_is_flagged():
    processed = process(cut(record(decay_s=60, length_s=300), start_s=51, end_s=300))
    assert processed.p_s is None
    assert flags(processed) == {"late_trigger", "fallback_corners"} and not reasons(processed)


@pytest.mark.parametrize("start_s", [43, 46])
def test_p_waves_before_the_trigger_are_not_taken_for_noise(start_s):
    processed = process(cut(record(), start_s=start_s))
    assert processed.p_s is None and processed.components["h1"].corner_source == "fallback"
    assert not reasons(processed)


def test_an_end_in_strong_shaking_rejects():
    assert "early_end" in reasons(process(cut(record(), end_s=57)))


@pytest.mark.parametrize("constant", [0.0, 0.05])
@pytest.mark.parametrize(("trigger_s", "source"), [(38, "fallback"), (15, "noise")])
def test_constant_padding_is_not_noise(constant, trigger_s, source):
    motion = record(noise_m_s2=0.01)
    for samples in motion.values():
        samples[: round(trigger_s / DT_S)] = samples[-2000:] = constant
    processed = process(motion)
    assert processed.p_s == pytest.approx(40, abs=0.5)
    assert processed.components["h1"].corner_source == source
    assert processed.windows.kept[0] >= trigger_s and not reasons(processed)
    assert source == "fallback" or processed.windows.noise[0] >= trigger_s


@pytest.mark.parametrize("fill", [0.0, -(2.0**31)])
def test_a_filled_gap_in_strong_shaking_rejects(fill):
    motion = record()
    motion["h1"][5500:5600] = fill
    assert reasons(process(motion)) == {"constant_stretch"}


def test_a_filled_gap_in_the_coda_does_not_go_through_the_filter():
    motion = record()
    motion["h1"][8500:8600] = -(2.0**31)
    processed = process(motion)
    assert flags(processed) == {"filled_gap"} and not reasons(processed)
    assert pga(processed) == pytest.approx(pga(process(record())), rel=0.01)


def test_a_coarse_digitiser_at_rest_has_no_gaps():
    motion = {role: np.round(x * 100) / 100 for role, x in record(noise_m_s2=0.002).items()}
    processed = process(motion)
    assert "filled_gap" not in flags(processed) and not reasons(processed)
    assert processed.p_s == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize(("start_s", "end_s"), [(5, 35), (10, 12)])
def test_a_filled_gap_before_p_is_neither_noise_nor_an_arrival(start_s, end_s):
    motion = with_noise(earthquake(0), noise_m_s2=0.03)
    whole = process(motion).components["h1"]
    for samples in motion.values():
        samples[round(start_s / DT_S) : round(end_s / DT_S)] = 0
    processed = process(motion)
    assert processed.p_s == pytest.approx(40, abs=0.5)
    assert processed.windows.noise is None or processed.windows.noise[0] >= end_s
    assert pga(processed) == pytest.approx(np.abs(whole.acceleration_m_s2).max(), rel=0.03)


@pytest.mark.parametrize("count", [0, 1, 5, 200])
def test_too_few_samples_reject(count):
    assert reasons(process(cut(record(), 52, 52 + count * DT_S))) & {"too_short", "dead_channel"}


@pytest.mark.parametrize(
    ("motion", "dt_s", "cause"),
    [
        ({}, DT_S, "one or more components"),
        ({"h1": np.ones(9), "h2": np.ones(8)}, DT_S, "same length"),
        ({"h1": np.array([0, np.nan])}, DT_S, "h1 has samples that are not finite"),
        ({"h1": np.ones(9)}, 0.0, "time step"),
    ],
)
def test_what_is_no_record_is_refused(motion, dt_s, cause):
    with pytest.raises(SismotecaError, match=cause):
        process(motion, dt_s=dt_s)
