"""The shortest paths through lattice ∘ phrases ∘ language model, found lazily."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner
from lattice_mt.decode import features
from lattice_mt.decode.chart import Chart, build_chart
from lattice_mt.decode.options import FIRST_COPY, NONE, Input, Problem, Pruning
from lattice_mt.decode.paths import Parts, Paths, add_features, best_paths
from lattice_mt.decode.search import search
from lattice_mt.fst.hashing import follow
from lattice_mt.fst.lattice import Lattice
from lattice_mt.lm.acceptor import NO_HISTORY, Acceptor, LanguageModel, walk
from lattice_mt.phrases.table import ROOT, Phrases, PhraseTable, target_ids


@dataclass(frozen=True)
class Decoder:
    table: PhraseTable
    lm: LanguageModel
    lm_ids: np.ndarray  # the language model's id for each target word of the table
    copy: Callable[[str], list[str]] = lambda word: [word]  # the output for a word that has no phrase
    finish: Callable[[list[str], Sequence[str]], list[str]] | None = None  # respells a phrase, given its source tokens


class Phrase(NamedTuple):
    """One step of a translation: the lattice arcs that it reads, and the words that it writes."""

    arcs: list[int]
    words: list[str]


@dataclass
class Search:
    """The best paths for one lattice. Their words and features are worked out when asked for."""

    decoder: Decoder
    lattice: Lattice
    chart: Chart
    paths: Paths
    copies: list[list[str]]
    _outputs: dict[int, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.paths.costs)

    def words(self, path: int) -> list[str]:
        """The output tokens of a path, where 0 is the best."""
        return [word for option in self._options(path) for word in self._output(option)]

    def phrases(self, path: int) -> list[Phrase]:
        """The steps of a path, in output order."""
        return [Phrase(self._arcs(option), self._output(option)) for option in self._options(path)]

    @cached_property
    def features(self) -> np.ndarray:
        """A row for each path: `features.NAMES`, then the lattice's own."""
        arcs, values = _frozen(self.lattice.arcs), _frozen(self.lattice.features)
        table = np.zeros((len(self), features.COUNT + values.shape[1]))
        parts = Parts(self.chart, self.decoder.table.phrases, self.decoder.lm.acceptor, arcs, values)
        add_features(parts, self.paths, table)
        return table

    def _options(self, path: int) -> list[int]:
        options = self.paths.options[path].tolist()
        return options[: options.index(0)]

    def _output(self, option: int) -> list[str]:
        if option not in self._outputs:
            words: list[str] = []
            table, n = self.decoder.table, int(self.chart.options[option]["piece"])
            while n != NONE:
                back, _, phrase, *_ = self.chart.pieces[n].item()
                if phrase >= 0:
                    ids = target_ids(table.phrases, table.phrases.pairs[phrase])
                    words[:0] = [table.target.words[word] for word in ids]
                elif phrase != NONE:
                    words[:0] = self.copies[FIRST_COPY - phrase]
                n = back
            if self.decoder.finish:
                span = self.chart.options[option]
                words = self.decoder.finish(words, self.lattice.source[span["start"] : span["end"]])
            self._outputs[option] = words
        return self._outputs[option]

    def _arcs(self, option: int) -> list[int]:
        arcs, at = [], int(self.chart.pieces[self.chart.options[option]["piece"]]["step"])
        while at != NONE:
            back, arc, taken, *_ = self.chart.steps[at].item()  # quicker than asking for each field by name
            if taken == 0:  # not the same arc again, after a cut
                arcs.append(arc)
            at = back
        return arcs[::-1]


def decode(decoder: Decoder, lattice: Lattice, weights: np.ndarray, pruning: Pruning, count: int = 1) -> Search:
    """Up to `count` distinct translations of a lattice, best first.

    `weights` are for `features.NAMES` and then the lattice's features. The lattice's own costs are not used.
    """
    phrases, weights = decoder.table.phrases, np.array(weights, np.float32)
    pruning = pruning.checked()
    prepared, copies = _prepare(decoder, lattice, weights)
    chart = build_chart(Problem(prepared, phrases, weights, pruning), _frozen(decoder.lm_ids))
    if not chart.future_costs_to_end[0] < np.inf:
        raise ValueError("the lattice has no path from its start to its end")
    graph = search(chart, decoder.lm.acceptor, weights, pruning)
    return Search(decoder, lattice, chart, best_paths(graph, chart, phrases, count), copies)


def lm_estimates(lm: Acceptor, words: np.ndarray, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The cost of each run of language-model ids, with no history."""
    costs = np.empty(len(firsts), np.float32)
    _estimate(lm, words, np.ascontiguousarray(firsts), np.ascontiguousarray(lengths), costs)
    return costs


def _prepare(decoder: Decoder, lattice: Lattice, weights: np.ndarray) -> tuple[Input, list[list[str]]]:
    arcs = _frozen(lattice.arcs)
    copy_of = np.full(arcs["words"].shape, NONE, np.int32)
    copied = np.empty(copy_of.size, np.int32)
    count = _find_copies(arcs, decoder.table.phrases, copy_of, copied)
    copies = [decoder.copy(lattice.symbols[word]) for word in copied[:count].tolist()]
    bounds = np.array([0, *map(len, copies)], np.int32).cumsum(dtype=np.int32)
    words = decoder.lm.ids([word for copy in copies for word in copy])
    estimates = lm_estimates(decoder.lm.acceptor, words, bounds[:-1], bounds[1:] - bounds[:-1])
    first_arc = lattice.first_arcs()
    costs = lattice.features @ weights[features.COUNT :]
    return Input(arcs, costs, first_arc, copy_of, bounds, words, estimates), copies


@inner
def _find_copies(arcs: np.ndarray, phrases: Phrases, copy_of: np.ndarray, copied: np.ndarray) -> int:
    """Lists in `copied` each distinct word that has no phrase, and gives its number in `copy_of`. Returns how many."""
    count = 0
    for n in range(len(arcs)):
        for at in range(arcs[n].length):
            word = arcs[n].words[at]
            node = follow(phrases.trie, ROOT, word)
            if node == NONE or phrases.bounds[node] == phrases.bounds[node + 1]:
                copied[count], copy = word, 0
                while copied[copy] != word:
                    copy += 1
                copy_of[n, at], count = copy, max(count, copy + 1)
    return count


@inner
def _estimate(lm: Acceptor, words: np.ndarray, firsts: np.ndarray, lengths: np.ndarray, costs: np.ndarray) -> None:
    for n in range(len(firsts)):
        costs[n] = walk(lm, NO_HISTORY, words, firsts[n], firsts[n] + lengths[n])[1]


def _frozen(array: np.ndarray) -> np.ndarray:
    """numba compiles a kernel anew for read-only arrays, so we give it only those."""
    view = array.view()
    view.flags.writeable = False
    return view
