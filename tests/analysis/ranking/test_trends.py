import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.ranking.residual_plots import plot_residuals, shown_periods
from sismoteca.analysis.ranking.trends import PANELS, points, trends
from sismoteca.errors import SismotecaError


def residuals(event_terms, counts, mw):
    events = np.repeat(np.arange(len(counts)), counts)
    distance_km = np.geomspace(10, 300, len(events))
    return pd.DataFrame(
        {
            "period_s": 0.0,
            "record_id": np.arange(len(events)),
            "event_id": events,
            "station_id": np.arange(len(events)),
            "mw": np.array(mw)[events],
            "event_term": np.array(event_terms)[events],
            "distance_km": distance_km,
            "remainder": 1 - 0.25 * np.log(distance_km),
            "aftershock": False,
            **dict.fromkeys(["depth_km", "vs30_m_s", "f0_hz", "station_term"], np.nan),
        }
    )


def test_an_event_counts_once_however_many_records_it_has():
    found = points(residuals([0.5, -0.5], [100, 2], [6, 7]), PANELS[0])
    assert (len(found), found.y.mean()) == (2, 0)


def test_slope_and_p_value_by_hand():
    # Slope 0.8 with r = 0.8; at two degrees of freedom, p = 1 - |r|.
    table = trends(residuals([0, 2, 1, 3], [100, 2, 50, 1], [5, 6, 7, 8])).set_index("against")
    assert table.loc["mw", ["n_points", "slope", "p_value"]].tolist() == pytest.approx(
        [4, 0.8, 0.2]
    )
    assert table.slope["ln(distance_km)"] == pytest.approx(-0.25)
    assert table.slope[["aftershock", "ln(f0_hz)"]].isna().all()


def test_the_plot_says_what_it_cannot_draw():
    figure = plot_residuals(residuals([0, 2, 1, 3], [9, 2, 5, 1], [5, 6, 7, 8]), "$a")
    assert figure.axes[0].get_title() == "PGA: slope 0.8, p 0.2, n 4"
    assert figure.get_supxlabel().endswith("depth_km, aftershock, vs30_m_s, f0_hz")
    with pytest.raises(SismotecaError, match="no trend"):
        plot_residuals(residuals([0], [1], [5]), "")


def test_few_periods_are_all_drawn_and_many_are_thinned():
    assert shown_periods([2, 0.3]) == [0.3, 2]
    assert shown_periods([0, 0.05, 0.12, 0.3, 0.5, 1, 2.5, 10]) == [0, 0.12, 1, 2.5]
