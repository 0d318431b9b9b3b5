"""Running jobs on every core or on a Dask cluster, and showing their progress.

Workers get the bytes that they need, and no database.
"""

import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import chain, islice
from typing import Any, Self, TypeVar

from sismoteca import __version__, algorithms
from sismoteca.errors import SismotecaError

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

# Jobs run side by side, so threads within one would only compete.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers:
    """A pool of processes, started when there is first enough work to pay for it; or Dask's."""

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        from loky import cpu_count

        self.count = count or cpu_count()
        self._executor: Any = None
        self._failures: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError)
        self._remote = self._isolated = bool(scheduler)
        if scheduler:
            self._executor = Cluster(scheduler)
            self.count = self._executor.threads
            self._failures += self._executor.failures

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=failure is not None)

    def isolate(self) -> None:
        """From now on run even a single job in a worker, where it cannot kill the command."""
        self._isolated = True

    def run(
        self,
        work: Callable[[Job], Outcome],
        jobs: Iterable[Job],
        worth_a_pool: int,
        if_fatal: Callable[[Job], Outcome] | None = None,
    ) -> Iterator[tuple[Job, Outcome]]:
        """Each job with its outcome, as they finish. Fewer than `worth_a_pool` run right here.

        `if_fatal` gives the outcome of a job that kills its worker even when it runs alone.
        """
        remaining = iter(jobs)
        first = list(islice(remaining, worth_a_pool))
        remaining = chain(first, remaining)
        if not self._isolated and (self.count == 1 or len(first) < worth_a_pool):
            yield from ((job, work(job)) for job in remaining)
            return
        under_way: dict[Future[Outcome], Job] = {}
        while True:
            try:
                for job in islice(remaining, 2 * self.count - len(under_way)):
                    under_way[self._submit(work, job)] = job
                if not under_way:
                    return
                for future in wait(under_way, return_when=FIRST_COMPLETED).done:
                    outcome = future.result()
                    yield under_way.pop(future), outcome
            except self._failures as error:
                if if_fatal is None:
                    raise self._broken() from error
                # A pool does not say whose job killed it, so each is tried by itself.
                self._restart()
                for job in under_way.values():
                    yield job, self._alone(work, job, if_fatal)
                under_way.clear()

    def _submit(self, work: Callable[[Job], Outcome], job: Job) -> Future[Outcome]:
        self._executor = self._executor or self._start()
        try:
            return self._executor.submit(work, job)
        except BrokenExecutor as error:  # it broke just now: this job shares the others' fate
            broken: Future[Outcome] = Future()
            broken.set_exception(error)
            return broken

    def _alone(
        self, work: Callable[[Job], Outcome], job: Job, if_fatal: Callable[[Job], Outcome]
    ) -> Outcome:
        try:
            return self._submit(work, job).result()
        except self._failures:
            self._restart()
        try:
            self._submit(abs, 0).result()
        except self._failures as error:  # then the job is not to blame
            raise self._broken() from error
        return if_fatal(job)

    def _restart(self) -> None:
        if not self._remote:
            self._executor.shutdown(kill_workers=True)
            self._executor = None

    def _broken(self) -> SismotecaError:
        if self._remote:
            cause = "the Dask cluster dropped a job. Nothing is lost: run the command again"
            return SismotecaError(cause)
        return SismotecaError(
            "a worker process died, perhaps for lack of memory. Nothing is lost: run the "
            "command again, with fewer --workers if need be"
        )

    def _start(self) -> Any:
        # Unlike multiprocessing's, loky's workers neither inherit our locks and connections
        # nor import the user's script again.
        from loky import ProcessPoolExecutor

        # Compiling the numerics looks to loky like a leak; it replaces that worker, at no loss.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped)", module="loky")
        return ProcessPoolExecutor(
            self.count, initializer=_end_with_parent, initargs=(os.getpid(),), env=_ONE_THREAD
        )


def _end_with_parent(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


_CONNECT_S, _FIRST_WORKER_S = 10, 60


class Cluster:
    """The part of an executor that `Workers` uses. Dask reruns the jobs of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise SismotecaError("--scheduler needs Dask: pip install 'sismoteca[dask]'") from None
        self.failures = (KilledWorker,)
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SismotecaError(f"no Dask scheduler answers at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            self._client.close()
            raise SismotecaError(f"the scheduler at {address} has no workers") from None
        self.threads = sum(self._client.nthreads().values())
        self._executor = self._client.get_executor(pure=False)

    def submit(self, work: Callable[[Any], Any], job: Any) -> Future[Any]:
        return self._executor.submit(_run_if_alike, _code_version(), work, _Sealed(job))

    def shutdown(self, kill_workers: bool) -> None:
        """Leaves the cluster running: it is not ours."""
        self._executor.shutdown(wait=False)
        self._client.close()


class _Sealed:
    """Keeps Dask from taking a job's tuples and dataclasses apart in search of its own tasks."""

    def __init__(self, job: Any) -> None:
        self.job = job


def _code_version() -> tuple[Any, ...]:
    return __version__, algorithms.READERS, algorithms.PROCESSING


def _run_if_alike(version: tuple[Any, ...], work: Callable[[Any], Any], sealed: _Sealed) -> Any:
    if version != _code_version():
        raise SismotecaError(
            f"a Dask worker runs another Sismoteca, {__version__}, not {version[0]}"
        )
    return work(sealed.job)


log = logging.getLogger(__name__)

_LOG_EVERY_S = 10.0


@contextmanager
def progress(what: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each number done: a bar on a terminal, else a rare line."""
    if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(what, total=total)
            yield lambda count: bar.advance(task, count)
        return

    finished, logged_at = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal finished, logged_at
        finished += count
        if time.monotonic() - logged_at > _LOG_EVERY_S:
            log.info("%s: %d of %d", what, finished, total)
            logged_at = time.monotonic()

    yield advance


@contextmanager
def ordered_map(workers: int | None, worth_a_pool: int, what: str | None = None) -> Iterator[Any]:
    """Processes start only for `worth_a_pool` jobs or more. `what` labels a progress bar."""

    def map_jobs(work: Callable[[Any], Any], jobs: Iterable[Any]) -> list[Any]:
        jobs, outcomes = list(jobs) if what else jobs, {}  # only a bar needs them all at once
        with progress(what, len(list(jobs))) if what else nullcontext() as advance:
            for (place, _), outcome in pool.run(partial(_do, work), enumerate(jobs), worth_a_pool):
                outcomes[place] = outcome
                if advance:
                    advance(1)
        return [outcomes[place] for place in sorted(outcomes)]

    with Workers(workers) as pool:
        yield map_jobs


def _do(work: Callable[[Any], Any], numbered: tuple[int, Any]) -> Any:
    return work(numbered[1])
