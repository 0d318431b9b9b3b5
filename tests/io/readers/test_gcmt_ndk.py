from datetime import UTC, datetime

import pytest

from sismoteca.io.contents import Mechanism
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read
from tests.io.samples_catalogues import (
    ndk,
)


def test_the_hypocentre_and_the_centroid_keep_their_own_agencies():
    (event,) = read(ndk()).events
    assert event.aliases == ["C202006030735A"]
    assert [(o.agency, o.time, o.latitude, o.depth_km, o.centroid) for o in event.origins] == [
        ("PDEW", datetime(2020, 6, 3, 7, 36, tzinfo=UTC), -23.3, 34.9, False),
        ("GCMT", datetime(2020, 6, 3, 7, 36, 6, 500000, tzinfo=UTC), -23.4, 41, True),
    ]
    assert [(m.agency, m.type, m.value) for m in event.magnitudes] == [
        ("GCMT", "Mw", 7),
        ("PDEW", "mb", 6.3),
    ]
    assert event.mechanisms == [Mechanism(agency="GCMT", strike_deg=0, dip_deg=20, rake_deg=90)]


@pytest.mark.parametrize("lost", range(5))
def test_a_lost_line_costs_one_entry(lost):
    lines = ndk().splitlines(keepends=True)
    contents = read(ndk() + b"".join(lines[:lost] + lines[lost + 1 :]) + ndk())
    assert contents.events == read(ndk()).events * 2
    assert [line for line, _ in contents.refused_rows] == [6]


def test_every_cut_is_refused():
    assert_cuts_refused(ndk(), known_from=170)


def test_the_chilean_catalogue(shared_data):
    contents = read((shared_data / "tables/catalogs/gcmt_chile_2005_2016.ndk").read_bytes())
    events = {event.aliases[0]: event for event in contents.events}
    assert (len(events), contents.refused_rows) == (1012, [])
    maule = events["C201002270634A"]
    assert maule.magnitudes[0].value == 8.78  # 1.858e29 dyne·cm
    assert maule.mechanisms == [Mechanism(agency="GCMT", strike_deg=19, dip_deg=18, rake_deg=116)]
    converted = read((shared_data / "tables/catalogs/quakeml_gcmt_chile_2006.xml").read_bytes())
    (by_obspy,) = converted.events
    assert events["C200604092050A"].origins == by_obspy.origins[::-1]
    assert events["C200604092050A"].magnitudes[0].value == by_obspy.magnitudes[0].value
