"""The cheapest paths through a sentence's candidates, which are too few to be worth a trip to OpenFst."""

import heapq
from collections.abc import Iterable
from itertools import islice
from operator import itemgetter

# Its cost, the number of its last arc, and the path before that arc.
_Path = tuple[float, int, "_Path | None"]


def shortest_paths(arcs: Iterable[tuple[int, int, float]], last: int, count: int) -> list[tuple[float, list[int]]]:
    """The cost and arc numbers of the `count` cheapest paths from state 0 to `last`. Arcs come in order of start."""
    best: dict[int, list[_Path]] = {0: [(0.0, -1, None)]}
    for number, (start, end, cost) in enumerate(arcs):
        paths: list[_Path] = [(path[0] + cost, number, path) for path in best.get(start, ())]
        if end in best:
            paths = list(islice(heapq.merge(best[end], paths, key=itemgetter(0)), count))
        best[end] = paths
    return [(path[0], _arc_numbers(path)) for path in best.get(last, ())]


def _arc_numbers(path: _Path) -> list[int]:
    numbers = []
    _, number, before = path
    while before:
        numbers.append(number)
        _, number, before = before
    return numbers[::-1]
