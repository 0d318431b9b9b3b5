import tomllib
from dataclasses import replace
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.fault import plots, runs
from sismoteca.analysis.fault.search import search
from sismoteca.analysis.fault.site import Station
from sismoteca.analysis.fault.source import subfaults_of
from sismoteca.analysis.fault.stations import read_station_files
from sismoteca.analysis.fault.validation import Observed, fit_class, validate
from sismoteca.api import simulate as faults
from sismoteca.api.predict import predict
from sismoteca.errors import SismotecaError
from sismoteca.motion.rupture.geometry import Shapes

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SCENARIO = """dt_s = 0.02
[source]
mw = 6.1
latitude = -32.86
longitude = -71.93
depth_km = 24
strike_deg = 10
dip_deg = 60
rake_deg = -90
subfault_km = 6
"""
STATIONS = [Station("A", -33.0, -71.6), Station("B", -33.9, -70.7, vs30_m_s=300)]


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "quake.toml").write_text(SCENARIO)
    return tmp_path / "quake.toml"


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_the_command_writes_three_synthetic_files_a_station(run, scenario, tmp_path):
    table = tmp_path / "stations.csv"
    table.write_text("network,station,latitude,longitude\nC1,A,-33,-71.6\n,007,-33.4,-70.7\n")
    options = "--stations", table, "--seed", 1, "--layout", "at2", "-o", tmp_path / "out"
    done = run("simulate", "fault", scenario, *options)
    assert done.returncode == 0
    assert "default_vs30_m_s: 760" in done.stderr
    files = contents(tmp_path / "out")
    assert set(files) == {f"{code}_{c}.AT2" for code in ("A", "007") for c in "ENZ"}
    assert all(b"SYNTHETIC" in data[:80] for data in files.values())
    samples_g = np.array(b" ".join(files["A_N.AT2"].splitlines()[4:]).split(), float)
    printed = pd.read_csv(StringIO(done.stdout))
    assert np.abs(samples_g).max() == pytest.approx(printed.pga_north_g[0])


@pytest.mark.slow
def test_a_seed_gives_the_same_files_on_any_cores_and_in_any_company(
    scenario, tmp_path, monkeypatch
):
    monkeypatch.setattr(runs, "_WORTH_A_POOL", 0)
    for workers in (1, 2):
        folder = tmp_path / str(workers)
        faults.simulate_fault(
            scenario, STATIONS, folder=folder, seed=5, realisations=2, workers=workers
        )
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    faults.simulate_fault(scenario, STATIONS[1:], folder=tmp_path / "alone", seed=6)
    alone = contents(tmp_path / "alone")["B_E.AT2"]
    assert alone == contents(tmp_path / "1")["seed6/B_E.AT2"]
    assert alone[500:] != contents(tmp_path / "1")["seed5/B_E.AT2"][500:]


def test_dask_gives_the_same_spectra(scenario):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "inproc://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        there = faults.simulate_fault_set(scenario, STATIONS, scheduler=cluster.scheduler_address)
    assert there.spectra.equals(faults.simulate_fault_set(scenario, STATIONS).spectra)


LAYER = "[[path.layers]]\ntop_km = {}\nvp_km_s = 6\nvs_km_s = {}\ndensity_g_cm3 = 2.7\n"


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("width_km = 80", r"breaks the surface.*source\.depth_km.*source\.width_km"),
        (LAYER.format(0, -3), r"path\.layers\.0\.vs_km_s"),
        (LAYER.format(0, 3500), r"path\.layers\.0\.vs_km_s"),
        (LAYER.format(0, 5.9), r"path\.layers\.0.*vp_km_s"),
        (LAYER.format(2, 3), r"path\.layers.*top_km"),
        ("rupture_velocity_ratio = -0.8", r"source\.rupture_velocity_ratio"),
        ("stress_drop = 100", r"source\.stress_drop:"),
        ("stress_drop_bar = nan", r"source\.stress_drop_bar"),
        ("length_km = 1000\nwidth_km = 500\nhypocentre = [0.5, 2]", r"source\.hypocentre\.1"),
        ('kind = "slip_model"', r"source\.event"),
        ('kind = "slip_model"\nfile = "none.fsp"', r"source\.file"),
        ("[path]\nspreading_exponents = [1]", r"path\.spreading_exponents"),
        ("[sweep]\nsource.dips = [1, 2]", r"source\.dips:"),
        ("[sweep]\nsource.dip_deg = 3", r"sweep\.source\.dip_deg must be a list"),
        ('[[scenarios]]\nname = "b"\nsource.depth_km = 1', "b: source.*breaks the surface"),
    ],
)
def test_a_bad_scenario_names_its_file_and_field(scenario, added, message):
    scenario.write_text(SCENARIO + added)
    with pytest.raises(SismotecaError, match=rf"quake\.toml: .*{message}"):
        faults.simulate_fault(scenario, STATIONS)


