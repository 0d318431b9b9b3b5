import pytest

from sismoteca.errors import SismotecaError
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.settings import read_toml, to_toml


def read(tmp_path, text):
    (tmp_path / "recipe.toml").write_text(text, encoding="utf-8")
    return read_toml(tmp_path / "recipe.toml", Recipe)


def test_the_defaults_survive_a_file(tmp_path):
    assert read(tmp_path, to_toml(Recipe())) == read(tmp_path, "") == Recipe()


def test_the_defaults_are_those_of_bastias():
    recipe = Recipe()
    assert (recipe.corners.min_snr, recipe.corners.smoothing_bandwidth) == (3, 20)
    assert (recipe.filter.poles, recipe.filter.baseline_order) == (4, 6)
    assert recipe.windows.s_end_cav == 0.8


def test_instruments_add_to_the_table_or_replace_their_entry(tmp_path):
    fallback = read(tmp_path, "[fallback.usable_period_s]\nBasalt = 15\nsma1 = 3").fallback
    assert [fallback.period_s(name, False) for name in ("BASALT", "SMA-1", "K2")] == [15, 3, 10]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[corners]\nmin_sn = 3", "corners.min_sn"),
        ("[corners]\nmin_snr = -1", "corners.min_snr"),
        ("[corners]\nmin_snr = nan", "corners.min_snr"),
        ("[filter]\npoles = 'four'", "filter.poles"),
        ("[fallback.usable_period_s]\nK2 = 0", "fallback.usable_period_s.K2"),
        ("[picking]\nhighpass_hz = 20", "picking.*highpass_hz must be below"),
        ("[corners]\nmin_highpass_hz = 3", "corners.*min_highpass_hz must be below"),
        ("[filter", "not valid TOML"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, text, cause):
    with pytest.raises(SismotecaError, match=rf"recipe\.toml: .*{cause}"):
        read(tmp_path, text)
