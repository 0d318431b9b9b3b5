"""Time RotD50 at the 111 NGA periods beside pyrotd, and measure both against the slow reference.

    .venv/bin/python benchmarks/rotd50.py [FOLDER] [--station CCC ...]

FOLDER holds Ridgecrest 2019 as `mseed/ci38457511`. pyrotd runs in .venv-peers (see peers.txt), with
its defaults and in one process. Times are the least CPU time of several runs after a first one.
The exit status is 1 if a pair is under 40 times as fast or more than 1% off.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # read when NumPy is imported

import numpy as np
from measuring import DATA, PEERS_PYTHON, ROOT, TINY

G_M_S2 = 9.80665
DAMPING = 0.05
MIN_SPEEDUP = 40
MAX_ERROR = 0.01


def timed(work: Callable, repeats: int) -> tuple:
    """The result of a first run, and the least CPU time of the others."""
    result, times_s = work(), []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times_s.append(time.process_time() - started)
    return result, min(times_s)


def serve_as_peer(exchange: Path) -> None:
    """Run by the peers' Python: replace the record in `exchange` by pyrotd's answer."""
    import pyrotd

    pyrotd.processes = 1  # a pool's CPU time would go uncounted
    with np.load(exchange) as given:
        arguments = float(given["dt_s"]), *given["pair_g"], 1 / given["periods_s"], DAMPING, [50]
    spectrum, cpu_s = timed(lambda: pyrotd.calc_rotated_spec_accels(*arguments), repeats=2)
    np.savez(exchange, psa_g=spectrum.spec_accel, cpu_s=cpu_s)


def ask_peer(pair_g: np.ndarray, dt_s: float, periods_s: tuple) -> tuple[np.ndarray, float]:
    with tempfile.TemporaryDirectory() as scratch:
        exchange = Path(scratch, "exchange.npz")
        np.savez(exchange, pair_g=pair_g, dt_s=dt_s, periods_s=periods_s)
        subprocess.run([PEERS_PYTHON, "-W", "ignore", __file__, "--as-peer", exchange], check=True)
        with np.load(exchange) as answer:
            return answer["psa_g"], float(answer["cpu_s"])


def compare(folder: Path, station: str) -> bool:
    """Print one pair's row, and say whether it meets both targets."""
    from sismoteca.motion.measures import measure_record
    from sismoteca.motion.periods import NGA_PERIODS_S
    from sismoteca.motion.spectra import response_spectra
    from tests.motion.real_pairs import ridgecrest
    from tests.motion.reference_spectra import psa_by_angle

    h1, h2, vertical, dt_s = ridgecrest(folder, station, "ENZ")
    spectra, cpu_s = timed(
        lambda: response_spectra(h1, h2, None, dt_s, dampings=[DAMPING], components=["rotd50"]), 10
    )
    _, record_cpu_s = timed(lambda: measure_record(h1, h2, vertical, dt_s, seed=0), 3)
    if TINY:
        print(f"{station}: {cpu_s:.4f} s, and {record_cpu_s:.3f} s for every measure, with no peer")
        return True
    peer_g, peer_cpu_s = ask_peer(np.array([h1, h2]) / G_M_S2, dt_s, NGA_PERIODS_S)
    exact_g = np.median(psa_by_angle(h1, h2, dt_s, NGA_PERIODS_S, [DAMPING])[DAMPING], axis=1)
    error, peer_error = (abs(g / exact_g - 1).max() for g in (spectra["rotd50", DAMPING], peer_g))
    speedup = peer_cpu_s / cpu_s
    print(
        f"| {station} | {h1.size} | {cpu_s:.4f} | {peer_cpu_s:.2f} | {speedup:.0f} "
        f"| {error:.3%} | {peer_error:.2%} | {record_cpu_s:.3f} |",
        flush=True,
    )
    return speedup >= MIN_SPEEDUP and error <= MAX_ERROR


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=DATA / "records")
    parser.add_argument("--station", nargs="+", default=["CCC"])
    parser.add_argument("--as-peer", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.as_peer:
        serve_as_peer(arguments.as_peer)
        return 0
    if not TINY and not PEERS_PYTHON.exists():
        parser.error("the peers are not installed: benchmarks/peers.txt says how")
    for station in arguments.station:
        if not (arguments.folder / f"mseed/ci38457511/CI.{station}.xml").is_file():
            parser.error(f"{arguments.folder} has no Ridgecrest record of {station}")

    sys.path.insert(0, str(ROOT))
    print(
        "| Station | Samples | Sismoteca (s) | pyrotd (s) | Times as fast "
        "| Worst error | pyrotd's | Every measure (s) |\n" + "|---" * 8 + "|"
    )
    met = [compare(arguments.folder, station) for station in arguments.station]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
