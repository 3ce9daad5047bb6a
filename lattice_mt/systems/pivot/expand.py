"""The phrase table as a case base for word order and function words (Kusumoto and Akiba).

Wherever a short path through the lattice has the words of a key of the `index`, the phrases under that key are added
beside the path.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Record, inner, kernel
from lattice_mt.fst.lattice import ARC, MAX_ARC_WORDS, MAX_ORIGINS, Kind, Lattice
from lattice_mt.model.settings import MAX_PATH_LENGTH
from lattice_mt.systems.pivot import features as f
from lattice_mt.systems.pivot.index import PhraseIndex, first_case, word_key

_PER_SPAN = 8
_PATH_MARGIN = 8.0  # paths this much worse than the lattice's best are not followed
_REORDERED, _FUNCTION_WORD = int(Kind.REORDERED), int(Kind.FUNCTION_WORD)

_OFFER = np.dtype([("rank", "<f4"), ("case", "<i4"), ("depth", "<i4"), ("path", "<i4", MAX_PATH_LENGTH)])


class Expansion(NamedTuple):
    path_length: int  # the paper's N: up to this many neighbouring arcs are rearranged
    function_words: bool


class Problem(NamedTuple):
    """What stays the same while one lattice is expanded."""

    arcs: np.ndarray
    values: np.ndarray
    first_arc: np.ndarray
    phrase_index: PhraseIndex
    expansion: Expansion
    weights: np.ndarray


def expand(lattice: Lattice, index: PhraseIndex, expansion: Expansion, weights: np.ndarray) -> Lattice:
    """The lattice with the best few phrases for each span, priced by the lattice's `weights`."""
    problem = Problem(lattice.arcs, lattice.features, lattice.first_arcs(), index, expansion, weights)
    return lattice.extended(*_expand(problem))


@kernel
def _expand(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    arcs, size, reach = problem.arcs, len(problem.first_arc) - 2, 1
    future_costs = np.zeros(size + 1)  # the cost of the best path from each state to the end
    future_costs[:size] = np.inf
    for n in range(len(arcs) - 1, -1, -1):
        arc = arcs[n]
        future_costs[arc.start] = min(future_costs[arc.start], arc.cost + future_costs[arc.end])
        reach = max(reach, min((arc.end - arc.start) * problem.expansion.path_length, size))
    offers, path = np.empty((reach + 1, _PER_SPAN), _OFFER), np.empty(MAX_PATH_LENGTH, np.int32)
    added, count = np.empty(size * reach * _PER_SPAN, ARC), 0
    added_values = np.empty((len(added), problem.values.shape[1]), np.float32)
    every: Record = offers.ravel()
    for start in range(size):
        for offer in every:
            offer.rank = np.inf
        _search_paths(problem, future_costs, start, path, offers)
        for offer in every:
            if offer.rank < np.inf:
                _make_arc(problem, offer, added[count], added_values[count])
                count += 1
    return added[:count], added_values[:count]


@inner
def _search_paths(problem: Problem, future_costs: np.ndarray, start: int, path: np.ndarray, offers: np.ndarray) -> None:
    """Depth first. `path[depth]` is the arc being tried, and the sums cover the arcs before it."""
    arcs, _, first_arc, index, expansion, weights = problem
    depth, key, cost, length = 0, 0, 0.0, 0
    path[0] = first_arc[start]
    while depth >= 0:
        state = arcs[path[depth - 1]].end if depth else start
        if path[depth] == first_arc[state + 1]:
            depth -= 1
            if depth >= 0:
                arc = arcs[path[depth]]
                key, cost, length = key - _key_of(arc), cost - arc.cost, length - arc.length
                path[depth] += 1
            continue
        arc = arcs[path[depth]]
        excess = cost + arc.cost + future_costs[arc.end] - future_costs[start]
        if length + arc.length <= MAX_ARC_WORDS and excess <= _PATH_MARGIN:
            whole = key + _key_of(arc)
            at = first_case(index, whole) if depth and length and arc.length else -1
            while 0 <= at < len(index.cases) and index.cases[at].key == whole:
                case = index.cases[at]
                is_new = expansion.function_words if case.added else not _is_same(arcs, path, depth, index, case.node)
                if is_new:
                    rank = cost + arc.cost + case.rarity + case.added * weights[f.FUNCTION_WORDS]
                    _keep_if_good(offers[arc.end - start], rank, at, path, depth)
                at += 1
            if depth + 1 < expansion.path_length:
                depth, key, cost, length = depth + 1, whole, cost + arc.cost, length + arc.length
                path[depth] = first_arc[arc.end]
                continue
        path[depth] += 1


@inner
def _key_of(arc: Record) -> int:
    key = 0
    for at in range(arc.length):
        key += word_key(arc.words[at])
    return key


@inner
def _is_same(arcs: np.ndarray, path: np.ndarray, depth: int, index: PhraseIndex, node: int) -> bool:
    """Whether the words of a path come in the order of a phrase's, leaving aside the phrase's other words."""
    for n in range(depth, -1, -1):
        for at in range(arcs[path[n]].length - 1, -1, -1):
            while node > 0 and index.word[node] != arcs[path[n]].words[at]:
                node = index.parent[node]
            if node == 0:
                return False
            node = index.parent[node]
    return True


@inner
def _keep_if_good(offers: np.ndarray, rank: float, case: int, path: np.ndarray, depth: int) -> None:
    """Takes the place of the span's offer of the same case, or else of its worst offer, if it is better."""
    rival = 0
    for n in range(len(offers)):
        if offers[n].rank < np.inf and offers[n].case == case:
            rival = n
            break
        if offers[n].rank > offers[rival].rank:
            rival = n
    if rank < offers[rival].rank:
        offers[rival].rank, offers[rival].case, offers[rival].depth = rank, case, depth
        for n in range(depth + 1):
            offers[rival].path[n] = path[n]


@inner
def _make_arc(problem: Problem, offer: Record, arc: Record, features: np.ndarray) -> None:
    """Fills in `arc` and its `features`: the words of the offer's phrase, and the sums of its path."""
    arcs, values, _, index, _, weights = problem
    case = index.cases[offer.case]
    arc.start, arc.end, arc.length = arcs[offer.path[0]].start, arcs[offer.path[offer.depth]].end, case.length
    arc.kind = _FUNCTION_WORD if case.added else _REORDERED
    arc.tags = 0
    arc.words[:] = -1
    arc.origins[:] = -1
    node, origins = case.node, 0
    for at in range(case.length - 1, -1, -1):
        arc.words[at], node = index.word[node], index.parent[node]
    features[:] = 0
    for n in range(offer.depth + 1):
        for k in range(len(features)):
            features[k] += values[offer.path[n], k]
        for origin in arcs[offer.path[n]].origins:
            if origin >= 0 and origins < MAX_ORIGINS:
                arc.origins[origins], origins = origin, origins + 1
    features[f.REORDERED] += not _is_same(arcs, offer.path, offer.depth, index, case.node)
    features[f.FUNCTION_WORDS] += case.added
    features[f.PIVOT_WORDS] += case.added
    arc.cost = 0
    for k in range(len(features)):
        arc.cost += features[k] * weights[k]
