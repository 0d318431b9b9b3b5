"""Listening, and running the application."""

import gc
import ipaddress
import logging
import signal
import socket
from contextlib import suppress

import numpy as np
import uvicorn
from fastapi import FastAPI

from sismoteca.errors import SismotecaError
from sismoteca.motion.measures import measure_record
from sismoteca.web.context import compile_templates
from sismoteca.web.drawing.maps import draw_map

log = logging.getLogger(__name__)

_MOST_CONNECTIONS = 200


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise SismotecaError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    # Else an answer's last packet may wait 40 ms for the one before it to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        log.warning("Other machines can now read the archive, over plain HTTP.")
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def configured(app: FastAPI) -> uvicorn.Server:
    return uvicorn.Server(
        uvicorn.Config(
            app,
            log_level="warning",
            server_header=False,
            limit_concurrency=_MOST_CONNECTIONS,
            timeout_graceful_shutdown=10,
        )
    )


def warm_up(*, reviewing: bool) -> None:
    """Load now what the first visitor, or the first correction, would otherwise wait for."""
    import obspy  # noqa: F401

    draw_map([], [])
    if reviewing:
        h1, h2, vertical = np.random.default_rng(0).normal(size=(3, 256))
        measure_record(h1, h2, vertical, 0.01, seed=0, max_usable_period_s=None)
    compile_templates()
    gc.freeze()  # else a collection now and then holds a page up to scan all the libraries


def run(app: FastAPI, listener: socket.socket) -> None:
    # Uvicorn raises the signal again once it has stopped; the archive must still be closed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        configured(app).run([listener])
