"""An FDSN centre and a CSN site on the loopback interface, for tests to fill and to break.

    with Centre() as centre:
        centre.plant(QUAKE, SITE)
        archive.add_source("fdsn", centre.url, start="2019-01-01")

The centre has no WADL, and answers 400 to any parameter that FDSN-WS 1.1 leaves optional.
`Usgs` adds that catalogue's detail of one earthquake, and its products.
"""

import hashlib
import io
import json
import re
import threading
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from sismoteca.io.examples import Earthquake
from tests import planted
from tests.io import samples
from tests.io.samples_catalogues import quakeml

_SPAN = {"starttime", "endtime"}
_BOX = {"minlatitude", "maxlatitude", "minlongitude", "maxlongitude"}
_CODES = {"network", "station", "location", "channel"}
_REQUIRED = {
    "event": _SPAN | _BOX | {"mindepth", "maxdepth", "minmagnitude", "maxmagnitude", "orderby"},
    "station": _SPAN | _BOX | _CODES | {"level"},
    "dataselect": _SPAN | _CODES,
}


@dataclass
class Request:
    path: str
    query: dict
    headers: dict = field(default_factory=dict)
    body: str = ""

    @property
    def service(self):
        """event, station or dataselect; at the CSN, events, event or write."""
        return self.path.removeprefix("/fdsnws").split("/")[1]


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)


class Server:
    """`interfere(request)` may give a Reply in place of the true one. `requests` is the log."""

    def __init__(self):
        self.requests = []
        self.interfere = lambda request: None
        self.events = {}  # by alias
        server = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                request = Request(
                    url.path, dict(parse_qsl(url.query or form)), dict(self.headers), form
                )
                server.requests.append(request)
                reply = server.interfere(request) or server.answer(request)
                with suppress(ConnectionError):  # the client may have been killed
                    self.send_response(reply.status)
                    for header in ({"Content-Length": len(reply.body)} | reply.headers).items():
                        self.send_header(*header)
                    self.end_headers()
                    self.wfile.write(reply.body)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def asked(self, service):
        return [request for request in self.requests if request.service == service]


