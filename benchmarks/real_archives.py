"""Two archives that hold every real record of the shared data, as a curator would load them."""

from pathlib import Path

from measuring import DATA, TINY

import sismoteca

RECORDS, CORPUS = DATA / "records", DATA / "corpus"
MAULE = "official20100227063411530_30"
# Files whose clock cannot name their earthquake, by its id in `events.csv`.
NAMED_EVENTS = {
    "records/renadic/*1002271*": MAULE,
    "corpus/maule/*": MAULE,
    "records/renadic/*0911131*": "usp000h401",
    "records/peer_at2/RSN71_*": "nga_eq30",
    "records/peer_at2/RSN160_*": "nga_eq50",
    "records/peer_at2/RSN763_*": "nc216859",
    "records/peer_at2/RSN864_*": "nga_eq125",
    "records/smc/891018*": "nc216859",
    "records/esm/1997*": "itaca_19971014",
    "corpus/verdicts/film/*.RAW": "ci3144585",
    "corpus/formats/usc/017*": "ci3144585",
}
OTHER_FORMATS = ("afad", "asdf", "at2", "bhrc", "cwa", "stationxml", "usc")
NOT_RECORDS = {"MANIFEST.csv", "README.md", "expected.csv", "peer_nga_west2.json.gz"}


def illapel(folder: Path) -> sismoteca.Archive:
    """The CSN's 36 records of 2015-09-16."""
    archive = sismoteca.init(folder / "illapel")
    stations = sorted((CORPUS / "illapel/records").glob("CO*" if TINY else "*"))
    archive.ingest([RECORDS / "events.csv", *stations], workers=1)
    return archive


def others(folder: Path) -> sismoteca.Archive:
    """All the rest. Some wait for an earthquake or a place that nobody knows."""
    archive = sismoteca.init(folder / "others")
    roots = [RECORDS, CORPUS / "verdicts", *(CORPUS / "formats" / each for each in OTHER_FORMATS)]
    rest = {path for root in roots for path in root.rglob("*") if path.is_file()}
    tables = {path for path in rest if path.stem in ("event", "events", "stations")}
    archive.ingest([*sorted(tables), DATA / "tables/sites/chile_stations.csv"], workers=1)
    rest -= tables
    flagged = {pattern: {"event": event} for pattern, event in NAMED_EVENTS.items()}
    for pattern, flags in (flagged | {"records/sac/20200603/*": {"units": "m/s2"}}).items():
        files = sorted(DATA.glob(pattern))
        archive.ingest(files, workers=1, **flags)
        rest -= set(files)
    archive.ingest(sorted(path for path in rest if path.name not in NOT_RECORDS), workers=1)
    return archive