def test_station_files_add_up_and_say_what_they_leave_out(scenario, tmp_path):
    first, second = tmp_path / "a.csv", tmp_path / "b.csv"
    first.write_text(
        "Red;Estación;Latitud;Longitud;Tipo de suelo\n"
        "C1;A;-33,1;-71,5;C\nC;B;-33,2;-71,5;\nC1;B;-33,3;-71,5;\nC1;D;-33,4;-71,5;Z\nC1;E;;;\n"
    )
    second.write_text("station,vs30\nA,412\n")
    stations, left_out = read_station_files([first, second])
    assert [station.code for station in stations] == ["A", "C.B", "C1.B", "D"]
    assert stations[0] == Station("A", -33.1, -71.5, "C1", 412, "C")
    assert len(left_out) == 1
    with pytest.raises(SismotecaError, match="station D has soil class 'Z'"):
        faults.simulate_fault(scenario, first)


@pytest.mark.slow
def test_a_set_sweeps_and_stands_beside_a_model(scenario, tmp_path):
    listed = '[[scenarios]]\nname = "a"\n[[scenarios]]\nname = "b"\nsource.depth_km = 90\n'
    scenario.write_text(SCENARIO + listed + "[sweep]\nsource.stress_drop_bar = [50, 400]")
    found = faults.simulate_fault_set(
        scenario, STATIONS, periods=[0, 1], realisations=2, models=["bchydro2016"], folder=tmp_path
    )
    assert len(found.spectra) == 4 * 2 * 2 * 2
    assert len(list(tmp_path.glob("*/seed?/*.AT2"))) == 4 * 2 * 2 * 3
    pga = found.spectra.query("period_s == 0").groupby("source.stress_drop_bar").mean3_g.mean()
    assert pga[400] / pga[50] == pytest.approx(8 ** (2 / 3), rel=0.25)  # Brune's plateau
    row = found.comparison.query("depth_km == 90 and station == 'B' and period_s == 1").iloc[0]
    case = {"mw": 6.1, "depth_km": 90, "rhypo_km": row.rhypo_km, "vs30_m_s": 300}
    expected = predict("bchydro2016", case | {"tectonic_class": "intraslab", "backarc": False}, 1)
    assert row.median_g == pytest.approx(expected.median_g[0])
    for figure in (plots.plot_pga_maps(found), plots.plot_beside_models(found.comparison)):
        figure.savefig(tmp_path / "plot.png", dpi=30)
    with pytest.raises(SismotecaError, match="a set of 4"):
        faults.simulate_fault(scenario, STATIONS)


def test_the_santiago_example_is_that_of_the_thesis():
    nine = {"source.strike_deg": [45, 90, 180], "source.dip_deg": [0, 45, 90]}
    members = faults.read_members(EXAMPLES / "santiago.toml", None, None, None)
    assert [member.scenario.source.grid for member in members] == [(11, 7)] * 12
    assert len(faults.read_members(EXAMPLES / "santiago.toml", None, nine, None)) == 108
    stations, _ = faults.station_list(
        EXAMPLES / "santiago_stations.csv", None, [members[0].scenario], None
    )
    assert len(stations) == 23
    assert sum(s.vs30_m_s is None and s.soil_class is not None for s in stations) == 8


def test_the_classes_of_fit():
    assert [fit_class(value) for value in (-0.69, 0.7, -1.1, 1.11)] == [
        "acceptable",
        "high underestimate",
        "high overestimate",
        "critical underestimate",
    ]


