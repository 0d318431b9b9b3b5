"""Writers of small files in the formats of Europe, Japan, New Zealand and the United States.

Samples are given in the unit of the format. Each writer returns the file's bytes.
"""

import struct

import numpy as np


def _rows(values, per_line, form):
    fields = [format(value, form) for value in values]
    return ["".join(fields[at : at + per_line]) for at in range(0, len(fields), per_line)]


def _numbered(size, undefined, values):
    return [values.get(place, undefined) for place in range(1, size + 1)]


def _file(lines):
    return ("\n".join(lines) + "\n").encode()


def _peak(samples):
    return samples[np.abs(samples).argmax()]


def esm(cm_s2, changes=None):
    """`changes` sets header keys, or removes those given as None."""
    header = {
        "EVENT_NAME": "TEST VALLEY",
        "EVENT_ID": "XX-2016-0001",
        "EVENT_DATE_YYYYMMDD": "20160203",
        "EVENT_TIME_HHMMSS": "013632",
        "EVENT_LATITUDE_DEGREE": "42.7000",
        "EVENT_LONGITUDE_DEGREE": "13.2300",
        "EVENT_DEPTH_KM": "8.1",
        "HYPOCENTER_REFERENCE": "ISIDe",
        "MAGNITUDE_W": "6.0",
        "MAGNITUDE_L": "",
        "NETWORK": "IT",
        "STATION_CODE": "TST",
        "STATION_LATITUDE_DEGREE": "42.632500",
        "STATION_LONGITUDE_DEGREE": "13.286600",
        "VS30_M/S": "",
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": "20160203_013622.125",
        "SAMPLING_INTERVAL_S": "0.005000",
        "NDATA": len(cm_s2),
        "STREAM": "HGE",
        "UNITS": "cm/s^2",
        "PGA_CM/S^2": f"{_peak(cm_s2):.6f}",
        "FILTER_TYPE": "",
        "LOW_CUT_FREQUENCY_HZ": "",
        "HIGH_CUT_FREQUENCY_HZ": "",
        "DATA_TYPE": "ACCELERATION",
        "PROCESSING": "none",
        "USER1": "",
    } | (changes or {})
    lines = [f"{key}: {value}" for key, value in header.items() if value is not None]
    return _file(lines + _rows(cm_s2, 1, ".6f"))


def resorce(m_s2, orientation="NS", series="Accelaration time series in m/s/s"):
    header = {
        "Event Date & Time": "2012-05-20 02:03:52",
        "Station Code / Name": "9001 / Test Town, Italy",
        "Network": "Test network",
        "Orientation": orientation,
        "Processing Info": "Acausal Butterworth bandpass filtering",
        "Filter Cut-off Frequency (Hz)": "0.080 - 30.000",
        "Time Increment (s)": "0.005",
        "Number of Data": len(m_s2),
        "PGA (m/s/s)": f"{abs(_peak(m_s2)):.7E}",
    }
    lines = [f"{label:30}: {value}" for label, value in header.items()]
    return _file([*lines, series, *_rows(m_s2, 5, "14.7E")])


def resorce_metadata():
    return (
        b"event.ev_sourcedb.shortname,event.unid,event.datetime,event.name,event.latitude,"
        b"event.longitude,event.focaldepth,event.strike1,event.dip1,event.slip1,event.pref_mag,"
        b"event.pref_mag_type,event.magnitudes/0.magtype,event.magnitudes/0.value,station.oid,"
        b"station.name,station.latitude,station.longitude,station.vs30,station.vs30_measured\n"
        b"ITACA,20120520_01,2012-05-20 02:03:52,Test Plain,44.89,11.23,6.3,109,30,99,6.1,"
        b'Mw,Ml,5.9,9001,"Test Town, East",44.878,11.062,208.5,1\n'
    )


def knet(counts, direction="N-S", record_time="2011/03/11 14:46:45"):
    """At 10 samples/s, and 0.001 gal a count."""
    header = {
        "Origin Time": "2011/03/11 14:46:00",
        "Lat.": 38.103,
        "Long.": 142.86,
        "Depth. (km)": 24,
        "Mag.": 9.0,
        "Station Code": "TST004",
        "Station Lat.": 38.7292,
        "Station Long.": 141.0217,
        "Station Height(m)": 40,
        "Record Time": record_time,
        "Sampling Freq(Hz)": "10Hz",
        "Duration Time(s)": len(counts) // 10,
        "Dir.": direction,
        "Scale Factor": "2000(gal)/2000000",
        "Max. Acc. (gal)": f"{abs(_peak(counts - counts.mean())) / 1000:.3f}",
        "Last Correction": record_time,
        "Memo.": "",
    }
    lines = [f"{label:18}{value}" for label, value in header.items()]
    return _file(lines + [row[1:] + " " for row in _rows(counts, 8, "9.0f")])


