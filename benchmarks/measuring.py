"""What the benchmarks share: where things are, and the cost of a command."""

import compileall
import os
import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
PEERS_PYTHON = ROOT / ".venv-peers" / "bin" / "python"
# Set by `run.py --tiny`: each benchmark then only shows that it still runs, and without its peer.
TINY_VARIABLE = "SISMOTECA_TINY_BENCHMARKS"
TINY = bool(os.environ.get(TINY_VARIABLE))


# As in an installed copy, even where Python is told to write no bytecode.
compileall.compile_dir(ROOT / "sismoteca", quiet=1)


@dataclass
class Cost:
    wall_s: float
    cpu_s: float  # of the command and its workers
    peak_mb: float  # of the largest of those processes

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of client CPU), {self.peak_mb:.0f} MB"


def sismoteca(*arguments: object) -> Cost:
    """Run one command, and fail unless it did at least part of its work, or all of a tiny one."""
    command = [sys.executable, "-m", "sismoteca", "--quiet", *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in ((0,) if TINY else (0, 1)):
        raise SystemExit(f"failed: {' '.join(command)}")
    wall_s = time.perf_counter() - started
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def server_cpu_s(folder: Path) -> float:
    """CPU time so far of a running embedded server and of its sessions that have ended."""
    [pid_file] = folder.rglob("postmaster.pid")
    time.sleep(0.3)  # for the last session to end and be counted
    fields = Path(f"/proc/{pid_file.read_text().split()[0]}/stat").read_text().split()
    return sum(map(int, fields[13:17])) / os.sysconf("SC_CLK_TCK")


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
