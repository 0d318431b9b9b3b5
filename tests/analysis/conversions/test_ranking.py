import io

import numpy as np
import pandas as pd
import pytest

from sismoteca.api.rank import rank, residuals, trellis
from sismoteca.errors import SismotecaError
from tests.analysis.ranking.planted import SIGMA, flatfile, model

ROWS = flatfile(8, 8, share=0.8).assign(component="rotd100")
OF_GM = model(component="gm")


def test_residuals_fall_by_the_log_of_the_ratio():
    own, converted = (residuals(OF_GM, data=ROWS, conversion=each) for each in ("none", None))
    assert list(own.total - converted.total) == pytest.approx([np.log(1.294)] * len(ROWS))
    scatter = np.log(10) * (0.043 + 0.022 * np.log(1 / 0.08) / np.log(3 / 0.08))
    assert converted.model_sigma[0] == pytest.approx(np.hypot(1.012 * SIGMA, scatter))


def test_a_ranking_sees_through_the_component():
    rows = flatfile(8, 8).assign(component="vertical")
    upright = model("upright", np.log(0.807), component="vertical", periods_s=(10,))
    level = model("level", component="gm", periods_s=(10,))
    table = rank([upright, level], data=rows.rename(columns={"psa_1_g": "psa_10_g"}))
    assert table.sqrt_kappa[0] == pytest.approx(table.sqrt_kappa[1])  # of the medians alone


def test_a_trellis_is_converted_too():
    own, converted = (
        trellis(OF_GM, component="larger", conversion=each).query("period_s == 1").median_g
        for each in ("none", "vilches2016")
    )
    assert list(converted / own) == pytest.approx([1.174] * len(own))


@pytest.mark.parametrize(
    ("component", "conversion", "cause"),
    [
        ("rotd0", None, "no published conversion turns gm into rotd0"),
        ("rotd50", "vilches2016", "lacks rotd50"),
        ("h1", None, "name a --conversion"),
    ],
)
def test_a_model_that_cannot_be_converted_is_not_compared(component, conversion, cause):
    with pytest.raises(SismotecaError, match=cause):
        rank([OF_GM], data=ROWS.assign(component=component), conversion=conversion)


def test_the_command_takes_a_conversion_and_says_so(run, tmp_path):
    ROWS.to_csv(tmp_path / "flat.csv", index=False)
    options = "--data", tmp_path / "flat.csv", "--conversion", "boore_kishida2017"
    done = run("rank", "bchydro2016", *options)
    assert "bchydro2016 predicts gm: converted to rotd100 by boore_kishida2017" in done.stderr
    unconverted = rank("bchydro2016", data=ROWS, conversion="none")
    assert pd.read_csv(io.StringIO(done.stdout)).z_mean[0] < unconverted.z_mean[0] - 0.2
