"""Kendall's τ: how far two languages say things in the same order. 1 is the same, and -1 the reverse."""

import math
from typing import Any

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.compute.kernels import kernel
from lattice_mt.progress import log

SUITABLE = 0.7  # below this median, a search that never reorders will do badly
_EDGES = np.linspace(-1, 1, 41).round(2)


def kendall_taus(links: Links, groups: np.ndarray, count: int) -> np.ndarray:
    """τ for each of `count` groups of sentence pairs, over every two links of a pair. Ties count for neither side."""
    rising, falling = (np.bincount(groups, column, count) for column in _count_orders(links).T)
    return np.divide(rising - falling, rising + falling, out=np.full(count, np.nan), where=rising + falling > 0)


def describe_order(taus: np.ndarray, unit: str) -> dict[str, Any]:
    """The histogram, as a model records it. It is also drawn in the log, with a warning if the order differs much."""
    known = taus[~np.isnan(taus)]
    counts = np.histogram(known, _EDGES)[0].tolist()
    median = round(float(np.median(known)), 3) if len(known) else None
    log.info("Kendall's τ of the %s (1 is the same order on both sides): median %s", unit, median)
    edges, bars = [-1, *_EDGES[-11:]], [sum(counts[:-10]), *counts[-10:]]  # the low bins share a bar
    for n, count in reversed(list(enumerate(bars))):
        bar = "#" * math.ceil(40 * count / max(*bars, 1))
        log.info("  %5.2f to %4.2f %8d %s", edges[n], edges[n + 1], count, bar)
    if median is not None and median < SUITABLE:
        message = "the languages differ much in order (τ %.2f); a word model, or --distortion-limit, suits that"
        log.warning(message, median)
    return {"median": median, "edges": _EDGES.tolist(), "counts": counts}


@kernel
def _count_orders(links: Links) -> np.ndarray:
    """For each pair, how many two of its links rise together and how many cross, by a Fenwick tree of those passed."""
    counts = np.zeros((len(links.offsets) - 1, 2))
    for n in range(len(counts)):
        start, end = links.offsets[n], links.offsets[n + 1]
        sources, targets = links.source[start:end], links.target[start:end]
        size = targets.max() + 2 if len(targets) else 0
        tree, equal, passed = np.zeros(size, np.int64), np.zeros(size, np.int64), 0
        for at in range(len(sources)):
            while sources[passed] < sources[at]:
                node = targets[passed] + 1
                while node < size:
                    tree[node] += 1
                    node += node & -node
                equal[targets[passed]] += 1
                passed += 1
            lower, node = 0, targets[at]
            while node > 0:
                lower += tree[node]
                node &= node - 1
            counts[n, 0] += lower
            counts[n, 1] += passed - lower - equal[targets[at]]
    return counts
