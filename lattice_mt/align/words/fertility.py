"""IBM Models 3, 4 and 5 (Brown and others, 1993): the probability of an alignment, and the search for good ones.

Each source word chooses how many words to make (its fertility), NULL adds a few, and then the words are placed:

- Model 3 places each word by its source word's position. That is a weight on each cell, so the caller supplies it.
- Model 4 places a source word's first word relative to the centre of the previous source word's, and each later word
  relative to the one before, by the classes of the words.
- Model 5 does the same but counts only vacant positions, and leaves room for the words to come. So it alone wastes
  no probability on impossible sentences.

In Models 3 and 4 the NULL words are placed as wastefully as the others, after Och and Ney; or NULL would win them all.
An alignment gives each target word its source position, where 0 is NULL. The sum over alignments has no short cut, so
we climb by moves and swaps, and count the summit and its neighbours.
"""

import math
from typing import NamedTuple

import numpy as np

from lattice_mt.align.words.cells import Batch, Beliefs
from lattice_mt.align.words.classes import CLASSES
from lattice_mt.compute.kernels import inner, kernel

MAX_LENGTH = 100  # a longer pair keeps the links that it starts with
MAX_FERTILITY = 9
# The row of placements for a word that is not its source's first. Row CLASSES is for one with no previous source word.
LATER_WORDS = CLASSES + 1
PLACEMENTS = (CLASSES + 2, CLASSES, 2 * MAX_LENGTH + 2)  # by source class, target class, and MAX_LENGTH + distance
_IMPOSSIBLE = -100.0  # finite, so that a climb can find its way out of an impossible start


class Parameters(NamedTuple):
    model: int
    log_fertility: np.ndarray  # for each source word; it includes the orders that Model 3 cannot tell apart
    insertion: float  # Brown's p1
    log_placement: np.ndarray
    placement_sums: np.ndarray  # the sum of the weights before each, for Model 5
    source_classes: np.ndarray
    target_classes: np.ndarray
    margin: float  # a neighbour whose words and fertilities lose this much is not worth placing


class Counts(NamedTuple):
    fertility: np.ndarray  # for each source token of the batch
    placement: np.ndarray
    openings: np.ndarray  # Model 5: differences whose running sum is how often each placement was on offer


class _Pair(NamedTuple):
    scores: np.ndarray  # [target, source]: the log weight of a link
    fertility_scores: np.ndarray  # [source, fertility]
    source_classes: np.ndarray
    target_classes: np.ndarray
    alignment: np.ndarray
    fertility: np.ndarray
    first: np.ndarray  # scratch: each source word's first target word,
    following: np.ndarray  # the next one of the same source,
    vacancies: np.ndarray  # and how many positions are vacant up to each, counting from 1


@inner
def _place(pair: _Pair, model: Parameters, counts: Counts, weight: float) -> float:
    """The log probability of the placements under Model 4 or 5. They are counted too, if there is a weight."""
    if model.model == 3:
        return 0.0
    height = len(pair.alignment)
    for i in range(len(pair.first)):
        pair.first[i] = -1
    for j in range(height - 1, -1, -1):
        pair.following[j], pair.first[pair.alignment[j]] = pair.first[pair.alignment[j]], j
        pair.vacancies[j + 1] = j + 1
    total, centre, previous_class = 0.0, 0, CLASSES
    for i in range(1, len(pair.first)):
        j, to_come, positions, anchor, row = pair.first[i], pair.fertility[i], 0, centre, previous_class
        while j >= 0:
            column, to_come = pair.target_classes[j], to_come - 1
            origin = MAX_LENGTH - pair.vacancies[anchor]
            step = origin + pair.vacancies[j + 1]
            total += model.log_placement[row, column, step]
            if weight:
                counts.placement[row, column, step] += weight
            if model.model == 5:
                low = MAX_LENGTH + 1 if row == LATER_WORDS else origin + 1
                high = origin + pair.vacancies[height] - to_come + 1
                offered = model.placement_sums[row, column, high] - model.placement_sums[row, column, low]
                total -= np.log(offered)
                if weight:
                    counts.openings[row, column, low] += weight / offered
                    counts.openings[row, column, high] -= weight / offered
                for later in range(j + 1, height + 1):
                    pair.vacancies[later] -= 1
            positions, anchor, row, j = positions + j + 1, j + 1, LATER_WORDS, pair.following[j]
        if pair.fertility[i]:
            centre, previous_class = (positions - 1) // pair.fertility[i] + 1, pair.source_classes[i - 1]
    return total


@inner
def _move(pair: _Pair, j: int, i: int) -> None:
    pair.fertility[pair.alignment[j]] -= 1
    pair.fertility[i] += 1
    pair.alignment[j] = i


