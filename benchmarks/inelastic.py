"""Constant-ductility spectra of real records: accuracy against OpenSeesPy, speed beside gmspy.

Both peers run in .venv-peers (see peers.txt). Every program joins the samples by straight lines.
gmspy runs with its defaults, which integrate at the record's own step. The exit status is 1 if a
record is more than 1% off.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # read when NumPy is imported

import numpy as np
import obspy
from measuring import DATA, PEERS_PYTHON, ROOT, TINY

from sismoteca.motion.inelastic import Yielding, inelastic_spectra
from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.spectra import Oscillators
from sismoteca.motion.units import G_M_S2

sys.path.insert(0, str(ROOT))
from tests.motion import real_pairs

DUCTILITY = 4.0
TIMED_PERIODS_S = [period_s for period_s in NGA_PERIODS_S if period_s >= 0.05]
CHECKED_PERIODS_S = [0.1, 0.3, 1.0, 3.0]


def sac(path: Path) -> tuple[np.ndarray, float]:
    [trace] = obspy.read(path)
    return trace.data.astype(float) - trace.data.mean(), trace.stats.delta


RECORDS = {
    "Loma Prieta, Gilroy": (real_pairs.at2, "records/peer_at2/RSN763_*.AT2"),
    "Ridgecrest, CCC": (real_pairs.mseed, "records/mseed/ci38457511/CI.CCC..HNE.mseed"),
    "Northern Chile, 2020": (sac, "records/sac/20200603/*PB06-HLE.sac"),
}


def ours(trace, dt_s, periods_s, hardening=0.0, interpolation="linear"):
    oscillators = Oscillators.checked(dt_s, periods_s, [0.05], interpolation)
    yielding = Yielding(DUCTILITY, hardening=hardening)
    return inelastic_spectra({"h1": trace}, oscillators, ["h1"], yielding)["h1", 0.05]


def cpu_s(*arguments, **options) -> float:
    started = time.process_time()
    ours(*arguments, **options)
    return time.process_time() - started


def compare(name: str, trace: np.ndarray, dt_s: float) -> bool:
    found = {hardening: ours(trace, dt_s, CHECKED_PERIODS_S, hardening) for hardening in (0, 0.05)}
    cases = [
        (period_s, hardening, yield_g * G_M_S2)
        for hardening, response in found.items()
        for period_s, yield_g in zip(CHECKED_PERIODS_S, response.yield_g, strict=True)
    ]
    with tempfile.TemporaryDirectory() as scratch:
        exchange = Path(scratch, "exchange.npz")
        given = {"periods_s": TIMED_PERIODS_S, "ductility": DUCTILITY, "cases": cases}
        np.savez(exchange, trace=trace, dt_s=dt_s, **given)
        peer = Path(__file__).with_name("inelastic_peer.py")
        subprocess.run([PEERS_PYTHON, "-W", "ignore", peer, exchange], check=True)
        with np.load(exchange) as answer:
            their_sd_cm, their_cpu_s = 100 * answer["sd_m"], float(answer["cpu_s"])
    error = np.abs(np.ravel([each.sd_cm for each in found.values()]) / their_sd_cm - 1).max()
    linear_s, sinc_s = (
        min(cpu_s(trace, dt_s, TIMED_PERIODS_S, interpolation=how) for _ in range(3))
        for how in ("linear", "sinc")
    )
    print(
        f"| {name} | {trace.size} | {error:.2%} | {linear_s:.3f} | {sinc_s:.3f} "
        f"| {their_cpu_s:.2f} | {their_cpu_s / linear_s:.0f} |",
        flush=True,
    )
    return error <= 0.01


def main() -> int:
    if TINY:
        trace = np.random.default_rng(0).normal(size=2000)
        print(f"{cpu_s(trace, 0.01, TIMED_PERIODS_S):.3f} s for white noise, with no peer")
        return 0
    if not PEERS_PYTHON.exists():
        sys.exit("the peers are not installed: benchmarks/peers.txt says how")
    print(
        "| Record | Samples | Most off OpenSeesPy | Sismoteca (s) | With `sinc` (s) | gmspy (s) "
        "| Times as fast |\n" + "|---" * 7 + "|"
    )
    met = [compare(name, *read(min(DATA.glob(files)))) for name, (read, files) in RECORDS.items()]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
