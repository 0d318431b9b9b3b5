"""ASDF 1.0.3 (Krischer et al. 2016): waveforms in HDF5, with QuakeML, StationXML and provenance.

What those standards have no place for is in AuxiliaryData/Sismoteca/records, as JSON.
"""

import io
import json
import re
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from sismoteca import __version__
from sismoteca.io.parsing.text import printable
from sismoteca.io.writers.waveforms import Channel, Header, Waveforms, seed_codes, short_code

OWN_RECORDS = "AuxiliaryData/Sismoteca/records"

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PROVENANCE_NAMESPACES = {
    "xmlns:prov": "http://www.w3.org/ns/prov#",
    "xmlns:seis_prov": "http://seisprov.org/seis_prov/0.1/#",
    "xmlns:sismoteca": "urn:sismoteca:",
    "xmlns:xsd": "http://www.w3.org/2001/XMLSchema",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
}


def asdf_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    return [(".h5", asdf_file([(header, channels)]))]


def asdf_file(records: list[Waveforms]) -> bytes:
    import h5py

    stations: dict[str, list[Waveforms]] = {}
    described = []
    with h5py.File(out := io.BytesIO(), "w") as root:
        root.attrs["file_format"] = np.bytes_("ASDF")
        root.attrs["file_format_version"] = np.bytes_("1.0.3")
        root.create_group("Provenance")
        for number, (header, channels) in enumerate(records, 1):
            station = ".".join(_codes(header)[:2])
            stations.setdefault(station, []).append((header, channels))
            group = root.require_group(f"Waveforms/{station}")
            own = {}
            for place, channel in enumerate(channels):
                trace_id = f"sp001_wf_{number:06}{place}"
                name = _add_waveform(group, header, channel, seed_codes(channels)[place], trace_id)
                _add_text(root, f"Provenance/{trace_id}", _provenance(header, channel, trace_id))
                own[name] = {k: v for k, v in vars(channel).items() if k != "acceleration_m_s2"}
            described.append({"header": asdict(header), "channels": own})
        for station, of_station in stations.items():
            if of_station[0][0].latitude is not None:  # StationXML has none without a place
                _add_text(root, f"Waveforms/{station}/StationXML", _stationxml(of_station))
        _add_text(root, "QuakeML", _quakeml([header for header, _ in records]))
        _add_text(root, OWN_RECORDS, json.dumps(described, default=datetime.isoformat).encode())
    return out.getvalue()


def event_id(header: Header) -> str | None:
    """Its publicID, if QuakeML can hold its earthquake."""
    if header.origin_time is None:
        return None
    label = re.sub(r"[^\w.-]", "_", header.event, flags=re.ASCII)
    return f"smi:local/{label or format(header.origin_time.astimezone(UTC), '%Y%m%dT%H%M%S')}"


def _codes(header: Header) -> list[str]:
    """Network, station and location, as ASDF's names allow them."""
    network = "SY" if header.synthetic else header.network or "XX"
    codes = (network, 2), (header.station or "NONE", 5), (header.location, 2)
    return [re.sub(r"[_-]", "0", short_code(*each)).upper() for each in codes]


