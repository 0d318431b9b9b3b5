"""A program written against a release keeps working."""

import pytest

from tests.formats.interface import PROMISED, interface


@pytest.mark.slow
def test_nothing_promised_is_lost_and_nothing_more_is_needed(archive):
    promised, offered = set(PROMISED.read_text("utf-8").splitlines()), interface(archive)
    assert sorted(line for line in promised - offered if ": needs " not in line) == []
    needs = [line for line in offered - promised if ": needs " in line]
    assert [line for line in needs if line.partition(":")[0] in promised] == []
