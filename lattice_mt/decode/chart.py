"""The options of a sentence, laid out for the search: by span, best first, with the cost of what is left to do."""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner
from lattice_mt.decode.features import INTO, OUT
from lattice_mt.decode.options import NONE, PIECE, STEP, Input, Problem, Walk, match_phrases, merge_equal_outputs
from lattice_mt.phrases.table import MONOTONE, Phrases

_ROOM_FOR_A_START = 6000  # steps or pieces; it bounds the work on a lattice with a great many paths
_ROOM_WITHOUT_PRUNING = 1_000_000

# `into` and `out` are weighted orientation costs. Leaving in order is paid for at once, as part of `cost`.
OPTION = np.dtype(
    [
        ("piece", "<i4"),
        ("start", "<i4"),
        ("end", "<i4"),
        ("first", "<i4"),  # its words are `words[first:last]`
        ("last", "<i4"),
        ("into_row", "<i4"),
        ("out_row", "<i4"),
        ("span_last", "<i4"),  # where the options of its span end
        ("cost", "<f4"),
        ("estimate", "<f4"),
        ("into", "<f4", 4),
        ("out", "<f4", 4),
    ]
)


class Chart(NamedTuple):
    steps: np.ndarray
    pieces: np.ndarray
    options: np.ndarray  # option 0 is the start of the sentence
    words: np.ndarray  # language-model ids
    spans: np.ndarray  # [start, length]: the first option, or 0 for none
    gap_costs: np.ndarray  # [start, length]: the best estimate for a stretch of the source
    tail_costs: np.ndarray  # [start]: the same from there to the end


def build_chart(problem: Problem, lm_ids: np.ndarray) -> Chart:
    size, pruning = len(problem.lattice.first_arc) - 2, problem.pruning
    steps, pieces = _walk(problem, size)
    whole = np.flatnonzero(pieces["end"] != NONE)
    span_keys = (pieces["start"][whole].astype(np.int64) * (size + 1) + pieces["end"][whole]) << 32
    bits = pieces["estimate"][whole].view(np.int32)
    order = whole[np.argsort(span_keys + (bits ^ ((bits >> 31) & 0x7FFFFFFF)))]  # floats in order, as integers
    width = max(int((pieces["end"] - pieces["start"]).max()), min(pruning.distortion_limit, size)) + 1
    chart = Chart(
        steps,
        pieces,
        np.zeros(len(order) + 1, OPTION),
        np.empty(int(pieces["length"][whole].sum()), np.int32),
        np.zeros((size + 1, width), np.int32),
        np.full((size + 1, width), np.inf, np.float32),
        np.full(size + 1, np.inf, np.float32),
    )
    _fill_options(chart, order, problem, lm_ids)
    _fill_future_costs(chart)
    return chart


def _walk(problem: Problem, size: int) -> tuple[np.ndarray, ...]:
    widest, pruning = int(np.diff(problem.lattice.first_arc).max()), problem.pruning
    room = _ROOM_WITHOUT_PRUNING if pruning.margin == np.inf else _ROOM_FOR_A_START + widest * (pruning.options + 8)
    walk = Walk(np.empty(2 * room, STEP), np.empty(2 * room, PIECE), np.zeros(2, np.int64), np.empty(size + 1))
    slots, start = np.empty(2 * room + 1, np.int32), 0
    while (start := _walk_on(problem, walk, slots, start, room)) < size:
        steps, pieces = (np.empty(2 * len(array), array.dtype) for array in walk[:2])
        steps.view(np.uint8)[: walk.steps.nbytes] = walk.steps.view(np.uint8)
        pieces.view(np.uint8)[: walk.pieces.nbytes] = walk.pieces.view(np.uint8)
        walk = walk._replace(steps=steps, pieces=pieces)
    return walk.steps[: walk.used[0]], walk.pieces[: walk.used[1]]


@inner
def _walk_on(problem: Problem, walk: Walk, slots: np.ndarray, start: int, room: int) -> int:
    """Matches from each start in turn. Returns the start at which the buffers must grow, or else the end."""
    while start < len(walk.best) - 1 and max(walk.used[0], walk.used[1]) + room <= len(walk.steps):
        first = walk.used[1]
        share = Walk(walk.steps[: walk.used[0] + room], walk.pieces[: first + room], walk.used, walk.best)
        match_phrases(problem, share, start)
        if problem.pruning.margin < np.inf:
            merge_equal_outputs(walk, first, problem.weights, slots)
        start += 1
    return start


@inner
def _fill_options(chart: Chart, order: np.ndarray, problem: Problem, lm_ids: np.ndarray) -> None:
    lattice, phrases, weights, pruning = problem
    count, written = 1, 0
    for n in order:
        piece = chart.pieces[n]
        head = chart.spans[piece.start, piece.end - piece.start]
        if head == 0:
            head = chart.spans[piece.start, piece.end - piece.start] = count
        elif (
            count - head >= pruning.options
            or piece.estimate > chart.pieces[chart.options[head].piece].estimate + pruning.margin
        ):
            continue
        option = chart.options[count]
        option.piece, option.start, option.end = n, piece.start, piece.end
        option.first, option.last = written, written + piece.length
        option.out_row = phrases.pairs[piece.phrase].orientation if piece.phrase >= 0 else 0
        option.into_row = _write_words(chart, n, option.last, lattice, phrases, lm_ids)
        leaving = weights[OUT + MONOTONE] * phrases.orientations[option.out_row, 1, MONOTONE]
        for way in range(4):
            option.into[way] = weights[INTO + way] * phrases.orientations[option.into_row, 0, way]
            option.out[way] = weights[OUT + way] * phrases.orientations[option.out_row, 1, way] - leaving
        option.cost, option.estimate = piece.cost + leaving, piece.estimate + leaving
        count, written = count + 1, written + piece.length
        chart.options[head].span_last = count


@inner
def _write_words(chart: Chart, n: int, at: int, lattice: Input, phrases: Phrases, lm_ids: np.ndarray) -> int:
    """Writes a chain's words so that they end at `at`, and returns the orientation row of its first phrase."""
    row = 0
    while n != NONE:
        phrase, row = chart.pieces[n].phrase, 0
        if phrase >= 0:
            pair = phrases.pairs[phrase]
            at, row = at - pair.length, pair.orientation
            for k in range(pair.length):
                chart.words[at + k] = lm_ids[phrases.words[pair.first + k]]
        elif phrase != NONE:
            first, last = lattice.copy_bounds[-2 - phrase], lattice.copy_bounds[-1 - phrase]
            at -= last - first
            for k in range(last - first):
                chart.words[at + k] = lattice.copy_words[first + k]
        n = chart.pieces[n].back
    return row


@inner
def _fill_future_costs(chart: Chart) -> None:
    size, width = len(chart.spans) - 1, chart.spans.shape[1]
    chart.gap_costs[:, 0] = 0
    chart.tail_costs[size] = 0
    for start in range(size - 1, -1, -1):
        for length in range(1, min(width, size - start + 1)):
            if chart.spans[start, length] == 0:
                continue
            option = chart.options[chart.spans[start, length]]
            cost = option.estimate + min(option.into[0], option.into[1], option.into[2], option.into[3])
            chart.tail_costs[start] = min(chart.tail_costs[start], cost + chart.tail_costs[start + length])
            for whole in range(length, width):
                rest = chart.gap_costs[start + length, whole - length]
                chart.gap_costs[start, whole] = min(chart.gap_costs[start, whole], cost + rest)
