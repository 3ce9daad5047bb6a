"""An index of the word pairs that occur together. It gives each pair a slot, and a table is an array over slots.

Each source word has a small hash table of its own, so the cells of a common word stay close together in memory.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.align.words.cells import Batch
from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.errors import InputError
from lattice_mt.fst.hashing import probe
from lattice_mt.text.corpus import Sentences, occurrences

UNSEEN = 0  # the slot of every pair that is not in the index
EMPTY = -1
MAX_SLOTS = 2**31 - 1  # a slot's number is an int32


class PairIndex(NamedTuple):
    starts: np.ndarray  # source word `e` owns the slots `starts[e] : starts[e + 1]`, at least one of them empty
    targets: np.ndarray  # the target word in each slot, or EMPTY

    def sources(self) -> np.ndarray:
        """The source word of each slot."""
        return np.repeat(np.arange(-1, len(self.starts) - 1, dtype=np.int32), np.diff(self.starts, prepend=0))


class PairValues(NamedTuple):
    """A count or a probability for each of some word pairs."""

    sources: np.ndarray  # int32
    targets: np.ndarray  # int32
    values: np.ndarray  # float32

    def flipped(self) -> "PairValues":
        return PairValues(self.targets, self.sources, self.values)

    def normalized(self, unseen: float = 0.0) -> "PairValues":
        """Each value as a share of its source word's total, to which `unseen` is added."""
        totals = np.bincount(self.sources, self.values).astype(np.float32) + np.float32(unseen)
        return self._replace(values=self.values / totals[self.sources])

    def where(self, kept: np.ndarray) -> "PairValues":
        return PairValues(self.sources[kept], self.targets[kept], self.values[kept])


