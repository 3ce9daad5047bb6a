"""The best paths of a search graph, and their features."""

import heapq
from typing import Any, NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner, int64, kernel
from lattice_mt.decode import features as f
from lattice_mt.decode.chart import Chart
from lattice_mt.decode.options import FIRST_COPY, NONE
from lattice_mt.decode.search import Graph, orientation_of
from lattice_mt.fst.hashing import mix
from lattice_mt.fst.lattice import Kind
from lattice_mt.lm.acceptor import Acceptor, start_state, step, walk
from lattice_mt.lm.ngrams import END
from lattice_mt.phrases.table import INTO_PHRASE, OUT_OF_PHRASE, SCORES, Phrases

_TRIES_FOR_EACH = 40  # many paths give the same words
_SEED = 1 << 40  # unlike any word id: a hash that a word cancels to 0 would ignore word 0 after it
_SCORE_COUNT, _TARGET = len(SCORES), int(Kind.TARGET)


class Paths(NamedTuple):
    """Path `n` takes `options[n]`, in output order, up to the first 0."""

    options: np.ndarray
    costs: np.ndarray


class Parts(NamedTuple):
    """All that gives a path its features."""

    chart: Chart
    phrases: Phrases
    lm: Acceptor
    arcs: np.ndarray
    arc_features: np.ndarray


def best_paths(graph: Graph, chart: Chart, phrases: Phrases, count: int) -> Paths:
    """Up to `count` paths with distinct outputs, cheapest first."""
    final = graph.hypotheses[graph.stacks[-2]]
    options = np.zeros((count, len(chart.spans)), np.int32)
    if count == 1:  # the common case is spared compiling the general one
        _fill_path(graph, final["edges"], NONE, np.empty((0, 2), np.int32), options[0])
        return Paths(options, np.array([final["cost"]]))
    costs = np.empty(count)
    found = _distinct_paths(graph, chart, phrases, Paths(options, costs))
    return Paths(options[:found], costs[:found])


@kernel
def _distinct_paths(graph: Graph, chart: Chart, phrases: Phrases, paths: Paths) -> int:
    """A path is a fixed tail, one edge before it, and the best way to that edge. Each path taken offers its detours.

    Of tails that leave one hypothesis with the same output, only the first does. Otherwise the ways to say the same
    thing would multiply along the sentence, and use up the tries.
    """
    tries = _TRIES_FOR_EACH * len(paths.costs)
    tails, tail_count = np.empty((tries * len(chart.spans), 2), np.int32), 0  # an edge, and the tail after it
    digests, found = np.empty(len(paths.costs), np.int64), 0
    tail_digests, offered = np.empty(len(tails), np.int64), {_SEED}
    final = graph.hypotheses[graph.stacks[-2]]
    heap: list[tuple[float, Any, Any]] = [(final.cost, np.int64(final.edges), np.int64(NONE))]
    edge = graph.edges[final.edges].sibling
    while edge != NONE:
        heapq.heappush(heap, (graph.edges[edge].cost, np.int64(edge), np.int64(NONE)))
        edge = graph.edges[edge].sibling
    for _ in range(tries):
        if len(heap) == 0 or found == len(paths.costs):
            break
        cost, edge, tail = heapq.heappop(heap)
        _fill_path(graph, edge, tail, tails, paths.options[found])
        digests[found], paths.costs[found] = _SEED, cost
        for option in paths.options[found][::-1]:
            digests[found] = _digest_before(chart, phrases, option, digests[found])
        earlier = 0
        while digests[earlier] != digests[found]:
            earlier += 1
        if earlier == found:  # no earlier path has this output
            found += 1
        while graph.edges[edge].back != 0:
            after = tail_digests[tail] if tail != NONE else _SEED
            tail_digests[tail_count] = _digest_before(chart, phrases, graph.edges[edge].option, after)
            name = mix(tail_digests[tail_count], _SEED + graph.edges[edge].back)
            if name in offered:
                break
            offered.add(name)
            tails[tail_count, 0], tails[tail_count, 1] = edge, tail
            tail, tail_count = tail_count, tail_count + 1
            before = graph.hypotheses[graph.edges[edge].back]
            edge = before.edges
            detour = graph.edges[edge].sibling
            while detour != NONE:
                heapq.heappush(heap, (cost + graph.edges[detour].cost - before.cost, np.int64(detour), np.int64(tail)))
                detour = graph.edges[detour].sibling
    return found


