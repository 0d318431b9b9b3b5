"""All that a worker needs to process one record, and all that its result depends on."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from sismoteca import algorithms
from sismoteca.archive.rows import fingerprint
from sismoteca.io.contents import Trace
from sismoteca.motion.processing.guiding import Guide
from sismoteca.motion.processing.recipe import Recipe


class StoredFile(NamedTuple):
    name: str
    compressed: bytes
    flags: dict[str, Any]
    traces: list[Trace] | None = None  # if it was parsed a moment ago


StoredFiles = dict[str, StoredFile | Trace]  # files by SHA-256, and cuts by their digest


@dataclass(frozen=True)
class Piece:
    """One trace."""

    sha256: str
    position: int
    digest: str
    offset_s: float  # after the record's first sample
    si_per_unit: float
    span: tuple[int, int] | None = None  # of a cut: its first sample, and their number


@dataclass(frozen=True)
class Seismometer:
    quantity: Literal["velocity", "displacement"]
    sensitivity_frequency_hz: float | None
    poles_rad_s: list[list[float]]  # real and imaginary parts
    zeros_rad_s: list[list[float]]


@dataclass(frozen=True)
class ChannelJob:
    name: str
    pieces: list[Piece]
    azimuth_deg: float | None
    seismometer: Seismometer | None  # None for an accelerometer
    highpass_hz: float | None  # the curator's
    lowpass_hz: float | None
    in_counts: bool = False


@dataclass(frozen=True)
class RecordJob:
    channels: dict[str, ChannelJob]  # by role
    clock_trusted: bool
    picks_s: dict[str, float]  # the curator's
    recipe: Recipe
    guide: Guide | None = None

    def fingerprint(self) -> str:
        """The same samples give the same result, whichever file they came in."""
        return self._fingerprint

    @cached_property
    def _fingerprint(self) -> str:
        channels = {
            role: asdict(channel)
            | {"pieces": [(p.digest, p.offset_s, p.si_per_unit) for p in channel.pieces]}
            for role, channel in self.channels.items()
        }
        settings = self.recipe.model_dump(), algorithms.PROCESSING
        guide = self.guide and vars(self.guide)
        return fingerprint(channels, self.clock_trusted, self.picks_s, settings, guide)
