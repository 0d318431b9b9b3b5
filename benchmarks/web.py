"""How soon the web view answers, on 25,000 imported rows and a few records with waveforms.

python benchmarks/web.py [ROWS]
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import httpx
from measuring import DATA, TINY
from synthetic import write_flatfile

import sismoteca
from sismoteca.io.examples import write_examples

REPEATS = 1 if TINY else 7
SECRET = "only for this benchmark"
PAGES = (
    *("/", "/events", "/events?pga_min=0.05&sort=-n_records", "/events/{event_id}"),
    *("/stations", "/stations?mw_min=7", "/stations/{station_id}"),
    *("/records", "/records?mw_min=6&distance_max=200&vs30_min=400&sort=-pga_g"),
    *(f"/records?page={2 if TINY else 499}", "/records?text=S01", "/records/{record_id}"),
    *("/download", "/fits", "/columns", "/api/records?limit=1000", "/review"),
)


@contextmanager
def served(location: str) -> Iterator[tuple[httpx.Client, int]]:
    command = [sys.executable, "-m", "sismoteca", "--archive", location, "serve", "--review"]
    environment = os.environ | {"SISMOTECA_REVIEW_SECRET": SECRET}
    with subprocess.Popen(
        [*command, "--port", "0"], env=environment, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            url = re.search(r"http://\S+", server.stderr.readline())[0]
            options = {"follow_redirects": True, "timeout": 300, "trust_env": False}
            with httpx.Client(base_url=url, **options) as client:
                yield client, server.pid
        finally:
            server.terminate()


def cpu_s(pids: list[int]) -> float:
    """Of these processes and their children, which a busy machine changes little."""
    ticks = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = path.read_text().rpartition(")")[2].split()
            if int(path.parent.name) in pids or int(fields[1]) in pids:
                ticks += sum(map(int, fields[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def timed(pids: list[int], name: str, requests: list[Callable[[], httpx.Response]]) -> None:
    times_s, cpu_times_s = [], []
    for request in requests:
        cpu_before_s = cpu_s(pids)
        started = time.perf_counter()
        answer = request().raise_for_status()
        times_s.append(time.perf_counter() - started)
        cpu_times_s.append(cpu_s(pids) - cpu_before_s)
    figures = " ".join(
        f"{statistics.median(each):6.2f} {max(each):6.2f}" for each in (times_s, cpu_times_s)
    )
    print(f"{figures} {len(answer.content) / 1000:5.0f}  {name}", flush=True)


def measure(archive: sismoteca.Archive) -> None:
    ids = archive.sql("SELECT * FROM records WHERE imported LIMIT 1")
    own = archive.sql(
        """SELECT record_id, max(n_samples) AS n FROM channels JOIN flatfile_all USING (record_id)
            GROUP BY 1 ORDER BY 2, 1"""
    )
    with served(archive.location) as (client, pid):
        [pid_file] = Path(archive.location).rglob("postmaster.pid")
        report = partial(timed, [pid, int(pid_file.read_text().split()[0])])
        queue = client.post("/review/sign-in", data={"name": "benchmark", "secret": SECRET})
        csrf = re.search(r'name="csrf" value="(.+?)"', queue.text)[1]
        print("  elapsed (s)       CPU (s)\nmedian  worst median  worst    kB")
        for page in PAGES:
            report(page, [partial(client.get, page.format(**ids.iloc[0]))] * REPEATS)
        paths = [f"/records/{each}" for each in own.record_id]
        report(f"{len(own)} records, each once", [partial(client.get, path) for path in paths])
        for record_id, n_samples in own.iloc[[len(own) // 2, -1]].itertuples(index=False):
            what, path = f"3 × {n_samples} samples", f"/review/records/{record_id}"
            report(f"a record again, {what}", [partial(client.get, path)] * REPEATS)
            forms = [{"csrf": csrf, "highpass_hz": 0.1 + n / 100} for n in range(REPEATS)]
            changes = [partial(client.post, f"{path}/adjust", data=form) for form in forms]
            report(f"a changed corner and its page, {what}", changes)


def main(n_rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder, sismoteca.init(f"{folder}/archive") as archive:
        files = Path(folder, "files")
        files.mkdir()
        write_examples(files)
        write_flatfile(files / "flatfile.csv", n_rows)
        archive.ingest([files, *([DATA / "records"] if DATA.is_dir() and not TINY else [])])
        print(f"{archive.sql('SELECT count(*) AS n FROM records').n[0]} records")
        measure(archive)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100 if TINY else 25_000)
