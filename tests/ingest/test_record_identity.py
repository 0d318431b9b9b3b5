"""Which traces are one record, which response is theirs, and whether they are free field."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sismoteca.io.parsing.header_claims import housing_by_name
from tests.io import samples, samples_world
from tests.planted import QUAKE, catalogue, csn_files, motion, only_record, peak, put, seed_files

START, CHANNELS = motion()
LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


def window(channels, first_s, last_s):
    cut = {name: x[first_s * 100 : last_s * 100] for name, x in channels.items()}
    return csn_files(START + timedelta(seconds=first_s), cut)


@pytest.mark.parametrize("step", [1, -1])
def test_overlapping_windows_of_two_earthquakes_stay_two_records(archive, step):
    later = QUAKE._replace(alias="later", time=QUAKE.time + timedelta(seconds=120), mw=6.3)
    _, second = motion(later, seed=1)
    both = {name: 1e-5 * np.random.default_rng(2).standard_normal(30_000) for name in CHANNELS}
    for name, x in both.items():
        for offset, own in ((0, CHANNELS[name]), (12_000, second[name])):
            x[offset : offset + len(own)] += own - np.median(own)
    put(archive, [catalogue(QUAKE, later)])
    for file in [*window(both, 0, 130), *window(both, 100, 260)][::step]:
        put(archive, [file])
    rows = archive.sql(
        """SELECT mw, raw_peak_m_s2 FROM flatfile JOIN channels USING (record_id)
            WHERE channel = 'HNE' ORDER BY mw"""
    )
    assert list(rows.mw) == [6.0, 6.3]
    truth = [peak(CHANNELS["HNE"]), peak(second["HNE"])]
    assert list(rows.raw_peak_m_s2) == pytest.approx(truth, rel=0.01)
    assert len(archive.sql("SELECT * FROM records")) == 2


def test_overlapping_parts_of_one_record_stay_one(archive):
    peak_s = int(np.abs(CHANNELS["HNE"]).argmax()) // 100
    parts = [*window(CHANNELS, 0, peak_s + 20), *window(CHANNELS, peak_s + 12, 1000)]
    put(archive, [catalogue(), *parts])
    assert only_record(archive)["status"] == "accepted"
    assert set(archive.sql("SELECT n_samples FROM channels").n_samples) == {len(CHANNELS["HNE"])}


def test_a_newer_inventory_closes_the_open_epoch_of_an_older(archive):
    swapped = START - timedelta(days=30)
    put(archive, [catalogue(), samples.stationxml(gain=4e5), *seed_files(START, CHANNELS, 8e5)])
    put(archive, [samples.stationxml(epochs=[(LONG_AGO, swapped, 4e5), (swapped, None, 8e5)])])
    assert only_record(archive)["status"] == "accepted"
    [found] = archive.sql("SELECT * FROM channels WHERE channel = 'HNE'").raw_peak_m_s2
    assert found == pytest.approx(peak(CHANNELS["HNE"]), rel=1e-4)


def test_a_sensor_on_a_dam_is_left_out_of_the_flatfile_until_the_curator_says(archive):
    files = [
        samples_world.smc(100 * CHANNELS[name], integers={14: azimuth, 19: 3, 6: -32768})
        for name, azimuth in (("HNN", 360), ("HNE", 270))
    ]
    files[0] = files[0].replace(b"component=    270", b"component=    360")
    put(archive, files)
    record = only_record(archive)
    assert (record["status"], "structure" in record["flags"]) == ("accepted", True)
    assert (len(archive.flatfile()), len(archive.flatfile(all_rows=True))) == (0, 1)
    for free_field, rows in (("true", 1), ("false", 0)):
        changes = {"free_field": free_field}
        assert not archive.correct(
            "record", record["record_id"], changes, why="seen"
        ).records_processed
        assert len(archive.flatfile()) == rows


@pytest.mark.parametrize(
    ("name", "place", "expected"),
    [
        ("Van Nuys - 7-story Hotel", "", "building"),
        ("Sylmar - 6-story County Hospital", "Free Field", None),
        ("Palmdale - 4-story Hotel Grounds", "", None),
        ("Pacoima Dam", "Crest: Center", "dam"),
        ("Pacoima Dam - Downstream", "", None),
    ],
)
def test_a_structure_is_told_by_its_words(name, place, expected):
    assert housing_by_name(name, place) == expected


@pytest.mark.parametrize("catalogues_first", [True, False])
def test_two_names_of_one_earthquake_give_one_record(archive, catalogues_first):
    lists = [catalogue(), catalogue(QUAKE._replace(alias="twin"))]
    if catalogues_first:
        put(archive, lists)
    for file, name in zip(csn_files(START, CHANNELS), ("quake", "twin", None), strict=True):
        put(archive, [file], event=name)
    put(archive, lists)
    assert only_record(archive)["status"] == "accepted"


def test_gal_beside_a_response_is_not_served_as_counts(archive):
    files = [samples.sac(500 * x, start=START, channel=name) for name, x in CHANNELS.items()]
    put(archive, [catalogue(), samples.stationxml(), *files])
    assert "--units" in only_record(archive)["reason"]
    put(archive, files, units="gal")
    assert only_record(archive)["status"] == "accepted"


@pytest.mark.parametrize(
    ("east", "status", "flag"),
    [
        (CHANNELS["HNE"] / 8, "accepted", "uneven_horizontals"),
        (CHANNELS["HNE"] / 50, "rejected", "uneven_horizontals"),
        (CHANNELS["HNN"], "accepted", "identical_horizontals"),
    ],
)
def test_the_horizontals_are_compared(archive, east, status, flag):
    put(archive, [catalogue(), *csn_files(START, CHANNELS | {"HNE": east})])
    record = only_record(archive)
    assert (record["status"], flag in record["flags"]) == (status, True)


def test_a_cosmos_basement_is_known_without_its_code():
    file = samples_world.cosmos(samples.wave()).replace(b"Location:", b"Location:Basement NW")
    assert samples.read(file).traces[0].housing == "building"