class Centre(Server):
    """Stamps every reply with the time. With `stamp_events`, no two archives get equal files."""

    def __init__(self, *, stamp_events=False):
        super().__init__()
        self.stamp_events = stamp_events
        self.stations = {}  # StationXML, by network and station
        self.waveforms = []  # the four codes, the first and last time, and miniSEED
        self.most_events = 20_000
        self.solutions = {}  # by alias: the agency and the magnitude's type, if not XX and Mw
        self.login = None  # the user and password for queryauth, which alone serves `restricted`
        self.restricted = set()  # station codes

    def plant(self, earthquake, *sites):
        self.events[earthquake.alias] = earthquake
        for site in sites:
            self.add_site(site)
            self.add_record(earthquake, site)

    def add_site(self, site, **options):
        place = {"latitude": site.latitude, "longitude": site.longitude}
        self.stations["XX", site.code] = samples.stationxml(station=site.code, **place, **options)

    def add_record(self, earthquake, site):
        for data in planted.seed_files(*planted.motion(earthquake, site), station=site.code):
            self.add_miniseed(data)

    def add_miniseed(self, data):
        from obspy.io.mseed.core import _read_mseed

        stream = _read_mseed(io.BytesIO(data), headonly=True)
        times = [t.datetime for run in stream for t in (run.stats.starttime, run.stats.endtime)]
        self.waveforms.append((stream[0].id.split("."), min(times), max(times), data))

    def load(self, folder):
        """A folder of real miniSEED and StationXML, with its event.json."""
        said = json.loads((folder / "event.json").read_text())
        time = datetime.fromisoformat(said["time"]).replace(tzinfo=UTC)
        values = (said[name] for name in ("lat", "lon", "depth", "magnitude"))
        self.events[said["id"]] = Earthquake(said["id"], time, *values)
        for path in sorted(folder.glob("*.xml")):
            self.stations[tuple(path.stem.split("."))] = path.read_bytes()
        for path in sorted(folder.glob("*.mseed")):
            self.add_miniseed(path.read_bytes())

    def answer(self, request):
        if request.path.endswith("dataselect/1/queryauth") and self.login:
            if not _proves(request, *self.login):
                challenge = 'Digest realm="FDSN", nonce="0123", qop="auth"'
                return Reply(401, str(request.headers).encode(), {"WWW-Authenticate": challenge})
            data = self._dataselect(request.query)
            return Reply(200 if data else 204, data)
        if request.service == "dataselect" and request.query.get("station") in self.restricted:
            return Reply(403)
        if request.path not in {f"/fdsnws/{service}/1/query" for service in _REQUIRED}:
            return Reply(404)
        if unknown := request.query.keys() - _REQUIRED[request.service]:
            return Reply(400, f"Error 400: unknown parameters {unknown}".encode())
        reply = getattr(self, f"_{request.service}")(request.query)
        return reply if isinstance(reply, Reply) else Reply(200 if reply else 204, reply)

    def _event(self, query):
        events = [
            each
            for each in sorted(self.events.values(), key=lambda each: each.time, reverse=True)
            if _in_span(query, *[each.time.replace(tzinfo=None)] * 2)
            and _in_box(query, each.latitude, each.longitude)
            and each.mw >= float(query.get("minmagnitude", -9))
        ]
        if len(events) > self.most_events:
            return Reply(413, b"Error 413: Request Entity Too Large")
        stamp = f"<creationInfo><creationTime>{_now()}</creationTime></creationInfo>"
        own = stamp if self.stamp_events else ""
        entries = (_event_xml(e, own, *self.solutions.get(e.alias, ())) for e in events)
        return quakeml(*entries, stamp) if events else b""

    def _station(self, query):
        networks = []
        for codes, data in self.stations.items():
            network = re.search(rb"<Network\b.*</Network>", data, re.DOTALL)[0]
            place = (re.search(rb"<L%b[^>]*>([^<]+)" % n, network)[1] for n in (b"at", b"on"))
            if _has_codes(query, codes) and _in_box(query, *map(float, place)):
                if query.get("level", "station") == "station":
                    network = re.sub(rb"<Channel\b.*?</Channel>", b"", network, flags=re.DOTALL)
                if codes[1] in self.restricted:
                    network = network.replace(b"<Station ", b'<Station restrictedStatus="closed" ')
                networks.append(network)
        head = (
            '<?xml version="1.0" encoding="UTF-8"?>\n<FDSNStationXML schemaVersion="1.1" '
            'xmlns="http://www.fdsn.org/xml/station/1" xmlns:iris="http://www.fdsn.org/xml/station/'
            '1/iris" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
            f"<Source>Loopback</Source><Created>{_now()}</Created>"
        )
        return head.encode() + b"".join(networks) + b"</FDSNStationXML>" if networks else b""

    def _dataselect(self, query):
        """Untrimmed, as the specification allows."""
        return b"".join(
            data
            for codes, first, last, data in self.waveforms
            if _has_codes(query, codes) and _in_span(query, first, last)
        )


class Usgs(Centre):
    """Its list has no mechanisms, and a deleted earthquake's detail answers 409."""

    def __init__(self):
        super().__init__()
        self.products = {}  # by alias, then by kind
        self.files = {}  # by path

    def set_tensor(self, alias, strike, dip, rake):
        angles = {"strike": strike, "dip": dip, "rake": rake}
        said = {f"nodal-plane-1-{name}": str(value) for name, value in angles.items()}
        self.products.setdefault(alias, {})["moment-tensor"] = [
            {"source": "us", "properties": said}
        ]

    def set_file(self, alias, kind, name, data):
        """Each revision has an address of its own, which names the real site."""
        path = f"/product/{kind}/{alias}/us/{len(self.files)}/{name}"
        self.files[path] = data.encode() if isinstance(data, str) else data
        contents = {name: {"url": f"https://earthquake.usgs.gov{path}"}}
        self.products.setdefault(alias, {})[kind] = [{"source": "us", "contents": contents}]

    def answer(self, request):
        if request.path in self.files:
            return Reply(200, self.files[request.path])
        if request.service != "event" or "eventid" not in request.query:
            return super().answer(request)
        if not (quake := self.events.get(request.query["eventid"])):
            return Reply(409, b"The requested event has been deleted.")
        agency, scale = self.solutions.get(quake.alias, ("XX", "Mw"))
        products = {"origin": [{"source": agency}]} | self.products.get(quake.alias, {})
        said = {"mag": quake.mw, "time": quake.time.timestamp() * 1000, "magType": scale}
        point = {"coordinates": [quake.longitude, quake.latitude, quake.depth_km]}
        detail = {"properties": said | {"products": products}, "geometry": point, "id": quake.alias}
        return Reply(200, json.dumps(detail).encode())


