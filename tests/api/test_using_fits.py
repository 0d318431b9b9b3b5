"""A fit in log10 of cm/s², exported and used for hazard."""

import math

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from sismoteca.api.fit import fit
from sismoteca.api.hazard import hazard
from sismoteca.api.model_export import export_model
from sismoteca.errors import SismotecaError

FORMULA = "log10(980.665 * pga_g) ~ mw + log10(rrup_km + 10) + (1|event_id) + (1|station_id)"
STUDY = """
periods_s = [0]
site.term.station = "{station}"
[[sources]]
name = "one"
kind = "distance"
tectonic_class = "interface"
distance_km = 90
depth_km = 20
rates = {{ rate_per_year = 0.02, b = 1, min_mw = 7, max_mw = 7 }}
model = "{model}"
"""


@pytest.fixture
def fit_file(tmp_path):
    """100 cm/s² at Mw 7 and 90 km, with a sigma of 0.3 in log10: τ 0.1, φS2S 0.2 and φSS 0.2.

    Every event is at every station, and the noise is made so that REML finds just those values.
    """
    random, count = np.random.default_rng(3), 12
    mw, ones = np.linspace(5, 8.5, count), np.ones(count)
    log_distance = np.linspace(1.5, 2.5, count)

    def apart_from(columns, values):
        return values - columns @ np.linalg.lstsq(columns, values)[0]

    def terms(covariate, sd):
        values = apart_from(np.column_stack([ones, covariate]), random.normal(size=count))
        return values * math.sqrt((sd**2 + 0.2**2 / count) * (count - 2) / (values @ values))

    noise = apart_from(
        ones[:, None], apart_from(ones[:, None], random.normal(size=(count, count))).T
    )
    noise *= 0.2 * (count - 1) / np.linalg.norm(noise)
    event, station = np.indices((count, count)).reshape(2, -1)
    log10_cm_s2 = 2 + 0.5 * (mw[event] - 7) - 1.5 * (log_distance[station] - 2) + noise.ravel()
    station_terms = terms(log_distance, 0.2)
    log10_cm_s2 += terms(mw, 0.1)[event] + station_terms[station]
    rows = {"event_id": [f"E{n}" for n in event], "station_id": [f"S{n}" for n in station]}
    rows |= {"mw": mw[event], "rrup_km": 10 ** log_distance[station] - 10}
    found = fit(pd.DataFrame(rows).assign(pga_g=10**log10_cm_s2 / 980.665), FORMULA, workers=1)
    (tmp_path / "local.json").write_text(found.to_json())
    return tmp_path / "local.json", station_terms


def test_log10_of_cm_s2_becomes_ln_of_g_for_the_median_and_for_sigma(fit_file, tmp_path):
    options = {"mw_range": [7, 8], "distance_range_km": [90, 200]}
    export_model(fit_file[0], tmp_path / "t.hdf5", "openquake", **options)
    with h5py.File(tmp_path / "t.hdf5") as file:
        assert math.log(file["IMLs/PGA"][0, 0, 0]) == pytest.approx(-2.283, abs=5e-4)
        assert file["Total/PGA"][:] == pytest.approx(0.6908, abs=5e-5)


def test_coefficients_keep_their_units_and_sigmas_are_in_ln(fit_file, tmp_path):
    table, note = export_model(fit_file[0], tmp_path / "c.txt", "coefficients")
    row = pd.read_csv(table, sep=r"\s+", index_col="IMT").loc["pga"]
    expected = {"Intercept": 1.5, "mw": 0.5, "log10_rrup_km_10": -1.5}
    expected |= {"sigma_ln": 0.6908, "tau_ln": 0.2303, "phi_ss_ln": 0.4605}
    assert row[list(expected)].to_dict() == pytest.approx(expected, abs=5e-5)
    assert FORMULA in note.read_text()
    assert "log10_rrup_km_10: log10(rrup_km + 10)" in note.read_text()


def test_single_station_hazard_takes_the_stations_term_from_the_fit(fit_file, tmp_path):
    (tmp_path / "site.toml").write_text(STUDY.format(station="S4", model="local.json"))
    found = hazard(tmp_path / "site.toml", single_station=True, return_periods=[500])
    shrunk = fit_file[1][4] * 12 / 13  # the conditional mean, from 12 records with φS2S = φSS
    log10_cm_s2 = 2 + shrunk + math.hypot(0.1, 0.2) * norm.isf(0.1)
    assert found.spectra["psa_g"].item() == pytest.approx(10**log10_cm_s2 / 980.665, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "cause"),
    [("local.json", "local has no term for 'far'"), ("zhao2006", "zhao2006 has no station terms")],
)
def test_a_station_without_a_term_is_refused(fit_file, tmp_path, model, cause):
    (tmp_path / "site.toml").write_text(STUDY.format(station="far", model=model))
    with pytest.raises(SismotecaError, match=cause):
        hazard(tmp_path / "site.toml", single_station=True)
