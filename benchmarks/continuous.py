"""A day of three channels at 200 samples a second, in one file, under a cap of 4 GB."""

import io
import resource
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import obspy
from measuring import TINY

import sismoteca
from sismoteca.io.examples import DT_S, Earthquake, Site, event_table, make_record, station_table

HOURS = 1 if TINY else 24
CAP_BYTES, RATE_HZ = 4 * 10**9, 200
START, SITE = datetime(2020, 6, 3, tzinfo=UTC), Site("TST1", -23.1, -70.4, 600)
QUAKES = [
    Earthquake(f"q{n}", START + timedelta(hours=HOURS * (n + 0.5) / 4), -23.3, -70.7, 30, mw)
    for n, mw in enumerate((6.0, 5.0, 6.8, 5.5))
]


def write_day(folder: Path) -> None:
    rng = np.random.default_rng(0)
    records = [make_record(quake, SITE, rng) for quake in QUAKES]
    with (folder / "day.mseed").open("wb") as file:
        for name in ("HNE", "HNN", "HNZ"):
            samples = rng.standard_normal(round(HOURS * 3600 * RATE_HZ), np.float32) * 2e-5
            for start, channels in records:
                own = obspy.Trace(channels[name] - channels[name][:500].mean(), {"delta": DT_S})
                shaking = own.resample(RATE_HZ, window=None).data
                first = round((start - START).total_seconds() * RATE_HZ)
                samples[first : first + len(shaking)] += shaking
            header = {"network": "XX", "station": SITE.code, "channel": name}
            header |= {"sampling_rate": RATE_HZ, "starttime": obspy.UTCDateTime(START)}
            obspy.Trace(samples, header).write(packed := io.BytesIO(), "MSEED")
            file.write(packed.getvalue())
    (folder / "events.csv").write_text(event_table(QUAKES, synthetic=False))
    (folder / "sites.csv").write_text(station_table([SITE]))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sismoteca.init(Path(scratch, "a")) as archive:
        (files := Path(scratch, "files")).mkdir()
        write_day(files)
        command = [sys.executable, "-m", "sismoteca", "--archive", archive.location, "ingest"]
        started = time.monotonic()
        subprocess.run(
            [*command, files, "--units", "m/s2", "--workers", "1"],
            check=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
        )
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        print(f"{(files / 'day.mseed').stat().st_size / 1e6:.0f} MB, {len(QUAKES)} earthquakes")
        print(f"{time.monotonic() - started:.0f} s, {used.ru_utime + used.ru_stime:.0f} s of CPU")
        print(f"peak memory {used.ru_maxrss / 1e6:.2f} GB")
        print(archive.sql("SELECT start_time, end_time, status FROM records"))
        sql = """SELECT pg_total_relation_size('store.waveform')::float8
            / sum(cardinality(acceleration_m_s2)) FROM waveforms"""
        print(f"stored waveforms: {archive.sql(sql).iloc[0, 0]:.2f} bytes a sample")
        assert len(archive.flatfile()) == len(QUAKES)


if __name__ == "__main__":
    main()
