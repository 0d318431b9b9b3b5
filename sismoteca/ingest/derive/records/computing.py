"""Processing and measuring one record. Runs in a worker, and touches no database."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sismoteca.archive.waveforms import Waveform
from sismoteca.errors import SismotecaError
from sismoteca.ingest.derive.records.assembly import Assembled, WholeChannel, assemble
from sismoteca.ingest.derive.records.association import Unguided
from sismoteca.ingest.derive.records.findings import (
    Finding,
    not_processed,
    our_failure,
    rejects,
    warns,
)
from sismoteca.ingest.derive.records.job import RecordJob, StoredFiles
from sismoteca.motion.fourier import EAS_FREQUENCIES_HZ
from sismoteca.motion.joining import CannotJoin
from sismoteca.motion.kappa import Kappa, record_kappa
from sismoteca.motion.measures import HOUSNER_PERIODS_S, Measures, measure_record
from sismoteca.motion.periods import HIGH_DAMPINGS
from sismoteca.motion.permanent import Permanent, permanent_displacements
from sismoteca.motion.processing.clipping import CLIPPING_CODES
from sismoteca.motion.processing.guiding import Rise
from sismoteca.motion.processing.record import process_record
from sismoteca.motion.processing.types import (
    CornerSource,
    PickOverrides,
    Problem,
    ProcessedRecord,
    SnrCurves,
)
from sismoteca.motion.rotation import rotate_pair
from sismoteca.motion.site.record_hv import record_hv
from sismoteca.motion.units import Array

_SQUARE_WITHIN_DEG = 0.5
_UNLIKELY_RATIO, _IMPOSSIBLE_RATIO = 5.0, 20.0  # of the two horizontal peaks
_PICKS = {"p_pick_s": "p_s", "s_pick_s": "s_s", "end_pick_s": "end_s"}


class Picks(NamedTuple):
    """Seconds after the record's first sample."""

    p_pick_s: float | None = None
    s_pick_s: float | None = None
    end_pick_s: float | None = None


class UsableBand(NamedTuple):
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    max_usable_period_s: float | None = None

    @property
    def min_usable_hz(self) -> float | None:
        return self.max_usable_period_s and 1 / self.max_usable_period_s

    @property
    def max_usable_hz(self) -> float | None:
        return self.lowpass_hz and self.lowpass_hz / 1.25


class ChannelResult(NamedTuple):
    whole: WholeChannel
    band: UsableBand
    corner_source: CornerSource
    band_limit: str
    full_scale_share: float | None
    snr: SnrCurves | None


@dataclass
class Computed:
    findings: list[Finding]
    picks: Picks = Picks()  # noqa: RUF009 (a tuple)
    channels: dict[str, ChannelResult] = field(default_factory=dict)  # by role
    measures: Measures | None = None
    hv_ratio: Array | None = None
    waveforms: dict[str, Waveform] = field(default_factory=dict)  # by role
    kappa: Kappa | None = None
    unguided: Unguided | None = None

    @property
    def band_limit(self) -> str | None:
        """That of the worse horizontal."""
        own = [self.channels[role] for role in ("h1", "h2") if role in self.channels]
        worse = min(own, key=lambda each: each.band.max_usable_period_s or np.inf, default=None)
        return worse and worse.band_limit

    permanent: dict[str, Permanent] = field(default_factory=dict)  # by role

    def band_of(self, component: str) -> UsableBand:
        return self.band("vertical") if component == "vertical" else self.band()

    def band(self, *roles: str) -> UsableBand:
        """What all of these channels can use; by default, the two horizontals."""
        bands = [own.band for role in roles or ("h1", "h2") if (own := self.channels.get(role))]
        return UsableBand(
            max(filter(None, (band.highpass_hz for band in bands)), default=None),
            min(filter(None, (band.lowpass_hz for band in bands)), default=None),
            min(filter(None, (band.max_usable_period_s for band in bands)), default=None),
        )


