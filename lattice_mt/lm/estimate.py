"""Interpolated modified Kneser-Ney (Chen and Goodman, 1998), with no pruning."""

import numpy as np

from lattice_mt.compute.shards import IN_MEMORY, Sharding, blocks
from lattice_mt.lm.ngrams import BEGIN, END, SPECIAL_WORDS, UNKNOWN, Level, NgramModel
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.ngrams import number_ngrams


def estimate(text: Sentences, order: int, sharding: Sharding = IN_MEMORY) -> NgramModel:
    """The n-grams of a text up to `order`, with their costs and back-offs by modified Kneser-Ney smoothing."""
    text = _with_sentence_marks(text, sharding)
    levels, counts = _count(text, order, sharding)
    chances = np.array([1 / (len(text.words) - 1)])  # under the unigrams lies a uniform choice of all but <s>
    backoff = np.zeros(1, np.float32)
    for level, own_counts in zip(levels, counts, strict=True):
        chances, backoff = _smooth(level, own_counts, chances, backoff, sharding), level.backoff
    levels[0].cost[BEGIN] = 0  # never predicted
    return NgramModel(text.words, levels)


def discounts(counts: np.ndarray) -> np.ndarray:
    """What to take off a count of 0, 1, 2, and 3 or more. Too little data gets a fixed guess."""
    n = np.array([np.count_nonzero(counts == k) for k in range(5)], float)
    if n[1:5].all():
        scale = n[1] / (n[1] + 2 * n[2])
        found = np.array([0, *(k - (k + 1) * scale * n[k + 1] / n[k] for k in (1, 2, 3))])
        if (found[1:] > 0).all():
            return found
    return np.array([0, 0.5, 1.0, 1.5])


def _count(text: Sentences, order: int, sharding: Sharding) -> tuple[list[Level], list[np.ndarray]]:
    """The levels with no costs yet, and their counts.

    Below the top level, an n-gram counts once for each word seen before it, unless it opens a sentence.
    """
    levels: list[Level] = []
    counts: list[np.ndarray] = []
    below = None
    for ngrams in number_ngrams(text, order, sharding):
        size = len(ngrams.word)
        if below is None:
            suffix = np.zeros(size, np.int32)
        else:
            suffix = sharding.looked_up(below.at[1:], ngrams.example)
            predecessors = sharding.tally(suffix, len(below.word))
            np.copyto(counts[-1], predecessors, where=predecessors > 0)
        cost, backoff = sharding.zeros((2, size), np.float32)
        levels.append(Level(ngrams.prefix, ngrams.word, suffix, cost, backoff))
        counts.append(sharding.tally(ngrams.at, size))
        below = ngrams
    counts[0][BEGIN] = 0
    return levels, counts


def _smooth(level: Level, counts: np.ndarray, lower: np.ndarray, backoff: np.ndarray, sharding: Sharding) -> np.ndarray:
    """Returns a level's probabilities, given the `lower` level's. Fills in its costs, and that level's `backoff`."""
    chances, discount_of = sharding.zeros(len(counts), float), discounts(counts)
    for histories in blocks(len(lower)):
        own = slice(*np.searchsorted(level.prefix, np.array([histories.start, histories.stop], np.int32)))
        history, size = level.prefix[own] - histories.start, histories.stop - histories.start
        discount, total = discount_of[np.minimum(counts[own], 3)], np.bincount(history, counts[own], size)
        spare = np.divide(np.bincount(history, discount, size), total, out=np.ones(size), where=total > 0)
        chances[own] = (counts[own] - discount) / total[history] + spare[history] * lower[level.suffix[own]]
        level.cost[own], backoff[histories] = -np.log(chances[own]), -np.log(spare)
    return chances


def _with_sentence_marks(text: Sentences, sharding: Sharding) -> Sentences:
    words = [*SPECIAL_WORDS, *(word for word in text.words if word not in SPECIAL_WORDS)]
    numbers = {word: n if n > END else UNKNOWN for n, word in enumerate(words)}  # a literal "<s>" is no mark
    offsets = text.offsets + 2 * np.arange(len(text.offsets))
    ids = sharding.zeros(offsets[-1], np.int32)
    ids[offsets[:-1]], ids[offsets[1:] - 1] = BEGIN, END
    ids[ids == 0] = sharding.looked_up(np.array([numbers[word] for word in text.words], np.int32), text.ids)
    return Sentences(ids, offsets, words)
