"""A parallel map for work that is partly Python, and so would make threads wait on each other for the GIL."""

import ctypes
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from itertools import chain, islice
from typing import Any, TypeVar

from lattice_mt.compute.kernels import Threads, cluster_of, in_order, in_threads, local_threads
from lattice_mt.compute.safety import can_fork

T = TypeVar("T")
R = TypeVar("R")

_inherited: list[Callable[[Any], Any]] = []  # in a worker: its work


def in_processes(work: Callable[[T], R], items: Iterable[T], threads: Threads = None, group: int = 8) -> Iterator[R]:
    """`spread`, but on forked copies of this process. They share its mapped model and its loaded kernels.

    The first few items are done here, which loads those kernels, and spares a short job the fork. Forking is
    unsafe beside other threads or off Linux, so there it falls back to threads.
    """
    if cluster := cluster_of(threads):
        yield from cluster.map(work, items, 4 * group)  # a task costs more there
        return
    items, count = iter(items), local_threads(threads)
    yield from map(work, islice(items, group))
    if count == 1 or not can_fork():
        yield from in_threads(work, items, count)
        return
    batches = iter(lambda: list(islice(items, group)), [])
    if first := next(batches, None):
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        pool = ProcessPoolExecutor(count, get_context("fork"), _start_worker, (work,))
        try:
            for results in in_order(pool, _do_batch, chain([first], batches), 4 * count):
                yield from results
        except BrokenExecutor:
            raise ChildProcessError("a worker was killed, perhaps for lack of memory; lower --threads") from None


def _start_worker(work: Callable[[Any], Any]) -> None:
    set_parent_death_signal = 1
    ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to report
    _inherited.append(work)


def _do_batch(items: list[Any]) -> list[Any]:
    return [_inherited[-1](item) for item in items]
