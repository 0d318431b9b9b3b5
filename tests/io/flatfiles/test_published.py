"""Real flatfiles. Expected values are the files' own cells, converted here."""

from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx

from sismoteca.errors import BadFile
from tests.io.flatfiles.reading import imported

GAL = 1 / 980.665


@pytest.fixture
def real(shared_data):
    def read(name, **flags):
        path = shared_data / "tables" / "flatfiles" / f"{name}.csv"
        return imported(path.read_bytes(), path.name, **flags)

    return read


def counts(found):
    return found.contents.dataset, len(found.rows), len({r.event.aliases[0] for r in found.rows})


def test_esm(real):
    esm = real("esm_2018_sample")
    assert counts(esm)[:2] == ("esm", 98)
    assert esm.measures["vertical", "pga_g"][0] == approx(0.094556 * GAL)  # signed in the file
    assert esm.measures["h2", "pga_g"][0] == approx(0.218647 * GAL)
    assert esm.measures["h1", "arias_m_s"][0] == approx(7.77610362916e-07)
    assert esm.measures["h1", "d5_95_s"][0] == 36.175
    assert esm.spectra["rotd0", 0.05][10.0][0] == approx(0.00083 * GAL)
    assert len(esm.spectra) == 6
    first = esm.rows[0]
    assert first.event.aliases == ["AL-2014-0005", "usb000m4t2"]
    assert (first.station.network, first.station.station) == ("AC", "FIER")
    assert (first.values.mw, first.values.repi_km, first.values.rhypo_km) == (4.07, 65.3, None)
    assert "ML of esm, not converted" in {row.values.mw_source for row in esm.rows}


def test_a_few_weak_records_are_not_questioned(shared_data):
    lines = (shared_data / "tables/flatfiles/esm_2018_sample.csv").read_bytes().splitlines(True)
    assert not imported(b"".join(lines[:7])).contents.questions


def test_gem(real):
    gem = real("gem_sample")
    assert counts(gem) == ("gem", 5, 5)
    assert gem.rows[0].event.origins[0].time == datetime(2016, 10, 26, 17, 10, tzinfo=UTC)
    assert gem.rows[0].station.station == "MZ01"
    assert gem.measures["rotd50", "pga_g"][1] == approx(154.017 * GAL)
    assert np.isnan(gem.measures["h1", "pga_g"][1])


def test_ngawest2_with_commas_in_its_header(real):
    nga = real("ngawest2_sample")
    assert counts(nga)[:2] == ("ngawest2", 98)
    first = nga.rows[0].values
    assert (first.rrup_km, first.vs30_m_s, first.vs30_measured) == (2.86, 593.35, False)
    assert first.max_usable_period_s == approx(1 / 0.1625)
    assert nga.rows[0].event.origins[0].time_precision_s == 60
    assert nga.measures["rotd50", "pga_g"][0] == 0.15702
    psa_g = nga.spectra["rotd50", 0.05]
    assert (len(psa_g), psa_g[0.01][0], psa_g[20.0][0]) == (111, 0.161934, 0.00029478)


def test_ngasub(real):
    nga = real("ngasub_interface")
    assert counts(nga) == ("ngasub", 1401, 23)
    first, added = nga.rows[0], nga.rows[-1]
    assert first.event.origins[0].time == datetime(2012, 9, 5, 14, 42, tzinfo=UTC)
    assert (first.event.aliases, added.event.aliases) == (["ngasub:3000105"], ["us7000kg30"])
    assert (first.values.rrup_km, first.values.tectonic_class) == (79.707961, "interface")
    assert added.values.source_id is added.values.sensor_depth_m is None
    psa_g = nga.spectra["rotd50", 0.05]
    assert psa_g[1.5][0] == 0.04996694
    assert np.isnan(psa_g[20.0][-1])
    assert np.nanmin(list(psa_g.values())) > 0


def test_siberrisk_pga_is_questioned_until_its_unit_is_given(real):
    asked = real("siberrisk_2021_pga")
    [question] = asked.contents.questions
    assert "PGA (from 3 components)" in question
    assert "--units m/s2" in question
    assert counts(asked) == ("siberrisk", 8162, 1955)
    assert {row.values.peak_3c_g for row in asked.rows} == {None}
    told = real("siberrisk_2021_pga", units="m/s2")
    assert not told.contents.questions
    assert not told.measures
    assert told.rows[0].values.peak_3c_g == approx(1.719082 / 9.80665)
    [cause] = told.refused.values()
    assert "64287.96" in cause
    assert sum(row.values.rrup_km is None for row in asked.rows) == 388


def test_siberrisk_distances(real):
    found = real("siberrisk_2021_distances")
    assert counts(found)[:2] == ("siberrisk_distances", 7949)
    assert (found.rows[0].values.rjb_km, found.rows[0].values.repi_km) == (0, 101.17424472)
    assert {row.event.origins[0].time_precision_s for row in found.rows} == {180, 86400}
    maule = [row.event for row in found.rows if row.event.magnitudes[0].value == 8.8]
    assert {
        (f"{each.origins[0].time:%F %T}", each.origins[0].time_precision_s) for each in maule
    } == {("2010-02-27 00:00:00", 86400)}


def test_the_smtk_template_has_four_spoilt_rows(real):
    found = real("smtk_template_sample", component="rotd50")
    assert (len(found.rows), list(found.refused)) == (95, [2, 3, 4, 5])
    assert "latitude 460.61" in found.refused[2]
    assert not found.contents.questions


def test_ita18_needs_its_unit(real):
    assert "--units cm/s2" in real("ita18_pga").contents.questions[0]
    found = real("ita18_pga", units="cm/s2")
    assert counts(found) == ("ita18_pga", 4784, 137)
    assert len({row.station.station for row in found.rows}) == 923
    assert found.measures["rotd50", "pga_g"][0] == approx(0.2756645 * GAL)
    assert found.rows[0].event.origins[0].time is None


@pytest.mark.parametrize("name", ["kuehn2020_ids", "ngasub_interface_site_terms"])
def test_tables_of_records_without_motion_are_not_flatfiles(real, name):
    with pytest.raises(BadFile, match=r"no ground motion .* not a flatfile"):
        real(name)
