"""A record's charts. Times are seconds after its first sample, as its picks are."""

from dataclasses import dataclass, replace

import numpy as np

from sismoteca.ingest.waveforms import StoredRecord
from sismoteca.motion.fourier import fourier_amplitude, konno_ohmachi
from sismoteca.motion.processing.record import MIN_SAMPLES
from sismoteca.motion.processing.types import ProcessedComponent, ProcessedRecord, RawComponent
from sismoteca.motion.scalars import integrate
from sismoteca.motion.units import G_M_S2, Array
from sismoteca.web.context import Row
from sismoteca.web.drawing.charts import Axis, Chart, thinned
from sismoteca.web.drawing.zoom import trace_moves
from sismoteca.web.words import number

Span = tuple[float, float]

_BINS = 600
_FEW_PERIODS = 40
_WINDOWS = {"noise": "noise", "s_wave": "S waves", "coda": "coda"}
SPECTRUM_STYLES = {"h1": "c1", "h2": "c2", "vertical": "c3", "rotd50": "ink"}


@dataclass(frozen=True)
class Trace:
    name: str
    start_s: float
    dt_s: float
    samples: Array

    @property
    def span_s(self) -> Span:
        return self.start_s, self.start_s + self.dt_s * max(len(self.samples), 1)

    def within(self, span_s: Span) -> tuple[Array, Array]:
        """Times and samples, thinned."""
        first, last = (max(0, round((t - self.start_s) / self.dt_s)) for t in span_s)
        part = self.samples[first : last + 1]
        kept = thinned(part, _BINS)
        return self.start_s + self.dt_s * (first + kept), part[kept]


def trace_charts(
    record: StoredRecord, processed: ProcessedRecord | None, zoom_s: Span | None
) -> dict[str, list[Chart]]:
    """A strip for each component of the raw motion, and of what processing made of it."""
    raw, names = record.raw, _names(record)
    recorded = [
        Trace(names[role], raw.offset_s, raw.dt_s, _centred(each.acceleration_m_s2) / G_M_S2)
        for role, each in raw.components.items()
    ]
    span_s = zoom_s or recorded[0].span_s
    charts = {"raw": strips(recorded, span_s, "g")}
    charts["raw"][0].moves = trace_moves(charts["raw"][0], zoom_s is not None)
    if processed is None:
        return charts
    start_s, kept_s = raw.offset_s + processed.offset_s, span_s
    if not zoom_s and (kept := processed.windows.kept) and kept[0] < kept[1]:
        kept_s = raw.offset_s + kept[0], raw.offset_s + kept[1]
    motion = {names[role]: each.acceleration_m_s2 for role, each in processed.components.items()}
    for kind, unit, scale in (
        ("acceleration", "g", 1 / G_M_S2),
        ("velocity", "cm/s", 100),
        ("displacement", "cm", 100),
    ):
        traces = [Trace(name, start_s, raw.dt_s, each * scale) for name, each in motion.items()]
        # A drift shows in the filter's pads, where nothing moved.
        padded_s = zoom_s or traces[0].span_s
        charts[kind] = strips(traces, kept_s if kind == "acceleration" else padded_s, unit)
        motion = {name: integrate(each, raw.dt_s) for name, each in motion.items()}
    for own in charts.values():
        for chart in own:
            _add_timing(chart, processed, raw.offset_s, lettered=chart is own[0])
    return charts


def fourier_charts(record: StoredRecord, processed: ProcessedRecord) -> list[Chart]:
    curves = {
        role: _fourier_curves(record.raw.components[role], component, processed.dt_s)
        for role, component in processed.components.items()
    }
    amplitudes = [
        value for own in curves.values() for _, values in own.values() for value in values
    ]
    y = Axis.around(amplitudes, "Fourier amplitude (m/s)", log=True)
    y = replace(y, low=max(y.low, y.high / 1e8))  # a dead channel must not flatten the others
    corners_hz = [0.8 * (each.highpass_hz or 1) for each in processed.components.values()]
    x = Axis(min(0.01, *corners_hz), max(1.0, 0.55 / processed.dt_s), "Frequency (Hz)", log=True)
    charts = []
    for role, component in processed.components.items():
        chart = Chart(x, y, _names(record)[role], "" if component.snr else "no noise spectrum")
        if component.snr:
            chart.band(x.low, component.snr.frequencies_hz[0], "noise", "noise not measured")
        for name, curve in curves[role].items():
            chart.line(*curve, "line c0" if name == "noise" else "line c1", name)
        for corner_hz in (component.highpass_hz, component.lowpass_hz):
            chart.rule(corner_hz, "corner", f"{number(corner_hz)} Hz")
        charts.append(chart)
    return charts