@inner
def _fill_path(graph: Graph, edge: int, tail: int, tails: np.ndarray, options: np.ndarray) -> None:
    """Writes the options of the best way to `edge`, and then those of the `tail` after it."""
    options[:] = 0
    length = 0
    while edge != NONE:
        options[length] = graph.edges[edge].option
        edge, length = graph.hypotheses[graph.edges[edge].back].edges, length + 1
    for at in range(length // 2):
        options[at], options[length - 1 - at] = options[length - 1 - at], options[at]
    while tail != NONE:
        options[length] = graph.edges[tails[tail, 0]].option
        tail, length = tails[tail, 1], length + 1


@inner
def _digest_before(chart: Chart, phrases: Phrases, option: int, digest: int) -> int:
    """Of an option's words, followed by an output whose `digest` is given."""
    n = chart.options[option].piece if option else NONE
    while n != NONE:
        phrase = chart.pieces[n].phrase
        if phrase >= 0:
            pair = phrases.pairs[phrase]
            for word in phrases.words[pair.first : pair.first + pair.length][::-1]:
                digest = mix(digest, word)
        elif phrase != NONE:
            digest = mix(digest, phrase)
        n = chart.pieces[n].back
    return digest


@inner
def add_features(parts: Parts, paths: Paths, table: np.ndarray) -> None:
    """Fills a row of `table` for each path."""
    chart, orientations, lm = parts.chart, parts.phrases.orientations, parts.lm
    size = len(chart.spans) - 1
    for path in range(len(table)):
        values, last, lm_state = table[path], chart.options[0], start_state(lm)
        for n in paths.options[path]:
            option, is_end = chart.options[n], n == 0
            start, end = (size, size + 1) if is_end else (int64(option.start), int64(option.end))
            orientation = orientation_of(last.start, last.end, start, end)
            if last.end > 0:
                values[f.OUT + orientation] += orientations[last.out_row, OUT_OF_PHRASE, orientation]
            if is_end:
                break
            values[f.INTO + orientation] += orientations[option.into_row, INTO_PHRASE, orientation]
            values[f.DISTORTION] += abs(start - last.end)
            lm_state, lm_cost = walk(lm, lm_state, chart.words, option.first, option.last)
            values[f.LM] += lm_cost
            _add_option(parts, option.piece, values)
            last = option
        values[f.LM] += step(lm, lm_state, END)[1]


@inner
def _add_option(parts: Parts, n: int, values: np.ndarray) -> None:
    """Adds the features of the chain that ends in piece `n`, and of the lattice arcs that it reads."""
    chart, phrases, _, arcs, arc_features = parts
    values[f.WORDS] += chart.pieces[n].length
    values[f.SUPPORT] += chart.pieces[n].support
    at = chart.pieces[n].step
    while at != NONE:
        if chart.steps[at].taken == 0:  # not the same arc again, after a cut
            for k in range(arc_features.shape[1]):
                values[f.COUNT + k] += arc_features[chart.steps[at].arc, k]
        at = chart.steps[at].back
    while n != NONE:
        piece = chart.pieces[n]
        values[f.PHRASES] += piece.phrase != NONE
        values[f.COPIED] += piece.phrase <= FIRST_COPY and arcs[chart.steps[piece.step].arc].kind != _TARGET
        if piece.phrase >= 0:
            for k in range(_SCORE_COUNT):
                values[f.TABLE_SCORES + k] += phrases.pairs[piece.phrase].scores[k]
        n = piece.back
