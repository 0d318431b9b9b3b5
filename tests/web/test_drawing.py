import numpy as np
import pytest
from matplotlib.path import Path

from sismoteca.web.drawing.charts import GRID, Axis, thinned
from sismoteca.web.drawing.maps import View, draw_map


@pytest.mark.parametrize("count", [1, 1200, 1201, 77_777, 1_000_003])
def test_thinning_keeps_every_isolated_peak_in_its_place(count):
    samples = np.random.default_rng(count).uniform(-1, 1, count)
    spikes = np.unique(np.linspace(0, count - 1, 101).astype(int))
    samples[spikes] = 5 * (-1) ** np.arange(len(spikes))
    kept = thinned(samples, 600)
    assert len(kept) <= 1202
    assert set(spikes) <= set(kept)
    assert (np.diff(kept) > 0).all()


def test_ticks_stand_where_their_values_are():
    assert Axis(0.01, 100, log=True).ticks()[1:3] == [(25, "0.1"), (50, "1")]
    assert Axis(-10, 30, most_ticks=4).ticks()[:2] == [(0, "-10"), (25, "0")]


@pytest.mark.parametrize(
    ("land", "sea"),
    [((-33.45, -70.67), (-33.0, -72.5)), ((-17.8, 178.0), (-19.5, -176.0))],  # Santiago; Fiji
)
def test_stations_fall_on_the_right_side_of_the_coast(land, sea):
    stations = [
        {"station_id": "st1", "station": "A", "latitude": latitude, "longitude": longitude}
        for latitude, longitude in (land, sea)
    ]
    chart = draw_map([], stations)
    assert chart.x.high - chart.x.low < 10
    rings = dict(chart.paths)["land"].split("M")[1:]
    shapes = [Path(np.array(ring.split(), float).reshape(-1, 2)) for ring in rings]
    places = [np.array(spot[1:3]) * GRID / 100 for spot in chart.spots]
    assert [any(s.contains_point(place) for s in shapes) for place in places] == [True, False]


def test_the_largest_earthquake_lies_on_top_and_a_zoom_shows_only_its_view():
    sizes = {"interface": 8.8, "intraslab": 5.0, "crustal": 6.0}
    events = [
        {"event_id": name, "tectonic_class": name, "mw": mw, "origin_time": None}
        | {"latitude": -35.0, "longitude": -80 + mw}
        for name, mw in sizes.items()
    ]
    assert [spot[-1][-3:] for spot in draw_map(events, []).spots] == ["5.0", "6.0", "8.8"]
    [spot] = draw_map(events, [], view=View(-35.0, -74.0, 0.2)).spots
    assert spot[1:3] == (50, 50)
