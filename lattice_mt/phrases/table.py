"""The phrase table: a trie of source phrases, each with its best translations."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pynini

from lattice_mt.compute.shards import IN_MEMORY, Sharding, accumulate, blocks
from lattice_mt.fst.hashing import follow, hash_arcs, list_arcs
from lattice_mt.fst.symbols import Symbols

SCORES = (
    "phrase",  # -log p(target | source)
    "phrase_inverse",
    "lexical",  # the same from word probabilities
    "lexical_inverse",
    "rare_pair",  # 1 / how often the pair was seen
    "rare_source",  # 1 / √(how often the source phrase was seen)
    "unlinked_source",  # words that nothing on the other side accounts for
    "unlinked_target",
    "negation",  # 1 if just one side is negative, and 1 if just the target is passive
)
# Where a phrase's source lies, seen from that of the phrase before it in the output.
ORIENTATIONS = ("monotone", "swap", "left", "right")
MONOTONE, SWAP, LEFT, RIGHT = map(ORIENTATIONS.index, ("monotone", "swap", "left", "right"))
INTO_PHRASE, OUT_OF_PHRASE = 0, 1  # the two directions of lexicalized reordering
ROOT = 0

PHRASE = np.dtype(
    [
        ("scores", "<f4", len(SCORES)),
        ("first", "<i4"),  # its target words are `words[first : first + length]`; equal targets share a `first`
        ("length", "<i4"),
        ("orientation", "<i4"),  # a row of `orientations`
        ("lm_estimate", "<f4"),  # the language model's cost for the target words, with no history
    ]
)


class Phrases(NamedTuple):
    trie: np.ndarray  # hashed arcs over source word ids
    bounds: np.ndarray  # the phrases of node `n` are `pairs[bounds[n] : bounds[n + 1]]`, best first
    pairs: np.ndarray  # of PHRASE
    words: np.ndarray  # target word ids
    orientations: np.ndarray  # [row, direction, orientation]; row 0 is the prior


class Trie(NamedTuple):
    """For each node, its parent and the word that leads to it. A parent comes before its children."""

    parent: np.ndarray
    word: np.ndarray


class PhraseTable(NamedTuple):
    source: Symbols
    target: Symbols
    phrases: Phrases

    def translations(self, words: list[str], limit: int | None = None) -> dict[tuple[str, ...], np.ndarray]:
        """The scores of each translation of a source phrase, best first."""
        node = ROOT
        for word in words:
            node = follow(self.phrases.trie, node, self.source.ids.get(word, len(self.source)))
            if node < 0:
                return {}
        pairs = self.phrases.pairs[self.phrases.bounds[node] : self.phrases.bounds[node + 1]][:limit]
        return {
            tuple(self.target.words[word] for word in target_ids(self.phrases, pair)): pair["scores"] for pair in pairs
        }


def target_ids(phrases: Phrases, pair: np.void) -> list[int]:
    """The target word ids of one PHRASE record."""
    first = int(pair["first"])
    return phrases.words[first : first + int(pair["length"])].tolist()


def assemble(
    trie: Trie,
    nodes: np.ndarray,
    pairs: np.ndarray,
    words: np.ndarray,
    orientations: np.ndarray,
    sharding: Sharding = IN_MEMORY,
) -> Phrases:
    """`pairs[n]` translates `nodes[n]`, which must be sorted."""
    size = len(trie.word)
    arcs = hash_arcs(trie.parent[1:], trie.word[1:], np.arange(1, size, dtype=np.int32), sharding)
    bounds = sharding.zeros(size + 1, np.int32)
    bounds[1:] = sharding.tally(nodes, size)
    phrases = Phrases(arcs, accumulate(bounds), pairs, words.view(), orientations.astype(np.float32))
    for array in phrases:
        array.flags.writeable = False
    return phrases


def list_trie(phrases: Phrases, sharding: Sharding = IN_MEMORY) -> Trie:
    """The hashed trie of source phrases as plain arrays, which spell a node from its end."""
    trie = Trie(*sharding.zeros((2, len(phrases.bounds) - 1), np.int32))
    trie.word[ROOT] = -1
    for block in blocks(len(phrases.trie)):
        parent, word, child, _ = list_arcs(phrases.trie[block])
        trie.parent[child], trie.word[child] = parent, word
    return trie


def source_phrases(table: PhraseTable, pairs: np.ndarray) -> Iterator[list[str]]:
    """The source words of the pairs with these numbers."""
    parents, labels = (column.tolist() for column in list_trie(table.phrases))
    for node in (np.searchsorted(table.phrases.bounds, pairs, side="right") - 1).tolist():
        words = []
        while node != ROOT:
            words.append(table.source.words[labels[node]])
            node = parents[node]
        yield words[::-1]


def to_fst(phrases: Phrases, costs: np.ndarray) -> pynini.Fst:
    """Any number of phrases in a row, as a transducer whose labels are word ids + 1. `costs` has one for each pair."""
    fst, trie = pynini.Fst(), list_trie(phrases)
    fst.add_states(len(trie.word))
    fst.set_start(ROOT)
    fst.set_final(ROOT)
    for node in range(1, len(trie.word)):
        fst.add_arc(trie.parent[node], pynini.Arc(trie.word[node] + 1, 0, 0, node))
        for n in range(phrases.bounds[node], phrases.bounds[node + 1]):
            state = node
            for word in target_ids(phrases, phrases.pairs[n]):
                fst.add_arc(state, pynini.Arc(0, word + 1, 0, state := fst.add_state()))
            fst.add_arc(state, pynini.Arc(0, 0, float(costs[n]), ROOT))
    return fst
