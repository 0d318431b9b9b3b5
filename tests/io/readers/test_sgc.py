from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Magnitude
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, wave
from tests.io.samples_latin import sgc

GAL = {"NS": wave(30, 100), "VER": wave(30, 20), "EW": wave(30, -50)}


def test_columns_go_by_their_names_and_carry_the_earthquake():
    contents = read(sgc(GAL))
    for trace in contents.traces:
        assert trace.samples == pytest.approx(GAL[trace.channel] / 100, abs=1e-9)
        assert (trace.station, trace.station_name, trace.dt_s) == ("CTST", "LA PEÑA", 0.005)
        assert (trace.latitude, trace.start_time, trace.provider_processed) == (2.9, None, False)
    assert [(t.azimuth_deg, t.dip_deg) for t in contents.traces] == [(0, 0), (None, -90), (90, 0)]
    (event,) = contents.events
    assert {trace.event_alias for trace in contents.traces} == set(event.aliases)
    assert event.origins[0].time == datetime(2020, 6, 3, 7, 35, 34, tzinfo=UTC)
    assert (event.origins[0].latitude, event.origins[0].depth_km) == (2.5, 34.9)
    assert event.magnitudes == [Magnitude(agency="SGC", value=5.9, type="MW")]


def test_corrected_data_is_marked():
    assert read(sgc(GAL, kind="CORREGIDO")).traces[0].provider_processed


def test_a_missing_cell_does_not_shift_the_columns():
    with pytest.raises(BadFile, match="line 17 has 2 values, not 3"):
        read(sgc(GAL).replace(f"{GAL['VER'][1]:.8f}".encode(), b""))


@pytest.mark.slow
def test_every_cut_is_refused():
    assert_cuts_refused(sgc(GAL), known_from=80, step=3)
