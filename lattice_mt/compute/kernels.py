"""How hot loops are compiled, and how they share the cores."""

import os
import re
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from lattice_mt.errors import InputError
from lattice_mt.storage import cache_folder

if TYPE_CHECKING:
    from lattice_mt.compute.cluster import Cluster

Threads: TypeAlias = "int | Cluster | None"  # None is one for each core
T = TypeVar("T")
R = TypeVar("R")
Record: TypeAlias = Any  # one element of a structured array; in a kernel, its fields are attributes
# In a kernel these widen a record's 32-bit field, so that a variable has one type and its callees compile once.
int64: Callable[[Any], int] = cast(Any, np.int64)
float64: Callable[[Any], float] = cast(Any, np.float64)
uint32: Callable[[Any], int] = cast(Any, np.uint32)  # as an index, it spares numba's test for one from the end
Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import its whole compiler, which takes a second. Cached code needs only the runtime."""
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """numba watches only a kernel's own file, but the kernels and constants that it imports are compiled in too."""
        return *super()._index_key(sig, codegen), _sources_digest(self._py_func.__module__)


@cache
def _sources_digest(module: str) -> int:
    sources: dict[Path, bytes] = {}
    agenda = [module]
    for name in agenda:
        path = Path(__file__).parents[1].joinpath(*name.split(".")[1:]).with_suffix(".py")
        if path not in sources and path.is_file():
            sources[path] = path.read_bytes()
            for home, names in re.findall(r"^from (lattice_mt\S*) import (\w*)", sources[path].decode(), re.M):
                agenda += [home, f"{home}.{names}"]
    return zlib.crc32(b"".join(sources.values()))


def _compiled(function: Function, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:  # numba can write neither beside the source nor under the home folder
        with suppress(InputError, RuntimeError):  # with no folder at all, each run compiles anew
            os.environ["NUMBA_CACHE_DIR"] = str(cache_folder() / "numba")
            numba.core.config.reload_config()
            compiled._cache = _Cache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compiles a function once for each installation. It runs without the GIL."""
    return _compiled(function)


def inner(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to the arrays that it is passed."""
    return _compiled(function, _nrt=False)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cluster_of(threads: Threads) -> "Cluster | None":
    """The cluster that `threads` is, or None if it means this machine."""
    return None if isinstance(threads, int | None) else threads


def local_threads(threads: Threads) -> int:
    """How many threads the work that stays on this machine may use."""
    return (threads if isinstance(threads, int | None) else threads.threads) or core_count()


def spread(work: Callable[[T], R], items: Iterable[T], threads: Threads = None, group: int = 8) -> Iterator[R]:
    """`in_threads` for pure work, which may therefore go to a cluster, `group` items at a time."""
    cluster = cluster_of(threads)
    return cluster.map(work, items, group) if cluster else in_threads(work, items, threads, 2 * group)


def in_threads(work: Callable[[T], R], items: Iterable[T], threads: Threads = None, ahead: int = 16) -> Iterator[R]:
    """`map` on several threads, in order. It reads `ahead` items for each, so a stream takes constant memory."""
    count = local_threads(threads)
    return map(work, items) if count == 1 else in_order(ThreadPoolExecutor(count), work, items, ahead * count)


def in_order(pool: Executor, work: Callable[[T], R], items: Iterable[T], ahead: int) -> Iterator[R]:
    """`map` on a pool, which it then closes."""
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