def _add_waveform(group: Any, header: Header, channel: Channel, code: str, trace_id: str) -> str:
    start = (header.start_time or _EPOCH).astimezone(UTC)
    end = start + timedelta(seconds=(len(channel.acceleration_m_s2) - 1) * header.dt_s)
    tag = "processed" if header.processed else "raw_recording"
    seed_id = ".".join([*_codes(header), code])
    name = first = f"{seed_id}__{start:%Y-%m-%dT%H:%M:%S}__{end:%Y-%m-%dT%H:%M:%S}__{tag}"
    copy = 1
    while name in group:  # two instruments with one code
        name = f"{first}_{(copy := copy + 1)}"
    samples = np.asarray(channel.acceleration_m_s2, "<f8")
    attributes = group.create_dataset(
        name, data=samples, compression="gzip", compression_opts=1, shuffle=True, fletcher32=True
    ).attrs
    attributes["starttime"] = np.int64((start - _EPOCH) // timedelta(microseconds=1) * 1000)
    attributes["sampling_rate"] = np.float64(1 / header.dt_s)
    attributes["provenance_id"] = np.bytes_(
        f"{{{_PROVENANCE_NAMESPACES['xmlns:seis_prov']}}}{trace_id}"
    )
    if earthquake := event_id(header):
        attributes["event_id"] = np.bytes_(earthquake)
    return name


def _add_text(root: Any, path: str, text: bytes) -> None:
    # It can grow, so that pyasdf may add to it.
    root.create_dataset(path, data=np.frombuffer(text, np.int8), maxshape=(None,), fletcher32=True)


def _add(parent: Element, path: str, value: object = None, **attributes: str) -> Element:
    """Returns the last element of `path`."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib.update(attributes)
    if isinstance(value, datetime):
        value = value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    parent.text = None if value is None else printable(str(value))
    return parent


def _add_known(parent: Element, values: dict[str, object]) -> None:
    for path, value in values.items():
        if value is not None:
            _add(parent, path, value)


def _quakeml(headers: list[Header]) -> bytes:
    namespaces = {"xmlns": "http://quakeml.org/xmlns/bed/1.2"}
    root = Element("q:quakeml", namespaces | {"xmlns:q": "http://quakeml.org/xmlns/quakeml/1.2"})
    catalogue = _add(root, "eventParameters", publicID="smi:local/sismoteca/catalogue")
    for name, header in {event_id(header): header for header in headers}.items():
        if name is None:
            continue
        event = _add(catalogue, "event", publicID=name)
        _add_known(event, {"description/text": header.event_name})
        _add_known(event, {"comment/text": "SYNTHETIC" if header.synthetic else None})
        _add_known(event, {"creationInfo/agencyID": "SISMOTECA"})
        _add(event, "preferredOriginID", f"{name}/origin")
        origin = _add(event, "origin", publicID=f"{name}/origin")
        time = _add(origin, "time")
        rough_s = header.time_precision_s if header.has_rough_origin else None
        _add_known(time, {"value": header.origin_time, "uncertainty": rough_s})
        place = {"latitude/value": header.event_latitude, "longitude/value": header.event_longitude}
        _add_known(origin, {**place, "depth/value": header.depth_km and 1000 * header.depth_km})
        if header.mw is not None:
            _add(event, "preferredMagnitudeID", f"{name}/magnitude")
            magnitude = _add(event, "magnitude", publicID=f"{name}/magnitude")
            _add_known(magnitude, {"mag/value": header.mw, "type": "Mw"})
        if header.mechanism_deg:
            mechanism = _add(event, "focalMechanism", publicID=f"{name}/mechanism")
            angles = zip(
                ("strike/value", "dip/value", "rake/value"), header.mechanism_deg, strict=True
            )
            _add_known(_add(mechanism, "nodalPlanes/nodalPlane1"), dict(angles))
    return tostring(root, "utf-8", xml_declaration=True)


def _stationxml(records: list[Waveforms]) -> bytes:
    """A channel's epoch is its record, whose samples are already in m/s²."""
    first = records[0][0]
    network_code, station_code, _ = _codes(first)
    place = {"Latitude": first.latitude, "Longitude": first.longitude}
    place["Elevation"] = first.elevation_m or 0.0  # the standard has no "unknown"
    root = Element("FDSNStationXML", xmlns="http://www.fdsn.org/xml/station/1", schemaVersion="1.2")
    _add_known(root, {"Source": "Sismoteca", "Created": first.start_time or _EPOCH})
    station = _add(_add(root, "Network", code=network_code), "Station", code=station_code)
    _add_known(station, {**place, "Site/Name": first.station_name or first.station})
    for header, channels in records:
        start = header.start_time or _EPOCH
        for channel, code in zip(channels, seed_codes(channels), strict=True):
            end = start + timedelta(seconds=len(channel.acceleration_m_s2) * header.dt_s)
            epoch = {"startDate": start.isoformat(), "endDate": end.isoformat()}
            own = _add(station, "Channel", None, code=code, locationCode=_codes(header)[2], **epoch)
            azimuth_deg = 0.0 if channel.vertical else channel.azimuth_deg
            _add_known(own, {**place, "Depth": header.sensor_depth_m or 0.0})
            _add_known(own, {"Azimuth": azimuth_deg and azimuth_deg % 360})
            _add_known(
                own, {"Dip": -90.0 if channel.vertical else 0.0, "SampleRate": 1 / header.dt_s}
            )
            units = {"InputUnits/Name": "m/s**2", "OutputUnits/Name": "m/s**2"}
            sensitivity = _add(own, "Response/InstrumentSensitivity")
            _add_known(sensitivity, {"Value": 1.0, "Frequency": 1.0, **units})
    return tostring(root, "utf-8", xml_declaration=True)


def _provenance(header: Header, channel: Channel, trace_id: str) -> bytes:
    """In W3C PROV, with SEIS-PROV's terms: this program made the trace from these files."""
    root = Element("prov:document", _PROVENANCE_NAMESPACES)

    def node(tag: str, name: str, label: str, values: dict[str, object]) -> None:
        _add_known(
            _add(root, f"prov:{tag}", None, **{"prov:id": name}), {"prov:label": label, **values}
        )

    def relation(tag: str, **ends: str) -> None:
        element = _add(root, f"prov:{tag}")
        for role, name in ends.items():
            _add(element, f"prov:{role}", None, **{"prov:ref": name})

    trace, program, work = (
        f"seis_prov:{trace_id}",
        "seis_prov:sp001_sa_0000001",
        f"sismoteca:{trace_id}",
    )
    software = {"seis_prov:software_name": "Sismoteca", "seis_prov:software_version": __version__}
    node("softwareAgent", program, "Sismoteca", {**software})
    about = {"prov:type": "seis_prov:waveform_trace", "seis_prov:units": "m/s**2"}
    node(
        "entity",
        trace,
        "Waveform Trace",
        {**about, "sismoteca:record_id": header.record_id or None},
    )
    settings = {"highpass_hz": channel.highpass_hz, "lowpass_hz": channel.lowpass_hz}
    settings["max_usable_period_s"] = channel.max_usable_period_s
    label = (
        "Simulation" if header.synthetic else "Processing" if header.processed else "Calibration"
    )
    node(
        "activity",
        work,
        label,
        {f"sismoteca:{k}": v for k, v in {**settings, **header.history}.items()},
    )
    relation("wasGeneratedBy", entity=trace, activity=work)
    relation("wasAssociatedWith", activity=work, agent=program)
    for sha256, name in header.source_files.items():
        node("entity", f"sismoteca:sha256_{sha256}", name, {})
        relation("used", activity=work, entity=f"sismoteca:sha256_{sha256}")
    return tostring(root, "utf-8", xml_declaration=True)
