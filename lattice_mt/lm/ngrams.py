"""A back-off model as ARPA lists it: level by level, each n-gram with its cost and back-off cost."""

from typing import NamedTuple

import numpy as np

from lattice_mt.text.corpus import Sentences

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


def with_rare_words_unknown(text: Sentences) -> Sentences:
    """Repeats each sentence that has a word seen only once, with <unk> in that word's place.

    A model of this text knows where a name or a rare noun can stand.
    """
    is_rare = np.bincount(text.ids, minlength=len(text.words))[text.ids] == 1
    masked = np.where(is_rare, np.int32(len(text.words)), text.ids)
    has_rare = np.diff(np.append(0, np.cumsum(is_rare))[text.offsets]) > 0
    again = Sentences(masked, text.offsets, text.words).select(has_rare)
    offsets = np.append(text.offsets, text.offsets[-1] + again.offsets[1:])
    return Sentences(np.append(text.ids, again.ids), offsets, [*text.words, SPECIAL_WORDS[UNKNOWN]])
