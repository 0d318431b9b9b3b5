"""One realisation of an Mw 7.8 with 200 subfaults at 23 stations, and how its cost grows.

python benchmarks/fault.py
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from measuring import ROOT, TINY, sismoteca

from sismoteca.analysis.fault.stations import read_station_files
from sismoteca.api.simulate import simulate_fault

STATIONS = ROOT / "examples" / "santiago_stations.csv"
SUBFAULT_KM = 30 if TINY else 6
REALISATIONS = 2 if TINY else 3
SCENARIO = f"""[source]
mw = 7.8
latitude = -33.2
longitude = -70.61
depth_km = 99
strike_deg = 56
dip_deg = 55
rake_deg = -59
length_km = 120
width_km = 60
subfault_km = {SUBFAULT_KM}
slip = {{ kind = "gaussian" }}
"""


def whole_command(scenario: Path) -> None:
    command = "simulate", "fault", scenario, "--stations", STATIONS, "--seed", 1
    cost = sismoteca(*command, "-o", scenario.with_name("one"))
    print(f"The command, {120 * 60 // SUBFAULT_KM**2} subfaults at 23 stations: {cost}")
    files = []
    for workers in (1, 2):
        folder = scenario.with_name(f"on{workers}")
        cost = sismoteca(
            *command, "--realisations", REALISATIONS, "--workers", workers, "-o", folder
        )
        print(f"{REALISATIONS} realisations, {workers} worker(s): {cost}")
        files.append({p.relative_to(folder): p.read_bytes() for p in folder.glob("*/*")})
    if files[0] != files[1] or len(files[0]) != REALISATIONS * 69:
        raise SystemExit("the files depend on the number of workers")
    print("Their files are the same.")


def growth(scenario: Path) -> None:
    listed, _ = read_station_files([STATIONS])
    print("subfaults, stations, CPU s, ms a pair")
    sizes = [(SUBFAULT_KM, 1)] if TINY else [(12, 1), (6, 1), (3, 1), (6, 2), (6, 4)]
    for subfault_km, copies in sizes:
        stations = [replace(s, code=f"{s.code}{k}") for k in range(copies) for s in listed]
        began = time.process_time()
        simulate_fault(scenario, stations, changes={"source.subfault_km": subfault_km}, workers=1)
        cpu_s, count = time.process_time() - began, 120 * 60 // subfault_km**2
        print(f"{count}, {len(stations)}, {cpu_s:.2f}, {1000 * cpu_s / count / len(stations):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "scenario.toml"
        path.write_text(SCENARIO)
        whole_command(path)
        growth(path)
