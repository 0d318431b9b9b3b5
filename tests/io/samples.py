"""Writers of small record files of our own making. Each returns the file's bytes."""

import io
import json
from datetime import UTC, datetime

import numpy as np

from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.readers import read_file

START = datetime(2020, 6, 3, 7, 35, 34, tzinfo=UTC)


def read(data, name="sample", **flags):
    """The contents of a file given as bytes or text."""
    data = data.encode() if isinstance(data, str) else data
    return read_file(SourceFile(name, data, Flags(**flags)))[1]


def wave(count=200, peak=1.0):
    """A decaying oscillation whose largest absolute value is `peak`."""
    steps = np.arange(count)
    values = np.sin(0.37 * steps + 0.2) * np.exp(-3 * steps / count)
    return values * peak / np.abs(values).max()


def csn_text(
    samples,
    *,
    dt_s=0.01,
    start=START,
    station="TST1",
    channel="HNE",
    latitude=-23.1,
    longitude=-70.4,
    unit="m/seg/seg",
    synthetic=False,
    extra_lines=(),
):
    time = start if isinstance(start, str) else f"{start:%Y-%m-%dT%H:%M:%S.%f}Z"
    lines = [
        f"# Tiempo de Origen: {time}",
        f"# Tasa de muestreo: {1 / dt_s} muestras/seg",
        f"# Numero total de muestras: {len(samples)}",
        f"# Estacion: {station} Componente: {channel}",
        f"# Latitud: {latitude} Longitud: {longitude}",
        f"# Unidades: {unit}",
        *(["# Sintetico: si"] if synthetic else []),
        *extra_lines,
        *(f"{float(value): }" for value in samples),
    ]
    return ("\n".join(lines) + "\n").encode()


def sac(
    samples,
    *,
    dt_s=0.01,
    start=START,
    network="XX",
    station="TST1",
    channel="HNE",
    byte_order="little",
    **header,
):
    """Written by ObsPy. `header` takes SAC's own names: stla, cmpaz, idep="iacc", o, evla..."""
    from obspy.io.sac import SACTrace

    trace = SACTrace(
        data=np.asarray(samples, dtype=np.float32),
        delta=dt_s,
        nzyear=start.year,
        nzjday=start.timetuple().tm_yday,
        nzhour=start.hour,
        nzmin=start.minute,
        nzsec=start.second,
        nzmsec=start.microsecond // 1000,
    )
    names = {"knetwk": network or None, "kstnm": station or None, "kcmpnm": channel or None}
    for name, value in (names | header).items():
        setattr(trace, name, value)
    file = io.BytesIO()
    trace.write(file, byteorder=byte_order)
    return file.getvalue()


def sac_pz(
    *,
    gain=4e5,
    unit="M/S**2",
    zeros_at_origin=2,
    network="XX",
    station="TST1",
    channel="HNE",
    dip=90.0,
    azimuth=90.0,
    state_sensitivity=True,
):
    """A sensor with poles at -1000 ± 1000i rad/s, so that A0 is 2e6."""
    lines = [
        "* **********************************",
        f"* NETWORK   (KNETWK): {network}",
        f"* STATION    (KSTNM): {station}",
        "* LOCATION   (KHOLE): ",
        f"* CHANNEL   (KCMPNM): {channel}",
        "* START             : 2014-02-11T00:00:00",
        "* END               : ",
        "* LATITUDE          : -23.100000",
        "* LONGITUDE         : -70.400000",
        f"* DIP               : {dip}",
        f"* AZIMUTH           : {azimuth}",
        "* INPUT UNIT        : M",
        "* OUTPUT UNIT       : COUNTS",
        *([f"* SENSITIVITY       : {gain:e} ({unit})"] if state_sensitivity else []),
        "* **********************************",
        f"ZEROS\t{zeros_at_origin}",
        "POLES\t2",
        "\t-1.000000e+03\t+1.000000e+03",
        "\t-1.000000e+03\t-1.000000e+03",
        f"CONSTANT\t{gain * 2e6:e}",
    ]
    return ("\n".join(lines) + "\n").encode()


def miniseed(
    samples,
    *,
    dt_s=0.01,
    start=START,
    network="XX",
    station="TST1",
    location="",
    channel="HNE",
    encoding="STEIM2",
    byte_order=">",
):
    """Records of 512 bytes, written by ObsPy. Add files together for gaps or more channels."""
    from obspy import Stream, Trace, UTCDateTime
    from obspy.io.mseed.core import _write_mseed

    dtype = {"FLOAT32": np.float32, "FLOAT64": np.float64, "ASCII": "S1"}.get(encoding)
    data = np.asarray(samples, dtype) if dtype else np.rint(samples).astype(np.int32)
    codes = {"network": network, "station": station, "location": location, "channel": channel}
    trace = Trace(data, {"delta": dt_s, "starttime": UTCDateTime(start), **codes})
    file = io.BytesIO()
    _write_mseed(Stream([trace]), file, encoding=encoding, reclen=512, byteorder=byte_order)
    return file.getvalue()


