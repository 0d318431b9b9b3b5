"""An earthquake's motion against distance, beside models (Bastías 2016, figures 5.1 and 5.2)."""

from collections.abc import Sequence

import numpy as np

from sismoteca.analysis.models import Model
from sismoteca.analysis.models.measures import PGV
from sismoteca.analysis.ranking.one_event import EventRecords, Quantity, Residuals
from sismoteca.motion.units import Array
from sismoteca.web.drawing.charts import Axis, Chart

MODEL_STYLES = ("c2", "c3", "c4")
_MOST_LINKS = 300
_DISTANCE = "Rrup, or else Rhypo (km)"


def quantity_name(quantity: Quantity) -> str:
    if quantity.measure == PGV:
        return "PGV"
    return f"PSA, {quantity.period_s:g} s" if quantity.period_s else "PGA"


def attenuation_chart(
    records: EventRecords, quantity: Quantity, observed: Array, models: Sequence[Model]
) -> Chart:
    """With the median ± σ of as many of the models as there are colours."""
    x = Axis.around(records.distances_km, _DISTANCE, log=True)
    at_km, curves = np.geomspace(x.low, x.high, 60), {}
    for style, model in zip(MODEL_STYLES, models, strict=False):
        if own := model.of_measure(quantity.measure):
            found = records.curve(own, quantity.period_s, at_km)
            curves[style, model.name] = found.ln_median[:, 0], found.sigma[:, 0]
    title = f"{quantity_name(quantity)} ({'cm/s' if quantity.measure == PGV else 'g'})"
    # A model far beyond its distances must not flatten the records.
    low, high = np.nanmin([*observed, np.inf]) / 10, np.nanmax([*observed, 0]) * 10
    medians = [m for ln_median, _ in curves.values() for m in np.exp(ln_median) if low < m < high]
    chart = Chart(x, Axis.around([*observed, *medians], title, log=True))
    for (style, name), (ln_median, sigma) in curves.items():
        draw_median(chart, at_km, ln_median, sigma, style, name)
    _plot_records(chart, records, observed)
    return chart


def residual_chart(records: EventRecords, residuals: Residuals) -> Chart:
    x = Axis.around(records.distances_km, _DISTANCE, log=True)
    in_sigmas = residuals.ln_ratio / residuals.sigma
    chart = Chart(x, Axis.around([-2.5, 2.5, *in_sigmas], "Residual (σ)"))
    for level, style in ((0, "line c2"), (-1, "line dashed c2"), (1, "line dashed c2")):
        chart.line([x.low, x.high], [level, level], style, "±1σ" if level else "")
    _plot_records(chart, records, in_sigmas)
    return chart


def draw_median(
    chart: Chart, x: Array, ln_median: Array, sigma: Array, style: str, name: str
) -> None:
    for side in (-1, 1):
        chart.line(x, np.exp(ln_median + side * sigma), f"line dashed {style}")
    chart.line(x, np.exp(ln_median), f"line {style}", f"{name} ±σ")


def _plot_records(chart: Chart, records: EventRecords, values: Array) -> None:
    doubtful = records.doubtful
    for chosen, style, name in ((~doubtful, "c1", "recorded"), (doubtful, "c0", "doubtful")):
        x, y, stations = records.distances_km[chosen], values[chosen], records.rows.station[chosen]
        if len(values) > _MOST_LINKS:
            chart.dots(x, y, style, name)
        else:
            spots = zip(x, y, stations.items(), strict=True)
            chart.linked(
                ((a, b, 4, f"/records/{i}", code) for a, b, (i, code) in spots), style, name
            )
