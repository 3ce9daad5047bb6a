"""Any system that ends in phrases ∘ language model. They differ only in how a sentence becomes a lattice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lattice_mt.compute.kernels import Threads, in_threads
from lattice_mt.decode import features
from lattice_mt.decode.decoder import Decoder, Phrase, Search, decode
from lattice_mt.decode.options import Pruning
from lattice_mt.decode.quality import statistics
from lattice_mt.decode.tuning import Candidates, Tuned, tune
from lattice_mt.fst.lattice import Kind, Lattice
from lattice_mt.fst.layout import Structure
from lattice_mt.fst.symbols import Symbols
from lattice_mt.lm.acceptor import Acceptor, LanguageModel
from lattice_mt.lm.binary import load_kenlm
from lattice_mt.model.folder import Folder
from lattice_mt.phrases.table import Phrases, PhraseTable
from lattice_mt.progress import track
from lattice_mt.systems.translation import Segment, Stages, Translation, pick_stage
from lattice_mt.text import generic
from lattice_mt.text.languages import Language
from lattice_mt.text.pairs import Pair

if TYPE_CHECKING:
    from lattice_mt.systems.order.stages import Ordering

KENLM_FILE = "rerank.klm"
RERANK = "rerank_lm"  # the feature that a binary KenLM model adds
_LIST_SIZE = 100  # for tuning and for reranking
_NOTES = {Kind.REORDERED: "reordered", Kind.FUNCTION_WORD: "function word added", Kind.UNKNOWN: "unknown word"}


@dataclass(frozen=True)
class PhrasalSystem:
    source: Language
    target: Language
    stages: Callable[[str], Stages]
    decoder: Decoder
    weights: dict[str, float]
    pruning: Pruning
    rerank: Callable[[Sequence[str]], float] | None = None
    capitalize: bool = False
    scored_units: Callable[[Sequence[str]], Sequence[str]] = list  # what tuning counts n-grams of, given the tokens
    ordering: "Ordering | None" = None  # if its phrases read text in the target's order

    def search(self, lattice: Lattice, count: int, explain: bool) -> list[Translation]:
        """From one to `count` translations of a lattice, best first. `explain` adds their features and segments."""
        # A word that the grammar conjugates is often one that a phrase spells too, so a list needs some to spare.
        wanted = 2 * count if self.ordering and count > 1 else count
        found = self._decode(lattice, max(wanted, _LIST_SIZE) if self.rerank else wanted)
        costs = self._features(found) @ self._vector(self.feature_names(lattice)) if self.rerank else found.paths.costs
        table = self._features(found) if explain else None
        structure = lattice.layout.structure() if explain and lattice.layout else Structure()
        translations, explained = [], {}  # the paths of a list share most of their phrases
        for text, path in self._distinct(found, np.argsort(costs, kind="stable").tolist(), count).items():
            translation = Translation(text[:1].upper() + text[1:] if self.capitalize else text, float(costs[path]))
            if table is not None:
                values = dict(zip(self.feature_names(lattice), table[path].tolist(), strict=True))
                segments = []
                for phrase in found.phrases(path):
                    if (key := (*phrase.arcs, *phrase.words)) not in explained:
                        explained[key] = self._segment(lattice, phrase)
                    segments.append(explained[key])
                translation = translation._replace(features=values, segments=segments, structure=structure)
            translations.append(translation)
        return translations

    def feature_names(self, lattice: Lattice) -> list[str]:
        """The features of a translation of this lattice, in the order of a weight vector."""
        return [*features.NAMES, *lattice.feature_names, *([RERANK] if self.rerank else [])]

    def tuned(self, dev: Sequence[Pair], rounds: int, seed: int, threads: Threads) -> tuple["PhrasalSystem", Tuned]:
        """This system with its weights tuned on `dev` by MERT, and the scores that they reached there."""
        lattices = [pick_stage(self.stages(pair.source)) for pair in dev]
        references = [self.scored_units(self.target.tokenize(pair.target)) for pair in dev]
        names = self.feature_names(lattices[0])

        def with_weights(vector: np.ndarray) -> PhrasalSystem:
            return replace(self, weights=self.weights | dict(zip(names, vector.round(5).tolist(), strict=True)))

        def candidates(system: PhrasalSystem, n: int) -> Candidates:
            found = system._decode(lattices[n], _LIST_SIZE)
            table = system._features(found)
            order = np.argsort(table @ system._vector(names), kind="stable")
            outputs = [self.scored_units(found.words(path)) for path in order]
            return Candidates(table[order], statistics(outputs, references[n]))

        def decode_all(vector: np.ndarray) -> Iterator[Candidates]:
            usable = [n for n, lattice in enumerate(lattices) if len(lattice)]
            lists = in_threads(partial(candidates, with_weights(vector)), usable, threads)
            return iter(track(lists, "decoding the dev set", len(usable)))

        best = tune(decode_all, self._vector(names), rounds, seed, threads)
        return with_weights(best.weights), best

    def _distinct(self, found: Search, paths: Sequence[int], count: int) -> dict[str, int]:
        """Up to `count` texts, each with the first of the `paths` that gives it."""
        texts: dict[str, int] = {}
        for path in paths:
            if len(texts) < count:
                texts.setdefault(self.target.join(found.words(path)), path)
        return texts

    def _vector(self, names: Sequence[str]) -> np.ndarray:
        return np.array([self.weights.get(name, 1.0) for name in names])

    def _decode(self, lattice: Lattice, count: int) -> Search:
        weights = self._vector([*features.NAMES, *lattice.feature_names])
        return decode(self.decoder, lattice, weights, self.pruning, count)

    def _features(self, found: Search) -> np.ndarray:
        if not self.rerank:
            return found.features
        return np.column_stack([found.features, [self.rerank(found.words(path)) for path in range(len(found))]])

    def _segment(self, lattice: Lattice, phrase: Phrase) -> Segment:
        arcs = [lattice.arc(n) for n in phrase.arcs]
        states = arcs[0].start, arcs[-1].end
        places = lattice.covered(*states)
        # A marker has no tokens, and stands at the end of those said before it.
        start = places[0] if places else max(lattice.covered(0, states[0]), default=-1) + 1
        end = places[-1] + 1 if places else start
        origins = [_NOTES[arc.kind] for arc in arcs if arc.kind in _NOTES]
        origins += [lattice.describe(origin) for arc in arcs for origin in arc.origins]
        source, pivot = (
            self.source.join([lattice.tokens[at] for at in places]),
            " ".join(w for arc in arcs for w in arc.words),
        )
        return Segment(
            start, end, source, pivot, self.target.join(phrase.words), list(dict.fromkeys(origins)), places, states
        )


def sentence_stages(source: Language, symbols: Symbols, sentence: str) -> Stages:
    """The cascade for text that the phrase table reads directly: a lattice with one path."""
    tokens = source.tokenize(sentence)
    keys = ["" if generic.is_verbatim(key) else key for key in source.keys(tokens)]
    return {"sentence": Lattice.from_tokens(tokens, keys, symbols)}


def save_decoder(decoder: Decoder, folder: Folder, prefix: str = "") -> None:
    """Saves a phrase table and its language model, in files whose names begin with `prefix`."""
    save_phrases(decoder, folder, prefix)
    save_lm(decoder.lm, folder, prefix)


def save_phrases(decoder: Decoder, folder: Folder, prefix: str = "") -> None:
    """Saves a decoder's phrase table, but not its language model."""
    table = decoder.table
    parts = {"phrases.source": table.source, "phrases.target": table.target, "phrases.lm_ids": decoder.lm_ids}
    for name, part in (parts | {"phrases": table.phrases}).items():
        folder.save(prefix + name, part)