def compute(work: tuple[RecordJob, StoredFiles]) -> Computed:
    job, files = work
    try:
        return _compute(job, files)
    except CannotJoin as error:
        return Computed([rejects(error.code, str(error))])
    except SismotecaError as error:
        return Computed([rejects("not_processed", str(error))])
    except (ImportError, OSError):
        raise  # the installation is at fault, and every record would fail
    except MemoryError:
        return failed("there was not enough memory to process it")
    except Exception as error:
        return Computed([our_failure(error)])


def failed(cause: str) -> Computed:
    """The result of a record that is set aside through no fault of its data."""
    return Computed([not_processed(cause)])


def process(job: RecordJob, assembled: Assembled) -> ProcessedRecord:
    picks = {_PICKS[name]: time_s - assembled.offset_s for name, time_s in job.picks_s.items()}
    guide = job.guide and job.guide.later_by(-assembled.offset_s)
    return process_record(
        assembled.components, assembled.dt_s, job.recipe, PickOverrides(**picks), guide
    )


def usable_motion(job: RecordJob, processed: ProcessedRecord) -> dict[str, Array]:
    """By role, with h2 at right angles to h1, and without a vertical that failed its checks."""
    motion = {
        role: component.acceleration_m_s2
        for role, component in processed.components.items()
        if role != "vertical" or not any(problem.rejects for problem in component.problems)
    }
    return squared_up(job, motion)


def squared_up(job: RecordJob, motion: dict[str, Array]) -> dict[str, Array]:
    """With h2 at right angles to h1, if the sensor's own was not."""
    if (azimuths_deg := _skewed_azimuths(job)) and motion.keys() >= {"h1", "h2"}:
        _, across = rotate_pair(motion["h1"], motion["h2"], *azimuths_deg, azimuths_deg[0])
        return motion | {"h2": across}
    return motion


def _compute(job: RecordJob, files: StoredFiles) -> Computed:
    assembled = assemble(job, files)
    processed = process(job, assembled)
    end_s = processed.windows.kept and processed.windows.kept[1]
    times_s = processed.p_s, processed.s_s, end_s
    computed = Computed(
        findings=assembled.findings + _findings(job, processed) + _check_pair(assembled),
        picks=Picks(*(None if t is None else t + assembled.offset_s for t in times_s)),
        channels={
            role: ChannelResult(
                assembled.raw[role],
                UsableBand(each.highpass_hz, each.lowpass_hz, each.max_usable_period_s),
                each.corner_source,
                each.band_limit,
                assembled.counts[role].share if role in assembled.counts else None,
                each.snr,
            )
            for role, each in processed.components.items()
        },
        unguided=_unguided(processed, assembled),
    )
    computed.waveforms = _waveforms(job, processed, assembled.offset_s)
    if processed.components.keys() >= {"h1", "h2"}:
        motion = usable_motion(job, processed)
        computed.measures = measure_record(
            motion["h1"],
            motion["h2"],
            motion.get("vertical"),
            assembled.dt_s,
            # From the samples, so that `random` falls the same way in every archive.
            seed=int(job.channels["h1"].pieces[0].digest[:8], 16),
            more_dampings=[*HIGH_DAMPINGS, *job.recipe.spectra.extra_dampings],
            max_usable_period_s=computed.band().max_usable_period_s,
        )
        _mask_unusable(computed.measures, computed, assembled.dt_s)
        computed.kappa = record_kappa(
            motion["h1"], motion["h2"], processed, job.recipe.filter.poles
        )
        computed.permanent = _permanent(job, assembled, processed)
        if "vertical" in motion:
            band = computed.band(*computed.channels)
            band_hz = band.min_usable_hz, band.max_usable_hz
            three = motion["h1"], motion["h2"], motion["vertical"]
            computed.hv_ratio = record_hv(*three, assembled.dt_s, *band_hz)
    return computed


def _unguided(processed: ProcessedRecord, assembled: Assembled) -> Unguided:
    def moved(rise: Rise) -> Rise:
        return Rise(round(rise.time_s + assembled.offset_s, 3), rise.ratio)

    return Unguided(
        processed.unguided_p and moved(processed.unguided_p),
        [moved(each) for each in processed.onsets],
        max(each.raw_peak_m_s2 for each in assembled.raw.values()),
        processed.unguided_s_lag_s,
    )


