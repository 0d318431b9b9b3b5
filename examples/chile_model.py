"""A Chilean model from few earthquakes: BC Hydro's as the prior, smoothed, ranked and exported.

    python examples/chile_model.py [DATA_FOLDER] [--out FOLDER]

The records are the Chilean ones of Drápela's extension of NGA-Sub's interface flatfile, and those
of the CSN for Iquique 2014, its largest aftershock and the intraslab earthquake of 2020-06-03.
"""

import argparse
import logging
import sys
import tempfile
from pathlib import Path

import sismoteca

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
TABLES = (
    "records/events.csv",
    "records/stations.csv",
    "tables/sites/chile_stations.csv",
    "tables/grids/slab2_chile_depth.nc",
    "tables/catalogs/gcmt_chile_2005_2016.ndk",
    "tables/flatfiles/ngasub_interface.csv",
)
# Within the 300 km to which the published models hold.
WHERE = """event_longitude BETWEEN -76 AND -66 AND event_latitude < -17 AND pga_g IS NOT NULL
    AND CASE tectonic_class WHEN 'intraslab' THEN rhypo_km ELSE rrup_km END <= 300"""
PERIODS_S = (0, 0.02, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3)
PRIOR = "bchydro2016"


def ingest(archive: sismoteca.Archive, data: Path) -> None:
    iquique = sorted(data.glob("records/csn_txt/2014040*"))
    archive.ingest([*(data / each for each in TABLES), *iquique])
    archive.ingest(data / "records/sac/20200603", units="m/s2")


def run(archive: sismoteca.Archive, out: Path) -> None:
    fit = archive.fit(
        form="bastias2016",
        where=WHERE,
        periods=PERIODS_S,
        prior_model=PRIOR,
        smooth=True,
        name="chile",
        replace=True,
    )
    fit.table().to_csv(out / "chile.csv", index=False)
    archive.plot_fit(fit).savefig(out / "coefficients.png")
    archive.plot_database(WHERE).savefig(out / "database.png")
    # There are fewer events than folds, so each is predicted by a fit to all the others.
    ranking = archive.report(["chile", PRIOR], out / "report.html", WHERE, published=True)
    ranking.to_csv(out / "ranking.csv", index=False)
    shown = ["model", "llh", "edr", "z_mean", "z_sd", "n_records", "n_events", "held_out"]
    print(ranking[ranking.scope == "overall"][shown].round(3).to_string(index=False))
    print(f"\nThe examination found: {'; '.join(fit.faults) or 'nothing'}")
    archive.export_model("chile", out / "chile.py", "openquake", strict=True)
    print(f"The report and OpenQuake's classes are in {out}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path, default=DATA, help="the reference data")
    parser.add_argument("--out", type=Path, help="by default, a new temporary folder")
    given = parser.parse_args()
    if absent := [each for each in TABLES if not (given.data / each).is_file()]:
        parser.error(f"there is no {given.data / absent[0]}")
    out = given.out or Path(tempfile.mkdtemp(prefix="chile_model_"))
    out.mkdir(parents=True, exist_ok=True)
    logging.basicConfig(format="%(message)s")
    try:
        with sismoteca.init(out / "archive") as archive:
            ingest(archive, given.data)
            run(archive, out)
    except sismoteca.SismotecaError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
