"""File to flatfile beside gmprocess; memory against the number of files; the time of --help."""

import json
import subprocess
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from measuring import DATA, PEERS_PYTHON, ROOT, TINY, children_cpu_s, server_cpu_s, sismoteca

from sismoteca import init
from sismoteca import open as open_archive
from sismoteca.io import examples

RIDGECREST = DATA / "records" / "mseed" / "ci38457511"


def by_commands_s(folder: Path, files: Path = RIDGECREST) -> float:
    """CPU time a record of both commands, their start-up and the server included."""
    sismoteca("init", folder)
    with open_archive(folder) as archive:  # keeps the server up, so that its time can be read
        before_s = server_cpu_s(folder)
        ingest = sismoteca("--archive", folder, "ingest", files, "--workers", 1)
        flatfile = sismoteca("--archive", folder, "flatfile")
        cpu_s = ingest.cpu_s + flatfile.cpu_s + server_cpu_s(folder) - before_s
        return cpu_s / len(archive.flatfile())


def in_this_process_s(folder: Path, files: Path = RIDGECREST) -> float:
    """The same through the Python API. A second call has no start-up."""
    with init(folder):
        before_s = server_cpu_s(folder) + time.process_time()
        with open_archive(folder) as archive:
            archive.ingest(files, workers=1)
            (rows := archive.flatfile()).to_csv(folder.with_suffix(".csv"))
        return (server_cpu_s(folder) + time.process_time() - before_s) / len(rows)


def gmprocess_s() -> tuple[float, float]:
    """CPU time a record, with its start-up and without."""
    command = [PEERS_PYTHON, ROOT / "benchmarks" / "gmprocess_peer.py", RIDGECREST]
    before_s = children_cpu_s()
    peer = json.loads(subprocess.check_output(command).splitlines()[-1])
    print(f"gmprocess: {peer}")
    return (children_cpu_s() - before_s) / peer["records"], peer["cpu_s"] / peer["records"]


def beside_gmprocess(scratch: Path) -> None:
    for run in ("filling caches", "measured"):
        whole_s = by_commands_s(scratch / f"commands, {run}")
        bare_s = in_this_process_s(scratch / f"python, {run}")
        peer_s, bare_peer_s = gmprocess_s()
    print("File to flatfile, CPU a record, in the second of two runs:")
    for name, own, other in (("with", whole_s, peer_s), ("without", bare_s, bare_peer_s)):
        print(f"  {name} start-up: {own:.2f} s, gmprocess {other:.1f} s, {other / own:.1f} times")


def peak_memory_mb(scratch: Path, n_events: int) -> float:
    first = examples.EARTHQUAKES[1]
    earthquakes = [
        first._replace(alias=f"synthetic-{n}", time=first.time + timedelta(days=n))
        for n in range(n_events)
    ]
    examples.write_examples(files := scratch / f"files{n_events}", earthquakes)
    sismoteca("init", folder := scratch / f"archive{n_events}")
    return sismoteca("--archive", folder, "ingest", files).peak_mb


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for n_events in (1,) if TINY else (10, 100):
            peak_mb = peak_memory_mb(scratch, n_events)
            print(f"Largest process ingesting {9 * n_events} files: {peak_mb:.0f} MB")
        if TINY:
            for way in (by_commands_s, in_this_process_s):
                cpu_s = way(scratch / way.__name__, scratch / "files1")
                print(f"{way.__name__}: {cpu_s:.2f} s a record, with no peer")
        else:
            beside_gmprocess(scratch)  # last: a child's peak memory counts this process's
    print(f"--help: {min(sismoteca('--help').wall_s for _ in range(5)):.2f} s")


if __name__ == "__main__":
    main()
