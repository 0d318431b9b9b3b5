import io

import numpy as np
import pytest

from sismoteca.motion.processing.plots import plot_record
from sismoteca.motion.processing.types import RawComponent
from tests.motion.processing.planted import process, record


def plotted(motion, **options):
    processed = process(motion)
    raw = {role: RawComponent(samples) for role, samples in motion.items()}
    return processed, plot_record(raw, processed, r"A $\title$", **options)


def marks(axis):
    return {line.get_label().split()[0]: line.get_xdata()[0] for line in axis.lines}


def test_picks_and_corners_are_drawn_where_they_are():
    processed, figure = plotted(record(noise_m_s2=0.03), start_s=100)
    assert len(figure.axes) == 12
    traces, spectra, h1 = marks(figure.axes[0]), marks(figure.axes[9]), processed.components["h1"]
    assert (traces["P"], traces["S"]) == pytest.approx((140, 152), abs=0.5)
    assert (spectra["high-pass"], spectra["low-pass"]) == (h1.highpass_hz, h1.lowpass_hz)
    raw, filtered = (line.get_xydata() for line in figure.axes[0].lines[:2])
    assert raw[raw[:, 1].argmax(), 0] == pytest.approx(filtered[filtered[:, 1].argmax(), 0])


@pytest.mark.parametrize(
    ("samples", "code"),
    [(np.zeros(500), "dead_channel"), (np.zeros(0), "too_short"), (np.arange(9.0), "too_short")],
)
@pytest.mark.slow
def test_a_rejected_record_is_drawn_with_its_reason(samples, code):
    _, figure = plotted({"h1": samples})
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert "Rejected" in figure.get_supxlabel() and code in figure.get_supxlabel()
