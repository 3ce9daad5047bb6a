"""The order of a sentence with no model, for trying a grammar before training on it."""

from collections.abc import Callable

from lattice_mt.dictionary.merge import merge
from lattice_mt.dictionary.read import read_core
from lattice_mt.fst.layout import Structure
from lattice_mt.fst.symbols import Symbols
from lattice_mt.model import weights
from lattice_mt.syntax.ordering import orders
from lattice_mt.syntax.sentences import word_keys
from lattice_mt.systems.order.explaining import structure_of
from lattice_mt.systems.order.stages import OrderFiles
from lattice_mt.systems.order.words import text_of
from lattice_mt.systems.phrasal import sentence_stages
from lattice_mt.systems.pivot.cascade import Cascade, Method
from lattice_mt.systems.translation import pick_stage
from lattice_mt.text.languages import Language, language


def structure_finder(own: Language, files: OrderFiles) -> Callable[[str], Structure]:
    """From a sentence to its order, with no model. The core dictionary, if there is one, helps to find the words."""
    core = read_core(own.code, "en")
    cascade = (
        Cascade(own, language("en"), merge([core], own, language("en")), Method(), weights.LATTICE) if core else None
    )
    orderer = files.orderer(own, ())

    def find(sentence: str) -> Structure:
        lattice = (
            cascade.stages(sentence)["dictionary"] if cascade else pick_stage(sentence_stages(own, Symbols(), sentence))
        )
        text = text_of(lattice, own, bool(files.grammar.phrases))
        parse = orderer.parses(text, 1)[0]
        return structure_of(next(orders(files.grammar, parse, word_keys(parse, text.keys))), text.tokens, orderer)

    return find
