"""The real accelerograms, grouped by their file names and calibrated, without an archive."""

from collections import defaultdict

from sismoteca.io.contents import SourceFile
from sismoteca.io.readers import read_file
from sismoteca.motion.processing.types import RawComponent

VERTICAL_NAMES = {"V", "Z", "UP", "DWN", "HNZ", "HLZ"}


def load(paths):
    """The components, by role, and the time step of the one record that `paths` hold."""
    contents = [read_file(SourceFile(path.name, path.read_bytes()))[1] for path in paths]
    traces = [trace for each in contents for trace in each.traces if not trace.auxiliary][:3]
    gains = {r.channel: r.counts_per_si_unit for each in contents for r in each.responses}
    dt_s = traces[0].dt_s
    starts = [round(t.start_time.timestamp() / dt_s) if t.start_time else 0 for t in traces]
    first = max(starts)
    stop = min(start + len(t.samples) for start, t in zip(starts, traces, strict=True))
    components, horizontals = {}, iter(["h1", "h2", "vertical"])
    for start, trace in zip(starts, traces, strict=True):
        vertical = trace.channel in VERTICAL_NAMES or abs(trace.dip_deg or 0) == 90
        components["vertical" if vertical else next(horizontals)] = RawComponent(
            trace.samples[first - start : stop - start] / gains.get(trace.channel, 1.0),
            instrument=trace.instrument,
            analogue=trace.analogue,
            natural_period_s=trace.natural_period_s,
            sensor_damping=trace.sensor_damping,
            provider_processed=trace.provider_processed,
        )
    return components, dt_s


def by_record(folder, pattern="*"):
    """Files named TIME-STATION-CHANNEL, under TIME-STATION."""
    groups = defaultdict(list)
    for path in sorted(folder.glob(pattern)):
        groups[path.stem.rpartition("-")[0]].append(path)
    return dict(groups)
