"""A corpus in batches, and the grid of cells that each sentence pair spans.

Whatever is known for each source word and target word of a pair (a probability, a link) lives in one flat array
for the batch. A pair's cells have a row for each target word: cell `j * I + i` joins source `i` and target `j`.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.compute.kernels import kernel
from lattice_mt.progress import log
from lattice_mt.text.corpus import Sentences

BATCH_CELLS = 1 << 17  # small enough for a batch's arrays to stay in the processor's cache


class Batch(NamedTuple):
    source: np.ndarray  # word ids
    target: np.ndarray
    source_offsets: np.ndarray
    target_offsets: np.ndarray
    cell_offsets: np.ndarray

    def flipped(self) -> "Batch":
        return Batch(self.target, self.source, self.target_offsets, self.source_offsets, self.cell_offsets)


class Beliefs(NamedTuple):
    """For each target word, a weight for each source word that it may come from, and one for NULL."""

    cells: np.ndarray  # float32
    null: np.ndarray


def split_batches(source: Sentences, target: Sentences, cells: int = BATCH_CELLS) -> list[Batch]:
    cell_offsets = np.concatenate([[0], np.cumsum(source.lengths * target.lengths)])
    cuts = np.unique([*np.searchsorted(cell_offsets, np.arange(0, cell_offsets[-1], cells)), 0, len(source)])
    return [
        Batch(
            source.ids[source.offsets[first] : source.offsets[last]],
            target.ids[target.offsets[first] : target.offsets[last]],
            *(ends[first : last + 1] - ends[first] for ends in (source.offsets, target.offsets, cell_offsets)),
        )
        for first, last in pairwise(cuts)
    ]


@kernel
def transposed(batch: Batch, values: np.ndarray) -> np.ndarray:
    """The same cells, laid out for `batch.flipped()`."""
    result = np.empty_like(values)
    for n in range(len(batch.cell_offsets) - 1):
        width = batch.source_offsets[n + 1] - batch.source_offsets[n]
        height = batch.target_offsets[n + 1] - batch.target_offsets[n]
        start = batch.cell_offsets[n]
        for j in range(height):
            for i in range(width):
                result[start + i * height + j] = values[start + j * width + i]
    return result


def row_widths(batch: Batch) -> np.ndarray:
    """For each target word, the length of its source sentence."""
    return np.repeat(np.diff(batch.source_offsets), np.diff(batch.target_offsets))


def cell_places(batch: Batch, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pair, the source position and the target position of each of these cells, which are in order."""
    pair = np.repeat(np.arange(len(batch.cell_offsets) - 1), np.diff(np.searchsorted(cells, batch.cell_offsets)))
    target, source = np.divmod(cells - batch.cell_offsets[pair], np.diff(batch.source_offsets)[pair])
    return pair, source, target


def row_sums(widths: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.zeros(len(widths), values.dtype)
    sums[widths > 0] = np.add.reduceat(values, (np.cumsum(widths) - widths)[widths > 0])
    return sums


def normalized(batch: Batch, evidence: Beliefs) -> tuple[Beliefs, float]:
    """The posterior and the log likelihood, where each target word chooses alone, as in Models 1 and 2."""
    widths = row_widths(batch)
    totals = row_sums(widths, evidence.cells) + evidence.null
    posterior = Beliefs(evidence.cells / np.repeat(totals, widths), evidence.null / totals)
    return posterior, float(np.log(totals).sum(dtype=float))


def log_perplexity(label: str, log_likelihood: float, words: int) -> None:
    log.info("%s: perplexity %.1f", label, np.exp(-log_likelihood / max(1, words)))


def add_at(totals: np.ndarray, rows: np.ndarray, values: np.ndarray) -> None:
    """`np.add.at(totals, rows, values)` for one or two dimensions, several times as fast.

    Totals are float64: a float32 stops growing at 2 ** 24, and loses small counts long before that.
    """
    assert totals.dtype == np.float64
    if totals.ndim == 1:
        totals, values = totals[:, None], values[:, None]
    _add_rows(totals, rows, values)


@kernel
def _add_rows(table: np.ndarray, rows: np.ndarray, values: np.ndarray) -> None:
    for n in range(len(rows)):
        for column in range(values.shape[1]):
            table[rows[n], column] += values[n, column]


@kernel
def row_winners(widths: np.ndarray, values: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Marks the best cell of each row, if it is over that row's `least`."""
    marks = np.zeros(len(values), np.bool_)
    cell = 0
    for row in range(len(widths)):
        best, winner = least[row], -1
        for at in range(cell, cell + widths[row]):
            if values[at] > best:
                best, winner = values[at], at
        if winner >= 0:
            marks[winner] = True
        cell += widths[row]
    return marks


def marked_links(batch: Batch, marks: np.ndarray) -> tuple[Links, np.ndarray]:
    """The marked cells as links, and the cell of each link."""
    cells = np.flatnonzero(marks)
    pair, source, target = cell_places(batch, cells)
    order = np.lexsort((target, source, pair))
    offsets = np.searchsorted(cells, batch.cell_offsets).astype(np.int64)
    return Links(source[order].astype(np.int32), target[order].astype(np.int32), offsets), cells[order]
