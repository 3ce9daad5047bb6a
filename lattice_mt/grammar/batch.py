"""Applies a transducer to thousands of strings in one compiled loop, which follows each path to its end.

Its twin is `Grammar.apply`, which composes each string with the transducer.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pynini
import pywrapfst

from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.fst.bulk import FST_ARC
from lattice_mt.grammar.sizes import count_arcs
from lattice_mt.grammar.symbols import CODAS, ONSETS, OTHER, VOWELS, Alphabet

# A string that needs more than this is left to composition, which merges paths and copes with endless ones.
_MOST_STEPS, _MOST_OUTPUTS, _LONGEST_OUTPUT = 20_000, 128, 256
_STATE = np.dtype([("final", "f4"), ("first", "u4"), ("arcs", "u4"), ("epsilons", "u4", 2)])


class ArcTable(NamedTuple):
    start: int
    final: np.ndarray
    first: np.ndarray  # a state's arcs run from here to the next state's, sorted by input
    input: np.ndarray
    output: np.ndarray
    cost: np.ndarray
    target: np.ndarray


class _Task(NamedTuple):
    codes: np.ndarray  # the symbols of all the strings, each of which ends in 0
    labels: np.ndarray  # the same, with OTHER for those that the grammar does not mention
    limit: int  # outputs for each string
    beam: float


class _Scratch(NamedTuple):
    stack: np.ndarray  # rows of: arc, symbols read, symbols written before the arc
    stack_cost: np.ndarray
    path: np.ndarray
    texts: np.ndarray  # a row for each distinct output, which ends in 0
    costs: np.ndarray


def arc_table(machine: pynini.Fst) -> ArcTable:
    """`machine` must be sorted by input label."""
    # A const FST file ends in an array of states and an array of arcs.
    data = pywrapfst.convert(machine, "const").write_to_string()
    arc_count = count_arcs(machine)
    arcs_at = len(data) - arc_count * FST_ARC.itemsize
    arcs = np.frombuffer(data, FST_ARC, arc_count, arcs_at)
    states = np.frombuffer(data, _STATE, machine.num_states(), arcs_at - machine.num_states() * _STATE.itemsize)
    first = np.append(states["first"], arc_count).astype(np.int32)
    columns = (arcs[name].copy() for name in ("input", "output", "cost", "next"))
    return ArcTable(machine.start(), states["final"].copy(), first, *columns)


def walk(table: ArcTable, texts: Sequence[str], alphabet: Alphabet, limit: int, beam: float) -> list[list[str] | None]:
    """Each text's outputs, best first, or None where they are too many to follow one by one."""
    if not len(table.final):
        return [[] for _ in texts]
    codes = np.frombuffer(alphabet.encode("\0".join([*texts, ""])).encode("utf-32-le"), np.int32)
    known = np.zeros(0x110000, np.bool_)
    known[[0, *alphabet.labels]] = True
    labels = np.where(known[codes], codes, np.int32(OTHER))
    scratch = _Scratch(
        np.empty((_MOST_STEPS, 3), np.int32),
        np.empty(_MOST_STEPS, np.float32),
        np.empty(_LONGEST_OUTPUT + 1, np.int32),
        np.empty((_MOST_OUTPUTS, _LONGEST_OUTPUT + 1), np.int32),
        np.empty(_MOST_OUTPUTS, np.float64),
    )
    counts, written = np.empty(len(texts), np.int32), np.empty(2 * len(codes), np.int32)
    task = _Task(codes, labels, limit, float(beam))
    while (size := _walk(table, task, scratch, counts, written)) > len(written):
        written = np.empty(size, np.int32)
    outputs = alphabet.name_tags(_join_syllables(written[:size]).tobytes().decode("utf-32-le")).split("\0")
    bounds = [0, *np.cumsum(np.maximum(counts, 0)).tolist()]
    found: list[list[str] | None] = [outputs[first:last] for first, last in pairwise(bounds)]
    for index in np.flatnonzero(counts < 0):
        found[index] = None
    return found


