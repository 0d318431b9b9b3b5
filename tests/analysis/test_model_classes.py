"""The classes written for OpenQuake, run on a stand-in for its three imports.

benchmarks/openquake.py runs them in OpenQuake itself.
"""

import runpy
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import h5py
import numpy as np
import pytest

import sismoteca
from sismoteca.errors import SismotecaError
from tests.analysis.fitting.planted import bastias_flatfile, design

ROWS = bastias_flatfile(*design(30, 30, 400), [0, 0.2, 1]).assign(component="gm", backarc=0)
CONTEXT = {"mw": "mag", "depth_km": "hypo_depth", "rrup_km": "rrup", "rhypo_km": "rhypo"}
CONTEXT |= {"vs30_m_s": "vs30", "backarc": "backarc"}
SLOPED = (
    "log10(981 * psa_g) ~ pmin(mw, 7.5) * tectonic_class + log(rrup_km, base = 10)"
    " + I(vs30_m_s > 400) + ifelse(mw > 6 & !(depth_km %in% c(25, 30)), rrup_km, 0)"
    " + (log(rrup_km)|event_id) + (1|station_id)"
)


@pytest.fixture
def load(monkeypatch):
    for name in ("", ".hazardlib", ".hazardlib.gsim", ".hazardlib.gsim.base", ".hazardlib.imt"):
        monkeypatch.setitem(sys.modules, f"openquake{name}", Mock(GMPE=object))
    return lambda path: runpy.run_path(str(path))


@pytest.mark.filterwarnings("ignore:fit is un")
@pytest.mark.parametrize(
    "form", [None, {"form": "bastias2016"}, {"formula": SLOPED, "weights": "mw"}]
)
@pytest.mark.slow
def test_the_classes_give_the_models_medians_and_sigmas(form, load, tmp_path):
    model = sismoteca.fit(ROWS, workers=1, **form) if form else "montalva2017"
    [path] = sismoteca.export_model(model, tmp_path / "model.py", "openquake")
    names, stem = load(path), "SismotecaFit" if form else "SismotecaMontalva2017"
    imts = [
        SimpleNamespace(string="PGA", period=0),
        SimpleNamespace(string="SA(0.45)", period=0.45),
    ]
    for tectonic_class, ending in (("interface", "SInter"), ("intraslab", "SSlab")):
        rows = ROWS[ROWS.tectonic_class == tectonic_class].assign(backarc=lambda r: r.index % 2)
        outputs = np.zeros((4, 2, len(rows)))
        context = rows[[*CONTEXT]].rename(columns=CONTEXT).to_records()
        names[stem + ending]().compute(context, imts, *outputs)
        own = sismoteca.predict(model, rows, [0, 0.45])
        expected = np.array([np.log(own.median_g), own.sigma, own.tau, own.phi])
        assert outputs.swapaxes(1, 2).reshape(4, -1) == pytest.approx(expected, abs=1e-9)


def test_faults_go_into_every_file_and_strict_writes_none(load, tmp_path):
    few = ROWS[ROWS.event_id.isin(ROWS.event_id.unique()[:6])]
    fit = sismoteca.fit(few, "log(psa_g) ~ mw + log(rrup_km) + (1|event_id)", workers=1)
    with pytest.raises(SismotecaError, match="--strict: fit is un"):
        sismoteca.export_model(fit, tmp_path / "m.py", "openquake", strict=True)
    assert not list(tmp_path.iterdir())
    [code] = sismoteca.export_model(fit, tmp_path / "m.py", "openquake")
    with pytest.warns(UserWarning, match="fit is un"):
        load(code)
    _, note = sismoteca.export_model(fit, tmp_path / "m.txt", "coefficients")
    assert note.read_text().startswith("fit is un") and code.read_text().startswith("# fit is un")
    [table] = sismoteca.export_model(fit, tmp_path / "m.hdf5", "openquake")
    with h5py.File(table) as file:
        assert "unresolved: tau" in file.attrs["faults"]


def test_a_model_that_openquake_has_is_named(tmp_path):
    with pytest.raises(SismotecaError, match="ParkerEtAl2020SInter"):
        sismoteca.export_model("parker2020", tmp_path / "m.py", "openquake")
