"""The audit finds planted faults, and its remedies mend them."""

import shlex
import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.errors import SismotecaError
from sismoteca.motion.arrivals import expected_shaking
from sismoteca.motion.geodesy import distance_and_azimuth
from tests.ingest.test_one_row import with_others
from tests.io import samples
from tests.planted import QUAKE, SITE, catalogue, csn_files, motion, put, stations

GREAT = QUAKE._replace(mw=7.8)
ARRAY = [
    SITE._replace(
        code=f"ARR{n}", latitude=-22.6 + 0.04 * (n % 3), longitude=-70.2 + 0.04 * (n // 3)
    )
    for n in range(5)
]
DT_S = 0.01


def wavefield(site, quake=GREAT, seed=0):
    """The same waves at every site: a P wave along the ray, then S waves on all three axes."""
    repi_km, azimuth_deg = map(float, distance_and_azimuth(*quake[2:4], *site[1:3]))
    expected = expected_shaking(quake.mw, repi_km, quake.depth_km)
    after_p = np.arange(-100, 150, DT_S)
    laplace = 1j * np.fft.rfftfreq(2 * len(after_p), DT_S)
    colour = (laplace / (laplace + 0.1)) ** 2 / (1 + laplace / 6) ** 3
    rise = np.maximum(after_p, 0) / 8
    envelopes = [(1 - np.exp(-40 * rise)) * np.exp(-rise), *[rise * np.exp(1 - rise)] * 3]
    noise = np.random.default_rng(seed).standard_normal((4, len(after_p)))
    spectra = np.fft.rfft(noise * envelopes, 2 * len(after_p)) * colour
    spectra[1:] *= np.exp(-2 * np.pi * laplace * (expected.s_s - expected.p_s))
    p_wave, *s_waves = np.fft.irfft(spectra)[:, : len(after_p)]
    ray = 0.6 * np.cos(np.radians(azimuth_deg)), 0.6 * np.sin(np.radians(azimuth_deg)), 0.8
    own = np.random.default_rng(sum(map(ord, site.code))).standard_normal((3, len(after_p)))
    channels = 0.3 * np.outer(ray, p_wave) + np.array(s_waves) + 1e-4 * own
    start = quake.time + timedelta(seconds=round(expected.p_s - 100, 2))
    return start, channels  # north, east and up


def turning(angle_deg):
    """What a sensor records that points so far clockwise of north."""
    c, s = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])


def files_of(site, matrix=None, late_s=0, **source):
    start, channels = wavefield(site, **source)
    channels = channels if matrix is None else matrix @ channels
    named = dict(zip(("HNN", "HNE", "HNZ"), channels, strict=True))
    return csn_files(start + timedelta(seconds=late_s), named, site)


@pytest.fixture(scope="module")
def _sound_folder(_empty_folder, tmp_path_factory):
    folder = shutil.copytree(_empty_folder, tmp_path_factory.mktemp("array") / "archive")
    with sismoteca.open(folder) as archive:
        put(archive, [catalogue(GREAT), *(file for site in ARRAY[1:] for file in files_of(site))])
    return folder


@pytest.fixture
def sound(new_archive, _sound_folder):
    """Four sound stations, to which a test adds a fifth."""
    return new_archive(_sound_folder)


def pga_g(archive):
    return archive.sql("SELECT station, pga_g FROM flatfile").set_index("station").pga_g


def test_sound_stations_are_checked_and_nothing_is_found(sound):
    assert sound.audit().empty
    assert set(sound.sql("SELECT audited FROM records").audited) == {"gain orientation clock"}


