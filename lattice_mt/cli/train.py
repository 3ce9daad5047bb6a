"""Build a translation model. If a run is stopped, the same command goes on from its last finished stage.

examples:
  lattice-mt train --from vi --via en --to ja --corpus en-ja.tsv --dict vnedict.txt --dev vi-ja.tsv --out vi-ja
  lattice-mt train --from en --to ja --corpus train.en train.ja --out en-ja
  lattice-mt train --from ja --to ko --unit char --documents manuals.jsonl --dev dev.tsv --out ja-ko
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

from lattice_mt.align.aligner import SYMMETRIZERS, WORD_MODELS
from lattice_mt.align.documents.pairing import Settings
from lattice_mt.arguments import listed
from lattice_mt.cli._documents import add_settings, settings_of
from lattice_mt.cli.checks import refuse_unused
from lattice_mt.cli.options import (
    add_encoding,
    add_pruning,
    add_workers,
    byte_size,
    given,
    pruning_changes,
    whole_number,
    workers,
)
from lattice_mt.errors import InputError
from lattice_mt.model.settings import MAX_ORDERS
from lattice_mt.systems.pivot.cascade import PRESETS
from lattice_mt.systems.pivot.expand import MAX_PATH_LENGTH
from lattice_mt.training.characters import CharacterRecipe, train_characters
from lattice_mt.training.order import is_ordered, usual_pruning
from lattice_mt.training.recipe import Recipe
from lattice_mt.training.words import train

_ORDER_FILES = ("order_grammar", "via_order_grammar", "parser")
_INPUTS = ("corpus", "dict", "dev", "direct", "target_text", "lm", "links", "rules", "documents", *_ORDER_FILES)
_FOR_CHARACTERS = ("documents", *Settings._fields, "no_lexical_reordering", "tables", "drop_unknown")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    files = partial(add, nargs="+", action="extend", default=[], metavar="FILE")
    add("--from", dest="source", required=True, metavar="LANG")
    add("--via", metavar="LANG", help="the pivot language, which the dictionaries lead to and the corpus leads from")
    add("--to", dest="target", required=True, metavar="LANG")
    files("--corpus", help="a table of pairs, or two parallel files")
    add("--unit", choices=["word", "char"], default="word", help="char needs no tokenizer, and suits close languages")
    files("--dict", help="TSV, VNEDICT, StarDict, FVDP or JMdict; repeatable")
    files("--dev", help="source-target pairs to tune the weights on")
    files("--target-text", help="more text for the language model")
    add("--lm", metavar="FILE", help="your own language model: ARPA joins the search, a KenLM binary reranks")
    add("--out", required=True, metavar="DIR", help="where to save the model; an earlier one there is replaced")
    add("--licence", action="append", default=[], metavar="FILE=TERMS", help="an input's licence, for the record")
    add_encoding(parser)
    add_workers(parser)
    add("--memory", type=byte_size, metavar="SIZE", help="count within this much, as in 1G, and spill to disk")

    add = parser.add_argument_group("method").add_argument
    add("--links", metavar="FILE", help="links from `lattice-mt align` or another aligner, for a tokenized corpus")
    add("--aligner", choices=WORD_MODELS, help=f"default: {Recipe.aligner}")
    add(
        "--symmetrize",
        choices=SYMMETRIZERS,
        metavar="RULE",
        help="as for `align` (default: posterior for a corpus in order, or else grow-diag-final-and)",
    )
    add("--phrase-length", type=whole_number(1, 20), metavar="N", help="the longest source phrase")
    add("--order", type=whole_number(1, 20), metavar="N", help="of the language model")
    add("--rounds", type=whole_number(0, 100), metavar="N", help=f"of tuning (default: {Recipe.rounds})")
    add("--seed", type=whole_number(0, 2**31), metavar="N")
    add_pruning(parser)

    add = parser.add_argument_group("order").add_argument
    add(
        "--orders",
        type=whole_number(0, MAX_ORDERS),
        metavar="N",
        help=f"in a lattice (default: {Recipe.method.orders}); with 0, the search reorders",
    )
    add("--order-grammar", metavar="FILE", help="your own grammar that puts --from in the order of --to")
    add("--via-order-grammar", metavar="FILE", help="the same for --via")
    add("--parser", action="append", default=[], metavar="FILE", help="for such a grammar, from `parse --train`")

    add = parser.add_argument_group("with --via").add_argument
    add("--direct", nargs="+", action="extend", default=[], metavar="FILE", help="any source-target pairs you have")
    add("--preset", choices=PRESETS, help="how pivot lattices are built (default: best)")
    add("--path-length", type=whole_number(1, MAX_PATH_LENGTH), metavar="N", help="neighbours that may be rearranged")
    add("--no-core", action="store_true", help="leave out our core dictionary")
    add("--rules", metavar="FILE", help="your own rules from the source's grammar to the pivot's")

    add = parser.add_argument_group("with --unit char").add_argument
    add("--documents", nargs="+", action="extend", metavar="PATH", help="JSON Lines, or two folders of text files")
    add_settings(add)
    add("--no-lexical-reordering", action="store_true", help="leave it out")
    add("--tables", action="store_true", help="ja→ko: add the translation tables' candidates")
    add("--drop-unknown", action="store_true", help="drop unknown characters, and do not copy them")


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    recipe = _recipe(arguments)
    with workers(arguments) as threads:
        if isinstance(recipe, CharacterRecipe):
            train_characters(replace(recipe, threads=threads), arguments.out)
        else:
            train(replace(recipe, threads=threads), arguments.out)


def _check(arguments: argparse.Namespace) -> None:
    if arguments.unit != "char":
        refuse_unused(arguments, _FOR_CHARACTERS, "without --unit char")
    else:
        refuse_unused(arguments, ["orders", *_ORDER_FILES], "with --unit char")
    if not arguments.via:
        refuse_unused(arguments, ["preset", "path_length", "no_core"], "without --via")
    if arguments.links:
        refuse_unused(arguments, ["aligner", "symmetrize", "orders"], "with --links")
    if not (arguments.corpus or arguments.documents):
        raise InputError("nothing to train from; give --corpus, or --unit char --documents")


def _recipe(arguments: argparse.Namespace) -> Recipe:
    kind, length = CharacterRecipe if arguments.unit == "char" else Recipe, arguments.phrase_length
    fields = given(arguments, "source", "via", "target", "corpus", "dev", "direct", "target_text", "rules", "links")
    fields |= given(arguments, "lm", "encoding", "memory", "aligner", "symmetrize", "order", "rounds", "seed")
    if kind is CharacterRecipe:
        fields |= given(arguments, "documents", "tables", "drop_unknown")
        fields |= {"settings": settings_of(arguments), "lexical_reordering": not arguments.no_lexical_reordering}
    recipe = kind(
        dictionaries=arguments.dict,
        core=not arguments.no_core,
        licences=_licences(arguments),
        limits=kind.limits._replace(source_length=length, target_length=length + 2) if length else kind.limits,
        parsers=arguments.parser,
        method=PRESETS[arguments.preset or "best"]._replace(**given(arguments, "path_length", "orders")),
        **fields | given(arguments, "order_grammar", "via_order_grammar"),
    )
    if arguments.orders and not is_ordered(recipe):
        raise InputError("--orders needs a grammar of order for each language; give one with --order-grammar")
    pruning = kind.pruning if kind is CharacterRecipe else usual_pruning(recipe)
    return replace(recipe, pruning=pruning._replace(**pruning_changes(arguments)))


def _licences(arguments: argparse.Namespace) -> dict[str, str]:
    """By file name."""
    names = {Path(path).name for option in _INPUTS for path in listed(getattr(arguments, option) or [])}
    licences = {}
    for file, sign, terms in (licence.partition("=") for licence in arguments.licence):
        if not (sign and Path(file).name in names):
            raise InputError("--licence takes an input's name and its terms, as in --licence 'vnedict.txt=CC BY 3.0'")
        licences[Path(file).name] = terms
    return licences
