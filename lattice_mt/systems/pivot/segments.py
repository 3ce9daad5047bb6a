"""Finds every headword in a sentence."""

from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from lattice_mt.dictionary.merge import MAX_HEADWORD_TOKENS, Merged
from lattice_mt.fst.lattice import Lattice, blank_arcs
from lattice_mt.fst.symbols import LocalSymbols
from lattice_mt.text import generic
from lattice_mt.text.languages import Language

SEGMENT = np.dtype([(name, "<i4") for name in ("start", "end", "headword", "crossing", "respelled")])
_MOST_RESPELLINGS = 6


class Segmented(NamedTuple):
    tokens: list[str]
    keys: list[str]
    capitals: list[bool]  # only those that may mean something
    segments: np.ndarray  # of SEGMENT

    def to_lattice(self) -> Lattice:
        spans = {(at, at + 1): 1 for at in range(len(self.tokens))}
        spans |= {(start, end): crossing for start, end, _, crossing, _ in self.segments.tolist()}
        symbols, arcs, ordered = LocalSymbols(), blank_arcs(len(spans)), sorted(spans)
        arcs["start"], arcs["end"] = np.array(ordered, np.int32).reshape(-1, 2).T
        arcs["words"][:, 0] = [symbols.new(" ".join(self.tokens[start:end])) for start, end in ordered]
        arcs["length"], arcs["cost"] = 1, [spans[span] for span in ordered]
        return Lattice(self.tokens, symbols, arcs, np.zeros((len(arcs), 0), np.float32))


def segment(sentence: str, source: Language, dictionary: Merged, split_words: bool, respell: bool) -> Segmented:
    """The segmenter's words, and any headword that crosses their boundaries.

    A headword that lies within a word is used if the dictionary lacks that word, or if `split_words`.
    """
    tokens = source.tokenize(sentence)
    keys, cased = source.keys(tokens), source.sentence_case(tokens)
    starts = source.word_starts(cased)
    words = set(pairwise([*(at for at, is_start in enumerate(starts) if is_start), len(keys)]))
    found = _find(keys, dictionary.headwords.ids)
    if not split_words:
        for first, last in words & found.keys():
            for span in set(combinations(range(first, last + 1), 2)) - {(first, last)}:
                found.pop(span, None)
    rows: list[tuple[int, ...]] = [(*span, headword, span not in words, 0) for span, headword in found.items()]
    capitals = [token[0].isupper() for token in cased]
    if respell:
        rows += _respellings(keys, capitals, found, dictionary)
    return Segmented(tokens, keys, capitals, np.array(rows, SEGMENT))


def _find(keys: list[str], numbers: dict[str, int]) -> dict[tuple[int, int], int]:
    """The number of each span whose keys, joined by spaces, are among `numbers`."""
    found = {}
    for start, text in enumerate(keys):
        for end in range(start + 1, min(start + MAX_HEADWORD_TOKENS, len(keys)) + 1):
            text = text if end == start + 1 else f"{text} {keys[end - 1]}"
            if text in numbers:
                found[start, end] = numbers[text]
    return found


def _respellings(
    keys: list[str], capitals: list[bool], found: dict[tuple[int, int], int], dictionary: Merged
) -> list[tuple[int, ...]]:
    """Headwords that differ only in diacritics: all of them in text typed without any, or else likely slips."""
    bare = [generic.without_diacritics(key) for key in keys]
    is_plain = bare == keys and sum(key.isalpha() for key in keys) > 1
    rows: list[tuple[int, ...]] = []
    for (start, end), number in _find(bare, dictionary.plain.spellings.ids).items():
        is_name = start > 0 and capitals[start] and end == start + 1
        if is_name or ((start, end) in found and not is_plain):
            continue
        first, last = dictionary.plain.bounds[number : number + 2].tolist()
        for headword in dictionary.plain.headwords[first:last][:_MOST_RESPELLINGS].tolist():
            slips = sum(map(str.__ne__, dictionary.headwords.words[headword].split(), keys[start:end]))
            if slips == 1 or (slips and is_plain):
                rows.append((start, end, headword, 0, not is_plain))
    return rows


def with_diacritics(text: Segmented, dictionary: Merged) -> list[str] | None:
    """For text typed without any, the tokens of its longest and likeliest headwords. A grammar knows words by them."""
    if not "".join(text.keys).isascii() or sum(key.isalpha() for key in text.keys) < 2:
        return None
    found, tokens, start = _find(text.keys, dictionary.plain.spellings.ids), list(text.tokens), 0
    ends = dict(sorted(found))
    while start < len(tokens):
        end = ends.get(start, start + 1)
        if start in ends and not (start and text.capitals[start] and end == start + 1):
            likeliest = dictionary.plain.headwords[dictionary.plain.bounds[found[start, end]]]
            syllables = dictionary.headwords.words[likeliest].split()
            tokens[start:end] = [
                one.capitalize() if text.capitals[at] else one for at, one in enumerate(syllables, start)
            ]
        start = end
    return tokens
