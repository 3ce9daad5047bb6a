"""lattice ∘ pivot language model, folded back onto the lattice's arcs.

Composing outright would split each state by history, and the decoder could no longer reorder spans. So each
arc is given its regret instead: how much worse the best sentence through it is than the best of all. On
the way, the model may put up to two function words before any arc.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.fst.hashing import mix
from lattice_mt.fst.lattice import MAX_ARC_WORDS, Kind, Lattice
from lattice_mt.lm.acceptor import Acceptor, start_state, step
from lattice_mt.lm.ngrams import END, UNKNOWN
from lattice_mt.systems.pivot import features as f

_FUNCTION_WORD, _DICTIONARY = int(Kind.FUNCTION_WORD), int(Kind.DICTIONARY)

# A lattice state with a history, after `count` function words. `node` is where it was before those.
_LAUNCH = np.dtype(
    [("node", "<i4"), ("history", "<i4"), ("count", "<i4"), ("first", "<i4"), ("second", "<i4"), ("cost", "<f4")]
)
_NODE = np.dtype([("state", "<i4"), ("history", "<i4"), ("next", "<i4"), ("before", "<f4"), ("after", "<f4")])
_EDGE = np.dtype([("launch", "<i4"), ("arc", "<i4"), ("node", "<i4"), ("cost", "<f4")])


class PivotModel(NamedTuple):
    lm: Acceptor
    lm_ids: np.ndarray  # for each word of the corpus
    function_words: np.ndarray


class Trellis(NamedTuple):
    nodes: np.ndarray
    launches: np.ndarray
    edges: np.ndarray
    used: np.ndarray  # how many of each of those
    heads: np.ndarray  # for each state, the first of a chain of its nodes
    best: np.ndarray  # for each state, the cost of the best path there
    slots: np.ndarray  # a hash table of the nodes
    word_cost: float  # of adding a function word


def weigh_by_fluency(lattice: Lattice, model: PivotModel, weights: np.ndarray, beam: int, margin: float) -> Lattice:
    """The arcs whose regret is within `margin`, with that as their cost."""
    first_arc = lattice.first_arcs()
    launches, edges = 3 * beam * len(first_arc), 3 * beam * len(lattice) + 1
    trellis = Trellis(
        np.empty(edges, _NODE),
        np.empty(launches, _LAUNCH),
        np.empty(edges, _EDGE),
        np.zeros(3, np.int64),
        np.full(len(first_arc), -1, np.int32),
        np.full(len(first_arc), np.inf, np.float32),
        np.full(edges + edges // 4, -1, np.int32),
        float(weights[f.FUNCTION_WORDS] + weights[f.PIVOT_WORDS]),
    )
    _forward(lattice.arcs, first_arc, model, trellis, beam, margin + 3.0)
    kept, regrets = _backward(trellis, model.lm, margin)
    result = lattice.select(trellis.edges["arc"][kept])
    _prefix(result.arcs, result.features, trellis, kept, regrets)
    return result


@inner
def _forward(
    arcs: np.ndarray, first_arc: np.ndarray, model: PivotModel, trellis: Trellis, beam: int, margin: float
) -> None:
    _reach(trellis, 0, start_state(model.lm), 0.0)
    for state in range(len(first_arc) - 2):
        first = trellis.used[1]
        _launch(model, trellis, state, beam, margin)
        for n in range(first_arc[state], first_arc[state + 1]):
            arc = arcs[n]
            for at in range(first, trellis.used[1]):
                launch = trellis.launches[at]
                if launch.count and not 0 < arc.length <= MAX_ARC_WORDS - launch.count:
                    break
                history, cost, limit = launch.history + 0, launch.cost + arc.cost + 0.0, trellis.best[arc.end] + margin
                for k in range(arc.length):
                    if cost > limit:
                        break
                    word = model.lm_ids[arc.words[k]] if arc.words[k] < len(model.lm_ids) else UNKNOWN
                    history, more = step(model.lm, history, word)
                    cost += more
                if cost <= limit:
                    edge = trellis.edges[trellis.used[2]]
                    edge.launch, edge.arc, edge.node, edge.cost = at, n, _reach(trellis, arc.end, history, cost), cost
                    trellis.used[2] += 1


@inner
def _launch(model: PivotModel, trellis: Trellis, state: int, beam: int, margin: float) -> None:
    """The best few histories at a state, then the best few with one function word more, then with two."""
    launches, first = trellis.launches, trellis.used[1]
    n, last = trellis.heads[state], first
    while n >= 0:
        node = trellis.nodes[n]
        if node.before <= trellis.best[state] + margin:
            last = _insert(launches, first, last, beam, (n, node.history, 0, -1, -1), node.before)
        n = node.next
    for count in (1, 2):
        shorter, first, room = first, last, (beam + count - 1) // count
        for at in range(shorter, min(first, shorter + (beam + 1) // 2)):
            before = launches[at]
            for k in range(len(model.function_words)):
                word = model.function_words[k]
                history, cost = step(model.lm, before.history, model.lm_ids[word])
                cost += before.cost + trellis.word_cost
                if cost <= trellis.best[state] + margin:
                    one, two = (word + 0, -1) if count == 1 else (before.first + 0, word + 0)
                    last = _insert(launches, first, last, room, (before.node, history, count, one, two), cost)
    trellis.used[1] = last


@inner
def _insert(launches: np.ndarray, first: int, last: int, room: int, fields: tuple, cost: float) -> int:
    """Adds to the sorted list `launches[first:last]`, which has `room` places. Returns its new end."""
    if last - first == room and cost >= launches[last - 1].cost:
        return last
    at = last = min(last + 1, first + room)
    while at - 1 > first and launches[at - 2].cost > cost:
        launches[at - 1], at = launches[at - 2], at - 1
    new = launches[at - 1]
    new.node, new.history, new.count, new.first, new.second = fields
    new.cost = cost
    return last


@inner
def _reach(trellis: Trellis, state: int, history: int, cost: float) -> int:
    slots, nodes = trellis.slots, trellis.nodes
    slot = (mix(state << 32, history) & 0x7FFFFFFF) * len(slots) >> 31
    while slots[slot] >= 0 and (nodes[slots[slot]].state != state or nodes[slots[slot]].history != history):
        slot = slot + 1 if slot + 1 < len(slots) else 0
    if slots[slot] < 0:
        new = nodes[trellis.used[0]]
        new.state, new.history, new.next, new.before, new.after = state, history, trellis.heads[state], np.inf, np.inf
        slots[slot] = trellis.heads[state] = trellis.used[0]
        trellis.used[0] += 1
    nodes[slots[slot]].before = min(nodes[slots[slot]].before, cost)
    trellis.best[state] = min(trellis.best[state], cost)
    return slots[slot]


@kernel
def _backward(trellis: Trellis, lm: Acceptor, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """For each arc and choice of function words within the margin: one of its edges, and its regret."""
    nodes, total = trellis.nodes, np.inf
    n = trellis.heads[-2]
    while n >= 0:
        nodes[n].after = step(lm, nodes[n].history, END)[1]
        total, n = min(total, nodes[n].before + nodes[n].after), nodes[n].next
    kept, regrets = np.empty(trellis.used[2], np.int64), np.empty(trellis.used[2], np.float32)
    first = len(kept)
    for n in range(len(kept) - 1, -1, -1):
        edge = trellis.edges[n]
        launch, through = trellis.launches[edge.launch], edge.cost + nodes[edge.node].after
        nodes[launch.node].after = min(nodes[launch.node].after, through - nodes[launch.node].before)
        if through - total > margin + 0.01:
            continue
        at = first  # edges come arc by arc, so any twin was kept just now
        while at < len(kept) and trellis.edges[kept[at]].arc == edge.arc:
            twin = trellis.launches[trellis.edges[kept[at]].launch]
            if twin.first == launch.first and twin.second == launch.second:
                break
            at += 1
        if at == len(kept) or trellis.edges[kept[at]].arc != edge.arc:
            at = first = first - 1
            kept[at], regrets[at] = n, np.inf
        regrets[at] = min(regrets[at], max(through - total, 0))
    return kept[first:], regrets[first:]


@inner
def _prefix(arcs: np.ndarray, values: np.ndarray, trellis: Trellis, kept: np.ndarray, regrets: np.ndarray) -> None:
    for n in range(len(arcs)):
        arc, launch = arcs[n], trellis.launches[trellis.edges[kept[n]].launch]
        arc.cost = values[n, f.PIVOT_LM] = regrets[n]
        if launch.count:
            for at in range(arc.length - 1, -1, -1):
                arc.words[at + launch.count] = arc.words[at]
            for at in range(launch.count):
                arc.words[at] = launch.second if at else launch.first
            arc.length += launch.count
            arc.kind = _FUNCTION_WORD if arc.kind == _DICTIONARY else arc.kind
            values[n, f.FUNCTION_WORDS] += launch.count
            values[n, f.PIVOT_WORDS] += launch.count
