"""The rules that make one alignment out of two directions (Och and Ney 2003; Koehn, Och and Marcu 2003)."""

from typing import NamedTuple

import numpy as np

from lattice_mt.align.words.cells import Batch
from lattice_mt.compute.kernels import inner, kernel


class Growth(NamedTuple):
    neighbours: int  # 4, or 8 with the diagonals
    final: int  # how many of a leftover link's two words must be unlinked for it to be added; 3 is never


USUAL_RULE = "grow-diag-final-and"
_GROWTHS = {
    "grow": Growth(4, 3),
    "grow-final": Growth(4, 1),
    "grow-final-and": Growth(4, 2),
    "grow-diag": Growth(8, 3),
    "grow-diag-final": Growth(8, 1),
    USUAL_RULE: Growth(8, 2),
}
RULES = ("forward", "reverse", "intersect", "union", *_GROWTHS)
NEIGHBOURS = np.array([(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)])


def symmetrized(batch: Batch, forward: np.ndarray, reverse: np.ndarray, rule: str) -> np.ndarray:
    """Joins two sets of marked cells. `forward` gives each target word one link at most, `reverse` each source word."""
    if rule in _GROWTHS:
        return _grown(batch, forward, reverse, _GROWTHS[rule])
    return {"forward": forward, "reverse": reverse, "intersect": forward & reverse, "union": forward | reverse}[rule]


@inner
def _add(marks: np.ndarray, linked: np.ndarray, width: int, i: int, j: int, free_words: int) -> bool:
    if marks[j * width + i] or 2 - linked[i] - linked[width + j] < free_words:
        return False
    marks[j * width + i] = True
    linked[i] = linked[width + j] = 1
    return True


@kernel
def _grown(batch: Batch, forward: np.ndarray, reverse: np.ndarray, growth: Growth) -> np.ndarray:
    result = np.zeros(len(forward), np.bool_)
    for n in range(len(batch.cell_offsets) - 1):
        width = batch.source_offsets[n + 1] - batch.source_offsets[n]
        height = batch.target_offsets[n + 1] - batch.target_offsets[n]
        start, end = batch.cell_offsets[n], batch.cell_offsets[n + 1]
        marks, one, other = result[start:end], forward[start:end], reverse[start:end]
        linked = np.zeros(width + height, np.int32)
        for cell in range(end - start):
            if one[cell] and other[cell]:
                _add(marks, linked, width, cell % width, cell // width, 0)
        growing = True
        while growing:
            growing = False
            for i in range(width):
                for j in range(height):
                    for step in range(growth.neighbours if marks[j * width + i] else 0):
                        x, y = i + NEIGHBOURS[step, 0], j + NEIGHBOURS[step, 1]
                        if 0 <= x < width and 0 <= y < height and (one[y * width + x] or other[y * width + x]):
                            growing |= _add(marks, linked, width, x, y, 1)
        for leftovers in (one, other):
            for i in range(width):
                for j in range(height):
                    if leftovers[j * width + i]:
                        _add(marks, linked, width, i, j, growth.final)
    return result