@inner
def _sweep(pair: _Pair, model: Parameters, counts: Counts, posterior: np.ndarray, scale: float) -> tuple[bool, float]:
    """Visits every move and swap. Says whether any was better, and what all weigh relative to the alignment.

    With no `scale` it takes each one that is better. With one it counts them all, at `scale` times their weights.
    """
    scores, alignment, fertility, by_fertility = pair.scores, pair.alignment, pair.fertility, pair.fertility_scores
    height, choices = scores.shape
    placed, improved, mass = _place(pair, model, counts, 0.0), False, 0.0
    for j in range(height):
        for choice in range(choices + j):
            # A swap moves `j` to the source of `other`, and back. A move is the same with `other` staying put.
            old, other = alignment[j], j if choice < choices else choice - choices
            new = choice if other == j else alignment[other]
            if new == old:
                continue
            gain = scores[j, new] - scores[j, old]
            if other == j:
                gain += by_fertility[new, fertility[new] + 1] - by_fertility[new, fertility[new]]
                gain += by_fertility[old, fertility[old] - 1] - by_fertility[old, fertility[old]]
            else:
                gain += scores[other, old] - scores[other, new]
            if gain < -model.margin:
                continue
            _move(pair, other, old)
            _move(pair, j, new)
            now_placed = _place(pair, model, counts, 0.0)
            gain += now_placed - placed
            if gain > 1e-9 and not scale:
                placed, improved = now_placed, True
                continue
            mass += np.exp(gain)
            if scale and gain > -model.margin:
                _count(pair, model, counts, posterior, scale * np.exp(gain))
            _move(pair, other, new)
            _move(pair, j, old)
    return improved, mass


@inner
def _count(pair: _Pair, model: Parameters, counts: Counts, posterior: np.ndarray, weight: float) -> None:
    for j in range(len(pair.alignment)):
        posterior[j, pair.alignment[j]] += weight
    for i in range(1, len(pair.fertility)):
        counts.fertility[i - 1, min(pair.fertility[i], MAX_FERTILITY)] += weight
    _place(pair, model, counts, weight)


@inner
def _log_insertions(inserted: int, height: int, model: Parameters) -> float:
    """Each of the other words is followed by a NULL word or not."""
    others = height - inserted
    if inserted > others:
        return _IMPOSSIBLE * (inserted - others + 1)
    ways = math.lgamma(others + 1) - math.lgamma(others - inserted + 1)
    places = math.lgamma(inserted + 1) if model.model == 5 else inserted * np.log(height)
    return ways - places + inserted * np.log(model.insertion) + (others - inserted) * np.log(1 - model.insertion)


@kernel
def _prepare(batch: Batch, n: int, scores: Beliefs, alignments: np.ndarray, model: Parameters) -> _Pair:
    words = batch.source[batch.source_offsets[n] : batch.source_offsets[n + 1]]
    first, last = batch.target_offsets[n], batch.target_offsets[n + 1]
    width, height = len(words), last - first
    pair = _Pair(
        scores=np.empty((height, width + 1)),
        fertility_scores=np.empty((width + 1, height + 1)),
        source_classes=model.source_classes[words],
        target_classes=model.target_classes[batch.target[first:last]],
        alignment=alignments[first:last],
        fertility=np.zeros(width + 1, np.int64),
        first=np.zeros(width + 1, np.int64),
        following=np.zeros(height, np.int64),
        vacancies=np.zeros(height + 1, np.int64),
    )
    for j in range(height):
        pair.fertility[pair.alignment[j]] += 1
        pair.scores[j, 0] = scores.null[first + j]
        for i in range(width):
            pair.scores[j, i + 1] = scores.cells[batch.cell_offsets[n] + j * width + i]
    for made in range(height + 1):
        pair.fertility_scores[0, made] = _log_insertions(made, height, model)
        for i in range(width):
            if made <= MAX_FERTILITY:
                pair.fertility_scores[i + 1, made] = model.log_fertility[words[i], made]
            else:
                pair.fertility_scores[i + 1, made] = _IMPOSSIBLE * (made - MAX_FERTILITY)
    return pair


@kernel
def climb(
    batch: Batch, scores: Beliefs, alignments: np.ndarray, model: Parameters, search: bool
) -> tuple[Beliefs, Counts, float, int]:
    """Improves `alignments` in place. Returns the posterior, the counts, the log likelihood and the words it covers.

    `scores` are logs. Without `search` it counts the alignments as they are, which is how one model seeds the next.
    """
    beliefs = Beliefs(np.zeros(len(scores.cells), np.float32), np.zeros(len(scores.null), np.float32))
    placement, openings = np.zeros(model.log_placement.shape), np.zeros(model.placement_sums.shape)
    fertility = np.zeros((len(batch.source), MAX_FERTILITY + 1))
    log_likelihood, covered = 0.0, 0
    for n in range(len(batch.cell_offsets) - 1):
        pair = _prepare(batch, n, scores, alignments, model)
        height, width = len(pair.alignment), len(pair.fertility) - 1
        counts = Counts(fertility[batch.source_offsets[n] :], placement, openings)
        posterior = np.zeros((height, width + 1))
        if max(width, height) <= MAX_LENGTH and 0 < height <= 2 * MAX_FERTILITY * width:
            improved, mass = search, 0.0
            while improved:
                improved, mass = _sweep(pair, model, counts, posterior, 0.0)
            if search:
                _sweep(pair, model, counts, posterior, 1 / (1 + mass))
            _count(pair, model, counts, posterior, 1 / (1 + mass))
            log_likelihood += _place(pair, model, counts, 0.0) + np.log(1 + mass)
            for j in range(height):
                log_likelihood += pair.scores[j, pair.alignment[j]]
            for i in range(width + 1):
                log_likelihood += pair.fertility_scores[i, pair.fertility[i]]
            covered += height
        else:
            for j in range(height):
                posterior[j, pair.alignment[j]] = 1.0
        for j in range(height):
            beliefs.null[batch.target_offsets[n] + j] = posterior[j, 0]
            for i in range(width):
                beliefs.cells[batch.cell_offsets[n] + j * width + i] = posterior[j, i + 1]
    return beliefs, Counts(fertility, placement, openings), log_likelihood, covered
