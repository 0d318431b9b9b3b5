"""Continuous files, and records that fail or kill their worker."""

import os
import signal
from datetime import timedelta

import numpy as np
import pytest

from sismoteca import SismotecaError
from sismoteca.archive.settings import put_setting
from sismoteca.ingest.derive.records import computing, linking, planning, stage
from sismoteca.parallel import Workers
from tests.io import samples
from tests.planted import QUAKE, assert_same, catalogue, motion, only_record, peak, put, stations

pytestmark = pytest.mark.slow

DT_S, GAIN = 0.01, 4e5
START = QUAKE.time - timedelta(minutes=20)
LATER = QUAKE._replace(alias="later", time=QUAKE.time + timedelta(minutes=39.6), mw=5.5)


def two_hours():
    """Two files of an hour for each channel; the later earthquake straddles them."""
    noise = np.random.default_rng(1)
    channels = {name: noise.normal(0, 2e-5, 720_000) for name in ("HNN", "HNE", "HNZ")}
    peaks = []
    for quake in (QUAKE, LATER):
        start, shaking = motion(quake)
        first = round((start - START).total_seconds() / DT_S)
        for name, x in shaking.items():
            channels[name][first : first + len(x)] += x - x[:500].mean()
        peaks.append(peak(shaking["HNE"]))
    files = {
        f"{name}.{hour}": samples.miniseed(
            x[hour * 360_000 :][:360_000] * GAIN, start=START + timedelta(hours=hour), channel=name
        )
        for name, x in channels.items()
        for hour in (0, 1)
    }
    return files | {"response.xml": samples.stationxml(), "sites.csv": stations()}, peaks


def test_continuous_data_is_cut_around_each_earthquake_in_any_order(new_archive):
    (files, peaks), events = two_hours(), {"events.csv": catalogue(QUAKE, LATER)}
    archive, at_once = new_archive(), new_archive()
    put(archive, files)
    assert "it is continuous" in only_record(archive)["reason"]
    put(archive, events)
    sql = """SELECT * FROM records JOIN measures USING (record_id) WHERE component = 'h1'
        ORDER BY start_time"""
    cut = archive.sql(sql)
    assert len(archive.sql("SELECT * FROM records")) == 2
    assert list(cut.pga_g * 9.80665) == pytest.approx(peaks, rel=0.03)
    assert ((cut.end_time - cut.start_time) < timedelta(minutes=8)).all()
    put(at_once, files | events)
    assert_same(archive, at_once)

    assert archive.correct("event", "quake", {"depth_km": 33}, why="x").records_processed == 0
    archive.correct("record", cut.record_id[0], {"p_pick_s": cut.p_pick_s[0]}, why="seen")
    archive.correct("event", "quake", {"origin_time": QUAKE.time - timedelta(seconds=2)}, why="x")
    for undo in (False, True):
        archive.withdraw([name for name in files if name[0] == "H"], why="x", undo=undo)
    assert archive.sql(sql)[["record_id", "start_time"]].equals(cut[["record_id", "start_time"]])
    assert archive.verify().empty


def die(job):
    if job == "fatal":
        os.kill(os.getpid(), signal.SIGKILL)
    return job.upper()


def test_a_job_that_kills_its_worker_costs_no_other():
    with Workers(2) as pool:
        outcomes = dict(pool.run(die, ["a", "fatal", "b", "c", "d", "e"], 1, lambda job: "aside"))
        assert outcomes == {"fatal": "aside"} | {job: job.upper() for job in "abcde"}
        with pytest.raises(SismotecaError, match="a worker process died"):
            list(pool.run(die, ["fatal"], 1))


def kill_worker(work):
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_record_that_fails_or_kills_is_set_aside_and_can_be_tried_again(filled, monkeypatch):
    def reasons():
        return list(filled.sql("SELECT reason FROM records WHERE status <> 'accepted'").reason)

    def exhaust(*_):
        raise MemoryError

    first, second = filled.flatfile().record_id[:2]
    with monkeypatch.context() as patch:
        patch.setattr(computing, "_compute", exhaust)
        filled.correct("record", first, {"highpass_hz": 0.3}, why="x")
        assert "not enough memory" in reasons()[0]
        with filled._database.begin() as connection:  # as a command that was killed leaves it
            put_setting(connection, "deriving", {"unfinished": True})
        patch.setattr(stage, "_compute", kill_worker)
        filled.correct("record", second, {"highpass_hz": 0.3}, why="x")
        assert any("killed the worker" in reason for reason in reasons())
        filled.create_release("goes on")
    assert filled.process(everything=True, workers=1).records_processed == 2
    assert reasons() == []


@pytest.mark.parametrize(("module", "step"), [(planning, "_assign_roles"), (linking, "_place")])
def test_a_fault_in_planning_or_linking_stops_only_its_record(filled, monkeypatch, module, step):
    with monkeypatch.context() as patch:
        patch.setattr(module, step, lambda *_: 1 / 0)
        filled.correct("record", filled.flatfile().record_id[0], {"free_field": True}, why="x")
    [reason] = filled.sql("SELECT reason FROM records WHERE status = 'rejected'").reason
    assert "ZeroDivisionError" in reason
    filled.process(everything=True, workers=1)
    assert len(filled.flatfile()) == 6
