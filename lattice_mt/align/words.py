"""Aligns the words of a corpus."""

import numpy as np

from lattice_mt.align.cells import Batch, marked_links, row_sums, row_widths, row_winners, split_batches, transposed
from lattice_mt.align.hmm import JUMPS, REACH, Evidence, forward_backward
from lattice_mt.align.links import Links, join_links
from lattice_mt.align.pairs import cell_slots, index_corpus, index_pairs
from lattice_mt.align.symmetrize import symmetrized
from lattice_mt.kernels import in_threads
from lattice_mt.text.corpus import Sentences

DEFAULT_MODEL = "joint"
NULL_CHANCE = 0.1


def align_sentences(
    source: Sentences,
    target: Sentences,
    model: str = DEFAULT_MODEL,
    symmetrize: str = "posterior",
    threads: int | None = None,
    seed: int = 0,
) -> Links:
    """Trains IBM 1 and then the HMM, with both directions counting only the links that they agree on."""
    batches, index = split_batches(source, target), index_corpus(source, target)
    sizes = len(target.words), len(source.words)
    tables = [np.full(len(index.targets), 1 / max(size, 1), np.float32) for size in sizes]
    nulls = [np.full(size, 1 / max(size, 1), np.float32) for size in sizes]
    jumps = [np.exp(-0.2 * np.abs(np.arange(JUMPS) - REACH - 1)) for _ in sizes]

    def posterior(batch: Batch, slots: np.ndarray, side: int, positions: bool) -> tuple[np.ndarray, ...]:
        evidence = Evidence(tables[side].take(slots), nulls[side][batch.target] * np.float32(NULL_CHANCE))
        if positions:
            found = forward_backward(batch, evidence, np.tile(jumps[side], (len(batch.target), 1)))
            return found.cells, found.null, found.jumps.sum(0)
        widths = row_widths(batch)
        null = evidence.null * widths.astype(np.float32)
        totals = row_sums(widths, evidence.cells) + null + np.float32(1e-30)
        return evidence.cells / np.repeat(totals, widths), null / totals, jumps[side]

    def expect(batch: Batch) -> tuple:
        slots = cell_slots(index, batch)
        forward = posterior(batch, slots, 0, iteration >= 3)
        reverse = posterior(
            batch.flipped(), transposed(batch, slots.view(np.float32)).view(np.int32), 1, iteration >= 3
        )
        return batch, slots, forward, reverse, transposed(batch.flipped(), reverse[0])

    for iteration in range(7):
        counts = np.zeros(len(index.targets), np.float32)
        null_counts, jump_counts = [np.zeros(size) + 1e-3 for size in sizes], [np.ones(JUMPS) for _ in sizes]
        for batch, slots, forward, reverse, back in in_threads(expect, batches, threads):
            np.add.at(counts, slots, forward[0] * back if iteration else (forward[0] + back) / 2)
            for side, words, found in ((0, batch.target, forward), (1, batch.source, reverse)):
                np.add.at(null_counts[side], words, found[1].astype(np.float64))
                jump_counts[side] += found[2]
        counts[0] = 0
        kept = np.flatnonzero(counts > (1e-4 if iteration > 1 else 0))
        words, counts = (index.sources()[kept], index.targets[kept]), counts[kept]
        index, slots = index_pairs(*words, len(source.words))
        for side in (0, 1):
            tables[side] = np.full(len(index.targets), 1e-8, np.float32)
            tables[side][slots] += counts / (np.bincount(words[side], counts) + 0.01)[words[side]]
            nulls[side] = (null_counts[side] / null_counts[side].sum()).astype(np.float32)
            jumps[side] = jump_counts[side] / jump_counts[side].sum()

    def decode(batch: Batch) -> Links:
        _, _, forward, reverse, back = expect(batch)
        if symmetrize == "posterior":
            return marked_links(batch, forward[0] + back > 0.8)[0]
        one = row_winners(row_widths(batch), forward[0], forward[1])
        other = row_winners(row_widths(batch.flipped()), reverse[0], reverse[1])
        return marked_links(batch, symmetrized(batch, one, transposed(batch.flipped(), other), symmetrize))[0]

    return join_links(list(in_threads(decode, batches, threads)))
