"""An archive of every released format opens, upgrades and gives the flatfile that it gave."""

import hashlib
import io
from pathlib import Path

import pandas as pd
import pytest

import sismoteca
from sismoteca.archive.versions import known_revisions

HERE = Path(__file__).parent


@pytest.mark.parametrize("revision", known_revisions())
def test_a_dump_gives_the_same_flatfile(revision, run, tmp_path):
    sismoteca.restore(HERE / f"{revision}.backup", folder := tmp_path / "archive")
    sismoteca.upgrade(folder, backup=tmp_path / "before.backup")
    then = pd.read_csv(HERE / f"{revision}.csv")
    with sismoteca.open(folder) as archive:
        now = pd.read_csv(io.StringIO(archive.flatfile().to_csv(index=False)))
        pd.testing.assert_frame_equal(now[then.columns], then, check_exact=True)
        released = run("flatfile", "--release", "first", archive=archive).stdout.encode()
        checksum = archive.sql("SELECT csv_sha256 FROM releases").iloc[0, 0]
        assert hashlib.sha256(released).hexdigest() == checksum

        # Its raw files and corrections must still give the same records.
        archive.process(everything=True, workers=1)
        assert archive.verify().empty
        assert archive.flatfile().record_id.tolist() == then.record_id.tolist()
        assert archive.flatfile("station = 'SYN1'").vs30_m_s.tolist() == [880]
