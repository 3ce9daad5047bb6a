"""IBM Models 1 to 5 and the HMM, in one direction: their tables, and what each expects of a batch.

The position tables of Models 2 and 3 are tied, after Vogel, Ney and Tillmann: a link has one weight for each distance
from the diagonal, normalized over the positions that the sentence has.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lattice_mt.align.words import fertility
from lattice_mt.align.words.cells import (
    Batch,
    Beliefs,
    cell_places,
    normalized,
    row_sums,
    row_widths,
    row_winners,
    transposed,
)
from lattice_mt.align.words.fertility import MAX_FERTILITY, climb
from lattice_mt.align.words.hmm import forward_backward
from lattice_mt.align.words.pairs import PairTable, PairValues, cell_slots, pair_table

FERTILE = ("ibm3", "ibm4", "ibm5")
NULL_CHANCE = 0.2  # in Model 2 and the HMM
FLOOR = 1e-7  # the least translation probability; a pair that falls below it is forgotten
DISTANCES = 30  # from the diagonal, each way
MARGIN = 9.0  # see `fertility.Parameters`


class Directed(NamedTuple):
    """A model of the target given the source. The parts that only later models use are as they started."""

    translation: PairValues
    null: np.ndarray  # t(word | NULL)
    diagonal: np.ndarray  # Model 2, and then Model 3
    jumps: np.ndarray
    fertility: np.ndarray
    insertion: np.ndarray  # a single number
    placement: np.ndarray
    source_classes: np.ndarray
    target_classes: np.ndarray


class Prepared(NamedTuple):
    name: str
    model: Directed
    translation: PairTable
    fertile: fertility.Parameters | None


class Expected(NamedTuple):
    slots: np.ndarray
    beliefs: Beliefs
    log_likelihood: float
    covered: int  # how many words the likelihood is of
    counts: dict[str, np.ndarray]  # the tables that are the same size for every batch
    fertility: np.ndarray | None = None


def directed_decoder(name: str, model: Directed, source_words: int, target_words: int) -> Callable[[Batch], Beliefs]:
    """Ids past the model's own are new words."""
    new_sources, new_targets = source_words - len(model.source_classes), target_words - len(model.target_classes)
    usual = model.fertility.sum(0, keepdims=True) + FLOOR
    model = model._replace(
        null=np.pad(model.null, (0, new_targets), constant_values=FLOOR),
        fertility=np.concatenate([model.fertility, np.repeat(usual / usual.sum(), new_sources, 0)]),
        source_classes=np.pad(model.source_classes, (0, new_sources)),
        target_classes=np.pad(model.target_classes, (0, new_targets)),
    )
    ready = prepared(name, model, pair_table([model.translation], source_words))
    return lambda batch: expect(ready, batch).beliefs


def best_alignments(batch: Batch, beliefs: Beliefs) -> np.ndarray:
    """For each target word, its likeliest source position, counting from 1; 0 is NULL."""
    pair, i, j = cell_places(batch, np.flatnonzero(row_winners(row_widths(batch), *beliefs)))
    alignments = np.zeros(len(batch.target), np.int32)
    alignments[batch.target_offsets[pair] + j] = i + 1
    return alignments


def fertile_parameters(name: str, model: Directed, margin: float = MARGIN) -> fertility.Parameters:
    orders = [math.lgamma(made + 1) if name == "ibm3" else 0.0 for made in range(MAX_FERTILITY + 1)]
    sums = np.cumsum(model.placement, 2) - model.placement if name == "ibm5" else np.ones((1, 1, 1))
    tables = np.log(model.fertility) + orders, float(model.insertion), np.log(model.placement), sums
    return fertility.Parameters(int(name[-1]), *tables, model.source_classes, model.target_classes, margin)


def prepared(name: str, model: Directed, table: PairTable) -> Prepared:
    return Prepared(name, model, table, fertile_parameters(name, model) if name in FERTILE else None)


def _diagonal(batch: Batch, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, its distance from the diagonal, and its share of the weight in its row."""
    pair, i, j = cell_places(batch, np.arange(batch.cell_offsets[-1]))
    width, height = np.diff(batch.source_offsets)[pair], np.diff(batch.target_offsets)[pair]
    distances = (i - (2 * j + 1) * width // (2 * height)).clip(-DISTANCES, DISTANCES) + DISTANCES
    widths, shares = row_widths(batch), weights.astype(np.float32)[distances]
    return distances, shares / np.repeat(row_sums(widths, shares), widths)


def _diagonal_counts(
    batch: Batch, distances: np.ndarray, shares: np.ndarray, posterior: np.ndarray
) -> dict[str, np.ndarray]:
    """How often each distance was chosen, and how often the weights expect it. EM scales them by the ratio."""
    widths = row_widths(batch)
    expected = shares * np.repeat(row_sums(widths, posterior), widths)
    size = 2 * DISTANCES + 1
    return {"chosen": np.bincount(distances, posterior, size), "expected": np.bincount(distances, expected, size)}


def expect(ready: Prepared, batch: Batch) -> Expected:
    name, model = ready.name, ready.model
    slots = cell_slots(ready.translation.slots, batch)
    words = Beliefs(np.maximum(ready.translation.values.take(slots), FLOOR), model.null[batch.target])
    if name == "ibm1":
        beliefs, log_likelihood = normalized(batch, words)
        return Expected(slots, beliefs, log_likelihood - np.log(row_widths(batch) + 1).sum(), len(batch.target), {})
    evidence = Beliefs(words.cells * (1 - NULL_CHANCE), words.null * NULL_CHANCE)
    if name == "ibm2":
        distances, shares = _diagonal(batch, model.diagonal)
        beliefs, log_likelihood = normalized(batch, evidence._replace(cells=evidence.cells * shares))
        counts = _diagonal_counts(batch, distances, shares, beliefs.cells)
        return Expected(slots, beliefs, log_likelihood, len(batch.target), counts)
    beliefs, jumps, log_likelihood = forward_backward(batch, evidence, np.tile(model.jumps, (len(batch.target), 1)))
    if name == "hmm":
        return Expected(slots, beliefs, log_likelihood, len(batch.target), {"jumps": jumps.sum(0, dtype=float)})
    return climbed(ready, batch, words, best_alignments(batch, beliefs), search=True)._replace(slots=slots)


def climbed(ready: Prepared, batch: Batch, words: Beliefs, start: np.ndarray, search: bool) -> Expected:
    assert ready.fertile
    cells, counts = words.cells, {}
    if ready.name == "ibm3":  # here the source word chooses among the target's positions
        distances, shares = _diagonal(batch.flipped(), ready.model.diagonal)
        cells = cells * transposed(batch.flipped(), shares)
    scores = Beliefs(np.log(cells), np.log(words.null))
    beliefs, found, log_likelihood, covered = climb(batch, scores, start, ready.fertile, search)
    if ready.name == "ibm3":
        counts = _diagonal_counts(batch.flipped(), distances, shares, transposed(batch, beliefs.cells))
    made = (found.fertility @ np.arange(MAX_FERTILITY + 1)).sum()
    counts |= {"placement": found.placement, "openings": found.openings, "insertion": np.array([covered - made, made])}
    return Expected(np.zeros(0, np.int32), beliefs, log_likelihood, covered, counts, found.fertility)