def stationxml(
    *,
    network="XX",
    station="TST1",
    location="",
    latitude=-23.1,
    longitude=-70.4,
    gain=4e5,
    unit="M/S**2",
    channels=None,
    epochs=None,
    stages="",
):
    """`channels` maps a code to (azimuth, dip); `epochs` lists (start, end or None, gain)."""
    channels = channels or {"HNE": (90, 0), "HNN": (0, 0), "HNZ": (0, -90)}
    epochs = epochs or [(datetime(2000, 1, 1, tzinfo=UTC), None, gain)]
    position = (
        f"<Latitude>{latitude}</Latitude><Longitude>{longitude}</Longitude>"
        "<Elevation>120</Elevation>"
    )
    body = "".join(
        f'<Channel code="{code}" locationCode="{location}" {_dates(start, end)}>{position}'
        f"<Depth>0</Depth><Azimuth>{azimuth}</Azimuth><Dip>{dip}</Dip>"
        f"<Response><InstrumentSensitivity><Value>{epoch_gain}</Value><Frequency>1</Frequency>"
        f"<InputUnits><Name>{unit}</Name></InputUnits>"
        "<OutputUnits><Name>COUNTS</Name></OutputUnits>"
        f"</InstrumentSensitivity>{stages}</Response></Channel>\n"
        for code, (azimuth, dip) in channels.items()
        for start, end, epoch_gain in epochs
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">\n'
        "<Source>Synthetic</Source><Created>2020-01-01T00:00:00Z</Created>\n"
        f'<Network code="{network}">'
        f'<Station code="{station}" {_dates(min(epoch[0] for epoch in epochs), None)}>\n'
        f"{position}<Site><Name>Cañón de prueba</Name></Site>\n{body}"
        "</Station></Network></FDSNStationXML>\n"
    ).encode()


def _dates(start, end):
    return f'startDate="{start.isoformat()}"' + (f' endDate="{end.isoformat()}"' if end else "")


def at2(
    samples_g,
    *,
    dt_s=0.01,
    earthquake="Testquake",
    date="6/3/2020",
    station="Test Site",
    component="90",
    old_header=False,
):
    count = len(samples_g)
    if old_header:
        header = [
            "PEER STRONG MOTION DATABASE RECORD",
            f"{earthquake} {date} 07:35, {station}, {component} (CDMG STATION 279)",
            "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.1 Hz LP=40.0 Hz",
            f"{count}    {dt_s:.5f}    NPTS, DT",
        ]
    else:
        header = [
            "PEER NGA STRONG MOTION DATABASE RECORD",
            f"{earthquake}, {date}, {station}, {component}",
            "ACCELERATION TIME SERIES IN UNITS OF G",
            f"NPTS={count:7}, DT={dt_s:8.4f} SEC,",
        ]
    return "\n".join([*header, *_rows([f"{value:15.7E}" for value in samples_g], 5), ""]).encode()


def renadic(
    channels_g,
    *,
    dt_s=0.01,
    start=START,
    station="PRUEBA",
    serial=1234,
    instrument="QDR",
    earthquake="TEST 2020",
    latitude=0.0,
    longitude=0.0,
    natural_period_s=0.039,
    damping=0.7,
):
    """`channels_g` maps a channel's name to its samples in g. `start=None` has no clock."""
    time = f"{start or datetime(1980, 1, 1):%m/%d/%Y %H:%M:%S}"
    place = (
        f"{abs(latitude):6.3f}{'S' if latitude < 0 else 'N'}"
        f"{abs(longitude):9.3f}{'W' if longitude < 0 else 'E'}"
    )
    lines, total = [], len(channels_g)
    for index, (channel, samples) in enumerate(channels_g.items(), 1):
        at = int(np.abs(samples).argmax())
        pairs = [f"{step * dt_s:7.3f}{value * 10:7.3f}" for step, value in enumerate(samples)]
        lines += [
            "UNCORRECTED ACCELEROGRAM DATA              PROCESSED: 06/04/2020",
            earthquake,
            f"{time} (GMT)                (ORIGIN: {time} GMT)",
            f"                                   TRIGGER TIME: {time}.000 GMT",
            f"STATION NO.         {place}  {instrument:10}S/N  {str(serial)[:3]} "
            f"({total}  CHNS OF {total}  AT STA)",
            f"{station or instrument} S/N {serial}",
            f"CHAN  {index}: {channel:9}(STA CHN:  {index})",
            "UNIVERSIDAD DE CHILE - RENADIC",
            "HYPOCENTER:   0.000N    0.000E  H=   0.0KM   ML= 0.00",
            f"INSTR PERIOD = {natural_period_s:.4f} SEC,  DAMPING ={damping:.4f},  "
            "SENSITIVITY =1.250 VDC/G",
            f"NO. OF POINTS = {len(samples):6}  RECORD LENGTH ={len(samples) * dt_s:7.3f} SEC",
            "UNITS OF UNCOR ACCEL ARE SEC AND G/10.     "
            f"MAX  = {samples[at]:6.3f} G, AT {at * dt_s:7.3f} SEC",
            f"RMS ACCEL OF COMPLETE RECORD = {np.std(samples):.3f} G",
            *_rows(["    0"] * 100, 16),
            *_rows(["     0.000"] * 50, 8),
            *_rows(pairs, 5),
            f"/&  ----------  END OF DATA FOR CHANNEL {index}  ----------",
        ]
    return "\r\n".join([*lines, ""]).encode("latin-1")


def event_json(**fields):
    event = {"id": "test1", "time": START.isoformat(), "magnitude": 6.9, "lat": -23.3, "lon": -68.5}
    return json.dumps(event | {"depth": 112} | fields).encode()


def usgs_geojson():
    feature = {
        "type": "Feature",
        "id": "test1",
        "properties": {"mag": 6.9, "time": int(START.timestamp() * 1000), "magType": "mww"},
        "geometry": {"type": "Point", "coordinates": [-68.5, -23.3, 112]},
    }
    return json.dumps({"type": "FeatureCollection", "features": [feature]}).encode()


def _rows(fields, per_line):
    return ["".join(fields[at : at + per_line]) for at in range(0, len(fields), per_line)]
