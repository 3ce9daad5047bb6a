"""Merges dictionaries into one weighted transducer, from a headword to its candidates."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pynini

from lattice_mt.dictionary.glosses import PARTS_OF_SPEECH
from lattice_mt.dictionary.read import Dictionary
from lattice_mt.fst.bulk import FST_ARC, make_fst
from lattice_mt.fst.lattice import MAX_ARC_WORDS
from lattice_mt.fst.symbols import Symbols
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.generic import without_diacritics
from lattice_mt.text.languages import Language

MAX_HEADWORD_TOKENS = 8
SCORES = (
    "gloss",  # -log p(gloss | headword)
    "gloss_inverse",
    "disagreement",  # 1 / how many dictionaries give it
    "outside_core",  # the headword's length, unless the core dictionary gives this gloss
)
CANDIDATE = np.dtype(
    [
        ("length", "<i4"),
        ("words", "<i4", MAX_ARC_WORDS),
        ("scores", "<f4", len(SCORES)),
        ("pos", "<i4"),  # bit `n` is set if some dictionary calls it PARTS_OF_SPEECH[n]
        ("capital", "<i4"),  # whether the headword has this meaning when written with a capital
        ("direct", "<i4"),  # whether its one word is already in the target language
        ("dictionary", "<i4"),  # this and what follows: the entry that speaks most for it
        ("line", "<i4"),
        ("rank", "<i4"),
    ]
)
_CORE_VOTES, _INVERTED_VOTES = 6.0, 0.5  # a published dictionary has one vote

_VOTE = np.dtype(
    [(name, "<i4") for name in ("head", "gloss", "pos", "capital", "dictionary", "line", "rank")] + [("weight", "<f8")]
)


class PlainSpellings(NamedTuple):
    """The well-attested headwords by their spelling without diacritics, the likeliest first."""

    spellings: Symbols
    bounds: np.ndarray  # spelling `n` stands for `headwords[bounds[n] : bounds[n + 1]]`
    headwords: np.ndarray


class Merged(NamedTuple):
    headwords: Symbols  # lookup keys, joined by spaces
    words: Symbols  # the corpus's words, then any others that glosses use
    corpus_words: int
    candidates: np.ndarray  # of CANDIDATE
    fst: pynini.Fst  # one state, with an arc headword + 1 : candidate + 1 for each candidate
    plain: PlainSpellings
    names: Sequence[str]  # of the dictionaries

    def describe(self, candidate: int) -> str:
        one = self.candidates[candidate]
        pos = "/".join(name for n, name in enumerate(PARTS_OF_SPEECH) if n and one["pos"] >> n & 1)
        return f"{self.names[one['dictionary']]}:{one['line']}, gloss {one['rank'] + 1}" + (f", {pos}" if pos else "")


def merge(
    dictionaries: Sequence[Dictionary],
    source: Language,
    pivot: Language,
    corpus: Sentences | None = None,
    limit: int = 10,
) -> Merged:
    """One weighted dictionary from `source` keys to `pivot` words, out of several.

    Each entry votes for its gloss, by its rank. Glosses common in the pivot `corpus` gain, and those that it lacks are
    kept only for a headword that has no other. A headword keeps its best `limit` glosses.
    """
    vocabulary = {word: n for n, word in enumerate(corpus.words if corpus else ())}
    known = len(vocabulary)
    headwords, glosses, votes = _collect_votes(dictionaries, source, pivot, vocabulary)
    words = np.array([[*gloss, *[-1] * (MAX_ARC_WORDS - len(gloss))] for gloss in glosses], np.int32)
    words = words.reshape(-1, MAX_ARC_WORDS)

    votes = votes[np.argsort(-votes["weight"], kind="stable")]
    keys = votes["head"].astype(np.int64) * len(glosses) + votes["gloss"]
    _, strongest, pair_of = np.unique(keys, return_index=True, return_inverse=True)
    once = np.unique(pair_of * len(dictionaries) + votes["dictionary"], return_index=True)[1]  # a vote a dictionary
    pairs, weight = votes[strongest], np.bincount(pair_of[once], votes["weight"][once])
    head, gloss = pairs["head"], pairs["gloss"]
    from_core = np.array([one.is_core for one in dictionaries])[votes["dictionary"]]
    in_core, agreeing = np.bincount(pair_of, from_core) > 0, np.bincount(pair_of[once])
    direct = np.array([not one.leads_to(pivot.code) for one in dictionaries])[pairs["dictionary"]]

    likely = weight * _commonness(words, corpus)[gloss] ** 0.25
    candidates = np.zeros(len(pairs), CANDIDATE)
    candidates["words"], candidates["length"] = words[gloss], (words >= 0).sum(axis=1)[gloss]
    scores = dict(zip(SCORES, candidates["scores"].T, strict=True))  # views of the columns
    scores["gloss"][:] = -np.log(likely / np.bincount(head, likely)[head])
    scores["gloss_inverse"][:] = -np.log(weight / (np.bincount(gloss, weight)[gloss] + 1)) * (candidates["length"] > 0)
    scores["disagreement"][:] = 1 / agreeing
    scores["outside_core"][:] = np.array([word.count(" ") + 1 for word in headwords])[head] * ~in_core
    trusted = from_core | ~in_core[pair_of]
    np.bitwise_or.at(candidates["pos"], pair_of[trusted], 1 << votes["pos"][trusted])
    candidates["direct"] = direct
    for name in ("capital", "dictionary", "line", "rank"):
        candidates[name] = pairs[name]

    foreign = (words.max(axis=1) >= known)[gloss] & ~direct & bool(corpus)
    order = np.lexsort((-likely, ~in_core, ~direct, foreign, head))
    place = np.arange(len(order)) - np.searchsorted(head[order], head[order])
    kept = order[np.where(foreign[order], place == 0, (place < limit) | in_core[order])]
    names = [dictionary.path.name for dictionary in dictionaries]
    plain = _plain_spellings(headwords, np.bincount(head, weight * (in_core | (agreeing > 1))))
    fst = _to_fst(head[kept], candidates[kept])
    return Merged(Symbols(headwords), Symbols(list(vocabulary)), known, candidates[kept], fst, plain, names)


def _collect_votes(
    dictionaries: Sequence[Dictionary],
    source: Language,
    pivot: Language,
    vocabulary: dict[str, int],
) -> tuple[list[str], list[tuple[int, ...]], np.ndarray]:
    headwords: dict[str, int] = {}
    glosses: dict[tuple[int, ...], int] = {}

    @cache
    def head_number(text: str) -> int:
        keys = source.lookup_form(text)
        return headwords.setdefault(" ".join(keys), len(headwords)) if 0 < len(keys) <= MAX_HEADWORD_TOKENS else -1

    @cache
    def gloss_number(text: str, direct: bool) -> int:
        if direct:
            return glosses.setdefault((vocabulary.setdefault(text, len(vocabulary)),) if text else (), len(glosses))
        tokens = pivot.tokenize(text)
        if len(tokens) > MAX_ARC_WORDS:
            return -1
        # A word that the corpus lacks will be copied to the output, so it keeps its capitals.
        spelled = [key if key in vocabulary else token for key, token in zip(pivot.keys(tokens), tokens, strict=True)]
        return glosses.setdefault(tuple(vocabulary.setdefault(word, len(vocabulary)) for word in spelled), len(glosses))

    rows, pos_number = [], {pos: n for n, pos in enumerate(PARTS_OF_SPEECH)}
    for n, dictionary in enumerate(dictionaries):
        trust = _CORE_VOTES if dictionary.is_core else _INVERTED_VOTES if dictionary.inverted else 1.0
        direct = not dictionary.leads_to(pivot.code)
        for headword, gloss, rank, pos, line, probability in dictionary.entries:
            if (head := head_number(headword)) >= 0 and (number := gloss_number(gloss, direct)) >= 0:
                weight = trust / (1 + rank) if probability is None else 2 * trust * max(probability, 1e-6)
                rows.append((head, number, pos_number[pos], headword[0].isupper(), n, line, rank, weight))
    return list(headwords), list(glosses), np.array(rows, _VOTE)


def _commonness(words: np.ndarray, corpus: Sentences | None) -> np.ndarray:
    """About how often each gloss occurs: its rarest word's count, much reduced for each further word."""
    counts = np.ones(max(words.max(initial=0) + 1, len(corpus.words) if corpus else 0) + 1)
    if corpus:
        counts[: len(corpus.words)] += np.minimum(np.bincount(corpus.ids, minlength=len(corpus.words)), 1000)
    counts[-1] = counts.max()  # for the padding
    return counts[words].min(axis=1) * 0.1 ** np.maximum((words >= 0).sum(axis=1) - 1, 0)


def _plain_spellings(headwords: list[str], weights: np.ndarray) -> PlainSpellings:
    groups = defaultdict(list)
    for number in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist():
        groups[without_diacritics(headwords[number])].append(number)
    members = np.array([number for group in groups.values() for number in group], np.int32)
    return PlainSpellings(Symbols(list(groups)), np.cumsum([0, *map(len, groups.values())]), members)


def _to_fst(head: np.ndarray, candidates: np.ndarray) -> pynini.Fst:
    arcs = np.zeros(len(head), FST_ARC)
    arcs["input"], arcs["output"] = head + 1, np.arange(len(head)) + 1
    arcs["cost"] = candidates["scores"][:, SCORES.index("gloss")]
    return make_fst(np.zeros(len(head), np.int32), arcs, 1, 0).arcsort("ilabel")
