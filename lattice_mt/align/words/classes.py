"""Word classes for Models 4 and 5, by Uszkoreit and Brants's exchange algorithm.

It looks for the classes under which each word best predicts the class of the next.
"""

import numpy as np

from lattice_mt.align.words.pairs import PairValues, summed
from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.text.corpus import Sentences

CLASSES = 50


def word_classes(side: Sentences, seed: int, classes: int = CLASSES, sweeps: int = 5) -> np.ndarray:
    size = len(side.words)
    previous = np.concatenate([np.zeros(1, np.int32), side.ids])
    previous[side.offsets] = size  # the start of a sentence
    bigrams = summed([PairValues(side.ids, previous[:-1], np.ones(len(side.ids), np.float32))], size)
    starts = np.searchsorted(bigrams.sources, np.arange(size + 1))
    class_of = np.random.default_rng(seed).integers(classes, size=size, dtype=np.int32)
    followers = np.zeros((size + 1, classes), np.int32)
    counts = bigrams.values.astype(np.int32)
    np.add.at(followers, (bigrams.targets, class_of[bigrams.sources]), counts)
    order = np.argsort(-np.bincount(side.ids, minlength=size), kind="stable")
    for _ in range(sweeps):
        _exchange(order, (starts, bigrams.targets, counts), class_of, followers, followers.sum(0))
    return class_of


@inner
def _x_log_x(x: int) -> float:
    return x * np.log(x) if x > 1 else 0.0


@kernel
def _exchange(
    order: np.ndarray, bigrams: tuple, class_of: np.ndarray, followers: np.ndarray, sizes: np.ndarray
) -> None:
    """Moves each word to its best class. `followers[v, c]` is how often a word of class `c` follows word `v`."""
    starts, previous, counts = bigrams
    for word in order:
        own, seen = range(starts[word], starts[word + 1]), 0
        for at in own:
            followers[previous[at], class_of[word]] -= counts[at]
            seen += counts[at]
        sizes[class_of[word]] -= seen
        best = -np.inf
        for candidate in range(len(sizes)):
            gain = _x_log_x(sizes[candidate]) - _x_log_x(sizes[candidate] + seen)
            for at in own:
                before = followers[previous[at], candidate]
                gain += _x_log_x(before + counts[at]) - _x_log_x(before)
            if gain > best:
                best, class_of[word] = gain, candidate
        sizes[class_of[word]] += seen
        for at in own:
            followers[previous[at], class_of[word]] += counts[at]