@pytest.mark.slow
def test_the_search_finds_planted_values_through_other_noise(scenario):
    start = faults.only_member(scenario, {"source.kind": "point"}, None).scenario
    truth = {"source.stress_drop_bar": 60, "site.kappa_s": 0.045, "path.q0_s": 400}
    stations = [Station(f"S{k}", -33.1 - 0.3 * k, -71.6) for k in range(6)]
    codes, periods_s = [s.code for s in stations], (0.06, 0.1, 0.2, 0.5, 1)
    blank = Observed(periods_s, codes, stations, [(0, 90)] * 6, np.ones((6, 4, 5)))
    planted = validate(start.changed(truth | {"path.q0_p": 650}), blank, range(100, 110))
    observed = replace(blank, psa_g=planted.simulated_g)
    found = search(start, ["stress_drop", "kappa", "q"], lambda s: validate(s, observed, range(4)))
    assert found.parameters.best.tolist() == pytest.approx(list(truth.values()), rel=0.2)
    assert found.parameters.converged.all()


def test_validation_against_an_archive(filled, run, scenario, tmp_path):
    found = filled.validate_fault(scenario, "synthetic-2", periods=[0, 1], realisations=1)
    row = found.residuals.query("station == 'SYN3' and azimuth_deg == 90 and period_s == 0").iloc[0]
    recorded = filled.sql("SELECT psa(%s, 0, %s) AS g", [row.record_id, row.component]).g[0]
    query = "SELECT station_id FROM stations WHERE station = 'SYN3'"
    [motion] = faults.simulate_fault(scenario, sql=query, archive=filled).motions
    assert motion.station.vs30_m_s == 310
    east_g = np.abs(motion.acceleration_m_s2[0]).max() / 9.80665
    assert row.ln_ratio == pytest.approx(np.log(recorded / east_g), abs=1e-5)
    assert (found.summary[["acceptable", "high", "critical"]].sum(axis=1).round(9) == 1).all()
    for figure in (found.plot(), filled.plot_fault_traces(found, ["SYN1"])):
        figure.savefig(tmp_path / "plot.png", dpi=30)
    with pytest.raises(SismotecaError, match="must give station_id"):
        faults.simulate_fault(scenario, sql="SELECT 1", archive=filled)

    options = "--event", "synthetic-2", "--realisations", 1, "--save", tmp_path / "best.toml"
    done = run("simulate", "fault-search", scenario, *options, archive=filled)
    [best] = pd.read_csv(StringIO(done.stdout)).itertuples()
    assert best.best_misfit < best.start_misfit
    saved = faults.only_member(tmp_path / "best.toml", None, None).scenario
    assert saved.source.stress_drop_bar == pytest.approx(best.best)


def test_a_slip_model_from_the_archive_is_that_of_its_file(archive, shared_data, tmp_path):
    file = shared_data / "tables/ruptures/s2010MAULEC01LORI.fsp"
    archive.ingest(file, workers=1)
    [event] = archive.sql("SELECT * FROM events").itertuples()
    path, motions = tmp_path / "maule.toml", []
    for origin in (f'event = "{event.event_id}"', f'file = "{file}"'):
        path.write_text(
            f'dt_s = 0.1\n[source]\nkind = "slip_model"\n{origin}\nmw = 8.8\nrake_deg = 110\n'
            f"latitude = {event.latitude}\nlongitude = {event.longitude}\ndepth_km = 30"
        )
        found = faults.simulate_fault(path, STATIONS[:1], archive=archive)
        motions.append(found.motions[0].acceleration_m_s2)
    assert np.abs(motions[0] - motions[1]).max() < 1e-3 * np.abs(motions[0]).max()


def test_the_antofagasta_example_fits_its_records(archive, shared_data):
    records = shared_data / "records"
    files = [records / name for name in ("sac/20200603", "events.csv", "stations.csv")]
    archive.ingest(files, units="m/s2", workers=1)
    found = archive.validate_fault(
        EXAMPLES / "antofagasta2020.toml",
        archive.sql("SELECT event_id FROM flatfile").event_id[0],
        periods=[0.1, 0.2, 0.5, 1, 2],
        realisations=3,
        changes={"site.use_vs30": False},
        workers=1,
    )
    fit = found.summary.query("component == 'gm'").set_index("period_s")
    assert (fit.n_records == 22).all()
    assert fit["mean"].abs().max() < 0.35
    # Within 0.1 of the scatter about a smooth curve through the same stations
    assert fit.sigma[0.1] < 1.0
    assert fit.sigma[2] < 0.75


