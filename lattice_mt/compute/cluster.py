"""A Dask cluster, as a `map` that keeps the order. Nothing else knows of Dask, and it is imported only on connecting.

Every task is a pure function, so the work of a worker that dies can be done again.
"""

import logging
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from lattice_mt import __version__
from lattice_mt.compute.kernels import core_count
from lattice_mt.errors import InputError
from lattice_mt.progress import log

PATIENCE = 120  # seconds that a cluster may be without workers
_ATTEMPTS = 4  # at one task
_DEADLY = "one task killed several workers; give them more memory, or lower --memory"
_SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1 PB",  # a shard is large on purpose
    "distributed.admin.low-level-log-length": 0,  # or Dask keeps its last thousand messages, and the shards in them
}


class Portable:
    """A function that travels as the way to build it. A worker builds it once, on first use."""

    def __init__(self, build: Callable[..., Callable[[Any], Any]], *arguments: Any) -> None:
        self.build, self.arguments, self.lock = build, arguments, threading.Lock()
        self.built: Callable[[Any], Any] | None = None

    def __reduce__(self) -> tuple:
        return Portable, (self.build, *self.arguments)

    def __call__(self, item: Any) -> Any:
        with self.lock:
            self.built = self.built or self.build(*self.arguments)
        return self.built(item)


class _Parcel:
    """Keeps Dask from reading our tuples and strings as tasks and keys of its own."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents


@dataclass(frozen=True)
class Cluster:
    """Give one wherever a number of `threads` is asked for."""

    client: Any
    threads: int | None = None  # for the work that stays here

    @property
    def slots(self) -> int:
        """How many tasks can run at once, just now."""
        return _await_workers(self.client)

    def map(self, work: Callable[[Any], Any], items: Iterable[Any], group: int = 1) -> Iterator[Any]:
        """Sends `work` to each worker once, and `group` items in a task. It reads only a little ahead."""
        items, ahead, job = iter(items), 2 * self.slots, _Job(self.client, work)
        while some := list(islice(items, group)):
            job.add(some)
            if len(job.pending) > ahead:
                yield from job.next_results()
        while job.pending:
            yield from job.next_results()


class _Job:
    """The tasks of one `map`.

    The work may hold gigabytes of tables, so it is given to a worker, from which the others fetch it. The scheduler
    would keep several copies. If every worker that has it dies, it is given again, and so are the waiting tasks.
    """

    def __init__(self, client: Any, work: Callable[[Any], Any]) -> None:
        self.client, self.work = client, _Parcel(work)
        self.pending: deque[tuple[_Parcel, Any]] = deque()  # items, and their task
        self.shared = self._share()

    def add(self, items: list[Any]) -> None:
        self.pending.append((parcel := _Parcel(items), self._submit(parcel)))

    def next_results(self) -> Iterator[Any]:
        for _ in range(_ATTEMPTS):
            if outcome := self._await(self.pending[0][1]):
                break
            self.shared = self._share()
            self.pending = deque((parcel, self._submit(parcel)) for parcel, _ in self.pending)
        else:
            raise ConnectionError(_DEADLY)
        self.pending.popleft()
        results, error = outcome
        yield from results
        if error:
            raise error

    def _share(self) -> Any:
        for _ in range(_ATTEMPTS):
            _await_workers(self.client)
            with suppress(OSError):  # the worker died as it was being given the work
                return self.client.scatter([self.work], hash=False)[0]
        raise ConnectionError(_DEADLY)

    def _submit(self, parcel: _Parcel) -> Any:
        """None if the work has been lost."""
        _check_scheduler(self.client)
        with suppress(CancelledError):
            return self.client.submit(_each, self.shared, parcel, pure=False)

    def _await(self, task: Any) -> tuple[list[Any], InputError | None] | None:
        from distributed import KilledWorker

        try:
            while task is not None and not task.done():
                with suppress(TimeoutError):
                    task.exception(timeout=5)
                if not task.done():
                    _await_workers(self.client)
            return None if task is None else task.result()
        except KilledWorker:
            raise ConnectionError(_DEADLY) from None
        except CancelledError:
            return None


@contextmanager
def connect(address: str, threads: int | None = None) -> Iterator[Cluster]:
    """Yields a Dask cluster, to give as `threads`.

    `address` is a scheduler's, or `local` for a process for each of `threads`, which only this machine can reach.
    """
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask; run `pip install 'lattice-mt[cluster]'`") from None
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):  # we say what went wrong
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        scheduler = stack.enter_context(_local_cluster(threads or core_count())) if address == "local" else address
        try:
            client = stack.enter_context(distributed.Client(scheduler, timeout=10, set_as_default=False))
        except (OSError, ValueError, TypeError):
            cause = f"no Dask scheduler answers at {address!r}"
            raise InputError(f"{cause}; give --cluster the address that `dask scheduler` prints, or `local`") from None
        _await_workers(client)
        _check_release(client)
        cluster = Cluster(client, threads)
        log.info("the cluster runs %d tasks at once", cluster.slots)
        yield cluster


@contextmanager
def _local_cluster(workers: int) -> Iterator[Any]:
    from distributed import LocalCluster

    class ForgivingCluster(LocalCluster):
        def _update_worker_status(self, op: str, msg: Any) -> None:
            # Dask may report the loss of a worker that it no longer lists, and would then raise when it closes.
            if op != "remove" or msg in self.scheduler_info["workers"]:
                super()._update_worker_status(op, msg)

    with (
        tempfile.TemporaryDirectory(prefix="lattice-mt-") as scratch,
        ForgivingCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},  # its health page cannot be off
            preload=["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],  # Ctrl-C is for the client
            memory_limit=0,
            local_directory=scratch,
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


def _check_scheduler(client: Any) -> None:
    if client.status != "running":
        raise ConnectionError("lost the cluster's scheduler; start it, and run the same command again")


def _await_workers(client: Any) -> int:
    """The number of their threads."""
    _check_scheduler(client)
    while not (threads := sum(client.nthreads().values())):
        log.warning("the cluster has no workers; waiting up to %d s for one", PATIENCE)
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise ConnectionError("the cluster has no workers; start some with `dask worker ADDRESS`") from None
    return threads


def _check_release(client: Any) -> None:
    def release() -> str:  # nested, so that it reaches even a worker that lacks this package
        import lattice_mt

        return lattice_mt.__version__

    for worker, found in client.run(release, on_error="return").items():
        if found != __version__ and not isinstance(found, OSError):
            raise InputError(f"the worker {worker} lacks lattice-mt {__version__}; install that on every worker")


def _each(work: _Parcel, parcel: _Parcel) -> tuple[list[Any], InputError | None]:
    """Bad input stops a task, but what came before it is still returned, as on one machine."""
    results = []
    try:
        for item in parcel.contents:
            results.append(work.contents(item))
    except InputError as error:
        return results, error
    return results, None
