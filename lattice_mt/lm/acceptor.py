"""A language model as a deterministic acceptor with failure arcs.

A state is a history. If it has no arc for a word, the search pays its back-off cost and tries the next
shorter history. That is exact, unlike epsilon arcs, which a path could also take when it should not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pynini

from lattice_mt.compute.kernels import inner
from lattice_mt.compute.shards import IN_MEMORY, Sharding, blocks
from lattice_mt.fst.hashing import SLOT, add_arcs, find_slot, list_arcs, slot_count
from lattice_mt.fst.symbols import Symbols
from lattice_mt.lm.ngrams import BEGIN, END, UNKNOWN, Level, NgramModel

NO_HISTORY = 0
FAILURE = np.dtype([("next", "<i4"), ("cost", "<f4")])


class Acceptor(NamedTuple):
    arcs: np.ndarray  # hashed
    failures: np.ndarray  # of FAILURE, for each state
    first_states: np.ndarray  # where the states for histories of 0, 1, 2 ... words begin, and the last ones end


class LanguageModel(NamedTuple):
    symbols: Symbols
    acceptor: Acceptor

    @property
    def order(self) -> int:
        return len(self.acceptor.first_states) - 1

    def ids(self, words: Sequence[str]) -> np.ndarray:
        known = self.symbols.ids
        ids = np.array([known.get(word, UNKNOWN) for word in words], np.int32)
        return np.where(ids > END, ids, np.int32(UNKNOWN))

    def cost(self, words: Sequence[str]) -> float:
        """The natural -log probability of a whole sentence."""
        ids = np.append(self.ids(words), np.int32(END))
        return walk(self.acceptor, start_state(self.acceptor), ids, 0, len(ids))[1]


def compile_model(model: NgramModel, sharding: Sharding = IN_MEMORY) -> LanguageModel:
    """The acceptor of a model's n-grams. Each n-gram is an arc, and each but the longest is a state too."""
    first = np.cumsum([0, 1, *(len(level.word) for level in model.levels[:-1])])
    failures = sharding.zeros(first[-1], FAILURE)
    arcs = sharding.zeros(slot_count(sum(len(level.word) for level in model.levels)), SLOT)
    for n, level in enumerate(model.levels):
        for block in blocks(len(level.word)):
            prefix, word, suffix, cost, backoff = (column[block] for column in level)
            following = shorter = first[n] + suffix
            if n + 1 < len(model.levels):
                following = first[n + 1] + np.arange(block.start, block.stop)
                failures["next"][following], failures["cost"][following] = shorter, backoff
            add_arcs(arcs, first[n] + prefix, word, following, cost)
    arcs.flags.writeable = failures.flags.writeable = first.flags.writeable = False
    return LanguageModel(Symbols(model.words), Acceptor(arcs, failures, first))


def list_ngrams(model: LanguageModel) -> NgramModel:
    """The inverse of `compile_model`."""
    state, word, following, cost = list_arcs(model.acceptor.arcs)
    first, levels = model.acceptor.first_states, []
    bounds = np.searchsorted(state, first)
    for n in range(model.order):
        own = slice(bounds[n], bounds[n + 1])
        shorter, backoff = following[own], np.zeros(own.stop - own.start, np.float32)
        if n + 1 < model.order:
            shorter, backoff = (model.acceptor.failures[field][following[own]] for field in ("next", "cost"))
        levels.append(Level(state[own] - first[n], word[own], shorter - first[n], cost[own], backoff))
    return NgramModel(list(model.symbols.words), levels)


def to_fst(model: LanguageModel, labels: dict[int, int], scale: float = 1.0) -> pynini.Fst:
    """The acceptor over `labels` (OpenFst label → word id), with failure arcs multiplied out. For small models."""
    fst = pynini.Fst()
    fst.add_states(len(model.acceptor.failures))
    fst.set_start(start_state(model.acceptor))
    for state in fst.states():
        fst.set_final(state, scale * step(model.acceptor, state, END)[1])
        for label, word in labels.items():
            following, cost = step(model.acceptor, state, word)
            fst.add_arc(state, pynini.Arc(label, label, scale * cost, following))
    return fst.connect().arcsort()


@inner
def start_state(lm: Acceptor) -> int:
    """The state at the start of a sentence."""
    return lm.arcs[find_slot(lm.arcs, NO_HISTORY, BEGIN)].next


@inner
def step(lm: Acceptor, state: int, word: int) -> tuple[int, float]:
    """The next state and the cost of one word."""
    cost = 0.0
    while True:
        arc = lm.arcs[find_slot(lm.arcs, state, word)]
        if arc.key != 0 or state == NO_HISTORY:
            return arc.next, cost + arc.cost
        cost += lm.failures[state].cost
        state = lm.failures[state].next


@inner
def walk(lm: Acceptor, state: int, words: np.ndarray, first: int, last: int) -> tuple[int, float]:
    """The state after `words[first:last]`, read from `state`, and their cost."""
    total = 0.0
    for at in range(first, last):
        state, cost = step(lm, state, words[at])
        total += cost
    return state, total