class CsnSite(Server):
    """The routes and the markup that public clients of the site rely on."""

    def __init__(self):
        super().__init__()
        self.records = {}  # by event id, then by station: text files by name
        self.extra_html = ""
        self.page_size = None  # of a search, if it is spread over pages
        self.page_link = "?page={page}"  # may also use {search}

    def plant(self, earthquake, *sites):
        """Gives the site's id for it."""
        key = hashlib.sha256(earthquake.alias.encode()).hexdigest()[:32]
        self.events[key] = earthquake
        stations = self.records.setdefault(key, {})
        for site in sites:
            start, channels = planted.motion(earthquake, site)
            names = (f"{start:%Y%m%d-%H%M%S}-{site.code}-{name}.txt" for name in channels)
            files = planted.csn_files(start, channels, site)
            stations[site.code] = dict(zip(names, files, strict=True))
        return key

    def load(self, earthquake, paths):
        stations = self.records[self.plant(earthquake)]
        for path in paths:
            stations.setdefault(path.name.split("-")[2], {})[path.name] = path.read_bytes()

    def answer(self, request):
        match request.path.split("/")[1:]:
            case ["events"] if request.query.get("filter") == "Buscar":
                return self._search(request.query)
            case ["event", key] if key in self.events:
                link = '<tr><td><a href="/station/{1}">{1}</a><a href="/write/{0}/{1}">zip</a></td>'
                return self._page(link.format(key, code) for code in self.records[key])
            case ["write", key, code] if code in self.records.get(key, {}):
                with zipfile.ZipFile(file := io.BytesIO(), "w") as container:
                    for name, data in self.records[key][code].items():
                        container.writestr(name, data)
                return Reply(200, file.getvalue())
        return Reply(404)

    def _search(self, form):
        rows, size, page = list(self._rows(form)), self.page_size, int(form.get("page", 1))
        if not size:
            return self._page(rows)
        search = urlencode({name: value for name, value in form.items() if name != "page"})
        link = f'<a href="{self.page_link.format(page=page + 1, search=search)}">Siguiente</a>'
        shown = rows[(page - 1) * size : page * size]
        return self._page([*shown, f"<tr><td>{link}</td></tr>" * (page * size < len(rows))])

    def _rows(self, form):
        for key, each in self.events.items():
            if form["min_date"] <= f"{each.time:%Y-%m-%d}" <= form["max_date"]:
                values = zip(("latitude", "longitude", "depth", "magnitude"), each[2:], strict=True)
                cells = "".join(f'<td class="{name}">\n  {value}\n</td>' for name, value in values)
                date = f"{each.time:%Y-%m-%d %H:%M:%S}"
                yield f'<tr><td><a href="/event/{key}">\n  {date}\n</a></td>{cells}</tr>'

    def _page(self, rows):
        table = f"<table>{''.join(rows)}{self.extra_html}</table>"
        return Reply(200, f"<html><body>{table}<p>{_now()}</p></body></html>".encode())


def _proves(request, user, password):
    """Digest authentication, by RFC 2617."""

    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    said = dict(
        re.findall(r'(\w+)="?((?<=")[^"]*|[^",]*)', request.headers.get("Authorization", ""))
    )
    if "response" not in said:
        return False
    middle = (said[name] for name in ("nonce", "nc", "cnonce", "qop"))
    return said["response"] == md5(md5(user, "FDSN", password), *middle, md5("GET", said["uri"]))


def _event_xml(quake, stamp, agency="XX", scale="Mw"):
    def values(**fields):
        return "".join(f"<{tag}><value>{value}</value></{tag}>" for tag, value in fields.items())

    place = values(latitude=quake.latitude, longitude=quake.longitude, depth=quake.depth_km * 1000)
    by = f"<creationInfo><agencyID>{agency}</agencyID></creationInfo>"
    return f"""<event publicID="smi:local/event/{quake.alias}"><type>earthquake</type>{stamp}
<origin publicID="smi:local/origin/{quake.alias}">{values(time=quake.time.isoformat())}{place}{by}
</origin><magnitude publicID="smi:local/magnitude/{quake.alias}">{values(mag=quake.mw)}
<type>{scale}</type>{by}</magnitude></event>"""


def _now():
    return datetime.now(UTC).isoformat()


def _in_span(query, first, last):
    start, end = (datetime.fromisoformat(query[name]) for name in ("starttime", "endtime"))
    return start <= last and first <= end


def _in_box(query, latitude, longitude):
    return all(
        float(query.get(f"min{name}", -180)) <= value <= float(query.get(f"max{name}", 180))
        for name, value in (("latitude", latitude), ("longitude", longitude))
    )


def _has_codes(query, codes):
    return all(
        any(fnmatchcase(code or "--", each) for each in query.get(name, "*").split(","))
        for name, code in zip(("network", "station", "location", "channel"), codes, strict=False)
    )
