"""lattice ∘ pivot language model, folded back onto the lattice's arcs.

Composing outright would split each state by history, and the decoder could no longer reorder spans. So each
arc is given its max-marginal instead, by a forward and a backward Viterbi pass: the cost of the best sentence
through it, less that of the best of all. On the way, the model may put up to two function words before any arc.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import float64, inner, int64, kernel
from lattice_mt.fst.hashing import HashTable, claim, hash_table
from lattice_mt.fst.lattice import MAX_ARC_WORDS, Kind, Lattice
from lattice_mt.lm.acceptor import Acceptor, start_state, step
from lattice_mt.lm.ngrams import END, UNKNOWN
from lattice_mt.systems.pivot import features as f

_FUNCTION_WORD, _DICTIONARY = int(Kind.FUNCTION_WORD), int(Kind.DICTIONARY)
_NODES, _LAUNCHES, _EDGES = range(3)  # the counts in `Trellis.used`
_FORWARD_SLACK = 3.0  # the forward pass prunes before it has seen the rest of the sentence

# A lattice state with a history, after `count` function words. `node` is where it was before those.
_LAUNCH = np.dtype(
    [("node", "<i4"), ("history", "<i4"), ("count", "<i4"), ("first", "<i4"), ("second", "<i4"), ("cost", "<f4")]
)
# A lattice state with a history. `forward` is the cost of the best path to it, and `backward` of the best from it.
_NODE = np.dtype([("state", "<i4"), ("history", "<i4"), ("next", "<i4"), ("forward", "<f4"), ("backward", "<f4")])
_EDGE = np.dtype([("launch", "<i4"), ("arc", "<i4"), ("node", "<i4"), ("cost", "<f4")])


class PivotModel(NamedTuple):
    lm: Acceptor
    lm_ids: np.ndarray  # for each word of the corpus
    function_words: np.ndarray


class Launch(NamedTuple):
    """The fields of a _LAUNCH. `first` and `second` are its function words, or -1."""

    node: int
    history: int
    words: int
    first: int
    second: int
    cost: float


class Trellis(NamedTuple):
    nodes: np.ndarray
    launches: np.ndarray
    edges: np.ndarray
    used: np.ndarray  # how many of each of those
    heads: np.ndarray  # for each state, the first of a chain of its nodes
    best: np.ndarray  # for each state, the cost of the best path there
    node_numbers: HashTable  # by state and history
    word_cost: float  # of adding a function word


def weigh_by_fluency(lattice: Lattice, model: PivotModel, weights: np.ndarray, beam: int, margin: float) -> Lattice:
    """The arcs whose max-marginal is within `margin`, with that as their cost."""
    first_arc = lattice.first_arcs()
    launches, edges = 3 * beam * len(first_arc), 3 * beam * len(lattice) + 1
    trellis = Trellis(
        np.empty(edges, _NODE),
        np.empty(launches, _LAUNCH),
        np.empty(edges, _EDGE),
        np.zeros(3, np.int64),
        np.full(len(first_arc), -1, np.int32),
        np.full(len(first_arc), np.inf, np.float32),
        hash_table(edges + edges // 4),
        float(weights[f.FUNCTION_WORDS] + weights[f.PIVOT_WORDS]),
    )
    _forward(lattice.arcs, first_arc, model, trellis, beam, margin + _FORWARD_SLACK)
    kept, marginals = _backward(trellis, model.lm, margin)
    result = lattice.select(trellis.edges["arc"][kept])
    _prefix(result.arcs, result.features, trellis, kept, marginals)
    return result


@inner
def _forward(
    arcs: np.ndarray, first_arc: np.ndarray, model: PivotModel, trellis: Trellis, beam: int, margin: float
) -> None:
    """Builds the trellis state by state. An edge's cost is that of the best path up to and through it."""
    _reach(trellis, 0, start_state(model.lm), 0.0)
    for state in range(len(first_arc) - 2):
        first = trellis.used[_LAUNCHES]
        _launch(model, trellis, state, beam, margin)
        for n in range(first_arc[state], first_arc[state + 1]):
            arc = arcs[n]
            for at in range(first, trellis.used[_LAUNCHES]):
                launch = trellis.launches[at]
                if launch.count and not 0 < arc.length <= MAX_ARC_WORDS - launch.count:
                    break
                history, cost = int64(launch.history), float64(launch.cost + arc.cost)
                limit = trellis.best[arc.end] + margin
                for k in range(arc.length):
                    if cost > limit:
                        break
                    word = model.lm_ids[arc.words[k]] if arc.words[k] < len(model.lm_ids) else UNKNOWN
                    history, more = step(model.lm, history, word)
                    cost += more
                if cost <= limit:
                    edge = trellis.edges[trellis.used[_EDGES]]
                    edge.launch, edge.arc, edge.node, edge.cost = at, n, _reach(trellis, arc.end, history, cost), cost
                    trellis.used[_EDGES] += 1


