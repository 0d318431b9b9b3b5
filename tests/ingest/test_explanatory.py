"""Ruptures and site parameters in the flatfile, and what a change of each touches."""

import json
import math

import numpy as np
import pytest
from scipy import signal

from sismoteca import SismotecaError
from sismoteca.io.examples import DT_S, SITES, station_table
from tests.planted import QUAKE, SITE, catalogue, csn_files, motion, put

RUPTURE_COLUMNS = {"rrup_km", "rjb_km", "rx_km", "ry0_km", "ztor_km", "rupture_kind"}


def outline(top_km):
    """A plane that dips east under the first synthetic earthquake, as ShakeMap writes one."""
    west, east = [-72.3, top_km], [-71.5, top_km + 25]
    ring = [[west[0], -33.5, west[1]], [west[0], -32.7, west[1]]]
    ring += [[east[0], -32.7, east[1]], [east[0], -33.5, east[1]], ring[0]]
    geometry = {"type": "MultiPolygon", "coordinates": [[ring]]}
    feature = {"type": "Feature", "properties": {"rupture type": "rupture extent"}}
    features = [feature | {"geometry": geometry}]
    return json.dumps(
        {"type": "FeatureCollection", "metadata": {"reference": "a test"}, "features": features}
    )


def changed(before, after):
    """The stations and magnitudes of the rows that differ, and the columns that do."""
    differs = (before != after) & ~(before.isna() & after.isna())
    rows = before[differs.any(axis=1)]
    return set(zip(rows.station, rows.mw, strict=True)), set(before.columns[differs.any()])


def test_a_plane_is_scaled_to_its_magnitude_by_strasser(filled):
    [rupture] = filled.sql(
        "SELECT * FROM ruptures JOIN events USING (event_id) WHERE mw > 7"
    ).itertuples()
    assert (rupture.tectonic_class, rupture.rupture_kind) == ("interface", "scaled_slab")
    assert rupture.length_km == pytest.approx(10 ** (-2.477 + 0.585 * 7.2), rel=1e-3)
    assert rupture.width_km == pytest.approx(10 ** (-0.882 + 0.351 * 7.2), rel=1e-3)
    rows = filled.flatfile()
    assert ((rows.rjb_km < rows.rrup_km) & (rows.rrup_km < rows.rhypo_km)).all()


def test_without_a_mechanism_or_a_slab_an_intraslab_rrup_is_null_with_a_reason(filled):
    filled.correct("event", "synthetic-1", {"tectonic_class": "intraslab"}, why="a test")
    assert filled.flatfile("mw > 7").rrup_km.isna().all()
    reasons = filled.sql("SELECT rupture_source FROM ruptures WHERE rupture_kind IS NULL")
    assert "no slab grid" in reasons.rupture_source[0]


def test_a_rupture_changes_only_its_own_distances(filled):
    before = filled.flatfile()
    report = put(filled, {"first.json": outline(12)}, event="synthetic-1")
    assert (report.refusals, report.records_processed) == ([], 0)
    assert changed(before, filled.flatfile()) == ({(s.code, 7.2) for s in SITES}, RUPTURE_COLUMNS)
    [above] = filled.flatfile("mw > 7 AND station = 'SYN1'").itertuples()
    assert (above.rjb_km, above.ztor_km, above.rupture_kind) == (0, 12, "outline")

    put(filled, {"second.json": outline(15)}, event="synthetic-1")
    assert set(filled.flatfile("mw > 7").ztor_km) == {15}
    filled.correct("event", "synthetic-1", {"rupture_source": "first.json"}, why="better")
    assert set(filled.flatfile("mw > 7").ztor_km) == {12}
    filled.correct("event", "synthetic-1", {"rupture_source": "scaled"}, why="neither")
    assert changed(before, filled.flatfile()) == (set(), set())
    with pytest.raises(SismotecaError, match=r"scaled, first\.json, second\.json"):
        filled.correct("event", "synthetic-1", {"rupture_source": "third"}, why="a slip")
    assert filled.plot_rupture("synthetic-1").axes


