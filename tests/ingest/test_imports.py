"""Other people's flatfiles beside the archive's own records."""

import math

import pandas as pd
import pytest

from tests.planted import SITE, catalogue, csn_files, motion, put, stations

HEADER = (
    "event_id,origin_time,event_latitude,event_longitude,depth_km,mw,network,station,"
    "station_latitude,station_longitude,vs30_m_s,rrup_km,highpass_hz,component,"
    "pga_g,psa_1_g,psa_4_g"
)


def table(*rows):
    quake = "theirs-1,2020-06-03T11:58:01Z,-23.3,-70.7,28,6.2"
    return "\n".join([HEADER, *(f"{quake},{row}" for row in rows), ""])


SHARED = "XX,TST1,-23.1,-70.4,450,41,0.4,rotd50,0.1,0.05,0.005"
OTHER = "XX,TST9,-23.5,-70.3,300,52,,rotd50,0.08,0.04,0.01"


@pytest.fixture
def own(archive):
    put(archive, [catalogue(), stations(), *csn_files(*motion())])
    return archive


def test_imported_rows_keep_their_values_and_yield_to_ours(own):
    put(own, {"theirs.csv": table(SHARED, OTHER)})
    rows = own.sql(
        "SELECT *, psa(record_id, 2) AS at_2, psa(record_id, 4) AS at_4 FROM flatfile_all"
    )
    ours, shared, other = rows.sort_values(["dataset", "station"]).itertuples()
    assert (ours.event_id, ours.station_id) == (shared.event_id, shared.station_id)
    assert (ours.mw, ours.vs30_m_s) == (6.0, SITE.vs30_m_s)
    assert (shared.mw, shared.vs30_m_s, shared.rrup_km, shared.depth_km) == (6.2, 450, 41, 28)
    assert (shared.max_usable_period_s, rows.at_4.isna().sum()) == (2, 1)
    assert (other.at_2, other.at_4) == pytest.approx((0.02, 0.01))
    assert sorted(own.flatfile().dataset) == ["sismoteca", "theirs"]

    own.correct("record", ours.record_id, {"status": "rejected"}, why="a test")
    assert list(own.flatfile().dataset) == ["theirs", "theirs"]


def test_a_later_edition_revises_rows_under_the_same_ids(archive):
    put(archive, {"first.csv": table(SHARED, OTHER)}, dataset="theirs")
    before = archive.flatfile()
    put(archive, {"second.csv": table(OTHER.replace("0.08", "0.09"), SHARED)}, dataset="theirs")
    after = archive.flatfile(all_rows=True)
    assert list(after.record_id) == list(before.record_id)
    assert after.pga_g.tolist() == pytest.approx([0.1, 0.09])


def test_the_usable_band_follows_the_setting(archive, tmp_path):
    put(archive, {"theirs.csv": table(SHARED)})
    (tmp_path / "recipe.toml").write_text("usable_period_factor = 2.0")
    archive.process(recipe=tmp_path / "recipe.toml")
    assert archive.flatfile().max_usable_period_s.tolist() == [1.25]
    assert archive.sql("SELECT count(*) FROM store.result").iloc[0, 0] == 1


def test_a_flatfile_with_two_namesakes_does_not_unsettle_our_station(own):
    put(own, {"theirs.csv": table(SHARED, SHARED.replace("XX", "YY"))})
    assert set(own.sql("SELECT status FROM records").status) == {"accepted"}


def test_a_dry_run_shows_the_columns_and_needs_no_archive(run, tmp_path):
    (tmp_path / "theirs.csv").write_text(table(SHARED, OTHER.replace("-23.5", "460.61")))
    done = run("ingest", tmp_path / "theirs.csv", "--dry-run")
    assert done.returncode == 1
    assert all(said in done.stdout for said in ("dataset theirs: 1", "rrup_km ->", "line 3"))


def test_a_row_gets_the_distances_that_its_coordinates_give(archive):
    """A degree of the equator is 111.319 km."""
    header = "event_id,event_lat,event_lon,depth_km,mw,station,sta_lat,sta_lon,repi_km,gm_pga_g"
    rows = ["A,0,11,", "B,0,11,40", "C,,,", "D,,,"]
    text = "\n".join([header, *(f"1,0,10,30,6,{row},0.05" for row in rows), ""])
    put(archive, {"theirs.csv": text})
    put(archive, {"stations.csv": "station,lat,lon\nC,0,9\n"})
    a, b, c, d = archive.flatfile().sort_values("station").itertuples()
    assert (a.repi_km, a.rhypo_km, a.epi_azimuth_deg) == pytest.approx(
        (111.319, 115.291, 90), abs=2e-3
    )
    assert a.computed_here == "repi_km epi_azimuth_deg rhypo_km"
    assert (b.repi_km, b.rhypo_km, b.computed_here) == (40, 50, "epi_azimuth_deg rhypo_km")
    assert (c.repi_km, c.epi_azimuth_deg) == pytest.approx((111.319, 270))
    assert "station_latitude" in c.computed_here
    assert math.isnan(d.rhypo_km)


def test_rows_wait_while_all_their_measures_are_left_out(archive):
    files = {"theirs.csv": "event_id,mw,station,rrup_km,pga_g,operator\n1,6.5,A,26,0.1,Ana\n"}
    report = put(archive, files)
    assert report.warnings[0].endswith("theirs.csv: columns not used: 'operator'")
    assert archive.flatfile().empty
    assert "--component" in archive.sql("SELECT reason FROM records").reason[0]
    put(archive, files, component="rotd50")
    assert archive.flatfile().pga_g.tolist() == pytest.approx([0.1])


def test_siber_risks_folder_gives_the_damping(archive, tmp_path):
    name = "20210110_6.8M_33.20S_71.40W_40.0KM"
    columns = ["Earthquake Name", "Station code", 0.0, 0.01, 0.1, 0.2, 1.0]
    for damping, psa_g in ((0.02, 0.14), (0.05, 0.1)):
        (folder := tmp_path / f"xi_{damping}").mkdir()
        rows = pd.DataFrame([[name, "A", 0.17, 0.171, 0.35, 0.4, psa_g]], columns=columns)
        rows.to_excel(folder / "rotd50.xlsx", index=False)
    assert archive.ingest(tmp_path, workers=1).outcome == "done"
    spectra = archive.sql("SELECT damping, psa_g FROM spectra WHERE period_s = 1 ORDER BY 1")
    assert spectra.to_numpy().ravel() == pytest.approx([0.02, 0.14, 0.05, 0.1])
    assert archive.flatfile().dataset.tolist() == ["siberrisk_spectra"]
