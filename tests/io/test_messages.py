"""What is said of files that are not read, of conflicts, and of failures to write."""

import errno
import io

import numpy as np
import obspy
import pytest

from sismoteca.cli.show import folded
from sismoteca.errors import BadFile
from sismoteca.io.writers.output import replacing
from tests.io import samples
from tests.io.samples import read, wave


@pytest.mark.parametrize(
    ("obspy_format", "name"),
    [
        ("GSE2", "GSE"),
        ("SACXY", "alphanumeric SAC"),
        ("SLIST", "SLIST"),
        ("SH_ASC", "Seismic Handler"),
    ],
)
def test_a_known_format_is_named_with_a_way_to_convert_it(obspy_format, name, tmp_path):
    obspy.Trace(np.arange(100, dtype="i4")).write(str(path := tmp_path / "x"), obspy_format)
    with pytest.raises(BadFile, match=rf"{name}.*obspy\.read"):
        read(path.read_bytes())


def test_an_array_of_numpy_is_never_loaded():
    np.save(out := io.BytesIO(), np.array([{}], object))
    with pytest.raises(BadFile, match="never opened"):
        read(out.getvalue())


@pytest.mark.parametrize(
    ("name", "component", "differs"),
    [
        ("RSN1_X_GIL067.AT2", "67", False),
        ("RSN1_X_GIL067.AT2", "337", True),
        ("RSN1_X_GIL-UP.AT2", "90", True),
        ("20200603-TST1-HNN.txt", "HNE", True),
        ("XX.TST1..HNZ.txt", "HN1", True),
        ("XX.TST1..HNE.txt", "HN1", False),
        ("TST1_E_100.txt", "HNE", False),
        ("NS and EW.txt", "UP", False),
    ],
)
def test_a_name_that_says_another_component_is_told(name, component, differs):
    assert bool(read(samples.at2(wave(), component=component), name=name).warnings) == differs


def test_fifty_like_warnings_are_one_line_with_a_count():
    alike = [f"f{n}.xml: CX.PB{n:02}..HNE: the gain is {n}e5" for n in range(50)]
    first, other = folded([*alike, "x.txt: it holds 2 of 3 channels"])
    assert first.startswith(alike[0]) and "50" in first and other.startswith("x.txt")


def test_two_writers_of_one_name_do_not_mix(tmp_path):
    with replacing(path := tmp_path / "out.csv") as slow:
        slow.write(b"a" * 100_000)
        with replacing(path) as quick:
            quick.write(b"b")
        slow.write(b"a")
    assert path.read_bytes() == b"a" * 100_001 and list(tmp_path.iterdir()) == [path]


def test_a_full_disk_names_the_file(tmp_path):
    with pytest.raises(OSError, match=r"out\.csv"), replacing(tmp_path / "out.csv"):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())
