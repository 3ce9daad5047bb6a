"""Counting in shards, so that it uses every core or a cluster, and can keep to a given memory.

A shard is all the places in a corpus that have some range of keys. No two shards count the same thing, and their
results, end to end, are just what counting everything at once would give. The work on a shard must not scan the
whole corpus, or time would grow with the square of its size.
"""

import io
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from lattice_mt.compute.kernels import Threads, cluster_of, inner, local_threads, spread

T = TypeVar("T")
R = TypeVar("R")

SHARD_BYTES = 1 << 27  # the most that a shard takes to count
BLOCK = 1 << 16
_BUCKET_BITS = 18  # keys are grouped by this many of their highest bits


class Shard(NamedTuple):
    keys: range
    positions: np.ndarray  # int32, in rising order


class Sharding(NamedTuple):
    threads: Threads = 1
    memory: int | None = None  # bytes for the shards that are being counted. With a limit, long arrays go to disk
    folder: Path | None = None  # where on disk. The files have no names, so not even a kill leaves them behind

    def count(self, size: int) -> int:
        """How many shards to make of work that takes `size` bytes."""
        cluster, here = cluster_of(self.threads), local_threads(self.threads)
        each = min(-(-self.memory // here), SHARD_BYTES) if self.memory else SHARD_BYTES
        return max(-(-size // each), cluster.slots if cluster else here)

    def split(self, keys: np.ndarray, end: int, bytes_each: int) -> list[Shard]:
        """Shards of about one size, whose ranges make up `range(end)`. A negative key's position is in none."""
        shift = max(end.bit_length() - _BUCKET_BITS, 0)
        sizes = np.zeros((end >> shift) + 1, np.int32)
        _count_keys(keys, shift, sizes)
        before = np.append(0, np.cumsum(sizes))
        total = int(before[-1])
        shares = np.linspace(0, total, self.count(total * bytes_each) + 1)[1:-1]
        cuts = np.unique([0, *np.searchsorted(before, shares), len(sizes)])
        positions = self.zeros(total, np.int32)
        _deal(keys, shift, np.repeat(np.arange(len(cuts) - 1), np.diff(cuts)), before[cuts], positions)
        return [
            Shard(range(min(first << shift, end), min(last << shift, end)), positions[before[first] : before[last]])
            for first, last in pairwise(cuts.tolist())
        ]

    def map(self, work: Callable[[T], R], shards: Iterable[T]) -> Iterator[R]:
        return spread(work, shards, self.threads, group=1)

    def tally(self, keys: np.ndarray, end: int) -> np.ndarray:
        """How often each of `range(end)` is among the keys."""
        counts = self.zeros(end, np.int32)
        _count_keys(keys, 0, counts)
        return counts

    def zeros(self, shape: int | tuple[int, ...], kind: Any) -> np.ndarray:
        size = int(np.prod(shape)) * np.dtype(kind).itemsize
        if not (self.memory and size):
            return np.zeros(shape, kind)
        with tempfile.TemporaryFile(dir=self.folder) as file:
            _reserve(file, size)
            return _as_array(file, kind).reshape(shape)

    def looked_up(self, table: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """`table[keys]`, which may be too long for memory."""
        values = self.zeros(len(keys), table.dtype)
        for block in blocks(len(keys)):
            values[block] = table[keys[block]]
        return values

    def joined(self, parts: Iterable[Sequence[np.ndarray]]) -> list[np.ndarray]:
        """Each part, of which there is at least one, has the next stretch of each of several arrays."""
        with ExitStack() as stack:

            def new_file() -> IO[bytes]:
                return stack.enter_context(tempfile.TemporaryFile(dir=self.folder)) if self.memory else io.BytesIO()

            files: list[tuple[IO[bytes], np.dtype]] = []
            for part in parts:
                files = files or [(new_file(), array.dtype) for array in part]
                for (file, kind), array in zip(files, part, strict=True):
                    file.write(np.ascontiguousarray(array, kind).view(np.uint8).data)
            return [_as_array(file, kind) for file, kind in files]

    def concatenated(self, arrays: Iterable[np.ndarray]) -> np.ndarray:
        return self.joined([array] for array in arrays)[0]


IN_MEMORY = Sharding()


def blocks(length: int) -> Iterator[slice]:
    """Short stretches of an array, so that numpy's working copies stay small. An empty array has an empty one."""
    return (slice(start, min(start + BLOCK, length)) for start in range(0, max(length, 1), BLOCK))


def accumulate(values: np.ndarray) -> np.ndarray:
    """`np.cumsum`, in place."""
    for block in blocks(len(values)):
        with_carry = values[max(block.start - 1, 0) : block.stop]
        with_carry[:] = np.cumsum(with_carry)
    return values


@inner
def _count_keys(keys: np.ndarray, shift: int, counts: np.ndarray) -> None:
    for position in range(len(keys)):
        if keys[position] >= 0:
            counts[keys[position] >> shift] += 1


@inner
def _deal(keys: np.ndarray, shift: int, shard_of: np.ndarray, filled: np.ndarray, positions: np.ndarray) -> None:
    for position in range(len(keys)):
        if keys[position] >= 0:
            shard = shard_of[keys[position] >> shift]
            positions[filled[shard]] = position
            filled[shard] += 1


def _reserve(file: IO[bytes], size: int) -> None:
    """Takes the space now, since a full disk under a mapped file kills the process in place of raising an error."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)
    else:
        file.writelines(bytes(min(1 << 20, size - start)) for start in range(0, size, 1 << 20))


def _as_array(file: IO[bytes], kind: Any) -> np.ndarray:
    if isinstance(file, io.BytesIO):
        return np.frombuffer(file.getbuffer(), kind)
    file.flush()
    return np.asarray(np.memmap(file, kind, "r+")) if os.fstat(file.fileno()).st_size else np.zeros(0, kind)
