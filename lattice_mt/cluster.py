"""A Dask cluster, as a `map` that keeps the order. Nothing else knows of Dask, and it is imported only on connecting.

Every task is a pure function of what the scheduler holds, so Dask can redo the work of a worker that dies.
"""

import logging
import pickle
import tempfile
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from lattice_mt import __version__
from lattice_mt.errors import InputError
from lattice_mt.kernels import core_count
from lattice_mt.progress import log

PATIENCE = 120  # seconds that a cluster may be without workers
_LOST = "lost the cluster's scheduler; start it, and run the same command again"
_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1 PB"}  # tables go by the scheduler on purpose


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

    def __init__(self, contents: list[Any]) -> None:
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
        import cloudpickle
        from distributed import KilledWorker

        pending: deque[Any] = deque()
        items, name = iter(items), uuid.uuid4().hex
        try:
            shared = self._submit(f"share-{name}", Portable, pickle.loads, cloudpickle.dumps(work))
            ahead = 2 * self.slots
            for number, some in enumerate(iter(lambda: list(islice(items, group)), [])):
                pending.append(self._submit(f"work-{name}-{number}", _each, shared, _Parcel(some)))
                if len(pending) > ahead:
                    yield from self._results(pending.popleft())
            while pending:
                yield from self._results(pending.popleft())
        except KilledWorker:
            raise ConnectionError("one task killed several workers; give them more memory, or lower --memory") from None
        except CancelledError:
            raise ConnectionError(_LOST) from None

    def _submit(self, key: str, function: Callable[..., Any], *arguments: Any) -> Any:
        if self.client.status != "running":
            raise ConnectionError(_LOST)
        return self.client.submit(function, *arguments, key=key)

    def _results(self, task: Any) -> Iterator[Any]:
        while not task.done():
            with suppress(TimeoutError):
                task.exception(timeout=5)
            if not task.done():
                _await_workers(self.client)
        results, error = task.result()
        yield from results
        if error:
            raise error


@contextmanager
def connect(address: str, threads: int | None = None) -> Iterator[Cluster]:
    """`address` is a scheduler's, or `local` for a process for each of `threads`, which only this machine can reach."""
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

    with (
        tempfile.TemporaryDirectory(prefix="lattice-mt-") as scratch,
        LocalCluster(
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


def _await_workers(client: Any) -> int:
    """The number of their threads."""
    if client.status != "running":
        raise ConnectionError(_LOST)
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


def _each(work: Portable, parcel: _Parcel) -> tuple[list[Any], InputError | None]:
    """Bad input stops a task, but what came before it is still returned, as on one machine."""
    results = []
    try:
        for item in parcel.contents:
            results.append(work(item))
    except InputError as error:
        return results, error
    return results, None
