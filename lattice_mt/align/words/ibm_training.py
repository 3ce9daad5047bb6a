"""Trains IBM Models 1 to 5 and the HMM by EM, in one direction. Each model seeds the next, as in GIZA++."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lattice_mt.align.words import fertility
from lattice_mt.align.words.cells import (
    BATCH_CELLS,
    Batch,
    Beliefs,
    add_at,
    log_perplexity,
    split_batches,
)
from lattice_mt.align.words.classes import word_classes
from lattice_mt.align.words.fertility import MAX_FERTILITY, PLACEMENTS
from lattice_mt.align.words.hmm import JUMPS, starting_jumps
from lattice_mt.align.words.ibm import (
    DISTANCES,
    FERTILE,
    FLOOR,
    Directed,
    Expected,
    Prepared,
    best_alignments,
    climbed,
    expect,
    prepared,
)
from lattice_mt.align.words.pairs import NO_PAIRS, PairTable, PairValues, index_corpus, pair_table
from lattice_mt.compute.kernels import Threads, in_threads, spread
from lattice_mt.progress import track
from lattice_mt.text.corpus import Sentences

ITERATIONS = {"ibm1": 5, "ibm2": 2, "hmm": 5, "ibm3": 3, "ibm4": 3, "ibm5": 3}  # in the order of training
FERTILITY_SMOOTHING, PLACEMENT_SMOOTHING = 64.0, 50.0  # what the mean over all words or classes is worth, in counts
WORD_SMOOTHING = 10.0  # counts kept back for partners not yet seen, or rare words would take all (Moore 2004)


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
            model, best = _iterate(prepared(stage, model, table), batches, prior, threads, label)
            table = pair_table([model.translation], len(source.words))
        yield stage, model


def _uniform_table(source: Sentences, target: Sentences) -> PairTable:
    index = index_corpus(source, target)
    return PairTable(index, np.full(len(index.targets), 1 / max(1, len(target.words)), np.float32))


def _untrained(source: Sentences, target: Sentences) -> Directed:
    return Directed(
        translation=NO_PAIRS,
        null=np.full(len(target.words), 1 / max(1, len(target.words)), np.float32),
        diagonal=np.ones(2 * DISTANCES + 1),
        jumps=starting_jumps(),
        fertility=np.full((len(source.words), MAX_FERTILITY + 1), 1 / (MAX_FERTILITY + 1), np.float32),
        insertion=np.array(0.1),
        placement=np.ones((1, 1, 1)),
        source_classes=np.zeros(len(source.words), np.int32),
        target_classes=np.zeros(len(target.words), np.int32),
    )


def _gather(totals: dict[str, np.ndarray], model: Directed, batch: Batch, expected: Expected) -> None:
    for part, counts in expected.counts.items():
        totals[part] = totals.get(part, 0) + counts
    if expected.fertility is not None:
        add_at(totals.setdefault("fertility", np.zeros(model.fertility.shape)), batch.source, expected.fertility)


def _seeded(name: str, model: Directed, batches: list[Batch], best: list[np.ndarray], threads: Threads) -> Directed:
    """Starts the tables that are new in this model from the best alignments of the one before."""
    if name == "ibm4":
        model = model._replace(placement=np.ones(PLACEMENTS))
    ready = prepared(name, model, pair_table([], 0))

    def count(n: int) -> Expected:
        words = Beliefs(np.ones(batches[n].cell_offsets[-1], np.float32), np.ones(len(best[n]), np.float32))
        return climbed(ready, batches[n], words, best[n], search=False)

    totals: dict[str, np.ndarray] = {}
    for batch, expected in zip(batches, in_threads(count, range(len(batches)), threads), strict=True):
        _gather(totals, model, batch, expected)
    return _positions_estimated(name, model, totals)


def _iterate(
    ready: Prepared, batches: list[Batch], prior: PairValues, threads: Threads, label: str
) -> tuple[Directed, list[np.ndarray]]:
    model, index = ready.model, ready.translation.slots
    pair_counts, null_counts = np.zeros(len(index.targets)), np.zeros(len(model.null))
    totals: dict[str, np.ndarray] = {}
    best, log_likelihood, covered = [], 0.0, 0
    results = spread(partial(expect, ready), batches, threads, group=2)
    for batch, expected in track(zip(batches, results, strict=True), label, len(batches)):
        add_at(pair_counts, expected.slots, expected.beliefs.cells)
        add_at(null_counts, batch.target, expected.beliefs.null)
        _gather(totals, model, batch, expected)
        best.append(best_alignments(batch, expected.beliefs))
        log_likelihood, covered = log_likelihood + expected.log_likelihood, covered + expected.covered
    log_perplexity(label, log_likelihood, covered)
    pairs = PairTable(index, pair_counts).entries()
    del pair_counts
    if len(prior.values):
        pairs = pair_table([pairs, prior], len(model.source_classes)).entries()
    pairs = pairs.normalized(WORD_SMOOTHING)
    null = np.maximum(null_counts / (null_counts.sum() + WORD_SMOOTHING), FLOOR).astype(np.float32)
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
            offered = np.cumsum(totals["openings"][rows], 2).clip(0)
            parts.append(_vacancy_weights(chosen, offered, model.placement[rows]))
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