def test_dictionaries_and_frames_give_what_files_give(scenario, tmp_path):
    rows = [
        {"station": "A", "latitude": -33.0, "longitude": -71.6},
        {"station": "B", "latitude": -33.9, "longitude": -70.7, "vs30_m_s": 300},
    ]
    frame, tables = pd.DataFrame(rows), tomllib.loads(SCENARIO)
    frame.to_csv(tmp_path / "stations.csv", index=False)
    expected = faults.simulate_fault(scenario, tmp_path / "stations.csv").table
    for stations in (rows, frame, frame.set_index("station"), frame.to_dict("list")):
        assert faults.simulate_fault(tables, stations).table.equals(expected)
    with pytest.raises(SismotecaError, match="Vs30: name it vs30_m_s"):
        faults.simulate_fault(tables, frame.rename(columns={"vs30_m_s": "Vs30"}))
    with pytest.raises(SismotecaError, match=r"source\.latitude: Field required"):
        faults.simulate_fault({"source": {"mw": 6}}, frame)


@pytest.mark.slow
def test_an_earthquake_without_a_slip_model_lends_its_plane(archive, shared_data, tmp_path):
    lines = (shared_data / "tables/catalogs/gcmt_chile_2005_2016.ndk").read_text().splitlines()
    first = next(n for n, line in enumerate(lines) if line.startswith("C201509162254A")) - 1
    (tmp_path / "one.ndk").write_text("\n".join(lines[first : first + 5]) + "\n")
    archive.ingest(tmp_path / "one.ndk", workers=1)
    [event] = archive.sql("SELECT * FROM events JOIN ruptures USING (event_id)").itertuples()
    tables = {"dt_s": 0.1, "source": {"event": event.event_id, "subfault_km": 30}}
    [member] = faults.simulate_fault_set(tables, STATIONS[:1], archive=archive).members
    assert (member.scenario.source.mw, member.scenario.source.depth_km) == (
        event.mw,
        event.depth_km,
    )
    area_km2 = Shapes.of(member.patches).area_km2
    assert area_km2.sum() == pytest.approx(event.length_km * event.width_km, rel=0.02)
    assert np.degrees(subfaults_of(member.scenario, 0, member.model).rake) == pytest.approx(109)


def test_a_slip_model_lends_its_magnitude_and_hypocentre(shared_data):
    tables = {"source": {"file": str(shared_data / "tables/ruptures/s2015ILLAPE01HAYE.fsp")}}
    source = faults.only_member(tables, None, None).scenario.source
    assert (source.mw, source.latitude, source.depth_km) == (8.23, -31.5952, 29)
    with pytest.raises(SismotecaError, match="cannot be changed"):
        faults.only_member(tables, {"source.file": "another.fsp"}, None)


@pytest.mark.slow
def test_traces_take_our_record_where_an_imported_row_is_served(filled, scenario, tmp_path):
    own = filled.validate_fault(scenario, "synthetic-2", periods=[1], realisations=1)
    rows = filled.sql("SELECT * FROM flatfile WHERE record_id = %s", [own.observed.record_ids[0]])
    columns = "origin_time event_latitude event_longitude depth_km mw network station"
    columns += " station_latitude station_longitude rhypo_km pga_g"
    rows[columns.split()].to_csv(tmp_path / "theirs.csv", index=False)
    filled.ingest(tmp_path / "theirs.csv", dataset="theirs", component="rotd50", workers=1)
    assert "theirs" in set(filled.flatfile().dataset)
    found = filled.validate_fault(scenario, "synthetic-2", periods=[1], realisations=1)
    assert found.observed.record_ids == own.observed.record_ids
    assert len(filled.plot_fault_traces(found).axes) == 9
    some = filled.validate_fault(scenario, "synthetic-2", where="station = 'SYN3'", realisations=1)
    assert set(some.residuals.station) == {"SYN3"}


@pytest.mark.slow
def test_the_illapel_example_fits_stations_that_it_was_not_fitted_to(archive, shared_data):
    held_out = "C09O C14O C20O C26O C32O CO03 GO04 M03L M13L MT09 R12M R16M R20M R23M V01A V15A"
    held_out += " V24A VA01 VA06"
    files = [shared_data / f"corpus/illapel/records/{code}.tar.xz" for code in held_out.split()]
    tables = [shared_data / "records/events.csv", shared_data / "tables/sites/chile_stations.csv"]
    archive.ingest([*tables, *files], workers=1)
    found = archive.validate_fault(
        EXAMPLES / "illapel2015.toml",
        archive.sql("SELECT event_id FROM flatfile").event_id[0],
        periods=[0.1, 0.2, 0.5, 1, 2],
        realisations=2,
        workers=1,
    )
    assert found.summary.query("component == 'gm'")["mean"].abs().max() < 0.35
