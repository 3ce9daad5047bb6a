"""Dependency trees, by a beam search over arc-standard transitions (Nivre 2004; Zhang and Nivre 2011).

A sentence of n words takes 2n - 1 steps, so time is linear in its length. Learning is by maximum violation (Huang,
Fayong and Guo 2012).
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Record, inner, kernel
from lattice_mt.syntax.perceptron import History, Perceptron, read_templates, reward, score_classes
from lattice_mt.syntax.tagger import CLASSES, WORD
from lattice_mt.syntax.trees import ROOT

SHIFT, LEFT_ARC, RIGHT_ARC = range(3)
_NONE = -1

# A stack, as the tree on its top and the state whose stack is the rest. Words are given by their places.
_STATE = np.dtype(
    [
        (name, "<i4")
        for name in (
            *("score", "back", "move", "below", "next"),
            *("head", "first", "leftmost", "leftmost2", "rightmost", "rightmost2", "lefts", "rights"),
        )
    ]
)
# s0 is the top of the stack, and b0 the next word. `s0l` is the leftmost dependent of s0, and `s0f` the first word
# under it. Each has a word (w) and a tag (t).
_PLACES = "s0 s1 s2 s3 b0 b1 b2 s0l s0l2 s0r s0r2 s1l s1l2 s1r s1r2 s0f s1e s0e s2l"
_ATOMS = [f"{place}.{what}" for place in _PLACES.split() for what in "wt"]
_ATOMS += ["s0.classes", "s1.classes", "b0.classes", "distance", "s0.valence", "s1.valence"]
TEMPLATES = read_templates(
    """s0.w s0.t s0.w+s0.t s1.w s1.t s1.w+s1.t b0.w b0.t b0.w+b0.t b1.w+b1.t
    s0.w+s1.w s0.t+s1.t s0.w+s0.t+s1.t s0.t+s1.w+s1.t s0.t+b0.t s0.w+b0.w s0.w+b0.t s0.t+b0.w
    s0.t+b0.t+b1.t s0.w+b0.t+b1.t s0.t+b0.w+b1.t s0.t+b0.t+b1.w s0.t+b0.t+b1.t+b2.t
    s1.t+s0.t+b0.t s1.t+s0.w+b0.t s1.w+s0.t+b0.t s1.t+s0.t+b0.w s1.t+s0.t+b0.t+b1.t
    s2.t+s1.t+s0.t s2.w+s1.t+s0.t s2.t+s1.w+s0.t s2.t+s1.t+s0.w s2.t+s1.t+s0.t+b0.t s3.t+s2.t+s1.t+s0.t
    s1.t+s0.t+s0l.t s1.t+s0.t+s0r.t s1.t+s0.t+s1l.t s1.t+s0.t+s1r.t s1.t+s0.w+s0l.t s1.t+s0.w+s1r.t
    s1.t+s0.t+s0l.w s1.w+s0.t+s0l.w s1.t+s0.w+s0l.w s1.t+s0.t+s1l.w s1.t+s0.t+s1r.w s1.t+s0.t+s0r.w s1.w+s0.t+s1r.t
    s0.t+s0l.t+s0l2.t s0.t+s0r.t+s0r2.t s1.t+s1l.t+s1l2.t s1.t+s1r.t+s1r2.t s1.t+s0.t+s0l.t+s0l2.t
    s1.t+s0.t+s0l.t+s0l2.w s1.t+s0.t+s1l.t+s0l.t s1.t+s0.t+s1l.w+s0l.w s1.t+s0.t+s1r.t+s0l.t s1.t+s0.t+s1l.t+s1l2.t
    s0.t+s0l.t+b0.t s0.t+s0l.w+b0.w s0.t+s0r.t+b0.t s1.t+s0.t+s0l.w+b0.t s2.t+s1.t+s0.t+s0l.w s2.t+s2l.t+s1.t+s0.t
    s1.t+s0.t+s0f.w s1.t+s1e.t+s0f.t+s0.t s1.t+s0.t+s1e.w s0.t+s0e.t+b0.t s0.t+s0e.w+b0.t
    distance+s0.t+s1.t distance+s0.w+s1.t distance+s0.t+s1.w distance+s0.t+s1.t+s0l.w
    s0.valence+s0.t s0.valence+s0.w s1.valence+s1.t s1.valence+s1.w s0.valence+s1.valence+s0.t+s1.t
    s0.valence+s0.t+b0.t s0.classes+s1.t s1.classes+s0.t s0.classes+b0.t+s1.t b0.classes+s0.t""",
    _ATOMS,
)
_ATOM_COUNT = len(_ATOMS) + 1


class Tagged(NamedTuple):
    traits: np.ndarray
    tags: np.ndarray


class Beam(NamedTuple):
    states: np.ndarray  # of _STATE; number 0 is the start
    steps: np.ndarray  # the states after `n` steps are `steps[n] : steps[n + 1]`, best first
    offers: np.ndarray  # the best moves of a step so far: a score, a state and a move
    atoms: np.ndarray
    scores: np.ndarray


@kernel
def best_trees(model: Perceptron, text: Tagged, width: int, margin: int) -> tuple[np.ndarray, np.ndarray]:
    """The heads of up to `width` trees, best first, and their scores. A state `margin` below the best is dropped."""
    size = len(text.tags)
    beam = _new_beam(size, width)
    for step in range(2 * size - 1):
        _advance(model, text, beam, step, margin)
    first, last = beam.steps[2 * size - 1], beam.steps[2 * size]
    heads, scores = np.full((last - first, size), ROOT, np.int32), np.empty(last - first, np.int32)
    for n in range(last - first):
        state = beam.states[first + n]
        scores[n] = state.score
        while state.back != _NONE:
            if state.move != SHIFT:
                heads[n, state.leftmost if state.move == LEFT_ARC else state.rightmost] = state.head
            state = beam.states[state.back]
    return heads, scores


@kernel
def learn_tree(model: Perceptron, history: History, text: Tagged, moves: np.ndarray, width: int) -> None:
    """Learns from one sentence, whose tree the `moves` build."""
    beam = _new_beam(len(text.tags), width + 1)
    beam = Beam(beam.states, beam.steps, beam.offers[:width], beam.atoms, beam.scores)
    right, worst = 0, (-1, 0, 0)  # the violation, the right state and the best
    is_found, twin = True, 0  # whether the beam holds the right state, and where
    for step in range(len(moves)):
        _describe(text, beam, right)
        score_classes(model, beam.atoms, beam.scores)
        score, before, right = beam.states[right].score + beam.scores[moves[step]], right, len(beam.states) - 1 - step
        _make_move(beam.states, before, moves[step], score, right)
        _advance(model, text, beam, step, 1 << 30)
        best, was, is_found = beam.steps[step + 1], twin if is_found else -2, False
        for n in range(best, beam.steps[step + 2]):
            if beam.states[n].back == was and beam.states[n].move == moves[step]:
                is_found, twin = True, n
        if not (is_found and twin == best) and beam.states[best].score - score >= worst[0]:
            worst = (beam.states[best].score - score, right, best)
    for state, amount in ((worst[1], 1), (worst[2], -1)):
        while state > 0 and not (is_found and twin == beam.steps[len(moves)]):
            _describe(text, beam, beam.states[state].back)
            reward(model, history, beam.atoms, beam.states[state].move, amount)
            state = beam.states[state].back
    history.clock[0] += 1


@kernel
def _new_beam(size: int, width: int) -> Beam:
    states, steps = np.zeros(2 * size * width + 1, _STATE), np.zeros(2 * size + 1, np.int64)
    start = states[0]
    start.back = start.below = start.head = start.first = _NONE
    start.leftmost = start.leftmost2 = start.rightmost = start.rightmost2 = _NONE
    steps[1] = 1
    return Beam(states, steps, np.empty((width, 3), np.int64), np.zeros(_ATOM_COUNT, np.int64), np.empty(3, np.int32))


@inner
def _advance(model: Perceptron, text: Tagged, beam: Beam, step: int, margin: int) -> None:
    offers, count = beam.offers, 0
    for n in range(beam.steps[step], beam.steps[step + 1]):
        state = beam.states[n]
        _describe(text, beam, n)
        score_classes(model, beam.atoms, beam.scores)
        for move in range(3):
            if state.next < len(text.tags) if move == SHIFT else state.below > 0:
                count = _offer(offers, count, state.score + beam.scores[move], n, move)
    end = beam.steps[step + 1]
    for n in range(count):
        if offers[n, 0] >= offers[0, 0] - margin:
            _make_move(beam.states, offers[n, 1], offers[n, 2], offers[n, 0], end)
            end += 1
    beam.steps[step + 2] = end


@inner
def _offer(offers: np.ndarray, count: int, score: int, state: int, move: int) -> int:
    """Adds to a sorted list of `count` offers, and returns its new length."""
    if count == len(offers) and score <= offers[count - 1, 0]:
        return count
    at = min(count, len(offers) - 1)
    while at > 0 and offers[at - 1, 0] < score:
        offers[at, 0], offers[at, 1], offers[at, 2] = offers[at - 1, 0], offers[at - 1, 1], offers[at - 1, 2]
        at -= 1
    offers[at, 0], offers[at, 1], offers[at, 2] = score, state, move
    return min(count + 1, len(offers))


@inner
def _make_move(states: np.ndarray, back: int, move: int, score: int, number: int) -> None:
    top, new = states[back], states[number]
    if move == SHIFT:
        states[number] = states[0]
        new.below, new.head, new.first, new.next = back, top.next, top.next, top.next + 1
    else:
        under = states[top.below]
        states[number] = top if move == LEFT_ARC else under
        new.below, new.first, new.next = under.below, under.first, top.next
        if move == LEFT_ARC:
            new.leftmost, new.leftmost2, new.lefts = under.head, top.leftmost, top.lefts + 1
        else:
            new.rightmost, new.rightmost2, new.rights = top.head, under.rightmost, under.rights + 1
    new.score, new.back, new.move = score, back, move


@inner
def _under(states: np.ndarray, state: Record) -> Record:
    return states[max(state.below, 0)]


@inner
def _describe(text: Tagged, beam: Beam, number: int) -> None:
    s0, atoms = beam.states[number], beam.atoms
    s1 = _under(beam.states, s0)
    s2 = _under(beam.states, s1)
    b0, one = s0.next, np.int32(1)
    places = (
        *(s0.head, s1.head, s2.head, _under(beam.states, s2).head, b0, np.int32(b0 + one), np.int32(b0 + 2 * one)),
        *(s0.leftmost, s0.leftmost2, s0.rightmost, s0.rightmost2),
        *(s1.leftmost, s1.leftmost2, s1.rightmost, s1.rightmost2),
        *(s0.first, np.int32(s0.first - one), np.int32(b0 - one), s2.leftmost),
    )
    for n in range(len(places)):
        is_word = 0 <= places[n] < len(text.tags)
        atoms[2 * n + 1] = text.traits[places[n], WORD] if is_word else 0
        atoms[2 * n + 2] = text.tags[places[n]] + 1 if is_word else 0
    for n, word in enumerate((s0.head, s1.head, b0)):
        atoms[n - 6] = text.traits[word, CLASSES] if 0 <= word < len(text.tags) else 0
    distance = s0.head - s1.head
    atoms[-3] = distance if distance < 5 else 5 + (distance > 7) + (distance > 12)
    atoms[-2], atoms[-1] = 8 * min(s0.lefts, 4) + min(s0.rights, 4), 8 * min(s1.lefts, 4) + min(s1.rights, 4)