@pytest.mark.parametrize(
    ("fault", "kind", "estimate", "field"),
    [
        ({"matrix": 2 * np.eye(3)}, "gain", pytest.approx(2, rel=0.05), "gain"),
        ({"matrix": turning(50)}, "orientation", pytest.approx(50, abs=4), "azimuth_offset_deg"),
        ({"matrix": np.diag([1, 1, -1])}, "orientation", 180, "vertical.polarity"),
        ({"matrix": np.diag([1, -1, 1])}, "orientation", 180, "h1.polarity"),
        ({"matrix": np.eye(3)[[1, 0, 2]]}, "orientation", 90, "swap"),
        ({"matrix": np.eye(3)[[0, 2, 1]]}, "orientation", 90, "swap"),
        ({"late_s": -10}, "clock", pytest.approx(-10, abs=0.6), "clock_offset_s"),
    ],
)
def test_a_planted_fault_is_found_and_its_remedy_mends_it(sound, fault, kind, estimate, field):
    put(sound, files_of(ARRAY[0], **fault))
    [finding] = sound.audit().itertuples()
    assert (finding.kind, finding.station, finding.estimate) == (kind, "ARR0", estimate)
    rows = sound.flatfile().set_index("station")
    assert rows.index[rows.quality == "doubtful"].tolist() == ["ARR0"]
    assert rows.findings["ARR0"] == kind
    assert sound.plot_finding(finding.finding_id).axes[0].lines
    remedies = sound.remedies([finding.finding_id])
    assert remedies.field.tolist() == [field]
    sound.correct_table(remedies)
    assert sound.audit().empty
    assert pga_g(sound)["ARR0"] == pytest.approx(pga_g(sound)["ARR1"], rel=0.06)


def test_a_remedy_includes_the_correction_that_it_replaces(sound, run):
    put(sound, files_of(ARRAY[0], matrix=4 * np.eye(3)))
    sound.correct("station", "ARR0", {"gain": 0.5}, why="half of the truth")
    [remedy] = sound.audit().remedy
    assert run(*shlex.split(remedy)[1:], archive=sound).returncode == 0
    assert pga_g(sound)["ARR0"] == pytest.approx(pga_g(sound)["ARR1"], rel=0.06)


@pytest.mark.parametrize(
    ("matrix", "in_force"),
    [
        (turning(70), {"h1.azimuth_deg": 110, "h2.azimuth_deg": 20}),
        (np.diag([1, 1.2, 1]) @ np.eye(3)[[1, 0, 2]], {"h1.gain": 1 / 1.2}),
    ],
)
def test_a_remedy_heeds_what_a_curator_said_of_single_channels(sound, matrix, in_force):
    put(sound, files_of(ARRAY[0], matrix=matrix))
    sound.correct("station", "ARR0", in_force, why="half of the truth")
    sound.correct_table(sound.remedies(sound.audit().finding_id))
    assert sound.audit().empty
    if "h1.gain" in in_force:
        for component in ("h1", "h2"):
            peaks = sound.flatfile(component=component).set_index("station").pga_g
            assert peaks["ARR0"] == pytest.approx(peaks["ARR1"], rel=0.06)


