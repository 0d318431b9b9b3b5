"""An FDSN centre. Only parameters that FDSN-WS 1.1 requires are sent, so no WADL is needed."""

import math
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import Any

from sismoteca.errors import BadFile
from sismoteca.ingest.sources import replies
from sismoteca.ingest.sources.catalogue import MAGNITUDE_MARGIN, Entry, Quake
from sismoteca.ingest.sources.client import Client, RequestFailed, TooLarge
from sismoteca.ingest.sources.credentials import (
    Credentials,
    LoginFailed,
    login_in,
    read_credentials,
)
from sismoteca.ingest.sources.ledger import Item, Ledger
from sismoteca.ingest.sources.options import DAY_S, WORLD, Box, Source, iso, plain_boxes
from sismoteca.ingest.sources.replies import Inventory
from sismoteca.ingest.sources.visits import Visit
from sismoteca.io import limits
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.inputs import Input
from sismoteca.motion.arrivals import expected_shaking
from sismoteca.motion.geodesy import EARTH_RADIUS_KM, rough_distance_km

_BEFORE_P_S, _AFTER_SHAKING_S = 60.0, 90.0
_STAND_IN_DEPTH_KM = 30.0
_WHOLE_WITHIN_S = 2.0


class FdsnCentre:
    def __init__(self, source: Source, client: Client) -> None:
        self._client, self._options = client, source.options
        self._event_url = f"{source.catalogue}/fdsnws/event/1/query"
        self._station_url = (
            f"{source.options.stations_url or source.location}/fdsnws/station/1/query"
        )
        self._data_url = f"{source.location}/fdsnws/dataselect/1/query"
        self._credentials = read_credentials(path) if (path := source.options.credentials) else None
        if self._credentials and self._credentials.kind != "bearer":
            self._data_url += "auth"

    def is_down(self) -> bool:
        return any(map(self._client.has_given_up, (self._station_url, self._data_url)))

    def events(self, start_s: float, end_s: float) -> list[Entry]:
        floor = self._options.min_magnitude - MAGNITUDE_MARGIN
        query = _span(start_s, end_s) | {"minmagnitude": f"{floor:.2f}"}
        return [
            entry
            for box in plain_boxes(self._options.region)
            for entry in replies.event_entries(
                self._client.fetch(self._event_url, query | _within(box))
            )
        ]

    def events_near(self, quake: Quake, within_s: float, *, none_listed: bool) -> list[Entry]:
        query = _span(quake.time_s - within_s, quake.time_s + within_s)
        return replies.event_entries(self._client.fetch(self._event_url, query))

    def look(self, visit: Visit) -> None:
        quake = visit.quake
        if quake.latitude is None or quake.longitude is None:
            return
        reach_km = self._options.reach_km(self._magnitude(quake))
        inventories = list(self._inventories(quake, quake.latitude, quake.longitude, reach_km))
        visit.forgive_unlisted(each.code for each in inventories)
        for inventory in inventories:
            item = visit.station(inventory.code)
            if self._client.has_given_up(self._data_url):
                raise RequestFailed(f"{self._data_url} is unavailable")
            try:
                contents = inventory.read()
                repi_km = _distance_km(quake, contents)
                if repi_km <= reach_km and visit.may_ask(item):
                    self._fetch(visit, item, inventory, contents, repi_km)
                elif item.is_owed or item.key in visit.second_tries:  # no longer within reach
                    visit.ledger.note(Item(item.topic, item.key, item.state | {"file": None}))
                if visit.station(inventory.code).state.get("held_s"):
                    _keep_inventory(visit.ledger, inventory, contents)
            except (RequestFailed, BadFile) as error:
                visit.fail(item, error)
            visit.ledger.flush_if_full()

    def checks(self) -> dict[str, Callable[[], str]]:
        """One small request to each service."""
        now_s = time.time()

        def events() -> str:
            return f"{len(self.events(now_s - DAY_S, now_s))} earthquakes in the last day"

        def stations() -> str:
            query = self._channel_query(now_s - DAY_S, now_s) | {"level": "station"}
            found = [
                inventory
                for box in plain_boxes(self._options.region)
                for inventory in self._ask_stations(query | _within(box))
            ]
            codes[:] = [(each.network, each.station) for each in found]
            return f"{len(found)} stations in the region"

        def waveforms() -> str:
            network, station = codes[0] if codes else ("XX", "NONE")
            query = {"network": network, "station": station, "location": "*"}
            query |= {"channel": self._options.channels, **_span(now_s - DAY_S, now_s - DAY_S + 10)}
            held_s = _seconds_held(self._waveforms(query))
            return f"{len(held_s)} channels of {network}.{station} a day ago"

        codes: list[tuple[str, str]] = []
        of_records = {"station": stations, "dataselect": waveforms}
        return {"event": events} | (of_records if self._options.waveforms else {})

    def _inventories(
        self, quake: Quake, latitude: float, longitude: float, reach_km: float
    ) -> Iterator[Inventory]:
        query = self._channel_query(quake.time_s, quake.time_s + 1) | {"level": "response"}
        for box in plain_boxes(_box_round(latitude, longitude, reach_km)):
            try:
                found = self._ask_stations(query | _within(box))
            except TooLarge:
                found = [
                    inventory
                    for each in self._ask_stations(query | _within(box) | {"level": "station"})
                    for inventory in self._ask_stations(
                        query | {"network": each.network, "station": each.station}
                    )
                ]
            yield from (each for each in found if _matches(each.network, self._options.networks))

    def _ask_stations(self, query: dict[str, str]) -> list[Inventory]:
        return replies.inventories(self._client.fetch(self._station_url, query))

    def _channel_query(self, start_s: float, end_s: float) -> dict[str, str]:
        codes = {"network": self._options.networks, "channel": self._options.channels}
        return codes | _span(start_s, end_s)

    def _magnitude(self, quake: Quake) -> float:
        return self._options.min_magnitude if quake.magnitude is None else quake.magnitude

    def _fetch(
        self, visit: Visit, item: Item, inventory: Inventory, contents: Contents, repi_km: float
    ) -> None:
        quake, ledger, now_s = visit.quake, visit.ledger, time.time()
        window = self._window(quake, repi_km, item.state.get("window"))
        if window[1] > now_s:
            visit.unfinished = True
            return
        held_s = dict(item.state.get("held_s", {}))
        # Telemetry comes late, so a recent channel is asked for until it is whole.
        growing = ledger.thorough or now_s - quake.time_s < self._options.revisit_s
        enough_s = window[1] - window[0] - _WHOLE_WITHIN_S if growing else 0
        listed = {
            f"{each.location}.{each.channel}"
            for each in contents.responses
            if _matches(each.channel, self._options.channels)
        }
        widened = window != item.state.get("window")
        again = item.key in visit.second_tries
        allowed = listed if self._credentials else listed - inventory.closed
        wanted = sorted(
            name for name in allowed if widened or again or held_s.get(name, 0) <= enough_s
        )
        data = self._download(inventory, wanted, window) if wanted else b""
        got_s = _seconds_held(data)
        grown = {name: s for name, s in got_s.items() if widened or s > held_s.get(name, 0)}
        name = f"{inventory.code}.{iso(window[0]).replace(':', '')}.mseed"
        file = Input(f"{ledger.source.name}/{name}", data, datetime.now(UTC))
        state: dict[str, Any] = {
            name: item.state[name] for name in ("file", "asked_s", "tries") if name in item.state
        }
        if grown or (again and data and file.sha256 != state.get("file")):
            ledger.take([file], len(data))
            ledger.renew([file] * again)
            state = visit.stamp(item, file.sha256)
        elif again:
            state = visit.stamp(item, state.get("file"))
        fetched = Item(item.topic, item.key, state | {"window": window, "held_s": held_s | grown})
        if fetched != item:
            ledger.note(fetched)

    def _window(self, quake: Quake, repi_km: float, earlier: list[int] | None) -> list[int]:
        """An earlier window stands while it holds the shaking: a revision changes no spectra."""
        depth_km = _STAND_IN_DEPTH_KM if quake.depth_km is None else quake.depth_km
        shaking = expected_shaking(self._magnitude(quake), repi_km, depth_km)
        p_s, end_s = quake.time_s + shaking.p_s, quake.time_s + shaking.end_s
        if earlier and earlier[0] <= p_s - _BEFORE_P_S / 4 and end_s <= earlier[1]:
            return earlier
        return [math.floor(p_s - _BEFORE_P_S), math.ceil(end_s + _AFTER_SHAKING_S)]

    def _waveforms(self, query: dict[str, str]) -> bytes:
        if self._credentials and self._credentials.kind == "eida":
            self._credentials = self._login(self._credentials)
        return self._client.fetch(
            self._data_url, query, credentials=self._credentials, max_bytes=limits.MAX_FILE_BYTES
        )

    def _login(self, token: Credentials) -> Credentials:
        """EIDA's centres exchange a signed token for a user and a password that last a day."""
        url = self._data_url.removesuffix("queryauth") + "auth"
        try:
            reply = self._client.fetch(url, content=token.secret.encode(), credentials=token)
        except RequestFailed as error:
            raise LoginFailed(f"the EIDA token was not taken: {error}") from None
        if not (login := login_in(reply.decode(errors="replace"))):
            raise LoginFailed(f"{url}: the reply to the EIDA token is not a login")
        return login

    def _download(self, inventory: Inventory, names: list[str], window: list[Any]) -> bytes:
        locations, channels = zip(*(name.rsplit(".", 1) for name in names), strict=True)
        query = {"network": inventory.network, "station": inventory.station}
        query["location"] = ",".join(sorted({each or "--" for each in locations}))
        query["channel"] = ",".join(sorted(set(channels)))
        try:
            return self._waveforms(query | _span(*window))
        except TooLarge:
            first, last = window
            if len(names) > 1:
                parts = [([name], window) for name in names]
            elif last - first > 20:
                middle = (first + last) // 2
                parts = [(names, [first, middle]), (names, [middle, last])]
            else:
                raise
        return b"".join(self._download(inventory, *part) for part in parts)


