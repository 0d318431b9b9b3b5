import io

import pandas as pd
import pytest

from sismoteca.api.predict import models, predict
from sismoteca.errors import SismotecaError

HEADER = "tectonic_class,mw,rrup_km,vs30_m_s\n"
SCENARIOS = pd.DataFrame(
    {
        "station": ["007", "012"],
        "record_id": [1, 2],
        "tectonic_class": ["interface", "intraslab"],
        "mw": [8.5, 7.5],
        "rrup_km": [25.0, None],
        "rhypo_km": [None, 75.0],
        "depth_km": [None, 100.0],
        "vs30_m_s": 300,
        "backarc": False,
    }
)
THESIS_PGA_G = pytest.approx([0.529, 0.485], abs=0.0005)
WRITERS = {
    "plain.csv": lambda table, path: table.to_csv(path, index=False),
    "indexed.csv": lambda table, path: table.to_csv(path, na_rep="NA"),
    "spanish.csv": lambda table, path: table.rename(columns=str.title).to_csv(
        path, index=False, sep=";", decimal=",", encoding="utf-8-sig"
    ),
    "book.xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2),
    "table.parquet": lambda table, path: table.to_parquet(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_scenarios_as_people_save_them(tmp_path, name):
    WRITERS[name](SCENARIOS, tmp_path / name)
    found = predict("bastias2016", tmp_path / name, [0])
    assert found.median_g.tolist() == THESIS_PGA_G
    assert found.rename(columns=str.lower).station.tolist() == ["007", "012"]
    expected = predict("bchydro2016", SCENARIOS, 1).median_g.tolist()
    assert predict("bchydro2016", tmp_path / name, 1).median_g.tolist() == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "found no table"),
        (HEADER, "no scenario"),
        (HEADER + "interface,8,true,300\n", "line 2: rrup_km must be a number"),
        (HEADER + "interface,8,50,300\ninterface,8,far,300\n", "line 3: rrup_km 'far' is not a"),
        (HEADER + "interface,8,50,300\ninterface,8,50,-999\n", "line 3: vs30_m_s has no value"),
        (HEADER + "interface,8,50,300\ninterface,8,5,50,300\n", "line 3"),
        (HEADER.replace("rrup", "rhypo") + "interface,8,50,300\n", "column rrup_km is missing"),
        ("Mw," + HEADER + "7,interface,8,50,300\n", "more than one column is named mw"),
    ],
)
def test_bad_files(tmp_path, text, cause):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(SismotecaError, match=f"bad.csv: .*{cause}"):
        predict("bastias2016", tmp_path / "bad.csv", [0])


def test_values_by_column_at_the_models_own_periods():
    scenario = {"tectonic_class": "interface", "mw": 8.5, "rrup_km": 25, "vs30_m_s": 300}
    assert len(predict("bastias2016", scenario)) == 23
    found = predict("bastias2016", scenario | {"rrup_km": [25, 50]}, 0)
    assert found.median_g.tolist() == pytest.approx([0.529, 0.364], abs=0.0005)


def test_predict_needs_no_archive(run, tmp_path):
    SCENARIOS.to_csv(tmp_path / "s.csv", index=False)
    done = run("predict", "bastias2016", "--scenarios", tmp_path / "s.csv", "--periods", "0,1")
    assert (done.returncode, done.stderr) == (0, "")
    found = pd.read_csv(io.StringIO(done.stdout))
    assert list(found)[:14] == [*SCENARIOS, "period_s", "median_g", "sigma", "tau", "phi"]
    assert found.period_s.tolist() == [0, 1, 0, 1]
    assert found.median_g[::2].tolist() == THESIS_PGA_G


def test_one_scenario_by_its_options(run):
    scenario = "--class", "interface", "--mw", 8.5, "--distance-km", 25, "--vs30", 300
    found = pd.read_csv(
        io.StringIO(run("predict", "bastias2016", *scenario, "--periods", 0).stdout)
    )
    assert (found.median_g[0], found.component[0]) == (pytest.approx(0.529, abs=0.0005), "gm")


def test_models_are_listed(run):
    assert pd.read_csv(io.StringIO(run("models").stdout)).model.tolist() == models().model.tolist()
    assert len(models()) == 11
