import numpy as np
import pytest

from sismoteca.motion.processing.clipping import (
    clipping_problem,
    counts_used,
    range_problem,
    wrap_problem,
)
from sismoteca.motion.processing.recipe import Checks
from tests.motion.processing.planted import earthquake, flags, peak, process, record


@pytest.mark.parametrize("seed", range(5))
def test_wrapping_is_found_in_any_unit_and_not_in_white_noise(seed):
    samples = earthquake(seed)["h1"]
    limit = 0.7 * peak(samples)
    assert wrap_problem((samples + limit) % (2 * limit) - limit).code == "wrapped"
    assert wrap_problem(samples) is None
    assert wrap_problem(np.random.default_rng(seed).standard_normal(20_000)) is None


@pytest.mark.parametrize("seed", range(5))
def test_soft_saturation_is_found_by_the_shape_of_the_swings(seed):
    velocity = np.cumsum(earthquake(seed)["h1"])
    saturated = np.tanh(3 * velocity / peak(velocity))
    assert clipping_problem(saturated, seismometer=True).code in ("saturated", "clipped")
    assert clipping_problem(velocity, seismometer=True) is None


def test_a_decaying_sine_is_not_saturated():
    times_s = np.arange(6000) * 0.01
    assert clipping_problem(np.sin(7 * times_s) * np.exp(-times_s / 15), seismometer=True) is None


@pytest.mark.parametrize("seed", range(10))
def test_film_read_in_coarse_steps_is_not_clipped(seed):
    read = np.round(earthquake(seed)["h1"] * 10) / 10
    finely = np.interp(np.arange(0, len(read), 0.23), np.arange(len(read)), read)
    assert clipping_problem(finely, film=True) is None


def test_shaking_of_a_few_steps_is_flagged():
    motion = {role: np.round(4 * x / peak(x)) / 400 for role, x in record().items()}
    assert "coarse_steps" in flags(process(motion))


@pytest.mark.parametrize(
    ("count", "gain", "quantity", "full_scale", "rejects"),
    [
        (8.3e6, 4.3e5, "acceleration", 2**23, True),
        (7.2e6, 4.3e5, "acceleration", 2**23, False),
        (6.0e6, 4.3e5, "acceleration", 2**23, None),
        (32_500, 4.3e5, "acceleration", 2**23, None),  # near a 16-bit limit only by chance
        (32_500, 1670, "acceleration", 2**15, True),
        (2040, 104, "acceleration", 2**11, True),
        (7.0e6, 6.2e8, "velocity", 2**23, True),
        (3.0e6, 6.2e8, "velocity", 2**23, None),
        (1.5e7, 2.5e9, "velocity", 2**25, None),
        (3.0e6, 2.0e8, "velocity", 2**23, False),  # 1.5 cm/s, on a broadband
    ],
)
def test_counts_are_held_against_the_full_scale(count, gain, quantity, full_scale, rejects):
    counts = counts_used(count, gain, seismometer=quantity == "velocity")
    problem = range_problem(counts, quantity, Checks())
    assert (counts.full_scale, problem and problem.rejects) == (full_scale, rejects)
