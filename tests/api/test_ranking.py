import io

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.api.rank import rank
from sismoteca.errors import SismotecaError
from tests.analysis.ranking.planted import flatfile, model

ROWS = flatfile(10, 12, share=0.8)
FORMULA = "log(psa_g) ~ mw + log(rrup_km) + (1|event_id) + (1|station_id)"


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranking")
    years = 2000 + ROWS.event_id.str[1:].astype(int)
    rows = ROWS.rename(columns={"station_id": "station"}).assign(
        origin_time=[f"{year}-03-04T05:06:07Z" for year in years],
        max_usable_period_s=np.where(ROWS.index < 7, 0.5, 10),
    )
    rows.drop(columns=["true_event", "true_station"]).to_csv(folder / "planted.csv", index=False)
    with sismoteca.init(folder / "archive") as archive:
        archive.ingest(folder / "planted.csv", workers=1)
        yield archive


@pytest.mark.slow
def test_residuals_are_of_the_selection_within_the_usable_band(planted):
    table = planted.residuals(model(), "mw > 6", periods=[0, 1])
    chosen = ROWS[ROWS.mw > 6]
    assert table.groupby("period_s").size().tolist() == [len(chosen), (chosen.index >= 7).sum()]
    pga_g = table.observed_g[table.period_s == 0]
    assert sorted(pga_g) == pytest.approx(sorted(chosen.pga_g), rel=1e-6)


def test_subsets_are_sql(planted):
    table = planted.sigmas(
        model(), periods=[0], subsets={"soft": "vs30_m_s < 600 AND station LIKE 's%'"}
    )
    assert table.n_records.tolist() == [len(ROWS), (ROWS.vs30_m_s < 600).sum()]
    with pytest.raises(SismotecaError, match=r"subset odd: .*nonesuch"):
        planted.sigmas(model(), subsets={"odd": "nonesuch"})
    with pytest.raises(SismotecaError, match="there are no records"):
        planted.rank(where="mw > 10")


def test_synthetic_records_stay_out_unless_asked_for(filled):
    with pytest.raises(SismotecaError, match="6 of 6 records: synthetic"):
        filled.rank(model(), periods=[0])
    assert filled.rank(model(), periods=[0], synthetic=True).n_records[0] == 6


def test_the_command_ranks_a_written_flatfile_as_the_archive_does(planted, run, tmp_path):
    planted.flatfile(periods=[0, 1]).to_csv(tmp_path / "flat.csv", index=False)
    done = run("rank", "--data", tmp_path / "flat.csv")
    table, expected = pd.read_csv(io.StringIO(done.stdout)), planted.rank(periods=[0, 1])
    assert table.model.tolist() == expected.model.tolist()
    assert table.llh.tolist() == pytest.approx(expected.llh.tolist())
    assert "left out 7 of" in done.stderr


def test_a_file_takes_no_sql():
    with pytest.raises(SismotecaError, match="not from --data"):
        rank(data=ROWS, where="mw > 6")


def test_a_stored_fit_is_held_out_and_keeps_its_report(planted, run, tmp_path):
    planted.fit(FORMULA, periods=[0], name="mine", workers=1)
    path = tmp_path / "report.html"
    done = run(
        "report",
        "mine",
        "--folds",
        2,
        "--subset",
        "near=rrup_km < 150",
        "-o",
        path,
        archive=planted,
    )
    assert done.returncode == 0, done.stderr
    page = path.read_text()
    assert planted.sql("SELECT report FROM fits").report[0] == page
    for text in (
        "Coefficients of mine",
        "10 events are dealt into 2 folds",
        "near",
        "event term on mw",
    ):
        assert text in page
    assert page.count("<img") == 5


def test_the_commands_that_draw(planted, run, tmp_path):
    options = "--periods", 0, "--trends", "--plot", tmp_path / "trends.svg"
    done = run("residuals", "bchydro2016", *options, archive=planted)
    n_points = pd.read_csv(io.StringIO(done.stdout), index_col="against").n_points
    assert n_points[["mw", "ln(distance_km)", "ln(f0_hz)"]].tolist() == [10, len(ROWS), 12]
    assert "<svg" in (tmp_path / "trends.svg").read_text()
    run(
        "trellis",
        "bastias2016",
        "--mw",
        8.5,
        "--distance-km",
        50,
        "--vs30",
        300,
        "--component",
        "gm",
        "-o",
        tmp_path / "t.csv",
    )
    table = pd.read_csv(tmp_path / "t.csv").query("against == 'period_s' and period_s == 0")
    assert table.median_g.tolist() == pytest.approx([0.364], abs=5e-4)
