"""The files behind the paths that a user names, and those inside zip, tar, gzip, bzip2 and xz.

Members are read into memory one at a time. Nothing is extracted, so a name is only ever shown.
"""

import bz2
import copy
import gzip
import hashlib
import io
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any, overload

from sismoteca.errors import BadFile
from sismoteca.io import limits
from sismoteca.io.unread import NUMPY_ARRAYS

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]

_BLOCK_BYTES = 1 << 16
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_NOT_OPENED = {b"Rar!\x1a\x07": "RAR", b"7z\xbc\xaf\x27\x1c": "7z", b"\x28\xb5\x2f\xfd": "zstd"}
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError),
    *(ValueError, OverflowError, IndexError, RuntimeError),  # from absurd headers
)


@dataclass(frozen=True)
class Member:
    path: str  # as messages show it: outer.zip/folder/name
    modified_at: datetime
    read: Callable[[], bytes]


@dataclass(frozen=True)
class Input:
    path: str  # as messages show it
    data: bytes
    modified_at: datetime

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @property
    def damping(self) -> float | None:
        """Only their folder tells SIBER-RISK's workbooks of spectra apart: xi_0.02/rotd50.xlsx."""
        match = re.search(r"(?:^|[/\\])xi_(0\.\d+)[/\\]\w+\.xlsx$", self.path)
        return float(match[1]) if match else None


class _PastLimit(Exception):
    """Ends the outermost container, where a BadFile costs only one member."""


@dataclass
class _Budget:
    max_bytes: int
    used_bytes: int = 0
    members: int = 0

    def foresee(self, size_bytes: int, members: int = 0) -> None:
        if self.used_bytes + size_bytes > self.max_bytes:
            raise _PastLimit(f"it expands past the limit of {limits.megabytes(self.max_bytes)}")
        if self.members + members > limits.MAX_MEMBERS:
            raise _PastLimit(f"it has more than the limit of {limits.MAX_MEMBERS:,} members")

    def spend(self, size_bytes: int, members: int = 0) -> None:
        self.foresee(size_bytes, members)
        self.used_bytes += size_bytes
        self.members += members


class _StrictHeader(tarfile.TarInfo):
    """tarfile takes a damaged or missing header for the end, and drops the rest in silence."""

    @classmethod
    def frombuf(cls, buf: Any, encoding: Any, errors: str) -> Any:
        if len(buf) < tarfile.BLOCKSIZE or (any(buf) and not _is_tar(buf)):
            raise BadFile("the tar is truncated or damaged, so any later members are lost")
        header = super().frombuf(buf, encoding, errors)
        if header.size < 0 or (header.type in b"LKxXg" and header.size > 1 << 20):  # long names
            raise BadFile("the tar is damaged: a header has an absurd size")
        return header