def geonet(mm_s2, *, corrected=False, components=("N28W", "S62W", "Up")):
    n = len(mm_s2)
    integers = dict(enumerate([2016, 11, 13, 11, 2, 563, 0, 0, 2016, 11], 1))
    integers |= {17: 15, 19: 13, 20: 11, 31: n, 34: n, 39: 3, 40: 1500}
    reals = {1: 200, 2: 0.7, 26: 0.02}
    if corrected:
        integers |= {32: 10, 35: n, 36: n}
        reals |= {51: 0.1, 52: 0.15, 53: 0.25, 56: 24.5, 57: 1, 58: 25.5}
    lines = []
    for component in components:
        lines += [
            f"{'Corrected' if corrected else 'Uncorrected'} accelerogram 20161113_TST GNS Science",
            "Site TSTS      43 45 00S  176 30 36W     Basalt file:  20161113_TST",
            "Test School",
            "Instrument Basalt_1000",
            *["", "", "Test Coast", "2016 November 13         11:02:56 UT"],
            "Epicentre  42 42 00S 173 01 30E  Bearing S05E  Dist  104km  Depth   15km Mw 7.82",
            f"Number of points  {n}",
            "" if corrected else "Raw readings in units of 1.00 mm/s/s  at intervals of 0.020 s",
            *["", f"Component {component}", f"Acceleration:  Peak {_peak(mm_s2):8.1f} mm/s/s"],
            *["Velocity", "Displacement"],
            *_rows(_numbered(40, 0, integers), 10, "8d"),
            *_rows(_numbered(60, 0, reals), 10, "8.3f"),
            *_rows(mm_s2, 10, "8.1f"),
            *_rows(mm_s2 / 7, 10, "8.1f") * (2 if corrected else 0),
        ]
    return _file(lines)


def smc(cm_s2, *, title="2 CORRECTED ACCELEROGRAM", times_s=None, comments=(), integers=None):
    values = cm_s2 if times_s is None else np.column_stack([times_s, cm_s2]).ravel()
    whole = {2: 1994, 3: 48, 4: 12, 5: 31, 6: 2, 7: 250, 13: 90, 14: 270, 30: 5080}
    whole |= {16: len(comments), 17: len(values)} | (integers or {})
    reals = {3: 34.213, 4: -118.537, 5: 18, 6: 6.7, 11: 34.1, 12: -118.7, 30: max(cm_s2)}
    reals |= {32: min(cm_s2)} | ({2: 200} if times_s is None else {})
    return _file(
        [
            *[title, "*", "TST0A", "     1994  02  17    1230 Test Hills, CA", "*"],
            "station = Test Canyon                    component=    270",
            *["*", "inst type=GEOS       data source = USGS", "*", "*", "*"],
            *_rows(_numbered(48, -32768, whole), 8, "10d"),
            *_rows(_numbered(50, 1.7e38, reals), 5, "15.7E"),
            *(f"|{comment}" for comment in comments),
            *(_rows(values, 5, "14.7E") if whole.get(47) == 8 else _rows(values, 8, "10.3E")),
        ]
    )


def csmip(
    samples,
    *,
    volume=1,
    times_s=None,
    channels=("360 Deg", " Up", " 90 Deg"),
    time="Start time:  1/17/94, 12:31:02.5 UTC (GPS)",
):
    """V1 in g, or in g/10 with `times_s`; V2 in cm/s²."""
    n, lines = len(samples), []
    for place, channel in enumerate(channels, 1):
        common = [
            "Uncorrected Accelerogram Data             Processed: 01/20/94, CGS",
            "Test Hills Earthquake",
            "Jan 17, 1994 04:30 PST           (Origin(CIT): 01/17/94, 12:30:55.4 GMT)",
            f"24001-S0001-94017.02                 {time}",
            "Station No. 24001   34.100N, 118.700W      Etna  s/n 1  (3 Chns of  3 at Sta)",
            "Test Canyon",
            f"Chan {place:2}: {channel}",
            "Test Hills Earthquake",
            "Hypocenter(CIT): 34.215N, 118.538W, H=18km.   ML=6.4(CIT), MW=6.7",
            "Instr Period =  .0109 sec,  Damping =  .670,  Sensitivity =  .63  v/g",
        ]
        integers = _rows([0] * 100, 16, "5d")
        if volume == 2:
            lines += [f"Corrected accelerogram   Chan {place:2}: {channel}  from", *common]
            lines += [
                "",
                "",
                "",
                "Accelerogram bandpass filtered with ramps at .05- .10 and 23.0-25.0",
            ]
            lines += ["", "", f"Peak acceleration = {_peak(samples):9.3f}  cm/sec/sec", *[""] * 7]
            lines += integers + _rows([0] * 100, 8, "10.3f")
            for name, unit in (("accel", "cm/sec2"), ("veloc", "cm/sec"), ("displ", "cm")):
                lines += [
                    f"{n:6} points of {name} data equally spaced at .020 sec, in {unit}. (8f10.5)"
                ]
                lines += _rows(samples / (1 if name == "accel" else 7), 8, "10.5f")
        else:
            unit, peak_g = (
                ("g ", _peak(samples)) if times_s is None else ("g/10", _peak(samples) / 10)
            )
            lines += [*common, f"No. of Points = {n:6}"]
            lines += [
                f"Units of uncor data are sec and {unit}.    Max  = {peak_g:6.3f} g , at",
                "RMS",
            ]
            lines += integers + _rows([0] * 50, 8, "10.3f")
            if times_s is None:
                lines += [
                    f"{n:6} Accelerogram points at 200 pts/sec in units of g .  Format: (8f9.6)"
                ]
                lines += _rows(samples, 8, "9.6f")
            else:
                lines += _rows(np.column_stack([times_s, samples]).ravel(), 10, "7.3f")
        lines.append(f"/&  ----------  End of data for channel {place:2}  ----------")
    return _file(lines)


