"""Interpolated modified Kneser-Ney (Chen and Goodman, 1998), with no pruning."""

import numpy as np

from lattice_mt.lm.ngrams import BEGIN, END, SPECIAL_WORDS, UNKNOWN, Level, NgramModel
from lattice_mt.shards import WHOLE, Sharding
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.ngrams import number_ngrams


def estimate(text: Sentences, order: int, sharding: Sharding = WHOLE) -> NgramModel:
    text = _with_sentence_marks(text)
    shapes, counts = _count(text, order, sharding)
    levels: list[Level] = []
    lower = np.array([1 / (len(text.words) - 1)])  # under the unigrams lies a uniform choice of all but <s>
    for (prefix, word, suffix), count in zip(shapes, counts, strict=True):
        discount = discounts(count)[np.minimum(count, 3)]
        total = np.bincount(prefix, count, len(lower))
        spare = np.divide(np.bincount(prefix, discount, len(lower)), total, out=np.ones(len(lower)), where=total > 0)
        lower = (count - discount) / total[prefix] + spare[prefix] * lower[suffix]
        if levels:
            levels[-1].backoff[:] = -np.log(spare)
        cost = sharding.kept(-np.log(lower).astype(np.float32))
        levels.append(Level(prefix, word, suffix, cost, sharding.zeros(len(word), np.float32)))
    levels[0].cost[BEGIN] = 0  # never predicted
    return NgramModel(text.words, levels)


def discounts(counts: np.ndarray) -> np.ndarray:
    """What to take off a count of 0, 1, 2, and 3 or more. Too little data gets a fixed guess."""
    n = np.bincount(np.minimum(counts, 5), minlength=6).astype(float)
    if n[1:5].all():
        scale = n[1] / (n[1] + 2 * n[2])
        found = np.array([0, *(k - (k + 1) * scale * n[k + 1] / n[k] for k in (1, 2, 3))])
        if (found[1:] > 0).all():
            return found
    return np.array([0, 0.5, 1.0, 1.5])


def _count(text: Sentences, order: int, sharding: Sharding) -> tuple[list[tuple[np.ndarray, ...]], list[np.ndarray]]:
    """Below the top level, an n-gram counts once for each word seen before it, unless it opens a sentence."""
    shapes: list[tuple[np.ndarray, ...]] = []
    counts: list[np.ndarray] = []
    below = None
    for level in number_ngrams(text, order, sharding):
        suffix = np.zeros(len(level.word), np.int32) if below is None else below.at[level.example + 1]
        if below is not None:
            predecessors = np.bincount(suffix, minlength=len(below.word))
            counts[-1][:] = np.where(predecessors > 0, predecessors, counts[-1])
        shapes.append((level.prefix, level.word, sharding.kept(suffix)))
        counts.append(sharding.kept(np.bincount(level.at[level.at >= 0], minlength=len(level.word)).astype(np.int32)))
        below = level
    counts[0][BEGIN] = 0
    return shapes, counts


def _with_sentence_marks(text: Sentences) -> Sentences:
    words = [*SPECIAL_WORDS, *(word for word in text.words if word not in SPECIAL_WORDS)]
    numbers = {word: n if n > END else UNKNOWN for n, word in enumerate(words)}  # a literal "<s>" is no mark
    offsets = text.offsets + 2 * np.arange(len(text.offsets))
    ids = np.zeros(offsets[-1], np.int32)
    ids[offsets[:-1]], ids[offsets[1:] - 1] = BEGIN, END
    ids[ids == 0] = np.array([numbers[word] for word in text.words], np.int32)[text.ids]
    return Sentences(ids, offsets, words)
