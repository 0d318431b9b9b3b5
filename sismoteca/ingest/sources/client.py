"""Polite HTTP: one request at a time, with pauses, back-off and a cap on what comes back."""

import logging
import re
import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime
from functools import partial
from typing import Any

import httpx

from sismoteca import __version__
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.ingest.sources.credentials import Credentials
from sismoteca.ingest.sources.options import DAY_S, Source, is_loopback, iso
from sismoteca.io import limits

log = logging.getLogger(__name__)

MAX_PAGE_BYTES = 100_000_000  # of XML or HTML, which take ten times as much once parsed

_PAUSE_S = {"fdsn": 0.5, "csn": 1.0}
_ATTEMPTS = 4
_LONGEST_WAIT_S = 120.0  # a longer Retry-After is left to a later refresh
_LONGEST_REPLY_S = 900.0
_FAILURES_THAT_MEAN_DOWN = 5
_MOST_REDIRECTS = 5
# The USGS answers 400, not 413, beyond its 20,000 events.
_SAYS_TOO_LARGE = re.compile(r"exceeds|too (?:many|large|much)", re.IGNORECASE)


class RequestFailed(SismotecaError):
    """A failure that may pass."""


class Refused(RequestFailed):
    """The server understood, and would say the same again."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class TooLarge(Refused):
    pass


class _Unavailable(RequestFailed):
    def __init__(self, message: str, retry_after_s: float = 0.0, outage: bool = True) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s
        self.outage = outage  # as against a fault with this one request


def lasts(error: SismotecaError) -> bool:
    """Whether the fault is with the thing that was asked for, and not with the whole service."""
    if isinstance(error, _Unavailable):
        return not error.outage
    return isinstance(error, Refused | BadFile)


class Client:
    """For one refresh of one source, so no failure is remembered past it but a Retry-After."""

    def __init__(self, source: Source, *, patient: bool = True) -> None:
        local = is_loopback(source.location)
        pause_s = source.options.pause_s
        self._pause_s = (0.0 if local else _PAUSE_S[source.kind]) if pause_s is None else pause_s
        self._own_site = httpx.URL(source.location) if source.kind == "csn" else None
        self._attempts = _ATTEMPTS if patient else 1
        self._http = httpx.Client(
            headers={"User-Agent": f"sismoteca/{__version__}"},
            timeout=httpx.Timeout(120 if patient else 10, connect=15 if patient else 5),
            trust_env=not local,  # a proxy cannot reach this machine's own servers
        )
        self._ready_at = 0.0
        self._failures: Counter[str] = Counter()
        self._faults_in_a_row: Counter[str] = Counter()  # of HTTP 500
        self.not_before_s: dict[str, float] = {}  # by service

    def close(self) -> None:
        self._http.close()

    def has_given_up(self, url: str) -> bool:
        service = self._service(url)
        return (
            self._failures[service] >= _FAILURES_THAT_MEAN_DOWN
            or self.not_before_s.get(service, 0) > time.time()
        )

    def fetch(
        self,
        url: str,
        query: Mapping[str, str] | None = None,
        *,
        form: Mapping[str, str] | None = None,
        content: bytes | None = None,
        credentials: Credentials | None = None,
        max_bytes: int | None = None,
    ) -> bytes:
        """The reply's body, which is empty for "no data". `form` or `content` make it a POST."""
        service, attempt = self._service(url), 0
        if (until_s := self.not_before_s.get(service, 0)) > time.time():
            raise RequestFailed(f"{service} asked to be left alone until {iso(until_s)} UTC")
        if self.has_given_up(url):
            raise RequestFailed(f"not asked, since {service} is down")
        while True:
            time.sleep(max(self._ready_at - time.monotonic(), 0))
            attempt += 1
            try:
                method = "POST" if form or content else "GET"
                build = partial(
                    self._http.build_request, method, url, params=query, data=form, content=content
                )
                body = self._follow(url, build, credentials, max_bytes or MAX_PAGE_BYTES)
            except _Unavailable as error:
                self._back_off(service, error, attempt)
            else:
                self._failures[service] = self._faults_in_a_row[service] = 0
                return body

    def _back_off(self, service: str, error: _Unavailable, attempt: int) -> None:
        if error.retry_after_s > _LONGEST_WAIT_S:
            self.not_before_s[service] = time.time() + min(error.retry_after_s, DAY_S)
            raise error
        wait_s = error.retry_after_s
        if attempt < self._attempts:
            wait_s = max(wait_s, max(self._pause_s, 0.05) * 2**attempt)
        elif self._attempts == 1:
            raise error
        self._ready_at = max(self._ready_at, time.monotonic() + wait_s)
        if attempt >= self._attempts:
            self._failures[service] += error.outage
            self._faults_in_a_row[service] += not error.outage
            error.outage |= self._faults_in_a_row[service] > _FAILURES_THAT_MEAN_DOWN
            raise error
        if wait_s >= 1:
            log.info("%s; trying again in %.0f s.", error, wait_s)

    def _follow(
        self,
        url: str,
        build: Callable[[], httpx.Request],
        credentials: Credentials | None,
        max_bytes: int,
    ) -> bytes:
        try:
            request = build()
            own_site = request.url.scheme, request.url.netloc
            for _ in range(_MOST_REDIRECTS + 1):
                self._require_allowed(request.url)
                at_home = (request.url.scheme, request.url.netloc) == own_site
                if not at_home and credentials and credentials.kind == "eida":
                    raise Refused(f"{url} leads to another site, which is not given the token")
                auth = _authority(credentials) if at_home else None
                response = self._http.send(request, stream=True, auth=auth)
                try:
                    if response.next_request is None:
                        return _body(url, response, max_bytes, quoted=not credentials)
                    request = response.next_request
                finally:
                    response.close()
        except httpx.InvalidURL as error:
            raise Refused(f"{url!r}: {error}") from None
        except httpx.HTTPError as error:
            raise _Unavailable(f"{url}: {str(error) or type(error).__name__}") from None
        finally:
            self._ready_at = time.monotonic() + self._pause_s
        raise Refused(f"{url}: too many redirects")

    def _require_allowed(self, url: httpx.URL) -> None:
        own = self._own_site
        if own is not None:
            upgraded = (url.scheme, url.port, own.port) == ("https", None, None)
            same = (url.scheme, url.port) == (own.scheme, own.port)
            if url.host != own.host or not (same or upgraded):
                raise Refused(f"{own} leads to another site, which is not followed: {url}")

    def _service(self, url: str) -> str:
        return str(self._own_site or url)


