"""An earthquake and its peaks as input to ShakeMap 4, as its manual's "Input Data Formats" says."""

import json
import time
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch, group_by, scalar
from sismoteca.errors import SismotecaError
from sismoteca.export.exported import Exported
from sismoteca.ingest.derive.events.ruptures import patches_of
from sismoteca.io.writers.output import Folder
from sismoteca.motion.units import Array

# ShakeMap takes the larger horizontal itself, and knows a vertical by its last letter.
_CHANNELS = {"h1": "HN1", "h2": "HN2", "vertical": "HNZ"}
_AMPLITUDES = ("acc", "vel", "psa03", "psa10", "psa30")  # in %g, but for cm/s

_PEAKS = """SELECT f.record_id, f.network, f.station, f.station_latitude, f.station_longitude,
        f.quality, f.dataset, s.name, r.instrument, component, 100 * m.pga_g AS acc,
        m.pgv_cm_s AS vel, 100 * psa(record_id, 0.3, component) AS psa03,
        100 * psa(record_id, 1, component) AS psa10, 100 * psa(record_id, 3, component) AS psa30
    FROM flatfile f JOIN stations s USING (station_id) JOIN records r USING (record_id)
        JOIN measures m USING (record_id)
    WHERE f.event_id = :id AND component IN ('h1', 'h2', 'vertical')
        AND f.station_latitude IS NOT NULL
    ORDER BY f.station, f.record_id, component"""


def export_shakemap(connection: Connection, name: str, path: Path) -> Exported:
    event_id = find_id(connection, "event", name)
    [event] = fetch(connection, "SELECT * FROM events WHERE event_id = :id", id=event_id)
    for needed in ("origin_time", "latitude", "depth_km", "mw"):
        if getattr(event, needed) is None:
            raise SismotecaError(f"ShakeMap needs the {needed} of {name}, and it has none")
    [source] = fetch(connection, "SELECT * FROM store.event WHERE event_id = :id", id=event_id)
    origin = _origin(event, source.rake_deg)
    by_record = group_by(fetch(connection, _PEAKS, id=event_id), "record_id")
    contents = {"event.xml": _xml(ET.Element("earthquake", {k: str(v) for k, v in origin.items()}))}
    if by_record:
        contents["sismoteca_dat.xml"] = _xml(_station_list(list(by_record.values())))
    # ShakeMap scales a point source by itself, so only a published rupture tells it anything.
    if source.rupture and "model_key" in source.rupture:
        patches = patches_of(connection, source.rupture)
        contents["rupture.json"] = _rupture(origin | {"reference": source.rupture_source}, patches)

    folder = Folder(path)
    files = [str(folder.write(file_name, data)) for file_name, data in contents.items()]
    total = scalar(connection, "SELECT count(*) FROM flatfile WHERE event_id = :id", id=event_id)
    lack = f"{total - len(by_record)} records have no place, or no peaks of single channels"
    return Exported(pd.DataFrame({"file": files}), [lack] if total > len(by_record) else [])


def _origin(event: Any, rake_deg: float | None) -> dict[str, Any]:
    mechanism = "ALL"
    if rake_deg is not None:
        up = np.sin(np.radians(rake_deg))
        mechanism = "RS" if up > 0.5 else "NM" if up < -0.5 else "SS"
    return {
        "id": next(iter(event.aliases or ()), event.event_id),
        "netid": "sismoteca",
        "network": "",
        "lat": event.latitude,
        "lon": event.longitude,
        "depth": event.depth_km,
        "mag": event.mw,
        "time": f"{event.origin_time:%Y-%m-%dT%H:%M:%S.%f}Z",
        "locstring": event.name or "",
        "mech": mechanism,
        "reference": event.location_source or "",
        "event_type": "SCENARIO" if event.synthetic else "ACTUAL",
    }


def _station_list(records: list[list[Any]]) -> ET.Element:
    stations, taken = ET.Element("stationlist", created=str(int(time.time()))), set()
    for channels in records:
        first = channels[0]
        network, code = first.network or "XX", first.station
        if (network, code) in taken:  # ShakeMap would take two sites of one code as one
            code = f"{code}_{first.record_id}"
        taken.add((network, code))
        place = {"lat": str(first.station_latitude), "lon": str(first.station_longitude)}
        about = {"name": first.name or code, "insttype": first.instrument or "", "commtype": "DIG"}
        station = ET.SubElement(
            stations, "station", place | about, code=code, netid=network, source=first.dataset
        )
        # ShakeMap lists a flagged amplitude, and does not use it.
        flag = "M" if first.quality == "doubtful" else "0"
        for channel in channels:
            component = ET.SubElement(station, "comp", name=_CHANNELS[channel.component])
            for name in _AMPLITUDES:
                if (value := getattr(channel, name)) is not None:
                    ET.SubElement(component, name, value=f"{value:.6g}", flag=flag)
    return stations


def _rupture(metadata: dict[str, Any], patches: Array) -> bytes:
    """Each patch is a closed ring that starts along its top edge."""
    rings = [
        [[*patch[k, [1, 0, 2]].round(5).tolist()] for k in (0, 1, 2, 3, 0)] for patch in patches
    ]
    feature = {
        "type": "Feature",
        "properties": {"rupture type": "rupture extent"},
        "geometry": {"type": "MultiPolygon", "coordinates": [rings]},
    }
    collection = {"type": "FeatureCollection", "metadata": metadata, "features": [feature]}
    return json.dumps(collection).encode()


def _xml(root: ET.Element) -> bytes:
    ET.indent(root)
    return bytes(ET.tostring(root, "UTF-8", xml_declaration=True))
