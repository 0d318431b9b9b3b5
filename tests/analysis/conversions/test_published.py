import itertools
import math
import re

import numpy as np
import pytest

from sismoteca.analysis.conversions import CONVERSIONS, default_conversion
from sismoteca.api.convert import convert
from sismoteca.errors import SismotecaError

LN_10 = math.log(10)
HER_NAMES = {
    **{"H1": "h1", "H2": "h2", "Princ1": "principal1", "Princ2": "principal2", "AMxy": "am"},
    **{"MaxDir": "rotd100", "Env": "larger", "GMRotD50": "gmrotd50", "GMRotI50": "gmroti50"},
    "Random": "random",
}


def one(source, target, period_s, **options):
    return convert(source, target, period_s, **options).iloc[0]


def test_her_worked_example():
    found = one("gm", "h1", 2, damping=0.02, model="vilches2016", sigma=0.3 * LN_10)
    assert found.ratio == pytest.approx(1.0845, abs=5e-5)
    assert found.sigma_factor == 1.018
    assert found.sigma_ratio == pytest.approx(0.244, abs=5e-4)
    assert found.sigma / LN_10 == pytest.approx(math.sqrt(0.3**2 * 1.018**2 + 0.106**2))
    assert not found.sigma_approximate


def test_every_constant_is_that_of_her_final_tables(shared_data):
    thesis = shared_data.parent / "papers/vilches-2016.txt"
    if not thesis.exists():
        pytest.skip("the thesis is not at hand")
    text = thesis.read_text(encoding="utf-8")

    def rows(number):
        table = text.rsplit(f"Tabla {number} ", 1)[1].split("\n\n")[1]
        for line in table.splitlines():
            if values := [float(each) for each in re.findall(r"\d\.\d{3}", line)]:
                yield re.sub(r"\W|_", "", line.split("/")[0]), values

    checked = 0
    for number, column, scale, periods_s in (
        (7.1, "ratio", 1, [0.05, 10]),
        (7.3, "sigma_ratio", LN_10, [0.05, 10]),
        (7.5, "sigma_factor", 1, [1]),
    ):
        for name, values in rows(number):
            ours = [convert("gm", HER_NAMES[name], periods_s, damping=d) for d in (0.02, 0.05, 0.1)]
            assert np.concatenate([each[column] for each in ours]) / scale == pytest.approx(values)
            checked += len(values)
    for number, column, scale, periods_s in (
        (7.2, "ratio", 1, [0.012, 0.05, 0.5, 10]),
        (7.4, "sigma_ratio", LN_10, [0.012, 0.05, 0.9, 5]),
        (7.6, "sigma_factor", 1, [0.012, 0.045, 0.15, 0.5, 2, 10]),
    ):
        for damping, (_, values) in zip((0.02, 0.05, 0.1), rows(number), strict=True):
            ours = convert("gm", "vertical", periods_s, damping=damping)[column] / scale
            assert list(ours) == pytest.approx(values)
            checked += len(values)
    assert checked == 192


@pytest.mark.parametrize(
    ("target", "column", "ends_s", "constants"),
    [
        ("h2", "ratio", (0.18, 2.5), (0.994, 0.910)),
        ("principal1", "ratio", (0.08, 2.5), (1.015, 1.058)),
        ("larger", "ratio", (0.08, 1), (1.090, 1.174)),
        ("principal2", "sigma_ratio", (0.08, 1), (0.079 * LN_10, 0.118 * LN_10)),
        ("random", "sigma_ratio", (0.08, 3), (0.062 * LN_10, 0.115 * LN_10)),
        ("vertical", "ratio", (0.08, 0.3), (0.689, 0.491)),
        ("vertical", "sigma_ratio", (1, 1.8), (0.232 * LN_10, 0.188 * LN_10)),
        ("vertical", "sigma_factor", (0.9, 2), (0.948, 1.026)),
    ],
)
def test_a_ramp_is_half_way_at_the_mean_of_its_log_periods(target, column, ends_s, constants):
    found = one("gm", target, math.sqrt(math.prod(ends_s)))
    assert found[column] == pytest.approx(np.mean(constants))


