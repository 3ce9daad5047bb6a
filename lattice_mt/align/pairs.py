"""An index of the word pairs that occur together. It gives each pair a slot, and a table is an array over slots.

Each source word has a small hash table of its own, so the cells of a common word stay close together in memory.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.align.cells import Batch, add_at
from lattice_mt.errors import InputError
from lattice_mt.kernels import inner, kernel
from lattice_mt.text.corpus import Sentences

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

    def entries(self) -> PairValues:
        kept = (self.values > 0) & (self.slots.targets != EMPTY)
        values = self.values[kept].astype(np.float32, copy=False)
        return PairValues(self.slots.sources()[kept], self.slots.targets[kept], values)


NO_PAIRS = PairValues(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))


def pair_table(pairs: PairValues, source_words: int) -> PairTable:
    """A table to look `pairs` up in. No pair may come twice."""
    index = _empty_index(occurrences(pairs.sources, source_words))
    values = np.zeros(len(index.targets), np.float32)
    values[_enter(index, pairs.sources, pairs.targets)] = pairs.values
    return PairTable(index, values)


def summed(parts: list[PairValues], source_words: int) -> PairValues:
    """The sum of `parts`, in which a pair may come many times. It empties the list, to free each part when done."""
    sizes = np.zeros(source_words, np.int64)
    for part in parts:
        np.add.at(sizes, part.sources, 1)
    index = _empty_index(sizes)
    totals = np.zeros(len(index.targets))
    while parts:
        part = parts.pop(0)
        add_at(totals, _enter(index, part.sources, part.targets), part.values)
    return PairTable(index, totals).entries()


def occurrences(ids: np.ndarray, size: int) -> np.ndarray:
    """`np.bincount`, which would first copy `ids` at twice their size."""
    counts = np.zeros(size, np.int64)
    np.add.at(counts, ids, 1)
    return counts


class Tally:
    """Adds up pairs as they come, in memory that grows with the distinct pairs alone."""

    def __init__(self, source_words: int) -> None:
        self.source_words, self.parts, self.waiting = source_words, [NO_PAIRS], 0

    def add(self, part: PairValues) -> None:
        self.parts.append(part)
        self.waiting += len(part.values)
        if self.waiting > max(1 << 20, len(self.parts[0].values) // 2):
            self.total()

    def total(self) -> PairValues:
        total = summed(self.parts, self.source_words)
        self.parts, self.waiting = [total], 0
        return total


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


def _empty_index(sizes: np.ndarray) -> PairIndex:
    starts = np.cumsum(np.concatenate([[UNSEEN + 1], sizes + sizes // 2 + 1]))
    if starts[-1] > MAX_SLOTS:
        raise InputError(f"{sizes.sum():,} word pairs are too many to index; train on a part with --save, then --load")
    return PairIndex(starts, np.full(starts[-1], EMPTY, np.int32))


@inner
def _probe(targets: np.ndarray, start: int, end: int, word: int) -> int:
    """The slot that holds `word`, or else the empty one where it would go."""
    slot = start + ((((word * 2654435769) & 0xFFFFFFFF) * (end - start)) >> 32)
    while targets[slot] != word and targets[slot] != EMPTY:
        slot = slot + 1 if slot + 1 < end else start
    return slot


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
    for word in range(len(sizes)):
        for n in source.sentences[source.starts[word] : source.starts[word + 1]]:
            for partner in target_ids[target_offsets[n] : target_offsets[n + 1]]:
                if last_seen_with[partner] != word + 1:
                    last_seen_with[partner] = word + 1
                    sizes[word] += 1
                    if len(index.starts) > 1:
                        slot = _probe(index.targets, index.starts[word], index.starts[word + 1], partner)
                        index.targets[slot] = partner
    return sizes


@kernel
def _enter(index: PairIndex, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The slot of each pair, which is given one if it has none."""
    slots = np.empty(len(sources), np.int32)
    for n in range(len(sources)):
        slots[n] = _probe(index.targets, index.starts[sources[n]], index.starts[sources[n] + 1], targets[n])
        index.targets[slots[n]] = targets[n]
    return slots


@kernel
def cell_slots(index: PairIndex, batch: Batch) -> np.ndarray:
    slots = np.empty(batch.cell_offsets[-1], np.int32)
    for n in range(len(batch.cell_offsets) - 1):
        source = batch.source[batch.source_offsets[n] : batch.source_offsets[n + 1]]
        target = batch.target[batch.target_offsets[n] : batch.target_offsets[n + 1]]
        cells = slots[batch.cell_offsets[n] : batch.cell_offsets[n + 1]]
        for i in range(len(source)):
            start, end = index.starts[source[i]], index.starts[source[i] + 1]
            for j in range(len(target)):
                slot = _probe(index.targets, start, end, target[j])
                cells[j * len(source) + i] = UNSEEN if index.targets[slot] == EMPTY else slot
    return slots
