"""ShakeMap's rupture.json: outlines with depths in km, and the earthquake in its metadata."""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, RuptureModel, SourceFile
from sismoteca.io.parsing import ruptures
from sismoteca.io.parsing.ruptures import object_of, text_of
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import parse_moment


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 1 << 18).lstrip()  # the geometry may come first, and be long
    if not start.startswith("{") or '"features"' not in start:
        return False
    keys = set(re.findall(r'"([\w ]{1,20})"\s*:', start))
    return "rupture type" in keys or {"metadata", "reference", "locstring"} <= keys


def read(file: SourceFile) -> Contents:
    metadata, features = ruptures.feature_collection(file)
    contents, alias = Contents(), None
    event_id = text_of(metadata.get("id"))
    if time := text_of(metadata.get("time")):
        alias = ruptures.model_alias(f"shakemap-{event_id or 'rupture'}", file)
        network = text_of(metadata.get("netid")).lower()
        # "official" is how the USGS files its own account of a great earthquake.
        agency = "US" if network == "official" else network or file.flags.agency or ""
        moment = parse_moment(time, file.flags.date_order)
        # Its rake is not taken: it is 0 wherever the mechanism is not known.
        report = ruptures.report_of(alias, agency, moment, metadata, None)
        report.aliases += [event_id] if event_id else []
        report.name = text_of(metadata.get("locstring")) or None
        report.synthetic = metadata.get("event_type") == "SCENARIO" or event_id.endswith("_se")
        contents.events.append(report)

    finite = [each for each in features if object_of(each.get("geometry")).get("type") != "Point"]
    if not finite:
        if not contents.events:
            raise BadFile("the rupture is a point, and its earthquake has no time")
        contents.warnings.append("the rupture is a point: only its earthquake is taken")
        return contents
    rings = [ring for feature in finite for ring in ruptures.rings_of(feature)]
    patches, segment = ruptures.outline_patches(rings)
    name = text_of(metadata.get("reference")) or "ShakeMap rupture"
    contents.ruptures.append(
        RuptureModel(kind="outline", name=name, patches=patches, segment=segment, event_alias=alias)
    )
    return contents
