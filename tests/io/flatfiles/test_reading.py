"""Flatfiles made up here, each to show one thing."""

import random
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from sismoteca.errors import BadFile
from sismoteca.io.flatfiles.measures import MeasureName, measure_name
from tests.io.flatfiles.reading import imported

HEADER = "event_id,mw,station,rrup_km"


def table(headers, *cells):
    """Records at 30 km from earthquakes near Mw 7, whose PGA is about 0.15 g."""
    rows = [f"{i},{7 + i / 100},S{i},30,{cell}" for i, cell in enumerate(cells)]
    return "\n".join([f"{HEADER},{headers}", *rows]) + "\n"


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("rotD00_T0_010", ("psa_g", 0.01, "rotd0", None)),
        ("V_T90", ("d5_95_s", None, "h2", None)),
        ("PGA_V (g)", ("pga_g", None, "vertical", "g")),
        ("T0pt075S", ("psa_g", 0.075, None, None)),
        ("T10.000S", ("psa_g", 10, None, None)),
        ("Sa (T=0,2 s) [cm/s²]", ("psa_g", 0.2, None, "cm/s2")),
        ("psa_10_g", ("psa_g", 10, None, "g")),
        ("pgv_gmroti50_cm_s", ("pgv_cm_s", None, "gmroti50", "cm/s")),
        ("Aceleración máxima NS (%g)", ("pga_g", None, "h2", "%g")),
        *[(text, None) for text in ("PSA10", "T0", "PGAr", "Fs - PGA_g", "pga_sigma", "PGA (cm)")],
    ],
)
def test_headers(header, expected):
    assert measure_name(header) == (expected and MeasureName(*expected))


def test_spanish_with_semicolons_and_a_title():
    text = (
        "Registros del norte\r\n\r\nFecha;Hora;Magnitud;Profundidad (km);Estación;"
        "Distancia hipocentral (km);Vs30;PGA RotD50 (cm/s²);Sa(0,2) RotD50 (cm/s²)\r\n"
        "13/06/2005;22:44:33;7,8;108,5;Poconchile;150,5;511;196,133;392,266\r\n"
    )
    found = imported(text.encode("cp1252"))
    [row] = found.rows
    assert found.contents.dataset == "mine"
    assert row.event.origins[0].time == datetime(2005, 6, 13, 22, 44, 33, tzinfo=UTC)
    assert (row.station.station, row.values.rhypo_km) == ("Poconchile", 150.5)
    assert row.values.mw_source == "magnitude of mine, not converted"
    assert found.spectra["rotd50", 0.05][0.2] == approx([0.4])


PEER = (
    "Record Sequence Number,EQID,YEAR,MODY,HRMN,Station Name,Station Sequence Number,"
    "Station ID  No.,Earthquake Magnitude,Hypocenter Depth (km),ClstD (km),D,T,Depth,"
    "Vs30 (m/s) selected for analysis,Measured/Inferred Class,PGA (g),T0.010S,T1.000S\n"
    "6,6,1940,519,437,El Centro Array #9,75,117,6.95,8.8,6.09,1,2,3,213.44,0,0.23,0.24,0.35\n"
    "7,7,1941,209,-999,Ferndale,133,1023,6.6,-999,91.2,1,2,3,219.31,2,0.05,0.05,-999\n"
)


def test_peers_own_headers():
    found = imported(PEER)
    first, second = found.rows
    assert found.contents.dataset == "ngawest2"
    assert first.event.origins[0].time == datetime(1940, 5, 19, 4, 37, tzinfo=UTC)
    assert second.event.origins[0].time_precision_s == 86400
    assert (first.station.station, first.values.depth_km) == ("El Centro Array #9", 8.8)
    assert [row.values.vs30_measured for row in found.rows] == [True, False]
    np.testing.assert_equal(found.spectra["rotd50", 0.05][1.0], [0.35, np.nan])


def test_peer_tells_its_files_apart_by_name():
    found = imported(PEER, "Updated_NGA_West2_Flatfile_RotD100_d020_public_version.csv")
    assert list(found.spectra) == [("rotd100", 0.02)]
    assert list(imported(PEER, component="gm").measures) == [("gm", "pga_g")]


def test_the_new_esm_layout():
    found = imported(
        "esm_event_id;event_time;mw;ml;network_code;station_code;channel_code;preferred_vs30_m_s;"
        "epi_dist;hyp_dist;u_hp;v_hp;rotd50_pga;u_pga;v_pga;rotd50_t1_000\n"
        "IT-2009-0009;2009-04-06T01:32:39;6.1;5.9;IT;AAA;HN;498;5.6;8.4;0.05;0.06;300;-290;310;200\n"
    )
    values = found.rows[0].values
    assert (found.contents.dataset, values.vs30_m_s, values.rhypo_km) == ("esm", 498, 8.4)
    assert (values.highpass_hz, values.sensor) == (0.06, "HN")
    assert found.measures["h1", "pga_g"] == approx([290 / 980.665])


def test_egsim_names_do_not_say_the_component():
    text = "evt_id,sta_id,mag,rjb,vs30,vs30measured,PGA,PGV,SA(1.0)\n1,2,7,30,400,true,0.1,12,0.1\n"
    asked = imported(text)
    assert not asked.measures
    assert "--component" in asked.contents.questions[0]
    told = imported(text, component="gm")
    assert told.measures == {("gm", "pga_g"): [0.1], ("gm", "pgv_cm_s"): [12]}
    assert (told.rows[0].event.aliases, told.rows[0].station.station) == (["mine:1"], "mine:2")


