"""A made-up earthquake and site whose truth is known, and ways to put them in an archive."""

import itertools
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from sismoteca.io.examples import Earthquake, Site, event_table, make_record, station_table
from sismoteca.schema.views import VIEWS
from tests.io import samples

QUAKE = Earthquake("quake", datetime(2020, 6, 3, 11, 58, tzinfo=UTC), -23.3, -70.7, 30, 6.0)
SITE = Site("TST1", -23.1, -70.4, 600)

# Logs, checksums over ids, and the spectra and waveforms, for which the wide flatfile stands.
_NOT_COMPARED = {"runs", "merged_ids", "sources", "source_failures", "releases", "audit_records"}
_NOT_COMPARED |= {f"{a}{b}spectra" for a in ("", "release_") for b in ("", "fourier_")}
_NOT_COMPARED |= {"waveforms", "release_waveforms"}
_NAMES = (f"file{number:04}" for number in itertools.count())


def put(archive, files, **flags):
    """Ingest a list of bytes or text, or a dict of them by name."""
    named = files if isinstance(files, dict) else dict(zip(_NAMES, files, strict=False))
    with tempfile.TemporaryDirectory() as folder:
        for name, data in named.items():
            Path(folder, name).write_bytes(data.encode() if isinstance(data, str) else data)
        return archive.ingest(folder, workers=1, **flags)


def catalogue(*earthquakes):
    return event_table(list(earthquakes or [QUAKE]), synthetic=False)


def stations(*sites):
    return station_table(list(sites or [SITE]))


def motion(earthquake=QUAKE, site=SITE, seed=0):
    """The first sample's time, and HNN, HNE and HNZ in m/s²."""
    return make_record(earthquake, site, np.random.default_rng(seed))


def csn_files(start, channels, site=SITE):
    place = {"station": site.code, "latitude": site.latitude, "longitude": site.longitude}
    return [samples.csn_text(x, start=start, channel=name, **place) for name, x in channels.items()]


def seed_files(start, channels, gain=4e5, **header):
    return [
        samples.miniseed(x * gain, start=start, channel=name, **header)
        for name, x in channels.items()
    ]


def peak(values):
    return np.abs(values - values.mean()).max()


def only_record(archive):
    [record] = archive.sql("SELECT * FROM records").to_dict("records")
    return record


def contents(archive):
    """Every view's rows in a fixed order, ids and run times aside."""
    frames = {}
    for view in VIEWS.keys() - _NOT_COMPARED:
        kept = [
            f'CAST("{name}" AS text)'
            for name in VIEWS[view].columns
            if not name.endswith(("_id", "_at", "remedy"))  # a remedy names ids
        ]
        rows = f"SELECT {', '.join(kept)} FROM {view}"
        frames[view] = archive.sql(f"SELECT * FROM ({rows}) AS v ORDER BY v")
    wide = archive.flatfile()
    frames["wide"] = wide.drop(columns=[name for name in wide if name.endswith("_id")])
    return frames


def assert_same(one, other):
    """Each is an archive, or its `contents`."""
    one, other = (each if isinstance(each, dict) else contents(each) for each in (one, other))
    for view, frame in one.items():
        pd.testing.assert_frame_equal(frame, other[view], check_exact=True, obj=view)