def test_a_dismissal_holds_until_the_estimate_moves_and_a_release_lists_the_open(sound, tmp_path):
    put(sound, files_of(ARRAY[0], matrix=2 * np.eye(3)))
    ids = sound.audit().finding_id
    sound.create_release("open")
    with pytest.raises(SismotecaError, match="reason"):
        sound.dismiss(ids, why=" ")
    sound.dismiss(ids, why="It stands on a ridge")
    sound.correct("event", GREAT.alias, {"depth_km": 31}, why="a revision")
    assert sound.audit().empty
    assert "doubtful" not in set(sound.flatfile().quality)
    sound.export_release("open", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/audit.csv").station.tolist() == ["ARR0"]
    sound.correct("station", "ARR0", {"gain": 2}, why="the wrong way")
    assert sound.audit().estimate.tolist() == [pytest.approx(4, rel=0.05)]


def test_a_lone_station_that_was_turned_is_found_by_its_p_waves_from_that_date(archive):
    quakes = [
        GREAT._replace(
            alias=f"q{n}", time=GREAT.time + timedelta(days=30 * n), longitude=-71 + n / 4
        )
        for n in range(6)
    ]
    files = [
        file
        for n, quake in enumerate(quakes)
        for file in files_of(ARRAY[0], turning(0 if n < 3 else -60), quake=quake, seed=n)
    ]
    put(archive, [catalogue(*quakes), *files])
    [finding] = archive.audit().itertuples()
    assert (finding.kind, finding.estimate) == ("orientation", pytest.approx(-60, abs=3))
    assert f"--from {quakes[3].time:%Y-%m-%d}" in finding.remedy
    assert (archive.flatfile().quality == "doubtful").tolist() == [False] * 3 + [True] * 3
    archive.correct_table(archive.remedies([finding.finding_id]))
    assert archive.audit().empty


def test_a_twin_that_is_twice_ours_is_blamed_and_ours_stays_as_it_was(archive):
    rows = with_others(archive, ("OTHER", 2, 0.002))
    found = archive.audit().set_index("kind")
    assert list(found.index) == ["gain", "twin"]
    assert found.estimate["gain"] == pytest.approx(2, rel=0.01)
    assert rows.index[rows.quality == "doubtful"].tolist() == ["OTHER"]


def imported(rows):
    """Each row has the values in which it differs from a plain one."""
    plain = {"event_id": "x", "time": QUAKE.time.isoformat(), "mw": 6, "depth_km": 30}
    plain |= {"event_latitude": -23.3, "event_longitude": -70.7, "station": "A", "pga_g": 0.1}
    plain |= {"station_latitude": -23.1, "station_longitude": -70.4}
    return pd.DataFrame([plain | row for row in rows]).to_csv(index=False)


def test_a_step_in_a_stations_residuals_is_found_with_its_date(archive):
    generator = np.random.default_rng(4)
    rows = [
        {"event_id": f"x{n}", "time": (QUAKE.time + timedelta(days=20 * n)).isoformat()}
        | {"station": code, "station_latitude": -23.1 + 0.1 * number}
        | {"pga_g": 0.05 * generator.lognormal(0, 0.25) * (3 if code == "B" and n >= 14 else 1)}
        for n in range(24)
        for number, code in enumerate("ABCDEF")
    ]
    put(archive, [imported(rows)], dataset="theirs", component="rotd50")
    [finding] = archive.audit().itertuples()
    assert (finding.kind, finding.station) == ("gain", "B")
    assert finding.estimate == pytest.approx(3, rel=0.25)
    assert f"since {QUAKE.time + timedelta(days=280):%Y-%m-%d}" in finding.evidence
    archive.correct_table(archive.remedies([finding.finding_id]))
    assert archive.audit().empty


def test_an_imported_class_and_impossible_distances_are_found(archive):
    deep = {"depth_km": 110, "event_longitude": -68.9, "station_longitude": -68.9}
    deep |= {"tectonic_class": "interface", "rhypo_km": 112}
    table = imported([deep | {"rrup_km": 105}, deep | {"station": "B", "rrup_km": 150}])
    put(archive, [table], dataset="theirs", component="rotd50")
    found = archive.audit().set_index("kind")
    assert found.estimate.to_dict() == {"distance": 38, "class": 2}
    assert found.station["distance"] == "B"
    archive.correct_table(archive.remedies([found.finding_id["class"]]))
    assert set(archive.flatfile().tectonic_class) == {"intraslab"}
    assert archive.audit().kind.tolist() == ["distance"]


@pytest.mark.parametrize("off_deg", [0.2, 2.25])
def test_a_header_far_from_the_listed_station_is_found(archive, off_deg):
    header = SITE._replace(latitude=SITE.latitude + off_deg)
    put(archive, [catalogue(), stations()])
    put(archive, csn_files(*motion(), site=header), event=QUAKE.alias)
    found = archive.audit("kind = 'position' AND evidence LIKE '%header%'")
    assert found.estimate.tolist() == [pytest.approx(111.2 * off_deg, rel=0.01)]
    archive.correct_table(archive.remedies(found.finding_id))
    assert archive.audit().empty
    assert archive.flatfile().station_latitude.tolist() == [SITE.latitude]


def test_a_far_header_does_not_put_all_of_a_moved_stations_epochs_at_one_place(archive):
    epochs = f"""station,latitude,longitude,start,end
        {SITE.code},{SITE.latitude - 0.05},{SITE.longitude},1990-01-01,1995-01-01
        {SITE.code},{SITE.latitude},{SITE.longitude},1995-01-01,"""
    put(archive, [catalogue(), epochs.replace(" ", "").encode()])
    header = SITE._replace(latitude=SITE.latitude + 0.2)
    put(archive, csn_files(*motion(), site=header), event=QUAKE.alias)
    found = archive.audit("kind = 'position' AND evidence LIKE '%header%'")
    assert "--from DATE" in found.remedy.item()
    assert archive.remedies(found.finding_id).empty


def test_s_minus_p_shows_a_station_to_be_farther_than_it_is_said(archive):
    put(archive, [catalogue(GREAT)])
    start, channels = wavefield(ARRAY[0]._replace(latitude=-20.3))
    named = dict(zip(("HNN", "HNE", "HNZ"), channels, strict=True))
    put(archive, csn_files(start, named, ARRAY[0]), event=GREAT.alias)
    [finding] = archive.audit().itertuples()
    assert (finding.kind, finding.estimate) == ("position", pytest.approx(245, rel=0.2))


def test_a_code_one_letter_from_a_listed_one_and_without_a_place_is_found(archive):
    start, channels = motion()
    files = [
        samples.sac(x, start=start, channel=name, station="TST7") for name, x in channels.items()
    ]
    put(archive, [catalogue(), stations(), *files], units="m/s2")
    [finding] = archive.audit().itertuples()
    assert (finding.kind, finding.station, "TST1" in finding.evidence) == ("position", "TST7", True)
    archive.correct_table(archive.remedies([finding.finding_id]))
    assert (archive.flatfile().station.tolist(), len(archive.audit())) == (["TST1"], 0)


def test_a_slip_model_that_joined_no_earthquake_names_the_likely_one(archive, shared_data):
    [model] = (shared_data / "corpus/chile").iterdir()
    archive.ingest([shared_data / "tables/catalogs/csn_strong_motion_events.csv", model])
    [finding] = archive.audit().itertuples()
    assert (finding.kind, "1985-03-03 22:47" in finding.evidence) == ("distance", True)
    archive.ingest(model, event=finding.event_id)
    assert archive.audit().empty


def test_the_known_faults_of_illapel_are_found(archive, shared_data):
    records = shared_data / "corpus/illapel/records"
    codes = ("CO03", "C32O", "CO06", "C26O", "C11O", "R12M", "R16M", "MT05", "R05M", "R14M")
    files = [records / f"{code}.tar.xz" for code in codes]
    fdsn = shared_data / "records/sac/20150916_illapel"
    archive.ingest([shared_data / "records/events.csv", *files, *fdsn.glob("*CO03*")])
    archive.ingest(shared_data / "tables/flatfiles/ngasub_interface.csv", dataset="ngasub")
    found = archive.audit("kind IN ('gain', 'orientation', 'clock', 'position')")
    sizes = {(row.kind, row.station): abs(row.estimate) for row in found.itertuples()}
    assert sizes == {
        ("gain", "CO03"): pytest.approx(2, rel=0.02),
        ("gain", "MT05"): pytest.approx(2, rel=0.02),
        ("orientation", "CO06"): pytest.approx(88, abs=15),
        ("orientation", "R12M"): pytest.approx(30, abs=5),
    }
    served = archive.flatfile("station = 'CO03' AND mw > 8")
    assert served.pga_g.tolist() == [pytest.approx(0.69889 / 2, rel=0.02)]


def test_sound_stations_around_a_rupture_are_not_compared_as_neighbours(archive, shared_data):
    archive.ingest(shared_data / "records/mseed/ci38457511")
    assert len(archive.flatfile()) == 7
    assert archive.audit().empty


def test_a_fit_and_a_ranking_say_that_they_use_doubtful_records(filled, run):
    filled.correct("station", "SYN1", {"clock_offset_s": 9}, why="a planted fault")
    for command in ("fit", "--formula", "log(pga_g) ~ log(rhypo_km)"), ("residuals", "bastias2016"):
        assert (
            "2 of the 6 records are doubtful" in run(*command, "--synthetic", archive=filled).stderr
        )
