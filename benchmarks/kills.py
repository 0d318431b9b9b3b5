"""Kills at random moments of the commands that write, each followed by a rerun.

The argument is their number, by default 300.
"""

import sys
import tempfile
from collections import Counter
from itertools import count
from pathlib import Path

from measuring import ROOT, TINY

import sismoteca
from sismoteca.io.examples import write_examples


def main() -> None:
    sys.path.insert(0, str(ROOT))
    from tests.kills import Day

    wanted = int(sys.argv[1]) if sys.argv[1:] else 3 if TINY else 300
    with tempfile.TemporaryDirectory() as name:
        write_examples(examples := Path(name) / "examples")
        # Loads the numerics and Alembic once, for every fork.
        with sismoteca.init(Path(name) / "warm") as archive:
            archive.ingest(examples, workers=1)
        day, kills = Day(Path(name), examples), Counter[str]()
        for seed in count():
            if killed := day.kill_and_rerun(seed):
                kills[killed] += 1
                print(f"{kills.total()}: seed {seed}, {killed}", file=sys.stderr, flush=True)
            if kills.total() == wanted:
                break
    print(f"The archive equalled an undisturbed one after each of {wanted} kills:")
    for what, number in sorted(kills.items()):
        print(f"{number:5} {what}")


if __name__ == "__main__":
    main()
