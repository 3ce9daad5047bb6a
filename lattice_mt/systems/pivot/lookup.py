"""segment ∘ dictionary: every gloss of every headword in a sentence."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
import pynini

from lattice_mt.dictionary.merge import Merged
from lattice_mt.fst.bulk import FST_ARC, all_arcs, make_fst
from lattice_mt.fst.lattice import Arc, Kind, Lattice, blank_arcs
from lattice_mt.fst.symbols import LocalSymbols
from lattice_mt.systems.pivot import features as f
from lattice_mt.systems.pivot.segments import Segmented
from lattice_mt.systems.pivot.tags import BASE, NAME, NOUN, TAGS, VERB
from lattice_mt.text import generic
from lattice_mt.text.languages import Language

_FUNCTION = TAGS["prep"] | TAGS["conj"] | TAGS["det"]


def look_up(text: Segmented, dictionary: Merged) -> Lattice:
    """The dictionary's arcs, with their costs not yet set."""
    composed = all_arcs(pynini.compose(_segment_fst(text), dictionary.fst, connect=False))
    composed = composed[composed["input"] > 0]
    spans, numbers = text.segments.take(composed["input"] - 1), composed["output"] - 1
    order = np.lexsort((numbers, spans["end"], spans["start"]))
    spans, numbers = spans.take(order), numbers[order]
    candidates = dictionary.candidates.take(numbers)

    arcs, values = blank_arcs(len(spans)), np.zeros((len(spans), len(f.NAMES)), np.float32)
    arcs["start"], arcs["end"], arcs["origins"][:, 0] = spans["start"], spans["end"], numbers
    arcs["kind"] = np.where(candidates["direct"], Kind.TARGET, Kind.DICTIONARY)
    arcs["length"], arcs["words"] = candidates["length"], candidates["words"]
    arcs["tags"] = np.where(candidates["pos"] & VERB, candidates["pos"] | BASE, candidates["pos"])
    capitals = np.array([0.4, *text.capitals[1:]])  # the first capital says little
    values[:, f.GLOSS_SCORES] = candidates["scores"]
    values[:, f.SEGMENTS] = 1
    values[:, f.DIRECT] = candidates["direct"]
    values[:, f.CROSSING] = spans["crossing"]
    values[:, f.RESPELLED] = spans["respelled"]
    values[:, f.PIVOT_WORDS] = candidates["length"]
    values[:, f.DROPPED] = candidates["length"] == 0
    values[:, f.WRONG_CASE] = np.abs(capitals[spans["start"]] - candidates["capital"])
    return Lattice(text.tokens, LocalSymbols(dictionary.words), arcs, values, f.NAMES)


def untranslated(text: Segmented, pivot: Language, dictionary: Merged) -> Iterator[Arc]:
    """Arcs for tokens that stand as they are: punctuation, numbers, loan words, and words with no entry."""
    headwords = {start for start, end, _, _, respelled in text.segments.tolist() if end == start + 1 and not respelled}
    for at, (token, key) in enumerate(zip(text.tokens, pivot.keys(text.tokens), strict=True)):
        is_word, has_entry, is_pivot_word = token[0].isalpha(), at in headwords, key in dictionary.words.ids
        tags = NAME if text.capitals[at] else NOUN
        if generic.is_verbatim(token):
            yield Arc(at, at + 1, [token], kind=Kind.TARGET, features=f.one_word())
        elif is_pivot_word and not is_word:
            yield Arc(at, at + 1, [key], features=f.one_word())
        elif is_pivot_word and not has_entry:
            yield Arc(at, at + 1, [key], features=f.one_word(f.BORROWED), tags=tags)
        elif is_pivot_word and text.capitals[at]:  # despite its entry, it may be a name
            yield Arc(at, at + 1, [key], features=f.one_word(f.BORROWED, *_as_a_name(at)), tags=tags)
        elif not has_entry:
            yield Arc(
                at, at + 1, [token], kind=Kind.UNKNOWN, features=f.one_word(f.UNKNOWN), tags=tags if is_word else 0
            )


def names(text: Segmented, lattice: Lattice) -> Iterator[Arc]:
    """Most Vietnamese names are also ordinary words, so a run of capitalized ones may be copied whole.

    A name of several syllables that the core dictionary has, such as Hàn Quốc, is not.
    """
    for run in runs_of(text.capitals):
        if run.stop == 1:  # any word has a capital at the start of a sentence,
            continue
        for start in (0, 1) if run.start == 0 else (run.start,):  # and so a name may begin only after it
            if run.stop - start > 1 and _is_core_name(lattice, start, run.stop):
                continue
            name, counted = " ".join(text.tokens[start : run.stop]), f.one_word(*_as_a_name(start))
            yield Arc(start, run.stop, [name], kind=Kind.UNKNOWN, features=counted, tags=NAME)


def _as_a_name(start: int) -> list[int]:
    """The features for taking a capital for a name's. The one that opens a sentence says less, and so pays twice."""
    return [f.NAME, f.NAME] if start == 0 else [f.NAME]


def _is_core_name(lattice: Lattice, start: int, end: int) -> bool:
    has_span = (lattice.arcs["start"] == start) & (lattice.arcs["end"] == end)
    return bool((has_span & in_core(lattice) & (lattice.features[:, f.WRONG_CASE] < 1)).any())


def opening_function_words(lattice: Lattice) -> set[int]:
    """The places of those that begin a sentence, as in "Ở Anh", in England. Their capital is no name's."""
    arcs, tokens = lattice.arcs, lattice.source
    is_one = (arcs["end"] - arcs["start"] == 1) & (arcs["origins"][:, 0] >= 0) & (arcs["tags"] & _FUNCTION > 0)
    return {at for at in arcs["start"][is_one & in_core(lattice)].tolist() if not (at and tokens[at - 1][0].isalnum())}


def in_core(lattice: Lattice) -> np.ndarray:
    """For each arc, whether the core dictionary gives its gloss."""
    return lattice.features[:, f.OUTSIDE_CORE] == 0


def runs_of(flags: list[bool]) -> Iterator[range]:
    """The places of each run of true flags."""
    for is_set, group in groupby(range(len(flags)), flags.__getitem__):
        if is_set:
            places = list(group)
            yield range(places[0], places[-1] + 1)


def _segment_fst(text: Segmented) -> pynini.Fst:
    """It reads a segment's number, so that each composed arc knows its span, and writes the headword."""
    count, size = len(text.segments), len(text.tokens)
    arcs = np.zeros(count + size, FST_ARC)
    arcs["input"][:count], arcs["output"][:count] = np.arange(count) + 1, text.segments["headword"] + 1
    # The rest are epsilon arcs over single tokens, so that a word with no entry does not end the composition.
    arcs["next"][:count], arcs["next"][count:] = text.segments["end"], np.arange(size) + 1
    states = np.append(text.segments["start"], np.arange(size))
    order = np.argsort(states, kind="stable")
    return make_fst(states[order], arcs.take(order), size + 1, size)
