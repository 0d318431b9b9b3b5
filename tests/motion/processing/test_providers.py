"""Records that their provider has filtered, and a curator's corners."""

import numpy as np
import pytest

from sismoteca.motion.scalars import integrate
from tests.motion.processing.planted import DT_S, flags, process, record


@pytest.fixture(scope="module")
def published():
    """A filtered trace whose pads and first waves are cut off, with its true motion."""
    processed = process(record(), highpass_hz=0.2)
    acceleration = processed.components["h1"].acceleration_m_s2
    velocity = integrate(acceleration, DT_S)
    first = round((48 - processed.offset_s) / DT_S)
    return [
        each[first : first + 4000] for each in (acceleration, velocity, integrate(velocity, DT_S))
    ]


def peaks(acceleration):
    velocity = integrate(acceleration, DT_S)
    return [np.abs(each).max() for each in (acceleration, velocity, integrate(velocity, DT_S))]


def provided(samples, **header):
    return process({"h1": samples}, provider_processed=True, provider_highpass_hz=0.2, **header)


@pytest.mark.parametrize("given", [(), ("peaks",), ("peaks", "displacement")])
def test_a_trace_that_starts_in_motion_gives_its_true_peaks(published, given):
    truth = [np.abs(each).max() for each in published]
    assert peaks(published[0])[2] > 2 * truth[2]
    header = {"provider_pgv_m_s": truth[1], "provider_pgd_m": truth[2]} if given else {}
    header["provider_displacement_m"] = published[2] if "displacement" in given else None
    processed = provided(published[0], **header)
    assert peaks(processed.components["h1"].acceleration_m_s2) == pytest.approx(truth, rel=0.05)
    assert not flags(processed) & {"drift", "provider_peaks_differ", "provider_peaks_wrong"}


def test_a_header_that_the_samples_cannot_give_is_named(published):
    [problem] = provided(published[0], provider_pgv_m_s=5.0).components["h1"].problems
    assert problem.code == "provider_peaks_wrong" and "500 in its header" in problem.message


def share_below(component, frequency_hz):
    power = np.abs(np.fft.rfft(component.acceleration_m_s2, 2**15)) ** 2
    return power[np.fft.rfftfreq(2**15, DT_S) < frequency_hz].sum() / power.sum()


def test_a_curators_corners_filter_a_providers_record(published):
    before = provided(published[0]).components["h1"]
    after = provided(published[0], highpass_hz=1.0, lowpass_hz=5.0).components["h1"]
    assert (after.corner_source, after.max_usable_period_s) == ("curator", 0.8)
    assert share_below(after, 0.5) < 0.01 * share_below(before, 0.5)
    assert 1 - share_below(after, 10) < 0.01 * (1 - share_below(before, 10))


def test_a_curator_cannot_widen_a_providers_band(published):
    processed = provided(published[0], provider_lowpass_hz=20, highpass_hz=0.02, lowpass_hz=40)
    own = processed.components["h1"]
    assert (own.highpass_hz, own.lowpass_hz, own.max_usable_period_s) == (0.2, 20, 4)
    assert "corner_refused" in flags(processed)


def test_raising_a_highpass_never_lengthens_the_usable_period():
    film = record(p_s=1.5, s_s=10, length_s=70)
    periods_s = [
        process(film, analogue=True, highpass_hz=corner_hz).components["h1"].max_usable_period_s
        for corner_hz in (None, 0.125, 0.15, 0.4)
    ]
    assert periods_s == [4, 4, 4, 2]
