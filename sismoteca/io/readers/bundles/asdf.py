"""ASDF: our own exports, gmprocess's workspaces, and any other with its QuakeML and StationXML.

The format has no field for a unit. Ours is in the file's own JSON, and gmprocess's in each trace's
provenance; other samples are counts if they are integers.
"""

import io
import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple, get_args

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io import limits
from sismoteca.io.contents import Contents, Response, SourceFile, StationClaim, Trace
from sismoteca.io.parsing.channels import (
    GROUND_MOTION_INSTRUMENTS,
    location_code,
    seed_orientation,
    seed_sensor,
)
from sismoteca.io.parsing.checks import checked, coordinates
from sismoteca.io.parsing.header_claims import positive, warn_once
from sismoteca.io.parsing.libraries import refusing_damage
from sismoteca.io.parsing.safe_xml import parse_xml, text_of
from sismoteca.io.parsing.times import from_nanoseconds
from sismoteca.io.parsing.units import motion_unit
from sismoteca.io.readers.events import quakeml
from sismoteca.io.readers.stations import stationxml
from sismoteca.io.writers.asdf import OWN_RECORDS
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.tectonics import TectonicClass

_RAW_TAG = re.compile(r"raw(_|$)|.*_unprocessed$")
_STRUCTURE = re.compile(r"(building|bridge|dam|wharf|tunnel|other structure)\b", re.IGNORECASE)
_OF_GMPROCESS = ("gmprocess_version", "StreamSupplementalStats")
_CLASSES = get_args(TectonicClass)


class _Stored(NamedTuple):
    name: str  # NET.STA.LOC.CHA__start__end__tag
    dataset: Any

    @property
    def seed_id(self) -> str:
        return self.name.partition("__")[0]

    @property
    def tag(self) -> str:
        return self.name.split("__", 3)[3]


class _File:
    """The parts of an open file, read within the limits on size."""

    def __init__(self, root: Any) -> None:
        self._root, self._n_samples, self._n_bytes = root, 0, 0

    def find(self, path: str) -> Any:
        """None for a link or for storage elsewhere, which would read this machine's files."""
        import h5py

        found = self._root
        for name in path.split("/"):
            if not isinstance(found.get(name, getlink=True), h5py.HardLink):
                return None
            found = found[name]
        elsewhere = isinstance(found, h5py.Dataset) and (found.external or found.is_virtual)
        return None if elsewhere else found

    def text(self, path: str) -> bytes:
        if (dataset := self.find(path)) is None or dataset.dtype.kind not in "iu":
            return b""
        self._n_bytes += dataset.nbytes
        limits.check_size(self._n_bytes)
        return bytes(dataset[()].tobytes().strip(b"\0 \n"))

    def samples(self, stored: _Stored) -> np.ndarray:
        dataset = stored.dataset
        if dataset.ndim != 1 or dataset.dtype.kind not in "if":
            raise BadFile(f"{stored.seed_id} is not a series of numbers")
        self._n_samples += dataset.size
        limits.check_samples(self._n_samples)
        with np.errstate(invalid="ignore"):
            return dataset[()].astype(np.float64)


def recognises(file: SourceFile) -> bool:
    data = file.data
    return (
        data.startswith(b"\x89HDF\r\n\x1a\n") and b"file_format_version" in data and b"ASDF" in data
    )


def read(file: SourceFile) -> Contents:
    import h5py

    contents = Contents()
    with refusing_damage("the ASDF file"), h5py.File(io.BytesIO(file.data)) as root:
        asdf = _File(root)
        if events := asdf.text("QuakeML"):
            _read_events(replace(file, data=events), contents)
        ours = _own_records(asdf)
        for station in asdf.find("Waveforms") or ():
            stored = list(_waveforms(asdf, station))
            for each in stored:
                if each.name in ours:
                    _add_own(asdf, each, *ours[each.name], contents)
            others = [each for each in stored if each.name not in ours]
            if others or not stored:
                _add_station(asdf, file, station, others, contents)
    if not (contents.traces or contents.events or contents.stations):
        raise BadFile("the ASDF file holds no waveform, station or event")
    return contents


def _read_events(file: SourceFile, contents: Contents) -> None:
    try:
        catalogue = quakeml.read(file)
    except BadFile as error:
        contents.warnings.append(f"its QuakeML is left out: {error}")
        return
    contents.events = catalogue.events
    if catalogue.events:
        contents.warnings += catalogue.warnings + [cause for _, cause in catalogue.refused_rows]


