import io
import json
import os

import numpy as np
import pandas as pd
from pytest import approx

from sismoteca.api.intensity import convert_intensity
from sismoteca.motion.geodesy import distance_and_azimuth

CATALOGUE = "id,time,latitude,longitude,depth_km,mw\nold,1730-07-08T08:45:00,-33,-72,30,8.7\n"
FELT = (
    "event_id,place,lat,lon,MSK\nold,Santiago,-33.45,-70.66,VIII\nold,Talca,-35.43,-71.65,VI-VII\n"
)
VIEW = "SELECT place, repi_km, rhypo_km, rrup_km, intensity_drop FROM intensities ORDER BY place"


def written(folder, **texts):
    for age, (name, text) in enumerate(texts.items()):
        (folder / name).write_text(text)
        os.utime(folder / name, (1e9 + age, 1e9 + age))
    return [folder / name for name in texts]


def test_intensities_wait_for_their_earthquake_and_follow_it(archive, tmp_path):
    felt, catalogue = written(tmp_path, felt=FELT, catalogue=CATALOGUE)
    archive.ingest(felt)
    assert archive.sql(VIEW).empty
    assert "known as old" in archive.sql("SELECT reason FROM intensity_sets").reason[0]
    archive.ingest(catalogue)
    found = archive.sql(VIEW)
    repi_km, _ = distance_and_azimuth(-33, -72, [-33.45, -35.43], [-70.66, -71.65])
    assert found.rhypo_km.tolist() == approx(np.hypot(repi_km, 30), abs=1e-3)
    assert found.intensity_drop.tolist() == [0, 1.5]
    archive.correct("event", "old", {"depth_km": 50}, why="A test")
    assert archive.sql(VIEW).rhypo_km.tolist() == approx(np.hypot(repi_km, 50), abs=1e-3)
    archive.ingest(felt, event="another")
    assert archive.sql(VIEW).empty


def test_repeats_count_once_whatever_the_order(new_archive, tmp_path):
    again = "date,epi_lat,epi_lon,mw,place,lat,lon,MSK\n" + "".join(
        f"1730-07-08,-33.1,-71.9,8.7,{place}\n"
        for place in ("SAN TIAGO,-33.44,-70.65,8", "Talca,-35.43,-71.65,5")
    )
    paths = written(tmp_path, felt=FELT, again=again, catalogue=CATALOGUE)
    views = []
    for order in (paths, paths[::-1]):
        archive = new_archive()
        for path in order:
            archive.ingest(path)
        views.append(archive.sql(VIEW + ", intensity"))
    pd.testing.assert_frame_equal(*views)
    assert views[0].place.tolist() == ["SAN TIAGO", "Talca", "Talca"]


def test_a_merge_of_earthquakes_is_followed(archive, tmp_path):
    other = "id,time,latitude,longitude,depth_km,mw\nlate,1730-07-08T12:45:00,-33,-72,30,8.7\n"
    radii = "event_id,MSK,radius_km\nlate,IX,40\n"
    archive.ingest(written(tmp_path, felt=FELT, catalogue=CATALOGUE, other=other, radii=radii))
    assert archive.sql(VIEW).intensity_drop[0] == 0
    archive.merge("event", ["old", "late"], why="Local time")
    sql = "SELECT event_id FROM intensities UNION SELECT event_id FROM isoseismals"
    assert archive.sql(sql).equals(archive.sql("SELECT event_id FROM events"))
    assert archive.sql(VIEW).intensity_drop[0] == 1


def test_observations_pair_with_nearby_records(filled, tmp_path):
    record = filled.sql("SELECT * FROM flatfile ORDER BY record_id").iloc[0]
    rows = [f"{record.station_latitude + n},{record.station_longitude},6" for n in (0.009, 3)]
    filled.ingest(written(tmp_path, felt="\n".join(["lat,lon,MMI", *rows])), event=record.event_id)
    [pair] = filled.sql("SELECT * FROM intensity_records WHERE nearness = 1").itertuples()
    assert (pair.record_id, pair.apart_km) == (record.record_id, approx(1, abs=0.01))
    for period_s, measure in {0: "pga_g", 0.3: "psa_0.3_g", 1: "psa_1_g", 3: "psa_3_g"}.items():
        motion = filled.sql(f"SELECT psa('{pair.record_id}', {period_s}, 'larger')").psa[0]
        column = measure.replace(".", "_")
        assert getattr(pair, column) == approx(motion, rel=1e-6)
        expected = convert_intensity(measure, motion=motion).mmi[0]
        assert getattr(pair, f"mmi_from_{column[:-2]}") == approx(expected, abs=1e-5)
    assert pair.mmi_from_pgv == approx(convert_intensity("pgv_cm_s", motion=pair.pgv_cm_s).mmi[0])


def test_drapelas_fit_through_the_archive(archive, shared_data, run, tmp_path):
    path = shared_data / "tables/intensity/chile_msk64.csv"
    archive.ingest(path, scale="MSK-64")
    different = pd.read_csv(path).drop_duplicates(["Year", "Location", "Latitude", "Intensity"])
    assert len(archive.sql("SELECT * FROM intensities")) == len(different)
    query = "SELECT * FROM intensities WHERE origin_time >= '1985-01-01'"
    options = ["--form", "log", "--distance-column", "stated_rhypo_km", "--event-terms"]
    done = run("intensity", "fit", "attenuation", "--sql", query, *options, archive=archive)
    fit = json.loads(done.stdout)
    published = pd.read_csv(shared_data / "tables/regression/msk64_coefficients.csv").Rhyp
    found = [*fit["coefficients"].values(), *fit["std_errors"].values(), fit["sigma"]]
    assert (fit["n_rows"], found) == (310, approx(published.tolist(), abs=5e-6))

    model = archive.fit_intensity_probability().model
    event_id = archive.sql("SELECT event_id FROM events ORDER BY origin_time").event_id[0]
    scenario, observed = archive.event_intensity_map(model, event_id)
    assert (scenario.latitude, len(observed)) == (-33.05, 29)  # 1730


def test_the_command_needs_no_archive(run, tmp_path):
    options = ["--model", "prieto2011_shallow", "--distance-km", 30]
    done = run("intensity", "probability", *options, cwd=tmp_path)
    table = pd.read_csv(io.StringIO(done.stdout))
    assert list(table) == ["intensity_drop", "probability", "cumulative"]
    assert table.cumulative[1] == approx(0.7945, abs=5e-5)
