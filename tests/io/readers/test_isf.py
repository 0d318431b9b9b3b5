from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Mechanism
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read
from tests.io.samples_catalogues import (
    isf,
)


@pytest.mark.parametrize("whole", [True, False])
def test_every_agency_is_kept_with_the_prime_origin_first(whole):
    (event,) = read(isf(whole=whole)).events
    assert (event.aliases, event.name) == (["1234567"], "Northern Chile")
    assert [(o.agency, o.latitude, o.depth_km, o.centroid) for o in event.origins] == [
        ("ISC", -23.3, 34.9, False),
        ("GUC", -23.2, None, False),
        ("GCMT", -23.4, 41, True),
    ]
    assert event.origins[0].time == datetime(2020, 6, 3, 7, 35, 34, 500000, tzinfo=UTC)
    assert [(m.agency, m.type, m.value) for m in event.magnitudes] == [
        ("GCMT", "MW", 6.8),
        ("ISC", "mb", 6.2),
        ("GUC", "ML", 6.5),
    ]
    assert event.mechanisms == [Mechanism(agency="GCMT", strike_deg=355, dip_deg=20, rake_deg=-105)]


def test_an_explosion_is_left_out():
    contents = read(isf(event_type="kn"))
    assert not contents.events
    assert "nuclear explosion" in contents.warnings[0]


def test_origins_without_their_event_line_are_refused():
    extract = isf(whole=False)
    contents = read(extract.partition(b"\n")[2] + extract)
    assert (len(contents.events), [line for line, _ in contents.refused_rows]) == (1, [1])


def test_cuts_are_refused():
    assert_cuts_refused(isf(), known_from=30, step=3)
    with pytest.raises(BadFile, match="truncated"):
        read(isf(whole=False)[:-16])


def test_real_bulletins(shared_data):
    old, new = (
        read((shared_data / f"tables/catalogs/isc_{name}.isf").read_bytes())
        for name in ("1967_with_phases", "2019_origins")
    )
    (event,) = old.events
    assert [o.agency for o in event.origins] == ["ISC", "BCIS", "USCGS", "IASPEI", "MOS", "EHB"]
    assert (event.origins[0].depth_km, len(event.magnitudes)) == (11, 5)
    assert (len(new.events), new.refused_rows) == (7, [])
    assert (len(new.events[0].origins), len(new.events[0].magnitudes)) == (8, 11)
