"""A small made-up data set in the CSN text format, for the demo. Every file says that it is."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sismoteca.motion.arrivals import Shaking, expected_shaking
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.units import G_M_S2, Array

DT_S = 0.01
_NOISE_M_S2 = 2e-4
_BEFORE_P_S = 40.0


class Earthquake(NamedTuple):
    alias: str
    time: datetime
    latitude: float
    longitude: float
    depth_km: float
    mw: float


class Site(NamedTuple):
    code: str
    latitude: float
    longitude: float
    vs30_m_s: float


EARTHQUAKES = [
    Earthquake("synthetic-1", datetime(2001, 1, 1, 6, 0, tzinfo=UTC), -33.12, -72.05, 28, 7.2),
    Earthquake("synthetic-2", datetime(2001, 1, 1, 9, 30, tzinfo=UTC), -32.86, -71.93, 24, 6.1),
]
SITES = [
    Site("SYN1", -33.041, -71.612, 920),
    Site("SYN2", -33.452, -70.663, 540),
    Site("SYN3", -32.447, -71.231, 310),
]


# The demo has enough more for a fit and a suite, and one clock that is wrong.
_DEMO_EARTHQUAKES = [
    *EARTHQUAKES,
    Earthquake("synthetic-3", datetime(2002, 3, 9, 2, 15, tzinfo=UTC), -32.41, -71.84, 27, 6.7),
    Earthquake("synthetic-4", datetime(2003, 7, 2, 18, 40, tzinfo=UTC), -33.58, -71.98, 30, 5.6),
    Earthquake("synthetic-5", datetime(2004, 5, 20, 11, 5, tzinfo=UTC), -33.35, -72.21, 22, 7.0),
]
_DEMO_SITES = [*SITES, Site("SYN4", -33.613, -71.605, 420)]


def write_examples(folder: Path, earthquakes: list[Earthquake] = EARTHQUAKES) -> None:
    """Each earthquake at three stations, with their event and station tables."""
    _write_tables(folder, earthquakes, SITES)
    generator = np.random.default_rng(1)
    for earthquake in earthquakes:
        for site in SITES:
            _write_record(folder, site, *make_record(earthquake, site, generator))


def write_demo(folder: Path) -> None:
    """Five earthquakes at four stations, with scatter. One record's clock is 9 s ahead."""
    _write_tables(folder, _DEMO_EARTHQUAKES, _DEMO_SITES)
    generator = np.random.default_rng(1)
    for earthquake in _DEMO_EARTHQUAKES:
        ln_event_term = generator.normal(0, 0.35)
        for site in _DEMO_SITES:
            start, channels = make_record(earthquake, site, generator)
            factor = generator.lognormal(ln_event_term, 0.25)
            start += timedelta(
                seconds=9 * ((earthquake.alias, site.code) == ("synthetic-3", "SYN4"))
            )
            _write_record(folder, site, start, {name: factor * x for name, x in channels.items()})


def _write_tables(folder: Path, earthquakes: list[Earthquake], sites: list[Site]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "synthetic_events.csv").write_text(event_table(earthquakes))
    (folder / "synthetic_stations.csv").write_text(station_table(sites))


def _write_record(folder: Path, site: Site, start: datetime, channels: dict[str, Array]) -> None:
    for channel, samples in channels.items():
        name = f"{start:%Y%m%d-%H%M%S}-{site.code}-{channel}.txt"
        (folder / name).write_text(_csn_text(site, channel, start, samples))


def event_table(earthquakes: list[Earthquake], *, synthetic: bool = True) -> str:
    rows = [
        f"{e.alias},{e.time.isoformat()},{e.latitude},{e.longitude},{e.depth_km},{e.mw},{synthetic}"
        for e in earthquakes
    ]
    return "\n".join(["event_id,time,latitude,longitude,depth_km,mw,synthetic", *rows, ""])


def station_table(sites: list[Site]) -> str:
    rows = [",".join(map(str, site)) for site in sites]
    return "\n".join(["station,latitude,longitude,vs30_m_s", *rows, ""])


def make_record(
    earthquake: Earthquake, site: Site, generator: np.random.Generator
) -> tuple[datetime, dict[str, Array]]:
    """The first sample's time, and three channels of shaped noise in m/s²."""
    repi_km = rough_distance_km(earthquake.latitude, earthquake.longitude, *site[1:3])
    shaking = expected_shaking(earthquake.mw, repi_km, earthquake.depth_km)
    start_s = round(shaking.p_s - _BEFORE_P_S)
    times_s = np.arange(start_s, shaking.end_s + 30, DT_S)
    peak_m_s2 = shaking.pga_g * G_M_S2 * (760 / site.vs30_m_s) ** 0.4
    channels = {}
    for channel, p_share, s_share in (("HNN", 0.15, 1), ("HNE", 0.15, 1), ("HNZ", 0.3, 0.6)):
        envelope = _envelope(times_s, shaking, p_share, s_share)
        motion = _coloured(envelope * generator.standard_normal(len(times_s)), earthquake.mw)
        noise = _NOISE_M_S2 * generator.standard_normal(len(times_s))
        channels[channel] = motion * s_share * peak_m_s2 / np.abs(motion).max() + noise
    return earthquake.time + timedelta(seconds=start_s), channels


def _envelope(times_s: Array, shaking: Shaking, p_share: float, s_share: float) -> Array:
    rise_s = (shaking.end_s - shaking.s_s) / 12
    after_p, after_s = (np.maximum(times_s - each, 0) for each in (shaking.p_s, shaking.s_s))
    p_waves = (1 - np.exp(-after_p / 0.2)) * np.exp(-after_p / (3 * rise_s))
    return p_share * p_waves + s_share * after_s / rise_s * np.exp(1 - after_s / rise_s)


def _coloured(samples: Array, mw: float) -> Array:
    """A causal filter with Brune's corner below and a gentle fall above 8 Hz."""
    length = 2 * len(samples)
    laplace = 1j * np.fft.rfftfreq(length, DT_S)
    corner_hz = 10 ** (2.6 - 0.5 * mw)
    gain = (laplace / (laplace + corner_hz)) ** 2 / (1 + laplace / 8) ** 3
    return np.fft.irfft(np.fft.rfft(samples, length) * gain)[: len(samples)]


def _csn_text(site: Site, channel: str, start: datetime, samples: Array) -> str:
    header = f"""\
# Tiempo de Origen: {start:%Y-%m-%dT%H:%M:%S.%f}Z
# Tasa de muestreo: {1 / DT_S:.1f} muestras/seg
# Numero total de muestras: {len(samples)}
# Estacion: {site.code} Componente: {channel}
# Latitud: {site.latitude} Longitud: {site.longitude}
# Unidades: m/seg/seg
# Sintetico: si
"""
    return header + "".join(f"{sample:.6e}\n" for sample in samples)
