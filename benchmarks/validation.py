"""Every real record of the shared data against outside answers, as one table for the manual.

    python benchmarks/validation.py [--keep FOLDER] [CHECK ...]

A check is a function of the `Real` archives that yields rows; list it in CHECKS.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import audit_checks
import numpy as np
import obspy
import pandas as pd
import planted_faults
import real_archives
from measuring import TINY
from real_archives import CORPUS

import sismoteca
from sismoteca.ingest.waveforms import load_record

# NGA-Sub's rows for these are twice the truth at every period, as GNSS and their neighbours show.
DOUBLED_IN_NGA_SUB = ["CO03", "MT05", "MT09", "VA01", "VA03"]
GNSS_BESIDE = {"CO03": "PEDR", "CO06": "PFRJ", "GO04": "TOLO"}
# By station and sensor: what the corpus's README and the plots show them to be.
KNOWN_BAD = {
    ("HSSD", "HH"): "clipped",
    ("MLOD", "HH"): "clipped",
    ("TOUO", "HH"): "counts wrap",
    ("BRIB", "HH"): "saturated",
    ("BRIB", "BH"): "saturated",
    ("TRAY", "HN"): "only noise",
    ("MPM", "HN"): "stops in the shaking",
}
# By the name of one of their files.
KNOWN_GOOD = ("%1002271%", "LA116TH%", "BK.CMB.%", "BK.BRIB.01.HN%", "SL.KOGS.%", "RSN%")


class Row(NamedTuple):
    what: str
    against: str
    found: str
    aim: str = ""


class Real:
    """The archives, each built when a check first asks for it."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder, self.stack = folder, stack

    @cached_property
    def illapel(self) -> sismoteca.Archive:
        return self.stack.enter_context(real_archives.illapel(self.folder))

    @cached_property
    def others(self) -> sismoteca.Archive:
        return self.stack.enter_context(real_archives.others(self.folder))


def share(hits) -> str:
    return f"{np.sum(hits)} of {len(hits)} ({np.mean(hits):.0%})"


def analysts() -> pd.DataFrame:
    return pd.read_csv(CORPUS / "illapel/analysts.csv", index_col="station")


def picks(real: Real) -> Iterator[Row]:
    ours = real.illapel.sql("SELECT station, p_pick_s FROM records").set_index("station").p_pick_s
    manual = analysts().query("p_method == 'manual'").p_pick_s
    near = (ours - manual)[manual.index.intersection(ours.index)].abs() <= 1.5
    yield Row("P within 1.5 s, Illapel", "SIBER-RISK's manual picks", share(near), "90%")


def spectra(real: Real) -> Iterator[Row]:
    theirs = analysts().drop(DOUBLED_IN_NGA_SUB)
    for period_s in (0.1, 1, 3):
        sql = f"SELECT station, psa(record_id, {period_s}) AS psa_g FROM flatfile"
        ours = real.illapel.sql(sql).set_index("station").psa_g
        off = (ours / theirs[f"psa_{period_s}_g"].dropna() - 1)[theirs.dropna(subset="pga_g").index]
        found = f"{share(off.abs() <= 0.02)}; at most {off.abs().max():.1%}"
        yield Row(f"RotD50 PSA at {period_s} s within 2%, Illapel", "NGA-Sub", found)


def displacements(real: Real) -> Iterator[Row]:
    """The horizontal vector's size, which a turned sensor does not change."""
    sql = """SELECT w.* FROM waveforms w JOIN records USING (record_id)
        WHERE station = %s AND component <> 'vertical'"""
    for station, antenna in (("CO03", "pedr"), ("CO06", "pfrj")):
        theirs = obspy.read(str(CORPUS / f"illapel/gnss/{antenna}.LX[EN].SAC"))
        ours = obspy.Stream()
        for row in real.illapel.sql(sql, [station]).itertuples():
            header = {"delta": row.dt_s, "starttime": obspy.UTCDateTime(row.start_time)}
            ours += (
                obspy.Trace(np.array(row.acceleration_m_s2, float), header).integrate().integrate()
            )
        both = (ours + theirs).filter("bandpass", freqmin=0.07, freqmax=0.25, zerophase=True)
        origin = obspy.UTCDateTime("2015-09-16T22:54:32")
        squares = [np.mean(each.data**2) for each in both.slice(origin + 15, origin + 135)]
        found = f"{np.sqrt(sum(squares[:2]) / sum(squares[2:])):.2f} times"
        yield Row(
            f"Displacement at {station}, 0.07 to 0.25 Hz", f"GNSS at {antenna.upper()}", found
        )


def verdicts(real: Real) -> Iterator[Row]:
    records = real.others.sql("SELECT * FROM records").set_index(["station", "sensor"]).sort_index()
    bad = records.loc[list(KNOWN_BAD)]
    served = (bad.status == "accepted") & (bad.quality != "doubtful")
    yield Row("Bad records served as good or fair", "Known faults", share(served), "none")
    good = real.others.sql(
        """SELECT status FROM records WHERE record_id IN
            (SELECT record_id FROM channels WHERE file_name LIKE ANY (%s))""",
        [list(KNOWN_GOOD)],
    )
    rejected = good.status == "rejected"
    yield Row("Good records rejected", "Records in wide use", share(rejected), "none")


