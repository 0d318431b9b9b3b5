"""Run every benchmark, or those that are named, one after another."""

import subprocess
import sys
from pathlib import Path

NAMES = (
    "rotd50 inelastic ingest tables service national kills quakeml rupture_distances inversion lme4"
)
NAMES += " disaggregation suites"
NAMES += " continuous openquake validation scenario fault web workbook"


def main() -> None:
    chosen = sys.argv[1:] or NAMES.split()
    if unknown := set(chosen) - set(NAMES.split()):
        sys.exit(f"no benchmark is called {', '.join(unknown)}. There are: {NAMES}")
    failed = []
    for name in chosen:
        print(f"\n## {name}", flush=True)
        if subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]):
            failed.append(name)
    if failed:
        sys.exit(f"failed, or lacked their peer: {', '.join(failed)}")


if __name__ == "__main__":
    main()
