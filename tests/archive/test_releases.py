import hashlib
import subprocess

import pandas as pd
import pytest

from sismoteca import SismotecaError
from sismoteca.archive.releases import check_releases
from sismoteca.archive.rows import execute
from sismoteca.io.examples import EARTHQUAKES, event_table
from tests.planted import catalogue, csn_files, motion, put


def upheaval(archive, tmp_path):
    """Changes of every kind. Gives the record that is rejected."""
    rejected = archive.flatfile("station = 'SYN3'").record_id[0]
    archive.correct("record", rejected, {"status": "rejected"}, why="a truck went by")
    archive.correct("station", "SYN1", {"latitude": -33.141}, why="surveyed")
    put(archive, {"revised.csv": event_table([EARTHQUAKES[1]._replace(mw=6.3)])})
    put(archive, [catalogue(), *csn_files(*motion())])
    (tmp_path / "recipe.toml").write_text("usable_period_factor = 2.0")
    archive.process(recipe=tmp_path / "recipe.toml", workers=1)
    return rejected


def test_a_release_stays_as_it_was_whatever_changes(filled, run, tmp_path):
    shapes = [{}, {"component": "h1", "damping": 0.02}, {"layout": "esm"}, {"layout": "nga"}]
    live_csv = run("flatfile", archive=filled).stdout
    before = [filled.flatfile(**shape) for shape in shapes]
    views = ("flatfile", "events", "ruptures", "stations", "measures", "spectra", "fourier_spectra")
    rows = {view: filled.sql(f"SELECT * FROM {view} ORDER BY 1, 2, 3, 4") for view in views}
    psa = filled.sql("SELECT psa(record_id, 0.77) AS g FROM flatfile ORDER BY record_id")
    assert run("release", "create", "2026.1", archive=filled).returncode == 0

    upheaval(filled, tmp_path)
    filled.create_release("2026.2")
    assert run("flatfile", "--release", "2026.1", archive=filled).stdout == live_csv
    for shape, frame in zip(shapes, before, strict=True):
        pd.testing.assert_frame_equal(filled.flatfile(release="2026.1", **shape), frame)
    for view, frame in rows.items():
        sql = f"SELECT * FROM release_{view} WHERE release = '2026.1' ORDER BY 2, 3, 4, 5"
        pd.testing.assert_frame_equal(filled.sql(sql).drop(columns="release"), frame, obj=view)
    sql = "SELECT release_psa(release, record_id, 0.77) AS g FROM release_flatfile"
    assert filled.sql(f"{sql} WHERE release = '2026.1' ORDER BY record_id").equals(psa)
    assert filled.flatfile(release="2026.2").equals(filled.flatfile())
    stored = filled.sql("SELECT csv_sha256 FROM releases ORDER BY created_at").csv_sha256[0]
    assert stored == hashlib.sha256(live_csv.encode()).hexdigest()


def test_a_diff_says_what_came_went_and_changed_and_why(filled, tmp_path):
    filled.create_release("a")
    rejected = upheaval(filled, tmp_path)
    filled.create_release("b")
    diff = filled.diff_releases("a", "b")
    assert diff.change.value_counts().to_dict() == {"changed": 5, "came": 1, "went": 1}
    [went], [came] = (diff[diff.change == each].itertuples() for each in ("went", "came"))
    assert (went.record_id, went.why) == (rejected, "rejected by the curator: a truck went by")
    assert (came.station, came.why.startswith("ingested file")) == ("TST1", True)
    [row] = diff[(diff.station == "SYN1") & diff.what.str.contains("mw: 6.1 -> 6.3")].itertuples()
    assert all(cause in row.why for cause in ("surveyed", "revised.csv", "the recipe changed"))
    assert filled.diff_releases("a", "a").empty


def test_releases_share_the_rows_that_did_not_change(filled):
    for number in range(10):
        filled.create_release(f"r{number}")
    filled.correct("station", "SYN1", {"vs30_m_s": 1000}, why="measured")
    filled.create_release("last")
    assert filled.sql("SELECT count(*) FROM release_flatfile").iloc[0, 0] == 11 * 6
    # Six records, two events and three stations; then one station and its two records.
    assert filled.sql("SELECT count(*) FROM store.frozen_row").iloc[0, 0] == 11 + 3
    assert filled.sql("SELECT count(*) FROM store.result").iloc[0, 0] == 6


def test_an_export_has_its_citation_and_checksums(filled, tmp_path):
    filled.create_release("big", "mw > 7", title='A "test": one', authors=["A centre"])
    names = {path.name for path in filled.export_release("big", tmp_path / "out")}
    assert {"flatfile.csv", "recipe.toml", "CITATION.cff", "spectra.parquet"} <= names
    subprocess.run(
        ["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=tmp_path / "out", check=True
    )
    assert len(pd.read_parquet(tmp_path / "out/spectra.parquet")) == 3 * (14 * 3 + 6 * 2)
    assert 'title: "A \\"test\\": one"' in (tmp_path / "out/CITATION.cff").read_text()


def test_a_changed_ordinate_is_found(filled):
    filled.create_release("a")
    with filled._database.begin() as connection:
        assert check_releases(connection) == []
        execute(connection, "UPDATE store.spectrum SET psa_g[9] = 1 WHERE damping = 0.1")
        assert "release a" in check_releases(connection)[0]


def test_mistakes_are_named(filled):
    filled.create_release("a")
    for attempt, words in (
        (lambda: filled.create_release("A"), "never changes"),
        (lambda: filled.create_release("b", "mw > 9"), "nothing to release"),
        (lambda: filled.create_release("it's"), "letters, digits"),
        (lambda: filled.flatfile(release="b"), "There are: a$"),
        (lambda: filled.sql("SELECT release_psa('b', 'x', 1)"), "no release"),
    ):
        with pytest.raises(SismotecaError, match=words):
            attempt()
