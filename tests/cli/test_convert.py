import io

import numpy as np
import pandas as pd
import pytest

from sismoteca.api.convert import conversions, convert
from sismoteca.errors import SismotecaError

FEW = {"synthetic": True, "min_records": 3, "min_events": 1}


def table(done):
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))


def test_a_published_conversion_needs_no_archive(run):
    options = "--from gm --to h1 --periods 2 --damping 0.02 --model vilches2016"
    found = table(run("convert", *options.split()))
    assert list(found)[:4] == ["period_s", "ratio", "sigma_ratio", "sigma_factor"]
    assert list(found.iloc[0])[:4] == pytest.approx([2, 1.0845, 0.244, 1.018], abs=1e-4)


def test_a_refit_is_stored_and_named_like_any_other(filled, run, tmp_path):
    options = "--to rotd100 --periods 1 --synthetic --min-records 3 --min-events 2"
    table(run("convert", "refit", "ours", "--where", "mw > 0", *options.split(), archive=filled))
    each = filled.sql(
        "SELECT psa(record_id, 1, 'rotd100') / psa(record_id, 1, 'gm') AS ratio FROM flatfile"
    )
    median = np.exp(np.log(each.ratio).median())
    done = run("convert", *["--from", "gm", "--to", "rotd100", "--model", "ours"], archive=filled)
    assert list(table(done).ratio) == pytest.approx([median])
    assert "SYNTHETIC" in done.stderr
    [stored] = filled.sql("SELECT *, source ->> 'where' AS kept FROM conversions").itertuples()
    assert (stored.kept, stored.n_records, stored.n_events, stored.synthetic) == (
        "mw > 0",
        6,
        2,
        True,
    )

    scenarios = tmp_path / "scenarios.csv"
    scenarios.write_text("tectonic_class,mw,rrup_km,vs30_m_s\ninterface,8.5,25,300\n")
    command = ["predict", "bastias2016", "--scenarios", scenarios, "--periods", 1]
    done = run(*command, "--component", "rotd100", "--conversion", "ours", archive=filled)
    assert table(done).median_g[0] / table(run(*command)).median_g[0] == pytest.approx(median)
    assert "bastias2016 predicts gm: converted to rotd100 by ours" in done.stderr


def test_selections_the_usable_band_and_the_life_of_a_name(filled):
    def refit(name="ours", **options):
        return filled.refit_conversion(name, **{"targets": ["h1"], "damping": 0.05, **options})

    with pytest.raises(SismotecaError, match="left out 6 synthetic records"):
        refit()
    with pytest.raises(SismotecaError, match="too few data"):
        refit(synthetic=True)
    with pytest.raises(SismotecaError, match="record_id"):
        refit(sql="SELECT 1", **FEW)
    twice = "SELECT record_id FROM (SELECT * FROM flatfile LIMIT 4) f, generate_series(1, 2)"
    assert list(refit(sql=twice, periods=[1], **FEW).ratios.n_records) == [4]
    for name, cause in (
        ("ours", "already"),
        ("vilches2016", "will not do"),
        ("a:b", "has letters, digits"),
    ):
        with pytest.raises(SismotecaError, match=cause):
            refit(name, **FEW)

    filled.create_release("v1")
    limits_s = filled.sql("SELECT max_usable_period_s AS s FROM flatfile").s
    found = refit(release="v1", periods=[0, 1, 8, 12, 20], by=["magnitude"], replace=True, **FEW)
    counts = found.ratios.query("subset == 'all'").set_index("period_s").n_records
    usable = {period_s: (limits_s >= period_s).sum() for period_s in (0, 1, 8, 12, 20)}
    assert usable[20] < 6
    assert counts.to_dict() == {period_s: n for period_s, n in usable.items() if n >= 3}
    before, after = (
        convert("h1", "gm", model=c, archive=filled) for c in (found.conversion("x"), "ours")
    )
    pd.testing.assert_frame_equal(before, after)
    assert any(name.startswith("ours:magnitude=") for name in conversions(filled).conversion)

    filled.remove_conversion("ours")
    assert filled.sql("SELECT * FROM conversion_curves").empty
    with pytest.raises(SismotecaError, match="no stored conversion 'ours'"):
        convert("h1", "gm", model="ours", archive=filled)
