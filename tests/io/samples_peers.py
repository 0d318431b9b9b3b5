"""Writers of small files in the formats of other programs and of further networks."""

import io
import json
from pathlib import Path

import h5py
import numpy as np
import obspy
import pymseed
from scipy.io import savemat

from tests.io import samples, samples_catalogues
from tests.io.samples_world import _file, _peak, _rows

START_NS = 1_591_169_734_000_000_000  # 2020-06-03T07:35:34Z


def of_obspy(path):
    """One of the examples that are installed with ObsPy, as "xseed/RESP.BW.FURT..EHZ"."""
    package, name = path.split("/")
    return (Path(obspy.__file__).parent / "io" / package / "tests" / "data" / name).read_bytes()


def cwa(gal, zone="(GMT+08)", sequence="U(+); N(+); E(+)"):
    """The three columns are 1, 2 and 3 times the samples."""
    header = f"""#Earthquake Information
#Origin Time{zone}: 2018/02/07-02:50:42
#EpicenterLongitude(E): 121.69
#EpicenterLatitude(N): 24.14
#Depth(km): 10.0
#Magnitude(Ml): 6.0

#StationCode: TST
#StationLongitude(E): 120.857
#StationLatitude(N): 22.381
#StartTime{zone}: 2018/02/07-02:50:29.000
#RecordLength(sec): {len(gal) / 50:g}
#SampleRate(Hz): 50
#AmplitudeUnit:  gal. DCoffset(corr)
#AmplitudeMAX. U: {gal.max():8.3f}~ {gal.min():8.3f}
#DataSequence: Time {sequence}"""
    table = np.column_stack([np.arange(len(gal)) / 50, gal, 2 * gal, 3 * gal])
    return _file([header, *_rows(table.ravel(), 4, "10.3f")])


def afad(gal):
    header = f"""STRONG GROUND MOTION RECORDS OF TURKIYE
PLACE                   : MUĞLA DENEME
EARTHQUAKE DATE         : 2017/07/02 22:31:09 (GMT)
EPICENTER COORDINATES   : 36.91980N-27.44350E
EARTHQUAKE DEPTH (km)   : 19.44
EARTHQUAKE MAGNITUDE    : 6.5 Mw
STATION ID              : 0901
STATION COORDINATES     : 37.87470N-27.59223E
RECORD TIME             : 02/07/2017 22:30:58.000000 (GMT)
NUMBER OF DATA          : {len(gal)}
SAMPLING INTERVAL (sec) : 0.01
RAW PGA VALUES (gal)    : (N-S) {abs(_peak(gal)):.6f}
       N-S          E-W          U-D"""
    rows = _rows(np.column_stack([gal, 2 * gal, 3 * gal]).ravel(), 3, "13.6f")
    return "\n".join([header, *rows, ""]).encode("cp1254")


def bhrc(tenths_g, channels="LVT"):
    lines = []
    for number, channel in enumerate(channels, 1):
        lines += [
            *(
                "* VOL1DS FILE:  1234/01",
                "Inst Type = SSA-2",
                "Origin Time : 2012/08/11   12:23:16",
            ),
            *("", channel, "", f"COMP {channel}{number}"),
            "Test Abad    Station   37.734 N 47.801 E   Altitude 2026m   Azimuth L 50    T 140",
            "Epicenter 38.520 N 46.860 E   FD 12 Km mb5.9   Ms      Mw6.1   M    ML   (BHRC   )",
            "INSTR PERIOD =  .020 SEC   DAMPING =  .640",
            f"NO. OF POINTS = {len(tenths_g):6}      DURATION = {len(tenths_g) / 200:7.3f}",
            *("UNITS ARE SECONDS AND G/10", "", *["    0"] * 14),
            *_rows(tenths_g, 10, "13.5E"),
            "/&",
        ]
    return _file(lines)


def usc(values, *, volume=1, component="S05W", hemisphere="W"):
    """Volume I in g/10, every 0.005 s; Volume II in cm/s²."""
    text = [
        *("TEST HILLS EARTHQUAKE", "JAN 17, 1994 -0430 PST", "IBB102  94.170.0 N"),
        f"STATION USC# 0099   34 06 36N, 118 22 48{hemisphere}",
        *("1 TEST AVE., LOS ANGELES, CA", f"COMP {component}", "TEST HILLS EARTHQUAKE"),
        "EPICENTER -   34 12 48N, 118 32 13W",
        "INSTR PERIOD =  .037 SEC  DAMPING =   .568",
        *(f"NO. OF POINTS = {len(values):6}", "UNITS ARE SEC AND G/10", "RMS"),
    ]
    lines = ["FILE     0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:"]
    lines += [f"{line:72}{len(line)}" for line in text]
    integers = _rows([0] * 100, 16, "5d")
    reals = [6.7 if place == 12 else 0 for place in range(1, 50 * volume + 1)]
    if volume == 1:
        pairs = np.column_stack([0.005 * np.arange(len(values)), values]).ravel()
        rows = [f" {row}" for row in _rows(pairs, 10, "7.3f")]
        return _file([*lines, *integers, *_rows(reals, 8, "10.3f"), *rows])
    lines = ["CORRECTED ACCELEROGRAM  IIBB102", *lines]
    lines += ["ACCELEROGRAM IS BAND-PASS FILTERED BETWEEN  .225- .325 AND 25.00-27.00 HZ.", "", ""]
    lines += [f"PEAK ACCELERATION = {_peak(values):11.5f}  CMS/SEC/SEC", *[""] * 7]
    lines += integers + _rows(reals, 8, "10.3f")
    for name, unit in ("ACC", "CM/SEC/SEC"), ("VEL", "CM/SEC"):
        lines += [
            f"{len(values):6} POINTS OF {name} DATA EQUALLY SPACED AT .020 SEC.  IN UNITS {unit}"
        ]
        lines += _rows(values, 8, "10.3f")
    return _file(lines)


