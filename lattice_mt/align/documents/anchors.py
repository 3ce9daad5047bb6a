"""Sure points of a document pair, and the band that follows them.

A pass of EM leaves confident links, such as 文 to 문 and 字 to 자. Respelling one side with them makes it share
n-grams with the other. Those that are rare in the document are candidates, wherever they lie, and the heaviest chain
of candidates that runs forward on both sides is the document's path. So an omission of any size is crossed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_mt.align.documents.banded import Band, band_around
from lattice_mt.compute.kernels import kernel
from lattice_mt.fst.hashing import mix
from lattice_mt.text.characters import PARAGRAPH, SPACE
from lattice_mt.text.corpus import Sentences

WIDTH = 32  # of a band that follows anchors
LONGEST = 3  # n-gram
MOST_COPIES = 3  # of an n-gram, on either side of a document
_SKIPPED, _UNSURE = -1, -2
_BITS = 26  # for a position in a document
_MASK = (1 << _BITS) - 1


class Anchors(NamedTuple):
    """Positions within one document pair. Both rise."""

    source: np.ndarray
    target: np.ndarray


class Respelling(NamedTuple):
    """For each word of the two sides, what it is compared as."""

    source: np.ndarray
    target: np.ndarray


def respellings(
    words: Sequence[list[str]], rows: Sequence[np.ndarray], tables: Sequence[np.ndarray]
) -> list[Respelling]:
    """Into the target's words, and into the source's. `rows` has each word's row in the tables, on each side."""
    both_ways = tables[0].T * tables[1]
    into_target, target = _respelled(words, rows, both_ways)
    into_source, source = _respelled(words[::-1], rows[::-1], both_ways.T)
    return [Respelling(into_target, target), Respelling(source, into_source)]


def find_anchors(source: np.ndarray, target: np.ndarray, ways: Sequence[Respelling]) -> Anchors:
    """`source` and `target` are one document's word ids."""
    keys = [
        _ngram_keys(spelling[text], way, side)
        for way, spellings in enumerate(ways)
        for side, (spelling, text) in enumerate(zip(spellings, (source, target), strict=True))
    ]
    candidates = np.sort(_matches(np.sort(np.concatenate(keys))))
    ones, others = candidates >> (_BITS + 4), _MASK - (candidates >> 4 & _MASK)
    chain = heaviest_chain(others, 1 / (candidates & 15))
    return Anchors(ones[chain], others[chain])


def following_bands(source: Sentences, target: Sentences, paths: Sequence[Anchors]) -> tuple[Band, Band]:
    """The band in which the target is made, and the one in which the source is."""

    def band(given: Sentences, made: Sentences, side: int) -> Band:
        centres = [
            np.interp(np.arange(height), np.r_[-1, path[1 - side], height], np.r_[-1, path[side], size])
            for path, size, height in zip(paths, given.lengths, made.lengths, strict=True)
        ]
        return band_around(given, made, centres, np.minimum(WIDTH, 2 * np.sqrt(given.lengths)))

    return band(source, target, 0), band(target, source, 1)


def _respelled(
    words: Sequence[list[str]], rows: Sequence[np.ndarray], strength: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A word that the other side has too stands for itself. Any other stands for its strongest partner, if strong."""
    numbers = {word: n for n, word in enumerate(words[1])}
    twins = np.array([numbers.get(word, _UNSURE) for word in words[0]])
    word_in_row = np.full(strength.shape[1], _UNSURE)
    word_in_row[rows[1]] = np.arange(len(words[1]))
    partners = np.where(strength.max(axis=1) > 1e-3, word_in_row[strength.argmax(axis=1)], _UNSURE)
    spellings = np.where(twins == _UNSURE, partners[rows[0]], twins), np.arange(len(words[1]))
    for spelling, own in zip(spellings, words, strict=True):
        spelling[[n for n, word in enumerate(own) if word in (SPACE, PARAGRAPH)]] = _SKIPPED
    return spellings


@kernel
def _ngram_keys(text: np.ndarray, way: int, side: int) -> np.ndarray:
    """For each n-gram: its hash, its side and its position, in one number."""
    positions = np.flatnonzero(text != _SKIPPED)
    keys, count = np.empty(LONGEST * len(positions), np.int64), 0
    for start in range(len(positions)):
        digest = mix(1, way + 2)
        for at in positions[start : start + LONGEST]:
            if text[at] == _UNSURE:
                break
            digest = mix(digest, text[at])
            keys[count] = (digest >> _BITS + 1 << 1 | side) << _BITS | positions[start]
            count += 1
    return keys[:count]


@kernel
def _matches(keys: np.ndarray) -> np.ndarray:
    """For each match of a rare n-gram: its source position, its target position (falling), and how many rivals."""
    found, count, start = np.empty(len(keys) * MOST_COPIES // 2, np.int64), 0, 0
    while start < len(keys):
        middle = end = start
        while end < len(keys) and keys[end] >> _BITS + 1 == keys[start] >> _BITS + 1:
            middle += 1 - (keys[end] >> _BITS & 1)
            end += 1
        copies = max(middle - start, end - middle)
        for one in range(start, middle if copies <= MOST_COPIES else start):
            for other in range(middle, end):
                found[count] = ((keys[one] & _MASK) << _BITS | _MASK - (keys[other] & _MASK)) << 4 | copies
                count += 1
        start = end
    return found[:count]


@kernel
def heaviest_chain(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The places of the strictly rising subsequence of most weight, by a Fenwick tree of the best ends so far."""
    size = values.max() + 2 if len(values) else 1
    ends, before = np.zeros(size, np.int64), np.zeros(len(values) + 1, np.int64)  # items count from 1
    totals = np.zeros(len(values) + 1)
    for item in range(1, len(values) + 1):
        node = values[item - 1]
        while node > 0:
            if totals[ends[node]] > totals[before[item]]:
                before[item] = ends[node]
            node &= node - 1
        totals[item] = totals[before[item]] + weights[item - 1]
        node = values[item - 1] + 1
        while node < size:
            if totals[item] > totals[ends[node]]:
                ends[node] = item
            node += node & -node
    chain, item = np.zeros(len(values), np.bool_), int(totals.argmax())
    while item:
        chain[item - 1], item = True, before[item]
    return np.flatnonzero(chain)
