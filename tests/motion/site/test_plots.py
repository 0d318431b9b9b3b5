import io

import pytest

from sismoteca.errors import SismotecaError
from sismoteca.motion.site.plots import plot_hv, plot_profiles


def legend(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_curves_with_missing_values():
    curve = {"frequency_hz": [1, 2, 4], "ratio": [None, 3, 1], "sigma": [None, 0.2, None]}
    curves = [
        curve | {"label": "records", "f0_hz": 2.0},
        curve | {"label": "$^$", "f0_hz": None, "sigma": None},
    ]
    assert legend(plot_hv(curves, "$^$")) == ["records: f0 2 Hz", "$^$: no peak"]


def test_profiles_are_steps_from_the_surface_down():
    deep = {"label": "a", "thickness_m": [10, 0], "vs_m_s": [200, 400]}
    figure = plot_profiles([deep, {"label": "b", "thickness_m": [5], "vs_m_s": [150]}], "A")
    assert legend(figure) == ["a: Vs30 300 m/s", "b: too shallow for Vs30"]
    steps = figure.axes[0].lines[0].get_xydata().tolist()
    assert steps == [[200, 0], [200, 10], [400, 10], [400, 10]]
    assert figure.axes[0].yaxis_inverted()


@pytest.mark.parametrize("plot", [plot_hv, plot_profiles])
def test_nothing_to_draw(plot):
    with pytest.raises(SismotecaError, match="there is no"):
        plot([], "A")
