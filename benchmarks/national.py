"""Chile's archive from nothing: a backfill by `refresh` from a loopback CSN site, and then its use.

python benchmarks/national.py [--share 1] [--keep FOLDER]
"""

import argparse
import tarfile
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from measuring import DATA, TINY, server_cpu_s, sismoteca
from national_site import ILLAPEL, STATIONS, NationalSite, listed
from service import best_time_s
from web import served

from sismoteca import Archive, init

QUERY = """SELECT record_id, mw, rhypo_km, vs30_m_s, psa(record_id, 1.0) FROM flatfile
    WHERE mw >= 5 AND rhypo_km < 200"""
GRADES = """SELECT CASE status WHEN 'accepted' THEN quality ELSE status END AS grade, count(*)
    FROM records GROUP BY 1 ORDER BY 2 DESC"""


def illapel(scratch: Path) -> None:
    """From text files, on two cores, in the second of two runs."""
    for path in sorted((ILLAPEL / "records").iterdir())[: 1 if TINY else None]:
        with tarfile.open(path) as container:
            container.extractall(scratch / "text", filter="data")
    for folder in (scratch / "warm", scratch / "illapel"):
        with init(folder) as archive:
            archive.ingest(DATA / "records/events.csv")
            before_s = server_cpu_s(folder)
            cost = sismoteca("--archive", folder, "ingest", scratch / "text", "--workers", 2)
            n = len(archive.flatfile())
            cpu_s = cost.cpu_s + server_cpu_s(folder) - before_s
    print(f"CSN text to flatfile, Illapel: {cost.wall_s / n:.2f} s a record, CPU {cpu_s / n:.2f} s")


def refreshed(archive: Archive, site: NationalSite) -> str:
    site.busy_s = 0.0
    cost = sismoteca("--archive", archive.location, "refresh")
    return f"{cost}, of which the site took {site.busy_s:.1f} s"


def backfill(archive: Archive, site: NationalSite, share: float) -> None:
    quakes = listed(share)
    for quake, sites in quakes:
        site.add(quake, sites)
    archive.ingest([STATIONS, DATA / "tables/grids/slab2_chile_depth.nc"])
    archive.add_source("csn", site.url, start="1985-01-01", min_magnitude=0)
    n_records = sum(len(sites) for _, sites in quakes)
    print(f"{len(quakes):,} earthquakes, {n_records:,} records: {refreshed(archive, site)}")
    print(f"  {site.n_samples / 3 / n_records:,.0f} samples a channel")
    print("  " + ", ".join(f"{n:,} {grade}" for grade, n in archive.sql(GRADES).to_numpy()))
    size = archive.sql("SELECT pg_database_size(current_database())").iloc[0, 0]
    print(f"  on disk: {size / 1e9:.2f} GB")
    print(f"Refresh with nothing new: {refreshed(archive, site)}")


def one_more(archive: Archive, site: NationalSite) -> None:
    quake, sites = next(each for each in listed(1) if len(each[1]) >= 50 and each[0].mw < 7)
    now = datetime.fromtimestamp(round(time.time()) - 7200, UTC)
    site.add(quake._replace(alias=f"new {now}", time=now), sites[: 2 if TINY else 50])
    print(f"One more earthquake, with {2 if TINY else 50} records: {refreshed(archive, site)}")


def in_use(archive: Archive, scratch: Path) -> None:
    print("A query for one period: {:.3f} s for {:,} rows".format(*best_time_s(archive.url, QUERY)))
    with served(archive.location) as (client, _):
        for page in ("/records", "/records?mw_min=5&sort=-pga_g", "/events"):
            times_s = [
                client.get(page).raise_for_status().elapsed.total_seconds() for _ in range(3)
            ]
            print(f"The web's {page}: {min(times_s):.3f} s")
    where = "--archive", archive.location
    print(f"release create: {sismoteca(*where, 'release', 'create', f'r{time.time():.0f}')}")
    print(f"verify: {sismoteca(*where, 'verify')}")
    cost = sismoteca(*where, "backup", backup := scratch / "backup.zip")
    print(f"backup: {cost}, {backup.stat().st_size / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=float, default=0.0004 if TINY else 0.1, help="of the list")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the archive")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, NationalSite() as site:
        scratch = Path(name)
        illapel(scratch)
        with init(given.keep or scratch / "archive") as archive:
            backfill(archive, site, given.share)
            one_more(archive, site)
            in_use(archive, scratch)


if __name__ == "__main__":
    main()
