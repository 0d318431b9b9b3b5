from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Magnitude, Mechanism
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read
from tests.io.samples_catalogues import (
    fdsn_events,
    quakeml,
    quakeml_event,
)


def test_every_claim_is_kept_with_the_preferred_first():
    (event,) = read(quakeml(quakeml_event())).events
    assert (event.aliases, event.name) == (["test1"], "Antofagasta")
    assert [(o.agency, o.centroid) for o in event.origins] == [("CSN", False), ("GCMT", True)]
    assert event.origins[0].time == datetime(2020, 6, 3, 7, 35, 34, 500000, tzinfo=UTC)
    assert event.origins[0].depth_km == read(fdsn_events()).events[0].origins[0].depth_km == 34.9
    assert [(m.agency, m.type, m.value) for m in event.magnitudes] == [
        ("US", "Mww", 6.8),
        ("CSN", "ML", 6.5),
    ]
    assert [(m.agency, m.strike_deg, m.rake_deg) for m in event.mechanisms] == [
        ("US", 0, 90),
        ("GCMT", 10, -90),
    ]


def test_a_bad_event_and_a_blast_do_not_stop_the_others():
    bad, blast = quakeml_event(alias="bad", latitude=460.61), quakeml_event(kind="quarry blast")
    contents = read(quakeml(bad, blast, quakeml_event()))
    ((position, cause),) = contents.refused_rows
    assert (len(contents.events), position) == (1, 1)
    assert "'bad': latitude 460.61" in cause
    assert "quarry blast" in contents.warnings[0]


def test_depths_that_look_like_kilometres_are_left_out():
    contents = read(quakeml(quakeml_event(depth_m=34.9)))
    assert contents.events[0].origins[0].depth_km is None
    assert "may be kilometres" in contents.warnings[0]


def test_entities_are_refused(tmp_path):
    (other := tmp_path / "other.txt").write_text("earthquake")
    for definition in ('"earthquake"', f'SYSTEM "{other.as_uri()}"'):
        prologue = f"<!DOCTYPE quakeml [<!ENTITY kind {definition}>]>"
        with pytest.raises(BadFile, match="never expanded or fetched"):
            read(quakeml(quakeml_event(kind="&kind;"), prologue=prologue))


def test_every_cut_is_refused():
    assert_cuts_refused(quakeml(quakeml_event()), known_from=60, step=7)


def test_real_files(shared_data):
    gcmt, iris, usgs = (
        read((shared_data / f"tables/catalogs/quakeml_{name}.xml").read_bytes())
        for name in ("gcmt_chile_2006", "iris", "usgs")
    )
    (event,) = gcmt.events
    assert event.aliases == ["C200604092050A"]
    assert [(o.agency, o.depth_km, o.centroid) for o in event.origins] == [
        ("GCMT", 39, True),
        ("PDEW", 34.6, False),
    ]
    assert event.mechanisms == [Mechanism(agency="GCMT", strike_deg=49, dip_deg=30, rake_deg=106)]
    assert [each.aliases for each in iris.events] == [["3279407"], ["2318174"]]
    assert iris.events[0].magnitudes == [Magnitude(agency="GCMT", value=9.1, type="MW")]
    assert not usgs.events
    assert "not earthquakes: 2" in usgs.warnings[0]


def test_an_origin_without_a_time_is_left_out():
    event = quakeml_event().replace("<time><value>2020-06-03T07:35:40Z</value></time>", "")
    contents = read(quakeml(event))
    assert [origin.agency for origin in contents.events[0].origins] == ["CSN"]
    assert "has no time" in contents.warnings[0]