def as_paths(paths: Paths) -> list[Path]:
    return [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


@overload
def list_files(paths: Iterable[str | Path]) -> Iterator[Path]: ...
@overload
def list_files(paths: Iterable[str | Path | Input]) -> Iterator[Path | Input]: ...
def list_files(paths: Iterable[str | Path | Input]) -> Iterator[Path | Input]:
    """Each path, or all that is below it, but for hidden files and archives of our own."""
    for path in (each if isinstance(each, Input) else Path(each) for each in paths):
        if isinstance(path, Input) or not path.is_dir():
            yield path
            continue
        unreadable: list[OSError] = []
        for folder, subfolders, names in os.walk(path, onerror=unreadable.append):
            subfolders[:] = sorted(
                name
                for name in subfolders
                if not name.startswith(".") and not _is_archive(Path(folder, name))
            )
            yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        # Passed on so that they are refused aloud.
        yield from (Path(error.filename) for error in unreadable)


def open_inputs(path: Path | Input) -> Iterator[Input | BadFile]:
    """The file, or each file inside it if it is a container, or why one cannot be opened."""
    if isinstance(path, Input):  # it was never a file
        yield path
        return
    # A name in another encoding must still be printable, and storable.
    shown = os.fsencode(path).decode("utf-8", "replace")
    try:
        status = path.stat()
        if not path.is_file() and not path.is_dir():
            raise OSError(0, "not a regular file")
        with path.open("rb") as file:
            yield from unpack(file, shown, datetime.fromtimestamp(status.st_mtime, UTC))
    except OSError as error:
        yield BadFile(f"{shown}: {(error.strerror or str(error)).lower()}")


def read_inputs(paths: Iterable[str | Path | Input]) -> Iterator[Input]:
    """Every file behind the paths, for work that cannot go on without one of them."""
    for item in (each for path in list_files(paths) for each in open_inputs(path)):
        if isinstance(item, BadFile):
            raise item
        yield item


def _is_archive(folder: Path) -> bool:
    """Whether it holds an embedded server's cluster, be it the caller's or another user's."""
    cluster = folder / "postgres"
    if not os.access(folder, os.X_OK) or not cluster.is_dir():
        return False
    return not os.access(cluster, os.X_OK) or (cluster / "PG_VERSION").exists()


def unpack(file: IO[bytes], path: str, modified_at: datetime) -> Iterator[Input | BadFile]:
    """The file itself, or each file inside it, or why one cannot be read. `file` can seek."""
    budget = _Budget(limits.max_expanded_bytes(file.seek(0, io.SEEK_END)))
    try:
        yield from _unpack(file, path, modified_at, budget, depth=0)
    except _PastLimit as error:
        yield BadFile(f"{path}: {error}; unpack it, and give the folder")


def _unpack(
    file: IO[bytes], path: str, modified_at: datetime, budget: _Budget, depth: int
) -> Iterator[Input | BadFile]:
    try:
        opened = _open(file, path, modified_at, budget)
        if opened is None:
            limits.check_size(file.seek(0, io.SEEK_END))
            file.seek(0)
            yield Input(path, file.read(), modified_at)
            return
        if depth >= limits.MAX_NESTING:
            raise BadFile(f"containers are nested past the limit of {limits.MAX_NESTING} levels")
        empty = True
        for member in opened:
            empty = False
            try:
                data = io.BytesIO(member.read())
            except (BadFile, *_DAMAGE) as error:
                yield _refusal(member.path, error)
            else:
                yield from _unpack(data, member.path, member.modified_at, budget, depth + 1)
        if empty:
            raise BadFile("the container holds no files, or only hidden ones")
    except (BadFile, *_DAMAGE) as error:
        yield _refusal(path, error)


def _refusal(path: str, error: Exception) -> BadFile:
    if isinstance(error, BadFile):
        return BadFile(f"{path}: {error}")
    if isinstance(error, NotImplementedError):
        return BadFile(f"{path}: a kind of zip that is not read ({error}); pack it with deflate")
    return BadFile(f"{path}: the file is truncated or damaged ({_shown(str(error))[:200]})")


def _open(file: IO[bytes], path: str, at: datetime, budget: _Budget) -> Iterator[Member] | None:
    """None if the file is no container."""
    file.seek(0)
    head = file.read(tarfile.BLOCKSIZE)
    file.seek(0)
    if _is_tar(head):
        return _tar_members(file, path, at, budget)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")):
        archive = zipfile.ZipFile(file)
        if (names := archive.namelist()) and all(name.endswith(".npy") for name in names):
            raise BadFile(NUMPY_ARRAYS)
        documents = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}
        return (
            None if documents & {*archive.namelist()} else _zip_members(archive, path, at, budget)
        )
    for signature, decompressor in _DECOMPRESSORS.items():
        if re.match(signature, head):
            return _compressed_members(decompressor(file), path, at, budget)
    for signature, kind in _NOT_OPENED.items():
        if head.startswith(signature):
            raise BadFile(f"{kind} is not opened: unpack it, or pack it as zip or tar")
    return None


def _is_tar(head: bytes) -> bool:
    """By the header's checksum, since old tars have no signature."""
    try:
        tarfile.TarInfo.frombuf(head, "utf-8", "replace")
    except (tarfile.HeaderError, ValueError):
        return False
    return True


