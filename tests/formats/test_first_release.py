"""A folder and a backup that the first release's own code makes here, upgraded by today's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psycopg
import pytest

import sismoteca
from tests.formats.make_dump import IMPORTED

COMMIT = "9ab1704"
KEPT = ("records", "events", "stations", "files", "corrections", "releases", "fits", "measures")

MAKE = f"""
import sismoteca
from pathlib import Path
from sismoteca.api import reviewing as review

assert Path(sismoteca.__file__).is_relative_to(Path.cwd())
Path("files/made_up.csv").write_text({IMPORTED!r})
with sismoteca.init("archive") as archive:
    archive.ingest("files", workers=1)
    one, other = archive.flatfile("station = 'SYN1'").record_id
    archive.correct("station", "SYN2", {{"vs30_m_s": 480}}, why="a survey")
    archive.correct("record", one, {{"highpass_hz": 0.2}}, why="drift")
    archive.correct("record", one, {{"highpass_hz": 0.3, "lowpass_hz": 20}}, why="more drift")
    review.undo_correction(archive, one)
    Path("password").write_text(archive.add_user("ana"))
    archive.create_release("first")
    archive.correct("record", other, {{"p_pick_s": 5000}}, why="a slip")
    archive.fit("log(pga_g) ~ mw + log(rrup_km)", sql="SELECT * FROM flatfile", name="mine")
    for view in {KEPT!r}:
        archive.sql(f"SELECT * FROM {{view}} ORDER BY 1, 2").to_csv(f"{{view}}.csv", index=False)
    archive.backup("first.backup")
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory, example_files):
    folder = tmp_path_factory.mktemp("first")
    command = ["git", "archive", COMMIT, "sismoteca"]
    source = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if source.returncode:
        pytest.skip(f"this checkout lacks commit {COMMIT}")
    subprocess.run(["tar", "-x"], input=source.stdout, cwd=folder, check=True)
    shutil.copytree(example_files, folder / "files")
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}, "check": True}
    subprocess.run([sys.executable, "-c", MAKE], **options)
    flatfile = ["-m", "sismoteca", "--archive", "archive", "flatfile", "--release", "first"]
    subprocess.run([sys.executable, *flatfile, "-o", "first.csv"], **options)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("way", ["folder", "backup"])
def test_all_that_it_stored_comes_through(made, way, run, tmp_path):
    location = (made if way == "folder" else tmp_path) / "archive"
    if way == "folder":
        sismoteca.upgrade(location)
    else:
        assert sismoteca.restore(made / "first.backup", location) == []
    with sismoteca.open(location) as archive:
        for view in KEPT:
            then = (made / f"{view}.csv").read_text()
            sql = f"SELECT {then.splitlines()[0]} FROM {view} ORDER BY 1, 2"
            assert archive.sql(sql).to_csv(index=False) == then, view
        assert list(archive.sql("SELECT undoes FROM corrections WHERE undoes > 0").undoes) == [3, 4]
        password = (made / "password").read_text()
        with psycopg.connect(archive.url, user="ana", password=password) as session:
            assert session.execute("SELECT count(*) FROM waveforms").fetchone() == (0,)
            assert session.execute("SHOW temp_file_limit").fetchone()[0].endswith("GB")
        scenario = pd.DataFrame({"mw": [7.0], "rrup_km": [50.0]})
        assert len(sismoteca.predict("mine", scenario, archive=archive)) == 1

        ids = archive.sql("SELECT record_id, event_id, station_id FROM records ORDER BY 1")
        archive.process(workers=1)
        assert archive.sql(f"SELECT {', '.join(ids)} FROM records ORDER BY 1").equals(ids)
        assert archive.verify().empty
        assert archive.sql("SELECT count(*) FROM waveforms").iloc[0, 0] == 18
        assert len(archive.flatfile("flags LIKE '%impossible_correction%'")) == 1
        run("flatfile", "--release", "first", "-o", tmp_path / "first.csv", archive=archive)
        assert (tmp_path / "first.csv").read_bytes() == (made / "first.csv").read_bytes()
        with pytest.raises(sismoteca.SismotecaError, match="has no waveforms"):
            archive.streams(release="first")
        archive.create_release("second")
        moved = archive.diff_releases("first", "second")
        assert not moved.why.str.contains("recipe changed").any()
        assert set(moved.change) == {"changed"} and moved.why.str.contains("newer method").all()