def siberrisk(m_s2, *, compressed=False, **changes):
    station = {"starttime": "2021-01-10T03:00:08", "magnitude": 6.8, "depth": 40.0, "dt": 0.01}
    station |= {"hypocenter_lon": -71.4, "hypocenter_lat": -33.2, "station_name": "Viña"}
    station |= {"station_code": "TST1", "station_lon": -71.0, "station_lat": -33.0, "vs30": np.nan}
    for number, channel in enumerate(("HNN", "HNE", "HNZ"), 1):
        station |= {f"component_{number}": channel, f"acc_uncorrected_{number}": number * m_s2}
        station |= {f"acc_filtered_{number}": np.empty(0)}
    variables = {"event_id": "20210110_6.8M_33.20S_71.40W_40.0KM", "st00": station | changes}
    savemat(out := io.BytesIO(), variables, do_compression=compressed)
    return out.getvalue()


def miniseed3(counts, channel="H_N_E"):
    record = pymseed.MS3Record(reclen=256, encoding=pymseed.DataEncoding.STEIM2)
    record.sourceid, record.starttime, record.samprate = f"FDSN:XX_TST1__{channel}", START_NS, 100
    return b"".join(record.generate(np.asarray(counts, np.int32), "i"))


def workspace(waveforms, *, provenance=None, inventory=None, standard=None):
    """As gmprocess lays one out. `waveforms` maps (channel, label) to samples."""

    def add(path, text):
        root.create_dataset(path, data=np.frombuffer(text, np.int8))

    with h5py.File(out := io.BytesIO(), "w") as root:
        root.attrs.update(file_format=np.bytes_("ASDF"), file_format_version=np.bytes_("1.0.3"))
        add("QuakeML", samples_catalogues.quakeml(samples_catalogues.quakeml_event()))
        add("Waveforms/XX.TST1/StationXML", inventory or samples.stationxml())
        add("AuxiliaryData/gmprocess_version/version", b"2.8.0")
        for (channel, label), values in waveforms.items():
            seed_id, tag = f"XX.TST1.--.{channel}", f"test1_{label}"
            name = f"Waveforms/XX.TST1/{seed_id}__2020-06-03T07:35:34__2020-06-03T07:36:34__{tag}"
            root.create_dataset(name, data=values).attrs.update(
                starttime=START_NS, sampling_rate=100.0, event_id=np.bytes_("test1")
            )
            if steps := (provenance or {}).get(label):
                activities = "".join(f"<prov:activity>{step}</prov:activity>" for step in steps)
                add(
                    f"Provenance/{seed_id}_{tag}",
                    f"<prov:document>{activities}</prov:document>".encode(),
                )
            path = f"AuxiliaryData/StreamSupplementalStats/XX.TST1/{seed_id[:-1]}_{tag}"
            if standard and path not in root:
                add(path, json.dumps({"standard": standard}).encode())
    return out.getvalue()


def resp(gain="4.00000E+05"):
    lines = [
        "B050F03 Station: TST1",
        "B050F16 Network: XX",
        "B052F03 Location: ??",
        "B052F04 Channel: HNE",
        "B052F22 Start date: 2000,001",
        "B052F23 End date: No Ending Time",
        "B053F03 Transfer function type: A [Laplace Transform (Rad/sec)]",
        "B053F04 Stage sequence number: 1",
        "B053F05 Response in units lookup: M/S**2 - Acceleration",
        "B053F06 Response out units lookup: COUNTS - Digital Counts",
        "B053F07 A0 normalization factor: 1000",
        "B053F08 Normalization frequency: 1",
        "B053F09 Number of zeroes: 0",
        "B053F14 Number of poles: 1",
        "B053F15-18 0 -1.0E+03 0.0E+00 0.0E+00 0.0E+00",
    ]
    for stage in 1, 0:
        lines += ["#", f"B058F03 Stage sequence number: {stage}", f"B058F04 Gain: {gain}"]
        lines += ["B058F05 Frequency of gain: 1.0E+00 HZ", "B058F06 Number of calibrations: 0"]
    return _file(lines)


def nordic(*, kind=" ", minute=45):
    lines = {
        "1": f" 2021  1 3 03{minute:02} 23.9 L{kind}-33.109 -71.402 13.9  GUC 17 .60"
        " 5.2LGUC 5.4WGUC",
        "F": f"{10:10.1f}{20:10.1f}{95:10.1f}",
        "I": f" ACTION:NEW 21-01-03 13:39 OP:TST  STATUS:               ID:2021010303{minute:02}23",
        "7": " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ",
        " ": " TST1 SZ IP        not a time",
    }
    return _file([*(f"{text:79}{line_type}" for line_type, text in lines.items()), ""])
