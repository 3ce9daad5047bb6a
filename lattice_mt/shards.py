"""Counting in shards, so that it fits in a given memory or spreads over a cluster.

A shard is all the places in a corpus that have some range of keys. No two shards count the same thing, and their
results, end to end, are just what counting everything at once would give. By default there is one shard.
"""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

if TYPE_CHECKING:
    from lattice_mt.cluster import Cluster

T = TypeVar("T")
R = TypeVar("R")

MAX_SHARDS = 256  # each scans the corpus; with more, a shard would be smaller than what that scan takes


class Sharding(NamedTuple):
    cluster: "Cluster | None" = None
    memory: int | None = None  # bytes to count one shard in. With a limit, what has been counted goes to disk
    folder: Path | None = None  # where on disk. The files have no names, so not even a kill leaves them behind

    def count(self, size: int) -> int:
        """How many shards to make of work that takes `size` bytes."""
        for_memory = -(-size // self.memory) if self.memory else 1
        return min(max(for_memory, self.cluster.slots if self.cluster else 1), MAX_SHARDS)

    def ranges(self, keys: np.ndarray, end: int, bytes_each: int = 0) -> list[range]:
        """Splits `range(end)` so that each part has about as many of `keys`. Negative keys are in no part."""
        count = self.count(bytes_each * int(np.count_nonzero(keys >= 0))) if self.cluster or self.memory else 1
        if count == 1:
            return [range(end)]
        sample = np.sort(keys[np.random.default_rng(0).integers(len(keys), size=min(len(keys), 1000 * count))])
        sample = sample[sample > 0]
        cuts = np.unique(sample[len(sample) * np.arange(1, count) // count]).tolist() if len(sample) else []
        return [range(first, last) for first, last in pairwise([0, *cuts, end])]

    def map(self, work: Callable[[T], R], shards: Iterable[T]) -> Iterator[R]:
        return self.cluster.map(work, shards) if self.cluster else map(work, shards)

    def zeros(self, shape: int | tuple[int, ...], kind: Any) -> np.ndarray:
        size = int(np.prod(shape)) * np.dtype(kind).itemsize
        if not (self.memory and size):
            return np.zeros(shape, kind)
        with tempfile.TemporaryFile(dir=self.folder) as file:
            _reserve(file, size)
            return _mapped(file, kind).reshape(shape)

    def kept(self, array: np.ndarray) -> np.ndarray:
        return self.joined([[array]])[0]

    def joined(self, parts: Iterable[Sequence[np.ndarray]]) -> list[np.ndarray]:
        """Each part, of which there is at least one, has the next stretch of each of several arrays."""
        if not self.memory:
            return [np.concatenate(own) if len(own) > 1 else own[0] for own in zip(*parts, strict=True)]
        with ExitStack() as stack:
            files: list[tuple[IO[bytes], np.dtype]] = []
            for part in parts:
                files = files or [(stack.enter_context(tempfile.TemporaryFile(dir=self.folder)), a.dtype) for a in part]
                for (file, _), array in zip(files, part, strict=True):
                    file.write(np.ascontiguousarray(array).view(np.uint8).data)
            return [_mapped(file, kind) for file, kind in files]


WHOLE = Sharding()


def within(keys: np.ndarray, wanted: range) -> np.ndarray:
    return (keys >= wanted.start) & (keys < wanted.stop)


def _reserve(file: IO[bytes], size: int) -> None:
    """Takes the space now, since a full disk under a mapped file kills the process in place of raising an error."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)
    else:
        file.writelines(bytes(min(1 << 20, size - start)) for start in range(0, size, 1 << 20))


def _mapped(file: IO[bytes], kind: Any) -> np.ndarray:
    file.flush()
    return np.asarray(np.memmap(file, kind, "r+")) if os.fstat(file.fileno()).st_size else np.zeros(0, kind)
