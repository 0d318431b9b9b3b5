"""Queries, one more earthquake, and readers during a refresh, on large synthetic archives."""

import argparse
import os
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
from measuring import TINY, sismoteca
from synthetic import write_flatfile

from sismoteca import open as open_archive
from sismoteca.io.examples import EARTHQUAKES, write_examples

SELECTION = """SELECT record_id, mw, rrup_km, vs30_m_s, psa(record_id, 1.0) FROM flatfile
    WHERE mw >= 6 AND rrup_km < 200 AND vs30_m_s > 400"""
HALF_MADE = """SELECT count(*) FROM flatfile WHERE dataset = 'synthetic'
    AND num_nulls(mw, rhypo_km, vs30_m_s, pga_g, psa(record_id, 1.0)) > 0"""
N_READERS = 2 if TINY else 20


def best_time_s(url: str, query: str) -> tuple[float, int]:
    times_s = []
    with psycopg.connect(url) as connection:
        for _ in range(5):
            started = time.perf_counter()
            n_rows = len(connection.execute(query).fetchall())
            times_s.append(time.perf_counter() - started)
    return min(times_s), n_rows


def read_until(stop: threading.Event, url: str) -> tuple[int, int]:
    """The number of queries, and of half-made rows. An error ends the benchmark."""
    answers = []
    with psycopg.connect(url, autocommit=True) as connection:
        while not stop.wait(0.2):
            answers += connection.execute(HALF_MADE).fetchone()
    return len(answers), sum(answers)


def measure(scratch: Path, n_rows: int) -> None:
    write_flatfile(source := scratch / "rows.csv", n_rows)
    sismoteca("init", folder := scratch / "archive")
    print(f"{n_rows:,} records, imported in {sismoteca('--archive', folder, 'ingest', source)}")
    for index in range(2):
        write_examples(scratch / f"event{index}", [EARTHQUAKES[index]])
    with open_archive(folder) as archive:
        print("  selection: {:.3f} s for {:,} rows".format(*best_time_s(archive.url, SELECTION)))
        print(f"  one more event: {sismoteca('--archive', folder, 'ingest', scratch / 'event0')}")

        for file in (scratch / "event1").iterdir():
            os.utime(file, (1e9, 1e9))  # long settled
        archive.add_source("folder", scratch / "event1")
        stop = threading.Event()
        with ThreadPoolExecutor(N_READERS) as pool:
            readers = [pool.submit(read_until, stop, archive.url) for _ in range(N_READERS)]
            sismoteca("--archive", folder, "refresh")
            stop.set()
        n_queries, n_half_made = map(sum, zip(*(each.result() for each in readers), strict=True))
        assert len(archive.flatfile("dataset = 'synthetic'")) == 6
        print(
            f"  {N_READERS} readers in a refresh: {n_queries} queries, {n_half_made} half-made rows"
        )
    print(f"  refresh with nothing new: {sismoteca('--archive', folder, 'refresh')}")
    print(f"  release: {sismoteca('--archive', folder, 'release', 'create', 'a')}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="*", default=[100] if TINY else [25_000, 250_000])
    for n_rows in parser.parse_args().rows:
        with tempfile.TemporaryDirectory() as name:
            measure(Path(name), n_rows)


if __name__ == "__main__":
    main()
