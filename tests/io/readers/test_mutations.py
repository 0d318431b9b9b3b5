"""No damage to a valid file makes `read_file` hang or raise anything but BadFile.

A new format joins by adding a line to SAMPLES.
"""

import faulthandler
import os
import random
import re

import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.in_memory import traces_in
from sismoteca.io.readers import read_file
from sismoteca.io.readers.records.python_traces import pack
from sismoteca.io.writers.asdf import asdf_file
from sismoteca.io.writers.waveforms import Channel, Header
from tests.io import samples, samples_catalogues, samples_latin, samples_peers, samples_world

WAVE = samples.wave(30)
SAMPLES = {
    "csn_text": lambda: samples.csn_text(WAVE),
    "cosmos": lambda: samples_world.cosmos(WAVE),
    "cosmos/counts": lambda: samples_world.cosmos(WAVE, unit="counts(50)", reals={22: 1, 42: 2}),
    "csmip": lambda: samples_world.csmip(WAVE, channels=["Up"]),
    "csmip/pairs": lambda: samples_world.csmip(WAVE[:3], times_s=[0, 0.01, 0.03], channels=["Up"]),
    "csmip/v2": lambda: samples_world.csmip(WAVE, volume=2, channels=["Up"]),
    "esm": lambda: samples_world.esm(WAVE),
    "geonet": lambda: samples_world.geonet(WAVE * 100, corrected=True),
    "itaca_resorce": lambda: samples_world.resorce(WAVE),
    "kinemetrics_evt": lambda: samples_world.evt(WAVE * 1e5),
    "knet": lambda: samples_world.knet(WAVE * 1e5),
    "resorce_metadata": samples_world.resorce_metadata,
    "smc": lambda: samples_world.smc(WAVE),
    "smc/uneven": lambda: samples_world.smc(WAVE[:3], times_s=[0, 0.01, 0.03]),
    "event_json": samples.event_json,
    "event_json/usgs": samples.usgs_geojson,
    "miniseed": lambda: samples.miniseed(samples.wave(300, 4e5)),
    "miniseed/float": lambda: samples.miniseed(WAVE, encoding="FLOAT32"),
    "peer_at2": lambda: samples.at2(WAVE),
    "peer_at2/old": lambda: samples.at2(WAVE, old_header=True),
    "python_traces": lambda: pack(traces_in(WAVE, Flags(dt=0.01))),
    "renadic": lambda: samples.renadic({"L": WAVE}),
    "sac": lambda: samples.sac(WAVE, o=-10, evla=-23.3, evlo=-68.5, evdp=112, mag=6.9),
    "sac_pz": samples.sac_pz,
    "stationxml": lambda: samples.stationxml(channels={"HNE": (90, 0)}),
    "table/events": lambda: (
        b"Sismos\nid,Fecha,Hora (UTC-3),Lat,Lon,Prof,Magnitud,rumbo,manteo,rake,updated\n"
        b'1,27/02/2010,03:34:08,-36.29,"73 14 W",30 km,8.8 Mw,19,18,116,2017-04-13\n'
        b"2,16/09/2015,19:54,-31.55,-71.86,11.1,8.4,7,19,109,2017-04-13T22:24Z\n"
    ),
    "table/split times": lambda: (
        b"year,month,day,hour,minute,second,lat,lon,mw\n2010,2,27,6,34,12.97,-36.2,-72.8,8.8\n"
    ),
    "table/stations": lambda: (
        b"red;estacion;lat;lon;altura;desde;hasta;vs30;T0\n"
        b"C1;T01A;-33,5;-70,5;750;2014;16/09/2015;450;0,25\n"
    ),
}
AXES = {"EW": WAVE, "NS": -WAVE}
LONG = samples.wave(60)
SAMPLES |= {
    "cismid": lambda: samples_latin.cismid(AXES, comments="FILTERED 0.1-25 Hz"),
    "renac": lambda: samples_latin.renac(WAVE),
    "sgc": lambda: samples_latin.sgc(AXES),
    "unam_asa": lambda: samples_latin.asa([("V", WAVE[:20]), ("N00E", WAVE)]),
    "plain_columns": lambda: samples_latin.columns(
        WAVE, WAVE, WAVE, above=samples_latin.EXPORT_HEADER
    ),
    "plain_columns/bare": lambda: samples_latin.columns(LONG, LONG, dt_s=None, above=["# dt: .01"]),
    "plain_columns/unnamed": lambda: samples_latin.columns(LONG, delimiter=" "),
    "fdsn_event_text": samples_catalogues.fdsn_events,
    "fdsn_station_text": samples_catalogues.fdsn_stations,
    "fdsn_station_text/channels": samples_catalogues.fdsn_channels,
    "gcmt_ndk": samples_catalogues.ndk,
    "isf": samples_catalogues.isf,
    "quakeml": lambda: samples_catalogues.quakeml(samples_catalogues.quakeml_event()),
}
COUNTS = samples.wave(300, 4e5).astype("i4")
SAMPLES |= {
    "afad": lambda: samples_peers.afad(WAVE),
    "asdf": lambda: samples_peers.workspace({("HNE", "unprocessed"): COUNTS}),
    "asdf/ours": lambda: asdf_file([(Header(dt_s=0.01, vs30_m_s=500), [Channel("L", WAVE)])]),
    "bhrc": lambda: samples_peers.bhrc(WAVE, "L"),
    "cwa": lambda: samples_peers.cwa(WAVE),
    "miniseed/3": lambda: samples_peers.miniseed3(COUNTS),
    "nordic": samples_peers.nordic,
    "seed/dataless": lambda: samples_peers.of_obspy("xseed/UP_BACU_HH.dataless"),
    "seed/full": lambda: samples_peers.of_obspy("xseed/arclink_full.seed"),
    "seed/resp": samples_peers.resp,
    "seiscomp": lambda: samples_peers.of_obspy("seiscomp/zero_poles_and_zeros.sc3ml"),
    "seiscomp/arclink": lambda: samples_peers.of_obspy("arclink/arclink_afc.xml"),
    "seiscomp/events": lambda: samples_peers.of_obspy("seiscomp/qml-example-1.2-RC3.sc3ml"),
    "siberrisk": lambda: samples_peers.siberrisk(WAVE),
    "siberrisk/compressed": lambda: samples_peers.siberrisk(WAVE, compressed=True),
    "usc": lambda: samples_peers.usc(WAVE),
    "usc/2": lambda: samples_peers.usc(WAVE, volume=2),
}
MUTATIONS = int(os.environ.get("SISMOTECA_TEST_MUTATIONS", 400))
HANG_S = 300  # not a measure of speed: a sample's mutations take a fraction of a second
ODD_VALUES = [
    *b"0 -1 60 1e308 -1e308 1e999 1e-320 nan inf null [] {} - . , \xff \0 \xc2\xb2".split(),
    *(b"", b" ", b"\n", b"9" * 20, b"9" * 5000, b" " * 5000, b"\\ud800"),
]
ODD_WORDS = [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\x7f\x7f", b"\0\0\x80\x7f", b"\1\0\0\0"]


def mutated(data, rng):
    at = rng.randrange(len(data) + 1)
    if rng.random() < 0.5:
        at = at % 640 % (64 if rng.random() < 0.3 else 640)  # headers hold most of the logic
    lines = data.splitlines(keepends=True) or [b""]
    line = rng.randrange(len(lines))
    numbers = list(re.finditer(rb"-?\d[\d.]*", data))
    match rng.randrange(8):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + data[at + rng.randint(1, 40) :]
        case 2:
            return data[:at] + rng.choice(ODD_VALUES) + data[at:]
        case 3:
            return data[: at // 4 * 4] + rng.choice(ODD_WORDS) + data[at // 4 * 4 + 4 :]
        case 4:
            lines[line] *= rng.choice([0, 2])
            return b"".join(lines)
        case 5 | 6 if numbers:
            number = rng.choice(numbers[: rng.choice([30, None])])
            return data[: number.start()] + rng.choice(ODD_VALUES) + data[number.end() :]
    return data[:at] + rng.randbytes(1) + data[at + 1 :]


@pytest.fixture
def watchdog():
    """Ends the run with a traceback, even from inside a regular expression or a C library."""
    faulthandler.dump_traceback_later(HANG_S, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_by_name(name, watchdog):
    valid = SAMPLES[name]()
    assert read_file(SourceFile("valid", valid))[0] == name.partition("/")[0]
    for seed in range(MUTATIONS):
        rng, data = random.Random(f"{name} {seed}"), valid
        for _ in range(rng.randint(1, 3)):
            data = mutated(data, rng)
        try:
            read_file(SourceFile("damaged", data))
        except BadFile as error:
            assert str(error).startswith("damaged: ")
        except Exception as error:
            error.add_note(f"mutation {seed} of {name}")
            raise
