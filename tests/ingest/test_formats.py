"""Files that once were refused or misread, from `ingest` or `spectra` to their known values."""

import numpy as np
import pytest

import sismoteca
from sismoteca.errors import SismotecaError
from tests.io import samples
from tests.io.samples import wave
from tests.io.samples_catalogues import quakeml, quakeml_event

pytestmark = pytest.mark.slow


def test_of_agencies_without_a_rank_the_catalogues_own_choice_is_preferred(archive, tmp_path):
    event = quakeml_event().replace(">csn<", ">ZAMG<").replace(">GCMT<", ">HON<")
    event = event.replace("<derivedOriginID>o1</derivedOriginID>", "")
    (path := tmp_path / "events.xml").write_bytes(quakeml(event))
    archive.ingest(path)
    assert archive.sql("SELECT latitude FROM events").latitude.tolist() == [-23.3]


def test_a_plain_file_needs_only_its_unit_and_a_lost_decimal_point_is_refused(tmp_path):
    def written(name, values_g):
        np.savetxt(tmp_path / name, np.column_stack([0.01 * np.arange(2000), values_g]))
        return tmp_path / name

    one, other = written("a.txt", wave(2000, 0.3)), written("b.txt", wave(2000, 0.1))
    options = {"units": "g", "periods": [0]}
    assert sismoteca.spectra(one, **options).psa_g[0] == pytest.approx(0.3, rel=0.02)
    pair = sismoteca.spectra([one, other], component=["h1", "h2"], **options)
    assert pair.psa_g.tolist() == pytest.approx([0.3, 0.1], rel=0.02)
    with pytest.raises(SismotecaError, match="head the columns"):
        sismoteca.spectra([one, other, written("c.txt", wave(2000, 0.2))], **options)
    with pytest.raises(SismotecaError, match=r"lost.txt: .*above the plausible"):
        sismoteca.spectra(written("lost.txt", np.append(wave(1999, 0.3), 1699)), **options)


def test_the_corpus_gives_its_known_peaks(archive, shared_data):
    folder = shared_data / "corpus/formats"
    names = "csmip/digital.v1", "siberrisk/event.mat", "asdf/workspace.h5", "at2", "quakeml"
    assert not archive.ingest([folder / name for name in names], workers=1).refusals
    pga_g = archive.flatfile().set_index("station").pga_g
    assert [pga_g["99002"], pga_g["TST1"]] == pytest.approx([0.059, 0.154], abs=0.001)
    assert "79435" in pga_g
    assert set(archive.sql("SELECT location FROM records WHERE station = 'CCM'").location) == {
        "00",
        "10",
    }
    assert archive.sql("SELECT depth_km FROM events WHERE mw = 7.8").depth_km.tolist() == [31]


def test_a_record_waits_until_its_responses_labels_are_overruled(archive, tmp_path):
    (counts := tmp_path / "a.mseed").write_bytes(samples.miniseed(np.rint(wave(600, 4e5))))
    (volts := tmp_path / "a.xml").write_bytes(samples.stationxml().replace(b"COUNTS", b"V"))
    archive.ingest([counts, volts])
    assert "(M/S**2 to V)" in archive.sql("SELECT reason FROM records").reason[0]
    archive.ingest(volts, response_units="m/s2")
    peak_m_s2 = archive.sql("SELECT raw_peak_m_s2 FROM channels").raw_peak_m_s2[0]
    assert peak_m_s2 == pytest.approx(1, rel=0.02)