def _keep_inventory(ledger: Ledger, inventory: Inventory, contents: Contents) -> None:
    epochs, digest = replies.inventory_digests(contents)
    item = Item("inventory", f"{inventory.code} {epochs}", {"digest": digest})
    if item.state != ledger.item(item.topic, item.key).state:
        path = f"{ledger.source.name}/{inventory.code}.xml"
        ledger.take([Input(path, inventory.data, datetime.now(UTC))], len(inventory.data))
        ledger.note(item, path)


def _seconds_held(data: bytes) -> dict[str, float]:
    """By LOCATION.CHANNEL. Reading it now lets a damaged reply be asked for again."""
    from sismoteca.io.readers.records import miniseed

    if not data:
        return {}
    file = SourceFile("", data)
    if not miniseed.recognises(file):
        raise BadFile("the reply is not miniSEED")
    held_s: dict[str, float] = {}
    for trace in miniseed.read(file).traces:
        name = f"{trace.location}.{trace.channel}"
        held_s[name] = round(held_s.get(name, 0) + len(trace.samples) * trace.dt_s, 3)
    return held_s


def _distance_km(quake: Quake, contents: Contents) -> float:
    places = ((quake.latitude, quake.longitude, s.latitude, s.longitude) for s in contents.stations)
    known: list[Any] = [place for place in places if None not in place]
    return min((rough_distance_km(*place) for place in known), default=math.inf)


def _box_round(latitude: float, longitude: float, reach_km: float) -> Box:
    """The search by radius is optional in the specification, and the box is not."""
    angle = min(reach_km / EARTH_RADIUS_KM, math.pi)
    south, north = latitude - math.degrees(angle), latitude + math.degrees(angle)
    if south <= -90 or north >= 90:
        return max(south, -90), min(north, 90), -180.0, 180.0
    half_deg = math.degrees(math.asin(math.sin(angle) / math.cos(math.radians(latitude))))
    west, east = ((longitude + side * half_deg + 180) % 360 - 180 for side in (-1, 1))
    return south, north, west, east


def _within(box: Box) -> dict[str, str]:
    names = ("minlatitude", "maxlatitude", "minlongitude", "maxlongitude")
    given = zip(names, box, strict=True)
    return {} if tuple(box) == WORLD else {name: f"{value:.4f}" for name, value in given}


def _span(start_s: float, end_s: float) -> dict[str, str]:
    return {"starttime": iso(start_s), "endtime": iso(end_s)}


def _matches(code: str, patterns: str) -> bool:
    return any(fnmatchcase(code, pattern) for pattern in patterns.split(","))
