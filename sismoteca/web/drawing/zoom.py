"""Where the zoom controls of a trace or a map lead. They are links, so any device can use them."""

from typing import NamedTuple

from sismoteca.web.drawing.charts import Chart

SHORTEST_S = 0.05
NARROWEST_DEG = 0.02  # half a map's height


class Move(NamedTuple):
    symbol: str
    title: str
    key: str  # of the keyboard, as browsers name it
    query: dict[str, str | None]


def trace_moves(strip: Chart, zoomed: bool) -> list[Move]:
    middle, half = (strip.x.low + strip.x.high) / 2, (strip.x.high - strip.x.low) / 2

    def span(shift: float, scale: float) -> dict[str, str | None]:
        at, reach = middle + shift * half, min(max(scale * half, SHORTEST_S), 1e5)
        return {"from_s": f"{at - reach:.2f}", "to_s": f"{at + reach:.2f}"}

    closer = [Move("+", "Zoom in", "+", span(0, 0.5))]
    return closer + zoomed * [
        Move("−", "Zoom out", "-", span(0, 2)),
        Move("←", "Earlier", "ArrowLeft", span(-1, 1)),
        Move("→", "Later", "ArrowRight", span(1, 1)),
        Move("↺", "Show the whole record", "0", {"from_s": None, "to_s": None}),
    ]


def map_moves(chart: Chart, zoomed: bool) -> list[Move]:
    x, y = chart.x, chart.y

    def view(east: float, north: float, scale: float) -> dict[str, str | None]:
        latitude = (y.low + y.high) / 2 + north * (y.high - y.low) / 3
        longitude = (x.low + x.high) / 2 + east * (x.high - x.low) / 3
        return {"map": f"{latitude:.3f},{longitude:.3f},{scale * (y.high - y.low) / 2:.3g}"}

    moves = [
        Move("+", "Zoom in", "+", view(0, 0, 0.4)),
        Move("−", "Zoom out", "-", view(0, 0, 2.5)),
    ]
    return moves + zoomed * [
        Move("←", "West", "", view(-1, 0, 1)),
        Move("↑", "North", "", view(0, 1, 1)),
        Move("↓", "South", "", view(0, -1, 1)),
        Move("→", "East", "", view(1, 0, 1)),
        Move("↺", "Show the whole map", "0", {"map": None}),
    ]
