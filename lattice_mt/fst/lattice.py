"""The lattice: every reading of a sentence, as arcs over spans of its tokens.

State `n` is the gap before source token `n`, so states are in topological order and a path is a tiling
of the sentence. An arc holds a short run of words (perhaps none), its features, and where it came from.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pynini

from lattice_mt.errors import InputError
from lattice_mt.fst.layout import Layout
from lattice_mt.fst.symbols import LocalSymbols, Symbols

MAX_ARC_WORDS = 8
MAX_ORIGINS = 6
MAX_STATES, MAX_ARCS = 10_000, 100_000  # of a lattice that is read in
EPSILON = "<eps>"
USERS_ORIGINS = 1 << 30  # the origins from here up are the rows of a user's glossary

# `words` and `origins` are padded with -1. An origin is a number that the lattice's `describe` can explain.
ARC = np.dtype(
    [
        ("start", "<i4"),
        ("end", "<i4"),
        ("kind", "<i4"),
        ("length", "<i4"),
        ("cost", "<f4"),
        ("tags", "<i4"),  # bits for a system's rules to test, such as parts of speech
        ("words", "<i4", MAX_ARC_WORDS),
        ("origins", "<i4", MAX_ORIGINS),
    ]
)


class Kind(IntEnum):
    SOURCE = 0  # the source text itself
    DICTIONARY = 1
    REORDERED = 2
    FUNCTION_WORD = 3
    RULE = 4
    UNKNOWN = 5
    TARGET = 6  # already in the target language, so the decoder copies it at no cost


class Arc(NamedTuple):
    """An arc spelled out, for building small lattices and for showing them."""

    start: int
    end: int
    words: Sequence[str]
    cost: float = 0.0
    kind: Kind = Kind.SOURCE
    features: Sequence[float] = ()
    origins: Sequence[int] = ()
    tags: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Lattice:
    source: Sequence[str]
    symbols: LocalSymbols
    arcs: np.ndarray  # of ARC, sorted by start
    features: np.ndarray  # float32, a row for each arc
    feature_names: Sequence[str] = ()
    describe: Callable[[int], str] = str
    layout: Layout | None = None  # with one, `source` only labels the states

    @classmethod
    def from_arcs(
        cls,
        source: Sequence[str],
        arcs: Iterable[Arc],
        symbols: Symbols | None = None,
        feature_names: Sequence[str] = (),
        describe: Callable[[int], str] = str,
    ) -> "Lattice":
        empty = cls(source, LocalSymbols(symbols), blank_arcs(0), np.zeros((0, len(feature_names)), np.float32))
        return replace(empty, feature_names=feature_names, describe=describe).with_arcs(arcs)

    @classmethod
    def from_tokens(cls, tokens: Sequence[str], keys: Sequence[str], symbols: Symbols) -> "Lattice":
        """A sentence as a lattice with one path. A token whose key is unknown keeps its own spelling."""
        local, arcs = LocalSymbols(symbols), blank_arcs(len(tokens))
        arcs["start"] = np.arange(len(tokens))
        arcs["end"], arcs["length"] = arcs["start"] + 1, 1
        arcs["words"][:, 0] = list(map(local.id, keys, tokens))
        return cls(tokens, local, arcs, np.zeros((len(arcs), 0), np.float32))

    @classmethod
    def from_fst(cls, fst: pynini.Fst, symbols: Symbols | None = None) -> "Lattice":
        """The output side of any acyclic machine. Each of its states counts as one source position."""
        fst = fst.copy().connect()
        if fst.num_states() == 0 or fst.properties(pynini.ACYCLIC, True) != pynini.ACYCLIC:
            raise InputError("a lattice must have at least one path, and no cycle")
        check_size(fst.num_states() - 1, sum(map(fst.num_arcs, fst.states())))
        names, last, arcs = fst.topsort().output_symbols(), fst.num_states() - 1, []
        is_plain = all(float(fst.final(state)) == (0 if state == last else np.inf) for state in fst.states())
        for state in fst.states():
            for arc in fst.arcs(state):
                words = [names.find(arc.olabel) if names else str(arc.olabel)] if arc.olabel else []
                arcs.append(Arc(state, arc.nextstate, words, float(arc.weight), features=[float(arc.weight)]))
            if not is_plain and (cost := float(fst.final(state))) < np.inf:
                arcs.append(Arc(state, last + 1, [], cost, features=[cost]))
        return cls.from_arcs([""] * (last if is_plain else last + 1), arcs, symbols, ["lattice"])

    def __len__(self) -> int:
        return len(self.arcs)

    def __repr__(self) -> str:
        return f"<Lattice of {len(self)} arcs over {' '.join(self.source)!r}>"

    @property
    def tokens(self) -> Sequence[str]:
        """The sentence, in its own order."""
        return self.layout.tokens if self.layout else self.source

    def covered(self, start: int, end: int) -> list[int]:
        """The places among `tokens` of those that lie between two states."""
        if not self.layout:
            return list(range(start, end))
        bits = self.layout.said[end] & ~self.layout.said[start]
        return [at for at in range(max((bits & -bits).bit_length() - 1, 0), bits.bit_length()) if bits >> at & 1]

    def arc(self, n: int) -> Arc:
        start, end, kind, length, cost, tags, words, origins = self.arcs[n].item()
        spelled, found = self.symbols.spell(words[:length].tolist()), origins[origins >= 0].tolist()
        return Arc(start, end, spelled, cost, Kind(kind), self.features[n].tolist(), found, tags)

    def list_arcs(self) -> list[Arc]:
        return [self.arc(n) for n in range(len(self))]

    def first_arcs(self) -> np.ndarray:
        """The arcs that leave state `n` are those from `first_arcs()[n]` up to `first_arcs()[n + 1]`."""
        return np.searchsorted(self.arcs["start"], np.arange(len(self.source) + 2))

    def select(self, which: np.ndarray) -> "Lattice":
        """The lattice with only these arcs, given by their numbers in rising order."""
        return replace(self, arcs=self.arcs.take(which), features=self.features.take(which, axis=0))

    def extended(self, arcs: np.ndarray, features: np.ndarray) -> "Lattice":
        if len(arcs) == 0:
            return self
        joined = np.frombuffer(self.arcs.tobytes() + arcs.tobytes(), ARC)  # np.concatenate is slow on records
        unsorted = replace(self, arcs=joined, features=np.concatenate([self.features, features]))
        return unsorted.select(np.argsort(joined["start"], kind="stable"))

    def with_arcs(self, added: Iterable[Arc]) -> "Lattice":
        rows, values = [], []
        for arc in added:
            number = self.symbols.new if arc.kind in (Kind.UNKNOWN, Kind.TARGET) else self.symbols.id
            words = _padded([number(word) for word in arc.words], MAX_ARC_WORDS)
            origins = _padded(arc.origins[:MAX_ORIGINS], MAX_ORIGINS)
            rows.append((arc.start, arc.end, arc.kind, len(arc.words), arc.cost, arc.tags, words, origins))
            values.append(arc.features if len(arc.features) else [0.0] * len(self.feature_names))
        return self.extended(np.array(rows, ARC), np.array(values, np.float32))

    def best_path(self) -> list[int]:
        """The numbers of the arcs on the cheapest path."""
        best: dict[int, tuple[float, int]] = {0: (0.0, -1)}
        for n, (start, end, cost) in enumerate(self.arcs[["start", "end", "cost"]].tolist()):
            if start in best and (end not in best or best[start][0] + cost < best[end][0]):
                best[end] = best[start][0] + cost, n
        path, state = [], len(self.source)
        while state > 0:
            path.append(best[state][1])
            state = int(self.arcs["start"][path[-1]])
        return path[::-1]

    def to_fst(self) -> pynini.Fst:
        """A transducer from the source tokens to the lattice's words, one word to an arc, with symbol tables."""
        fst, inputs, outputs = pynini.Fst(), symbol_table("source"), symbol_table("words")
        fst.add_states(len(self.source) + 1)
        fst.set_start(0)
        fst.set_final(len(self.source))
        for arc in self.list_arcs():
            above = [label_of(token, inputs) for token in self.source[arc.start : arc.end] if token]
            below = [label_of(word, outputs) for word in arc.words]
            state, steps = arc.start, max(len(above), len(below), 1)
            for n, (one, other) in enumerate(zip(_padded(above, steps, 0), _padded(below, steps, 0), strict=True)):
                following = arc.end if n == steps - 1 else fst.add_state()
                fst.add_arc(state, pynini.Arc(one, other, arc.cost if n == 0 else 0, following))
                state = following
        return fst.set_input_symbols(inputs).set_output_symbols(outputs).connect().topsort()

    def to_acceptor(self) -> pynini.Fst:
        """The lattice's word strings alone, as a deterministic acceptor with no epsilons."""
        return pynini.determinize(self.to_fst().project("output").rmepsilon(), delta=1e-5).topsort()

    def _repr_svg_(self) -> str:
        from lattice_mt.fst.drawing import draw_lattice

        return draw_lattice(self, "svg").decode()


def check_size(states: int, arcs: int) -> None:
    if states > MAX_STATES or arcs > MAX_ARCS:
        raise InputError(f"the lattice has over {MAX_STATES:,} states or {MAX_ARCS:,} arcs; prune it, or split it")


def blank_arcs(count: int) -> np.ndarray:
    """An array of ARC records with no words and no origins, to be filled in."""
    arcs = np.zeros(count, ARC)
    arcs["words"] = arcs["origins"] = -1
    return arcs


def symbol_table(name: str) -> pynini.SymbolTable:
    table = pynini.SymbolTable(name)
    table.add_symbol(EPSILON)
    return table


def label_of(word: str, table: pynini.SymbolTable) -> int:
    """Adds a word to a table. OpenFst's text formats split at spaces, and a user's "<eps>" is no epsilon."""
    return table.add_symbol("\\" + word if word == EPSILON else "_".join(word.split(" ")).replace("\t", "_"))


def _padded(values: Sequence[int], size: int, filler: int = -1) -> list[int]:
    return [*values, *[filler] * (size - len(values))]
