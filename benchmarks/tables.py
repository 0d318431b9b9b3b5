"""A large flatfile in and out, and large catalogues merged: time and memory against size."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import TINY, sismoteca
from synthetic import write_flatfile


def flatfile(scratch: Path, n_rows: int) -> None:
    write_flatfile(source := scratch / f"rows{n_rows}.csv", n_rows)
    sismoteca("init", folder := scratch / f"flatfile{n_rows}")
    print(f"{n_rows:,} rows by 111 periods, {source.stat().st_size / 1e6:.0f} MB")
    print(f"  import: {sismoteca('--archive', folder, 'ingest', source)}")
    for ending in ("csv", "parquet"):
        cost = sismoteca("--archive", folder, "flatfile", "-o", scratch / f"out.{ending}")
        print(f"  export as {ending}: {cost}")
    assert len(pd.read_parquet(scratch / "out.parquet", columns=["mw"])) == n_rows


def catalogues(scratch: Path, n_entries: int) -> None:
    """Two agencies, each with its own errors, list the same earthquakes."""
    random, n = np.random.default_rng(1), n_entries // 2
    seconds = np.cumsum(60 + random.exponential(12_000, n))
    truth = [random.uniform(-45, -18, n), random.uniform(-73, -68, n), random.uniform(5, 150, n)]
    magnitudes = 3.5 + random.exponential(1 / np.log(10), n).clip(max=5)
    for agency in ("CSN", "ISC"):
        times = pd.to_datetime(9e8 + seconds + random.normal(0, 2, n), unit="s").round("ms")
        places = [(each + random.normal(0, 0.1, n)).round(3) for each in truth]
        table = dict(zip(("latitude", "longitude", "depth_km"), places, strict=True))
        table |= {
            "time": times,
            "agency": agency,
            "ml": (magnitudes + random.normal(0, 0.1, n)).round(1),
        }
        pd.DataFrame(table).to_csv(scratch / f"{agency}.csv", index=False)
    sismoteca("init", folder := scratch / f"catalogues{n_entries}")
    cost = sismoteca("--archive", folder, "ingest", scratch / "CSN.csv", scratch / "ISC.csv")
    sismoteca("--archive", folder, "sql", "SELECT count(*) FROM events", "-o", scratch / "n.csv")
    n_events = pd.read_csv(scratch / "n.csv").iloc[0, 0]
    print(f"{n_entries:,} entries of {n:,} earthquakes give {n_events:,} events: {cost}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="*", default=[100] if TINY else [25_000, 250_000])
    parser.add_argument("--entries", type=int, nargs="*", default=[100 if TINY else 100_000])
    sizes = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        for n_rows in sizes.rows:
            flatfile(Path(name), n_rows)
        for n_entries in sizes.entries:
            catalogues(Path(name), n_entries)


if __name__ == "__main__":
    main()
