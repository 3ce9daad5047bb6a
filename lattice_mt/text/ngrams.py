"""Numbers every distinct n-gram of a corpus. Language models and phrase tables both count with these numbers."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.shards import IN_MEMORY, Sharding, blocks
from lattice_mt.errors import InputError
from lattice_mt.text.corpus import Sentences

MAX_COUNT = 2**31 - 1  # of anything that is numbered, since the numbers have 32 bits
_SORTING_BYTES = 80  # for each position of a shard


class NgramLevel(NamedTuple):
    """The n-grams of one length, numbered in the order of (prefix, last word). A unigram's number is its word id."""

    at: np.ndarray  # for each corpus position, the n-gram that starts there, or -1 if the sentence ends too soon
    prefix: np.ndarray  # for each n-gram, the number of its first n - 1 words on the level below
    word: np.ndarray  # for each n-gram, its last word
    example: np.ndarray  # for each n-gram, a corpus position where it starts


def number_ngrams(text: Sentences, order: int, sharding: Sharding = IN_MEMORY) -> Iterator[NgramLevel]:
    """A level for each length from 1 to `order`, which numbers the text's distinct n-grams of that length."""
    check_count(len(text.ids), "tokens")
    total = size = len(text.words)
    example = np.zeros(size, np.int32)
    for block in blocks(len(text.ids)):
        example[text.ids[block]] = np.arange(block.start, block.stop)
    level = NgramLevel(text.ids, np.zeros(size, np.int32), np.arange(size, dtype=np.int32), example)
    yield level
    for length in range(2, order + 1):
        level = _next_level(text, level, length, sharding)
        check_count(total := total + len(level.word), "distinct n-grams")
        yield level


def check_count(count: int, things: str) -> None:
    """Raises `InputError` if there are more `things` than can be numbered."""
    if count > MAX_COUNT:
        raise InputError(f"over {MAX_COUNT:,} {things}; use less text, or a lower --order and --phrase-length")


def _next_level(text: Sentences, below: NgramLevel, length: int, sharding: Sharding) -> NgramLevel:
    """Each shard has a range of prefixes, so its n-grams are numbered straight after those of the shard before."""
    at, size = sharding.zeros(len(text.ids), np.int32), len(text.words)
    at[:] = below.at
    at[text.offsets[1:][text.lengths >= length - 1] - (length - 1)] = -1  # these prefixes end their sentences
    shards = [shard.positions for shard in sharding.split(at, len(below.word), _SORTING_BYTES)]

    def with_keys(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return positions, below.at[positions].astype(np.int64) * size + text.ids[positions + (length - 1)]

    def numbered() -> Iterator[Sequence[np.ndarray]]:
        results, before = sharding.map(partial(_number, size), map(with_keys, shards)), 0
        for positions, (numbers, *ngrams) in zip(shards, results, strict=True):
            at[positions] = numbers + before
            before += len(ngrams[0])
            yield ngrams

    return NgramLevel(at, *sharding.joined(numbered()))


def _number(size: int, shard: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, ...]:
    positions, keys = shard
    distinct, numbers = np.unique(keys, return_inverse=True)
    example = np.zeros(len(distinct), np.int32)
    example[numbers] = positions
    prefix, word = (distinct // size).astype(np.int32), (distinct % size).astype(np.int32)
    return numbers.astype(np.int32), prefix, word, example
