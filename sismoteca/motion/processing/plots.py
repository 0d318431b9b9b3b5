"""One record's processing on a page, for a curator to judge."""

import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sismoteca.motion.processing.clipping import Counts
from sismoteca.motion.processing.types import (
    VERTICAL,
    ProcessedComponent,
    ProcessedRecord,
    RawComponent,
)
from sismoteca.motion.scalars import integrate
from sismoteca.motion.units import Array

WINDOWS = {"noise": "tab:gray", "s_wave": "tab:orange", "coda": "tab:green"}
WINDOW_LABELS = {"noise": "noise", "s_wave": "S waves", "coda": "coda"}
ROWS = ("Acceleration (m/s²)", "Velocity (m/s)", "Displacement (m)", "Fourier amplitude (m/s)")
COLUMN_INCHES = 4.5
NOTE_LETTERS_PER_INCH = 14


def plot_record(
    raw_channels: dict[str, RawComponent],
    processed: ProcessedRecord,
    title: str,
    *,
    start_s: float = 0.0,
    verdict: list[str] | None = None,
    counts: Mapping[str, tuple[Counts, Array, Array]] | None = None,
    expected_s: tuple[float, float] | None = None,
) -> Figure:
    """A column for each component, and below them every flag and reason for rejection.

    `raw_channels` are what was processed, and `start_s` is the time of their first sample on the
    clock that the axes should show. An archive's `verdict` takes the place of the record's own
    findings. `counts` holds, by component, the range used, the times and the counts themselves,
    and `expected_s` the times at which P and S are expected.
    """
    width = COLUMN_INCHES * max(2, len(processed.components))
    letters = int(width * NOTE_LETTERS_PER_INCH)
    notes = [
        line
        for note in (_notes(processed) if verdict is None else verdict)
        for line in textwrap.wrap(note, letters, subsequent_indent="    ")
    ]
    rows = (*ROWS, "Counts (% of full scale)") if counts else ROWS
    figure = Figure(figsize=(width, 2.4 * len(rows) + 0.17 * len(notes)), layout="constrained")
    figure.suptitle(title, parse_math=False)
    axes = figure.subplots(len(rows), len(processed.components), squeeze=False)
    for column, (name, component) in zip(axes.T, processed.components.items(), strict=True):
        column[0].set_title(name, parse_math=False)
        _draw_motion(column[:3], raw_channels[name], component, processed, start_s)
        _draw_spectra(column[3], component)
        if expected_s:
            top = column[0].get_xaxis_transform()
            column[0].plot(expected_s, (0.97, 0.97), "cv", transform=top, label="expected P, S")
        if counts and name in counts:
            _draw_counts(column[4], *counts[name])
    for axis, label in zip(axes[:, 0], rows, strict=True):
        axis.set_ylabel(label)
    axes[0, 0].legend(fontsize=7, ncols=2, loc="upper right")
    if notes:
        figure.supxlabel("\n".join(notes), x=0.01, ha="left", fontsize=8, parse_math=False)
    return figure


def _draw_motion(
    axes: list[Axes],
    raw: RawComponent,
    component: ProcessedComponent,
    processed: ProcessedRecord,
    start_s: float,
) -> None:
    """The pads are drawn too: a drift shows there, where nothing moved."""
    dt_s, recorded = processed.dt_s, raw.acceleration_m_s2
    if len(recorded):
        times_s = start_s + dt_s * np.arange(len(recorded))
        axes[0].plot(times_s, recorded - np.median(recorded), color="0.7", lw=0.5, label="raw")
    trace: Array = component.acceleration_m_s2
    times_s = start_s + processed.offset_s + dt_s * np.arange(len(trace))
    for axis in axes:
        axis.plot(times_s, trace, color="black", lw=0.5, label="processed")
        _draw_timing(axis, processed, start_s)
        trace = integrate(trace, dt_s)
    axes[0].set_xlim(start_s, start_s + dt_s * max(len(recorded), 1))
    axes[1].sharex(axes[0])
    axes[2].set_xlabel("Time (s)")


def _draw_counts(axis: Axes, used: Counts, times_s: Array, counts: Array) -> None:
    axis.plot(times_s, 100 * counts / used.full_scale, color="black", lw=0.5)
    axis.hlines([-100, 100], times_s[0], times_s[-1], color="red", lw=0.8)
    label = f"peak {used.peak:,.0f}, {100 * used.share:.3g}% of {used.full_scale:,.0f}"
    axis.set(ylim=(-115, 115), xlabel=f"Time (s); {label}")


def _draw_timing(axis: Axes, processed: ProcessedRecord, start_s: float) -> None:
    for name, colour in WINDOWS.items():
        if window := getattr(processed.windows, name):
            first_s, last_s = (start_s + time_s for time_s in window)
            axis.axvspan(first_s, last_s, color=colour, alpha=0.15, lw=0, label=WINDOW_LABELS[name])
    for phase, time_s, colour in (("P", processed.p_s, "blue"), ("S", processed.s_s, "red")):
        if time_s is not None:
            label = f"{phase} {start_s + time_s:.2f} s"
            axis.axvline(start_s + time_s, color=colour, lw=0.8, label=label)


def _draw_spectra(axis: Axes, component: ProcessedComponent) -> None:
    axis.set(xscale="log", xlabel="Frequency (Hz)")
    if curves := component.snr:
        axis.loglog(curves.frequencies_hz, curves.signal_m_s, color="tab:orange", label="S waves")
        axis.loglog(curves.frequencies_hz, curves.noise_m_s, color="tab:gray", label="noise")
    else:
        axis.set(xlim=(0.01, 100), yticks=[])
        axis.text(0.5, 0.6, "no noise spectrum", ha="center", transform=axis.transAxes)
    if component.highpass_hz:
        label = f"high-pass {component.highpass_hz:.3g} Hz ({component.corner_source})"
        axis.axvline(component.highpass_hz, color="black", ls="--", lw=0.8, label=label)
    if component.lowpass_hz:
        label = f"low-pass {component.lowpass_hz:.3g} Hz"
        axis.axvline(component.lowpass_hz, color="black", ls=":", lw=0.8, label=label)
    if axis.lines:
        axis.legend(fontsize=7)


def _notes(processed: ProcessedRecord) -> list[str]:
    found = [("record", problem) for problem in processed.problems]
    found += [(name, p) for name, each in processed.components.items() for p in each.problems]
    lines = []
    for name, problem in sorted(found, key=lambda pair: not pair[1].rejects):
        fate = "Dropped" if name == VERTICAL else "Rejected"
        text = f"{fate if problem.rejects else 'Flag'}, {name} ({problem.code}): {problem.message}"
        lines.append(text)
    return lines