def test_a_magnitude_changes_distances_and_no_spectrum(filled):
    before = filled.flatfile()
    assert filled.correct("event", "synthetic-2", {"mw": 6.4}, why="revised").records_processed == 0
    rows, columns = changed(before, filled.flatfile())
    assert rows == {(site.code, 6.1) for site in SITES}
    assert {"mw", "rrup_km"} <= columns <= {"mw", "mw_source", *RUPTURE_COLUMNS}


def test_a_measured_profile_beats_a_table_and_changes_only_its_station(filled):
    before = filled.flatfile()
    profile = "station,thickness_m,vs_m_s\nSYN2,10,200\nSYN2,0,400\n"
    assert put(filled, {"profile.csv": profile}).records_processed == 0
    put(filled, [station_table([SITES[1]._replace(vs30_m_s=560)])])
    rows, columns = changed(before, after := filled.flatfile())
    assert {station for station, _ in rows} == {"SYN2"}
    assert all(name.startswith(("vs30", "site_class")) for name in columns)
    assert after[after.station == "SYN2"].vs30_m_s.tolist() == pytest.approx([300, 300])
    [station] = filled.sql("SELECT * FROM stations WHERE station = 'SYN2'").itertuples()
    assert (station.site_class, station.nehrp_class, station.ec8_class) == ("D", "D", "C")
    estimates = filled.sql(
        "SELECT * FROM vs30_estimates WHERE station_id = %s ORDER BY rank", [station.station_id]
    )
    assert estimates.vs30_m_s.tolist() == pytest.approx([300, 560, 540])
    assert estimates.vs30_sigma.notna().all()
    assert filled.plot_profiles("SYN2").axes


def test_f0_comes_from_the_stations_own_records(archive):
    files = []
    quakes = [QUAKE._replace(alias=f"q{n}", time=QUAKE.time.replace(day=n)) for n in (3, 4, 5)]
    omega = 2 * math.pi * 3.0
    resonance = signal.bilinear([1, 1.2 * omega, omega**2], [1, 0.2 * omega, omega**2], 1 / DT_S)
    for seed, quake in enumerate(quakes):
        start, channels = motion(quake, seed=seed)
        channels |= {
            name: 0.6 * signal.lfilter(*resonance, channels[name]) for name in ("HNN", "HNE")
        }
        files += csn_files(start, channels)
    put(archive, [catalogue(*quakes), *files])
    [station] = archive.sql("SELECT * FROM stations").itertuples()
    assert station.f0_hz == pytest.approx(3.0, rel=0.1)
    assert (station.f0_source, station.idini_class) == ("H/V of 3 earthquake records", "III")
    assert (300 < station.vs30_m_s < 600, station.vs30_measured) == (True, False)  # Table 3.2
    assert archive.plot_hv(SITE.code).axes

    for record_id in archive.sql("SELECT record_id FROM records").record_id:
        archive.correct("record", record_id, {"status": "rejected"}, why="a test")
        assert archive.sql("SELECT vs30_m_s FROM stations").vs30_m_s.isna().all()
    assert archive.sql("SELECT f0_hz, vs30_m_s FROM stations").isna().all(axis=None)


def test_weak_motion_sets_f0_and_kappa0(archive):
    """The soil rings at 3 Hz, and at 2 Hz once strong shaking has softened it."""

    def recorded(day, f0_hz, peak_m_s2):
        quake = QUAKE._replace(alias=f"q{day}", time=QUAKE.time.replace(day=day))
        omega = 2 * math.pi * f0_hz
        soil = signal.bilinear([1, 1.2 * omega, omega**2], [1, 0.2 * omega, omega**2], 1 / DT_S)
        start, channels = motion(quake, seed=day)
        channels |= {name: signal.lfilter(*soil, channels[name]) for name in ("HNN", "HNE")}
        scale = peak_m_s2 / abs(channels["HNN"]).max()
        return [catalogue(quake), *csn_files(start, {k: scale * x for k, x in channels.items()})]

    put(archive, [*recorded(3, 2.0, 3), *recorded(4, 2.0, 3)])
    [strong] = archive.sql("SELECT * FROM stations").itertuples()
    assert strong.f0_hz == pytest.approx(2, rel=0.1)
    assert strong.f0_source == "H/V of 2 earthquake records, 2 above 0.1 g"
    put(archive, recorded(5, 3.0, 0.3))
    [weak] = archive.sql(
        """SELECT f.*, kappa_s, kappa0_s, kappa0_records
            FROM flatfile f JOIN records USING (record_id)
            JOIN stations s ON s.station_id = f.station_id WHERE pga_g < 0.1"""
    ).itertuples()
    assert (weak.f0_hz, weak.f0_records) == (pytest.approx(3, rel=0.1), 1)
    assert 0 < weak.f0_sigma < 0.2 and weak.kappa0_records == 1
    assert weak.kappa0_s == pytest.approx(weak.kappa_s - 5e-5 * weak.rhypo_km, abs=1e-5)


