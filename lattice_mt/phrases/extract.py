"""Finds every pair of spans whose words link only to each other (Koehn, Och and Marcu, 2003)."""

import numpy as np

from lattice_mt.compute.kernels import inner, int64
from lattice_mt.phrases.sides import EVERYWHERE, UNLINKED, Side
from lattice_mt.phrases.table import LEFT, MONOTONE, RIGHT, SWAP

# `start` is the number of one of the starts that were given, and `target` is a corpus position.
OCCURRENCE = np.dtype([("start", "<i4"), ("target", "<i4"), ("length", "u1"), ("into", "u1"), ("out", "u1")])


def extract(source: Side, target: Side, length: int, longest_target: int, starts: np.ndarray) -> np.ndarray:
    """Every occurrence of a phrase pair that has `length` source words from one of `starts`, which are in order."""
    found = np.empty(2 * len(starts), OCCURRENCE)  # nearly always enough; what is unwritten costs nothing
    while (count := _extract(source, target, length, longest_target, starts, found)) > len(found):
        found = np.empty(count, OCCURRENCE)
    return found[:count]


@inner
def _extract(source: Side, target: Side, length: int, longest: int, starts: np.ndarray, found: np.ndarray) -> int:
    count = n = 0
    for number in range(len(starts)):
        start, end = int64(starts[number]), starts[number] + length
        n = _sentence_at(source.offsets, start, n)
        if end > source.offsets[n + 1]:
            continue
        low, high = _linked_range(source, start, end)
        if high == UNLINKED or high - low >= longest:
            continue
        back_low, back_high = _linked_range(target, low, high + 1)
        if back_low < start or back_high >= end:
            continue
        opening, closing = target.offsets[n], target.offsets[n + 1]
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
                    one.start, one.target, one.length, one.into, one.out = number, first, last - first, into, out
                count += 1
    return count


@inner
def _sentence_at(offsets: np.ndarray, position: int, n: int) -> int:
    """Searches on from sentence `n`, in strides that grow, since the next start may be near or far."""
    stride = 1
    while stride:
        if n + stride < len(offsets) and offsets[n + stride] <= position:
            n, stride = n + stride, 2 * stride
        else:
            stride //= 2
    return n


@inner
def _linked_range(side: Side, start: int, end: int) -> tuple[int, int]:
    low, high = 1 << 31, UNLINKED
    for at in range(start, end):
        if side.highest[at] != UNLINKED:
            low, high = min(low, side.lowest[at]), max(high, side.highest[at])
    return low, high


@inner
def _nearest_link(target: Side, at: int, start: int, if_barred: int) -> int:
    if target.highest[at] == EVERYWHERE:
        return if_barred
    return target.highest[at] if target.highest[at] < start else target.lowest[at]


@inner
def _orientation(source: Side, start: int, end: int, next_start: int, next_end: int) -> int:
    """Unlinked words between two spans do not keep them from being neighbours."""
    if next_start >= end:
        return MONOTONE if source.linked_before[next_start] == source.linked_before[end] else RIGHT
    return SWAP if source.linked_before[next_end] == source.linked_before[start] else LEFT
