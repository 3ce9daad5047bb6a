"""verb ∘ target morphology: arcs that conjugate a predicate where the corpus never saw it with these markers.

The order grammar says which tag each marker stands for. So `evacuate not <past>` gains an arc 避難しなかった,
although only a dictionary knows the verb.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lattice_mt.fst.lattice import Arc, Kind, Lattice
from lattice_mt.grammar.inflection import form_of
from lattice_mt.phrases.table import SCORES, PhraseTable
from lattice_mt.syntax.order_rules import IN_TARGET
from lattice_mt.systems.pivot.tags import ADJECTIVE, VERB
from lattice_mt.text.languages import Language

_MOST_MARKERS, _MOST_LEMMAS, _TRANSLATIONS_READ = 5, 3, 12
_WELL_KNOWN = 0.5  # a phrase whose `rare_source` is below this was seen often enough to need no help
_PHRASE, _INVERSE, _RARE_SOURCE = map(SCORES.index, ("phrase", "phrase_inverse", "rare_source"))
Words = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Conjugator:
    table: PhraseTable
    target: Language
    tags: Mapping[Words, str]  # for each marker, those of the target's grammar


def conjugate(lattice: Lattice, conjugator: Conjugator, weights: np.ndarray) -> Lattice:
    """The lattice with the new arcs. It must have the features of `order.features`, and `weights` are for all."""
    arcs, first_arcs = lattice.arcs, lattice.first_arcs().tolist()
    ends, lengths, ids = (arcs[name].tolist() for name in ("end", "length", "words"))
    starters = {word for marker in conjugator.tags for word in marker}

    def words_of(n: int) -> Words:
        return tuple(lattice.symbols.spell(ids[n][: lengths[n]]))

    def runs(state: int, path: list[int], markers: Words) -> Iterator[tuple[list[int], Words]]:
        for n in range(first_arcs[state], first_arcs[state + 1]) if len(path) <= _MOST_MARKERS else ():
            if starters.issuperset(more := words_of(n)):
                yield from [([*path, n], markers + more)] * bool(more)
                yield from runs(ends[n], [*path, n], markers + more)

    added = []
    columns = [lattice.feature_names.index(name) for name in ("conjugated", "conjugated_lemma")]
    for n in np.flatnonzero((arcs["tags"] & (VERB | ADJECTIVE) > 0) & (arcs["length"] > 0)).tolist():
        words, is_verb, in_target = words_of(n), bool(arcs["tags"][n] & VERB), arcs["kind"][n] == Kind.TARGET
        for path, markers in [([n], ()), *runs(ends[n], [n], ())]:
            for form, cost in _forms(conjugator, words, markers, is_verb, bool(in_target)):
                values = lattice.features[path].sum(axis=0)
                values[columns] += 1, cost
                origins = [origin for origin in arcs["origins"][path].ravel().tolist() if origin >= 0]
                start, total = int(arcs["start"][n]), float(values @ weights)
                added.append(Arc(start, ends[path[-1]], [form], total, Kind.TARGET, values, origins))
    return lattice.with_arcs(added)


@lru_cache(1 << 16)
def _forms(
    conjugator: Conjugator, words: Words, markers: Words, is_verb: bool, in_target: bool
) -> Sequence[tuple[str, float]]:
    tags = _tags(conjugator.tags, markers)
    if tags is None or not (markers or is_verb):
        return []
    seen = conjugator.table.translations([*words, *markers], 1) if not in_target else {}
    if any(scores[_RARE_SOURCE] < _WELL_KNOWN for scores in seen.values()):
        return []
    morphology = conjugator.target.morphology
    assert morphology
    lemmas = _lemmas(conjugator, words, is_verb, in_target)
    # A marker may bring a word of its own, which takes the tags that follow it.
    first, *others = tags.split(IN_TARGET)
    rest = [form_of(morphology, other) if "<" in other else other for other in others]
    forms = (([form_of(morphology, lemma + first), *rest], cost) for lemma, cost in lemmas)
    return [("".join(parts), cost) for parts, cost in forms if all(parts)]  # type: ignore[arg-type]


def _tags(known: Mapping[Words, str], markers: Words) -> str | None:
    """The tags for a run of markers, taking the longest marker first. None if there is one that has no tag."""
    tags = ""
    while markers:
        length = next((n for n in range(len(markers), 0, -1) if markers[:n] in known), 0)
        if not length:
            return None
        tags, markers = tags + known[markers[:length]], markers[length:]
    return tags


@lru_cache(1 << 14)
def _lemmas(conjugator: Conjugator, words: Words, is_verb: bool, in_target: bool) -> Sequence[tuple[str, float]]:
    """The likeliest dictionary forms among the translations of these words, each with a cost."""
    target = conjugator.target
    assert target.dictionary_form
    if in_target:
        return [(lemma, 0.0)] if (lemma := target.dictionary_form(target.join(words), is_verb)) else []
    weights: Counter[str] = Counter()
    for translation, scores in conjugator.table.translations(list(words), _TRANSLATIONS_READ).items():
        if lemma := target.dictionary_form(target.join(translation), is_verb):
            weights[lemma] += math.exp(-scores[_PHRASE] - scores[_INVERSE] / 2)  # type: ignore[assignment]
    return [(lemma, -math.log(weight)) for lemma, weight in weights.most_common(_MOST_LEMMAS)]
