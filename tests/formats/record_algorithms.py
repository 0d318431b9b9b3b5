"""What each version of the algorithms computes from made-up files.

These values say nothing of what is right. They tell when results change, so that the version is
raised and archives compute them again. `python -m tests.formats.record_algorithms` records them.
"""

import json
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import sismoteca
from sismoteca import algorithms
from sismoteca.io.contents import SourceFile
from sismoteca.io.examples import Site
from sismoteca.io.readers import read_file
from tests import planted
from tests.io.readers.test_mutations import SAMPLES

RECORDED = Path(__file__).with_name("algorithms.json")
_ROUNDING = 2e-4  # single precision, and another processor's order of sums

# A view, the order of its rows, and which of them are kept.
_VIEWS = {
    "PROCESSING": [
        ("records", "station", "true"),
        ("channels", "start_time, channel", "true"),
        ("measures", "record_id, component", "true"),
        ("spectra", "record_id, component, damping, period_s", "period_s IN (0.02, 0.3, 4)"),
        ("fourier_spectra", "record_id, component, frequency_hz", "frequency_hz BETWEEN 1 AND 2"),
    ],
    "METADATA": [
        ("events", "origin_time", "true"),
        ("stations", "station", "true"),
        ("ruptures", "event_id", "true"),
        ("(SELECT station, repi_km, rhypo_km, rrup_km, rjb_km FROM flatfile)", "station", "true"),
    ],
}


def computed(archive):
    """By the name of the version that answers for them, a few numbers for each quantity."""
    _fill(archive)
    values = {"READERS": {name: _read(make()) for name, make in SAMPLES.items()}}
    for algorithm, views in _VIEWS.items():
        values[algorithm] = {}
        for view, order, where in views:
            rows = archive.sql(f"SELECT * FROM {view} v WHERE {where} ORDER BY {order}")
            name = view.strip(")").split()[-1]
            for column, numbers in rows.select_dtypes("number").items():
                values[algorithm][f"{name}.{column}"] = _summary(numbers.dropna())
    return values


def changed(then, now):
    """The quantities that both have, and that differ."""
    shared = then.keys() & now.keys()
    return sorted(name for name in shared if now[name] != pytest.approx(then[name], _ROUNDING))


def _fill(archive):
    """A quiet record, a noisy one, and one that starts at P: each chooses its corners otherwise."""
    sites = [Site(f"TST{n}", -23.1 - n / 5, -70.4, 600) for n in range(3)]
    files = [planted.catalogue(), planted.stations(*sites)]
    for site, noise_m_s2, lead_s in zip(sites, (0, 5e-3, 0), (0, 0, 39), strict=True):
        start, channels = planted.motion(site=site)
        generator = np.random.default_rng(1)
        channels = {
            name: (samples + noise_m_s2 * generator.standard_normal(len(samples)))[lead_s * 100 :]
            for name, samples in channels.items()
        }
        files += planted.csn_files(start + timedelta(seconds=lead_s), channels, site)
    planted.put(archive, files)


def _read(data):
    _, contents = read_file(SourceFile("sample", data))
    claims = [*contents.traces, *contents.responses, *contents.stations, *contents.events]
    numbers = [trace.samples.std() for trace in contents.traces]
    numbers += [value for each in claims for value in vars(each).values() if type(value) is float]
    return _summary(np.log1p(np.abs(numbers)))


def _summary(numbers):
    """Their count, their size, and a sum that also tells their order."""
    sizes = np.abs(np.asarray(numbers, float))
    sums = (sizes.sum(), sizes @ np.linspace(1, 2, len(sizes)), np.sqrt(sizes).sum())
    return [len(sizes), *(float(f"{each:.7g}") for each in sums)]


if __name__ == "__main__":
    recorded = json.loads(RECORDED.read_text()) if RECORDED.exists() else {}
    with tempfile.TemporaryDirectory() as scratch, sismoteca.init(Path(scratch, "a")) as empty:
        for algorithm, values in computed(empty).items():
            then, version = recorded.get(algorithm, {}), getattr(algorithms, algorithm)
            if then.get("version") == version and (names := changed(then["values"], values)):
                sys.exit(f"{', '.join(names)} changed: first raise {algorithm} in algorithms.py")
            recorded[algorithm] = {"version": version, "values": values}
    RECORDED.write_text(json.dumps(recorded).replace("], ", "],\n") + "\n")