def _compressed_members(stream: Any, path: str, at: datetime, budget: _Budget) -> Iterator[Member]:
    holds_tar = _is_tar(stream.read(tarfile.BLOCKSIZE))
    stream.seek(0)
    if not holds_tar:
        name = re.sub(r"(?<=.)\.(gz|gzip|bz2|xz)$", "", path.rpartition("/")[2], flags=re.I)
        yield Member(f"{path}/{name}", at, partial(_read, stream, budget))
        return
    # The checksum comes last, and until then damage can pass for other digits. So the stream is
    # read through once first. One that is merely cut short is sound as far as it goes.
    cut_short, size_bytes, used_before = None, 0, budget.used_bytes
    try:
        try:
            while block := stream.read(_BLOCK_BYTES):
                budget.foresee(size_bytes := size_bytes + len(block))
        except EOFError as error:
            cut_short = error
        stream.seek(0)
        yield from _tar_members(stream, path, at, budget)
    finally:  # what was skipped took time to expand too
        budget.used_bytes = max(budget.used_bytes, used_before + size_bytes)
    if cut_short:
        raise cut_short


def _tar_members(file: IO[bytes], path: str, at: datetime, budget: _Budget) -> Iterator[Member]:
    def read(info: tarfile.TarInfo) -> bytes:
        if not info.isreg() or not (stream := archive.extractfile(info)):
            raise BadFile("not a regular file; links are not followed")
        limits.check_size(info.size)
        return _read(stream, budget)

    with tarfile.open(fileobj=file, mode="r:", tarinfo=_StrictHeader) as archive:
        for info in archive:
            budget.spend(0, members=1)
            # A hard link's bytes came already, under another name.
            if not (info.isdir() or info.islnk()) and (name := _visible_name(info.name)):
                member = Member(f"{path}/{name}", at, partial(read, info))
                with suppress(ValueError, OverflowError, OSError):
                    member = replace(member, modified_at=datetime.fromtimestamp(info.mtime, UTC))
                yield member


def _zip_members(
    archive: zipfile.ZipFile, path: str, at: datetime, budget: _Budget
) -> Iterator[Member]:
    infos = archive.infolist()
    sizes = (info.file_size for info in infos if info.file_size <= limits.MAX_FILE_BYTES)
    budget.foresee(sum(sizes))
    budget.spend(0, members=len(infos))
    for info in infos:
        name = info.filename
        with suppress(UnicodeError):  # many programs write UTF-8 without saying so
            name = name if info.flag_bits & 0x800 else name.encode("cp437").decode()
        if not name.endswith(("/", "\\")) and (name := _visible_name(name)):
            member = Member(f"{path}/{name}", at, partial(_read_zipped, archive, info, budget))
            with suppress(ValueError):
                member = replace(member, modified_at=datetime(*info.date_time, tzinfo=UTC))
            yield member


def _read_zipped(archive: zipfile.ZipFile, info: zipfile.ZipInfo, budget: _Budget) -> bytes:
    if info.flag_bits & 1:
        raise BadFile("the member is encrypted; unpack it with its password first")
    if stat.S_ISLNK(info.external_attr >> 16):
        raise BadFile("not a regular file; links are not followed")
    limits.check_size(info.file_size)
    if info.compress_type != zipfile.ZIP_BZIP2:
        return _read(archive.open(info), budget)
    # zipfile expands bzip2 without bound, whatever size was declared. bzip2 has its own checksum.
    packed = copy.copy(info)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, info.compress_size
    del packed.CRC
    return _read(bz2.open(archive.open(packed)), budget)


def _read(stream: Any, budget: _Budget) -> bytes:
    """In blocks, since a declared size may be false."""
    data = io.BytesIO()
    with stream:
        while block := stream.read(_BLOCK_BYTES):
            budget.spend(len(block))
            limits.check_size(data.tell() + data.write(block))
    return data.getvalue()


def _visible_name(name: str) -> str:
    """Empty for what is hidden, and for the shadow files of macOS."""
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".")]
    if any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in parts):
        return ""
    return _shown("/".join(parts)) or "unnamed"


def _shown(text: str) -> str:
    return "".join(c if c.isprintable() else "\ufffd" for c in text[-1000:])
