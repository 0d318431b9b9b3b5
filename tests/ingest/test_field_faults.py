"""Faults that other archives have had, each from the files to the views."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sismoteca.motion.units import G_M_S2
from tests.io import samples
from tests.planted import (
    QUAKE,
    SITE,
    catalogue,
    csn_files,
    motion,
    only_record,
    peak,
    put,
    seed_files,
)

START, CHANNELS = motion()
LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
AT_PEAK = int(np.abs(CHANNELS["HNE"]).argmax())


def scaled(to_peak, channels=CHANNELS):
    return {name: x * to_peak / peak(channels["HNN"]) for name, x in channels.items()}


def raw_peaks(archive):
    query = "SELECT raw_peak_m_s2 FROM channels WHERE channel ~ 'N$' ORDER BY start_time"
    return archive.sql(query).raw_peak_m_s2.tolist()


def pga_m_s2(archive):
    rows = archive.sql("SELECT component, pga_g FROM measures")
    return dict(zip(rows.component, rows.pga_g * G_M_S2, strict=True))


def test_counts_labelled_as_acceleration_are_held_back(archive):
    put(archive, [catalogue(), *csn_files(START, scaled(250_000))])
    record = only_record(archive)
    assert record["status"] == "rejected"
    assert "counts" in record["reason"]
    assert archive.flatfile().empty


def test_a_unit_is_applied_once(archive, tmp_path):
    files = [samples.sac(x, start=START, channel=name) for name, x in scaled(1.0).items()]
    put(archive, files, units="g")
    for factor in (1.5, 2.0):
        assert raw_peaks(archive) == pytest.approx([9.80665], rel=1e-6)
        recipe = tmp_path / "recipe.toml"
        recipe.write_text(archive.settings("recipe").replace("= 1.25", f"= {factor}"))
        archive.process(recipe=recipe, everything=True)
    assert raw_peaks(archive) == pytest.approx([9.80665], rel=1e-6)


@pytest.mark.parametrize(("gain", "unit"), [(0.0004, "nm/s**2"), (4000, "CM/S**2")])
def test_sensitivity_is_per_its_stated_unit(archive, gain, unit):
    put(archive, [samples.stationxml(gain=gain, unit=unit), *seed_files(START, scaled(1.0))])
    assert raw_peaks(archive) == pytest.approx([1.0], rel=1e-5)


@pytest.mark.parametrize(
    ("sensor", "unit", "flag"),
    [("HN", "M/S", "response_unit_mismatch"), ("HN", "PSI", "unknown_response_unit")],
)
def test_a_doubtful_response_unit_keeps_the_record_out(archive, sensor, unit, flag):
    put(archive, [catalogue(), samples.stationxml(unit=unit), *seed_files(START, CHANNELS)])
    assert flag in only_record(archive)["flags"]
    assert archive.flatfile().empty


def test_an_hl_channel_can_be_an_accelerometer(archive):
    pointing = {"HLE": (90, 0), "HLN": (0, 0), "HLZ": (0, -90)}
    channels = {name.replace("HN", "HL"): x for name, x in CHANNELS.items()}
    put(archive, [catalogue(), samples.stationxml(channels=pointing), *seed_files(START, channels)])
    assert pga_m_s2(archive)["h1"] == pytest.approx(peak(CHANNELS["HNN"]), rel=0.02)


def test_each_epoch_has_its_gain_and_an_overlap_is_ambiguous(archive):
    noon = START.replace(hour=12, minute=0, second=0)
    evening = noon + timedelta(hours=8)
    epochs = [(LONG_AGO, noon, 4e5), (noon, None, 8e5), (evening, None, 5e4)]
    starts = [noon + timedelta(hours=hours) for hours in (-2, 2, 9)]
    files = [file for start in starts for file in seed_files(start, scaled(1.0))]
    put(archive, [samples.stationxml(epochs=epochs), *files])
    assert raw_peaks(archive) == pytest.approx([1.0, 0.5, np.nan], rel=1e-5, nan_ok=True)
    flags = archive.sql("SELECT flags FROM records ORDER BY start_time")["flags"]
    assert ["ambiguous_response" in each for each in flags] == [False, False, True]


@pytest.mark.parametrize("pointing", [{"HNN": 238, "HNE": 328}, {"HN1": 0, "HN2": 60}])
def test_northward_motion_is_the_same_however_the_sensor_points(archive, pointing):
    north = scaled(1.0)["HNN"]
    channels = {name: north * np.cos(np.radians(azimuth)) for name, azimuth in pointing.items()}
    inventory = samples.stationxml(channels={name: (a, 0) for name, a in pointing.items()})
    put(archive, [catalogue(), inventory, *seed_files(START, channels)])
    pga = pga_m_s2(archive)
    assert pga["rotd100"] == pytest.approx(1.0, rel=0.02)
    assert pga["rotd50"] / pga["rotd100"] == pytest.approx(0.707, abs=0.005)
    azimuths = archive.sql("SELECT channel, azimuth_deg FROM channels")
    assert dict(azimuths.to_numpy()) == pointing


def east_from(index, stop=None, factor=1.0):
    start = START + timedelta(seconds=index / 100)
    return seed_files(start, {"HNE": CHANNELS["HNE"][index:stop] * factor})


def test_a_gap_in_strong_shaking_gives_no_measures(archive):
    others = seed_files(START, {name: CHANNELS[name] for name in ("HNN", "HNZ")})
    east = [*east_from(0, AT_PEAK + 50), *east_from(AT_PEAK + 150)]
    put(archive, [catalogue(), samples.stationxml(), *others, b"".join(east)])
    record = only_record(archive)
    assert (record["status"], "gap" in record["reason"]) == ("rejected", True)
    assert pga_m_s2(archive) == {}


def test_a_repeated_packet_and_blank_locations_change_nothing(archive):
    put(archive, [catalogue(), samples.stationxml(), *seed_files(START, CHANNELS)])
    clean = pga_m_s2(archive)
    copies = [f for blank in ("--", "  ") for f in seed_files(START, CHANNELS, location=blank)]
    put(archive, [*east_from(AT_PEAK - 100, AT_PEAK + 100), *copies])
    assert only_record(archive)["status"] == "accepted"
    assert pga_m_s2(archive) == pytest.approx(clean, rel=1e-6)


def test_a_conflicting_packet_casts_doubt_on_one_record_and_costs_none(archive):
    files = [catalogue(), *east_from(AT_PEAK - 100, AT_PEAK + 100, factor=0.5)]
    for code in ("TST1", "TST2"):
        files += [samples.stationxml(station=code), *seed_files(START, CHANNELS, station=code)]
    files.append(east_from(AT_PEAK - 300, AT_PEAK - 200, factor=0.5)[0])
    put(archive, files)
    rows = archive.flatfile().set_index("station")
    assert (rows.quality["TST1"], "conflicting_copies" in rows["flags"]["TST1"]) == (
        "doubtful",
        True,
    )
    assert rows.quality["TST2"] != "doubtful"
    assert rows.pga_g["TST1"] == pytest.approx(rows.pga_g["TST2"], rel=1e-6)


def test_a_larger_earthquake_later_in_the_window_is_not_taken_for_the_target(archive):
    later = QUAKE._replace(alias="later", time=QUAKE.time + timedelta(seconds=40), mw=7.0)
    _, strong = motion(later, seed=1)
    both = {name: np.concatenate([x[:4000], strong[name]]) for name, x in CHANNELS.items()}
    for name, x in CHANNELS.items():
        both[name][4000 : len(x)] += x[4000:]
    put(archive, [catalogue(QUAKE, later)])
    put(archive, csn_files(START, both), event=QUAKE.alias)
    record = only_record(archive)
    assert (record["status"], "other_earthquake" in record["flags"]) == ("rejected", True)


def test_records_go_by_arrival_time_to_earthquakes_50_s_apart(archive):
    small = QUAKE._replace(alias="small", mw=3.4)
    large = QUAKE._replace(alias="large", mw=7.0, time=QUAKE.time + timedelta(seconds=50))
    other = SITE._replace(code="TST2")
    start, weak = motion(small)
    files = csn_files(start, {name: x[:8000] for name, x in weak.items()})
    put(archive, [catalogue(small, large), *files, *csn_files(*motion(large), site=other)])
    linked = archive.sql("SELECT station, mw FROM records JOIN events USING (event_id)")
    assert dict(linked.to_numpy()) == {"TST1": 3.4, "TST2": 7.0}


def co_located(archive, accelerometer):
    """With a clean seismometer, whose response is flat to velocity."""
    velocity = {}
    for name, x in CHANNELS.items():
        frequencies_hz = np.fft.rfftfreq(len(x), 0.01)
        gain = 1 / (2j * np.pi * np.maximum(frequencies_hz, 1e-9))
        velocity[name.replace("HN", "HH")] = np.fft.irfft(
            np.fft.rfft(x) * gain * (frequencies_hz > 0), len(x)
        )
    pointing = {"HHE": (90, 0), "HHN": (0, 0), "HHZ": (0, -90)}
    inventories = samples.stationxml(), samples.stationxml(gain=1e8, unit="M/S", channels=pointing)
    files = [*seed_files(START, accelerometer), *seed_files(START, velocity, gain=1e8)]
    put(archive, [catalogue(), *inventories, *files])
    return archive.sql("SELECT * FROM records").set_index("sensor")


def test_two_clean_sensors_give_one_row(archive):
    records = co_located(archive, CHANNELS)
    assert records.status.tolist() == ["accepted", "accepted"]
    assert len(archive.flatfile()) == 1
    first, second = archive.flatfile(all_rows=True)["psa_0.5_g"]
    assert first == pytest.approx(second, rel=0.02)


def test_the_clean_neighbour_of_a_noisy_sensor_is_served(archive):
    noise = np.random.default_rng(5).standard_normal((3, len(CHANNELS["HNN"])))
    noisy = {name: x + 0.4 * peak(x) * noise[n] for n, (name, x) in enumerate(CHANNELS.items())}
    records = co_located(archive, noisy)
    assert archive.flatfile().record_id.tolist() == [records.record_id["HH"]]


def test_a_wrong_gain_shows_beside_a_co_located_sensor(archive):
    records = co_located(archive, {name: x / 4 for name, x in CHANNELS.items()})
    assert set(records.status) == {"accepted"}
    assert len(archive.flatfile()) == 1
    found = archive.audit().set_index("record_id").estimate
    assert found[records.record_id["HN"]] == pytest.approx(0.25, rel=0.02)
    assert records.quality["HN"] == "doubtful"
