import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.fourier import EAS_FREQUENCIES_HZ, FOURIER_FREQUENCIES_HZ
from sismoteca.motion.measures import measure_record
from sismoteca.motion.spectra import response_spectra
from tests.motion import reference_spectra as reference
from tests.motion.reference_spectra import G_M_S2
from tests.motion.test_spectra import shaking


def scalars_of(trace, dt_s):
    measures = measure_record(trace, trace, trace, dt_s, seed=0, periods_s=[])
    return in_time(measures.scalars["vertical"])


def in_time(scalars):
    return {k: value for k, value in scalars.items() if k not in ("housner_cm", "mean_period_s")}


def test_a_sine_burst_has_its_closed_form_scalars():
    peak, omega, duration_s, dt_s = 2.0, 2 * np.pi, 20, 0.001
    burst = peak * np.sin(omega * np.arange(0, duration_s, dt_s))
    below_threshold_s = np.arcsin(0.05 * G_M_S2 / peak) / omega
    assert scalars_of(np.pad(burst, 3000), dt_s) == pytest.approx(
        {
            "pga_g": peak / G_M_S2,
            "pgv_cm_s": 100 * 2 * peak / omega,
            "pgd_cm": 100 * peak / omega * duration_s,
            "arias_m_s": np.pi / (2 * G_M_S2) * peak**2 / 2 * duration_s,
            "cav_m_s": 2 / np.pi * peak * duration_s,
            "rms_m_s2": peak / np.sqrt(2),
            "d5_75_s": 0.7 * duration_s,
            "d5_95_s": 0.9 * duration_s,
            "bracketed_s": duration_s - 2 * below_threshold_s,
            "cav5_m_s": 2 / np.pi * peak * duration_s * np.sqrt(1 - (0.05 / peak) ** 2),
            "cav_std_m_s": 2 / np.pi * peak * duration_s,
        },
        rel=2e-4,
    )


def test_an_exponential_decay_has_its_closed_form_durations():
    scalars = scalars_of(np.exp(-np.arange(0, 30, 0.001) / 2), 0.001)  # energy 1 - exp(-t)
    assert scalars["d5_75_s"] == pytest.approx(np.log(0.95 / 0.25), rel=1e-4)
    assert scalars["d5_95_s"] == pytest.approx(np.log(0.95 / 0.05), rel=1e-4)
    assert scalars["rms_m_s2"] == pytest.approx(np.sqrt(0.9 / np.log(19)), rel=1e-3)
    assert scalars["bracketed_s"] == pytest.approx(-2 * np.log(0.05 * G_M_S2), abs=0.001)


def test_weak_motion_is_never_bracketed_and_none_measures_zero():
    assert scalars_of(np.full(100, 0.049 * G_M_S2), 0.01)["bracketed_s"] == 0
    assert set(scalars_of(np.zeros(100), 0.01).values()) == {0}


def plain_scalars(trace, dt_s):
    velocity = cumulative_trapezoid(trace, dx=dt_s, initial=0)
    energy = cumulative_trapezoid(trace**2, dx=dt_s, initial=0)
    times_s = np.arange(trace.size) * dt_s
    t5, t75, t95 = np.interp([0.05, 0.75, 0.95], energy / energy[-1], times_s)
    from_rest = abs(trace[np.flatnonzero(trace)[0] - 1 :])
    seconds = np.split(from_rest, np.arange(0, from_rest.size, round(1 / dt_s))[1:])
    strong_s = times_s[abs(trace) > 0.05 * G_M_S2]
    return {
        "pga_g": abs(trace).max() / G_M_S2,
        "pgv_cm_s": 100 * abs(velocity).max(),
        "pgd_cm": 100 * abs(cumulative_trapezoid(velocity, dx=dt_s)).max(),
        "arias_m_s": np.pi / (2 * G_M_S2) * energy[-1],
        "cav_m_s": abs(trace).sum() * dt_s,
        "rms_m_s2": np.sqrt(0.9 * energy[-1] / (t95 - t5)),
        "d5_75_s": t75 - t5,
        "d5_95_s": t95 - t5,
        "bracketed_s": np.ptp(strong_s) if strong_s.size else 0,
        "cav5_m_s": abs(trace)[abs(trace) >= 0.05].sum() * dt_s,
        "cav_std_m_s": dt_s * sum(s.sum() for s in seconds if s.max() >= 0.025 * G_M_S2),
    }


