"""Processing on Dask, with real worker processes on the loopback interface."""

import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

from sismoteca import SismotecaError
from sismoteca import parallel as cluster
from tests.planted import assert_same


def test_a_cluster_gives_the_local_results_though_a_worker_dies(archive, filled, example_files):
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, **options) as local,
        Client(local) as client,
        ThreadPoolExecutor() as pool,
    ):
        pids = client.run(os.getpid)
        ingest = pool.submit(archive.ingest, example_files, scheduler=local.scheduler_address)
        killed = None
        while not killed and not ingest.done():
            busy = [worker for worker, jobs in client.processing().items() if jobs]
            if busy and archive.sql("SELECT count(*) FROM records").iloc[0, 0]:
                os.kill(killed := pids[busy[0]], signal.SIGKILL)
            time.sleep(0.01)
        assert (ingest.result().records_processed, bool(killed)) == (6, True)
    assert_same(filled, archive)


def test_a_scheduler_that_does_not_answer_is_named(archive, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(SismotecaError, match="no Dask scheduler answers"):
            archive.process(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