@kernel
def _walk(table: ArcTable, task: _Task, scratch: _Scratch, counts: np.ndarray, written: np.ndarray) -> int:
    """Fills in each string's count of outputs, or -1, and returns how much room they need in `written`."""
    codes, labels, limit, beam = task
    position = size = 0
    for string in range(len(counts)):
        found = _search(table, codes, labels, position, scratch)
        counts[string], ceiling = min(found, 0), np.inf
        for _ in range(min(found, limit)):
            best = 0
            for other in range(1, found):
                gap = scratch.costs[other] - scratch.costs[best]
                if gap < 0 or (gap == 0 and _compare(scratch.texts[other], scratch.texts[best]) < 0):
                    best = other
            if scratch.costs[best] > ceiling:
                break
            ceiling = min(ceiling, scratch.costs[best] + beam)
            scratch.costs[best] = np.inf
            counts[string] += 1
            for symbol in scratch.texts[best]:
                if size < len(written):
                    written[size] = symbol
                size += 1
                if symbol == 0:
                    break
        while codes[position]:
            position += 1
        position += 1
    return size


@inner
def _search(table: ArcTable, codes: np.ndarray, labels: np.ndarray, position: int, scratch: _Scratch) -> int:
    """Depth first through the paths of the string at `position`. Returns the count of its outputs, or -1."""
    stack, path = scratch.stack, scratch.path
    state, cost, length, depth, pushed, found = table.start, np.float32(0), 0, 0, 0, 0
    while True:
        label, last = labels[position], table.first[state + 1]
        if label == 0 and table.final[state] < np.inf:
            path[length] = 0
            found = _remember(scratch, found, length, np.rint((cost + table.final[state]) * 1000.0) / 1000)
        arc = table.first[state]
        while arc < last and table.input[arc] <= label:
            if 0 < table.input[arc] < label:
                arc = _first_not_below(table.input, arc, last, label)
                continue
            if pushed == _MOST_STEPS:
                return -1
            stack[depth, 0], stack[depth, 1], stack[depth, 2], scratch.stack_cost[depth] = arc, position, length, cost
            depth, pushed, arc = depth + 1, pushed + 1, arc + 1
        if depth == 0 or found < 0:
            return found
        depth -= 1
        arc, position, length = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        state, cost = table.target[arc], scratch.stack_cost[depth] + table.cost[arc]
        if table.output[arc]:
            if length == _LONGEST_OUTPUT:
                return -1
            path[length] = codes[position] if table.output[arc] == OTHER and table.input[arc] else table.output[arc]
            length += 1
        position += table.input[arc] != 0


@inner
def _first_not_below(labels: np.ndarray, low: int, high: int, label: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if labels[middle] < label else (low, middle)
    return low


@inner
def _remember(scratch: _Scratch, found: int, length: int, cost: float) -> int:
    for row in range(found):
        if _compare(scratch.texts[row], scratch.path) == 0:
            scratch.costs[row] = min(scratch.costs[row], cost)
            return found
    if found == _MOST_OUTPUTS:
        return -1
    for at in range(length + 1):
        scratch.texts[found, at] = scratch.path[at]
    scratch.costs[found] = cost
    return found + 1


@inner
def _compare(one: np.ndarray, other: np.ndarray) -> int:
    at = 0
    while one[at] and one[at] == other[at]:
        at += 1
    return one[at] - other[at]


def _join_syllables(codes: np.ndarray) -> np.ndarray:
    """`symbols.join_syllables`, for an array that ends in 0."""

    def index_in(letters: str) -> np.ndarray:
        table = np.full(0x110000, -1, np.int8)
        table[list(map(ord, letters))] = range(len(letters))
        return table[padded]

    padded = np.append(codes, np.zeros(2, np.int32))
    onset, vowel, coda = index_in(ONSETS), index_in(VOWELS), index_in(CODAS)
    starts = np.flatnonzero((onset[:-1] >= 0) & (vowel[1:] >= 0))
    codas = np.where(vowel[starts + 3] < 0, coda[starts + 2] + 1, 0)
    open_syllables = onset[starts].astype(np.int32) * len(VOWELS) + vowel[starts + 1]
    padded[starts] = ord("가") + open_syllables * (len(CODAS) + 1) + codas
    padded[starts + 1] = padded[starts[codas > 0] + 2] = -1
    return padded[padded >= 0][:-2]
