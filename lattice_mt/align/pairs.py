"""An index of the word pairs that occur together. It gives each pair a slot, and a table is an array over slots.

Each source word has a small hash table of its own, so the cells of a common word stay close together in memory.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_mt.align.cells import Batch, add_rows
from lattice_mt.kernels import inner, kernel
from lattice_mt.text.corpus import Sentences

UNSEEN = 0  # the slot of every pair that is not in the index
EMPTY = -1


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
        return PairValues(self.slots.sources()[kept], self.slots.targets[kept], self.values[kept])


NO_PAIRS = PairValues(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))


def pair_table(parts: Sequence[PairValues], source_words: int) -> PairTable:
    """The sum of `parts`, in which a pair may come many times."""
    index = _empty_index(
        sum((np.bincount(part.sources, minlength=source_words) for part in parts), np.zeros(source_words, np.int64))
    )
    values = np.zeros(len(index.targets), np.float32)
    for part in parts:
        add_rows(values[:, None], pair_slots(index, part.sources, part.targets, True), part.values[:, None])
    return PairTable(index, values)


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
        table = pair_table(self.parts, self.source_words)
        self.parts, self.waiting = [], 0
        self.parts.append(table.entries())
        return self.parts[0]


def index_corpus(source: Sentences, target: Sentences) -> PairIndex:
    sentence_of = np.repeat(np.arange(len(source), dtype=np.int32), source.lengths)
    sentences = sentence_of[np.argsort(source.ids, kind="stable")]
    ends = np.cumsum(np.bincount(source.ids, minlength=len(source.words)))
    sizes = np.zeros(len(source.words), np.int64)
    corpus = (sentences, ends, target.ids, target.offsets, len(target.words))
    _visit_partners(corpus, sizes, _empty_index(sizes[:0]))
    index = _empty_index(sizes)
    _visit_partners(corpus, sizes, index)
    return index


def _empty_index(sizes: np.ndarray) -> PairIndex:
    starts = np.cumsum(np.concatenate([[UNSEEN + 1], sizes + sizes // 2 + 1]))
    return PairIndex(starts, np.full(starts[-1], EMPTY, np.int32))


@inner
def _probe(targets: np.ndarray, start: int, end: int, word: int) -> int:
    """The slot that holds `word`, or else the empty one where it would go."""
    slot = start + ((((word * 2654435769) & 0xFFFFFFFF) * (end - start)) >> 32)
    while targets[slot] != word and targets[slot] != EMPTY:
        slot = slot + 1 if slot + 1 < end else start
    return slot


@kernel
def _visit_partners(corpus: tuple, sizes: np.ndarray, index: PairIndex) -> None:
    """Counts the distinct partners of each source word, and enters them if the index has room."""
    sentences, ends, target_ids, target_offsets, target_words = corpus
    last_seen_with = np.zeros(target_words, np.int32)
    for word in range(len(ends)):
        sizes[word] = 0
        for n in sentences[ends[word - 1] if word else 0 : ends[word]]:
            for partner in target_ids[target_offsets[n] : target_offsets[n + 1]]:
                if last_seen_with[partner] != word + 1:
                    last_seen_with[partner] = word + 1
                    sizes[word] += 1
                    if len(index.starts) > 1:
                        slot = _probe(index.targets, index.starts[word], index.starts[word + 1], partner)
                        index.targets[slot] = partner


@kernel
def pair_slots(index: PairIndex, sources: np.ndarray, targets: np.ndarray, enter: bool) -> np.ndarray:
    slots = np.empty(len(sources), np.int32)
    for n in range(len(sources)):
        slot = _probe(index.targets, index.starts[sources[n]], index.starts[sources[n] + 1], targets[n])
        if enter:
            index.targets[slot] = targets[n]
        slots[n] = UNSEEN if index.targets[slot] == EMPTY else slot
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
