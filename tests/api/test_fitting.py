import json

import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.finding import find_model
from sismoteca.analysis.ranking.contenders import keep_report
from sismoteca.api.fit import fit
from sismoteca.errors import SismotecaError
from tests.analysis.fitting import planted
from tests.analysis.fitting.planted import LINEAR

SINGLE = "log(psa_0_g) ~ mw + log(rrup_km) + (1|event_id) + (1|station_id)"
DISTANCE = "sqrt(JB_complete^2 + 6.924^2)"
ITA18 = f"""log10(rotD50_pga) ~ pmin(mag - 5.5, 0) + pmax(mag - 5.5, 0)
    + I((mag - 5.324) * log10({DISTANCE})) + log10({DISTANCE}) + {DISTANCE} + fm_type_code
    + log10(pmin(vs30, 1500) / 800) + (1|EQID) + (1|STATID)"""


@pytest.fixture(scope="module")
def rows():
    return planted.linear_flatfile(n_events=12, n_stations=15, n_records=120)


def write_flatfile(rows, path):
    event, station = (rows[name].str[1:].astype(int) for name in ("event_id", "station_id"))
    rows.assign(
        origin_time=[f"{2000 + each}-01-01T00:00:00Z" for each in event],
        event_latitude=-20.0 - event,
        event_longitude=-71.0,
        network="XX",
        station=rows["station_id"].str.upper(),
        station_latitude=-20.0 - station,
        station_longitude=-70.0,
        component="rotd50",
        pga_g=rows["psa_0_g"],
    ).drop(columns="psa_0_g").to_csv(path, index=False)
    return path


@pytest.fixture
def imported(archive, rows, tmp_path):
    archive.ingest(write_flatfile(rows[:100], tmp_path / "first.csv"), workers=1)
    return archive


def test_ita18_through_the_command_line(run, shared_data):
    path = shared_data / "tables/flatfiles/ita18_pga.csv"
    found = json.loads(run("fit", "--formula", ITA18, "--data", path, "--method", "reml").stdout)
    published = [3.40922, 0.20343, 0.00256, 0.28764, -1.39899, -0.00309, 0.11583, -0.00107]
    assert list(found["coefficients"].values()) == pytest.approx([*published, -0.42193], abs=1e-5)
    assert found["random_sd"] == pytest.approx({"EQID": 0.14327, "STATID": 0.23365}, abs=1e-5)
    assert found["residual_sd"] == pytest.approx(0.20413, abs=1e-5)
    assert found["sigmas"]["tau"] == pytest.approx(0.14327 * np.log(10), abs=3e-5)
    assert found["n_records"] == 4784 and found["std_errors"].keys() == found["coefficients"].keys()


@pytest.mark.slow
def test_files_as_people_save_them(rows, tmp_path):
    rows = rows.assign(mw=rows["mw"].mask(rows.index < 3))
    expected = fit(rows, SINGLE)
    assert "dropped 3 rows with NULL mw" in expected.notes
    rows.to_csv(tmp_path / "a.csv", sep=";", decimal=",", encoding="utf-16", na_rep="-999")
    rows.to_parquet(tmp_path / "a.parquet")
    for name in ("a.csv", "a.parquet"):
        assert fit(tmp_path / name, SINGLE)["coefficients"] == pytest.approx(
            expected["coefficients"]
        )
    rows.astype({"mw": object}).replace({rows["mw"][7]: "7.1?"}).to_csv(tmp_path / "b.csv")
    with pytest.raises(SismotecaError, match=r"b.csv: line \d+: mw '7.1\?' is not a number"):
        fit(tmp_path / "b.csv", SINGLE)


def test_a_selection_or_a_query_gives_what_the_same_rows_do(imported, rows):
    n_runs = len(imported.sql("SELECT * FROM runs"))
    expected = fit(rows[:100].query("mw > 5.5"), LINEAR).table()
    found = imported.fit(LINEAR, where="mw > 5.5")
    pd.testing.assert_frame_equal(found.table(), expected, rtol=1e-4, atol=1e-5)
    query = "SELECT record_id, ln(rrup_km) AS ln_r FROM flatfile WHERE mw > 5.5"
    own = imported.fit(LINEAR.replace("log(rrup_km)", "ln_r"), sql=query, periods="all")
    np.testing.assert_allclose(own.table()["ln_r"], expected["log(rrup_km)"], rtol=1e-4)
    assert len(imported.sql("SELECT * FROM runs")) == n_runs
    with pytest.raises(SismotecaError, match="the selection is empty"):
        imported.fit(LINEAR, where="mw > 10")


def test_a_stored_fit_joins_in_sql_and_repeats_after_a_change(imported, rows, tmp_path, run):
    found = imported.fit(LINEAR.replace("log(psa_g)", "log10(psa_g)"), name="mine", outliers=True)
    joined = imported.sql(
        """SELECT ln(psa(record_id, 1)) - predicted - e.term - s.term - remainder AS gap
        FROM fit_residuals JOIN fit_event_terms e USING (fit, period_s, event_id)
        JOIN fit_station_terms s USING (fit, period_s, station_id) WHERE period_s = 1"""
    )
    assert len(joined) == 75 and joined["gap"].abs().max() < 1e-6
    stored = imported.sql(
        """SELECT value, tau FROM fit_coefficients JOIN fit_sigmas USING (fit, period_s)
        WHERE coefficient = 'mw' ORDER BY period_s"""
    )
    assert stored.to_numpy().tolist() == found.table()[["mw", "tau"]].to_numpy().tolist()
    assert find_model("mine", imported.location).periods_s == (0, 1)
    with pytest.raises(SismotecaError, match="already"):
        imported.fit(LINEAR, name="mine")

    imported.ingest(write_flatfile(rows[100:], tmp_path / "more.csv"), workers=1)
    done = run("fit", "--repeat", "mine", archive=imported)
    assert (done.returncode, done.stdout) == (0, found.to_json())
    assert "other data: 20 rows came, 0 went and 0 changed" in done.stderr

    keep_report("mine", imported, "<p>")
    assert imported.sql("SELECT report FROM fits")["report"].tolist() == ["<p>"]
    assert "mine" in run("fits", archive=imported).stdout
    imported.remove_fit("mine")
    assert imported.sql("SELECT * FROM fit_residuals").empty


def test_a_release_is_fitted_as_it_was_frozen(imported, rows, tmp_path):
    imported.create_release("v1")
    imported.ingest(write_flatfile(rows[100:], tmp_path / "more.csv"), workers=1)
    assert imported.fit(LINEAR, release="v1", periods=[0], name="old")["n_records"] == 100
    assert imported.fit(LINEAR, periods=[0])["n_records"] == 120
    assert imported.sql("SELECT release FROM fits")["release"].tolist() == ["v1"]


def test_synthetic_records_are_not_fitted_unasked(filled):
    with pytest.raises(SismotecaError, match="all 6 rows are synthetic"):
        filled.fit("log(psa_g) ~ 1", periods=[0])
    assert filled.fit("log(psa_g) ~ 1", periods=[0], synthetic=True)["n_records"] == 6
