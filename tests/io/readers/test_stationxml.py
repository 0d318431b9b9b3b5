from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, stationxml

ONE_CHANNEL = {"HNN": (238, 0)}


def test_round_trip():
    start, noon = datetime(2020, 1, 1, tzinfo=UTC), datetime(2020, 6, 3, 12, tzinfo=UTC)
    epochs = [(start, noon, 4e5), (noon, None, -8e5)]
    contents = read(stationxml(channels=ONE_CHANNEL, epochs=epochs, location="--"))
    (station,) = contents.stations
    assert (station.station, station.name, station.latitude) == ("TST1", "Cañón de prueba", -23.1)
    assert [(r.start_time, r.end_time, r.counts_per_si_unit) for r in contents.responses] == epochs
    assert {(r.location, r.channel, r.azimuth_deg) for r in contents.responses} == {
        ("", "HNN", 238)
    }


def test_a_cut_anywhere_is_refused():
    data = stationxml(channels=ONE_CHANNEL)
    assert_cuts_refused(data, known_from=data.index(b"xmlns"))


@pytest.mark.parametrize(("gain", "unit"), [(4e-4, "nm/s**2"), (4e3, "CM/S**2"), (4e5, "m/s/s")])
def test_the_sensitivity_is_per_its_stated_unit(gain, unit):
    response = read(stationxml(gain=gain, unit=unit)).responses[0]
    assert 400_000 / response.counts_per_si_unit == pytest.approx(1.0)


def test_an_unknown_unit_gives_no_gain():
    contents = read(stationxml(unit="FURLONG/S**2"))
    assert {(r.quantity, r.counts_per_si_unit) for r in contents.responses} == {(None, None)}
    assert "FURLONG" in contents.warnings[0]


@pytest.mark.parametrize(
    ("channel", "unit", "quantity"), [("HNE", "M/S", "velocity"), ("HLE", "M/S**2", "acceleration")]
)
def test_the_unit_gives_the_quantity_whatever_the_channel_code(channel, unit, quantity):
    assert (
        read(stationxml(channels={channel: (90, 0)}, unit=unit)).responses[0].quantity == quantity
    )


def with_doctype(doctype, name):
    data = stationxml().replace("Cañón de prueba".encode(), name.encode())
    return data.replace(b"<FDSN", f"<!DOCTYPE FDSNStationXML {doctype}>\n<FDSN".encode())


def test_entities_are_not_expanded():
    with pytest.raises(BadFile, match="entity 'a'"):
        read(with_doctype('[<!ENTITY a "x"><!ENTITY b "&a;&a;">]', "&b;"))


@pytest.mark.parametrize(
    ("doctype", "outside"),
    [
        ('[<!ENTITY a SYSTEM "{}">]', "fetched"),
        ('[<!ENTITY % p SYSTEM "{}"> %p;]', '<!ENTITY a "fetched">'),
        ('SYSTEM "{}"', '<!ENTITY a "fetched">'),
    ],
)
def test_entities_are_not_fetched(tmp_path, doctype, outside):
    path = tmp_path / "outside"
    path.write_text(outside)
    with pytest.raises(BadFile, match="never expanded or fetched"):
        read(with_doctype(doctype.format(path.as_uri()), "&a;"))
