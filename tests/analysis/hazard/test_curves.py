import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, truncnorm

from sismoteca.analysis.hazard.curves import compute_hazard
from sismoteca.analysis.hazard.study import Study
from sismoteca.analysis.models import Estimate, Model
from sismoteca.api.hazard import hazard
from sismoteca.errors import SismotecaError

EXAMPLE = Path(__file__).parents[3] / "examples" / "hazard_site.toml"
LEVELS_G = np.array([0.01, 0.05, 0.2, 0.5, 1.0])
SLOPE, SIGMA, TAU, PHI_SS = 1.1, 0.7, 0.3, 0.4


def ln_median(mw, distance_km):
    return -4.0 + SLOPE * mw - 1.3 * np.log(distance_km)


def linear_model(name="linear", shift=0.0, phi_ss=PHI_SS):
    def compute(columns, period_s):
        median = ln_median(columns["mw"], columns["rrup_km"]) + shift
        return Estimate(median, SIGMA, TAU, math.sqrt(SIGMA**2 - TAU**2), phi_ss)

    return Model(name, "", "gm", "Rrup", (), ("mw", "rrup_km"), (0, 0.1, 1, 10), {}, compute)


def study(rates=None, term=None, **fields):
    source = {"name": "s", "kind": "distance", "tectonic_class": "interface", "depth_km": 20}
    rates = rates or {"rate_per_year": 0.02, "b": 1, "min_mw": 7, "max_mw": 7}
    sources = [source | {"distance_km": 50, "rates": rates}]
    given = {"periods_s": [0], "levels_g": list(LEVELS_G), "site": {"term": term}} | fields
    return Study.model_validate(given | {"sources": sources})


@pytest.mark.parametrize(("step", "tolerance"), [(0.1, 0.005), (0.01, 0.00005)])
def test_gutenberg_richter_at_one_distance_matches_the_closed_form(step, tolerance):
    # Eq. 2.1 by parts, for a median linear in magnitude and a constant sigma. The midpoint rule's
    # error falls with the square of the step.
    beta, spread = math.log(10), SIGMA / SLOPE
    reaching_mw = (np.log(LEVELS_G) - ln_median(0, 50)) / SLOPE

    def primitive(mw):
        z = (mw - reaching_mw) / spread
        scatter = np.exp(-beta * reaching_mw + (beta * spread) ** 2 / 2)
        return 10**4 * (scatter * norm.cdf(z + beta * spread) - math.exp(-beta * mw) * norm.cdf(z))

    given = study({"a": 4, "b": 1, "min_mw": 5, "max_mw": 8.5}, magnitude_step=step)
    found = hazard(given, linear_model()).curves["rate_per_year"].to_numpy()
    assert found == pytest.approx(primitive(8.5) - primitive(5), rel=tolerance)


@pytest.mark.parametrize("cut", [None, 2])
def test_one_magnitude_gives_a_lognormal_curve_and_spectrum(cut):
    epsilon = truncnorm(-cut, cut) if cut else norm
    found = hazard(study(truncation_sigmas=cut), linear_model())
    rates = 0.02 * epsilon.sf((np.log(LEVELS_G) - ln_median(7, 50)) / SIGMA)
    assert found.curves["rate_per_year"].to_numpy() == pytest.approx(rates)
    probabilities = found.curves["probability_in_50_years"].to_numpy()
    assert probabilities == pytest.approx(1 - np.exp(-50 * rates))
    levels_g = np.exp(ln_median(7, 50) + SIGMA * epsilon.isf(1 / (0.02 * np.array([475, 2475]))))
    assert found.spectra["psa_g"].to_numpy() == pytest.approx(levels_g)


def test_weights_average_the_rates():
    branches = [(linear_model(), 0.25), (linear_model("higher", shift=0.5), 0.75)]
    found = compute_hazard(study(), {"s": branches}, [475]).curves["rate_per_year"].to_numpy()
    z = (np.log(LEVELS_G) - ln_median(7, 50)) / SIGMA
    assert found == pytest.approx(0.02 * (0.25 * norm.sf(z) + 0.75 * norm.sf(z - 0.5 / SIGMA)))


def test_single_station_moves_the_median_and_narrows_sigma():
    given = study(term={"periods_s": [0.1, 10], "ln": [0.1, 0.5]}, periods_s=[1])
    found = hazard(given, linear_model(), single_station=True, return_periods=[500])
    expected = ln_median(7, 50) + 0.3 + 0.5 * norm.isf(0.1)
    assert found.spectra["psa_g"].item() == pytest.approx(math.exp(expected))


@pytest.mark.parametrize(
    ("term", "phi_ss", "cause"),
    [
        ({"periods_s": [0], "ln": [0]}, math.nan, "linear has no phi_SS"),
        (None, PHI_SS, "needs site.term"),
        ({"periods_s": [0.1, 1], "ln": [0, 0]}, PHI_SS, "not at 0 s"),
    ],
)
def test_single_station_is_refused_without_what_it_needs(term, phi_ss, cause):
    with pytest.raises(SismotecaError, match=cause):
        hazard(study(term=term), linear_model(phi_ss=phi_ss), single_station=True)


def test_no_level_is_exceeded_more_often_than_earthquakes_happen():
    found = hazard(study(), linear_model(), return_periods=[10, 475])
    assert found.spectra["psa_g"].isna().tolist() == [True, False]
    assert "no spectrum at 10 years" in found.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("dip_deg = 18", "dip_deg = 108", "sources.0.plane.dip_deg"),
        ("vs30_m_s = 900", "vs30 = 900", "site.vs30: Extra"),
        ("vs30_m_s = 900", "", "'megathrust': montalva2017: .*vs30_m_s"),
        ("a = 4.4", "a = nan", "sources.0.plane.rates.a"),
        ("a = 4.4,", "", "rates: .*either a or rate_per_year"),
        ("bchydro2016 = 0.4", "bchydro2016 = 0.5", "model: .*add up to 1.1"),
        ("latitude = -33.03", "", "needs site.latitude"),
        ('"interface"', '"crustal"', "'megathrust': montalva2017: .*not 'crustal'"),
        ('model = "montalva2017"', "", "'slab cluster' has no model"),
        ("spacing_km = 10", "spacing_km = 0.01", "'slab': .*raise spacing_km"),
    ],
)
def test_errors_name_the_file_and_the_field(tmp_path, old, new, cause):
    path = tmp_path / "study.toml"
    path.write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(SismotecaError, match=rf"study\.toml: .*{cause}"):
        hazard(path, periods=[0])


def test_the_example_runs_from_the_command_line(run, tmp_path):
    names = {
        "-o": "spectra.csv",
        "--curves": "all.csv",
        "--by-source": "each.csv",
        "--plot": "h.png",
    }
    files = [each for option, name in names.items() for each in (option, tmp_path / name)]
    done = run("hazard", EXAMPLE, "--periods", "0,1", "--single-station", *files)
    assert done.returncode == 0, done.stderr
    spectra, curves, sources = (pd.read_csv(path) for path in files[1:6:2])
    assert sources["rate_per_year"].sum() == pytest.approx(curves["rate_per_year"].sum())
    assert len(spectra) == 4
    for years, period_s, psa_g in spectra.iloc[:, :3].to_numpy():
        curve = curves[curves["period_s"] == period_s]
        rate = np.interp(psa_g, curve["level_g"], curve["rate_per_year"])
        assert rate == pytest.approx(1 / years, rel=0.15)  # a chord, between levels 26% apart
    assert (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")
