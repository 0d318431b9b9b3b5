"""Verdicts from the files to the views: on planted faults, and on real records of known truth."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from sismoteca import SismotecaError
from tests.ingest import faulty
from tests.io import samples
from tests.planted import QUAKE, SITE, catalogue, motion, only_record, put

pytestmark = pytest.mark.slow
DT_S = 0.01


@pytest.fixture(scope="module")
def sound():
    start, channels = motion()
    by_direction = {name[-1]: values - np.median(values) for name, values in channels.items()}
    level = np.abs(by_direction["Z"])
    p_s = np.argmax(level > 0.05 * level.max()) * DT_S
    place = SITE.latitude + 0.003, SITE.longitude + 0.003  # or it would seem rounded
    return faulty.Recording(start, DT_S, *place, p_s, p_s + 6, by_direction)


def test_every_kind_of_planted_fault_is_caught(archive, sound):
    rng = np.random.default_rng(0)
    made = {f"F{n}": (fault, fault(sound, rng)) for n, fault in enumerate(faulty.FAULTS)}
    files = [file for code, (_, each) in made.items() for file in each.files(code)]
    put(archive, [catalogue(), *sound.files("SOUND"), *files])
    found = archive.sql(faulty.OUTCOMES).set_index("station")
    assert found.quality["SOUND"] == "good"
    for code, (fault, _) in made.items():
        assert faulty.is_caught(fault, found.loc[code], found.pga_g["SOUND"]), fault.__name__


def test_a_gain_that_nothing_settles_is_held_until_the_curator_gives_one(archive, sound):
    put(archive, [catalogue(), *replace(sound, stated=dict.fromkeys("ENZ", 0.5)).files("TST1")])
    record = only_record(archive)
    assert record["status"] == "rejected" and "`correct` its gain to 0.5" in record["reason"]
    archive.correct("record", record["record_id"], {"gain": 0.5}, why="the stages are right")
    assert only_record(archive)["quality"] == "good"
    sql = "SELECT raw_peak_m_s2 FROM channels WHERE channel = 'HNE'"
    assert archive.sql(sql).raw_peak_m_s2[0] == pytest.approx(sound.peak("E"), rel=1e-3)


def test_the_band_is_explained_and_its_ratio_is_in_sql(archive, sound):
    put(archive, [catalogue(), *sound.files("TST1")])
    [row] = archive.flatfile().itertuples()
    assert row.band_limit.startswith(f"Usable to {row.max_usable_period_s:.3g} s: ")
    inside = archive.sql(
        """SELECT snr FROM signal_to_noise JOIN channels USING (record_id, component)
            WHERE frequency_hz BETWEEN 1.5 * highpass_hz AND 10"""
    )
    assert len(inside) > 100 and inside.snr.min() > 3
    title = archive.plot_record(row.record_id).get_suptitle()
    assert all(part in title for part in ("accepted, good", "Mw 6.0", f"{row.repi_km:.0f} km"))


def test_a_guide_comes_with_the_earthquake_and_outlives_its_revision(archive, sound):
    """The shaking swells so slowly that it shows no onset."""
    rng, times_s = np.random.default_rng(0), np.arange(16_000) * DT_S
    envelope = 1e-4 + 0.03 * np.exp(-np.abs(times_s - 100) / 12)
    swelling = {name: envelope * rng.standard_normal(len(times_s)) for name in "ENZ"}
    start = QUAKE.time - timedelta(seconds=33)
    quake = QUAKE._replace(mw=7.5)
    put(archive, list(replace(sound, motion=swelling, start=start).files("TST1")))
    sources = "SELECT DISTINCT corner_source FROM channels"
    assert archive.sql(sources).corner_source.tolist() == ["fallback"]
    assert put(archive, [catalogue(quake)]).records_processed == 1
    assert archive.sql(sources).corner_source.tolist() == ["noise"]
    report = archive.correct("event", "quake", {"depth_km": 36}, why="relocated")
    assert (report.records_changed, report.records_processed) == (1, 0)
    assert archive.plot_record(only_record(archive)["record_id"])


def test_a_highpass_below_the_providers_is_refused(archive, sound):
    east, north = (sound.motion[name] / 9.81 for name in "EN")
    pair = zip((east, north), ("90", "0"), strict=True)
    put(archive, [samples.at2(each, component=name, old_header=True) for each, name in pair])
    with pytest.raises(SismotecaError, match=r"provider has filtered it at 0\.1 Hz"):
        archive.correct("record", only_record(archive)["record_id"], {"highpass_hz": 0.02}, why="x")
    assert archive.sql("SELECT * FROM corrections").empty


def test_the_hard_real_records_get_their_known_verdicts(archive, shared_data):
    folder = shared_data / "corpus/verdicts"
    archive.ingest([path for path in folder.iterdir() if path.name != "film"], workers=1)
    archive.ingest(folder / "film/event.json")
    archive.ingest(folder / "film/LA116TH.RAW", event="ci3144585")
    records = archive.sql("SELECT * FROM records WHERE status <> 'waiting'")
    rejected = records[records.status == "rejected"]
    assert set(rejected.station + " " + rejected.sensor) == {
        *("HSSD HH", "MLOD HH", "TOUO HH", "BRIB HH", "BRIB BH", "TRAY HN")
    }
    served = archive.flatfile().set_index("station")
    assert "54545" not in served.index
    assert served.pga_g["GAIN"] == pytest.approx(0.081, abs=0.001)
    assert served.pga_g["14403"] == pytest.approx(0.17, abs=0.02)
    assert records.set_index("station").p_pick_s["CMB"] == pytest.approx(56, abs=0.5)
    sql = (
        "SELECT pgd_cm FROM measures WHERE record_id = %s AND component IN ('h1', 'h2') ORDER BY 1"
    )
    pgd_cm = archive.sql(sql, [served.record_id["24399"]]).pgd_cm
    assert pgd_cm.tolist() == pytest.approx([0.315, 0.441], rel=0.05)


def test_maipu_keeps_all_of_its_shaking(archive, shared_data):
    archive.ingest(
        [shared_data / "records/events.csv", shared_data / "tables/sites/chile_stations.csv"]
    )
    archive.ingest(
        sorted(shared_data.glob("corpus/maule/*maipu*")), event="official20100227063411530_30"
    )
    assert only_record(archive)["quality"] == "fair"
    channels = archive.sql("SELECT * FROM channels JOIN measures USING (record_id, component)")
    assert set(channels.corner_source) == {"fallback"} and len(channels) == 3
    assert channels.pga_g.max() == pytest.approx(0.56, abs=0.01)
