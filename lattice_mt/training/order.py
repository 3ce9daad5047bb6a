"""Puts the corpus in the target's order, so that its phrases match a source that arrives in that order."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from lattice_mt.compute.forking import in_processes
from lattice_mt.compute.kernels import Threads, local_threads
from lattice_mt.decode.options import Pruning
from lattice_mt.dictionary.read import Dictionary, Entry
from lattice_mt.errors import InputError
from lattice_mt.model import weights
from lattice_mt.model.folder import Folder
from lattice_mt.progress import stage
from lattice_mt.syntax.order_rules import OrderGrammar, read_order, shipped_order
from lattice_mt.syntax.parser import load_parser, shipped_parser
from lattice_mt.systems.order.orderer import Orderer
from lattice_mt.systems.order.stages import OrderFiles, save_order
from lattice_mt.text.codes import serves
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.languages import Language, language
from lattice_mt.text.packing import PackedPairs, Texts
from lattice_mt.training.inputs import OUR_LICENCE, record_input
from lattice_mt.training.recipe import Recipe
from lattice_mt.training.steps import tokenize_all, tokenize_all_pairs

_LEFT_TO_RIGHT = Pruning(beam=200, margin=7.0, options=20, distortion_limit=0)
_TREEBANKS_LICENCE = "CC BY-SA 4.0 (trained on Universal Dependencies)"


def read_order_files(recipe: Recipe, folder: Folder) -> dict[str, OrderFiles]:
    """Those of the "source" and any "via" language, if the recipe `is_ordered`, and otherwise none."""
    languages, given, paths = _languages(recipe), _given(recipe), _grammar_paths(recipe)
    lacking = [languages[role].code for role, path in paths.items() if not path]
    asks_for_orders = recipe.method.orders not in (0, Recipe.method.orders)
    if lacking and (any(given.values()) or recipe.parsers or asks_for_orders):
        option = "--order-grammar" if lacking[0] == recipe.source else "--via-order-grammar"
        raise InputError(f"we have no grammar of {lacking[0]}→{recipe.target} order; give one with {option}")
    if not is_ordered(recipe):
        return {}
    parsers, files = _parsers_by_language(recipe), {}
    for role, own in languages.items():
        path, licence = paths[role], "" if given[role] else OUR_LICENCE
        grammar = read_order(path, own, recipe.encoding if given[role] else None)  # type: ignore[arg-type]
        record_input(recipe, folder, "order grammar", [path], f"{len(grammar.lines)} lines", licence)
        users = parsers.pop(own.base, None)
        if parser := parser_for(own, grammar, users):
            record_input(
                recipe, folder, "parser", [parser], f"tags and trees of {own.code}", "" if users else _TREEBANKS_LICENCE
            )
        files[role] = OrderFiles(grammar, parser)
    for path in parsers.values():
        raise InputError("this parser is of neither --from nor --via; leave out --parser", path)
    return files


def parser_for(own: Language, grammar: OrderGrammar, given: str | Path | None) -> Path | None:
    """The parser's file that a grammar needs: the user's or ours, or none if its own rules find the structure."""
    if grammar.phrases:
        if given:
            raise InputError(f"{grammar.name} has its own rules for structure; leave out --parser", given)
        return None
    if given and not serves([code := load_parser(given).language], [own.base]):
        raise InputError(f"this is a parser of {code}; give one of {own.code}", given)
    if not (path := given or shipped_parser(own.base)):
        cause = f"the order grammar has no rules for structure, and we have no parser of {own.code}"
        raise InputError(f"{cause}; make one with `lattice-mt parse --train`, and give it with --parser")
    return Path(path)


def order_pairs(
    pairs: PackedPairs,
    source: Language,
    target: Language,
    files: OrderFiles,
    beside: Sequence[Dictionary],
    threads: Threads,
) -> tuple[Sentences, Sentences, Sentences]:
    """Both sides of the usable pairs, and then the source in order. A lemma may be a word of a dictionary `beside`."""
    left, right, usable = tokenize_all_pairs(pairs, source, target, threads)
    orderer = files.orderer(source, {*left.words, *(entry.headword for one in beside for entry in one.entries)})
    with stage(f"putting {source.code} in order"):  # here, since a parser is too large to send to a cluster
        distinct, numbers = _distinct(pairs.select(usable).source)
        words = list(dict.fromkeys([*left.words, *files.grammar.written_words()]))
        ordered = tokenize_all(distinct, orderer.ordered, f"ordering {source.code}", local_threads(threads), words)
    return left.select(usable), right.select(usable), ordered.take(numbers)


def _distinct(texts: Texts) -> tuple[Texts, np.ndarray]:
    """Each text once, in order, and the number among those of every text. A sentence may have many translations."""
    _, firsts, copies = np.unique(np.fromiter(map(hash, texts), np.int64), return_index=True, return_inverse=True)
    firsts, ranks = np.unique(firsts, return_inverse=True)
    return Texts(texts.data, texts.spans[firsts]), ranks[copies]


def headwords(
    entries: Sequence[Entry], own: Language, files: OrderFiles | None, known: Sequence[str], threads: Threads
) -> Iterable[Sequence[str]]:
    """Those of the entries that join the corpus, as the phrase table will read them."""
    if not (files and entries):
        return (own.lookup_form(entry.headword) for entry in entries)
    orderer = files.orderer(own, {*known, *(entry.headword for entry in entries)})
    texts = [(entry.headword, entry.pos) for entry in entries]
    return in_processes(partial(_ordered_headword, orderer), texts, local_threads(threads), group=2000)


def _ordered_headword(orderer: Orderer, text: tuple[str, str]) -> Sequence[str]:
    words = tuple(orderer.language.lookup_form(text[0]))
    return (words and orderer.gloss(words, text[1])) or words


def is_ordered(recipe: Recipe) -> bool:
    """Whether a recipe's model will put its sentences in order. If not, its search reorders them."""
    return bool(all(_grammar_paths(recipe).values()) and recipe.method.orders and not recipe.links)


def usual_pruning(recipe: Recipe) -> Pruning:
    """The settings of the search, for a recipe that does not give its own."""
    return _LEFT_TO_RIGHT if is_ordered(recipe) else Recipe.pruning


def add_order(recipe: Recipe, files: Mapping[str, OrderFiles], folder: Folder) -> None:
    """Saves the grammars, and gives the model the weights of one that reads from left to right."""
    save_order(files, recipe.method.orders, folder)
    folder.manifest["weights"] = weights.ORDERED_PIVOT if recipe.via else weights.ORDERED_PHRASES
    folder.manifest["lattice_weights"] = weights.ORDER


def _parsers_by_language(recipe: Recipe) -> dict[str, Path]:
    parsers: dict[str, Path] = {}
    for path in recipe.parsers:
        if (code := language(load_parser(path).language).base) in parsers:
            raise InputError(f"this is a second parser of {code}; give one --parser for each language", path)
        parsers[code] = Path(path)
    return parsers


def _languages(recipe: Recipe) -> dict[str, Language]:
    return {role: language(code) for role, code in (("source", recipe.source), ("via", recipe.via)) if code}


def _given(recipe: Recipe) -> dict[str, str | Path | None]:
    return {"source": recipe.order_grammar, "via": recipe.via_order_grammar}


def _grammar_paths(recipe: Recipe) -> dict[str, str | Path | None]:
    target, given = language(recipe.target), _given(recipe)
    return {role: given[role] or shipped_order(own, target) for role, own in _languages(recipe).items()}
