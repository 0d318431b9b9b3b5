"""A network's own responses and catalogues, and a curator's word on a response's units."""

from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io import samples
from tests.io import samples_peers as made
from tests.io.samples import read


def gains(contents):
    return {
        (each.channel, each.start_time): (each.quantity, each.counts_per_si_unit, each.azimuth_deg)
        for each in contents.responses
    }


def test_resp_gives_a_response_and_no_place():
    contents = read(made.resp())
    [response] = contents.responses
    assert (response.location, response.quantity) == ("", "acceleration")
    assert (response.counts_per_si_unit, response.poles_rad_s) == (4e5, [-1000])
    assert (response.azimuth_deg, response.sensor_depth_m, contents.stations) == (None, None, [])


def test_a_resp_cut_inside_its_gain_is_refused():
    data = made.resp()
    with pytest.raises(BadFile, match="truncated"):
        read(data[: data.rindex(b"E+05") + 3])


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("seiscomp/EB_response_sc3ml", "seiscomp/EB_response_stationXML"),
        ("arclink/arclink_afc.xml", "arclink/station_afc.xml"),
        ("xseed/dataless.seed.BW_FURT", "xseed/dataless.seed.BW_FURT.xml"),
    ],
)
def test_two_formats_of_one_inventory_agree(one, other):
    assert gains(read(made.of_obspy(one))) == gains(read(made.of_obspy(other))) != {}


def test_a_full_volume_has_waveforms_and_their_responses():
    contents = read(made.of_obspy("mseed/fullseed.mseed"))
    assert {t.channel for t in contents.traces} == {"BHE", "BHN", "BHZ"}
    assert {each.channel for each in contents.responses} == {"BHE", "BHN", "BHZ"}


@pytest.mark.parametrize("name", ["seiscomp/EB_response_sc3ml", "arclink/arclink_afc.xml"])
def test_entities_are_never_expanded(name):
    declaration, _, rest = made.of_obspy(name).partition(b"?>")
    with pytest.raises(BadFile, match="entities are never expanded"):
        read(declaration + b'?><!DOCTYPE x [<!ENTITY a "b">]>' + rest)


def test_seiscomp_events_are_those_of_their_quakeml():
    [ours], [theirs] = (
        read(made.of_obspy(f"seiscomp/qml-example-1.2-RC3{end}")).events
        for end in (".sc3ml", ".xml")
    )
    assert ours.origins[0] == theirs.origins[0]
    assert ours.magnitudes[0].value == theirs.magnitudes[0].value == 3.662


def test_a_blockette_without_a_length_does_not_hang():
    data = made.of_obspy("xseed/dataless.seed.BW_FURT")
    at = data.index(b"S 050") + 5
    with pytest.raises(BadFile, match="damaged"):
        read(data[:at] + b"0000" + data[at + 4 :])


def test_nordic_keeps_earthquakes_and_leaves_blasts_out():
    contents = read(made.nordic() + made.nordic(kind="E", minute=46) + made.nordic(minute=47))
    assert [each.aliases for each in contents.events] == [
        ["GUC20210103034523"],
        ["GUC20210103034723"],
    ]
    first = contents.events[0]
    assert first.origins[0].time == datetime(2021, 1, 3, 3, 45, 23, 900000, tzinfo=UTC)
    assert (first.origins[0].longitude, first.origins[0].depth_km) == (-71.402, 13.9)
    assert {(each.type.lower(), each.value) for each in first.magnitudes} == {
        ("ml", 5.2),
        ("mw", 5.4),
    }
    assert first.mechanisms[0].rake_deg == 95 and "explosion" in contents.warnings[0]


def test_a_compact_nordic_file_has_an_event_a_line():
    lines = [made.nordic(minute=minute).split(b"\n")[0] + b"\n" for minute in (1, 2, 3)]
    assert len(read(b"".join(lines)).events) == 3


def test_an_output_unit_without_a_name_is_counts_and_volts_are_named():
    unnamed = samples.stationxml().replace(b"COUNTS", b"None")
    assert read(unnamed).responses[0].counts_per_si_unit == 4e5
    volts = samples.stationxml(unit="COUNT").replace(b"COUNTS", b"V")
    assert read(volts).responses[0].counts_per_si_unit is None
    assert read(volts, response_units="cm/s2").responses[0].counts_per_si_unit == 4e7


def test_a_bare_unit_is_not_given_to_two_kinds_of_sensor():
    mixed = samples.stationxml(unit="M/S", channels={"HNE": (90, 0), "HHE": (90, 0)})
    with pytest.raises(BadFile, match="--response-units HN=m/s2"):
        read(mixed, response_units="m/s2")
    quantities = [each.quantity for each in read(mixed, response_units="HN=m/s2").responses]
    assert quantities == ["acceleration", "velocity"]


@pytest.mark.parametrize("zeros", [0, 2])
@pytest.mark.parametrize("sensitivity", ["", "* SENSITIVITY : 4e5 (COUNT)\n"])
def test_poles_and_zeros_from_count_to_volts_are_overruled(zeros, sensitivity):
    data = (
        "* STATION (KSTNM): TST1\n* CHANNEL (KCMPNM): HNE\n* INPUT UNIT : COUNT\n"
        f"* OUTPUT UNIT : V\n{sensitivity}ZEROS {zeros}\nPOLES 0\nCONSTANT 4e5\n"
    ).encode()
    with pytest.raises(BadFile, match="--response-units"):
        read(data)
    contents = read(data, response_units="m/s2")
    [response] = contents.responses
    assert (response.quantity, response.counts_per_si_unit) == ("acceleration", 4e5)
    assert not response.zeros_rad_s and not contents.warnings
