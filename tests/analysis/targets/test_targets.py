"""The codes' values were worked out apart from Sismoteca, from the codes' formulas."""

import io

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.analysis.targets.components import as_component, as_one_horizontal
from sismoteca.errors import SismotecaError


@pytest.mark.parametrize(
    ("code", "zone", "soil", "period_s", "options", "psa_g"),
    [
        ("nch433", 3, "B", 0.3, {}, 1.1),
        ("nch433", 2, "C", 1, {}, 0.38832),
        ("nch433", 1, "d", 2, {}, 0.15629),
        ("nch433", 3, "B", 0.3, {"category": "III"}, 1.32),
        ("nch433", 2, "C", 0, {}, 0.315),
        ("nch2369:2003", 3, "II", 1, {}, 0.27227),
        ("nch2369:2003", 3, "III", 0.5, {}, 0.55),
        ("nch2369:2003", 2, "III", 2, {"damping": 0.02}, 0.14457),
        ("nch2369:2025", 3, "B", 0.3, {}, 1.54),
        ("nch2369:2025", 3, "B", 0.3, {"damping": 0.03}, 1.54 * 1.2267),
        ("nch2369:2025", 3, "B", 0.3, {"vertical": True}, 0.76358),
        ("nch2369:2025", 2, "C", 1, {}, 0.49837),
        ("nch2369:2025", 2, "C", 1, {"vertical": True}, 0.16048),
        ("nch2369:2025", 3, "D", 2, {}, 0.33324),
        ("nch2369:2025", 3, "D", 2, {"vertical": True}, 0.10546),
        ("nch2745", 2, "II", 0.1, {}, 0.70305),
        ("nch2745", 3, "II", 1, {}, 0.75283),
        ("nch2745", 3, "III", 3, {}, 0.18451),
        ("nch2745", 3, "III", 3, {"damping": 0.2}, 0.18451 / 1.94),
    ],
)
def test_codes(code, zone, soil, period_s, options, psa_g):
    table = sismoteca.code_target(code, zone, soil, periods=[period_s], **options).table
    assert table["psa_g"].item() == pytest.approx(psa_g, abs=1e-5)


@pytest.mark.parametrize(
    ("code", "soil"), [("nch433", "A"), ("nch2369:2003", "I"), ("nch2745", "I"), ("nch2745", "III")]
)
def test_the_usual_periods_follow_a_codes_curve(code, soil):
    between_s = np.geomspace(0.01, 10, 999)
    exact_g = sismoteca.code_target(code, 3, soil, periods=between_s).psa_g
    assert sismoteca.code_target(code, 3, soil).at(between_s) == pytest.approx(exact_g, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "options", "said"),
    [
        (("nch2369", 3, "B"), {}, "name the edition"),
        (("nch433", 3, "F"), {}, "not 'F'"),
        (("nch433", 4, "B"), {}, "1, 2 or 3"),
        (("nch433", 3, "B"), {"damping": 0.02}, "not 0.02"),
        (("nch433", 3, "B"), {"vertical": True}, "no vertical"),
        (("nch2369:2025", 3, "B"), {"damping": 0.1}, "0.02 to 0.05"),
        (("nch2369:2003", 3, "II"), {"damping": 0.04}, "Cmax only"),
    ],
)
def test_what_a_code_does_not_give_is_refused(arguments, options, said):
    with pytest.raises(SismotecaError, match=said):
        sismoteca.code_target(*arguments, **options)


def test_a_target_is_converted_only_if_it_names_its_component():
    idini, code = (
        sismoteca.scenario_target("interface", 8, 80),
        sismoteca.code_target("nch433", 2, "C"),
    )
    strongest = as_component(idini, "rotd100")
    assert strongest.at(1) / idini.at(1) == pytest.approx(1.294)  # Vilches's table 7.1
    assert strongest.pga_g / idini.pga_g == pytest.approx(1.179)
    assert as_one_horizontal(strongest).psa_g == pytest.approx(idini.psa_g)
    assert as_component(idini, "srss").at(1) / idini.at(1) == pytest.approx(1.451, abs=1e-3)
    assert as_component(code, "rotd100") is code is as_component(code, "vertical")
    with pytest.raises(SismotecaError, match="cannot be the target of vertical"):
        as_component(idini, "vertical")
    with pytest.raises(SismotecaError, match="is a spectrum of vertical"):
        as_one_horizontal(sismoteca.code_target("nch2369:2025", 3, "B", vertical=True))
    with pytest.raises(SismotecaError, match=r"damping of 0\.05, not 0\.02"):
        sismoteca.read_target(idini, damping=0.02)


def test_a_target_comes_back_from_its_file(tmp_path):
    made = sismoteca.scenario_target("intraslab", 7.5, 110, component="rotd100")
    made.table.to_csv(tmp_path / "target.csv", index=False)
    pd.testing.assert_frame_equal(sismoteca.read_target(tmp_path / "target.csv").table, made.table)
    with pytest.raises(SismotecaError, match="names of its columns give the unit"):
        sismoteca.read_target(np.ones((2, 5)))


@pytest.mark.slow
def test_the_command_prints_a_spectrum_and_passes_over_no_option(run):
    code = "target", "--code", "nch433", "--zone", 2, "--soil", "C"
    table = pd.read_csv(io.StringIO(run(*code, "--periods", 1).stdout))
    assert table.iloc[0, :2].to_dict() == pytest.approx({"period_s": 1, "psa_g": 0.38832}, abs=1e-5)
    assert "takes no --vs30" in run(*code, "--vs30", 400).stderr
