"""The relation of each word to its head. It is chosen once the tree is built, and so can depend on all of it."""

import numpy as np

from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.syntax.perceptron import History, Perceptron, read_templates, reward, score_classes
from lattice_mt.syntax.tagger import WORD
from lattice_mt.syntax.transitions import Tagged
from lattice_mt.syntax.trees import ROOT

# `d` is the dependent, `h` its head and `g` the head's head. `dl` and `dr` are the outermost dependents of `d`, and
# `dl2` the next from the left. `before` and `after` are its neighbours among the head's dependents.
_PLACES = "d h g dl dl2 dr before after hl previous next"
_ATOMS = [f"{place}.{what}" for place in _PLACES.split() for what in "wt"] + ["side", "distance", "before.relation"]
TEMPLATES = read_templates(
    """d.w+side d.t+side h.w+side h.t+side d.t+h.t+side d.w+h.t+side d.t+h.w+side d.w+h.w d.t+h.t+distance
    d.t+h.t+g.t+side d.t+h.t+dl.t+side d.t+h.t+dl.w+side dl.w+h.w dl.w+d.w dl.w+side d.t+dl.t+dl2.t+side
    d.t+h.t+dl2.w d.t+h.t+dr.t+side d.t+dr.w+side d.t+h.t+before.t+side d.t+h.t+after.t+side d.t+h.t+after.w+side
    d.w+after.t+h.t d.t+before.w+side d.t+h.t+before.relation+side d.w+before.relation d.t+h.t+hl.w+side
    d.t+h.t+hl.t+side d.t+previous.w d.t+next.w d.t+previous.t+next.t+side d.t+h.w+after.t+side d.t+h.w+dl.t+side""",
    _ATOMS,
)
_ATOM_COUNT = len(_ATOMS) + 1
_FIRST, _SECOND, _LAST, _BEFORE, _AFTER = range(5)  # the columns of `kin`


@kernel
def best_relations(model: Perceptron, text: Tagged, heads: np.ndarray, count: int) -> np.ndarray:
    """The best of `count` relations for each word. Number 0 is the root's alone."""
    kin, atoms, scores = _kin(heads), np.zeros(_ATOM_COUNT, np.int64), np.empty(count, np.int32)
    relations = np.zeros(len(heads), np.int32)
    for word in range(len(heads)):
        if heads[word] != ROOT:
            _describe(text, heads, kin, relations, word, atoms)
            score_classes(model, atoms, scores)
            best = 1
            for relation in range(2, count):
                best = relation if scores[relation] > scores[best] else best
            relations[word] = best
    return relations


@kernel
def learn_relations(
    model: Perceptron, history: History, text: Tagged, heads: np.ndarray, right: np.ndarray, count: int
) -> None:
    """Learns from one sentence."""
    found, kin, atoms = best_relations(model, text, heads, count), _kin(heads), np.zeros(_ATOM_COUNT, np.int64)
    for word in range(len(heads)):
        if found[word] != right[word]:
            _describe(text, heads, kin, found, word, atoms)
            reward(model, history, atoms, right[word], 1)
            reward(model, history, atoms, found[word], -1)
    history.clock[0] += 1


@kernel
def _kin(heads: np.ndarray) -> np.ndarray:
    kin = np.full((len(heads), 5), -1, np.int32)
    for word in range(len(heads)):
        head = heads[word]
        if head != ROOT:
            before = kin[head, _LAST]
            if before < 0:
                kin[head, _FIRST] = word
            else:
                kin[word, _BEFORE], kin[before, _AFTER] = before, word
                kin[head, _SECOND] = kin[kin[head, _FIRST], _AFTER]
            kin[head, _LAST] = word
    return kin


@inner
def _describe(
    text: Tagged, heads: np.ndarray, kin: np.ndarray, relations: np.ndarray, word: int, atoms: np.ndarray
) -> None:
    head, own = heads[word], kin[word]
    places = (
        *(np.int32(word), head, heads[head], own[_FIRST], own[_SECOND], own[_LAST], own[_BEFORE], own[_AFTER]),
        *(kin[head, _FIRST], np.int32(word - 1), np.int32(word + 1)),
    )
    for n in range(len(places)):
        is_word = 0 <= places[n] < len(heads)
        atoms[2 * n + 1] = text.traits[places[n], WORD] if is_word else 0
        atoms[2 * n + 2] = text.tags[places[n]] + 1 if is_word else 0
    atoms[-3], atoms[-2] = word < head, 5 + max(min(word - head, 4), -4)
    atoms[-1] = relations[own[_BEFORE]] + 1 if own[_BEFORE] >= 0 else 0
