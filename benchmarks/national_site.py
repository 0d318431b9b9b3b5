"""The CSN's real list of earthquakes and stations on a loopback site, with synthetic waveforms.

Each record is one of Illapel's, shifted, faded and scaled to fit its earthquake and distance.
"""

import csv
import io
import math
import sys
import tarfile
import time
import zipfile
import zlib
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
from measuring import DATA, ROOT

from sismoteca.io.examples import Earthquake, Site
from sismoteca.io.parsing.channels import code_key
from sismoteca.motion.arrivals import expected_shaking
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.units import G_M_S2

sys.path.insert(0, str(ROOT))
from tests.ingest.sources.servers import CsnSite, Reply

ILLAPEL = DATA / "corpus/illapel"
STATIONS = DATA / "tables/sites/chile_stations.csv"
TEMPLATES = ("C01O", "C11O", "C18O", "C22O", "R12M", "V02A", "V17A", "MT09")
_BEFORE_P_S, _AFTER_END_S = 35.0, 60.0


class Template(NamedTuple):
    samples: np.ndarray  # east, north and up, from `_BEFORE_P_S` before P
    dt_s: float
    noise: np.ndarray


def listed(share: float) -> list[tuple[Earthquake, list[Site]]]:
    """Earthquakes at even steps through the list, each with all of its stations."""
    with STATIONS.open() as file:
        places = {
            code_key(row["Station code"]): (float(row["Latitude"]), float(row["Longitude"]))
            for row in csv.DictReader(file)
        }
    found = []
    with (DATA / "tables/catalogs/csn_strong_motion_events.csv").open() as file:
        for number, (date, *values, _, names, _, _, alias) in enumerate(list(csv.reader(file))[1:]):
            if math.floor((number + 1) * share) == math.floor(number * share):
                continue
            quake = Earthquake(
                alias, datetime.fromisoformat(date).replace(tzinfo=UTC), *_numbers(values)
            )
            sites = []
            for name in names.split(";"):
                code = code_key(name).replace(" ", "")[:32]
                # A station that no table has stands near its first earthquake.
                beside = round(quake.latitude + len(places) % 7 / 10, 3), quake.longitude + 0.5
                sites.append(Site(code, *places.setdefault(code, beside), 0))
            found.append((quake, sites))
    return found


class NationalSite(CsnSite):
    """Makes each zip when it is asked for, and counts the time that this takes."""

    def __init__(self) -> None:
        super().__init__()
        self.templates = [_template(code) for code in TEMPLATES]
        self.busy_s, self.n_samples = 0.0, 0

    def add(self, quake: Earthquake, sites: list[Site]) -> None:
        self.records[self.plant(quake)] = {site.code: site for site in sites}

    def answer(self, request):
        started = time.perf_counter()
        self.requests.clear()
        match request.path.split("/")[1:]:
            case ["write", key, code]:
                reply = Reply(200, self._zip(self.events[key], self.records[key][code]))
            case _:
                reply = super().answer(request)
        self.busy_s += time.perf_counter() - started
        return reply

    def _zip(self, quake: Earthquake, site: Site) -> bytes:
        generator = np.random.default_rng(zlib.crc32(f"{quake.alias}{site.code}".encode()))
        template = self.templates[generator.integers(len(self.templates))]
        repi_km = rough_distance_km(quake.latitude, quake.longitude, *site[1:3])
        expected = expected_shaking(quake.mw, repi_km, quake.depth_km)
        length_s = expected.end_s - expected.p_s
        after_p_s = np.arange(-_BEFORE_P_S, length_s + _AFTER_END_S, template.dt_s)
        shaking = np.zeros((3, len(after_p_s)))
        shaking[:, : template.samples.shape[1]] = template.samples[:, : len(after_p_s)]
        shaking *= 1 / (1 + (np.maximum(after_p_s, 0) / (0.45 * length_s)) ** 8)
        peak_m_s2 = min(expected.pga_g * generator.lognormal(0.5, 0.5), 1.0) * G_M_S2
        samples = shaking * peak_m_s2 / np.abs(shaking[:2]).max()
        samples += np.array([np.resize(each, len(after_p_s)) for each in template.noise])
        start = quake.time + timedelta(seconds=round(expected.p_s - _BEFORE_P_S, 2))
        self.n_samples += samples.size
        with zipfile.ZipFile(file := io.BytesIO(), "w") as container:
            for channel, own in zip(("HNE", "HNN", "HNZ"), samples, strict=True):
                header = (
                    f"# Tiempo de Origen: {start:%Y-%m-%dT%H:%M:%S.%f}Z\n"
                    f"# Tasa de muestreo: {1 / template.dt_s:.1f} muestras/seg\n"
                    f"# Numero total de muestras: {len(own)}\n"
                    f"# Estacion: {site.code} Componente: {channel}\n"
                    f"# Latitud: {site.latitude} Longitud: {site.longitude:.4f}\n"
                    "# Unidades: m/seg/seg\n# Sintetico: si\n"
                )
                name = f"{start:%Y%m%d-%H%M%S}-{site.code}-{channel}.txt"
                container.writestr(name, header.encode() + _as_text(own))
        return file.getvalue()


def _numbers(values: list[str]) -> list[float]:
    """A few old entries have only a date. They are put near Arica, where most were recorded."""
    stand_ins = -19.0, -70.0, 30.0, 4.5
    return [float(value or other) for value, other in zip(values, stand_ins, strict=True)]


def _template(code: str) -> Template:
    with (ILLAPEL / "analysts.csv").open() as file:
        [p_s] = (float(row["p_pick_s"]) for row in csv.DictReader(file) if row["station"] == code)
    with tarfile.open(ILLAPEL / f"records/{code}.tar.xz") as container:
        texts = {
            each.name: container.extractfile(each).read() for each in container if each.isfile()
        }
    lines = [texts[name].splitlines() for name in sorted(texts)]
    dt_s = 1 / float(lines[0][1].split()[4])
    samples = np.array([np.array([x for x in own if x[:1] != b"#"], float) for own in lines])
    first, last = round((p_s - _BEFORE_P_S) / dt_s), round((p_s - 3) / dt_s)
    samples -= samples[:, first:last].mean(axis=1, keepdims=True)
    # A tenth, as at the quiet stations that record small earthquakes.
    return Template(samples[:, first:], dt_s, samples[:, first:last] / 10)


def _as_text(samples: np.ndarray) -> bytes:
    """As "%.6e" writes them, a line each, but ten times as fast."""
    size = np.maximum(np.abs(samples), 1e-30)
    exponent = np.floor(np.log10(size)).astype(int)
    digits = np.minimum(np.rint(size / 10.0 ** (exponent - 6)), 9_999_999).astype(np.int32)
    text = np.tile(np.frombuffer(b"-0.000000e-00\n", np.uint8), (len(samples), 1))
    for place in (8, 7, 6, 5, 4, 3, 1):
        digits, text[:, place] = digits // 10, digits % 10 + 48
    text[:, 11], text[:, 12] = abs(exponent) // 10 + 48, abs(exponent) % 10 + 48
    text[exponent >= 0, 10] = ord("+")
    text[samples >= 0, 0] = 0
    return text.tobytes().replace(b"\0", b"")
