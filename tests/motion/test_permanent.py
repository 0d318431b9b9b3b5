import numpy as np
import pytest

from sismoteca.motion.permanent import permanent_displacements
from sismoteca.motion.processing.types import RawComponent
from sismoteca.motion.scalars import integrate
from tests.motion.processing.planted import DT_S, earthquake, process, with_noise

STEPS_M = {"h1": 1.2, "h2": -0.6, "vertical": 0.0}


def flung(seed, tilt_m_s2, drift_m_s3=0.0, noise_m_s2=2e-4, **options):
    """The ground moves between 52 and 60 s, and the sensor tilts at some time in the shaking."""
    motion, rng = earthquake(seed, length_s=200, **options), np.random.default_rng(seed)
    times_s = np.arange(20000) * DT_S
    fling = 2 * np.pi / 8**2 * np.sin(2 * np.pi * np.clip((times_s - 52) / 8, 0, 1))
    for role, step_m in STEPS_M.items():
        tilted = tilt_m_s2 * (times_s > rng.uniform(52, 58))
        motion[role] += step_m * fling + tilted + drift_m_s3 * times_s
    return with_noise(motion, seed, noise_m_s2)


def estimated(motion, **header):
    raw = {role: RawComponent(samples, **header) for role, samples in motion.items()}
    return permanent_displacements(raw, process(motion, **header))


@pytest.mark.parametrize("tilt_m_s2", [0, 0.0005, 0.003])
def test_planted_steps_are_found_within_their_error(tilt_m_s2):
    misses = []
    for seed in range(5):
        found = estimated(flung(seed, tilt_m_s2, drift_m_s3=1e-5))
        assert found["vertical"].displacement_cm is None
        for role in ("h1", "h2"):
            own, planted_cm = found[role], 100 * STEPS_M[role]
            assert own.displacement_cm == pytest.approx(planted_cm, rel=0.25)
            misses.append((own.displacement_cm - planted_cm) / own.error_cm)
    assert np.sqrt(np.mean(np.square(misses))) < 1.5


def test_the_waveform_integrates_to_the_offset():
    own = estimated(flung(0, 0.003, drift_m_s3=1e-5))["h1"]
    moved_cm = 100 * integrate(integrate(own.acceleration_m_s2, DT_S), DT_S)
    assert abs(moved_cm[: round((39 - own.offset_s) / DT_S)]).max() < 0.2
    assert moved_cm[-8000:] == pytest.approx(own.displacement_cm, abs=1)


def test_a_tilt_that_could_hide_the_step_gives_none():
    found = estimated(flung(0, 0.05))["h2"]
    assert found.displacement_cm is None and "over a third" in found.reason


@pytest.mark.parametrize(
    ("change", "header", "reason"),
    [
        (lambda a: a[3700:], {}, "before P"),
        (lambda a: a[:8000], {}, "ends too soon"),
        (lambda a: a / 100, {}, "too weak"),
        (lambda a: a, {"provider_processed": True}, "provider"),
    ],
)
def test_a_record_that_cannot_tell_says_why(change, header, reason):
    found = estimated({role: change(a) for role, a in flung(0, 0.001).items()}, **header)
    assert all(reason in own.reason and own.displacement_cm is None for own in found.values())
