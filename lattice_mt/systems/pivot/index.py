"""The phrase table's source phrases, which are good pivot-language text, by the words that they hold.

Each is indexed by its words in any order, and by a second key that leaves out function words.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner
from lattice_mt.compute.shards import IN_MEMORY, Sharding, blocks
from lattice_mt.fst.hashing import follow, hash_arcs, mix
from lattice_mt.fst.lattice import MAX_ARC_WORDS
from lattice_mt.model.records import CASE
from lattice_mt.phrases.table import SCORES, Phrases, PhraseTable, Trie, list_trie
from lattice_mt.text.ngrams import check_count

_PER_KEY = 4  # the commonest phrases, for each of the two keys
_KEY_BITS, _SHARD_BITS = 61, 18  # a usable key has 61 bits, sign included, and its highest choose its shard
_TOO_LONG = 100  # words, for any arc
_MOST_ADDED = 2  # function words
_SORTING_BYTES = 120  # for each case of a shard
_STATE_MASK, _LABEL_MASK = 0x3FFFFFFF, 0x7FFFFFFF  # the two halves of a key, as a hashed arc holds them


class PhraseIndex(NamedTuple):
    """A key is the sum of its words' hashes, which like a sorted list is the same in any order."""

    keys: np.ndarray  # hashed, from a key to its first case
    cases: np.ndarray  # of CASE, sorted by key
    parent: np.ndarray  # the phrase trie, to spell a case's node
    word: np.ndarray


def index_phrases(table: PhraseTable, function_words: Collection[str], sharding: Sharding = IN_MEMORY) -> PhraseIndex:
    """The index of a table's source phrases. The second key leaves out `function_words`."""
    trie = list_trie(table.phrases, sharding)
    check_count(2 * len(trie.word), "keys of phrases")
    optional = np.array([word in function_words for word in table.source.words], bool)
    is_word = np.array([word[-1].isalnum() for word in table.source.words], bool)
    both = sharding.zeros((2, len(trie.word)), CASE)
    _fill_cases(trie, optional, is_word, *both)
    places = _rated(both, table.phrases, sharding)
    shards = sharding.split(places.ravel(), 1 << _SHARD_BITS, _SORTING_BYTES)
    cases = sharding.concatenated(_commonest(both.ravel().take(shard.positions)) for shard in shards)
    del both, places, shards
    opens_key = np.append(True, cases["key"][1:] != cases["key"][:-1])
    firsts = np.flatnonzero(opens_key[: len(cases)])  # there may be no case at all
    del opens_key
    keys = (cases["key"][firsts[block]] for block in blocks(len(firsts)))
    states, labels = sharding.joined((own >> 32 & _STATE_MASK, own & _LABEL_MASK) for own in keys)
    return PhraseIndex(hash_arcs(states, labels, firsts, sharding), cases, *trie)


@inner
def word_key(word: int) -> int:
    return mix(mix(-1, word), 0) >> 6  # with room to add up without overflow


@inner
def first_case(index: PhraseIndex, key: int) -> int:
    """The number of a key's first case, or -1. The table holds only part of a key, so check the case's own."""
    return follow(index.keys, key >> 32 & _STATE_MASK, key & _LABEL_MASK)


@inner
def _fill_cases(trie: Trie, optional: np.ndarray, is_word: np.ndarray, whole: np.ndarray, bare: np.ndarray) -> None:
    """Each trie node as a case under each of its two keys. Punctuation must not move, so it makes a case too long."""
    for node in range(1, len(trie.word)):
        before, word = trie.parent[node], trie.word[node]
        whole[node].node = bare[node].node = node
        whole[node].length = bare[node].length = whole[before].length + (1 if is_word[word] else _TOO_LONG)
        whole[node].key = whole[before].key + word_key(word)
        bare[node].key = bare[before].key + (0 if optional[word] else word_key(word))
        bare[node].added = bare[before].added + optional[word]


def _rated(both: np.ndarray, phrases: Phrases, sharding: Sharding) -> np.ndarray:
    """Fills in each case's rarity. Returns the highest bits of its key, or -1 if it is of no use."""
    places, rare_source = sharding.zeros(both.shape, np.int32), phrases.pairs["scores"][:, SCORES.index("rare_source")]
    for block in blocks(both.shape[1]):
        cases, firsts = both[:, block], phrases.bounds[:-1][block]
        has_phrases = firsts < phrases.bounds[1:][block]
        cases["rarity"][:, has_phrases] = np.log(np.maximum(rare_source[firsts[has_phrases]], 1e-6))
        usable = has_phrases & (cases["length"] > 1) & (cases["length"] <= MAX_ARC_WORDS)
        added, length = cases["added"][1], cases["length"][1]  # under the second key
        usable[1] &= (added > 0) & (added <= _MOST_ADDED) & (length - added >= 2)
        signed_bits = cases["key"] >> (_KEY_BITS - _SHARD_BITS)
        places[:, block] = np.where(usable, signed_bits + (1 << (_SHARD_BITS - 1)), -1)
    return places


def _commonest(cases: np.ndarray) -> np.ndarray:
    """Sorted by key. `take` copies a record's padding too, where indexing would leave stray memory to be saved."""
    cases = cases.take(np.lexsort((cases["rarity"], cases["added"] > 0, cases["key"])))
    groups = 2 * cases["key"] + (cases["added"] > 0)
    rank_in_group = np.arange(len(cases)) - np.searchsorted(groups, groups)
    return cases.take(np.flatnonzero(rank_in_group < _PER_KEY))
