import inspect

import numpy as np
import pytest

import sismoteca
from docs.generate import functions


def test_every_function_that_takes_an_archive_is_a_method_of_one():
    for name, function in functions().items():
        parameters = [*inspect.signature(function).parameters]
        if "archive" in parameters:
            method = inspect.signature(getattr(sismoteca.Archive, name)).parameters
            assert [*method] == ["self", *(each for each in parameters if each != "archive")], name


@pytest.mark.slow
def test_an_archive_fits_and_predicts_its_own_eas_and_a_measure_of_another_component(filled):
    sql = {
        "eas_m_s": "amplitude_m_s FROM fourier_spectra"
        " WHERE component = 'eas' AND frequency_hz = 1",
        "arias_m_s": "arias_m_s FROM measures WHERE component = 'vertical'",
    }
    options = {"eas_m_s": {"frequencies": [1]}, "arias_m_s": {"component": "vertical"}}
    for column, source in sql.items():
        filled.fit(f"log({column}) ~ 1", synthetic=True, name=column, **options[column])
        mean = np.exp(np.log(filled.sql(f"SELECT {source}").to_numpy(float)).mean())
        assert filled.predict(column, {"mw": 7}).median_m_s[0] == pytest.approx(mean)
    assert "unresolved" in filled.sql("SELECT faults[1] AS fault FROM fits").fault[0]


@pytest.mark.slow
def test_maps_have_a_coast(filled):
    maps = [axes for axes in filled.plot_database().axes if axes.get_xlabel() == "Longitude (°)"]
    assert len(maps) == 2
    assert all("coast" in [each.get_gid() for each in axes.collections] for axes in maps)
