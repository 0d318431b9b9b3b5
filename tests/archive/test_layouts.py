"""The flatfile in others' layouts, and every layout read back in."""

import csv
import re

import numpy as np
import pandas as pd
import pytest

from sismoteca.archive.layouts import layout_delimiter, layout_dictionary
from sismoteca.archive.selection import Selection
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.tables import write_table
from tests.io.flatfiles.reading import imported

PERIODS_S = [0.01, 0.2, 1.0, 3.0, 10.0]
NUMBERS = ["mw", "depth_km", "repi_km", "rhypo_km", "rrup_km", "rjb_km", "vs30_m_s", "ztor_km"]
NUMBERS += ["event_latitude", "station_longitude", "highpass_hz", "max_usable_period_s"]
NUMBERS += ["pga_g", "pgv_cm_s", "pgd_cm", *(f"psa_{period_s:g}_g" for period_s in PERIODS_S)]
WORDS = ["network", "station", "tectonic_class", "mw_source", "synthetic", "vs30_measured"]


def written(archive, path, layout, selection=None):
    chunks = archive._flatfile_chunks(selection or Selection(), layout)
    with path.open("wb") as out:
        write_table(chunks, out, path.suffix[1:], delimiter=layout_delimiter(layout))
    return path


def served(archive, dataset, **options):
    rows = archive.flatfile(f"dataset = '{dataset}'", periods=PERIODS_S, all_rows=True, **options)
    return rows.sort_values(["event_latitude", "station", "pga_g"], ignore_index=True)


def assert_same(back, original, names):
    assert len(back) == len(original) > 0
    for name in names:
        if name in WORDS:
            pd.testing.assert_series_equal(back[name], original[name])
        else:
            np.testing.assert_allclose(back[name], original[name], rtol=1e-6, err_msg=name)


def test_every_layout_reads_back_to_the_same_values(filled, archive, tmp_path):
    original = served(filled, "synthetic")
    assert original["psa_1_g"].notna().all()
    cases = [("sismoteca", ending) for ending in ("csv", "parquet", "xlsx")]
    for layout, ending in [*cases, ("esm", "csv"), ("gem", "csv"), ("nga", "csv"), ("nga", "xlsx")]:
        path = written(filled, tmp_path / f"{layout}.{ending}", layout)
        dataset = f"{layout}_{ending}"
        report = archive.ingest(path, dataset=dataset, workers=1)
        assert report.outcome == "done", report.refusals
        back = served(archive, dataset)
        assert_same(back, original, NUMBERS + WORDS)
        assert (abs(back["origin_time"] - original["origin_time"]).dt.total_seconds() < 60).all()
        if layout != "nga":
            assert_same(back, original, ["arias_m_s", "cav_m_s"])
    for component in ("h1", "h2", "vertical", "rotd0", "rotd100"):
        back = served(archive, "esm_csv", component=component)
        names = [f"pga_{component}_g", "psa_0.2_g", "psa_10_g"]
        assert_same(back, served(filled, "synthetic", component=component), names)
    assert len(archive.sql("SELECT * FROM events")) == 2
    assert len(archive.sql("SELECT * FROM stations")) == 3


@pytest.mark.parametrize("layout", ["sismoteca", "nga"])
def test_another_component_and_damping_keep_their_meaning(filled, archive, tmp_path, layout):
    asked = {"component": "gm", "damping": 0.02}
    selection = Selection(periods_s=[0, *PERIODS_S], **asked)
    archive.ingest(written(filled, tmp_path / "x.csv", layout, selection), dataset="x", workers=1)
    back = archive.flatfile(periods=PERIODS_S, **asked).sort_values("pga_gm_g")
    original = filled.flatfile(periods=PERIODS_S, **asked).sort_values("pga_gm_g")
    assert_same(back, original, ["pga_gm_g", "psa_1_g"])
    assert back["pga_g"].isna().all() == (layout == "nga")
    assert archive.flatfile(periods=[1.0])["psa_1_g"].isna().all()


def test_units_marks_and_the_usable_band(archive, tmp_path, run):
    path = tmp_path / "mine.csv"
    path.write_text(
        "event_id,ML,station,rrup_km,max_usable_period_s,rotd50_pga_g,"
        "rotd50_psa_0.1_g,rotd50_psa_0.4_g,rotd50_psa_2_g\n1,6,AAA,20,1,0.1,0.4,0.1,0.01\n"
    )
    archive.ingest(path, workers=1)
    [esm] = archive.flatfile(layout="esm").to_dict("records")
    assert esm["rotD50_pga"] == pytest.approx(98.0665)
    assert esm["rotD50_T0_200"] == pytest.approx(0.2 * 980.665)  # halfway, log-log
    assert esm["ML"] == 6
    assert np.isnan([esm["Mw"], esm["U_pga"], esm["rotD50_T0_050"], esm["rotD50_T2_000"]]).all()
    everything = archive.flatfile(layout="gem", unusable=True)
    assert everything["rotD50_T2_000"][0] == pytest.approx(9.80665)
    done = run("flatfile", "--layout", "NGA", archive=archive)
    [nga] = csv.DictReader(done.stdout.splitlines())
    assert (nga["PGA (g)"], nga["T0.400S"], nga["Magnitude Type"]) == ("0.1", "0.1", "ML")
    assert nga["T2.000S"] == nga["EpiD (km)"] == nga["MODY"] == "-999"
    assert archive.flatfile("false", layout="esm").shape == (0, len(esm))
    with pytest.raises(SismotecaError, match="use the layout nga"):
        archive.flatfile(layout="esm", component="gm")
    with pytest.raises(SismotecaError, match="sismoteca, esm, gem, nga"):
        archive.flatfile(layout="peer")


@pytest.mark.parametrize(("layout", "name"), [("esm", "esm_2018_sample"), ("gem", "gem_sample")])
def test_a_published_file_comes_out_as_it_went_in(archive, shared_data, layout, name):
    path = shared_data / "tables" / "flatfiles" / f"{name}.csv"
    theirs = pd.read_csv(path, sep=layout_delimiter(layout))
    assert list(layout_dictionary(layout, Selection()))[: theirs.shape[1]] == list(theirs)
    archive.ingest(path, workers=1)
    ours = archive.flatfile(layout=layout, all_rows=True, unusable=True)
    ours, theirs = (each.sort_values("rotD50_pga") for each in (ours, theirs))
    for column in theirs.filter(regex=r"_(pg.|ia|CAV|T\d.*|dist)$|_l(at|ong)itude"):
        expected = theirs[column].abs() if re.search("_pg|Ry0", column) else theirs[column]
        # Where the file has no epicentral distance, the archive computes one.
        kept = expected.notna().to_numpy() | (column != "epi_dist")
        np.testing.assert_allclose(ours[column][kept], expected[kept], rtol=1e-6, err_msg=column)
    if layout == "esm":
        turn = (ours["epi_az"].to_numpy() - theirs["epi_az"].to_numpy() + 180) % 360 - 180
        assert np.nanmedian(abs(turn)) < 0.2


@pytest.mark.parametrize("layout", ["sismoteca", "esm"])
def test_a_sensor_in_a_structure_comes_back_as_one(filled, layout, tmp_path):
    record_id = filled.flatfile().record_id[0]
    filled.correct("record", record_id, {"free_field": False}, why="on a roof")
    path = written(filled, tmp_path / "all.csv", layout, Selection(all_rows=True))
    housings = [row.values.housing for row in imported(path.read_bytes()).rows]
    assert [each for each in housings if each] == ["structure"]