@pytest.mark.parametrize(
    ("target", "period_s", "in_her_text"),
    [
        *[("h1", 0.1, 1.006), ("h1", 5, 1.09), ("h2", 0.1, 0.995), ("h2", 5, 0.916)],
        *[
            ("larger", 0.05, 1.09),
            ("larger", 4, 1.17),
            ("rotd100", 0.05, 1.18),
            ("rotd100", 4, 1.3),
        ],
        *[("principal1", 0.05, 1.015), ("principal1", 3, 1.055), ("vertical", 0.045, 0.7)],
        *[("vertical", 0.8, 0.5), ("vertical", 10, 0.8)],
    ],
)
def test_the_curves_pass_by_what_she_reads_off_her_figures(target, period_s, in_her_text):
    assert one("gm", target, period_s).ratio == pytest.approx(in_her_text, abs=0.012)


def test_boore_and_kishida():
    for mw, rrup_km, ratio in ((5.5, 50, 1.243), (8, 100, 1.212)):
        found = one("rotd50", "rotd100", 1, mw=mw, rrup_km=rrup_km, model="boore_kishida2017")
        assert found.ratio == pytest.approx(ratio, abs=5e-4)
    pga = one("gm", "rotd50", 0)
    assert (pga.ratio, pga.sigma_ratio) == pytest.approx((math.exp(0.0134), 0.084))


@pytest.mark.parametrize("name", CONVERSIONS)
def test_there_and_back_gives_the_same_median(name):
    conversion, periods_s = CONVERSIONS[name], np.array([0, 0.03, 0.7, 10])
    scenario = {"mw": np.array([8.0]), "rrup_km": np.array([90.0])}
    for pair in itertools.product(conversion.components(), repeat=2):
        there, back = (
            conversion.route(*way).factors(periods_s, scenario) for way in (pair, pair[::-1])
        )
        assert np.abs(there.ln_ratio + back.ln_ratio).max() < 1e-15


def test_by_default_every_way_between_two_components_gives_one_median():
    periods_s, scenario = np.array([0, 0.2, 1]), {"mw": np.array([8]), "rrup_km": np.array([90])}

    def factors(*pair):
        return default_conversion(*pair).route(*pair).factors(periods_s, scenario)

    for start, stop, end in itertools.permutations(("gm", "rotd50", "rotd100", "larger", "am"), 3):
        through = factors(start, stop).ln_ratio + factors(stop, end).ln_ratio
        assert np.abs(through - factors(start, end).ln_ratio).max() < 1e-12
    assert factors("rotd50", "rotd100").sigma_ratio == pytest.approx([0.084, 0.083, 0.084])


def test_medians_chain_and_sigmas_are_marked():
    found = one("larger", "rotd100", 5)
    assert found.ratio == pytest.approx(1.294 / 1.174)
    assert found.sigma_approximate
    assert one("h1", "h2", 5).sigma_ratio == pytest.approx(2 * 0.103 * LN_10)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("gm", "rotd50", 1), {"model": "vilches2016"}, "vilches2016 .* lacks rotd50"),
        (("gm", "h1", 1), {"model": "boore_kishida2017"}, "boore_kishida2017 .* lacks h1"),
        (("gm", "h1", 12), {}, "from 0.01 to 10 s, not at 12 s"),
        (("gm", "h1", -1), {}, "positive"),
        (("gm", "h1", 1), {"damping": 0.07, "model": "vilches2016"}, "0.02, 0.05, 0.1, not 0.07"),
        (("gm", "rotd50", 1), {"damping": 0.02}, "no published conversion"),
        (("gm", "rotd0", 1), {}, "no published conversion turns gm into rotd0"),
        (("gm", "rotd50", 1), {"rrup_km": 500}, "rrup_km from 0 to 400, not 500"),
        (("gm", "rotd50", 1), {"mw": math.nan}, "mw from 2 to 9"),
        (("gm", "maxdir", 1), {}, "no component is called 'maxdir'"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(arguments, options, cause):
    with pytest.raises(SismotecaError, match=cause):
        convert(*arguments, **options)
