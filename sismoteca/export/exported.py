"""What an export wrote, and what it refused."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass
class Exported:
    files: pd.DataFrame  # what was written: a row a file, or for waveforms a row a channel
    refusals: list[str] = field(default_factory=list)

    @property
    def outcome(self) -> str:
        return "failed" if self.files.empty else "partial" if self.refusals else "done"
