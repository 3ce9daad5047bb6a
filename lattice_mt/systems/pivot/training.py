"""Builds the pivot side of a model, from dictionaries and the pivot half of the corpus."""

from collections.abc import Sequence

import numpy as np

from lattice_mt.dictionary.merge import merge
from lattice_mt.dictionary.read import Dictionary
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases.table import PhraseTable
from lattice_mt.storage import shipped
from lattice_mt.systems import weights
from lattice_mt.systems.pivot.cascade import Cascade, Method
from lattice_mt.systems.pivot.expand import index_phrases
from lattice_mt.systems.pivot.fluency import PivotModel
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import Language

_PIVOT_LM_ORDER = 4


def train_cascade(
    source: Language,
    pivot: Language,
    dictionaries: Sequence[Dictionary],
    core: Dictionary | None,
    corpus: Sentences,
    table: PhraseTable,
    method: Method,
) -> Cascade:
    merged = merge(dictionaries, source, pivot, corpus, core)
    optional = {word: in_phrases for word, in_phrases in function_words(pivot.code).items() if word in table.source.ids}
    index = index_phrases(table, {word for word, in_phrases in optional.items() if in_phrases})
    lm = compile_model(estimate(corpus, _PIVOT_LM_ORDER))
    ids = np.array([table.source.ids[word] for word in optional], np.int32)
    fluency = PivotModel(lm.acceptor, lm.ids(corpus.words), ids, np.zeros(len(ids), np.float32))
    return Cascade(source, pivot, merged, method, weights.LATTICE, index, fluency)


def function_words(pivot: str) -> dict[str, bool]:
    """Each word that a lattice may gain, and whether the phrase index may add it."""
    path = shipped(f"grammars/pivot/{pivot}.function-words.txt")
    rows = [line.partition("#")[0].split() for line in read_lines(path)] if path.exists() else []
    return {cells[0]: "phrase" in cells[1:] for cells in rows if cells}