def _authority(credentials: Credentials | None) -> Any:
    def bear(request: httpx.Request) -> httpx.Request:
        assert credentials
        request.headers["Authorization"] = f"Bearer {credentials.secret}"
        return request

    if credentials and credentials.kind == "password":  # FDSN-WS 1.1 prescribes Digest
        return httpx.DigestAuth(credentials.user, credentials.secret)
    return bear if credentials and credentials.kind == "bearer" else None


def _body(url: str, response: httpx.Response, max_bytes: int, quoted: bool) -> bytes:
    """A server's words are not `quoted` where they could repeat the credentials."""
    status = response.status_code
    if status == 204:
        return b""
    if status == 200:
        return _read(url, response, max_bytes)
    start = next(response.iter_bytes(), b"")[:2000].decode(errors="replace")
    words = " ".join(re.sub(r"<[^>]*>|[^ -~]", " ", start).split())
    message = (
        f"{url}: HTTP {status} {words[:160] * quoted or httpx.codes.get_reason_phrase(status)}"
    )
    if status in (413, 414) or (status == 400 and _SAYS_TOO_LARGE.search(words)):
        raise TooLarge(message)
    if status in (408, 429) or status >= 500:
        raise _Unavailable(message, _retry_after_s(response), outage=status != 500)
    if status == 401 and not quoted:  # never set aside: the operator must renew them
        raise RequestFailed(f"{message}: the credentials are wrong, or have expired")
    raise Refused(message, status)


def _read(url: str, response: httpx.Response, max_bytes: int) -> bytes:
    body, deadline = bytearray(), time.monotonic() + _LONGEST_REPLY_S
    for block in response.iter_bytes():
        body += block
        if len(body) > max_bytes:
            raise TooLarge(f"{url}: the reply is past the limit of {limits.megabytes(max_bytes)}")
        if time.monotonic() > deadline:
            raise RequestFailed(f"{url}: the reply took more than {_LONGEST_REPLY_S:.0f} s")
    return bytes(body)


def _retry_after_s(response: httpx.Response) -> float:
    """The header is a number of seconds or a date (RFC 9110, §10.2.3)."""
    said = response.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]*)?", said):
        return float(said)
    with suppress(ValueError, OverflowError):
        date = parsedate_to_datetime(said)
        return float(date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time())
    return 0.0
