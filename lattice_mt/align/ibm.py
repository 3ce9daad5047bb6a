"""Trains IBM Models 1 to 5 and the HMM by EM, in one direction. Each model seeds the next, as in GIZA++.

The position tables of Models 2 and 3 are tied, after Vogel, Ney and Tillmann: a link has one weight for each distance
from the diagonal, normalized over the positions that the sentence has.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.align import fertility
from lattice_mt.align.cells import (
    BATCH_CELLS,
    Batch,
    Beliefs,
    add_rows,
    cell_places,
    normalized,
    row_sums,
    row_widths,
    row_winners,
    split_batches,
    transposed,
)
from lattice_mt.align.classes import word_classes
from lattice_mt.align.fertility import MAX_FERTILITY, PLACEMENTS, climb
from lattice_mt.align.hmm import JUMPS, forward_backward, starting_jumps
from lattice_mt.align.pairs import NO_PAIRS, PairTable, PairValues, cell_slots, index_corpus, pair_table
from lattice_mt.kernels import Threads, in_threads, spread
from lattice_mt.progress import log, track
from lattice_mt.text.corpus import Sentences

ITERATIONS = {"ibm1": 5, "ibm2": 2, "hmm": 5, "ibm3": 3, "ibm4": 3, "ibm5": 3}  # in the order of training
FERTILE = ("ibm3", "ibm4", "ibm5")
NULL_CHANCE = 0.2  # in Model 2 and the HMM
FLOOR = 1e-7  # the least translation probability; a pair that falls below it is forgotten
DISTANCES = 30  # from the diagonal, each way
FERTILITY_SMOOTHING, PLACEMENT_SMOOTHING = 64.0, 50.0  # what the mean over all words or classes is worth, in counts
MARGIN = 9.0
WORD_SMOOTHING = 10.0  # counts kept back for partners not yet seen, or rare words would take all (Moore 2004)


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


class _Ready(NamedTuple):
    name: str
    model: Directed
    translation: PairTable
    fertile: fertility.Parameters | None


class _Expected(NamedTuple):
    slots: np.ndarray
    beliefs: Beliefs
    log_likelihood: float
    covered: int  # how many words the likelihood is of
    counts: dict[str, np.ndarray]  # the tables that are the same size for every batch
    fertility: np.ndarray | None = None


def train_directed(
    name: str, source: Sentences, target: Sentences, prior: PairValues, threads: Threads, seed: int, title: str
) -> Directed:
    stages = training_stages(source, target, prior, threads, seed, title)
    return next(model for stage, model in stages if stage == name)


def training_stages(
    source: Sentences, target: Sentences, prior: PairValues, threads: Threads, seed: int, title: str
) -> Iterator[tuple[str, Directed]]:
    """Each model in turn, as soon as it is trained."""
    batches = split_batches(source, target, 4 * BATCH_CELLS)
    model, table = _untrained(source, target), _uniform_table(source, target)
    best: list[np.ndarray] = []
    for stage in ITERATIONS:
        if stage == "ibm4":
            classes = in_threads(partial(word_classes, seed=seed), (source, target), threads)
            model = model._replace(source_classes=next(classes), target_classes=next(classes))
        if stage in FERTILE:
            model = _seeded(stage, model, batches, best, threads)
        for iteration in range(1, ITERATIONS[stage] + 1):
            label = f"Aligning {title}, {stage}, iteration {iteration} of {ITERATIONS[stage]}"
            model, best = _iterate(_ready(stage, model, table), batches, prior, threads, label)
            table = pair_table([model.translation], len(source.words))
        yield stage, model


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
    ready = _ready(name, model, pair_table([model.translation], source_words))
    return lambda batch: _expect(ready, batch).beliefs


def best_alignments(batch: Batch, beliefs: Beliefs) -> np.ndarray:
    """For each target word, its likeliest source position, counting from 1; 0 is NULL."""
    pair, i, j = cell_places(batch, np.flatnonzero(row_winners(row_widths(batch), *beliefs)))
    alignments = np.zeros(len(batch.target), np.int32)
    alignments[batch.target_offsets[pair] + j] = i + 1
    return alignments


def _uniform_table(source: Sentences, target: Sentences) -> PairTable:
    index = index_corpus(source, target)
    return PairTable(index, np.full(len(index.targets), 1 / max(1, len(target.words)), np.float32))


def _untrained(source: Sentences, target: Sentences) -> Directed:
    return Directed(
        NO_PAIRS,
        np.full(len(target.words), 1 / max(1, len(target.words)), np.float32),
        np.ones(2 * DISTANCES + 1),
        starting_jumps(),
        np.full((len(source.words), MAX_FERTILITY + 1), 1 / (MAX_FERTILITY + 1), np.float32),
        np.array(0.1),
        np.ones((1, 1, 1)),
        np.zeros(len(source.words), np.int32),
        np.zeros(len(target.words), np.int32),
    )


def fertile_parameters(name: str, model: Directed, margin: float = MARGIN) -> fertility.Parameters:
    orders = [math.lgamma(made + 1) if name == "ibm3" else 0.0 for made in range(MAX_FERTILITY + 1)]
    sums = np.cumsum(model.placement, 2) - model.placement if name == "ibm5" else np.ones((1, 1, 1))
    tables = np.log(model.fertility) + orders, float(model.insertion), np.log(model.placement), sums
    return fertility.Parameters(int(name[-1]), *tables, model.source_classes, model.target_classes, margin)


def _ready(name: str, model: Directed, table: PairTable) -> _Ready:
    return _Ready(name, model, table, fertile_parameters(name, model) if name in FERTILE else None)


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


def _expect(ready: _Ready, batch: Batch) -> _Expected:
    name, model = ready.name, ready.model
    slots = cell_slots(ready.translation.slots, batch)
    words = Beliefs(np.maximum(ready.translation.values.take(slots), FLOOR), model.null[batch.target])
    if name == "ibm1":
        beliefs, log_likelihood = normalized(batch, words)
        return _Expected(slots, beliefs, log_likelihood - np.log(row_widths(batch) + 1).sum(), len(batch.target), {})
    evidence = Beliefs(words.cells * (1 - NULL_CHANCE), words.null * NULL_CHANCE)
    if name == "ibm2":
        distances, shares = _diagonal(batch, model.diagonal)
        beliefs, log_likelihood = normalized(batch, evidence._replace(cells=evidence.cells * shares))
        counts = _diagonal_counts(batch, distances, shares, beliefs.cells)
        return _Expected(slots, beliefs, log_likelihood, len(batch.target), counts)
    beliefs, jumps, log_likelihood = forward_backward(batch, evidence, np.tile(model.jumps, (len(batch.target), 1)))
    if name == "hmm":
        return _Expected(slots, beliefs, log_likelihood, len(batch.target), {"jumps": jumps.sum(0, dtype=float)})
    return _climbed(ready, batch, words, best_alignments(batch, beliefs), True)._replace(slots=slots)


def _climbed(ready: _Ready, batch: Batch, words: Beliefs, start: np.ndarray, search: bool) -> _Expected:
    assert ready.fertile
    cells, counts = words.cells, {}
    if ready.name == "ibm3":  # here the source word chooses among the target's positions
        distances, shares = _diagonal(batch.flipped(), ready.model.diagonal)
        cells = cells * transposed(batch.flipped(), shares)
    beliefs, found, *likelihood = climb(batch, Beliefs(np.log(cells), np.log(words.null)), start, ready.fertile, search)
    if ready.name == "ibm3":
        counts = _diagonal_counts(batch.flipped(), distances, shares, transposed(batch, beliefs.cells))
    made = (found.fertility @ np.arange(MAX_FERTILITY + 1)).sum()
    counts |= {
        "placement": found.placement,
        "openings": found.openings,
        "insertion": np.array([likelihood[1] - made, made]),
    }
    return _Expected(np.zeros(0, np.int32), beliefs, likelihood[0], int(likelihood[1]), counts, found.fertility)


def _gather(totals: dict[str, np.ndarray], model: Directed, batch: Batch, expected: _Expected) -> None:
    for part, counts in expected.counts.items():
        totals[part] = totals.get(part, 0) + counts
    if expected.fertility is not None:
        add_rows(totals.setdefault("fertility", np.zeros(model.fertility.shape)), batch.source, expected.fertility)


def _seeded(name: str, model: Directed, batches: list[Batch], best: list[np.ndarray], threads: Threads) -> Directed:
    """Starts the tables that are new in this model from the best alignments of the one before."""
    if name == "ibm4":
        model = model._replace(placement=np.ones(PLACEMENTS))
    ready = _ready(name, model, pair_table([], 0))

    def count(n: int) -> _Expected:
        words = Beliefs(np.ones(batches[n].cell_offsets[-1], np.float32), np.ones(len(best[n]), np.float32))
        return _climbed(ready, batches[n], words, best[n], False)

    totals: dict[str, np.ndarray] = {}
    for batch, expected in zip(batches, in_threads(count, range(len(batches)), threads), strict=True):
        _gather(totals, model, batch, expected)
    return _positions_estimated(name, model, totals)


def _iterate(
    ready: _Ready, batches: list[Batch], prior: PairValues, threads: Threads, label: str
) -> tuple[Directed, list[np.ndarray]]:
    model, index = ready.model, ready.translation.slots
    pair_counts, null_counts = np.zeros(len(index.targets), np.float32), np.zeros(len(model.null), np.float32)
    totals: dict[str, np.ndarray] = {}
    best, log_likelihood, covered = [], 0.0, 0
    results = spread(partial(_expect, ready), batches, threads, group=2)
    for batch, expected in track(zip(batches, results, strict=True), label, len(batches)):
        add_rows(pair_counts[:, None], expected.slots, expected.beliefs.cells[:, None])
        add_rows(null_counts[:, None], batch.target, expected.beliefs.null[:, None])
        _gather(totals, model, batch, expected)
        best.append(best_alignments(batch, expected.beliefs))
        log_likelihood, covered = log_likelihood + expected.log_likelihood, covered + expected.covered
    log.info("%s: perplexity %.1f", label, np.exp(-log_likelihood / max(1, covered)))
    pairs = PairTable(index, pair_counts).entries()
    if len(prior.values):
        pairs = pair_table([pairs, prior], len(model.source_classes)).entries()
    pairs = pairs.normalized(WORD_SMOOTHING)
    null = np.maximum(null_counts / (null_counts.sum() + WORD_SMOOTHING), FLOOR)
    model = model._replace(translation=pairs.where(pairs.values > FLOOR), null=null)
    return _positions_estimated(ready.name, model, totals), best


def _positions_estimated(name: str, model: Directed, totals: dict[str, np.ndarray]) -> Directed:
    """The M step for all but the translation table."""
    if "chosen" in totals:
        model = model._replace(diagonal=model.diagonal * (totals["chosen"] + 1) / (totals["expected"] + 1))
    if "jumps" in totals:
        model = model._replace(jumps=((totals["jumps"] + 1) / (totals["jumps"].sum() + JUMPS)).astype(np.float32))
    if "fertility" not in totals:
        return model
    inserted, made = totals["insertion"]
    model = model._replace(
        fertility=_smoothed(totals["fertility"], FERTILITY_SMOOTHING).astype(np.float32),
        insertion=np.array(np.clip((inserted + 0.1) / (made + 1), 1e-4, 0.5)),
    )
    if name == "ibm3":
        return model
    parts = []
    for rows in (slice(fertility.LATER_WORDS), slice(fertility.LATER_WORDS, None)):
        chosen = totals["placement"][rows]
        if name == "ibm4":
            parts.append(_smoothed(chosen, PLACEMENT_SMOOTHING))
        else:
            parts.append(
                _vacancy_weights(chosen, np.cumsum(totals["openings"][rows], 2).clip(0), model.placement[rows])
            )
    return model._replace(placement=np.concatenate(parts))


def _smoothed(counts: np.ndarray, strength: float) -> np.ndarray:
    """A distribution over the last axis for each row, drawn towards the mean of all rows."""
    mean = counts.reshape(-1, counts.shape[-1]).sum(0) + 0.01
    return (counts + strength * mean / mean.sum()) / (counts.sum(-1, keepdims=True) + strength)


def _vacancy_weights(chosen: np.ndarray, offered: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Model 5 normalizes over the vacancies on offer, so a weight is the times chosen over the times offered."""
    scale = (before * offered).sum((0, 1)) / (offered.sum((0, 1)) + 1e-9)
    mean = (chosen.sum((0, 1)) + 0.01) / (offered.sum((0, 1)) + 1 / (scale + 1e-3))
    weights = (chosen + PLACEMENT_SMOOTHING * mean / mean.sum()) / (offered + PLACEMENT_SMOOTHING / mean.sum())
    return np.maximum(weights / weights.sum(2, keepdims=True), 1e-9)
