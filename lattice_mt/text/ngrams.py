"""Numbers every distinct n-gram of a corpus. Language models and phrase tables both count with these numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lattice_mt.text.corpus import Sentences


class NgramLevel(NamedTuple):
    """The n-grams of one length, numbered in the order of (prefix, last word). A unigram's number is its word id."""

    at: np.ndarray  # for each corpus position, the n-gram that starts there, or -1 if the sentence ends too soon
    prefix: np.ndarray  # for each n-gram, the number of its first n - 1 words on the level below
    word: np.ndarray  # for each n-gram, its last word
    example: np.ndarray  # for each n-gram, a corpus position where it starts


def number_ngrams(text: Sentences, order: int) -> Iterator[NgramLevel]:
    size = len(text.words)
    positions = np.arange(len(text.ids), dtype=np.int32)
    room = np.repeat(text.offsets[1:].astype(np.int32), text.lengths) - positions
    at, distinct = text.ids, np.arange(size)
    for length in range(1, order + 1):
        if length > 1:
            positions = positions[room[positions] >= length]
            keys = at[positions].astype(np.int64) * size + text.ids[positions + length - 1]
            distinct, numbers = np.unique(keys, return_inverse=True)
            at = np.full(len(text.ids), -1, np.int32)
            at[positions] = numbers
        example = np.zeros(len(distinct), np.int32)
        example[at[positions]] = positions
        yield NgramLevel(at, (distinct // size).astype(np.int32), (distinct % size).astype(np.int32), example)
