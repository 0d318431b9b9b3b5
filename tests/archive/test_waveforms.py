import numpy as np
import pytest

from sismoteca import SismotecaError
from sismoteca.archive.releases import check_releases
from sismoteca.archive.rows import execute

pytestmark = pytest.mark.slow


def test_the_view_has_the_samples_that_were_measured_and_exported(filled):
    rows = filled.sql(
        """SELECT * FROM waveforms JOIN measures USING (record_id, component)
            ORDER BY record_id, component"""
    )
    assert list(rows.component) == ["h1", "h2", "vertical"] * 6
    for row in rows.itertuples():
        arias_m_s = np.pi / 2 / 9.80665 * np.square(row.acceleration_m_s2).sum() * row.dt_s
        assert arias_m_s == pytest.approx(row.arias_m_s, rel=1e-3)
    [stream] = filled.streams(f"record_id = '{rows.record_id[0]}'")
    for trace, row in zip(stream, rows[:3].itertuples(), strict=True):
        assert np.array_equal(trace.data, np.float32(row.acceleration_m_s2))
        assert trace.stats.starttime.timestamp == pytest.approx(
            row.start_time.timestamp(), abs=1e-5
        )


def test_a_release_pins_its_waveforms(filled, tmp_path):
    def written(name, **options):
        filled.export_waveforms(tmp_path / name, "esm", **options)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    live = filled.sql("SELECT * FROM waveforms ORDER BY 1, 2").map(str)
    before = written("before")
    filled.create_release("first")
    filled.correct("record", live.record_id[0], {"highpass_hz": 0.5}, why="a drift")
    filled.correct("record", live.record_id[3], {"status": "rejected"}, why="a truck")
    filled.correct("station", "SYN1", {"latitude": -33.141}, why="surveyed")
    assert written("pinned", release="first") == before != written("after")
    assert len(filled.streams("mw > 7", release="first")) == 3
    pinned = filled.sql("SELECT * FROM release_waveforms ORDER BY 2, 3").drop(columns="release")
    assert pinned.map(str).equals(live)
    with pytest.raises(SismotecaError, match="--raw or --release"):
        filled.streams(raw=True, release="first")

    with filled._database.begin() as connection:
        assert check_releases(connection) == []
        execute(connection, "UPDATE store.waveform SET acceleration_m_s2[9] = 1")
        assert "differ" in check_releases(connection)[0]
        execute(connection, "UPDATE store.release SET has_waveforms = false")
    with pytest.raises(SismotecaError, match="release first has no waveforms"):
        filled.streams(release="first")