def response_chart(spectra: list[Row], longest_s: float | None) -> Chart | None:
    """Each row has a component, its periods, its ordinates and its own longest usable period."""
    if not spectra:
        return None
    periods_s = [period_s for each in spectra for period_s in each["periods_s"]]
    psa_g = [value for each in spectra for value in each["psa_g"]]
    x = Axis.around(periods_s, "Period (s)", log=True)
    chart = Chart(x, Axis.around(psa_g, "PSA, 5% damping (g)", log=True))
    if longest_s:
        chart.band(longest_s, x.high, "noise", "beyond the usable band")
    for each in spectra:
        periods, values = np.array(each["periods_s"]), np.array(each["psa_g"], float)
        periods, values = periods[values > 0], values[values > 0]  # an imported row has holes
        usable = periods <= (each["max_usable_period_s"] or np.inf)
        style = SPECTRUM_STYLES.get(each["component"], "c0")
        beyond = slice(max(0, usable.sum() - 1), None)
        chart.line(periods[beyond], values[beyond], f"line dashed {style}")
        if len(periods) < _FEW_PERIODS:
            chart.dots(periods, values, style)
        chart.line(periods[usable], values[usable], f"line {style}", each["component"])
    return chart


def _names(record: StoredRecord) -> dict[str, str]:
    return {role: f"{each.name} · {role}" for role, each in record.job.channels.items()}


def _centred(samples: Array) -> Array:
    return samples - samples.mean() if len(samples) else samples


def strips(traces: list[Trace], span_s: Span, unit: str) -> list[Chart]:
    """On one scale, so that components can be compared."""
    shown = [trace.within(span_s) for trace in traces]
    peaks = [float(np.abs(samples).max(initial=0)) for _, samples in shown]
    reach = 1.08 * max(peaks) or 1.0
    x, charts = Axis(*span_s, "Time (s)", most_ticks=8), []
    for trace, (times_s, samples), peak in zip(traces, shown, peaks, strict=True):
        charts.append(Chart(x, Axis(-reach, reach), trace.name, f"{number(peak)} {unit}"))
        charts[-1].line(times_s, samples, "trace")
    return charts


def _add_timing(chart: Chart, processed: ProcessedRecord, start_s: float, lettered: bool) -> None:
    for name, words in _WINDOWS.items():
        if window := getattr(processed.windows, name):
            chart.band(start_s + window[0], start_s + window[1], name, words)
    chart.paths.sort(key=lambda each: each[0] == "trace")  # the trace goes on top
    end_s = processed.windows.kept and processed.windows.kept[1]
    for name, time_s in (("p", processed.p_s), ("s", processed.s_s), ("end", end_s)):
        if time_s is not None:
            letter = name[0].upper() if lettered else ""
            chart.rule(start_s + time_s, f"pick-{name}", letter)


def _fourier_curves(
    raw: RawComponent, component: ProcessedComponent, dt_s: float
) -> dict[str, tuple[Array, Array]]:
    if snr := component.snr:
        return {
            "noise": (snr.frequencies_hz, snr.noise_m_s),
            "S waves": (snr.frequencies_hz, snr.signal_m_s),
        }
    if len(raw.acceleration_m_s2) < MIN_SAMPLES:
        return {}
    # Without noise to compare, a corner is judged by the shape of the whole spectrum.
    frequencies_hz, amplitudes = fourier_amplitude(_centred(raw.acceleration_m_s2), dt_s)
    centres_hz = np.geomspace(frequencies_hz[1], frequencies_hz[-1], 100)
    return {"whole raw record": (centres_hz, konno_ohmachi(frequencies_hz, amplitudes, centres_hz))}
