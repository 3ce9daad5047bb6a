"""The steps from a source sentence to the pivot lattice that is searched."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lattice_mt.dictionary.merge import Merged
from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Arc, Lattice
from lattice_mt.fst.optimize import determinize_and_prune
from lattice_mt.systems.order.features import NAMES as ORDER_FEATURES
from lattice_mt.systems.order.stages import Ordering
from lattice_mt.systems.pivot import bridges, features
from lattice_mt.systems.pivot.expand import MAX_PATH_LENGTH, Expansion, expand
from lattice_mt.systems.pivot.fluency import PivotModel, weigh_by_fluency
from lattice_mt.systems.pivot.index import PhraseIndex
from lattice_mt.systems.pivot.inflect import Forms, inflect
from lattice_mt.systems.pivot.lookup import look_up, names, untranslated
from lattice_mt.systems.pivot.rulebook import Rulebook
from lattice_mt.systems.pivot.rules import apply_rules
from lattice_mt.systems.pivot.segments import Segmented, segment, with_diacritics
from lattice_mt.systems.translation import Cascaded, Stages
from lattice_mt.text.languages import Language


class Method(NamedTuple):
    """Which steps run, and how widely."""

    split_words: bool = True  # also look up the parts of the segmenter's words
    respell: bool = True  # also look words up without their diacritics
    bridges: bool = True  # dates, amounts, cognates and names, straight into Japanese
    inflect: bool = True
    rules: bool = True
    path_length: int = 2  # the paper's N; 1 adds no arcs
    function_words: bool = False  # the paper's second key
    fluency_beam: int = 6  # histories of the pivot language model at each state; 0 leaves that model out
    margin: float = 6.0  # arcs on no path within this of the best are pruned
    orders: int = 4  # in a lattice, where there are grammars of order; with 0, the search reorders instead


PRESETS = {
    "best": Method(),
    "fast": Method(split_words=False, respell=False, path_length=1, fluency_beam=0, margin=3.0, orders=1),
    "paper": Method(
        split_words=False,
        respell=False,
        bridges=False,
        inflect=False,
        rules=False,
        function_words=True,
        fluency_beam=0,
        margin=8.0,
        orders=0,
    ),
}


@dataclass(frozen=True)
class Cascade:
    source: Language
    pivot: Language
    dictionary: Merged
    method: Method
    weights: dict[str, float]  # these price the arcs while the lattice is built; the search has its own
    forms: Forms | None = None
    rulebook: Rulebook | None = None
    index: PhraseIndex | None = None
    fluency: PivotModel | None = None
    katakana: Callable[[str], tuple[str, bool]] | None = None
    ordering: Ordering | None = None

    def __post_init__(self) -> None:
        method = self.method
        if not (1 <= method.path_length <= MAX_PATH_LENGTH and 0 <= method.fluency_beam <= 1000 and method.margin >= 0):
            raise InputError(f"path_length is from 1 to {MAX_PATH_LENGTH}, fluency_beam up to 1000, and margin from 0")

    def stages(self, sentence: str) -> Stages:
        """A sentence's lattice after each step that the method runs, by the step's name."""
        method, weights = self.method, self._vector[: len(features.NAMES)]
        text = segment(sentence, self.source, self.dictionary, method.split_words, method.respell)
        lattice = replace(look_up(text, self.dictionary), describe=self._describe)
        lattice = lattice.with_arcs(self._other_arcs(text, lattice))
        lattice.arcs["cost"] = lattice.features @ weights
        if self.ordering and method.respell and (restored := with_diacritics(text, self.dictionary)):
            lattice = replace(lattice, source=restored)
        steps: dict[str, Callable[[Lattice], Lattice]] = {}
        # In order, endings are markers, and only a user's rules have a use for English forms.
        if self.forms and method.inflect and (self.rulebook or not self.ordering):
            steps["inflected"] = partial(inflect, forms=self.forms, weights=weights)
        if self.rulebook and method.rules:
            first = len(self.dictionary.candidates)
            steps["rules"] = partial(
                apply_rules, keys=text.keys, book=self.rulebook, weights=weights, first_origin=first
            )
        if self.ordering:
            weights = self._vector
            steps["ordered"] = self.ordering.ordering(weights)
        if self.index and method.path_length > 1:
            expansion = Expansion(method.path_length, method.function_words)
            steps["expanded"] = partial(expand, index=self.index, expansion=expansion, weights=weights)
        if self.fluency and method.fluency_beam:
            steps["fluent"] = partial(
                weigh_by_fluency, model=self.fluency, weights=weights, beam=method.fluency_beam, margin=method.margin
            )
        steps["pruned"] = partial(determinize_and_prune, margin=method.margin)
        steps |= self.ordering.conjugating(weights) if self.ordering else {}
        skipped = dict.fromkeys(("inflected", "rules"), "dictionary") if self.ordering else {}
        return Cascaded({"segments": text.to_lattice(), "dictionary": lattice}, steps, self.weights, skipped)

    @cached_property
    def _vector(self) -> np.ndarray:
        return np.array([self.weights.get(name, 0.0) for name in (*features.NAMES, *ORDER_FEATURES)], np.float32)

    def _other_arcs(self, text: Segmented, lattice: Lattice) -> Iterator[Arc]:
        plain = [*untranslated(text, self.pivot, self.dictionary), *names(text, lattice)]
        if not self.method.bridges:
            return iter(plain)
        return bridges.with_bridges(plain, text, lattice, self.dictionary, self.katakana)

    def _describe(self, origin: int) -> str:
        rule = origin - len(self.dictionary.candidates)
        return self.rulebook.describe(rule) if self.rulebook and rule >= 0 else self.dictionary.describe(origin)