def test_any_table_with_a_map():
    mapping = {"event_id": "a", "mw": "b", "station": "c", "rrup_m": "d", "pga_m_s2": "y"}
    found = imported("a,b,c,d,y\n1,7,X,30000,0.980665\n", map=mapping, component="h1", dataset="z")
    assert (found.contents.dataset, found.rows[0].values.rrup_km) == ("z", 30)
    assert found.measures["h1", "pga_g"] == approx([0.1])


@pytest.mark.parametrize(
    ("stated", "value", "true"),
    [
        ("g", 1.96133, "m/s2"),
        ("g", 196.133, "cm/s2"),
        ("cm/s2", 0.2, "g"),
        ("m/s2", 196.133, "cm/s2"),
    ],
)
def test_a_contradicted_unit_is_questioned_and_the_rest_imported(stated, value, true):
    text = table(f"gm PGA ({stated}),gm PGV (cm/s)", *[f"{value},15"] * 8)
    asked = imported(text)
    assert (len(asked.rows), list(asked.measures)) == (8, [("gm", "pgv_cm_s")])
    assert f"--units {true}" in asked.contents.questions[0]
    assert imported(text, units=true).measures["gm", "pga_g"] == approx([0.2] * 8)


def test_units_does_not_overrule_a_header_that_fits():
    assert imported(table("gm PGA (g)", 0.2), units="cm/s2").measures["gm", "pga_g"] == [0.2]


def test_a_wrong_answer_is_questioned_too():
    found = imported(table("gm PGA", *[150] * 8), units="m/s2")
    assert not found.measures
    assert "--units cm/s2" in found.contents.questions[0]


def test_the_user_can_stand_by_the_header():
    found = imported(table("gm PGA (g)", *[0.0002] * 8), units="g")
    assert found.measures["gm", "pga_g"][0] == 0.0002
    assert "too small" in found.contents.warnings[0]


def test_a_column_that_may_be_motion_is_not_dropped_in_silence():
    assert "'PSA10'" in imported(table("PSA10", 3)).contents.warnings[0]


def test_spectra_in_another_unit_than_their_pga():
    found = imported(table("gm PGA (g),gm SA(0.01) (g),gm SA(1.0) (g)", "0.1,1,0.8"))
    assert not found.spectra
    assert "10 times the PGA" in found.contents.questions[0]


def test_bad_rows_are_refused_and_sentinels_are_missing():
    found = imported(table("h1_pga_g,vs30", "-0.2,400", "-999,-1", "lots,400", "0.1,4", "90,400"))
    np.testing.assert_equal(found.measures["h1", "pga_g"], [0.2, np.nan])
    assert found.rows[1].values.vs30_m_s is None
    assert found.refused[4] == "'lots' under 'h1_pga_g' is not a number"
    assert "Vs30" in found.refused[5]
    assert "beyond any motion" in found.refused[6]


def test_stations_of_one_name_stay_apart():
    text = table("station_id,st_lat,st_lon", "1,36,139", "2,32,131").replace("S1", "S0")
    assert [row.station.station for row in imported(text).rows] == ["S0", "S0 (2)"]


def test_what_is_unclear_names_its_flag():
    with pytest.raises(BadFile, match="--date-order"):
        imported(table("date", "03/04/2014"))
    with pytest.raises(BadFile, match="too large for km"):
        imported("event_id,mw,station,rrup_km\n1,7,A,30000\n")
    with pytest.raises(BadFile, match="same measure"):
        imported(table("gm PGA (g),gm_pga_cm_s2", "0.1,98"))
    with pytest.raises(BadFile, match="changes from row to row"):
        imported(table("component,pga_g", "h1,0.1", "h2,0.1"))


def test_our_own_names_are_never_a_dataset():
    assert imported(table("vs30", 400), "Sismoteca.csv").contents.dataset == "sismoteca_flatfile"
    with pytest.raises(BadFile, match="--dataset"):
        imported(table("vs30", 400), dataset="synthetic")


@pytest.mark.slow
def test_no_mutation_shows_a_traceback():
    rng = random.Random(3)
    junk = [b"", b",", b"\n", b'"', b"-", b"(", b"1e999", b"\x00", b"99999999999", b"\xff", b"-999"]
    read = 0
    for _ in range(150):
        data = bytearray(PEER.encode())
        for _ in range(3):
            at = rng.randrange(len(data))
            data[at : at + rng.randrange(4)] = rng.choice(junk)
        with suppress(BadFile):
            read += bool(imported(bytes(data)).rows)
    assert read > 30


def test_a_row_of_units_gives_the_measures_theirs():
    text = "event_id,station,mw,rrup,PGA,PSA 1.0\n,,,m,cm/s2,g\nq1,A,7,50000,98.0665,0.08\n"
    found = imported(text, component="rotd50")
    assert found.rows[0].values.rrup_km == 50
    assert found.measures["rotd50", "pga_g"] == pytest.approx([0.1])
    assert found.spectra["rotd50", 0.05][1.0] == pytest.approx([0.08])


@pytest.mark.parametrize(
    ("header", "cells", "housing"),
    [
        ("proximity_code,housing_code", "3,BUI", "structure"),
        ("proximity_code,housing_code", "1,BUI", None),
        ("proximity_code,housing_code", ",DAM", "dam"),
        ("proximity_code,housing_code", "0,DAM", None),
        ("Geomatrix_Site_Code_1st_Letter", "E", "building"),
        ("GMX's C1", "Z", "borehole"),
        ("GMX's C1", "A", None),
        ("GMX's C1", "-999", None),
    ],
)
def test_housing_codes(header, cells, housing):
    text = f"event_id,station,mw,rrup_km,{header}\nq1,A,7,50,{cells}\n"
    assert imported(text).rows[0].values.housing == housing
