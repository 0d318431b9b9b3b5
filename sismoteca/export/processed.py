"""One record, processed and measured with no archive, laid out as the archive's views are."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sismoteca.ingest.derive.records.computing import Computed, compute
from sismoteca.ingest.derive.records.findings import verdict
from sismoteca.ingest.unarchived import Planned
from sismoteca.io.writers.obspy_layouts import to_stream
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.fourier import EAS_FREQUENCIES_HZ, FOURIER_FREQUENCIES_HZ
from sismoteca.motion.kappa import Kappa
from sismoteca.motion.periods import NGA_PERIODS_S

if TYPE_CHECKING:
    from obspy import Stream


@dataclass(frozen=True)
class Processed:
    """Each table has the columns of the view of its name. Without a verdict of `accepted`, the
    measures are empty."""

    record: pd.Series
    channels: pd.DataFrame = field(repr=False)
    stream: "Stream" = field(repr=False)
    measures: pd.DataFrame = field(repr=False)
    spectra: pd.DataFrame = field(repr=False)
    fourier_spectra: pd.DataFrame = field(repr=False)
    permanent_displacements: pd.DataFrame = field(repr=False)


def processed_record(planned: Planned) -> Processed:
    computed = compute((planned.job, planned.files))
    judged = verdict(planned.findings + computed.findings, computed.measures is not None)
    kappa = computed.kappa._asdict() if computed.kappa else dict.fromkeys(Kappa._fields)
    record = judged._asdict() | computed.picks._asdict() | computed.band()._asdict() | kappa
    record["band_limit"] = computed.band_limit
    channels = [
        {"component": role, "channel": planned.job.channels[role].name}
        | own.whole._asdict()
        | own.band._asdict()
        | {"corner_source": own.corner_source}
        for role, own in computed.channels.items()
    ]
    measures = computed.measures if judged.status == "accepted" else None
    scalars = measures.scalars if measures else {}
    permanent = [
        (role, planned.job.channels[role].azimuth_deg, p.displacement_cm, p.error_cm, p.reason)
        for role, p in computed.permanent.items()
        if measures
    ]
    return Processed(
        pd.Series(record),
        pd.DataFrame(channels),
        _stream(planned, computed),
        pd.DataFrame.from_dict(scalars, "index").rename_axis("component"),
        _spectra(computed if measures else Computed([])),
        _fourier_spectra(computed if measures else Computed([])),
        pd.DataFrame(
            permanent, columns=["component", "azimuth_deg", "displacement_cm", "error_cm", "reason"]
        ),
    )


def _stream(planned: Planned, computed: Computed) -> "Stream":
    first, trace = next(iter(computed.waveforms.values()), None), planned.traces[0]
    header = Header(
        dt_s=first.dt_s if first else trace.dt_s,
        start_time=first and trace.start_time and trace.start_time + timedelta(0, first.offset_s),
        synthetic=trace.synthetic,
        network=trace.network,
        station=trace.station,
        location=trace.location,
        latitude=trace.latitude,
        longitude=trace.longitude,
    )
    channels = [
        Channel(
            *(w.channel, w.acceleration_m_s2, w.azimuth_deg, role == "vertical"),
            *computed.channels[role].band,
        )
        for role, w in computed.waveforms.items()
    ]
    return to_stream(header, channels)


def _spectra(computed: Computed) -> pd.DataFrame:
    rows = []
    for (component, damping), psa_g in (
        computed.measures.psa_g if computed.measures else {}
    ).items():
        longest_s = computed.band_of(component).max_usable_period_s or np.inf
        rows += [
            (component, damping, period_s, value, period_s <= longest_s)
            for period_s, value in zip(NGA_PERIODS_S, psa_g, strict=True)
        ]
    return pd.DataFrame(rows, columns=["component", "damping", "period_s", "psa_g", "usable"])


def _fourier_spectra(computed: Computed) -> pd.DataFrame:
    rows, measures = [], computed.measures
    spectra = measures.fourier_m_s | {"eas": measures.eas_m_s} if measures else {}
    for component, amplitudes in spectra.items():
        band = computed.band_of(component)
        low_hz, high_hz = band.min_usable_hz or 0, band.max_usable_hz or np.inf
        grid_hz = EAS_FREQUENCIES_HZ if component == "eas" else FOURIER_FREQUENCIES_HZ
        rows += [
            (component, frequency_hz, value, low_hz <= frequency_hz <= high_hz)
            for frequency_hz, value in zip(grid_hz, amplitudes, strict=True)
            if np.isfinite(value)
        ]
    return pd.DataFrame(rows, columns=["component", "frequency_hz", "amplitude_m_s", "usable"])
