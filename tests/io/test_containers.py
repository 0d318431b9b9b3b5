"""Files inside files, and the limits."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import zipfile
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sismoteca
from sismoteca.errors import BadFile
from sismoteca.io import limits
from sismoteca.io.contents import SourceFile
from sismoteca.io.inputs import open_inputs, unpack
from sismoteca.io.readers import read_file
from tests.io import samples
from tests.planted import catalogue, csn_files, motion, only_record, put

NOISE = random.Random(0).randbytes(30_000)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def tarred(members):
    """A member given as text is a link to that name."""
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            if isinstance(data, str):
                info.type, info.linkname, data = tarfile.SYMTYPE, data, b""
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return out.getvalue()


def opened(data, name="x"):
    items = list(unpack(io.BytesIO(data), name, datetime.now(UTC)))
    files = {item.path: item.data for item in items if not isinstance(item, BadFile)}
    return files, "\n".join(str(item) for item in items if isinstance(item, BadFile))


def patched(data, at, new):
    return data[:at] + new + data[at + len(new) :]


PACKERS = [
    zipped,
    lambda members: zipped(members, zipfile.ZIP_BZIP2),
    lambda members: zipped(members, zipfile.ZIP_LZMA),
    tarred,
    *(lambda members, m=m: m.compress(tarred(members)) for m in (gzip, bz2, lzma)),
]


@pytest.mark.parametrize("pack", PACKERS)
def test_members_come_out_of_any_nesting_without_the_hidden_ones(pack):
    inner = zipped({"ñ.txt.gz": gzip.compress(b"two")})
    hidden = dict.fromkeys(("__MACOSX/a", "d/._a", ".git/config"), b"no")
    assert opened(pack({"./d/a": b"one", "in.zip": inner, **hidden})) == (
        {"x/d/a": b"one", "x/in.zip/ñ.txt.gz/ñ.txt": b"two"},
        "",
    )


@pytest.mark.parametrize("pack", PACKERS)
def test_a_mutated_container_is_refused_or_read_but_never_raises(pack):
    data, rng = pack({"a": b"1 2 3\n" * 50, "b": b"4 5 6\n" * 50}), random.Random(1)
    for _ in range(300):
        at = rng.randrange(min(len(data), 2600))
        mutated = rng.choice([data[:at], patched(data, at, rng.randbytes(rng.randint(1, 4)))])
        assert any(opened(mutated))


def test_a_workbook_is_no_container():
    out = io.BytesIO()
    openpyxl.Workbook().save(out)
    assert opened(zipped({"t": out.getvalue()})) == ({"x/t": out.getvalue()}, "")


def test_a_bad_member_costs_no_other():
    data = zipped({"locked": b"1", "bad": b"12345", "good": b"2"}, zipfile.ZIP_STORED)
    data = patched(data, data.index(b"PK\x01\x02") + 8, b"\x01").replace(b"12345", b"12346")
    files, refusals = opened(data)
    assert files == {"x/good": b"2"}
    assert "x/locked: the member is encrypted" in refusals
    assert "x/bad: the file is truncated or damaged" in refusals
    files, refusals = opened(tarred({"link": "good", "good": b"2"}))
    assert files == {"x/good": b"2"}
    assert "x/link: not a regular file" in refusals


def test_a_cut_or_damaged_tar_is_never_taken_for_whole():
    data = tarred({"a": b"1", "b": NOISE})
    for broken in (data[:1024], patched(data, 1030, b"?"), gzip.compress(data)[:-9000]):
        files, refusals = opened(broken)
        assert files == {"x/a": b"1"}
        assert "truncated or damaged" in refusals
    files, refusals = opened(patched(gzip.compress(data, 0), 9000, b"other digits"))
    assert not files
    assert "CRC" in refusals


@pytest.mark.parametrize("pack", PACKERS)
def test_limits_on_size_expansion_members_and_nesting(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100_000)
    monkeypatch.setattr(limits, "MAX_MEMBERS", 20)
    monkeypatch.setattr(limits, "MAX_EXPANSION", 2)
    files, refusals = opened(pack({"big": bytes(100_001), "small": b"1"}))
    assert list(files) == ["x/small"]
    assert "x/big: the file is larger than the limit" in refusals
    bomb = {f"{n}.gz": gzip.compress(bytes(90_000)) for n in range(9)}
    assert "x: it expands past the limit" in opened(pack(bomb))[1]
    assert "limit of 20 members" in opened(pack({str(n): b"1" for n in range(21)}))[1]
    data = b"1"
    for _ in range(limits.MAX_NESTING):
        data = gzip.compress(data)
    assert list(opened(data)[0].values()) == [b"1"]
    assert "nested past the limit" in opened(pack({"a": data}))[1]


def test_too_large_a_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    [refusal] = open_inputs(tmp_path / "big")
    assert "big: the file is larger than the limit of 500 MB" in str(refusal)


@pytest.mark.parametrize("write", [samples.miniseed, samples.csn_text])
def test_too_many_samples(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLES", 99)
    data = write(np.arange(100.0))
    with pytest.raises(BadFile, match="limit of 99 samples"):
        read_file(SourceFile("x", data.encode() if isinstance(data, str) else data))


def test_ingest_and_spectra_take_containers(archive, tmp_path):
    north, east, _ = files = csn_files(*motion())
    members = {f"../{n}": data for n, data in enumerate([*files, catalogue(), "junk"])}
    [refusal] = put(archive, {"all.zip": zipped(members)}).refusals
    assert "all.zip/../4: " in refusal
    assert only_record(archive)["status"] == "accepted"
    (tmp_path / "pair.zip").write_bytes(zipped({"n": north, "e": east}))
    zipfile.ZipFile(tmp_path / "pair.zip").extractall(tmp_path)
    pd.testing.assert_frame_equal(
        sismoteca.spectra([tmp_path / "pair.zip"], periods=[1]),
        sismoteca.spectra([tmp_path / "n", tmp_path / "e"], periods=[1]),
    )
