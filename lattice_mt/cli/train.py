"""Build a translation model. If a run is stopped, the same command goes on from its last finished stage.

examples:
  lattice-mt train --from vi --via en --to ja --corpus en-ja.tsv --dict vnedict.txt --dev vi-ja.tsv --out vi-ja
  lattice-mt train --from en --to ja --corpus train.en train.ja --out en-ja
  lattice-mt train --from ja --to ko --unit char --documents manuals.jsonl --dev dev.tsv --out ja-ko
"""

import argparse
from dataclasses import replace

from lattice_mt.align.symmetrize import RULES
from lattice_mt.cli._documents import add_settings, settings_of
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
from lattice_mt.systems.characters import CharacterRecipe, train_characters
from lattice_mt.systems.pivot.cascade import PRESETS
from lattice_mt.systems.pivot.expand import MAX_PATH_LENGTH
from lattice_mt.systems.recipe import Recipe
from lattice_mt.systems.training import train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="source", required=True, metavar="LANG")
    add("--via", metavar="LANG", help="the pivot language, which the dictionaries lead to and the corpus leads from")
    add("--to", dest="target", required=True, metavar="LANG")
    add(
        "--corpus",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="a table of pairs, or two parallel files",
    )
    add("--unit", choices=["word", "char"], default="word", help="char needs no tokenizer, and suits close languages")
    add(
        "--dict", action="append", default=[], metavar="FILE", help="TSV, VNEDICT, StarDict, FVDP or JMdict; repeatable"
    )
    add("--dev", nargs="+", default=[], metavar="FILE", help="source-target pairs to tune the weights on")
    add("--direct", nargs="+", default=[], metavar="FILE", help="with --via: any source-target pairs that you have")
    add("--target-text", action="append", default=[], metavar="FILE", help="more text for the language model")
    add("--lm", metavar="FILE", help="your own language model: ARPA joins the search, a KenLM binary reranks")
    add("--out", required=True, metavar="DIR", help="where to save the model; an earlier one there is replaced")
    add("--licence", action="append", default=[], metavar="FILE=TERMS", help="an input's licence, for the record")
    add_encoding(parser)
    add_workers(parser)
    add(
        "--memory",
        type=byte_size,
        metavar="SIZE",
        help="count phrases and n-grams in shards of this size, as in 2G, and spill them to disk",
    )

    add = parser.add_argument_group("method").add_argument
    add("--preset", choices=PRESETS, default="best", help="how pivot lattices are built (default: best)")
    add(
        "--path-length",
        type=whole_number(1, MAX_PATH_LENGTH),
        metavar="N",
        help="neighbours that a phrase may rearrange",
    )
    add("--no-core", dest="core", action="store_false", help="leave out our core dictionary")
    add("--rules", metavar="FILE", help="your own rules from the source's grammar to the pivot's")
    add("--links", metavar="FILE", help="links from `lattice-mt align` or another aligner, for a tokenized corpus")
    add("--aligner", metavar="NAME", help="any model of `lattice-mt align`")
    add("--symmetrize", choices=[*RULES, "posterior"], metavar="RULE", help=f"default: {Recipe.symmetrize}")
    add("--phrase-length", type=whole_number(1, 20), metavar="N", help="the longest source phrase")
    add("--order", type=whole_number(1, 20), metavar="N", help="of the language model")
    add("--rounds", type=whole_number(0, 100), metavar="N", help=f"of tuning (default: {Recipe.rounds})")
    add("--seed", type=whole_number(0, 2**31), metavar="N")
    add_pruning(parser)

    add = parser.add_argument_group("with --unit char").add_argument
    add(
        "--documents", nargs="+", action="extend", metavar="PATH", help="JSON Lines, or two folders of like-named files"
    )
    add_settings(add)
    add("--no-lexical-reordering", dest="lexical_reordering", action="store_false", default=None, help="leave it out")
    add("--tables", action="store_true", default=None, help="ja→ko: add the translation tables' candidates")
    add("--drop-unknown", action="store_true", default=None, help="drop unknown characters, and do not copy them")


def run(arguments: argparse.Namespace) -> None:
    if not all("=" in licence for licence in arguments.licence):
        raise InputError("--licence takes a file's name and its terms, as in --licence 'vnedict.txt=CC BY 3.0'")
    length = arguments.phrase_length
    kind = CharacterRecipe if arguments.unit == "char" else Recipe
    for_characters = given(arguments, "documents", "lexical_reordering", "drop_unknown", "tables")
    if settings_of(arguments) != CharacterRecipe.settings:
        for_characters["settings"] = settings_of(arguments)
    if kind is Recipe and for_characters:
        raise InputError("--documents and the options that go with it need --unit char")
    if not (arguments.corpus or arguments.documents):
        raise InputError("nothing to train from; give --corpus, or --unit char --documents")
    recipe = kind(
        dictionaries=arguments.dict,
        licences=dict(licence.split("=", 1) for licence in arguments.licence),
        limits=kind.limits._replace(source_length=length, target_length=length + 2) if length else kind.limits,
        pruning=kind.pruning._replace(**pruning_changes(arguments)),
        method=PRESETS[arguments.preset]._replace(**given(arguments, "path_length")),
        **given(arguments, "source", "via", "target", "corpus", "dev", "lm", "encoding", "core", "memory"),
        **given(arguments, "direct", "target_text", "rules", "links"),
        **given(arguments, "aligner", "symmetrize", "order", "rounds", "seed"),
        **for_characters,
    )
    with workers(arguments) as threads:
        if isinstance(recipe, CharacterRecipe):
            train_characters(replace(recipe, threads=threads), arguments.out)
        else:
            train(replace(recipe, threads=threads), arguments.out)
