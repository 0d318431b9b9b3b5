import numpy as np
import pytest

from sismoteca.errors import SismotecaError
from sismoteca.motion.inelastic import Yielding, inelastic_spectra
from sismoteca.motion.spectra import Oscillators, response_spectra
from sismoteca.motion.units import G_M_S2
from tests.motion.test_spectra import shaking


def inelastic(trace, dt_s, periods_s, damping=0.05, interpolation="linear", **yielding):
    oscillators = Oscillators.checked(dt_s, periods_s, [damping], interpolation)
    return inelastic_spectra({"h1": trace}, oscillators, ["h1"], Yielding(**yielding))[
        "h1", damping
    ]


def plain_ductilities(trace, dt_s, period_s, strengths_m_s2, hardening):
    """Central differences on the spring's force, at 400 steps a period."""
    omega, step_s = 2 * np.pi / period_s, min(period_s / 400, dt_s / 4)
    times_s = np.arange(-dt_s, trace.size * dt_s + 2 * period_s, step_s)
    ground = np.interp(times_s, np.arange(-1, trace.size + 1) * dt_s, np.pad(trace, 1))
    u = before = plastic = peak = np.zeros_like(strengths_m_s2)
    limit, drag = (1 - hardening) * strengths_m_s2, 0.05 * omega * step_s
    for a in ground:
        plastic = np.clip(plastic + (1 - hardening) * omega**2 * (u - before), -limit, limit)
        force = hardening * omega**2 * u + plastic
        u, before = (2 * u - (1 - drag) * before - step_s**2 * (a + force)) / (1 + drag), u
        peak = np.maximum(peak, abs(u))
    return peak * omega**2 / strengths_m_s2


@pytest.mark.parametrize("ratio", [1.2, 1.5, 1.8])
def test_a_sudden_steady_force_has_its_closed_form_ductility(ratio):
    """By the work done, μ = 1 / (2 (1 − force / strength)); the elastic peak is 2."""
    ramp_down = np.cos(np.linspace(0, np.pi / 2, 20000)) ** 2
    found = inelastic(np.append(np.ones(5000), ramp_down), 0.001, [1.0], 0, strength_ratio=ratio)
    assert found.ductility == pytest.approx(1 / (2 - ratio), rel=2e-3)
    assert found.yield_g * G_M_S2 == pytest.approx(2 / ratio, rel=1e-3)


@pytest.mark.parametrize(("period_s", "hardening"), [(0.3, 0), (1.0, 0), (0.5, 0.1)])
def test_the_strength_is_the_largest_that_reaches_the_ductility(period_s, hardening):
    trace = np.concatenate([shaking(seed, n_samples=300)[0] for seed in (1, 2)])
    trace = np.insert(trace, 300, np.zeros(300))  # a lull, which is stepped over
    found = inelastic(trace, 0.01, [period_s], ductility=4, hardening=hardening)
    strengths = G_M_S2 * found.yield_g * np.geomspace(1, found.strength_ratio[0], 60)
    ductilities = plain_ductilities(trace, 0.01, period_s, strengths, hardening)
    assert ductilities[[0, -1]] == pytest.approx([4, 1], rel=0.01)
    assert ductilities[1:].max() < 4
    assert found.sd_cm == pytest.approx(400 * strengths[0] * (period_s / 2 / np.pi) ** 2)


def test_a_ductility_of_one_is_the_elastic_spectrum():
    trace, periods_s = shaking(3)[0], [0, 0.01, 0.03, 0.1, 1, 10]
    found = inelastic(trace, 0.01, periods_s, interpolation="sinc", ductility=1)
    psa_g = response_spectra(trace, None, None, 0.01, periods_s=periods_s, components=["h1"])
    assert found.yield_g == pytest.approx(psa_g["h1", 0.05], rel=0.01)


def test_motion_along_a_line_has_that_lines_rotd100():
    trace = shaking(4)[0]
    pair = {"h1": np.cos(np.pi / 6) * trace, "h2": 0.5 * trace}
    oscillators = Oscillators.checked(0.01, [0.5], [0.05], "linear")
    found = inelastic_spectra(pair, oscillators, ["rotd100", "gm"], Yielding(3))
    [sd_cm] = inelastic(trace, 0.01, [0.5], ductility=3).sd_cm
    assert found["rotd100", 0.05].sd_cm == pytest.approx(sd_cm)
    assert found["gm", 0.05].sd_cm == pytest.approx(sd_cm * np.sqrt(np.cos(np.pi / 6) / 2))


@pytest.mark.parametrize("given", [(0.5, None, 0), (2, 2, 0), (None, None, 0.1), (2, None, 2)])
def test_impossible_oscillators_are_refused(given):
    with pytest.raises(SismotecaError):
        Yielding(*given)
