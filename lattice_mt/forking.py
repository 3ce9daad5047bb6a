"""A parallel map for work that is partly Python, and so would make threads wait on each other for the GIL."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeVar

from lattice_mt.kernels import core_count, in_order, in_threads

T = TypeVar("T")
R = TypeVar("R")

_BATCH = 8
_inherited: list[Callable[[Any], Any]] = []  # in a worker: its work


def in_processes(work: Callable[[T], R], items: Iterable[T], count: int | None = None) -> Iterator[R]:
    """`map` on forked copies of this process, in order. They share its mapped model and its loaded kernels.

    The first few items are done here, which loads those kernels, and spares a short job the fork. Forking is
    unsafe beside other threads or off Linux, so there it falls back to threads.
    """
    items, count = iter(items), count or core_count()
    yield from map(work, islice(items, _BATCH))
    if count == 1 or sys.platform != "linux" or threading.active_count() > 1:
        yield from in_threads(work, items, count)
        return
    batches = iter(lambda: list(islice(items, _BATCH)), [])
    if first := next(batches, None):
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        pool = ProcessPoolExecutor(count, get_context("fork"), _start_worker, (work,))
        for results in in_order(pool, _do_batch, chain([first], batches), 4 * count):
            yield from results


def _start_worker(work: Callable[[Any], Any]) -> None:
    set_parent_death_signal = 1
    ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to report
    _inherited.append(work)


def _do_batch(items: list[Any]) -> list[Any]:
    return [_inherited[-1](item) for item in items]
