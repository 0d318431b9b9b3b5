"""What the web tests share."""

import csv
import io

import pandas as pd
from lxml import html

from tests import planted

SECRET = "a secret for the tests"
ENGLISH = r"\b(?:the|is|its|of|and|with|from|to|for|are|by|at|in|not)\b"


def page(client, path, status=200):
    answer = client.get(path)
    assert answer.status_code == status, (path, answer.text[-600:])
    return html.fromstring(answer.text)


def fields_of(shown):
    """What its review form would send."""
    return dict(shown.get_element_by_id("review").form_values())


def ingest_doubtful(archive):
    """A is flagged for a dead vertical, B waits for a channel, C is rejected, D is good."""
    sites = [planted.Site(code, -23.1, -70.4 + n / 10, 600) for n, code in enumerate("ABCD")]
    files = [planted.catalogue(), planted.stations(*sites)]
    for seed, site in enumerate(sites):
        start, channels = planted.motion(site=site, seed=seed)
        if site.code in "AC":
            channels["HNZ" if site.code == "A" else "HNE"] *= 0
        if site.code == "B":
            del channels["HNE"]
        files += planted.csn_files(start, channels, site)
    planted.put(archive, files)
    archive.dismiss(archive.audit().finding_id, why="made-up motions do not agree")
    return archive.sql("SELECT * FROM records").set_index("station").record_id


def imported_row(**changes):
    row = {"event_id": "q1", "origin_time": "2011-03-04T05:06:07", "mw": 7.1, "depth_km": 25}
    row |= {"event_latitude": -33.0, "event_longitude": -72.0, "station": "IMP1"}
    row |= {"station_latitude": -33.1, "station_longitude": -71.5, "rrup_km": 55.0}
    row |= {"vs30_m_s": 432, "component": "rotd50", "pga_g": 0.123, "psa_0.2_g": 0.3}
    row |= {"psa_1_g": 0.1, **changes}
    text = io.StringIO()
    csv.writer(text).writerows([row, row.values()])
    return text.getvalue()


def table(answer):
    assert answer.status_code == 200, answer.text[-600:]
    return pd.read_csv(io.BytesIO(answer.content))


def first_record(archive):
    return archive.sql("SELECT * FROM records ORDER BY start_time, station").iloc[0]


def every_path(archive):
    paths = ["/", "/events", "/stations", "/records", "/fits", "/columns", "/api", "/download"]
    paths += [f"/records?among={among}" for among in ("accepted", "rejected", "waiting")]
    for kind in ("event", "station", "record"):
        ids = archive.sql(f"SELECT {kind}_id AS id FROM {kind}s").id
        paths += [f"/{kind}s/{each}" for each in ids]
    return paths
