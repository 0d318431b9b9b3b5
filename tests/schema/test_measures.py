"""The stored measures, as SQL serves them."""

import numpy as np
import pytest

from sismoteca.errors import SismotecaError

pytestmark = pytest.mark.slow


def test_measures_keep_to_their_usable_band(filled):
    eas = filled.sql(
        """SELECT min(frequency_hz) * max_usable_period_s AS low, bool_and(usable) AS usable
            FROM fourier_spectra JOIN records USING (record_id) WHERE component = 'eas'
            GROUP BY record_id, max_usable_period_s"""
    )
    assert len(eas) == 6 and eas.usable.all() and eas.low.between(1, 10**0.01).all()

    record_id = filled.sql("SELECT min(record_id) FROM flatfile").iloc[0, 0]
    housner = "SELECT housner_cm FROM measures WHERE record_id = %s"
    assert filled.sql(housner, [record_id]).housner_cm.notna().all()
    filled.correct("record", record_id, {"highpass_hz": 0.5}, why="a test")
    assert filled.sql(housner, [record_id]).housner_cm.isna().all()


def test_sa_avg_is_the_geometric_mean_of_psa(filled):
    each = ", ".join(f"psa(record_id, {period}, 'gm')" for period in np.linspace(0.2, 2, 10))
    rows = filled.sql(f"SELECT sa_avg(record_id, 0.2, 2, 'gm'), {each} FROM flatfile").to_numpy()
    assert rows[:, 0] == pytest.approx(np.exp(np.log(rows[:, 1:]).mean(axis=1)), rel=1e-5)
    assert filled.sql("SELECT sa_avg(record_id, 1, 50) AS a FROM flatfile").a.isna().all()
    with pytest.raises(SismotecaError, match="shorter period first"):
        filled.sql("SELECT sa_avg(record_id, 2, 1) FROM flatfile")


def test_high_dampings_are_stored_and_any_other_is_warned_of(filled, caplog):
    def psa(arguments):
        caplog.clear()
        return filled.sql(f"SELECT psa(record_id, {arguments}) FROM flatfile").psa

    at_10, at_20, at_30 = (psa(f"0.3, 'rotd100', {damping}") for damping in (0.1, 0.2, 0.3))
    assert ((at_10 > at_20) & (at_20 > at_30)).all()
    assert psa("50").isna().all() and not caplog.text
    assert filled.sql("SELECT psa('none', 1)").psa.isna().all() and not caplog.text
    assert psa("0.3, 'am', 0.2").isna().all() and "am at a damping of 0.2," in caplog.text
    assert psa("0.3, damping => 0.15").isna().all() and "extra_dampings" in caplog.text


def test_a_recipe_adds_dampings(filled, tmp_path):
    (tmp_path / "recipe.toml").write_text("[spectra]\nextra_dampings = [0.15, 0.05]")
    filled.process(recipe=tmp_path / "recipe.toml", workers=1)
    stored = filled.sql("SELECT count(DISTINCT component) FROM spectra GROUP BY damping ORDER BY 1")
    assert stored["count"].tolist() == [6, 6, 6, 14, 14, 14]