def cosmos(samples, *, level=2, unit="cm/sec2(04)", integers=None, reals=None, comments=()):
    whole = {1: level, 2: 1, 40: 2018, 42: 11, 43: 30, 44: 17, 45: 29, 47: 5, 54: 360}
    real = {1: 61.2, 2: -149.9, 10: 61.35, 11: -149.96, 12: 46.7, 13: 7.1, 30: 6.25, 62: 5.0}
    real |= {34: 0.01, 64: _peak(samples)}
    return _file(
        [
            "Acceleration              (Format v01.20 with 13 text lines)",
            *["Test Inlet earthquake", "Hypocenter:", "Origin: 11/30/2018, 17:29:29.3 UTC (AEIC)"],
            "Statn No: 02-008001 Code:NP-8001   USGS  Test Fire Station",
            *["Coords:", "Recorder: K2", "Rcrd start time:"],
            "Sta Chan   1:360 deg (Rcrdr Chan  1) Location:",
            *["Raw record length", "Processed:"],
            "Record filtered below  0.07 Hz (periods over 14.3 secs), and above 40.0 Hz",
            "Values used when parameter or data value is unknown/unspecified:   -999, -999.0",
            " 100 Integer-header values follow on  10 lines, Format= (10I8)",
            *_rows(_numbered(100, -999, whole | (integers or {})), 10, "8d"),
            " 100 Real-header values follow on  17 lines, Format= (6F13.4)",
            *_rows(_numbered(100, -999, real | (reals or {})), 6, "13.4f"),
            f'{len(comments):4} Comment line(s) follow, each starting with a "|":',
            *(f"|{comment}" for comment in comments),
            f"{len(samples):8} acceleration pts, approx 1 secs, units={unit},Format=(8F10.5)",
            *_rows(samples, 8, "10.5f"),
            "End-of-data for Chan 1",
        ]
    )


def evt(counts, *, order=">", channels=(0, 1, 2), names=(b"", b"", b""), flags=0, skip_ms=0):
    """At 100 samples/s. Input k holds (k + 1) times `counts`, at 2.5 V and 1.25 (k + 1) V/g."""
    header = bytearray(2040)
    header[:4], header[8], header[56] = b"KMI\x14", 24, 3
    n_frames = len(counts) // 10
    struct.pack_into(
        f"{order}8xL2xH20x5s33xh2f", header, 0x22C, n_frames, flags, b"TST", 298, 50.5, 6.25
    )
    for index, name in zip(channels, names, strict=True):
        sensor = name, 1, 2.5, 1.25 * (index + 1), 0.7, 200.0
        struct.pack_into(f"{order}5s17xH8x4f", header, 0x2C8 + 76 * index, *sensor)

    def tagged(kind, head, data=b""):
        tag = b"K", order == ">", 1, 20, kind, len(head), len(data), 1, sum(head + data) % 65536
        return struct.pack(f"{order}cBBBLHHHH", *tag) + head + data

    parts = [tagged(1, bytes(header))]
    for frame in range(n_frames):
        seconds, ms = divmod(86_400_500 + 100 * frame + (skip_ms if frame else 0), 1000)
        bitmap = sum(1 << index for index in channels)
        head = struct.pack(f"{order}B5xLHHBxH14x", 3, seconds, bitmap, 100, 0x80, ms)
        data = b"".join(
            (int(value) * (index + 1)).to_bytes(3, "big" if order == ">" else "little", signed=True)
            for value in counts[10 * frame : 10 * frame + 10]
            for index in channels
        )
        parts.append(tagged(2, head, data))
    return b"".join(parts)
