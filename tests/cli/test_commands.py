import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sismoteca.cli import file_flags
from sismoteca.io.contents import Flags
from tests.io import samples


def test_help_loads_nothing_heavy():
    script = "import sys, sismoteca.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "sqlalchemy", "psycopg", "pydantic"} & set(loaded)


def test_ingest_and_a_drop_folder_take_every_flag_of_a_file(run, archive, tmp_path):
    assert file_flags._flags().keys() == vars(Flags()).keys()
    given = "--response-units", "HN=m/s2", "--map", "mw=size", "--settle", "1s"
    assert run("source", "add", "folder", tmp_path, *given, archive=archive).returncode == 0
    options = str(archive.sources().options.item())
    assert "HN=m/s2" in options and "size" in options


def test_the_demo_needs_nothing_but_itself(run, tmp_path):
    done = run("--archive", tmp_path / "an archive", "demo")
    assert done.returncode == 0
    assert done.stdout.count("synthetic,SYN") == 6
    assert "max_psa_1_g" in done.stdout
    assert "clock,SYN4" in done.stdout
    assert "log(rhypo_km)" in done.stdout
    assert "record_id,station,mw,scale" in done.stdout
    assert done.stderr.endswith(" serve\n")


def test_results_go_to_standard_output_or_a_file(run, filled, tmp_path):
    done = run("flatfile", "--where", "mw > 7", "--component", "RotD100", archive=filled)
    table = pd.read_csv(io.StringIO(done.stdout))
    assert (done.returncode, len(table), len(table.filter(regex="^psa_").columns)) == (0, 3, 111)
    done = run("sql", "SELECT count(*) AS n FROM events", "--format", "json", archive=filled)
    assert json.loads(done.stdout) == [{"n": 2}]
    run("status", "-o", tmp_path / "status.parquet", archive=filled)
    assert pd.read_parquet(tmp_path / "status.parquet").set_index("item")["count"]["records"] == 6


def test_the_exit_status_says_how_much_was_done(run, archive, example_files, tmp_path):
    (empty := tmp_path / "empty.txt").touch()
    assert run("ingest", empty, archive=archive).returncode == 2
    done = run("ingest", empty, example_files / "synthetic_events.csv", archive=archive)
    assert (done.returncode, done.stdout) == (1, "")
    assert "empty.txt: the file is empty" in done.stderr
    done = run("correct", "event", "synthetic-1", "mw=7.4", "--why", "a test", archive=archive)
    assert done.returncode == 0
    assert archive.sql("SELECT max(mw) AS mw FROM events").mw[0] == 7.4


def test_only_init_creates_an_archive(run, tmp_path):
    folder = tmp_path / "archive"
    done = run("--archive", folder, "status")
    assert (done.returncode, "`sismoteca init`" in done.stderr, folder.exists()) == (2, True, False)
    for command in (["init"], ["db", "start"], ["status"], ["db", "stop"]):
        assert run("--archive", folder, *command).returncode == 0


def test_spectra_of_files_match_the_steady_state_of_a_sine(run, tmp_path):
    times_s = np.arange(0, 60, 0.05)
    sine_g = np.sin(2 * np.pi * 8 * times_s) * np.sin(np.pi * times_s / 60) ** 2
    (tmp_path / "a.AT2").write_bytes(samples.at2(sine_g, dt_s=0.05))
    done = run("spectra", tmp_path / "a.AT2", "--periods", "0.01,0.1", "--component", "h1")
    table = pd.read_csv(io.StringIO(done.stdout))
    assert list(table) == ["component", "damping", "period_s", "psa_g"]
    assert table.psa_g.tolist() == pytest.approx([1.006, 2.71], rel=0.02)


def test_a_record_is_drawn(run, filled, tmp_path):
    record_id = filled.sql("SELECT record_id FROM records").record_id[0]
    done = run("plot", "record", record_id, "-o", tmp_path / "a.svg", archive=filled)
    assert (done.returncode, "SYNTHETIC" in (tmp_path / "a.svg").read_text()) == (0, True)
