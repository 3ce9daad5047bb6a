"""grow-diag-final-and for whole documents. It gives what `align.symmetrize` gives, from lists in place of a matrix."""

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.align.words.symmetrize import NEIGHBOURS
from lattice_mt.compute.kernels import kernel
from lattice_mt.text.corpus import Sentences


def grow_diag_final_and(source: Sentences, target: Sentences, forward: np.ndarray, reverse: np.ndarray) -> Links:
    """`forward` has a corpus position in the source for each target token, and `reverse` the other way round."""
    parts = []
    for n in range(len(source)):
        (left, right), (top, bottom) = source.offsets[n : n + 2], target.offsets[n : n + 2]
        one, other = forward[top:bottom] - left, reverse[left:right] - top
        union = np.unique(np.concatenate([one << 32 | np.arange(len(one)), np.arange(len(other)) << 32 | other]))
        parts.append(union[_grown(union, one, other)])
    links = np.concatenate(parts)
    return Links((links >> 32).astype(np.int32), links.astype(np.int32), np.cumsum([0, *map(len, parts)]))


@kernel
def _grown(union: np.ndarray, forward: np.ndarray, reverse: np.ndarray) -> np.ndarray:
    sources, targets = union >> 32, union & 0xFFFFFFFF
    in_forward, in_reverse = forward[targets] == sources, reverse[sources] == targets
    marks = in_forward & in_reverse
    free_source, free_target = np.ones(len(reverse), np.bool_), np.ones(len(forward), np.bool_)
    free_source[sources[marks]] = free_target[targets[marks]] = False
    waiting, growing = marks.copy(), True  # a link that has looked round once will find nothing more
    while growing:
        growing = False
        for n in range(len(union)):
            for step in range(len(NEIGHBOURS) if waiting[n] else 0):
                i, j = sources[n] + NEIGHBOURS[step, 0], targets[n] + NEIGHBOURS[step, 1]
                inside = 0 <= i < len(reverse) and 0 <= j < len(forward)
                if inside and (forward[j] == i or reverse[i] == j) and (free_source[i] or free_target[j]):
                    new = np.searchsorted(union, i << 32 | j)
                    marks[new] = waiting[new] = growing = True
                    free_source[i] = free_target[j] = False
            waiting[n] = False
    for leftovers in (in_forward, in_reverse):
        for n in range(len(union)):
            if leftovers[n] and free_source[sources[n]] and free_target[targets[n]]:
                marks[n] = True
                free_source[sources[n]] = free_target[targets[n]] = False
    return marks
