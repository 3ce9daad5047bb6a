"""Determinizing and pruning a lattice, by OpenFst."""

import numpy as np
import pynini

from lattice_mt.compute.kernels import kernel
from lattice_mt.fst.bulk import FST_ARC, all_arcs, make_fst
from lattice_mt.fst.hashing import claim, hash_table, mix
from lattice_mt.fst.lattice import Lattice


def determinize_and_prune(lattice: Lattice, margin: float) -> Lattice:
    """Keeps the cheapest of arcs that say the same, and only arcs on a path within `margin` of the best.

    Each distinct run of words over a span is one label. Determinizing over single words would also share
    prefixes, but states would lose their place in the source, which the decoder needs for reordering.
    """
    labels = _label_equal_arcs(lattice.arcs)
    arcs = np.empty(len(lattice), FST_ARC)
    arcs["input"] = arcs["output"] = labels
    arcs["cost"], arcs["next"] = lattice.arcs["cost"], lattice.arcs["end"]
    size = len(lattice.source)
    fst = pynini.determinize(make_fst(lattice.arcs["start"], arcs, size + 1, size))
    kept = all_arcs(fst.prune(weight=margin + 0.01))  # the slack keeps rounding from cutting the best path
    return lattice.select(np.sort(kept["input"]) - 1)


@kernel
def _label_equal_arcs(arcs: np.ndarray) -> np.ndarray:
    """Labels each arc with 1 + the number of the cheapest arc that has its span and words."""
    cheapest, slots = hash_table(2 * len(arcs) + 1), np.empty(len(arcs), np.int32)
    for n in range(len(arcs)):
        arc = arcs[n]
        digest = mix(arc.start, arc.end << 32)
        for at in range(arc.length):
            digest = mix(digest, arc.words[at])
        slots[n] = claim(cheapest, digest)
        rival = cheapest.values[slots[n]]
        if rival < 0 or arc.cost < arcs[rival].cost:
            cheapest.values[slots[n]] = n
    labels = np.empty(len(arcs), np.int32)
    for n in range(len(arcs)):
        labels[n] = cheapest.values[slots[n]] + 1
    return labels
