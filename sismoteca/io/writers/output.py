"""Writing files safely: whole or not at all, and only where the user asked."""

import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sismoteca.errors import SismotecaError

_LONGEST_NAME_BYTES = 200  # file systems allow 255, and a number may be added
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the name only once it is whole. Of two writers at once, the last wins."""
    if not path.parent.is_dir():
        raise SismotecaError(f"cannot write {path}: there is no folder {path.parent}")
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device
            with path.open("wb") as file:
                yield file
            return
        with partial.open("xb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        # A full disk names no file, and the temporary name would mean nothing to the user.
        if error.errno and error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def ascii_text(text: str) -> str:
    """On one line and without accents, for headers that older programs read."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "_", " ".join(bare.split()))


def safe_name(name: str) -> str:
    """The name of a visible file inside a folder, on any system."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]|^[. -]|[. ]$', "_", name) or "_"
    if len(name.encode()) > _LONGEST_NAME_BYTES:
        name = name.encode()[: _LONGEST_NAME_BYTES - 80].decode(errors="ignore") + name[-20:]
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


class Folder:
    """Gives no name twice, even where the file system ignores letter case."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise SismotecaError(f"cannot write into {path}: it is not a folder")
        self.path = path
        self._taken: set[str] = set()

    def write(self, name: str, data: bytes) -> Path:
        path = wanted = self.path / safe_name(name)
        copy = 1
        while (key := unicodedata.normalize("NFC", path.name).casefold()) in self._taken:
            copy += 1
            path = wanted.with_stem(f"{wanted.stem}~{copy}")
        self._taken.add(key)
        self.path.mkdir(parents=True, exist_ok=True)
        if path.is_symlink():  # it could lead out of the folder
            path.unlink()
        with replacing(path) as file:
            file.write(data)
        return path