def _waveforms(asdf: _File, station: str) -> Iterator[_Stored]:
    for name in asdf.find(f"Waveforms/{station}") or ():
        if (
            name.count("__") >= 3
            and (found := asdf.find(f"Waveforms/{station}/{name}")) is not None
        ):
            yield _Stored(name, found)


def _trace(asdf: _File, stored: _Stored, contents: Contents) -> Trace:
    network, station, location, channel = stored.seed_id.split(".")
    attributes = stored.dataset.attrs
    start_time = from_nanoseconds(int(attributes["starttime"]))
    event_id = attributes.get("event_id", b"")
    alias = quakeml.alias_in(event_id.decode() if isinstance(event_id, bytes) else str(event_id))
    azimuth_deg, dip_deg = seed_orientation(channel)
    sensor = seed_sensor(channel)
    return Trace(
        samples=asdf.samples(stored),
        unit="counts" if stored.dataset.dtype.kind == "i" else "unknown",
        dt_s=1 / float(attributes["sampling_rate"]),
        # ObsPy gives the first day of 1970 to a trace that has no time.
        start_time=None if f"{start_time:%Y%j}" == "1970001" else start_time,
        network=location_code(network),
        station=station,
        location=location_code(location),
        sensor=sensor,
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        auxiliary=bool(sensor) and sensor[1] not in GROUND_MOTION_INSTRUMENTS,
        record_key=f"asdf|{alias}|{stored.tag}" if alias else None,
        event_alias=alias if any(alias in each.aliases for each in contents.events) else None,
        synthetic=network == "SY",
    )


def _own_records(asdf: _File) -> dict[str, tuple[Header, Channel]]:
    """By the waveform's name."""
    if not (text := asdf.text(OWN_RECORDS)):
        return {}
    from pydantic import TypeAdapter

    headers, found = TypeAdapter(Header), {}
    for record in json.loads(text):
        header = headers.validate_python(record["header"])
        for name, own in record["channels"].items():
            keys = "azimuth_deg", "highpass_hz", "lowpass_hz", "max_usable_period_s"
            numbers = (own[key] for key in keys)
            azimuth_deg, *band = (None if each is None else float(each) for each in numbers)
            channel = str(own["name"]), np.empty(0), azimuth_deg, bool(own["vertical"])
            found[name] = header, Channel(*channel, *band)
    return found


def _add_own(
    asdf: _File, stored: _Stored, header: Header, own: Channel, contents: Contents
) -> None:
    trace = replace(
        _trace(asdf, stored, contents),
        unit="m/s2",
        dt_s=header.dt_s,
        clock_trusted=header.clock_trusted,
        network=header.network,
        station=header.station,
        location=header.location,
        sensor=header.sensor or seed_sensor(own.name),
        channel=own.name,
        azimuth_deg=own.azimuth_deg,
        dip_deg=-90.0 if own.vertical else 0.0,
        sensor_depth_m=header.sensor_depth_m,
        housing=header.housing,
        station_name=header.station_name,
        latitude=header.latitude,
        longitude=header.longitude,
        elevation_m=header.elevation_m,
        record_key=f"asdf|{header.event}|{header.record_id}" if header.record_id else None,
        provider_processed=header.processed,
        provider_highpass_hz=positive(own.highpass_hz),
        provider_lowpass_hz=positive(own.lowpass_hz),
        provider_usable_period_s=positive(own.max_usable_period_s),
        synthetic=header.synthetic,
    )
    contents.traces.append(checked(trace))
    for event in contents.events:
        if trace.event_alias in event.aliases:
            event.origins[0].time_precision_s = min(max(header.time_precision_s, 1.0), 86400.0)
            event.tectonic_class = next((c for c in _CLASSES if c == header.tectonic_class), None)
    if header.station and positive(header.vs30_m_s):
        latitude, longitude = coordinates(header.latitude, header.longitude)
        claim = StationClaim(
            network=header.network,
            station=header.station,
            latitude=latitude,
            longitude=longitude,
            vs30_m_s=header.vs30_m_s,
            vs30_measured=header.vs30_measured,
            vs30_source="ASDF export",
        )
        contents.stations += [] if claim in contents.stations else [claim]


