"""Files in, records out: waiting, order, bad input."""

import math
import random
import shutil
from datetime import timedelta

import pytest
from geographiclib.geodesic import Geodesic

from sismoteca import SismotecaError
from sismoteca.motion.components import COMPONENTS
from tests.io import samples
from tests.planted import (
    QUAKE,
    SITE,
    assert_same,
    catalogue,
    contents,
    csn_files,
    motion,
    only_record,
    put,
    seed_files,
    stations,
)


def test_the_examples_reach_the_flatfile_marked_synthetic(filled):
    rows = filled.flatfile()
    assert len(rows) == 6
    assert rows.synthetic.all()
    assert set(rows.dataset) == {"synthetic"}
    counts = filled.sql("SELECT component, count(*) AS n FROM spectra GROUP BY 1")
    isolated = ("h1", "h2", "vertical", "gm", "rotd50", "rotd100")  # also at 20 and 30%
    dampings = {component: 5 if component in isolated else 3 for component in COMPONENTS}
    assert dict(counts.to_numpy()) == {component: 6 * n * 111 for component, n in dampings.items()}


def test_distances_are_on_the_ellipsoid_and_rrup_is_no_copy(filled):
    for row in filled.flatfile().itertuples():
        line = Geodesic.WGS84.Inverse(
            row.event_latitude, row.event_longitude, row.station_latitude, row.station_longitude
        )
        assert row.repi_km == pytest.approx(line["s12"] / 1000, abs=1e-3)
        assert row.epi_azimuth_deg == pytest.approx(line["azi1"] % 360, abs=1e-3)
        assert row.rhypo_km == pytest.approx(math.hypot(row.repi_km, row.depth_km), abs=1e-3)
        assert row.rrup_km != row.rhypo_km


def test_the_same_files_twice_change_nothing(filled, example_files):
    before = contents(filled)
    report = filled.ingest(example_files)
    assert (report.files_stored, report.records_changed, report.records_processed) == (0, 0, 0)
    assert filled.process(everything=True).records_processed == 0
    assert_same(before, filled)


def test_another_order_gives_the_same_archive(filled, archive, example_files):
    files = sorted(example_files.iterdir())
    random.Random(3).shuffle(files)
    for start in range(0, len(files), 5):
        archive.ingest(files[start : start + 5], workers=1)
    assert_same(filled, archive)


def test_records_that_come_together_are_numbered_in_order_of_time(filled):
    first = filled.sql("SELECT record_id, min(start_time) AS t FROM channels GROUP BY 1 ORDER BY 1")
    assert len(first) == 6
    assert first.t.is_monotonic_increasing


def test_several_workers_give_the_same_archive(filled, archive, example_files):
    archive.ingest(example_files, workers=2)
    assert_same(filled, archive)


def test_a_record_says_what_it_waits_for_and_moves_on(archive):
    start, channels = motion()
    files = {name: samples.sac(x, start=start, channel=name) for name, x in channels.items()}

    def waits_for():
        record = only_record(archive)
        assert record["status"] == "waiting"
        assert record["record_id"] == first_id
        return record["reason"]

    put(archive, {"HNN": files["HNN"]})
    first_id = only_record(archive)["record_id"]
    assert all(what in waits_for() for what in ("second horizontal", "units", "coordinates"))
    put(archive, files)
    assert "second horizontal" not in waits_for()
    put(archive, files, units="m/s2")
    assert "units" not in waits_for()
    put(archive, [stations()])
    assert waits_for().startswith("waiting for an event")
    assert put(archive, [catalogue()]).records_processed == 0
    assert archive.flatfile().record_id.tolist() == [first_id]


def test_counts_wait_for_their_response(archive):
    put(archive, [catalogue(), stations(), *seed_files(*motion())])
    assert "response" in only_record(archive)["reason"]
    put(archive, [samples.stationxml()])
    assert only_record(archive)["status"] == "accepted"
    assert len(archive.sql("SELECT * FROM stations")) == 1


def test_flags_supply_what_a_file_does_not_say(archive):
    _, channels = motion()
    files = {
        f"{azimuth}.AT2": samples.at2(channels[name] / 9.80665, component=azimuth)
        for name, azimuth in (("HNN", "0"), ("HNE", "90"))
    }
    put(archive, [catalogue(), stations()])
    put(archive, files, units="gal")  # the files say g, so this is ignored
    assert "--event" in only_record(archive)["reason"]
    put(archive, files, event=QUAKE.alias, station=SITE.code)
    [row] = archive.flatfile(component="h1", unusable=True).itertuples()
    assert (row.station, row.mw) == (SITE.code, QUAKE.mw)
    assert row.pga_h1_g == pytest.approx(abs(channels["HNN"]).max() / 9.80665, rel=0.02)


def test_a_code_that_fits_two_stations_waits(archive):
    table = "network,station,latitude,longitude\nAA,TST1,-23.1,-70.4\nBB,TST1,-23.11,-70.4\n"
    files = dict(zip("NEZ", csn_files(*motion()), strict=True))
    put(archive, files | {"events": catalogue(), "stations": table})
    assert "could be AA.TST1" in only_record(archive)["reason"]
    put(archive, files, station="AA.TST1")
    assert archive.flatfile().network.tolist() == ["AA"]


def test_three_earthquakes_on_one_day_stay_three(archive):
    quakes = [
        QUAKE._replace(alias=f"q{n}", time=QUAKE.time + timedelta(minutes=20 * n), mw=5.5 + n / 4)
        for n in range(3)
    ]
    put(archive, [catalogue(*quakes), *(f for q in quakes for f in csn_files(*motion(q)))])
    assert archive.flatfile().mw.tolist() == [5.5, 5.75, 6.0]


def test_bad_files_are_refused_by_name_and_the_rest_go_in(archive):
    good = csn_files(*motion())
    bad = {"empty.txt": b"", "cut.txt": good[0][:5000], "photo.txt": b"\xff\xd8\xff\xe0" * 99}
    report = put(archive, dict(zip("NEZ", good, strict=True)) | bad | {"events": catalogue()})
    causes = dict(refusal.rpartition("/")[2].split(": ", 1) for refusal in report.refusals)
    assert causes.keys() == bad.keys()
    assert "empty" in causes["empty.txt"]
    assert "samples" in causes["cut.txt"]
    assert "a picture" in causes["photo.txt"]
    assert report.outcome == "partial"
    assert len(archive.flatfile()) == 1


def test_files_are_known_by_content(archive, example_files, tmp_path):
    for number, path in enumerate(sorted(example_files.glob("*SYN1*"))[:3]):
        shutil.copy(path, tmp_path / f"{number}.sac")
        shutil.copy(path, tmp_path / f"copy of {number}")
    assert archive.ingest(tmp_path).files_stored == 3
    assert archive.sql("SELECT DISTINCT format FROM files").format.tolist() == ["csn_text"]


def test_an_unknown_unit_is_refused(archive):
    with pytest.raises(SismotecaError, match="--units takes"):
        put(archive, [catalogue()], units="furlongs")
