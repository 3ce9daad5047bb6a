"""options ∘ language model: a beam search that builds the output left to right, taking spans in any order.

There is a stack of hypotheses for each number of source tokens covered, and each is filled by cube pruning. Every way
of adding a span to an earlier hypothesis goes into a heap, priced exactly but for the language model, and with the
future cost of what it leaves. Up to the pop limit (`beam`), the best are taken out, scored in full and recombined, each
leaving the span's next option in its place.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Record, inner, int64
from lattice_mt.decode.chart import Chart
from lattice_mt.decode.features import DISTORTION, LM
from lattice_mt.decode.options import NONE, Pruning
from lattice_mt.fst.hashing import HashTable, claim, cleared, hash_table, mix
from lattice_mt.lm.acceptor import Acceptor, start_state, step, walk
from lattice_mt.lm.ngrams import END
from lattice_mt.phrases.table import LEFT, MONOTONE, RIGHT, SWAP

HYPOTHESIS = np.dtype(
    [
        ("cost", "<f8"),
        ("future_cost", "<f8"),  # the estimate for what is not yet covered
        ("coverage", "<i8"),  # bit `n` is set if token `gap + n` is covered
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
        ("orientation", "<i4"),
        ("base", "<f8"),  # the cost up to the option
        ("future_cost", "<f4"),
        ("future_distortion", "<f4"),  # still to pay for skipping a gap (Moore and Quirk, 2007)
    ]
)


_CANDIDATE_MASK = 0xFFFFFFFF  # of a heap key


class Space(NamedTuple):
    """What stays the same while one sentence is searched."""

    chart: Chart
    lm: Acceptor
    weights: np.ndarray
    pruning: Pruning


class Graph(NamedTuple):
    hypotheses: np.ndarray  # number 0 is the empty one
    edges: np.ndarray
    stacks: np.ndarray  # the hypotheses that cover `n` tokens are `stacks[n] : stacks[n + 1]`


class Queue(NamedTuple):
    candidates: np.ndarray
    heap: np.ndarray  # a priority in the high half of each number, and a candidate in the low


def search(chart: Chart, lm: Acceptor, weights: np.ndarray, pruning: Pruning) -> Graph:
    """The search graph of a chart. Its last stack holds one hypothesis, which every complete translation reaches."""
    size, width = len(chart.spans) - 1, chart.spans.shape[1]
    room = size * pruning.beam + 1
    graph = Graph(np.empty(room, HYPOTHESIS), np.empty(room, EDGE), np.zeros(size + 2, np.int64))
    offers = min(width * (pruning.distortion_limit + 1), int(np.count_nonzero(chart.spans))) * pruning.beam
    queue = Queue(np.empty(offers, CANDIDATE), np.empty(offers, np.int64))
    _search(Space(chart, lm, weights, pruning), graph, queue, hash_table(2 * pruning.beam + 1))
    return graph


@inner
def _search(space: Space, graph: Graph, queue: Queue, scratch: HashTable) -> None:
    chart, lm, _, pruning = space
    empty = graph.hypotheses[0]
    empty.cost, empty.future_cost, empty.coverage, empty.gap = 0.0, chart.future_costs_to_end[0], 0, 0
    empty.lm_state, empty.option, empty.edges = start_state(lm), 0, NONE
    graph.stacks[1] = 1
    edges = 0
    for stack in range(1, len(chart.spans)):
        size = _offer(space, graph, queue, stack)
        for at in range(size // 2 - 1, -1, -1):
            _sift(queue.heap, at, size)
        graph.stacks[stack + 1] = graph.stacks[stack]
        by_state, best = cleared(scratch, len(scratch.keys)), np.inf
        for _pop in range(pruning.beam):
            if size == 0:
                break
            number = queue.heap[0] & _CANDIDATE_MASK
            candidate = queue.candidates[number]
            if _priority(chart, candidate) > best + pruning.margin:
                break
            best = min(best, _extend(space, graph, by_state, candidate, stack, edges))
            edges += 1
            candidate.option += 1
            if candidate.option < candidate.span_last:
                queue.heap[0] = _heap_key(_priority(chart, candidate), number)
            else:
                size -= 1
                queue.heap[0] = queue.heap[size]
            _sift(queue.heap, 0, size)


@inner
def _offer(space: Space, graph: Graph, queue: Queue, stack: int) -> int:
    """Queues each span that would bring an earlier hypothesis to this stack. Returns how many."""
    chart, _, weights, pruning = space
    size, limit = len(chart.spans) - 1, pruning.distortion_limit
    count, best = 0, np.inf
    for length in range(1, min(stack + 1, chart.spans.shape[1])):
        if limit == 0 and chart.spans[stack - length, length] == 0:
            continue
        for back in range(graph.stacks[stack - length], graph.stacks[stack - length + 1]):
            before = graph.hypotheses[back]
            last, gap, coverage = chart.options[before.option], before.gap, before.coverage
            hole, hole_end = gap, gap  # the run of uncovered tokens that `start` is in
            # A span that skips the first gap must end within reach of it, so that the search can always return.
            last_start = min(max(gap, gap + limit - length), size - length)
            for start in range(gap, last_start + 1):
                if coverage >> (start - gap) & 1:
                    hole = start + 1
                    continue
                if hole_end <= start:
                    hole_end = _next_covered(coverage >> (start - gap), start, size)
                end, first, jump = start + length, chart.spans[start, length], abs(start - last.end)
                if first == 0 or end > hole_end or jump > limit:
                    continue
                # The span cuts its hole in two, and the future costs of the parts replace that of the whole.
                future_cost = before.future_cost + chart.future_costs[hole, start - hole]
                future_cost += _future_cost(chart, end, hole_end) - _future_cost(chart, hole, hole_end)
                if not future_cost < np.inf:
                    continue
                candidate = queue.candidates[count]
                candidate.back, candidate.option, candidate.span_last = back, first, chart.options[first].span_last
                candidate.orientation = orientation_of(last.start, last.end, start, end)
                candidate.base = before.cost + weights[DISTORTION] * jump + last.out[candidate.orientation]
                candidate.future_cost = future_cost
                candidate.future_distortion = weights[DISTORTION] * (end - gap) * (start > gap)
                priority = _priority(chart, candidate)
                if priority <= best + pruning.margin:
                    queue.heap[count] = _heap_key(priority, count)
                    count, best = count + 1, min(best, priority)
    return count


@inner
def _next_covered(coverage: int, start: int, size: int) -> int:
    """The first covered token, or else `size`. Bit 0 of `coverage` is for token `start`."""
    if coverage == 0:
        return size
    while not coverage & 1:
        start, coverage = start + 1, coverage >> 1
    return start


@inner
def _extend(space: Space, graph: Graph, by_state: HashTable, candidate: Record, stack: int, number: int) -> float:
    """Scores a candidate in full and adds it as edge `number`. Returns its cost with the future costs.

    `by_state` has the stack's hypotheses by a digest of all that their future depends on. Equal ones recombine.
    """
    chart, lm, weights, pruning = space
    before, option, edge = graph.hypotheses[candidate.back], chart.options[candidate.option], graph.edges[number]
    size = len(chart.spans) - 1
    lm_state, lm_cost = walk(lm, before.lm_state, chart.words, option.first, option.last)
    cost = candidate.base + option.cost + option.into[candidate.orientation] + weights[LM] * lm_cost
    gap, coverage = _coverage_after(before, option)
    digest = mix(mix(0, coverage), gap << 32 | lm_state)
    if stack == size:
        last_orientation = orientation_of(option.start, option.end, size, size + 1)
        cost += weights[LM] * step(lm, lm_state, END)[1] + option.out[last_orientation]
        digest = 0
    elif pruning.distortion_limit > 0:
        digest = mix(mix(digest, option.start << 32 | option.end), option.out_row)

    slot = claim(by_state, digest)
    if by_state.values[slot] == NONE:
        by_state.values[slot] = graph.stacks[stack + 1]
        graph.stacks[stack + 1] += 1
        new = graph.hypotheses[by_state.values[slot]]
        new.cost, new.future_cost, new.coverage, new.gap = np.inf, candidate.future_cost, coverage, gap
        new.lm_state, new.option, new.edges = lm_state, candidate.option, NONE
    after = graph.hypotheses[by_state.values[slot]]
    edge.cost, edge.back, edge.option = cost, candidate.back, candidate.option
    if cost < after.cost:
        after.cost, edge.sibling, after.edges = cost, after.edges, number
    else:
        winner = graph.edges[after.edges]
        edge.sibling, winner.sibling = winner.sibling, number
    return cost + candidate.future_cost + candidate.future_distortion


@inner
def _coverage_after(before: Record, option: Record) -> tuple[int, int]:
    """The first gap and the coverage beyond it, once a hypothesis has taken an option."""
    length = option.end - option.start
    if option.start != before.gap:
        span_bits = (1 << length) - 1
        return int64(before.gap), before.coverage | span_bits << (option.start - before.gap)
    gap, coverage = int64(option.end), before.coverage >> min(length, 63)
    while coverage & 1:
        gap, coverage = gap + 1, coverage >> 1
    return gap, coverage


@inner
def orientation_of(start: int, end: int, next_start: int, next_end: int) -> int:
    """Where the next source span lies, seen from the span before it in the output."""
    if next_start >= end:
        return MONOTONE if next_start == end else RIGHT
    return SWAP if next_end == start else LEFT


@inner
def _future_cost(chart: Chart, start: int, end: int) -> float:
    if end == len(chart.spans) - 1:
        return chart.future_costs_to_end[start]
    return chart.future_costs[start, end - start]


@inner
def _priority(chart: Chart, candidate: Record) -> float:
    option = chart.options[candidate.option]
    estimate = candidate.base + option.estimate + option.into[candidate.orientation]
    return estimate + candidate.future_cost + candidate.future_distortion


@inner
def _heap_key(priority: float, number: int) -> int:
    fixed_point = int(min(max(priority * 1024, -2e9), 2e9))  # it must fit 32 bits
    return fixed_point << 32 | number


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
