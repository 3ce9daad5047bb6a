"""Applies a transducer to thousands of strings at once.

Every live path of every string is one element of a few arrays, and each step reads one more symbol of them all.
This is numpy rather than a numba kernel, whose start-up would take longer than most batches do.
Its twin is `Grammar.apply`, which composes each string with the transducer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pynini
import pywrapfst

from lattice_mt.grammar.symbols import OTHER, Alphabet

_CHUNK = 2_000  # strings whose paths fit in the processor's cache
_PATHS_PER_STRING = 300  # on average; beyond this, composition is better, because it merges paths
_LONGEST_INSERTION = 64
_STATE = np.dtype([("final", "f4"), ("first", "u4"), ("arcs", "u4"), ("epsilons", "u4", 2)])
_ARC = np.dtype([("input", "i4"), ("output", "i4"), ("cost", "f4"), ("target", "i4")])

Paths = list[tuple[float, str]]


class ArcTable(NamedTuple):
    """The arcs that leave `state` on the label in `column` run from `first[state * width + column]` to the next."""

    labels: np.ndarray  # sorted; column 0 is epsilon, and the last is OTHER
    first: np.ndarray
    output: np.ndarray
    cost: np.ndarray
    target: np.ndarray
    final: np.ndarray
    start: int


class _Front(NamedTuple):
    string: np.ndarray
    state: np.ndarray
    cost: np.ndarray
    step: np.ndarray  # the path's latest entry in the history


def arc_table(machine: pynini.Fst, alphabet: Alphabet) -> ArcTable:
    """`machine` must be sorted by input label."""
    # A const FST file ends in an array of states and an array of arcs.
    data = pywrapfst.convert(machine, "const").write_to_string()
    arc_count = sum(map(machine.num_arcs, machine.states()))
    arcs_at = len(data) - arc_count * _ARC.itemsize
    arcs = np.frombuffer(data, _ARC, arc_count, arcs_at)
    states = np.frombuffer(data, _STATE, machine.num_states(), arcs_at - machine.num_states() * _STATE.itemsize)
    labels = np.array([0, *alphabet.labels])
    cells = np.repeat(np.arange(len(states)), states["arcs"]) * len(labels) + np.searchsorted(labels, arcs["input"])
    first = np.zeros(len(states) * len(labels) + 1, np.int32)
    np.cumsum(np.bincount(cells, minlength=len(first) - 1), out=first[1:])
    output, cost, target = arcs["output"].copy(), arcs["cost"].copy(), arcs["target"].astype(np.intp)
    return ArcTable(labels, first, output, cost, target, states["final"].copy(), machine.start())


def walk(table: ArcTable, strings: Sequence[str], alphabet: Alphabet) -> list[Paths | None]:
    """The cost and text of each string's paths, or None where they are too many to follow one by one."""
    if table.start == pynini.NO_STATE_ID:
        return [[] for _ in strings]
    found: list[Paths | None] = []
    for at in range(0, len(strings), _CHUNK):
        chunk = strings[at : at + _CHUNK]
        try:
            found += _walk_chunk(table, chunk, alphabet)
        except OverflowError:
            found += [None] * len(chunk)
    return found


def _walk_chunk(table: ArcTable, strings: Sequence[str], alphabet: Alphabet) -> list[Paths]:
    count, width = len(strings), len(table.labels)
    lengths = np.fromiter(map(len, strings), np.intp, count)
    codes = np.frombuffer("\0".join([*strings, ""]).encode("utf-32-le"), np.int32)
    columns = np.minimum(np.searchsorted(table.labels, codes), width - 1)
    columns[(table.labels[columns] != codes) | (codes == 0)] = width - 1
    starts = np.cumsum(lengths + 1) - lengths - 1
    parents, outputs, steps = [np.zeros(1, np.intp)], [np.zeros(1, np.int32)], 1

    def advance(front: _Front, positions: np.ndarray | None) -> _Front:
        """Follows the arcs that read each path's symbol at `positions`, or with None those that read nothing."""
        nonlocal steps
        cells = front.state * width + (0 if positions is None else columns[positions])
        first = table.first[cells]
        counts = table.first[cells + 1] - first
        if counts.sum() > _PATHS_PER_STRING * count:
            raise OverflowError
        source = np.repeat(np.arange(len(cells)), counts)
        arcs = np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]
        written = table.output[arcs]
        if positions is not None and (copied := np.flatnonzero(written == OTHER)).size:
            written[copied] = codes[positions[source[copied]]]
        parents.append(front.step[source])
        outputs.append(written)
        steps += len(arcs)
        cost = front.cost[source] + table.cost[arcs]
        return _Front(front.string[source], table.target[arcs], cost, np.arange(steps - len(arcs), steps))

    front = _Front(np.arange(count), np.full(count, table.start), np.zeros(count, np.float32), np.zeros(count, np.intp))
    finished = []
    for position in range(lengths.max() + 1):
        layers = [front]
        while len(layers[-1].state):
            if len(layers) > _LONGEST_INSERTION:
                raise OverflowError
            layers.append(advance(layers[-1], None))
        front = _joined(layers)
        ended = lengths[front.string] == position
        if ended.any():
            finished.append(_chosen(front, ended & np.isfinite(table.final[front.state])))
            front = _chosen(front, ~ended)
        front = advance(front, starts[front.string] + position)

    found: list[Paths] = [[] for _ in strings]
    done = _joined([front, *finished])
    costs = (done.cost + table.final[done.state]).astype(float).round(3)
    texts = alphabet.decode(_read_back(done.step, np.concatenate(parents), np.concatenate(outputs))).split("\0")
    for string, path in zip(done.string.tolist(), zip(costs.tolist(), texts, strict=False), strict=True):
        found[string].append(path)
    return found


def _joined(fronts: list[_Front]) -> _Front:
    return _Front(*map(np.concatenate, zip(*fronts, strict=True)))


def _chosen(front: _Front, mask: np.ndarray) -> _Front:
    chosen = np.flatnonzero(mask)
    return _Front(*(column[chosen] for column in front))


def _read_back(steps: np.ndarray, parents: np.ndarray, outputs: np.ndarray) -> str:
    """What each path wrote, with a null character after each."""
    columns = [np.full(len(steps), -1, np.int32)]
    while steps.any():
        columns.append(outputs[steps])
        steps = parents[steps]
    written = np.stack(columns[::-1], axis=1).ravel()
    return np.maximum(written[written != 0], 0).tobytes().decode("utf-32-le")
