"""The steps from a source sentence to the pivot lattice that is searched."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.dictionary.merge import Merged, merge
from lattice_mt.dictionary.read import Dictionary, read_dictionary
from lattice_mt.errors import InputError
from lattice_mt.fst.optimize import determinize_and_prune
from lattice_mt.lm.acceptor import Acceptor
from lattice_mt.storage import shipped
from lattice_mt.systems import weights as defaults
from lattice_mt.systems.folder import Folder
from lattice_mt.systems.pivot import features
from lattice_mt.systems.pivot.expand import MAX_PATH_LENGTH, Expansion, PhraseIndex, expand
from lattice_mt.systems.pivot.fluency import PivotModel, weigh_by_fluency
from lattice_mt.systems.pivot.lookup import look_up, segment
from lattice_mt.systems.translation import Stages
from lattice_mt.text.languages import Language, language


class Method(NamedTuple):
    """Which steps run, and how widely."""

    split_words: bool = True  # also look up the parts of the segmenter's words
    path_length: int = 2  # the paper's N; 1 adds no arcs
    function_words: bool = False  # the paper's second key
    fluency_beam: int = 10  # histories of the pivot language model at each state; 0 leaves that model out
    margin: float = 6.0  # arcs on no path within this of the best are pruned


PRESETS = {
    "best": Method(),
    "paper": Method(split_words=False, function_words=True, fluency_beam=0, margin=8.0),
}


@dataclass(frozen=True)
class Cascade:
    source: Language
    pivot: Language
    dictionary: Merged
    method: Method
    weights: dict[str, float]  # these price the arcs while the lattice is built; the search has its own
    index: PhraseIndex | None = None
    fluency: PivotModel | None = None

    def __post_init__(self) -> None:
        if not (1 <= self.method.path_length <= MAX_PATH_LENGTH and 0 <= self.method.fluency_beam <= 1000):
            raise InputError(f"the path length must be from 1 to {MAX_PATH_LENGTH}, and the fluency beam up to 1000")

    @cached_property
    def _vector(self) -> np.ndarray:
        return np.array([self.weights.get(name, 0.0) for name in features.NAMES], np.float32)

    def stages(self, sentence: str) -> Stages:
        method = self.method
        text = segment(sentence, self.source, self.dictionary, method.split_words)
        lattice = look_up(text, self.pivot, self.dictionary)
        lattice.arcs["cost"] = lattice.features @ self._vector
        stages = {"segments": text.to_lattice(), "dictionary": lattice}
        if self.index and method.path_length > 1:
            expansion = Expansion(method.path_length, method.function_words)
            stages["expanded"] = lattice = expand(lattice, self.index, expansion, self._vector)
        if self.fluency and method.fluency_beam:
            stages["fluent"] = lattice = weigh_by_fluency(lattice, self.fluency, method.fluency_beam, method.margin)
        return stages | {"pruned": determinize_and_prune(lattice, method.margin)}


def core_dictionary(source: str, pivot: str) -> Dictionary | None:
    path = shipped(f"data/core-{source}-{pivot}.tsv")
    return read_dictionary(path, source, pivot) if path.exists() else None


def dictionary_cascade(paths: Sequence[str | Path], source: str, pivot: str, encoding: str | None = None) -> Cascade:
    """The cascade as far as dictionaries alone can take it, with no corpus."""
    dictionaries = [read_dictionary(path, source, pivot, encoding) for path in paths]
    merged = merge(dictionaries, language(source), language(pivot))
    return Cascade(language(source), language(pivot), merged, PRESETS["paper"], defaults.LATTICE)


def save_cascade(cascade: Cascade, folder: Folder) -> None:
    dictionary = cascade.dictionary
    for name in ("headwords", "words", "candidates"):
        folder.save(f"dictionary.{name}", getattr(dictionary, name))
    folder.save("dictionary", dictionary.fst)
    folder.save("index", cascade.index)
    assert cascade.fluency
    folder.save("pivot.lm", cascade.fluency.lm)
    folder.save("pivot.lm_ids", cascade.fluency.lm_ids)
    folder.save("pivot.function_words", cascade.fluency.function_words)
    folder.manifest |= {
        "via": cascade.pivot.code,
        "dictionaries": list(dictionary.names),
        "method": cascade.method._asdict(),
        "lattice_weights": cascade.weights,
    }


def load_cascade(folder: Folder) -> Cascade:
    manifest, weights = folder.manifest, folder.manifest["lattice_weights"]
    headwords, words = folder.symbols("dictionary.headwords"), folder.symbols("dictionary.words")
    dictionary = Merged(
        headwords, words, folder.array("dictionary.candidates"), folder.fst("dictionary"), manifest["dictionaries"]
    )
    function_words = folder.array("pivot.function_words")
    costs = np.full(len(function_words), weights["function_words"] + weights["pivot_words"], np.float32)
    fluency = PivotModel(folder.arrays("pivot.lm", Acceptor), folder.array("pivot.lm_ids"), function_words, costs)
    source, pivot, index = language(manifest["source"]), language(manifest["via"]), folder.arrays("index", PhraseIndex)
    return Cascade(source, pivot, dictionary, Method(**manifest["method"]), weights, index, fluency)
