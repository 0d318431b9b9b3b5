"""Fifty kills at random moments of ingest, refresh and release, each followed by a rerun."""

import sys
import tempfile
from collections import Counter
from itertools import count
from pathlib import Path

from measuring import ROOT

from sismoteca.io.examples import write_examples


def main() -> None:
    sys.path.insert(0, str(ROOT))
    from tests.kills import Day

    with tempfile.TemporaryDirectory() as name:
        write_examples(examples := Path(name) / "examples")
        day, kills = Day(Path(name), examples), Counter[str]()
        for seed in count():
            if killed := day.kill_and_rerun(seed):
                kills[killed] += 1
            if kills.total() == 50:
                break
    print(f"The archive equalled an undisturbed one after each of 50 kills: {dict(kills)}")


if __name__ == "__main__":
    main()
