"""Glosses are lemmas, and the phrase table's words are not. This gives each gloss its inflected forms."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.dictionary.merge import Merged
from lattice_mt.fst.lattice import ARC, Lattice
from lattice_mt.model.records import FORM
from lattice_mt.systems.pivot import features as f
from lattice_mt.systems.pivot.tags import ADJECTIVE, BASE, NOUN, TAGS, VERB
from lattice_mt.text.languages import Language

_MOST_FORMS = 12
_MARGIN = 4.0  # a gloss this much worse than its headword's best is left as it is
_PAST, _PLURAL = TAGS["past"], TAGS["plural"]


class Forms(NamedTuple):
    """The inflection transducer, multiplied out over the corpus's vocabulary."""

    bounds: np.ndarray  # the forms of word `n` are `forms[bounds[n] : bounds[n + 1]]`
    forms: np.ndarray  # of FORM


def list_forms(dictionary: Merged, pivot: Language) -> Forms:
    """The forms that the pivot's morphology gives each gloss's head word, of those that the corpus has."""
    known = dictionary.corpus_words
    found: dict[tuple[int, int, int], int] = defaultdict(int)
    if pivot.morphology:
        for lemma, pos, tag, word in _inflected_heads(dictionary, pivot.morphology):
            if (number := dictionary.words.ids.get(word, known)) < known:
                found[lemma, pos, number] |= TAGS.get(tag, BASE if number == lemma else 0)
    keys = sorted(found)
    bounds = np.searchsorted([lemma for lemma, _, _ in keys], np.arange(known + 1)).astype(np.int32)
    return Forms(bounds, np.array([(pos, found[lemma, pos, word], word) for lemma, pos, word in keys], FORM))


def _inflected_heads(dictionary: Merged, morphology: str) -> Iterator[tuple[int, int, str, str]]:
    """(lemma, part of speech, tag, form) for each head word of a gloss that is a word of the corpus."""
    from lattice_mt.grammar.inflection import inflect_with

    candidates = dictionary.candidates[dictionary.candidates["length"] > 0]
    first = candidates["words"][:, 0]
    last = candidates["words"][np.arange(len(candidates)), candidates["length"] - 1]
    for pos, name, heads in ((VERB, "verb", first), (NOUN, "noun", last), (ADJECTIVE, "adjective", last)):
        has_pos = (candidates["pos"] & pos) > 0
        lemmas = np.unique(heads[has_pos & (heads < dictionary.corpus_words)]).tolist()
        inflected = inflect_with(morphology, [(dictionary.words.words[n], name) for n in lemmas])
        for lemma, forms in zip(lemmas, inflected, strict=True):
            yield from ((lemma, pos, tag, word) for tag, words in forms.items() for word in words)


def inflect(lattice: Lattice, forms: Forms, weights: np.ndarray) -> Lattice:
    """The lattice with an arc for each other form of each good gloss, priced by the lattice's `weights`."""
    arcs, values = _inflect(lattice.arcs, lattice.features, forms, weights)
    return replace(lattice, arcs=arcs, features=values)


@kernel
def _inflect(arcs: np.ndarray, values: np.ndarray, forms: Forms, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A verb inflects its first word, and a noun or an adjective its last."""
    out, count = np.empty(len(arcs) * (_MOST_FORMS + 1), ARC), 0
    out_values = np.empty((len(out), values.shape[1]), np.float32)
    best = 0.0
    for n in range(len(arcs)):
        arc, lemma = arcs[n], count
        is_new_span = n == 0 or arc.start != arcs[n - 1].start or arc.end != arcs[n - 1].end
        best = arc.cost if is_new_span else min(best, arc.cost)
        out[lemma], count = arc, count + 1
        for k in range(values.shape[1]):
            out_values[lemma, k] = values[n, k]
        for pos in (VERB, NOUN, ADJECTIVE):
            at = 0 if pos == VERB else arc.length - 1
            if not arc.tags & pos or arc.length == 0 or arc.words[at] >= len(forms.bounds) - 1:
                continue
            for form in forms.forms[forms.bounds[arc.words[at]] : forms.bounds[arc.words[at] + 1]]:
                if form.pos == pos and form.word == arc.words[at]:
                    out[lemma].tags |= form.tags
                elif form.pos == pos and arc.cost <= best + _MARGIN and count - lemma <= _MOST_FORMS:
                    feature = _feature_of(form.tags)
                    out[count] = arc
                    new = out[count]
                    new.words[at], new.tags, new.cost = form.word, pos | form.tags, arc.cost + weights[feature]
                    for k in range(values.shape[1]):
                        out_values[count, k] = values[n, k]
                    out_values[count, feature] += 1
                    count += 1
    return out[:count], out_values[:count]


@inner
def _feature_of(tags: int) -> int:
    if tags & _PAST:
        return f.PAST
    return f.PLURAL if tags & _PLURAL else f.INFLECTED
