"""segment ∘ dictionary: every headword in a sentence, and every gloss of each."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import pynini

from lattice_mt.dictionary.merge import MAX_HEADWORD_TOKENS, SCORES, Merged
from lattice_mt.fst.bulk import FST_ARC, all_arcs, make_fst
from lattice_mt.fst.lattice import Arc, Kind, Lattice, blank_arcs
from lattice_mt.fst.symbols import LocalSymbols
from lattice_mt.systems.pivot import features as f
from lattice_mt.text import generic, segmenter, vietnamese
from lattice_mt.text.languages import Language

SEGMENT = np.dtype([("start", "<i4"), ("end", "<i4"), ("headword", "<i4"), ("crossing", "<i4")])


class Segmented(NamedTuple):
    tokens: list[str]
    cased: list[str]  # the tokens, with capitals only where they may mean something
    keys: list[str]
    segments: np.ndarray  # of SEGMENT, sorted by start

    def to_lattice(self) -> Lattice:
        spans = {(start, end): crossing for start, end, _, crossing in self.segments.tolist()}
        spans |= {(at, at + 1): spans.get((at, at + 1), 1) for at in range(len(self.tokens))}
        symbols, arcs, ordered = LocalSymbols(), blank_arcs(len(spans)), sorted(spans)
        arcs["start"], arcs["end"] = np.array(ordered, np.int32).reshape(-1, 2).T
        arcs["words"][:, 0] = [symbols.new(" ".join(self.keys[start:end])) for start, end in ordered]
        arcs["length"], arcs["cost"] = 1, [spans[span] for span in ordered]
        return Lattice(self.tokens, symbols, arcs, np.zeros((len(arcs), 0), np.float32))


def segment(sentence: str, source: Language, dictionary: Merged, split_words: bool) -> Segmented:
    """The segmenter's words, and any headword that crosses their boundaries.

    A headword that lies within a word is used if the dictionary lacks that word, or if `split_words`.
    """
    tokens = source.tokenize(sentence)
    keys, cased, starts = source.keys(tokens), tokens, [True] * len(tokens)
    if source.code == "vi" and tokens:
        cased = vietnamese.in_sentence_case(tokens)
        starts = segmenter.word_starts(cased)
    words = set(pairwise([*(at for at, is_start in enumerate(starts) if is_start), len(tokens)]))
    headwords, found = dictionary.headwords.ids, {}
    for start, text in enumerate(keys):
        for end in range(start + 1, min(start + MAX_HEADWORD_TOKENS, len(keys)) + 1):
            text = text if end == start + 1 else f"{text} {keys[end - 1]}"
            if text in headwords:
                found[start, end] = (start, end, headwords[text], (start, end) not in words)
    for first, last in words & found.keys() if not split_words else ():
        for span in [(a, b) for a in range(first, last) for b in range(a + 1, last + 1) if b - a < last - first]:
            found.pop(span, None)
    return Segmented(tokens, cased, keys, np.array(list(found.values()), SEGMENT))


def look_up(text: Segmented, pivot: Language, dictionary: Merged) -> Lattice:
    """The dictionary lattice, with its costs not yet set."""
    segments, size = text.segments, len(text.tokens)
    # The segment transducer reads a segment's number, so that each composed arc knows its span.
    links = np.zeros(len(segments), FST_ARC)
    links["input"], links["output"] = np.arange(len(segments)) + 1, segments["headword"] + 1
    links["next"] = segments["end"]
    # Arcs to the next state keep a word with no entry from cutting the sentence in two.
    bridges = np.zeros(size, FST_ARC)
    bridges["next"] = np.arange(size) + 1
    states = np.concatenate([segments["start"], np.arange(size)])
    order = np.argsort(states, kind="stable")
    machine = make_fst(
        states[order], np.frombuffer(links.tobytes() + bridges.tobytes(), FST_ARC)[order], size + 1, size
    )
    composed = all_arcs(pynini.compose(machine, dictionary.fst, connect=False))
    composed = composed[composed["input"] > 0]
    composed = composed[np.argsort(composed["output"] + (composed["input"].astype(np.int64) << 32))]

    spans, candidates = segments.take(composed["input"] - 1), dictionary.candidates.take(composed["output"] - 1)
    arcs, values = blank_arcs(len(composed)), np.zeros((len(composed), len(f.NAMES)), np.float32)
    arcs["start"], arcs["end"], arcs["kind"] = spans["start"], spans["end"], Kind.DICTIONARY
    arcs["length"], arcs["words"], arcs["origins"][:, 0] = (
        candidates["length"],
        candidates["words"],
        composed["output"] - 1,
    )
    values[:, : len(SCORES)], values[:, f.SEGMENTS], values[:, f.CROSSING] = candidates["scores"], 1, spans["crossing"]
    values[:, f.PIVOT_WORDS], values[:, f.DROPPED] = candidates["length"], candidates["length"] == 0
    capitals = np.array([0.4, *(token[0].isupper() for token in text.cased[1:])])  # the first capital says little
    values[:, f.WRONG_CASE] = np.abs(capitals[spans["start"]] - candidates["capital"])
    lattice = Lattice(text.tokens, LocalSymbols(dictionary.words), arcs, values, f.NAMES, dictionary.describe)
    return lattice.with_arcs([*_untranslated(text, pivot, dictionary), *_names(text)])


def _untranslated(text: Segmented, pivot: Language, dictionary: Merged) -> Iterator[Arc]:
    """Arcs for tokens that stand as they are: punctuation, numbers, loan words, and words with no entry."""
    listed = {start for start, end, _, _ in text.segments.tolist() if end == start + 1}
    for at, (token, key) in enumerate(zip(text.tokens, pivot.keys(text.tokens), strict=True)):
        is_word = token[0].isalpha()
        if generic.is_verbatim(token):
            yield Arc(at, at + 1, [token], kind=Kind.TARGET, features=f.row(f.SEGMENTS, f.PIVOT_WORDS))
        elif key in dictionary.words.ids and (at not in listed or not is_word or text.cased[at][0].isupper()):
            extra: Sequence[int] = [f.BORROWED, *[f.NAME] * (at in listed)] if is_word else []
            yield Arc(at, at + 1, [key], features=f.row(f.SEGMENTS, f.PIVOT_WORDS, *extra))
        elif at not in listed:
            yield Arc(at, at + 1, [token], kind=Kind.UNKNOWN, features=f.row(f.SEGMENTS, f.PIVOT_WORDS, f.UNKNOWN))


def _names(text: Segmented) -> Iterator[Arc]:
    """Most Vietnamese names are also ordinary words, so a run of capitalized ones may be copied whole."""
    capitalized = [token[0].isupper() for token in text.cased]
    for is_name, group in groupby(range(len(capitalized)), capitalized.__getitem__):
        run = list(group)
        for start in {run[0], max(run[0], 1)} if is_name and run[-1] > 0 else ():
            name = " ".join(text.tokens[start : run[-1] + 1])
            counted = [f.NAME] * (1 + (start == 0))  # any word has a capital at the start of a sentence
            yield Arc(
                start, run[-1] + 1, [name], kind=Kind.UNKNOWN, features=f.row(f.SEGMENTS, f.PIVOT_WORDS, *counted)
            )
