"""Builds the pivot side of a model, from dictionaries and the pivot half of the corpus."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Threads
from lattice_mt.compute.shards import Sharding
from lattice_mt.dictionary.merge import merge
from lattice_mt.dictionary.read import Dictionary, read_dictionary
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.lm.ngrams import with_rare_words_unknown
from lattice_mt.model import weights
from lattice_mt.model.folder import Folder
from lattice_mt.phrases.table import PhraseTable
from lattice_mt.progress import stage
from lattice_mt.syntax.order_rules import OrderGrammar
from lattice_mt.systems.pivot import bridges
from lattice_mt.systems.pivot.cascade import PRESETS, Cascade, Method
from lattice_mt.systems.pivot.fluency import PivotModel
from lattice_mt.systems.pivot.index import index_phrases
from lattice_mt.systems.pivot.inflect import list_forms
from lattice_mt.systems.pivot.saving import save_cascade
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.languages import Language, language
from lattice_mt.training.loans import train_katakana

_PIVOT_LM_ORDER = 4


class PivotInputs(NamedTuple):
    source: Language
    pivot: Language
    target: Language
    dictionaries: Sequence[Dictionary]
    rules: str  # their text
    method: Method
    order: OrderGrammar | None = None  # of the pivot, if the phrase table reads it in order


def train_pivot(
    inputs: PivotInputs,
    corpus: tuple[Sentences, Sentences],
    table: PhraseTable,
    folder: Folder,
    threads: Threads,
    sharding: Sharding,
) -> None:
    """Saves the cascade in `folder`. `corpus` is the pivot side of the text that `table` was extracted from: as it was
    written, and as the table reads it.
    """
    source, pivot, target, dictionaries, rules, method, order = inputs
    written, read = corpus
    with stage("merging and inflecting the dictionaries"):
        merged = merge(dictionaries, source, pivot, written)
        forms = list_forms(merged, pivot)
    with stage(f"indexing and modelling {pivot.code}"):
        listed = dict.fromkeys(order.insertions, True) if order else pivot.function_words()
        optional = {word: use for word, use in listed.items() if word in table.source.ids}
        index = index_phrases(table, {word for word, in_phrases in optional.items() if in_phrases}, sharding)
        lm = compile_model(estimate(with_rare_words_unknown(read), _PIVOT_LM_ORDER, sharding), sharding)
        ids = np.array([table.source.ids[word] for word in optional], np.int32)
    has_bridges = bridges.exist_between(source, target)
    method = method._replace(
        bridges=method.bridges and has_bridges, respell=method.respell and source.optional_diacritics
    )
    katakana = train_katakana(table, threads) if has_bridges else None
    fluency = PivotModel(lm.acceptor, lm.ids(read.words), ids)
    prices = weights.LATTICE | weights.ORDER if order else weights.LATTICE
    cascade = Cascade(source, pivot, merged, method, prices, forms, index=index, fluency=fluency)
    save_cascade(cascade, rules, katakana, folder)


def dictionary_cascade(paths: Sequence[str | Path], source: str, pivot: str, encoding: str | None = None) -> Cascade:
    """The cascade as far as dictionaries alone can take it, with no corpus."""
    dictionaries = [read_dictionary(path, source, pivot, encoding) for path in paths]
    merged = merge(dictionaries, language(source), language(pivot))
    return Cascade(language(source), language(pivot), merged, PRESETS["paper"], weights.LATTICE)
