"""A set of made-up or altered records, and the folder that it is written to."""

import io
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sismoteca.analysis.selection.misfit import Goal, Member
from sismoteca.io.writers.layouts import find_layout, write_waveforms
from sismoteca.io.writers.output import Folder
from sismoteca.io.writers.waveforms import Channel, Header

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

_FAR_ABOVE = 2.0


@dataclass(frozen=True)
class Record:
    name: str  # the start of its files' names
    header: Header
    channels: list[Channel]
    members: list[Member]  # one for each channel
    about: dict[str, Any]


@dataclass(frozen=True)
class RecordSet:
    title: str
    goal: Goal
    records: list[Record]
    refusals: tuple[str, ...] = ()
    scattered: bool = False  # about the target, which is then their geometric mean

    @property
    def members(self) -> list[Member]:
        return [member for record in self.records for member in record.members]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each component."""
        return pd.DataFrame(
            {"record": record.name, "channel": channel.name, "synthetic": True}
            | record.about
            | {"dt_s": member.dt_s, "n_samples": member.acceleration_m_s2.size}
            | member.facts
            for record in self.records
            for channel, member in zip(record.channels, record.members, strict=True)
        )

    @property
    def psa_g(self) -> np.ndarray:
        """By horizontal component, or vertical for a vertical target, at `goal.periods_s`."""
        return np.array(
            [
                member.psa_g
                for record in self.records
                for channel, member in zip(record.channels, record.members, strict=True)
                if channel.vertical == (self.goal.target.component == "vertical")
            ]
        )

    @property
    def mean_g(self) -> np.ndarray:
        psa_g = self.psa_g
        return np.asarray(
            np.exp(np.log(psa_g).mean(axis=0)) if self.scattered else psa_g.mean(axis=0)
        )

    @property
    def mean_misfit(self) -> float:
        """Of the mean spectrum, averaged over the band."""
        return float(self.goal.misfits(self.mean_g).mean())

    @property
    def unconverged(self) -> list[str]:
        return [
            f"{row.record} {row.channel} did not converge: it is {row.max_misfit:.1%} off at "
            f"{row.max_misfit_period_s:.3g} s, and the tolerance is {self.goal.tolerance:.1%}"
            for row in self.table.itertuples()
            if not getattr(row, "converged", True)
        ]

    @property
    def outcome(self) -> str:
        return "partial" if self.refusals or self.unconverged else "done"

    def warn(self, far_above: float = _FAR_ABOVE) -> None:
        for each in self.refusals:
            log.warning("refused: %s", each)
        for each in self.unconverged:
            log.warning("warning: %s", each)
        ratios = self.psa_g / self.goal.target.at(self.goal.periods_s)
        if self.goal.tolerance and not self.unconverged and ratios.max() > far_above:
            log.warning(
                "warning: outside the band, %d of the spectra reach up to %.1f times the target, "
                "at %.2g s. A wider --band-s would match them there too",
                (ratios.max(axis=1) > far_above).sum(),
                ratios.max(),
                self.goal.periods_s[ratios.max(axis=0).argmax()],
            )

    def plot(self) -> "Figure":
        from sismoteca.analysis.selection.plots import plot_record_set

        return plot_record_set(self.goal, self.psa_g, self.title, self.members[0], self.mean_g)

    def write(self, folder: str | Path, layout: str = "at2") -> pd.DataFrame:
        """The waveforms, records.csv and spectra.png. Gives the table, with each row's file."""
        find_layout(layout)
        out, files = Folder(Path(folder)), []
        for record in self.records:
            converged = all(member.facts.get("converged", True) for member in record.members)
            stem = f"{record.name}{'' if converged else '_UNCONVERGED'}_SYNTHETIC"
            files += write_waveforms(record.header, record.channels, layout, out, stem)
        table, picture = self.table, io.BytesIO()
        table.insert(1, "file", [file.name for file in files])
        out.write("records.csv", table.to_csv(index=False, float_format="%.6g").encode())
        self.plot().savefig(picture, format="png", dpi=110)
        out.write("spectra.png", picture.getvalue())
        if others := set(out.path.glob("*_SYNTHETIC*")) - set(files):
            log.warning("warning: %s also holds %d files of another set", folder, len(others))
        return table
