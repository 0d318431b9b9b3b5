import numpy as np
import pytest

from sismoteca.analysis.models import get_model
from sismoteca.analysis.ranking.comparison_plots import plot_trellis
from sismoteca.analysis.ranking.trellis import Scenarios, trellis
from sismoteca.errors import SismotecaError
from tests.analysis.ranking.planted import model


def test_bastias_figure_5_10():
    scenarios = Scenarios(mw=[8.5], distance_km=[25, 50, 100, 150], vs30_m_s=300, component="gm")
    table = trellis([get_model("bastias2016")], scenarios, [])
    pga = table[(table.against == "period_s") & (table.period_s == 0)]
    assert pga.median_g.tolist() == pytest.approx([0.529, 0.364, 0.208, 0.134], abs=5e-4)


def test_the_curves_are_the_models_and_fade_outside_its_range():
    table = trellis([model(validity={"rrup_km": (0, 100)})], Scenarios(), [])
    axes = plot_trellis(table).axes[0]
    assert axes.get_title() == "Mw 6.5, PGA"
    faint, solid = axes.lines
    distance_km, median_g = faint.get_data()
    assert median_g == pytest.approx(np.exp(0.5) / distance_km)
    assert (np.isnan(solid.get_ydata()) == (distance_km > 100)).all()


def test_scenarios_that_no_model_serves():
    with pytest.raises(SismotecaError, match="not 'crustal'"):
        trellis([get_model("bastias2016")], Scenarios("crustal"), [])
    with pytest.raises(SismotecaError, match="positive"):
        Scenarios(distance_km=[0])
