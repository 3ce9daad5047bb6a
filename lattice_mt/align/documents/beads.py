"""Pairs the segments of two documents by dynamic programming. A *bead* is a few segments of each side.

A bead gains the log of how much likelier each side is given the other (by Model 1) than by chance. A segment that
nothing explains is skipped.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.align.documents.banded import row_total
from lattice_mt.compute.kernels import inner, kernel

MOST = 4  # segments on one side of a bead
TRUST = 0.7  # the share of a translation's characters that the table is expected to explain
MOST_ODDS = 20.0  # for one character
MERGE_COST, SKIP_COST, LENGTH_COST = 2.0, 2.0, 2.0


class Side(NamedTuple):
    """One side of a document, in segments, and what explains it."""

    terms: np.ndarray  # rows of `odds`
    bounds: np.ndarray  # segment `n` is `terms[bounds[n] : bounds[n + 1]]`
    extent: np.ndarray  # the same bounds as lengths of text, scaled so that the two languages compare
    odds: np.ndarray  # [term, term of the other side]: p(this | that) / p(this)


class Corridor(NamedTuple):
    """Segment `n` may be paired with the other side's `first[n] : last[n]`. Neither ever falls."""

    first: np.ndarray
    last: np.ndarray
    cells: np.ndarray  # where each segment's cells begin

    @classmethod
    def between(cls, first: np.ndarray, last: np.ndarray) -> "Corridor":
        return cls(first, last, np.append(0, np.cumsum(last - first)))

    def turned(self, count: int) -> "Corridor":
        """The same cells, seen from the other side, which has `count` segments."""
        others = np.arange(count)
        return self.between(np.searchsorted(self.last, others, "right"), np.searchsorted(self.first, others, "right"))


class Gains(NamedTuple):
    corridor: Corridor
    values: np.ndarray  # [cell, k]: for a segment, given the cell's segment of the other side and the k before it
    extent: np.ndarray


def best_beads(source: Side, target: Side, corridor: Corridor) -> tuple[np.ndarray, np.ndarray]:
    """A row for each bead (source start and end, target start and end, in segments), and what each gains."""
    turned = corridor.turned(len(target.bounds) - 1)
    ones = Gains(corridor, _gains(source, target, corridor), source.extent)
    others = Gains(turned, _gains(target, source, turned), target.extent)
    nodes = Corridor.between(np.append(0, corridor.first), np.append(corridor.last, len(target.bounds) - 1) + 1)
    steps = _best_steps(ones, others, nodes)
    beads, gains, i, j = [], [], len(source.bounds) - 1, len(target.bounds) - 1
    while i or j:
        down, across = divmod(int(steps[nodes.cells[i] + j - nodes.first[i]]), MOST + 1)
        if down and across:
            beads.append((i - down, i, j - across, j))
            gains.append(_explained(ones, i, down, j, across) + _explained(others, j, across, i, down))
        i, j = i - down, j - across
    return np.array(beads[::-1], np.int64).reshape(-1, 4), np.array(gains[::-1])


@kernel
def _gains(made: Side, given: Side, corridor: Corridor) -> np.ndarray:
    # Products spare a logarithm for each term. Segments are short, and a factor is capped, so none overflows.
    products, sums = np.ones((corridor.cells[-1], MOST)), np.empty(len(given.bounds))
    shares = np.empty((len(given.bounds), MOST))
    for end in range(1, len(given.bounds)):
        for k in range(min(MOST, end)):
            shares[end - 1, k] = TRUST / (given.bounds[end] - given.bounds[end - 1 - k] + 1)
    for n in range(len(corridor.first)):
        first, cell = corridor.first[n], corridor.cells[n] - corridor.first[n]
        for term in made.terms[made.bounds[n] : made.bounds[n + 1]]:
            for other in range(first, corridor.last[n]):
                sums[other] = row_total(made.odds[term], given.terms[given.bounds[other] : given.bounds[other + 1]])
                total = 1.0
                for k in range(min(MOST, other - first + 1)):
                    total += sums[other - k]
                    products[cell + other, k] *= min(1 - TRUST + total * shares[other, k], MOST_ODDS)
    return np.log(np.minimum(products, 1e300))


@inner
def _explained(gains: Gains, end: int, count: int, other_end: int, other_count: int) -> float:
    """What the `count` segments before `end` gain from those of the other side; -inf outside the corridor."""
    first, last, cells = gains.corridor
    if other_end - other_count < first[end - 1] or other_end > last[end - count]:
        return -np.inf
    total = 0.0
    for n in range(end - count, end):
        total += gains.values[cells[n] + other_end - 1 - first[n], other_count - 1]
    return total


@inner
def bead_score(ones: Gains, others: Gains, i: int, down: int, j: int, across: int) -> float:
    """For the bead that takes `down` source segments before `i`, and `across` target segments before `j`."""
    if down == 0 or across == 0:
        return -SKIP_COST if down + across == 1 else -np.inf
    gain = _explained(ones, i, down, j, across)
    if gain == -np.inf:
        return gain
    one, other = ones.extent[i] - ones.extent[i - down], others.extent[j] - others.extent[j - across]
    mismatch = np.log1p((one - other) ** 2 / (2 * (one + other)))
    return gain + _explained(others, j, across, i, down) - MERGE_COST * (down + across - 2) - LENGTH_COST * mismatch


@kernel
def _best_steps(ones: Gains, others: Gains, nodes: Corridor) -> np.ndarray:
    best, steps = np.full(nodes.cells[-1], -np.inf), np.zeros(nodes.cells[-1], np.uint8)
    best[0] = 0
    for i in range(len(nodes.first)):
        for j in range(nodes.first[i], nodes.last[i]):
            node = nodes.cells[i] + j - nodes.first[i]
            for down in range(min(i, MOST) + 1):
                first, last = nodes.first[i - down], nodes.last[i - down]
                for across in range(max(0, j - last + 1), min(j - first, MOST) + 1):
                    before = best[nodes.cells[i - down] + j - across - first]
                    score = before + bead_score(ones, others, i, down, j, across)
                    if score > best[node]:
                        best[node], steps[node] = score, down * (MOST + 1) + across
    return steps
