"""Makes the dump of today's format: `python -m tests.formats.make_dump`. Old ones stay."""

import tempfile
from pathlib import Path

import sismoteca
from sismoteca.archive.versions import known_revisions
from sismoteca.io.examples import EARTHQUAKES, write_examples

IMPORTED = """\
event_id,origin_time,event_latitude,event_longitude,depth_km,mw,station,station_latitude,\
station_longitude,rrup_km,component,synthetic,pga_g,psa_1_g
made-up,2001-02-03T04:05:06Z,-23.3,-70.7,28,6.2,SYN8,-23.1,-70.4,41,rotd50,true,0.1,0.05
made-up,2001-02-03T04:05:06Z,-23.3,-70.7,28,6.2,SYN9,-23.5,-70.3,52,rotd50,true,0.08,0.04
"""


def main():
    stem = Path(__file__).with_name(known_revisions()[-1])
    with tempfile.TemporaryDirectory() as scratch, sismoteca.init(Path(scratch, "a")) as archive:
        write_examples(files := Path(scratch, "files"), EARTHQUAKES[1:])
        for file in [*files.glob("*SYN2*"), *files.glob("*SYN3-HN[NZ]*")]:
            file.unlink()  # one record is left whole, and one waits
        (files / "made_up.csv").write_text(IMPORTED)
        assert archive.ingest(files).refusals == []
        archive.create_release("first")
        archive.correct("station", "SYN1", {"vs30_m_s": 880}, why="an example", author="example")
        archive.flatfile().to_csv(stem.with_suffix(".csv"), index=False)
        archive.backup(stem.with_suffix(".backup"))


if __name__ == "__main__":
    main()