def _waveforms(job: RecordJob, processed: ProcessedRecord, offset_s: float) -> dict[str, Waveform]:
    waveforms = {}
    for role, samples in usable_motion(job, processed).items():
        own, channel = processed.components[role], job.channels[role]
        name, azimuth_deg = channel.name, channel.azimuth_deg
        if samples is not own.acceleration_m_s2:  # it was set at right angles to h1
            name, azimuth_deg = "H2", ((job.channels["h1"].azimuth_deg or 0) + 90) % 360
        timing = offset_s + processed.offset_s, processed.dt_s
        waveforms[role] = Waveform(
            name, azimuth_deg, *timing, samples, own.highpass_hz, own.lowpass_hz
        )
    return waveforms


def _permanent(
    job: RecordJob, assembled: Assembled, processed: ProcessedRecord
) -> dict[str, Permanent]:
    if any(channel.seismometer for channel in job.channels.values()):
        return dict.fromkeys(assembled.components, Permanent("a seismometer cannot record one"))
    return {
        role: own._replace(offset_s=own.offset_s + assembled.offset_s)
        for role, own in permanent_displacements(assembled.components, processed).items()
    }


def _mask_unusable(measures: Measures, computed: Computed, dt_s: float) -> None:
    """The measures that have no column to say where they can be used."""
    band = computed.band()
    highest_hz = min(band.max_usable_hz or np.inf, 0.4 / dt_s)  # then the anti-alias filter bites
    measures.eas_m_s[(band.min_usable_hz or 0) > EAS_FREQUENCIES_HZ] = np.nan
    measures.eas_m_s[highest_hz < EAS_FREQUENCIES_HZ] = np.nan
    for component, scalars in measures.scalars.items():
        if (computed.band_of(component).max_usable_period_s or np.inf) < HOUSNER_PERIODS_S[1]:
            scalars["housner_cm"] = np.nan


def _findings(job: RecordJob, processed: ProcessedRecord) -> list[Finding]:
    def finding(problem: Problem, prefix: str = "") -> Finding:
        return (rejects if problem.rejects else warns)(problem.code, prefix + problem.message)

    findings = [finding(problem) for problem in processed.problems]
    for role, component in processed.components.items():
        name = job.channels[role].name
        for problem in component.problems:
            if role == "vertical" and problem.rejects:
                findings.append(warns("vertical_dropped", f"no vertical: {problem.message}"))
                if problem.code in CLIPPING_CODES:
                    message = "its vertical is clipped, and the horizontals may be too"
                    findings.append(warns("vertical_clipped", message))
            else:
                findings.append(finding(problem, f"{name}: "))
    if azimuths_deg := _skewed_azimuths(job):
        message = "its horizontals point to {:g}° and {:g}°; h2 was set at right angles to h1"
        findings.append(warns("skewed_horizontals", message.format(*azimuths_deg)))
    return findings


def _check_pair(assembled: Assembled) -> list[Finding]:
    """Faults that each horizontal hides by itself."""
    if not assembled.components.keys() >= {"h1", "h2"}:
        return []
    first, second = (assembled.components[role].acceleration_m_s2 for role in ("h1", "h2"))
    if np.array_equal(first, second):
        return [warns("identical_horizontals", "its two horizontals have the same samples")]
    weak, strong = sorted(assembled.raw[role].raw_peak_m_s2 for role in ("h1", "h2"))
    if not 0 < _UNLIKELY_RATIO * weak < strong:
        return []
    message = (
        f"one horizontal peaks {strong / weak:.3g} times as high as the other: check the gains"
    )
    impossible = strong > _IMPOSSIBLE_RATIO * weak
    return [(rejects if impossible else warns)("uneven_horizontals", message)]


def _skewed_azimuths(job: RecordJob) -> tuple[float, float] | None:
    first, second = (getattr(job.channels.get(role), "azimuth_deg", None) for role in ("h1", "h2"))
    if first is None or second is None or abs((second - first) % 180 - 90) <= _SQUARE_WITHIN_DEG:
        return None
    return first, second