class PairTable(NamedTuple):
    slots: PairIndex
    values: np.ndarray

    def at(self, batch: Batch) -> np.ndarray:
        return self.values.take(cell_slots(self.slots, batch))

    def of(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The value of each word pair."""
        steps = np.arange(len(sources) + 1)
        return self.at(Batch(sources, targets, steps, steps, steps))

    def entries(self) -> PairValues:
        kept = (self.values > 0) & (self.slots.targets != EMPTY)
        values = self.values[kept].astype(np.float32, copy=False)
        return PairValues(self.slots.sources()[kept], self.slots.targets[kept], values)


NO_PAIRS = PairValues(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))


def pair_table(parts: Sequence[PairValues], source_words: int) -> PairTable:
    """The sum of a few `parts`. Its counts are float32, so for pairs that come many times there is `summed`."""
    index = _index_for(parts, source_words)
    values = np.zeros(len(index.targets), np.float32)
    for part in parts:
        _enter(index, part, values)
    return PairTable(index, values)


def summed(parts: Sequence[PairValues], source_words: int) -> PairValues:
    """The sum of `parts`, in which a pair may come millions of times. That takes float64: see `cells.add_at`."""
    index = _index_for(parts, source_words)
    totals = np.zeros(len(index.targets))
    for part in parts:
        _enter(index, part, totals)
    return PairTable(index, totals).entries()


class Tally:
    """Adds up pairs as they come, in memory that grows with the distinct pairs alone."""

    def __init__(self, source_words: int) -> None:
        self.source_words, self.counted = source_words, NO_PAIRS
        self.waiting, self.waiting_pairs = list[PairValues](), 0

    def add(self, part: PairValues) -> None:
        self.waiting.append(part)
        self.waiting_pairs += len(part.values)
        if self.waiting_pairs > max(1 << 20, len(self.counted.values) // 2):
            self.total()

    def total(self) -> PairValues:
        """What waits is added up first, since a large count would not notice its parts one by one."""
        recent = summed(self.waiting, self.source_words)
        self.waiting, self.waiting_pairs = [], 0
        table = pair_table([self.counted, recent], self.source_words)
        del self.counted, recent
        self.counted = table.entries()
        return self.counted


class _Concordance(NamedTuple):
    """Word `w` is in the sentences `sentences[starts[w] : starts[w + 1]]`."""

    starts: np.ndarray
    sentences: np.ndarray


def index_corpus(source: Sentences, target: Sentences) -> PairIndex:
    starts = np.append(0, np.cumsum(occurrences(source.ids, len(source.words))))
    concordance = _Concordance(starts, _sentences_by_word(source.ids, source.offsets, starts))
    visit = partial(_visit_partners, concordance, target.ids, target.offsets, len(target.words))
    no_room = _empty_index(np.zeros(0, np.int64))
    index = _empty_index(sizes=visit(no_room))
    visit(index)
    return index


def _index_for(parts: Sequence[PairValues], source_words: int) -> PairIndex:
    sizes = np.zeros(source_words, np.int64)
    for part in parts:
        np.add.at(sizes, part.sources, 1)
    return _empty_index(sizes)


def _empty_index(sizes: np.ndarray) -> PairIndex:
    starts = np.cumsum(np.concatenate([[UNSEEN + 1], sizes + sizes // 2 + 1]))
    if starts[-1] > MAX_SLOTS:
        raise InputError(f"{sizes.sum():,} word pairs are too many to index; train on a part with --save, then --load")
    return PairIndex(starts, np.full(starts[-1], EMPTY, np.int32))


@inner
def _slot_of(targets: np.ndarray, word: int) -> int:
    """Among one source word's `targets`, the slot that holds `word`, or else the empty one where it would go."""
    fibonacci_hash = (word * 2654435769) & 0xFFFFFFFF
    return probe(targets, word, (fibonacci_hash * len(targets)) >> 32, EMPTY)


@kernel
def _sentences_by_word(ids: np.ndarray, offsets: np.ndarray, starts: np.ndarray) -> np.ndarray:
    sentences, free = np.empty(len(ids), np.int32), starts.copy()
    for n in range(len(offsets) - 1):
        for word in ids[offsets[n] : offsets[n + 1]]:
            sentences[free[word]] = n
            free[word] += 1
    return sentences


@kernel
def _visit_partners(
    source: _Concordance, target_ids: np.ndarray, target_offsets: np.ndarray, target_words: int, index: PairIndex
) -> np.ndarray:
    """Counts the distinct partners of each source word, and enters them if the index has room."""
    sizes, last_seen_with = np.zeros(len(source.starts) - 1, np.int64), np.zeros(target_words, np.int32)
    has_room = len(index.starts) > 1
    for word in range(len(sizes)):
        own = index.targets[index.starts[word] : index.starts[word + 1]] if has_room else index.targets
        for n in source.sentences[source.starts[word] : source.starts[word + 1]]:
            for partner in target_ids[target_offsets[n] : target_offsets[n + 1]]:
                if last_seen_with[partner] != word + 1:
                    last_seen_with[partner] = word + 1
                    sizes[word] += 1
                    if has_room:
                        own[_slot_of(own, partner)] = partner
    return sizes


@inner
def _enter(index: PairIndex, pairs: PairValues, totals: np.ndarray) -> None:
    """Adds each value in the slot of its pair, which is given one if it has none."""
    for n in range(len(pairs.values)):
        source, target = pairs.sources[n], pairs.targets[n]
        start, end = index.starts[source], index.starts[source + 1]
        slot = start + _slot_of(index.targets[start:end], target)
        index.targets[slot] = target
        totals[slot] += pairs.values[n]


@kernel
def cell_slots(index: PairIndex, batch: Batch) -> np.ndarray:
    slots = np.empty(batch.cell_offsets[-1], np.int32)
    for n in range(len(batch.cell_offsets) - 1):
        source = batch.source[batch.source_offsets[n] : batch.source_offsets[n + 1]]
        target = batch.target[batch.target_offsets[n] : batch.target_offsets[n + 1]]
        cells = slots[batch.cell_offsets[n] : batch.cell_offsets[n + 1]]
        for i in range(len(source)):
            start, end = index.starts[source[i]], index.starts[source[i] + 1]
            own = index.targets[start:end]
            for j in range(len(target)):
                slot = _slot_of(own, target[j])
                cells[j * len(source) + i] = UNSEEN if own[slot] == EMPTY else start + slot
    return slots
