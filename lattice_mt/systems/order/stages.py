"""The steps that order adds to a cascade, and their part of a model's folder."""

import shutil
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Lattice
from lattice_mt.model.folder import Folder
from lattice_mt.phrases.table import PhraseTable
from lattice_mt.syntax.order_rules import OrderGrammar, read_order
from lattice_mt.syntax.parser import load_parser
from lattice_mt.systems.order import features
from lattice_mt.systems.order.endings import without_short_forms
from lattice_mt.systems.order.lattice import put_in_order
from lattice_mt.systems.order.orderer import Orderer
from lattice_mt.systems.order.predicates import Conjugator, conjugate
from lattice_mt.systems.phrasal import sentence_stages
from lattice_mt.systems.translation import Cascaded, Stages
from lattice_mt.text.languages import Language, language

Step = Callable[[Lattice], Lattice]


class OrderFiles(NamedTuple):
    """What an `Orderer` is made from."""

    grammar: OrderGrammar
    parser: Path | None

    def orderer(self, own: Language, known: Container[str]) -> Orderer:
        return Orderer(own, self.grammar, load_parser(self.parser) if self.parser else None, known)

    def copy_to(self, folder: Path, role: str) -> None:
        """Writes them as `role`.order and `role`.parser."""
        (folder / f"{role}.order").write_text("\n".join(self.grammar.lines) + "\n", "utf-8")
        if self.parser:
            shutil.copyfile(self.parser, folder / f"{role}.parser")


def copied_files(folder: Path, role: str, own: Language, name: str | None = None) -> OrderFiles:
    """What `copy_to` wrote. `name` is what the grammar is called in explanations, if not by its file."""
    path, parser = folder / f"{role}.order", folder / f"{role}.parser"
    grammar = replace(read_order(path, own, "utf-8"), name=name or path.name)
    if not (grammar.phrases or parser.exists()):
        raise InputError("this file of the model is missing; copy the model again, or train", parser)
    return OrderFiles(grammar, None if grammar.phrases else parser)


@dataclass(frozen=True)
class Ordering:
    source: Orderer
    pivot: Orderer | None
    count: int  # of the orders in a lattice
    conjugator: Conjugator | None
    corpus_files: OrderFiles  # those of the language that the phrase table reads
    bridging: Step | None = None  # for a sentence in that language

    def copy(self, usual: Callable[[str], list[str]], word: str) -> list[str]:
        """The output for a word that has no phrase. A marker is no text, so it has none."""
        return [] if word in self.markers else usual(word)

    @cached_property
    def markers(self) -> frozenset[str]:
        """The words in angle brackets that the grammars write."""
        grammars = [orderer.grammar for orderer in (self.source, self.pivot) if orderer]
        return frozenset(word for own in grammars for word in own.written_words() if word[0] + word[-1] == "<>")

    def of_corpus(self) -> "Ordering":
        """The same for sentences in the language that the phrase table reads."""
        return replace(self, source=self.pivot or self.source, pivot=None)

    def ordering(self, weights: np.ndarray) -> Step:
        """The step that lays a lattice out in order. `weights` are for its features, and then `features.NAMES`."""
        return partial(put_in_order, source=self.source, pivot=self.pivot, count=self.count, weights=weights)

    def conjugating(self, weights: np.ndarray) -> dict[str, Step]:
        """The last step by its name, if the target has a grammar to conjugate with."""
        return {"conjugated": partial(_conjugated, self.conjugator, weights)} if self.conjugator else {}


def _conjugated(conjugator: Conjugator, weights: np.ndarray, lattice: Lattice) -> Lattice:
    return without_short_forms(conjugate(lattice, conjugator, weights), weights)


def ordered_sentence_stages(ordering: Ordering, table: PhraseTable, weights: Mapping[str, float], text: str) -> Stages:
    """The cascade for a sentence in the language of the phrase table."""
    vector = np.array([weights[name] for name in features.NAMES], np.float32)
    steps = {"ordered": ordering.ordering(vector), **ordering.conjugating(vector)}
    sentence = sentence_stages(ordering.source.language, table.source, text)["sentence"]
    return Cascaded({"sentence": ordering.bridging(sentence) if ordering.bridging else sentence}, steps, weights)


def save_order(files: Mapping[str, OrderFiles], count: int, folder: Folder) -> None:
    """Copies the files of the "source" and any "via" language. The phrases match only what these very files give."""
    for role, own in files.items():
        own.copy_to(folder.path, role)
    folder.manifest["order"] = {"orders": count, **{role: own.grammar.name for role, own in files.items()}}


def load_ordering(folder: Folder, table: PhraseTable) -> Ordering | None:
    """What `save_order` saved, or None for a model whose search reorders."""
    if "order" not in folder.manifest:
        return None
    names = folder.manifest["order"]
    languages = {role: language(folder.manifest[role]) for role in ("source", "via") if role in folder.manifest}
    files = {role: copied_files(folder.path, role, own, str(names[role])) for role, own in languages.items()}
    orderers = {role: own.orderer(languages[role], table.source) for role, own in files.items()}
    source, pivot, target = orderers["source"], orderers.get("via"), language(folder.manifest["target"])
    tags = (pivot or source).grammar.conjugation
    conjugator = Conjugator(table, target, tags) if tags and target.dictionary_form else None
    return Ordering(source, pivot, folder.manifest["order"]["orders"], conjugator, files.get("via", files["source"]))
