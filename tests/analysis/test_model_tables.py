import math

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import interp1d

from sismoteca.analysis.models import MODELS, Estimate, Model, evaluate, get_model
from sismoteca.api.model_export import export_model
from sismoteca.errors import SismotecaError

SLAB = {"tectonic_class": "intraslab", "vs30_m_s": 300, "depth_km": 80, "backarc": True}
INTERFACE = {"tectonic_class": "interface", "vs30_m_s": 500}


def interpolated(file, group, mw, distances_km, period_s):
    """As GMPETable documents it: log-log in period, linear-log in magnitude, then linear."""
    if period_s:
        by_period = interp1d(np.log(file[group]["T"]), np.log(file[group]["SA"]), axis=1)
        ln_values = by_period(math.log(period_s))
    else:
        ln_values = np.log(file[group]["PGA"][:, 0])
    by_distance = np.exp(interp1d(file["Mw"], ln_values, axis=1)(mw))
    return np.interp(distances_km, file["Distances"][:, 0, 0], by_distance)


def assert_follows(path, model, stated, distance, periods_s):
    random = np.random.default_rng(1)
    with h5py.File(path) as file:
        for mw in random.uniform(4, 9.5, 12).round(2):
            distances_km = 10 ** random.uniform(0, 3, 40)
            scenarios = pd.DataFrame({**stated, "mw": mw, distance: distances_km})
            ours = evaluate(model, scenarios, periods_s)
            for group, values in (("IMLs", np.exp(ours.ln_median)), ("Total", ours.sigma)):
                for period_s, expected in zip(periods_s, values.T, strict=True):
                    found = interpolated(file, group, mw, distances_km, period_s)
                    assert found == pytest.approx(expected, rel=0.01)


def made_up(compute, periods_s):
    return Model("made_up", "", "gm", "Rjb", (), ("mw", "rjb_km"), periods_s, {}, compute)


def test_a_table_has_openquakes_structure_and_says_what_it_holds(run, tmp_path):
    flags = "--class intraslab --vs30 300 --depth-km 80 --set backarc=true --layout openquake"
    done = run("export", "model", "bchydro2016", *flags.split(), "-o", tmp_path / "t.hdf5")
    assert done.returncode == 0, done.stderr
    assert "the table goes beyond it" in done.stderr
    with h5py.File(tmp_path / "t.hdf5") as file:
        assert {name: file.attrs[name] for name in SLAB} == SLAB
        assert file["Distances"].attrs["metric"] == "rhypo"
        shape = len(file["Distances"]), 1, len(file["Mw"])
        assert file["Distances"].shape == shape
        for group in (file["IMLs"], file["Total"]):
            assert set(group) == {"PGA", "SA", "T"}
            assert group["PGA"].shape == shape
            assert group["SA"].shape == (shape[0], len(group["T"]), shape[2])
    assert_follows(tmp_path / "t.hdf5", get_model("bchydro2016"), SLAB, "rhypo_km", [0, 0.33, 7])


@pytest.mark.slow
def test_kinks_steps_and_steep_sigmas_are_followed(tmp_path):
    def compute(columns, period_s):
        mw, rjb_km = columns["mw"], columns["rjb_km"]
        ln_median = 2 * np.minimum(mw, 6.43) + (mw >= 7.7) - 3 * np.log(np.maximum(rjb_km, 17))
        return Estimate(ln_median - 0.02 * rjb_km, 0.3 + period_s)

    model = made_up(compute, (0.1, 2))
    export_model(model, tmp_path / "t.hdf5", "openquake")
    assert_follows(tmp_path / "t.hdf5", model, {}, "rjb_km", [0.1, 0.37, 1.1])


def test_a_single_period_can_be_interpolated(tmp_path):
    model = made_up(lambda columns, _: Estimate(columns["mw"] - columns["rjb_km"] / 99, 0.6), (1,))
    export_model(model, tmp_path / "t.hdf5", "openquake")
    assert_follows(tmp_path / "t.hdf5", model, {}, "rjb_km", [1])


@pytest.mark.parametrize(
    ("model", "values", "options", "cause"),
    [
        ("bastias2016", {"vs30_m_s": 500}, {}, "needs --class interface or intraslab"),
        ("bastias2016", {"tectonic_class": "intraslab"}, {}, "depth_km=VALUE --set vs30_m_s"),
        ("bchydro2016", INTERFACE, {}, "--set backarc=VALUE"),
        ("idini2017", INTERFACE, {}, "--distance-column rrup_km --set rhypo_km=rrup_km"),
        ("bastias2016", INTERFACE, {"distance_column": "rjb_km"}, "takes rrup_km here, not rjb_km"),
        ("bastias2016", INTERFACE | {"vs30_m_s": 0.5}, {}, "vs30_m_s must be a number from"),
        ("bastias2016", INTERFACE | {"mw": 7}, {}, "mw is an axis"),
        ("bastias2016", INTERFACE, {"mw_range": [8, 5]}, "--mw-range takes"),
    ],
)
def test_nothing_is_guessed(tmp_path, model, values, options, cause):
    with pytest.raises(SismotecaError, match=cause):
        export_model(model, tmp_path / "t.hdf5", "openquake", values, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", MODELS)
def test_every_published_model_has_a_coefficient_table(tmp_path, name):
    table, note = export_model(name, tmp_path / "c.txt", "coefficients")
    header, *rows = (line.split() for line in table.read_text().splitlines())
    assert (header[0], rows[0][0]) == ("IMT", "pga")
    assert len(set(header)) == len(header)
    assert np.array([row[1:] for row in rows], float).shape == (len(rows), len(header) - 1)
    assert "Units:" in note.read_text()