def save_lm(lm: LanguageModel, folder: Folder, prefix: str = "") -> None:
    """Saves a language model's words and acceptor."""
    folder.save(f"{prefix}lm.words", lm.symbols)
    folder.save(f"{prefix}lm", lm.acceptor)


def load_lm(folder: Folder, prefix: str = "") -> LanguageModel:
    """The language model that `save_lm` saved, mapped."""
    return LanguageModel(folder.symbols(f"{prefix}lm.words"), folder.arrays(f"{prefix}lm", Acceptor))


def load_decoder(folder: Folder, prefix: str = "") -> Decoder:
    """The decoder that `save_decoder` saved, mapped."""
    source, target = (folder.symbols(prefix + name) for name in ("phrases.source", "phrases.target"))
    table = PhraseTable(source, target, folder.arrays(f"{prefix}phrases", Phrases))
    return Decoder(table, load_lm(folder, prefix), folder.array(f"{prefix}phrases.lm_ids"))


def saved_system(
    folder: Folder, source: Language, target: Language, stages: Callable[[str], Stages], decoder: Decoder
) -> PhrasalSystem:
    """The system of these parts, with the weights and settings of the model in `folder`."""
    rerank = load_kenlm(folder.path / KENLM_FILE) if (folder.path / KENLM_FILE).exists() else None
    weights = {name: float(value) for name, value in folder.manifest["weights"].items()}
    pruning = Pruning(**folder.manifest["pruning"]).checked()
    return PhrasalSystem(source, target, stages, decoder, weights, pruning, rerank, folder.manifest["capitalize"])
