import numpy as np
import pytest

from sismoteca.errors import BadFile
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.numbers import fixed_width, free_format
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import motion_unit


@pytest.mark.parametrize("text", ["1.5 -2.5\n", "1,5\t-2,5\n", ".15D+01-.25D+01\n", "1.5 −2.5\n"])
def test_spellings_of_samples(text):
    assert list(free_format(text)) == [1.5, -2.5]


@pytest.mark.parametrize("word", ["1,234.5", "1_0", "*****"])
def test_what_is_no_number_is_refused_with_its_line(word):
    with pytest.raises(BadFile, match="line 8"):
        free_format(f"1.0\n{word}\n", first_line=7)


def test_fixed_fields_may_touch():
    assert list(fixed_width(["100.000-12.000", "  0.500"], 7)) == [100, -12, 0.5]


@pytest.mark.parametrize(
    "text",
    [
        "2010-02-27T06:34:00Z",
        "2010-02-27 03:34:00-03:00",
        "27/02/2010 6:34",
        "2/27/2010 6:34:00 AM",
        "27 de febrero de 2010 06:33:60",
    ],
)
def test_spellings_of_a_time(text):
    assert parse_time(text).isoformat() == "2010-02-27T06:34:00+00:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("03/04/2014", "--date-order"), ("27/02/10", "two-digit"), ("2010-02-30", "no such time")],
)
def test_a_doubtful_time_is_refused(text, cause):
    with pytest.raises(BadFile, match=cause):
        parse_time(text)


def test_units_are_matched_whole():
    assert motion_unit("M/S") == ("velocity", 1)
    assert motion_unit("M/S**2") == motion_unit("m/seg/seg") == ("acceleration", 1)
    assert motion_unit("cm/s²") == motion_unit("Gal") == ("acceleration", 0.01)
    assert motion_unit("M/S**3") is None


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("S16W", (196, 0)),
        ("N30W", (330, 0)),
        ("360", (0, 0)),
        ("HN1", (None, 0)),
        ("DWN", (None, 90)),
    ],
)
def test_orientation_from_a_name(name, expected):
    assert orientation(name) == expected


@pytest.mark.parametrize("odd", ["1.5", "1,5", "1.5 2.5", "1.5D-2", "", '"1"', "NA", "0x10", "1e"])
def test_a_long_column_is_read_as_a_short_one_is(odd):
    def outcome(text):
        try:
            return free_format(text).tolist()[-3:]
        except BadFile:
            return None

    lines = [f"{value:.17e}\n" for value in np.random.default_rng(0).normal(size=2000)]
    assert outcome("".join([*lines, odd, "\n"])) == outcome("".join([*lines[-3:], odd, "\n"]))
