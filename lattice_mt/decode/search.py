"""options ∘ language model: a beam search that builds the output left to right, taking spans in any order.

There is a stack of hypotheses for each number of source tokens covered. To fill one, every way of adding
a span to an earlier hypothesis goes into a heap, priced exactly but for the language model. Only the best
are taken out and scored in full, each leaving the span's next option in its place.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Record, inner
from lattice_mt.decode.chart import Chart
from lattice_mt.decode.features import DISTORTION, LM
from lattice_mt.decode.options import NONE, Pruning
from lattice_mt.fst.hashing import mix
from lattice_mt.lm.acceptor import Acceptor, start_state, step, walk
from lattice_mt.lm.ngrams import END
from lattice_mt.phrases.table import LEFT, MONOTONE, RIGHT, SWAP

HYPOTHESIS = np.dtype(
    [
        ("cost", "<f8"),
        ("rest", "<f8"),  # the estimate for what is not yet covered
        ("digest", "<i8"),  # of all that the future depends on: equal digests recombine
        ("covered", "<i8"),  # bit `n` is set if token `gap + n` is covered
        ("gap", "<i4"),  # the first token not covered
        ("lm_state", "<i4"),
        ("option", "<i4"),  # the last one
        ("edges", "<i4"),  # the first of the ways here, which is the best
    ]
)
EDGE = np.dtype([("cost", "<f8"), ("back", "<i4"), ("option", "<i4"), ("sibling", "<i4")], align=True)
CANDIDATE = np.dtype(
    [
        ("back", "<i4"),
        ("option", "<i4"),
        ("span_last", "<i4"),
        ("way", "<i4"),  # its orientation
        ("base", "<f8"),  # the cost up to the option
        ("rest", "<f4"),
        ("way_back", "<f4"),  # the distortion still to pay for skipping a gap (Moore and Quirk, 2007)
    ]
)


class Graph(NamedTuple):
    hypotheses: np.ndarray  # number 0 is the empty one
    edges: np.ndarray
    stacks: np.ndarray  # the hypotheses that cover `n` tokens are `stacks[n] : stacks[n + 1]`


class Queue(NamedTuple):
    candidates: np.ndarray
    heap: np.ndarray  # a priority in the high half of each number, and a candidate in the low
    slots: np.ndarray  # a hash table of the present stack


def search(chart: Chart, lm: Acceptor, weights: np.ndarray, pruning: Pruning) -> Graph:
    """The last stack holds one hypothesis, which every complete translation reaches."""
    size, width = len(chart.spans) - 1, chart.spans.shape[1]
    room = size * pruning.beam + 1
    graph = Graph(np.empty(room, HYPOTHESIS), np.empty(room, EDGE), np.zeros(size + 2, np.int64))
    offers = min(width * (pruning.distortion_limit + 1), int(np.count_nonzero(chart.spans))) * pruning.beam
    queue = Queue(np.empty(offers, CANDIDATE), np.empty(offers, np.int64), np.empty(2 * pruning.beam + 1, np.int32))
    _search(chart, lm, weights, pruning, graph, queue)
    return graph


@inner
def _search(chart: Chart, lm: Acceptor, weights: np.ndarray, pruning: Pruning, graph: Graph, queue: Queue) -> None:
    empty = graph.hypotheses[0]
    empty.cost, empty.rest, empty.covered, empty.gap = 0.0, chart.tail_costs[0], 0, 0
    empty.lm_state, empty.option, empty.edges = start_state(lm), 0, NONE
    graph.stacks[1] = 1
    edges = 0
    for stack in range(1, len(chart.spans)):
        size = _offer(chart, weights, pruning, graph, queue, stack)
        for at in range(size // 2 - 1, -1, -1):
            _sift(queue.heap, at, size)
        graph.stacks[stack + 1] = graph.stacks[stack]
        queue.slots[:] = NONE
        best = np.inf
        for _ in range(pruning.beam):
            if size == 0:
                break
            number = queue.heap[0] & 0xFFFFFFFF
            candidate = queue.candidates[number]
            if _priority(chart, candidate) > best + pruning.margin:
                break
            best = min(best, _extend(chart, lm, weights, pruning, graph, queue.slots, candidate, stack, edges))
            edges += 1
            candidate.option += 1
            if candidate.option < candidate.span_last:
                queue.heap[0] = _heap_key(_priority(chart, candidate), number)
            else:
                size -= 1
                queue.heap[0] = queue.heap[size]
            _sift(queue.heap, 0, size)


@inner
def _offer(chart: Chart, weights: np.ndarray, pruning: Pruning, graph: Graph, queue: Queue, stack: int) -> int:
    """Queues each span that would bring an earlier hypothesis to this stack. Returns how many."""
    size, limit = len(chart.spans) - 1, pruning.distortion_limit
    count, best = 0, np.inf
    for length in range(1, min(stack + 1, chart.spans.shape[1])):
        for back in range(graph.stacks[stack - length], graph.stacks[stack - length + 1]):
            before = graph.hypotheses[back]
            last, gap, covered = chart.options[before.option], before.gap, before.covered
            hole, hole_end = gap, gap
            # A span that skips the first gap must end within reach of it, so that the search can always return.
            for start in range(gap, min(max(gap, gap + limit - length), size - length) + 1):
                if covered >> (start - gap) & 1:
                    hole = start + 1
                    continue
                if hole_end <= start:
                    hole_end = start + 1 if covered >> (start - gap) else size
                    while hole_end < size and not covered >> (hole_end - gap) & 1:
                        hole_end += 1
                end, first = start + length, chart.spans[start, length]
                if first == 0 or end > hole_end or abs(start - last.end) > limit:
                    continue
                rest = before.rest + chart.gap_costs[hole, start - hole]
                rest += _stretch_cost(chart, end, hole_end) - _stretch_cost(chart, hole, hole_end)
                if not rest < np.inf:
                    continue
                candidate = queue.candidates[count]
                candidate.way = orientation(last.start, last.end, start, end)
                candidate.base = before.cost + weights[DISTORTION] * abs(start - last.end) + last.out[candidate.way]
                candidate.back, candidate.option, candidate.span_last = back, first, chart.options[first].span_last
                candidate.rest, candidate.way_back = rest, weights[DISTORTION] * (end - gap) * (start > gap)
                priority = _priority(chart, candidate)
                if priority <= best + pruning.margin:
                    queue.heap[count] = _heap_key(priority, count)
                    count, best = count + 1, min(best, priority)
    return count


@inner
def _extend(
    chart: Chart,
    lm: Acceptor,
    weights: np.ndarray,
    pruning: Pruning,
    graph: Graph,
    slots: np.ndarray,
    candidate: Record,
    stack: int,
    number: int,
) -> float:
    """Scores a candidate in full and adds it as edge `number`. Returns its cost with the estimate for the rest."""
    before, option, edge = graph.hypotheses[candidate.back], chart.options[candidate.option], graph.edges[number]
    size = len(chart.spans) - 1
    lm_state, lm_cost = walk(lm, before.lm_state, chart.words, option.first, option.last)
    cost = candidate.base + option.cost + option.into[candidate.way] + weights[LM] * lm_cost
    gap, covered, length = before.gap, before.covered, option.end - option.start
    if option.start == gap:
        gap, covered = option.end, covered >> min(length, 63)
        while covered & 1:
            gap, covered = gap + 1, covered >> 1
    else:
        covered |= ((1 << length) - 1) << (option.start - gap)
    digest = mix(mix(0, covered), gap << 32 | lm_state)
    if stack == size:
        way_out = orientation(option.start, option.end, size, size + 1)
        cost += weights[LM] * step(lm, lm_state, END)[1] + option.out[way_out]
        digest = 0
    elif pruning.distortion_limit > 0:
        digest = mix(mix(digest, option.start << 32 | option.end), option.out_row)

    slot = (digest & 0x7FFFFFFF) * len(slots) >> 31
    while slots[slot] != NONE and graph.hypotheses[slots[slot]].digest != digest:
        slot = slot + 1 if slot + 1 < len(slots) else 0
    if slots[slot] == NONE:
        slots[slot] = graph.stacks[stack + 1]
        graph.stacks[stack + 1] += 1
        new = graph.hypotheses[slots[slot]]
        new.cost, new.rest, new.digest, new.covered, new.gap = np.inf, candidate.rest, digest, covered, gap
        new.lm_state, new.option, new.edges = lm_state, candidate.option, NONE
    after = graph.hypotheses[slots[slot]]
    edge.cost, edge.back, edge.option = cost, candidate.back, candidate.option
    if cost < after.cost:
        after.cost, edge.sibling, after.edges = cost, after.edges, number
    else:
        winner = graph.edges[after.edges]
        edge.sibling, winner.sibling = winner.sibling, number
    return cost + candidate.rest + candidate.way_back


@inner
def orientation(start: int, end: int, next_start: int, next_end: int) -> int:
    if next_start >= end:
        return MONOTONE if next_start == end else RIGHT
    return SWAP if next_end == start else LEFT


@inner
def _stretch_cost(chart: Chart, start: int, end: int) -> float:
    return chart.tail_costs[start] if end == len(chart.spans) - 1 else chart.gap_costs[start, end - start]


@inner
def _priority(chart: Chart, candidate: Record) -> float:
    option = chart.options[candidate.option]
    return candidate.base + option.estimate + option.into[candidate.way] + candidate.rest + candidate.way_back


@inner
def _heap_key(priority: float, number: int) -> int:
    return int(min(max(priority * 1024, -2e9), 2e9)) << 32 | number


@inner
def _sift(heap: np.ndarray, at: int, size: int) -> None:
    key = heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            child += heap[child + 1] < heap[child]
        if key <= heap[child]:
            break
        heap[at], at = heap[child], child
    heap[at] = key
