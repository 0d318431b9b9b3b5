"""The right to restricted waveforms. It stays in the user's file, and only its path is kept."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from sismoteca.errors import SismotecaError
from sismoteca.ingest.sources.options import is_loopback

_LARGEST_BYTES = 100_000


class LoginFailed(SismotecaError):
    """No waveform can be asked for until the user mends it."""


@dataclass(frozen=True)
class Credentials:
    kind: Literal["password", "eida", "bearer"]
    secret: str = field(repr=False)
    user: str = field(default="", repr=False)


def read_credentials(path: str) -> Credentials:
    """No message quotes the file."""
    try:
        with Path(path).open("rb") as file:
            text = file.read(_LARGEST_BYTES).decode("utf-8-sig", "replace").strip()
    except OSError as error:
        raise SismotecaError(f"--credentials: {str(error.strerror).lower()}") from None
    if text.startswith("-----BEGIN PGP"):
        return Credentials("eida", text)
    if re.fullmatch(r"[\w~+/=-]+(\.[\w~+/=-]+){2}", text, re.ASCII):
        return Credentials("bearer", text)
    if login := login_in(text):
        return login
    raise SismotecaError(f"{path} must hold USER:PASSWORD on one line, an EIDA token or a JWT")


def login_in(text: str) -> Credentials | None:
    match = re.fullmatch(r"([^\s:]+):([^\n]+)", text.strip())
    return Credentials("password", match[2], match[1]) if match else None


def checked_path(path: str) -> str | None:
    """An empty one withdraws the option."""
    if not str(path):
        return None
    whole = str(Path(path).expanduser().absolute())
    read_credentials(whole)
    return whole


def require_private(url: str) -> None:
    if not url.startswith("https://") and not is_loopback(url):
        raise SismotecaError(f"credentials are sent only over https, and not to {url}")
