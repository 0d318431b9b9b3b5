"""A file of scenarios for a ground-motion model, as a data frame."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from sismoteca.io.tables.frames import read_frame


def read_scenarios(path: Path, numeric: Collection[str], textual: Collection[str]) -> pd.DataFrame:
    return read_frame(path.read_bytes(), labels=textual, numbers=numeric, row="scenario")
