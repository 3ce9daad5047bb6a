"""The options of a sentence, laid out for the search: by span, best first, with the future cost of each stretch."""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner
from lattice_mt.decode.features import INTO, OUT
from lattice_mt.decode.options import (
    FIRST_COPY,
    NONE,
    PIECE,
    PIECES,
    STEP,
    STEPS,
    Input,
    Problem,
    Walk,
    match_phrases,
    merge_equal_outputs,
)
from lattice_mt.fst.hashing import HashTable
from lattice_mt.phrases.table import INTO_PHRASE, MONOTONE, ORIENTATIONS, OUT_OF_PHRASE, Phrases

_ROOM_FOR_A_START = 6000  # steps or pieces; it bounds the work on a lattice with a great many paths
_ROOM_WITHOUT_PRUNING = 1_000_000
_ORIENTATION_COUNT = len(ORIENTATIONS)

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
        ("into", "<f4", _ORIENTATION_COUNT),
        ("out", "<f4", _ORIENTATION_COUNT),
    ]
)


class Chart(NamedTuple):
    steps: np.ndarray
    pieces: np.ndarray
    options: np.ndarray  # option 0 is the start of the sentence
    words: np.ndarray  # language-model ids
    spans: np.ndarray  # [start, length]: the first option, or 0 for none
    future_costs: np.ndarray  # [start, length]: the best estimate for translating a stretch of the source
    future_costs_to_end: np.ndarray  # [start]: the same from there to the end


def build_chart(problem: Problem, lm_ids: np.ndarray) -> Chart:
    """The pruned options of a lattice. `lm_ids` has the language model's id for each target word of the table."""
    size, pruning = len(problem.lattice.first_arc) - 2, problem.pruning
    steps, pieces = _walk(problem, size)
    whole = np.flatnonzero(pieces["end"] != NONE)
    span_numbers = pieces["start"][whole].astype(np.int64) * (size + 1) + pieces["end"][whole]
    order = whole[np.argsort((span_numbers << 32) + _as_ordered_integers(pieces["estimate"][whole]))]
    longest_span, longest_gap = int((pieces["end"] - pieces["start"]).max()), min(pruning.distortion_limit, size)
    width = max(longest_span, longest_gap) + 1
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


def _as_ordered_integers(floats: np.ndarray) -> np.ndarray:
    """int32s that sort as these float32s do, so that one sort key can hold a span and a cost."""
    bits = floats.view(np.int32)
    return bits ^ ((bits >> 31) & 0x7FFFFFFF)  # a negative float's other bits count the wrong way


def _walk(problem: Problem, size: int) -> tuple[np.ndarray, ...]:
    """The steps and pieces of lattice ∘ phrases, from every start."""
    widest, pruning = int(np.diff(problem.lattice.first_arc).max()), problem.pruning
    room = _ROOM_WITHOUT_PRUNING if pruning.margin == np.inf else _ROOM_FOR_A_START + widest * (pruning.options + 8)
    walk = Walk(np.empty(2 * room, STEP), np.empty(2 * room, PIECE), np.zeros(2, np.int64), np.empty(size + 1))
    scratch, start = HashTable(np.empty(2 * room + 1, np.int64), np.empty(2 * room + 1, np.int32)), 0
    while (start := _walk_on(problem, walk, scratch, start, room)) < size:
        steps, pieces = (np.empty(2 * len(array), array.dtype) for array in (walk.steps, walk.pieces))
        steps.view(np.uint8)[: walk.steps.nbytes] = walk.steps.view(np.uint8)
        pieces.view(np.uint8)[: walk.pieces.nbytes] = walk.pieces.view(np.uint8)
        walk = walk._replace(steps=steps, pieces=pieces)
    return walk.steps[: walk.used[STEPS]], walk.pieces[: walk.used[PIECES]]


@inner
def _walk_on(problem: Problem, walk: Walk, scratch: HashTable, start: int, room: int) -> int:
    """Matches from each start in turn. Returns the start at which the buffers must grow, or else the end."""
    while start < len(walk.best) - 1 and max(walk.used[STEPS], walk.used[PIECES]) + room <= len(walk.steps):
        first = walk.used[PIECES]
        share = Walk(walk.steps[: walk.used[STEPS] + room], walk.pieces[: first + room], walk.used, walk.best)
        match_phrases(problem, share, start)
        if problem.pruning.margin < np.inf:
            merge_equal_outputs(walk, first, problem.weights, scratch)
        start += 1
    return start


@inner
def _fill_options(chart: Chart, order: np.ndarray, problem: Problem, lm_ids: np.ndarray) -> None:
    """Makes options of the pieces in `order`, but for those that fall outside their span's limit or margin."""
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
        into = phrases.orientations[option.into_row, INTO_PHRASE]
        out = phrases.orientations[option.out_row, OUT_OF_PHRASE]
        leaving = weights[OUT + MONOTONE] * out[MONOTONE]
        for orientation in range(_ORIENTATION_COUNT):
            option.into[orientation] = weights[INTO + orientation] * into[orientation]
            option.out[orientation] = weights[OUT + orientation] * out[orientation] - leaving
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
            copy = FIRST_COPY - phrase
            first, last = lattice.copy_bounds[copy], lattice.copy_bounds[copy + 1]
            at -= last - first
            for k in range(last - first):
                chart.words[at + k] = lattice.copy_words[first + k]
        n = chart.pieces[n].back
    return row


@inner
def _fill_future_costs(chart: Chart) -> None:
    """The cheapest tiling of each stretch by its spans' best options, with no distortion and no context."""
    size, width = len(chart.spans) - 1, chart.spans.shape[1]
    stretches, to_end = chart.future_costs, chart.future_costs_to_end
    stretches[:, 0] = 0
    to_end[size] = 0
    for start in range(size - 1, -1, -1):
        for length in range(1, min(width, size - start + 1)):
            if chart.spans[start, length] == 0:
                continue
            option = chart.options[chart.spans[start, length]]
            cost = option.estimate + min(option.into[0], option.into[1], option.into[2], option.into[3])
            to_end[start] = min(to_end[start], cost + to_end[start + length])
            for whole in range(length, width):
                rest = stretches[start + length, whole - length]
                stretches[start, whole] = min(stretches[start, whole], cost + rest)
