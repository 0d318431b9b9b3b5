import io

import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.survey.ground import Ground, GroundSpace
from sismoteca.analysis.survey.inversion import target_of
from sismoteca.analysis.survey.tables import parse_curve
from sismoteca.api.survey import invert
from sismoteca.errors import SismotecaError

COLUMNS = ["frequency_hz", "velocity_m_s", "velocity_std_m_s"]
DINVER_MISFIT = 0.052705


def ground(thickness_m, vs_m_s, vp_m_s):
    densities = np.linspace(1800, 2100, len(vs_m_s))
    return Ground(*np.array([thickness_m, vs_m_s, vp_m_s, densities]))


DRY = ground([5, 12, 0], [180, 300, 550], [360, 600, 1100])
SATURATED = ground([4, 10, 22, 0], [120, 200, 300, 450], [300, 1500, 1600, 1800])


def curve_of(planted, lowest_hz=2.5):
    frequencies_hz = np.geomspace(lowest_hz, 40, 20)
    return pd.DataFrame(
        {"frequency_hz": frequencies_hz, "velocity_m_s": planted.rayleigh_m_s(frequencies_hz)}
    )


def dinver_blocks(path, n_columns):
    for block in path.read_text().split("# Layered model")[1:]:
        rows = [line.split() for line in block.splitlines()[1:] if not line.startswith("#")]
        yield np.array([row for row in rows if len(row) == n_columns], float).T


@pytest.fixture
def folder(shared_data):
    return shared_data / "tables/noise/inversion"


@pytest.fixture
def dinver_grounds(folder):
    blocks = dinver_blocks(folder / "ln4_ground_models.txt", 4)
    return [Ground(thickness, vs, vp, density) for thickness, vp, vs, density in blocks]


def test_a_poisson_solid_has_rayleighs_velocity():
    solid = Ground(*np.array([[10, 0], [300] * 2, [300 * 3**0.5] * 2, [2000] * 2]))
    expected_m_s = 300 * np.sqrt(2 - 2 / 3**0.5)
    np.testing.assert_allclose(solid.rayleigh_m_s(np.array([1.0, 50, 5])), expected_m_s, rtol=1e-5)


def test_vs30_ends_in_a_layer_or_in_the_half_space():
    assert DRY.vs30_m_s == pytest.approx(30 / (5 / 180 + 12 / 300 + 13 / 550))
    assert SATURATED.vs30_m_s == pytest.approx(30 / (4 / 120 + 10 / 200 + 16 / 300))


def test_the_forward_model_gives_dinvers_curves(folder, dinver_grounds):
    curves = list(dinver_blocks(folder / "ln4_dispersion_curves.txt", 2))
    assert len(curves) == 100
    for model, (frequencies_hz, slownesses_s_m) in zip(dinver_grounds, curves, strict=True):
        np.testing.assert_allclose(model.rayleigh_m_s(frequencies_hz), 1 / slownesses_s_m, 1e-5)


def test_the_misfit_is_dinvers(folder, dinver_grounds):
    target = target_of(parse_curve((folder / "target_dispersion.csv").read_text(), COLUMNS))
    assert target.misfit(dinver_grounds[0]) == pytest.approx(DINVER_MISFIT, abs=1e-5)


def test_the_target_is_fitted_as_well_as_by_dinver(folder):
    inversion = invert(folder / "target_dispersion.csv", columns=COLUMNS, evaluations=4000)
    assert inversion.misfit <= DINVER_MISFIT


@pytest.mark.parametrize("planted", [DRY, SATURATED], ids=["dry", "saturated"])
@pytest.mark.slow
def test_a_planted_vs30_is_recovered(planted, caplog):
    inversion = invert(curve_of(planted), layers=len(planted.vs_m_s), evaluations=4000)
    assert inversion.vs30_m_s == pytest.approx(planted.vs30_m_s, rel=0.05)
    assert (
        min(inversion.acceptable_vs30_m_s) < planted.vs30_m_s < max(inversion.acceptable_vs30_m_s)
    )
    assert all(inversion.target.misfit(each) <= 1 for each in inversion.acceptable)
    assert "warning" not in caplog.text


@pytest.mark.parametrize("reversals", [False, True])
def test_only_reversals_allow_a_slower_layer(reversals):
    space = GroundSpace(4, (1, 50), (100, 900), (0.2, 0.4), reversals)
    points = np.random.default_rng(0).random((50, space.n_dimensions))
    vs_m_s = np.array([space.ground(point).vs_m_s for point in points])
    assert (np.diff(vs_m_s) < 0).any() == reversals
    assert (vs_m_s.argmax(axis=1) == 3).all()


def test_unusable_requests():
    with pytest.raises(SismotecaError, match="4 frequencies"):
        invert(curve_of(DRY)[:3])
    with pytest.raises(SismotecaError, match="2 to 12 layers"):
        invert(curve_of(DRY), layers=1)
    with pytest.raises(SismotecaError, match="velocity_m_s"):
        invert(curve_of(DRY)[["frequency_hz"]])


def test_the_command_is_seeded_draws_and_warns_of_short_wavelengths(run, tmp_path):
    curve, picture = tmp_path / "curve.csv", tmp_path / "ensemble.png"
    curve_of(DRY, lowest_hz=12).to_csv(curve, index=False)
    options = (
        "--layers",
        3,
        "--evaluations",
        1000,
        "--seed",
        7,
        "--station",
        "T07A",
        "--plot",
        picture,
    )
    done = run("site", "invert", curve, *options)
    assert done.returncode == 0 and "and not 30 m" in done.stderr
    profile = pd.read_csv(io.StringIO(done.stdout))
    assert ",".join(profile) == (
        "station,thickness_m,vs_m_s,vp_m_s,density_kg_m3,vs30_sigma,resolved_depth_m"
    )
    assert profile.thickness_m.iloc[-1] == 0
    again = invert(curve, layers=3, evaluations=1000, seed=7).profile("T07A")
    pd.testing.assert_frame_equal(profile, again, check_dtype=False)
    assert picture.read_bytes().startswith(b"\x89PNG")
