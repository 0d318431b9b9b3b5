"""What processing takes and gives. Times are seconds from the first input sample."""

from dataclasses import dataclass, field
from typing import Literal

from sismoteca.motion.processing.guiding import Rise
from sismoteca.motion.units import Array

VERTICAL = "vertical"

CornerSource = Literal["noise", "fallback", "provider", "curator"]
Window = tuple[float, float]


@dataclass(frozen=True)
class Problem:
    code: str
    message: str
    rejects: bool


@dataclass(frozen=True)
class RawComponent:
    acceleration_m_s2: Array  # calibrated and unbroken, with its offset still in
    instrument: str | None = None
    analogue: bool = False
    natural_period_s: float | None = None
    sensor_damping: float | None = None
    provider_processed: bool = False
    provider_highpass_hz: float | None = None
    provider_lowpass_hz: float | None = None
    provider_pga_m_s2: float | None = None  # as its header prints them
    provider_pgv_m_s: float | None = None
    provider_pgd_m: float | None = None
    provider_displacement_m: Array | None = None
    provider_usable_period_s: float | None = None
    highpass_hz: float | None = None  # a curator's corners
    lowpass_hz: float | None = None
    faults: tuple[Problem, ...] = ()  # found in its counts, before they were calibrated


@dataclass(frozen=True)
class PickOverrides:
    """A curator's picks, and end of the wave train."""

    p_s: float | None = None
    s_s: float | None = None
    end_s: float | None = None


@dataclass(frozen=True)
class SnrCurves:
    """Smoothed Fourier amplitudes.

    The noise is scaled to the length of the signal window, and includes any shift of the baseline.
    """

    frequencies_hz: Array
    signal_m_s: Array
    noise_m_s: Array

    @property
    def ratio(self) -> Array:
        return self.signal_m_s / self.noise_m_s


@dataclass(frozen=True)
class Windows:
    """The windows of Kishida et al. (2014), and the span of the input that was kept."""

    noise: Window | None = None
    s_wave: Window | None = None
    coda: Window | None = None
    kept: Window | None = None


@dataclass(frozen=True)
class ProcessedComponent:
    acceleration_m_s2: Array  # with its pads
    highpass_hz: float | None
    lowpass_hz: float | None
    corner_source: CornerSource  # of the high-pass
    max_usable_period_s: float | None
    problems: list[Problem] = field(default_factory=list)
    snr: SnrCurves | None = None
    band_limit: str = ""  # a sentence: what ends its usable band


@dataclass(frozen=True)
class ProcessedRecord:
    components: dict[str, ProcessedComponent]
    dt_s: float
    offset_s: float  # time of the first output sample; negative with pads
    p_s: float | None
    s_s: float | None
    windows: Windows
    problems: list[Problem] = field(default_factory=list)  # of the record as a whole
    unguided_p: Rise | None = None  # the onset that the waveform alone gives for P
    onsets: list[Rise] = field(default_factory=list)  # all that lead up to the peak
    unguided_s_lag_s: float | None = None  # from that P to the S that follows from it
