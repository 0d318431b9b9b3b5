"""Run every benchmark, or those that are named, one after another."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

from measuring import DATA, TINY_VARIABLE

# A benchmark is any program in this folder, except this one and those that a peer's Python runs.
SCRIPTS = {
    path.stem: path
    for path in sorted(Path(__file__).parent.glob("*.py"))
    if "__main__" in path.read_text() and path.stem != "run" and not path.stem.endswith("_peer")
}
# Even at a tiny size.
NEED_DATA = {
    *("flores", "inversion", "lme4", "national"),
    *("quakeml", "rotd50", "rupture_distances", "validation"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCRIPTS))
    parser.add_argument(
        "--tiny", action="store_true", help="only show that each still runs: small, with no peer"
    )
    given = parser.parse_args()
    if unknown := set(given.names) - SCRIPTS.keys():
        parser.error(
            f"no benchmark is called {', '.join(unknown)}. There are: {', '.join(SCRIPTS)}"
        )
    environment = os.environ | {TINY_VARIABLE: "1" if given.tiny else ""}
    if given.tiny:
        print("At a tiny size, with every peer left out. The figures mean nothing.")
    failed = []
    for name in given.names or SCRIPTS:
        print(f"\n## {name}", flush=True)
        if given.tiny and name in NEED_DATA and not DATA.is_dir():
            print(f"Skipped: there is no {DATA}")
            continue
        started_s = time.monotonic()
        if subprocess.call([sys.executable, SCRIPTS[name]], env=environment):
            failed.append(name)
        print(f"({name} took {time.monotonic() - started_s:.0f} s)", flush=True)
    if failed:
        sys.exit(f"failed{'' if given.tiny else ', or lacked their peer'}: {', '.join(failed)}")


if __name__ == "__main__":
    main()
