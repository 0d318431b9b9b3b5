import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sismoteca.analysis.macroseismic.drops import bimodal_poisson
from sismoteca.analysis.macroseismic.published import DROP_MODELS
from sismoteca.api.intensity import (
    convert_intensity,
    intensity_map,
    intensity_probability,
    predict_intensity,
)
from sismoteca.errors import SismotecaError
from sismoteca.motion.geodesy import wgs84
from sismoteca.motion.macroseismic import WORDEN


def test_table_6():
    table = intensity_probability("prieto2011_shallow", 30)
    assert list(table) == ["intensity_drop", "probability", "cumulative"]
    # The paper prints four decimals, from parameters that it rounds to three.
    printed = [0.3338, 0.4606, 0.1614, 0.0357, 0.0070, 0.0012]
    assert table.probability[:6].tolist() == approx(printed, abs=2e-4)
    assert table.cumulative[:5].tolist() == approx(
        [0.3338, 0.7945, 0.9559, 0.9917, 0.9987], abs=1e-4
    )
    prior = [0.1816, 0.2458, 0.1956, 0.1374, 0.0968, 0.0653, 0.0397, 0.0212, 0.0100]
    assert bimodal_poisson(*DROP_MODELS[0].mixture)[:9] == approx(prior, abs=2e-4)


@pytest.mark.parametrize("model", DROP_MODELS)
@pytest.mark.parametrize("top", [None, 1, 6, 12])
def test_probabilities_sum_to_one_at_any_distance(model, top):
    table = intensity_probability(model, [0, 1e-6, 1, *np.geomspace(2, 20_000, 30)], top)
    assert table.groupby("distance_km").probability.sum().to_numpy() == approx(1, abs=1e-12)
    assert (table.probability >= 0).all()
    assert top is None or set(table.intensity) == set(range(1, top + 1))


@pytest.mark.parametrize(
    ("model", "distance_km", "by_hand"),
    [
        ("prieto2011_shallow", 100, 8 + 2.0971 - 0.12708 - 4.3556),
        ("prieto2011_subduction", 100, 8 + 2.7188 - 0.94801 - 3.4052),
        ("villacis1994_subduction", 100, 11.9 - 9.64 + 3.97),
        ("villacis1994_intraplate", 100, 10.85 - 7.44 + 1.97),
        ("gomez_salcedo2002_shallow", 115, 8 - 1.9 - 3.49993),
        ("gomez_salcedo2002_intermediate", 100, 9.3 * 1.1 * 0.758578 * 0.367879),
        ("bakun2002_cascadia", 100, -0.54 + 11.76 - 0.513 - 3.6),
        ("barrientos_chile", 100, 9.6908 - 7.471 - 0.06 + 3.8461),
    ],
)
def test_equations_3_to_10(model, distance_km, by_hand):
    table = predict_intensity(model, distance_km, magnitude=7, epicentral_intensity=8)
    assert table.intensity[0] == approx(by_hand, abs=1e-5)


def test_the_faulty_equations_say_so(caplog):
    with pytest.raises(SismotecaError, match="no value at 15 km"):
        predict_intensity("gomez_salcedo2002_shallow", 15, epicentral_intensity=8)
    predict_intensity("gomez_salcedo2002_intermediate", 50, magnitude=6)
    assert "misprinted" in caplog.text


@pytest.mark.parametrize("distance", ["rrup", "rhypo"])
@pytest.mark.parametrize(("kind", "column"), [("MEAN", "intensity"), ("SIGMA", "sigma")])
def test_allen_2012_against_openquake(shared_data, distance, kind, column):
    folder = shared_data / "tables/models/verification/allen2012"
    for mw, rows in pd.read_csv(folder / f"AWW_IPE_{distance.upper()}_{kind}.csv").groupby(
        "rup_mag"
    ):
        found = predict_intensity(f"allen2012_{distance}", rows[f"dist_{distance}"], magnitude=mw)
        assert found[column].tolist() == approx(rows.mmi.tolist(), rel=1e-6)


def test_worden_2012_against_shakemap(shared_data):
    path = shared_data / "tables/intensity/maule2010_stationlist.json"
    names = dict(zip(["pga", "pgv", "sa(0.3)", "sa(1.0)", "sa(3.0)"], WORDEN, strict=True))
    said = [each["properties"] for each in json.loads(path.read_text())["features"]]
    # ShakeMap converts only from MMI 4 up.
    felt = [p for p in said if p.get("pgm_from_mmi") and p["intensity"] != "null"]
    felt = [p for p in felt if p["intensity"] >= 4][::5]
    assert len(felt) > 50
    for point in felt:
        for peer in point["pgm_from_mmi"]:
            name = names[peer["name"]]
            ours = convert_intensity(
                name, mmi=point["intensity"], mw=8.8, rrup_km=point["distance"]
            )
            assert ours[name][0] * (100 if peer["units"] == "%g" else 1) == approx(
                peer["value"], rel=1e-3
            )
            assert ours.sigma_ln[0] == approx(peer["ln_sigma"], abs=1e-4)


@pytest.mark.parametrize("measure", WORDEN)
def test_worden_there_and_back(measure):
    motion = convert_intensity(measure, mmi=[2, 4, 6, 9])[measure]
    assert convert_intensity(measure, motion=motion).mmi.tolist() == approx([2, 4, 6, 9])


def test_a_map_has_the_radii_of_its_law():
    scenario = intensity_map("villacis1994_subduction", -20, 179.5, magnitude=8)
    [seventh] = [f for f in scenario.to_geojson()["features"] if f["properties"]["intensity"] == 7]
    area_m2, _ = wgs84().polygon_area_perimeter(*np.array(seventh["geometry"]["coordinates"][0]).T)
    assert np.sqrt(area_m2 / np.pi) / 1000 == approx(10 ** ((13.6 + 3.97 - 7) / 4.82), rel=2e-3)


def test_a_map_has_the_probability_that_was_asked_for():
    scenario = intensity_map(
        "prieto2011_shallow", 4, -75, epicentral_intensity=10, probability=0.7945
    )
    assert scenario.radii_km[9] == approx(30, abs=0.1)  # the paper's example


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: intensity_probability("prieto", 30), "prieto2011_shallow"),
        (lambda: intensity_probability("allen2012_rrup", 30), "intensity predict"),
        (lambda: intensity_probability("prieto2011_shallow", -1), "distance"),
        (lambda: intensity_probability("prieto2011_shallow", np.nan), "distance"),
        (lambda: intensity_probability("prieto2011_shallow", 3, 7.5), "whole degrees"),
        (lambda: predict_intensity("allen2012_rrup", 30), "--magnitude"),
        (lambda: intensity_map("allen2012_rhypo", 0, 0, magnitude=6), "--depth-km"),
        (lambda: convert_intensity("pga_g", motion=0), "positive"),
        (lambda: convert_intensity("pga_g", motion=1, mw=7), "both"),
    ],
)
def test_mistakes_are_named(call, cause):
    with pytest.raises(SismotecaError, match=cause):
        call()
