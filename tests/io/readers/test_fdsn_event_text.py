from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Magnitude
from tests.io.samples import read
from tests.io.samples_catalogues import (
    fdsn_events,
)


def test_a_quotation_mark_is_only_text():
    (event,) = read(fdsn_events()).events
    assert (event.aliases, event.name) == (["test1"], '"Peine, Chile')
    (origin,) = event.origins
    assert origin.time == datetime(2020, 6, 3, 7, 35, 34, 500000, tzinfo=UTC)
    assert (origin.agency, origin.latitude, origin.depth_km) == ("CSN", -23.3, 34.9)
    assert event.magnitudes == [Magnitude(agency="US", value=6.8, type="Mww")]


def test_bad_rows_are_refused_by_line_and_blasts_left_out():
    contents = read(
        fdsn_events(
            "b|2020-06-04T00:00:00|-23|-68|34900|||||||||",
            "c|2020-06-05T00:00:00|-23|-68",
            "d|2020-06-06T00:00:00|-23|-68|0|||||||||quarry blast",
        )
    )
    assert (len(contents.events), [line for line, _ in contents.refused_rows]) == (1, [3, 4])
    assert "quarry blast" in contents.warnings[0]


def test_a_cut_row_is_refused():
    with pytest.raises(BadFile, match="truncated in line 2"):
        read(fdsn_events()[:-35])


def test_a_padded_header_and_empty_fields(shared_data):
    _, valdivia = read((shared_data / "tables/catalogs/fdsn_events.txt").read_bytes()).events
    assert valdivia.origins[0].latitude == -38.17
    assert valdivia.magnitudes == [Magnitude(agency="", value=8.5)]
