import pytest

from sismoteca.errors import BadFile
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, sac_pz


@pytest.mark.parametrize(
    "options", [{}, {"zeros_at_origin": 0}, {"state_sensitivity": False}], ids=str
)
def test_round_trip(options):
    contents = read(sac_pz(**options))
    (response,) = contents.responses
    assert (response.quantity, response.zeros_rad_s) == ("acceleration", [])
    assert response.counts_per_si_unit == pytest.approx(4e5)
    assert response.poles_rad_s == [-1000 + 1000j, -1000 - 1000j]
    assert (response.channel, response.azimuth_deg, response.dip_deg) == ("HNE", 90, 0)
    assert (contents.stations[0].latitude, contents.warnings) == (-23.1, [])


@pytest.mark.parametrize("state_sensitivity", [True, False])
def test_a_cut_anywhere_is_refused(state_sensitivity):
    data = sac_pz(state_sensitivity=state_sensitivity)
    assert_cuts_refused(data, known_from=data.index(b"TST1"))


def test_a_last_line_end_is_not_needed():
    assert read(sac_pz().rstrip()) == read(sac_pz())


@pytest.mark.parametrize(("gain", "unit"), [(4e-4, "NM/S**2"), (4e3, "CM/S**2")])
def test_the_sensitivity_is_per_its_stated_unit(gain, unit):
    (response,) = read(sac_pz(gain=gain, unit=unit)).responses
    assert response.counts_per_si_unit == pytest.approx(4e5)


def test_metres_per_second_is_velocity():
    assert read(sac_pz(unit="M/S", zeros_at_origin=3)).responses[0].quantity == "velocity"


def test_an_unknown_unit_is_refused():
    with pytest.raises(BadFile, match="FURLONG"):
        read(sac_pz(unit="FURLONG"))