def _add_station(
    asdf: _File, file: SourceFile, station: str, stored: list[_Stored], contents: Contents
) -> None:
    xml = asdf.text(f"Waveforms/{station}/StationXML")
    inventory = stationxml.read(replace(file, data=xml)) if xml else Contents()
    by_gmprocess = any(asdf.find(f"AuxiliaryData/{each}") is not None for each in _OF_GMPROCESS)
    traces = []
    for each in _as_recorded(stored, contents):
        trace = _trace(asdf, each, contents)
        _apply_provenance(trace, asdf, each)
        trace.housing = _housing(asdf, each)
        traces.append(trace)
    in_counts = not traces or any(trace.unit != "m/s2" for trace in traces)
    for response in inventory.responses:
        own = [
            t for t in traces if (t.location, t.channel) == (response.location, response.channel)
        ]
        for trace in own:
            if trace.unit == "m/s2" and response.azimuth_deg is not None and trace.dip_deg == 0:
                trace.azimuth_deg = response.azimuth_deg
        if in_counts and not (by_gmprocess and _rescaled(response, contents)):
            contents.responses.append(_within_records(response, own))
    _forget_equal_azimuths(traces)
    contents.traces += map(checked, traces)
    contents.stations += inventory.stations
    contents.warnings += inventory.warnings if in_counts else []


def _as_recorded(stored: list[_Stored], contents: Contents) -> list[_Stored]:
    """The raw waveforms. Where a station has none, one version of each."""
    if raw := [each for each in stored if _RAW_TAG.match(each.tag)]:
        return raw
    # gmprocess's tags are the earthquake's id and a label.
    labels = sorted({each.tag.rpartition("_")[2] for each in stored})
    if len(labels) > 1:
        warn_once(
            contents, f"no tag is of raw waveforms: of {', '.join(labels)}, the first is read"
        )
    return [each for each in stored if each.tag.rpartition("_")[2] == labels[0]]


def _apply_provenance(trace: Trace, asdf: _File, stored: _Stored) -> None:
    """The unit and the corners that its last steps left it with."""
    if not (text := asdf.text(f"Provenance/{stored.seed_id}_{stored.tag}")):
        return
    unit = None
    for step in parse_xml(text).iter("activity"):
        kind, corner = text_of(step, "type").rpartition(":")[2], text_of(step, "corner_frequency")
        if stated := text_of(step, "output_units") or text_of(step, "new_units"):
            unit = motion_unit(stated)
        if kind == "highpass_filter" and corner:
            trace.provider_processed, trace.provider_highpass_hz = True, positive(float(corner))
        elif kind == "lowpass_filter" and corner:
            trace.provider_processed, trace.provider_lowpass_hz = True, positive(float(corner))
    if unit and unit.quantity != "acceleration":
        raise BadFile(f"{stored.seed_id} is of {unit.quantity}, not of acceleration")
    if unit:
        trace.samples, trace.unit = trace.samples * unit.in_si, "m/s2"
    if _supplement(asdf, stored).get("process_level") == "corrected physical units":
        trace.provider_processed = True


def _supplement(asdf: _File, stored: _Stored) -> dict[str, Any]:
    """What gmprocess kept of the original file's header."""
    station = ".".join(stored.seed_id.split(".")[:2])
    path = f"AuxiliaryData/StreamSupplementalStats/{station}/{stored.seed_id[:-1]}_{stored.tag}"
    return dict(json.loads(asdf.text(path) or "{}").get("standard", {}))


def _housing(asdf: _File, stored: _Stored) -> str | None:
    kind = _STRUCTURE.match(str(_supplement(asdf, stored).get("structure_type")))
    return kind[1].lower().removeprefix("other ") if kind else None


def _rescaled(response: Response, contents: Contents) -> bool:
    """gmprocess converts a gain to metres in place, and leaves the label of its first unit."""
    unit = motion_unit(response.input_unit)
    if unit is None or math.isclose(unit.in_si, 1):
        return False
    cause = f"gmprocess may have rescaled its gain in {response.input_unit}"
    warn_once(contents, f"{response.station}: {cause}, so it is left out; ingest its StationXML")
    return True


def _within_records(response: Response, traces: list[Trace]) -> Response:
    """A workspace drops the dates of an epoch, which then speaks only for its own records."""
    starts = [trace.start_time for trace in traces if trace.start_time]
    if response.start_time or response.end_time or not starts:
        return response
    longest = timedelta(seconds=max(len(trace.samples) * trace.dt_s for trace in traces))
    return replace(response, start_time=min(starts), end_time=max(starts) + longest)


def _forget_equal_azimuths(traces: list[Trace]) -> None:
    """gmprocess writes 0 for an azimuth that it does not know, so both horizontals point north."""
    north = [t for t in traces if t.unit == "m/s2" and (t.azimuth_deg, t.dip_deg) == (0, 0)]
    for trace in north:
        sisters = {
            t.channel for t in north if (t.location, t.sensor) == (trace.location, trace.sensor)
        }
        if len(sisters) > 1:
            trace.azimuth_deg = seed_orientation(trace.channel).azimuth_deg