def test_scalars_of_every_horizontal_component_equal_those_of_rotated_traces():
    h1, h2, _ = shaking(9, n_samples=2000)
    measures = measure_record(h1, h2, None, 0.01, seed=0)
    turned = [plain_scalars(trace, 0.01) for trace in reference.DIRECTIONS @ [h1, h2]]
    by_angle = np.array([list(scalars.values()) for scalars in turned]).T
    for name, values in reference.components(by_angle, reference.principal_angle(h1, h2)).items():
        expected = dict(zip(turned[0], values, strict=True))
        assert in_time(measures.scalars[name]) == pytest.approx(expected)
    assert set(measures.scalars) == set(COMPONENTS) - {"vertical"}


def test_a_records_measures_agree_with_its_spectra_alone():
    record = *shaking(10), 0.01
    options = {"seed": 3, "max_usable_period_s": 4.0, "periods_s": [0, 0.1, 10]}
    measures = measure_record(*record, **options)
    for (component, damping), psa_g in response_spectra(*record, **options).items():
        np.testing.assert_array_equal(measures.psa_g[component, damping], psa_g)
        assert measures.scalars[component]["pga_g"] == pytest.approx(psa_g[0])


def test_an_impulse_has_a_flat_fourier_spectrum_up_to_nyquist():
    impulse = np.pad([1.0], 50)
    spectra = measure_record(impulse, 4 * impulse, 3 * impulse, 0.01, seed=0).fourier_m_s
    sampled = FOURIER_FREQUENCIES_HZ <= 50
    heights = {"h1": 1, "h2": 4, "vertical": 3, "gm": 2, "am": 2.5, "principal1": np.sqrt(17)}
    for component, height in heights.items():
        np.testing.assert_allclose(spectra[component][sampled], height * 0.01, 1e-4)
        assert np.isnan(spectra[component][~sampled]).all()


def test_a_decaying_sine_measures_as_peers_measure_it():
    """By gmspy 0.1.3 and direct sums (the CAVs), and by djura 2.2.0 (the rest)."""
    t = np.arange(0, 20.001, 0.005)
    a = 0.2 * G_M_S2 * np.sin(4 * np.pi * t) * np.exp(-0.3 * t) * (1 - np.exp(-2 * t))
    scalars = measure_record(a, np.roll(a, 7), a, 0.005, seed=0).scalars
    for own in (scalars["h1"], scalars["vertical"]):
        assert own["cav5_m_s"] == pytest.approx(3.4568, rel=1e-4)
        assert own["cav_std_m_s"] / G_M_S2 == pytest.approx(0.31727, rel=1e-4)
        assert own["mean_period_s"] == pytest.approx(0.5018, rel=1e-3)
        assert own["housner_cm"] == pytest.approx(27.62, rel=0.01)  # on 55 periods; theirs, 241


@pytest.mark.slow
def test_eas_is_the_smoothed_root_mean_square_and_ignores_the_sensors_turn():
    h1, h2, _ = shaking(12, n_samples=3000)
    frequencies_hz = np.fft.rfftfreq(2**20, 0.01)[1:]
    mean = np.sqrt((abs(np.fft.rfft([h1, h2], 2**20)[:, 1:] * 0.01) ** 2).mean(axis=0))
    chosen = np.arange(60, 370, 17)
    x = 188.5 * np.log10(frequencies_hz / EAS_FREQUENCIES_HZ[chosen, None])
    weights = np.sinc(x / np.pi) ** 4 * (abs(x) < 3)
    expected = weights @ mean / weights.sum(axis=1)
    for pair in ((h1, h2), (0.6 * h1 + 0.8 * h2, 0.6 * h2 - 0.8 * h1)):
        eas_m_s = measure_record(*pair, None, 0.01, seed=0, periods_s=[]).eas_m_s
        assert eas_m_s[chosen] == pytest.approx(expected, rel=2e-3)
        assert np.isnan(eas_m_s[EAS_FREQUENCIES_HZ > 50]).all()


def test_the_callers_samples_are_left_alone():
    record = shaking(11)
    measure_record(*record, 0.01, seed=0)
    np.testing.assert_array_equal(record, shaking(11))


def test_one_horizontal_is_not_a_record():
    with pytest.raises(SismotecaError, match="both of its horizontals"):
        measure_record(np.ones(5), None, None, 0.01, seed=0)
