"""A back-off model as ARPA lists it: level by level, each n-gram with its cost and back-off cost."""

from typing import NamedTuple

import numpy as np

SPECIAL_WORDS = ("<unk>", "<s>", "</s>")
UNKNOWN, BEGIN, END = range(3)


class Level(NamedTuple):
    """The n-grams of one length, sorted by (prefix, word). Costs are natural -log."""

    prefix: np.ndarray  # the number, on the level below, of the n-gram without its last word
    word: np.ndarray
    suffix: np.ndarray  # the number, on the level below, of the n-gram without its first word
    cost: np.ndarray
    backoff: np.ndarray


class NgramModel(NamedTuple):
    words: list[str]  # these begin with SPECIAL_WORDS, and unigram `n` is word `n`
    levels: list[Level]