def qualities(real: Real) -> Iterator[Row]:
    """The records' own, which the audit has not touched."""
    sql = """SELECT CASE status WHEN 'accepted' THEN quality ELSE status END AS grade
        FROM store.record WHERE NOT retired"""
    for name, archive in (("Illapel", real.illapel), ("the other records", real.others)):
        counts = archive.sql(sql).grade.value_counts()
        grades = ("good", "fair", "doubtful", "rejected", "waiting")
        found = ", ".join(f"{counts.get(grade, 0)} {grade}" for grade in grades)
        aim = "85% good or fair" if archive is real.illapel else ""
        yield Row(f"Quality of {name}, before the audit", "", found, aim)


def audit(real: Real) -> Iterator[Row]:
    """In an archive of its own, which it fills with corrections."""
    with tempfile.TemporaryDirectory() as name, real_archives.illapel(Path(name)) as archive:
        faults = audit_checks.planted(archive)
        archive.ingest(CORPUS.parent / "tables/flatfiles/ngasub_interface.csv", dataset="ngasub")
        found, known = audit_checks.found(archive), audit_checks.KNOWN
    hits = [bool(each & found.keys()) for each in known]
    turns = ", ".join(f"{k[1]} {v:+.0f}°" for k, v in found.items() if k[0] == "orientation")
    yield Row(
        "Known faults of Illapel that the audit finds",
        "GNSS and neighbours",
        f"{share(hits)}; {turns}",
        "all",
    )
    false = {station for _, station in found.keys() - set().union(*known)}
    yield Row("Stations with any other finding", "", f"{len(false)} of 36", "5%")
    for kind, fault in (
        ("gain", "gain × 2"),
        ("orientation", "turn of 45° to 180°"),
        ("clock", "clock out by 10 s"),
    ):
        yield Row(
            f"Planted {fault}, found", "Planted truth", share(faults.hit[faults.kind == kind])
        )
    yield Row("All three, found", "Planted truth", share(faults.hit), "90%")
    yield Row(
        "Planted faults that put a finding on another station", "", share(faults["false"] > 0)
    )


def providers(real: Real) -> Iterator[Row]:
    sql = """SELECT component, pga_g * 9.80665 AS pga, pgv_cm_s / 100 AS pgv, pgd_cm / 100 AS pgd
        FROM measures WHERE record_id = %s"""
    ids = real.others.sql("SELECT * FROM records WHERE provider_processed AND status = 'accepted'")
    errors = []
    for record_id in ids.record_id:
        ours = real.others.sql(sql, [record_id]).set_index("component")
        with real.others._database.reader() as connection:
            components = load_record(connection, record_id).raw.components
        for role, raw in components.items():
            stated = raw.provider_pga_m_s2, raw.provider_pgv_m_s, raw.provider_pgd_m
            errors += [abs(a / b - 1) for a, b in zip(ours.loc[role], stated, strict=True) if b]
    found = f"{share(np.array(errors) <= 0.05)}; at most {max(errors):.1%}"
    yield Row("PGA, PGV and PGD of processed records within 5%", "Their headers", found, "all")


def faults(real: Real) -> Iterator[Row]:
    trials = planted_faults.trials([real.illapel, real.others], seed=2015)
    planted, sound = trials[trials.faulty], trials[~trials.faulty]
    yield Row("Planted faults caught", "Planted truth", share(planted.caught), "95%")
    for kind, own in planted.groupby("kind", sort=False):
        yield Row(f"of them, {kind.replace('_', ' ')}", "", share(own.caught))
    yield Row("The same records, left sound, held back", "", share(sound.caught), "none")


def permanent(real: Real) -> Iterator[Row]:
    """Of the horizontal offset's length, which does not depend on how the sensor is turned."""
    gnss = np.genfromtxt(CORPUS / "illapel/gnss/gnss_data", None, skip_header=2, encoding="ascii")
    theirs_cm = {row[0]: 100 * np.hypot(row[3], row[4]) for row in gnss}
    sql = """SELECT station, displacement_cm, error_cm, p.reason FROM permanent_displacements p
        JOIN records USING (record_id) WHERE component <> 'vertical' AND station = %s"""
    for station, beside in GNSS_BESIDE.items():
        for copy, archive in (("CSN", real.illapel), ("FDSN", real.others)):
            rows = archive.sql(sql, [station])
            if rows.empty:
                continue
            if rows.reason.notna().any():
                found = f"NULL: {rows.reason.dropna().iloc[0]}"
            else:
                ours_cm = np.hypot(*rows.displacement_cm)
                error_cm = np.hypot(*(rows.displacement_cm * rows.error_cm)) / ours_cm
                off = ours_cm / theirs_cm[beside] - 1
                found = f"{ours_cm:.0f} ± {error_cm:.0f} cm ({off:+.0%})"
            against = f"GNSS at {beside}, {theirs_cm[beside]:.0f} cm"
            yield Row(
                f"Permanent displacement at {station}, the {copy}'s copy", against, found, "25%"
            )


CHECKS = [picks, spectra, displacements, permanent, verdicts, providers, qualities, faults, audit]


def main() -> None:
    checks = {check.__name__: check for check in CHECKS}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="CHECK", help=", ".join(checks))
    parser.add_argument(
        "--keep", type=Path, help="a folder in which to keep and reuse the archives"
    )
    given = parser.parse_args()
    if unknown := set(given.names) - checks.keys():
        parser.error(f"no check is called {', '.join(unknown)}. There are: {', '.join(checks)}")
    with ExitStack() as stack:
        real = Real(given.keep or Path(stack.enter_context(tempfile.TemporaryDirectory())), stack)
        print("| What | Against | Found | Aim |\n|---|---|---|---|")
        for name in given.names or (["picks"] if TINY else checks):
            for row in checks[name](real):
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