def test_a_dem_gives_a_slope_where_it_covers_and_a_reason_elsewhere(archive):
    cell_deg = 1 / 120
    heights_m = 100 + 0.03 * 111_195 * cell_deg * np.arange(40)[::-1]
    head = f"ncols 40\nnrows 40\nxllcorner -70.6\nyllcorner -23.3\ncellsize {cell_deg!r}\n"
    dem = head + "\n".join(" ".join([f"{height:.2f}"] * 40) for height in heights_m) + "\n"
    table = "station,latitude,longitude\nIN,-23.12,-70.43\nOUT,-33.12,-70.43\nJAPAN,36.2,140.1\n"
    assert put(archive, {"dem.asc": dem, "stations.csv": table}).refusals == []
    found = archive.sql("SELECT * FROM stations").set_index("station")
    assert found.slope["IN"] == pytest.approx(0.03, rel=0.01)
    assert 360 < found.vs30_m_s["IN"] < 490  # Wald & Allen: slopes of 0.018 to 0.05
    assert math.isnan(found.vs30_m_s["OUT"])
    assert "does not cover" in found.vs30_source["OUT"]
    assert (found.backarc["IN"], found.backarc["JAPAN"]) == (False, None)


def test_a_real_slip_model_finds_its_earthquake(archive, shared_data):
    tables, records = shared_data / "tables", shared_data / "records"
    files = [tables / "ruptures", *(records / "csn_txt").glob("20140401*T09A*")]
    assert archive.ingest(files).refusals == []
    archive.ingest([tables / "catalogs/gcmt_chile_2005_2016.ndk", records / "events.csv"])
    [row] = archive.flatfile().itertuples()
    assert (row.rupture_kind, row.rrup_km < row.rhypo_km) == ("slip_model", True)
    sql = "SELECT count(*) FROM rupture_models WHERE event_id = %s"
    assert archive.sql(sql, [row.event_id]).iloc[0, 0] == 3


def test_an_earthquake_counts_once_in_a_sites_curve(archive):
    start, waves = motion()
    second_sensor = {name.replace("HN", "HL"): 1.01 * x for name, x in waves.items()}
    put(archive, [catalogue(), *csn_files(start, waves), *csn_files(start, second_sensor)])
    assert archive.sql("SELECT status FROM records").status.tolist() == ["accepted"] * 2
    assert set(archive.sql("SELECT source FROM hv_curves").source) == {"H/V of 1 earthquake record"}


def test_an_imported_sensor_in_a_structure_stays_out_of_the_flatfile(archive):
    header = "event_id,station,mw,rrup_km,pga_g,proximity_code"
    put(archive, [f"{header}\nq1,OUT,7,50,0.1,0\nq1,IN,7,50,0.2,3\n"], component="rotd50")
    assert archive.flatfile().station.tolist() == ["OUT"]
    [inside] = archive.flatfile("station = 'IN'", all_rows=True).itertuples()
    assert inside.flags == "structure"
    archive.correct("record", inside.record_id, {"free_field": True}, why="a light shed")
    assert len(archive.flatfile()) == 2


def test_a_merge_never_joins_a_namesake_instead(archive):
    sites = "AA,ONE,-23.10,-70.4\nBB,ONE,-33.10,-70.4\nAA,TWO,-23.11,-70.4\n"
    put(archive, ["network,station,latitude,longitude\n" + sites])
    with pytest.raises(SismotecaError, match="wrong stations"):
        archive.merge("station", ["BB.ONE", "AA.TWO"], why="a test")
    archive.merge("station", ["AA.ONE", "AA.TWO"], why="a test")
    assert len(archive.sql("SELECT * FROM stations")) == 2
