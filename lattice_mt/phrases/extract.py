"""Finds every pair of spans whose words link only to each other (Koehn, Och and Marcu, 2003)."""

from typing import NamedTuple

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.kernels import inner, kernel
from lattice_mt.phrases.table import LEFT, MONOTONE, RIGHT, SWAP
from lattice_mt.text.corpus import Sentences

UNLINKED = -1
_EVERYWHERE = 2**31 - 1
OCCURRENCE = np.dtype([("source", "<i4"), ("target", "<i4"), ("length", "u1"), ("into", "u1"), ("out", "u1")])


class Side(NamedTuple):
    """One side of a linked corpus. All but `offsets` have a cell for each corpus position."""

    offsets: np.ndarray
    lowest: np.ndarray  # the first position on the other side that this word links to, or UNLINKED
    highest: np.ndarray
    linked_before: np.ndarray  # how many linked words come before this position
    cost_before: np.ndarray  # their summed -log p(word | the words that it links to), unlinked words included


def link_positions(source: Sentences, target: Sentences, links: Links) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each link, as positions in the whole corpus."""
    counts = np.diff(links.offsets)
    return links.source + np.repeat(source.offsets[:-1], counts), links.target + np.repeat(target.offsets[:-1], counts)


def describe_side(text: Sentences, other: Sentences, here: np.ndarray, there: np.ndarray) -> Side:
    size = len(text.ids)
    lowest, highest = np.full(size, len(other.ids), np.int64), np.full(size, UNLINKED, np.int64)
    np.minimum.at(lowest, here, there)
    np.maximum.at(highest, here, there)
    linked = highest != UNLINKED
    lowest[~linked] = UNLINKED

    given = other.ids[there].astype(np.int64)
    _, pair, pair_counts = np.unique(given * len(text.words) + text.ids[here], return_inverse=True, return_counts=True)
    given_unlinked = np.bincount(other.ids, np.bincount(there, minlength=len(other.ids)) == 0)
    chances = pair_counts[pair] / (np.bincount(given)[given] + given_unlinked[given])
    chance = np.bincount(here, chances, size) / np.maximum(np.bincount(here, minlength=size), 1)
    alone = text.ids[~linked]
    chance[~linked] = np.bincount(alone)[alone] / max(len(alone), 1)
    linked_before = np.append(0, np.cumsum(linked)).astype(np.int32)
    cost_before = np.append(0, np.cumsum(-np.log(chance)))
    return Side(text.offsets, lowest.astype(np.int32), highest.astype(np.int32), linked_before, cost_before)


def bar(side: Side, positions: np.ndarray) -> None:
    """Keeps these positions out of every phrase, by linking each to more than any phrase can span."""
    side.lowest[positions], side.highest[positions] = UNLINKED, _EVERYWHERE


def extract(source: Side, target: Side, length: int, longest_target: int, starts: np.ndarray) -> np.ndarray:
    """Every occurrence of a phrase pair that has `length` source words, from a position at which `starts` is true."""
    found = np.empty(2 * np.count_nonzero(starts), OCCURRENCE)  # nearly always enough; what is unwritten costs nothing
    while (count := _extract(source, target, length, longest_target, starts, found)) > len(found):
        found = np.empty(count, OCCURRENCE)
    return found[:count]


@kernel
def _extract(source: Side, target: Side, length: int, longest: int, starts: np.ndarray, found: np.ndarray) -> int:
    count = 0
    for n in range(len(source.offsets) - 1):
        opening, closing = target.offsets[n], target.offsets[n + 1]
        for start in range(source.offsets[n], source.offsets[n + 1] - length + 1):
            if not starts[start]:
                continue
            end = start + length
            low, high = _linked_range(source, start, end)
            if high == UNLINKED or high - low >= longest:
                continue
            back_low, back_high = _linked_range(target, low, high + 1)
            if back_low < start or back_high >= end:
                continue
            before, after = low - 1, high + 1  # the nearest linked words on either side
            while before >= opening and target.highest[before] == UNLINKED:
                before -= 1
            while after < closing and target.highest[after] == UNLINKED:
                after += 1
            # Past the sentence's ends, it is as if a word linked to just past the source's ends.
            previous = _nearest_link(target, before, start, start - 1) if before >= opening else source.offsets[n] - 1
            following = _nearest_link(target, after, start, end) if after < closing else source.offsets[n + 1]
            into = _orientation(source, previous, previous + 1, start, end)
            out = _orientation(source, start, end, following, following + 1)
            for first in range(max(before + 1, high + 1 - longest), low + 1):
                for last in range(high + 1, min(after, first + longest) + 1):
                    if count < len(found):
                        one = found[count]
                        one.source, one.target, one.length, one.into, one.out = start, first, last - first, into, out
                    count += 1
    return count


@inner
def _linked_range(side: Side, start: int, end: int) -> tuple[int, int]:
    low, high = 1 << 31, UNLINKED
    for at in range(start, end):
        if side.highest[at] != UNLINKED:
            low, high = min(low, side.lowest[at]), max(high, side.highest[at])
    return low, high


@inner
def _nearest_link(target: Side, at: int, start: int, if_barred: int) -> int:
    if target.highest[at] == _EVERYWHERE:
        return if_barred
    return target.highest[at] if target.highest[at] < start else target.lowest[at]


@inner
def _orientation(source: Side, start: int, end: int, next_start: int, next_end: int) -> int:
    """Unlinked words between two spans do not keep them from being neighbours."""
    if next_start >= end:
        return MONOTONE if source.linked_before[next_start] == source.linked_before[end] else RIGHT
    return SWAP if source.linked_before[next_end] == source.linked_before[start] else LEFT
