"""One recording is one row of the flatfile, whatever its copies, codes and datasets."""

import os

import numpy as np
import pytest

from sismoteca.errors import SismotecaError
from tests.io import samples
from tests.planted import (
    SITE,
    assert_same,
    catalogue,
    csn_files,
    motion,
    only_record,
    peak,
    put,
    seed_files,
)

START, CHANNELS = motion()
# As another provider's deconvolution leaves them: the same peaks, and other samples.
SHIFTED = {name: np.roll(x, 3) for name, x in CHANNELS.items()}


def test_two_providers_copies_are_kept_whole_and_one_is_served(new_archive):
    fdsn = [samples.stationxml(), *seed_files(START, CHANNELS)]
    archives = new_archive(), new_archive()
    for archive, step in zip(archives, (1, -1), strict=True):
        put(archive, {"events": catalogue()})
        for name, files in [("fdsn", fdsn), ("csn", csn_files(START, SHIFTED))][::step]:
            put(archive, {f"{name}{n}": file for n, file in enumerate(files)})
    records = archive.sql("SELECT * FROM records JOIN traces USING (record_id)")
    assert set(records.status) == {"accepted"}
    assert set(records[records.in_flatfile].unit) == {"counts"}
    [served] = archive.flatfile().record_id
    assert set(records[~records.in_flatfile].twin_id) == {served}
    assert_same(*archives)


@pytest.mark.parametrize("step", [1, -1])
def test_a_corrected_file_replaces_the_earlier_whichever_comes_first(archive, tmp_path, step):
    put(archive, [catalogue(), *csn_files(START, {"HNN": CHANNELS["HNN"]})])
    for day, factor in [(1, 4), (2, 1)][::step]:
        path = tmp_path / "east.txt"
        [file] = csn_files(START, {"HNE": factor * CHANNELS["HNE"]})
        path.write_bytes(file if isinstance(file, bytes) else file.encode())
        os.utime(path, (1.6e9 + 86400 * day,) * 2)
        archive.ingest(path, workers=1)
    record = only_record(archive)
    assert (record["status"], "revised" in record["flags"]) == ("accepted", True)
    assert record["quality"] != "doubtful"
    [found] = archive.sql("SELECT * FROM channels WHERE channel = 'HNE'").raw_peak_m_s2
    assert found == pytest.approx(peak(CHANNELS["HNE"]), rel=1e-4)
    assert archive.sql("SELECT * FROM traces").set_aside.dropna().tolist() == ["revised"]


def others_table(archive, *rows):
    """Our only record as another's flatfile would list it: by code, factor and change of shape."""
    ours = archive.flatfile().iloc[0]
    psa = ours.filter(regex=r"^psa_").dropna().astype(float)
    head = "event_id,time,event_latitude,event_longitude,depth_km,mw,station"
    lines = [f"{head},station_latitude,station_longitude,pga_g,{','.join(psa.index)}"]
    event = f"x1,{ours.origin_time.isoformat()},{ours.event_latitude},{ours.event_longitude},30,6"
    for code, factor, ripple in rows:
        values = factor * psa * (1 + ripple * np.sin(np.arange(len(psa))))
        site = f"{code},{SITE.latitude + 0.001},{SITE.longitude}"
        lines.append(f"{event},{site},{factor * ours.pga_g},{','.join(map(str, values))}")
    return "\n".join([*lines, ""])


def with_others(archive, *rows):
    put(archive, [catalogue(), *csn_files(START, CHANNELS)])
    put(archive, [others_table(archive, *rows)], dataset="theirs", component="rotd50")
    return archive.flatfile(all_rows=True).set_index("station")


def test_a_twin_under_another_code_is_linked_and_served_only_in_want_of_ours(archive):
    rows = with_others(archive, ("OTHER", 1, 0.005))
    assert archive.flatfile().station.tolist() == ["TST1"]
    assert set(rows.site_id) == {rows.station_id["TST1"]}
    assert len(archive.sql("SELECT * FROM flatfile_by_dataset")) == 2
    archive.correct("record", rows.record_id["TST1"], {"status": "rejected"}, why="a test")
    [row] = archive.flatfile().itertuples()
    assert (row.station, row.site_id) == ("OTHER", row.station_id)


def test_a_second_sensor_on_the_site_is_no_twin(archive):
    with_others(archive, ("OTHER", 1, 0.08))
    rows = archive.flatfile()
    assert (len(rows), rows.site_id.nunique()) == (2, 2)


def test_of_two_like_sensors_in_a_dataset_only_the_closer_is_the_twin(archive):
    with_others(archive, ("LIKE", 1, 0.02), ("SAME", 1, 0.002))
    assert set(archive.flatfile().station) == {"TST1", "LIKE"}


def test_choosing_a_dataset_says_what_is_hidden_and_how_to_have_it(archive, run):
    with_others(archive, ("TST1", 1, 0.002), ("OWN", 1, 0.3))
    by_sql = run("flatfile", "--where", "dataset = 'theirs'", archive=archive)
    assert len(by_sql.stdout.splitlines()) == 2
    assert "1 more rows of theirs" in by_sql.stderr
    assert "--dataset theirs" in by_sql.stderr
    assert set(archive.flatfile(dataset="theirs").station) == {"TST1", "OWN"}
    with pytest.raises(SismotecaError, match="There are: sismoteca, theirs"):
        archive.flatfile(dataset="other")