@inner
def _launch(model: PivotModel, trellis: Trellis, state: int, beam: int, margin: float) -> None:
    """The best few histories at a state, then the best few with one function word more, then with two."""
    launches, first = trellis.launches, trellis.used[_LAUNCHES]
    n, last = trellis.heads[state], first
    while n >= 0:
        node = trellis.nodes[n]
        if node.forward <= trellis.best[state] + margin:
            bare = Launch(node=n, history=node.history, words=0, first=-1, second=-1, cost=node.forward)
            last = _insert(launches, first, last, beam, bare)
        n = node.next
    for count in (1, 2):
        shorter, first = first, last  # where the launches with one word fewer begin, and where these do
        room = (beam + count - 1) // count
        for at in range(shorter, min(first, shorter + (beam + 1) // 2)):
            before = launches[at]
            for k in range(len(model.function_words)):
                word = model.function_words[k]
                history, cost = step(model.lm, before.history, model.lm_ids[word])
                cost += before.cost + trellis.word_cost
                if cost <= trellis.best[state] + margin:
                    one, two = (int64(word), -1) if count == 1 else (int64(before.first), int64(word))
                    longer = Launch(node=before.node, history=history, words=count, first=one, second=two, cost=cost)
                    last = _insert(launches, first, last, room, longer)
    trellis.used[_LAUNCHES] = last


@inner
def _insert(launches: np.ndarray, first: int, last: int, room: int, launch: Launch) -> int:
    """Adds to the sorted list `launches[first:last]`, which has `room` places. Returns its new end."""
    if last - first == room and launch.cost >= launches[last - 1].cost:
        return last
    at = last = min(last + 1, first + room)
    while at - 1 > first and launches[at - 2].cost > launch.cost:
        launches[at - 1], at = launches[at - 2], at - 1
    new = launches[at - 1]
    new.node, new.history, new.cost = launch.node, launch.history, launch.cost
    new.count, new.first, new.second = launch.words, launch.first, launch.second
    return last


@inner
def _reach(trellis: Trellis, state: int, history: int, cost: float) -> int:
    """Records a path of this cost to a state with a history. Returns the number of their node, which may be new."""
    slot, numbers = claim(trellis.node_numbers, state << 32 | history), trellis.node_numbers.values
    if numbers[slot] < 0:
        new = trellis.nodes[trellis.used[_NODES]]
        new.state, new.history, new.next = state, history, trellis.heads[state]
        new.forward, new.backward = np.inf, np.inf
        numbers[slot] = trellis.heads[state] = trellis.used[_NODES]
        trellis.used[_NODES] += 1
    node = trellis.nodes[numbers[slot]]
    node.forward = min(node.forward, cost)
    trellis.best[state] = min(trellis.best[state], cost)
    return numbers[slot]


@kernel
def _backward(trellis: Trellis, lm: Acceptor, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """For each arc and choice of function words within the margin: one of its edges, and its max-marginal."""
    nodes, total = trellis.nodes, np.inf
    n = trellis.heads[-2]
    while n >= 0:
        nodes[n].backward = step(lm, nodes[n].history, END)[1]
        total, n = min(total, nodes[n].forward + nodes[n].backward), nodes[n].next
    kept, marginals = np.empty(trellis.used[_EDGES], np.int64), np.empty(trellis.used[_EDGES], np.float32)
    first = len(kept)
    for n in range(len(kept) - 1, -1, -1):
        edge = trellis.edges[n]
        launch, through = trellis.launches[edge.launch], edge.cost + nodes[edge.node].backward
        nodes[launch.node].backward = min(nodes[launch.node].backward, through - nodes[launch.node].forward)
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
            kept[at], marginals[at] = n, np.inf
        marginals[at] = min(marginals[at], max(through - total, 0))
    return kept[first:], marginals[first:]


@inner
def _prefix(arcs: np.ndarray, values: np.ndarray, trellis: Trellis, kept: np.ndarray, marginals: np.ndarray) -> None:
    """Gives each arc its max-marginal, and puts the function words of its `kept` edge before its own."""
    for n in range(len(arcs)):
        arc, launch = arcs[n], trellis.launches[trellis.edges[kept[n]].launch]
        arc.cost = values[n, f.PIVOT_LM] = marginals[n]
        if launch.count:
            for at in range(arc.length - 1, -1, -1):
                arc.words[at + launch.count] = arc.words[at]
            for at in range(launch.count):
                arc.words[at] = launch.second if at else launch.first
            arc.length += launch.count
            arc.kind = _FUNCTION_WORD if arc.kind == _DICTIONARY else arc.kind
            values[n, f.FUNCTION_WORDS] += launch.count
            values[n, f.PIVOT_WORDS] += launch.count
