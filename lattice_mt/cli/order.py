"""Put sentences in another language's order, with no model. It is the quick way to try an order grammar.

examples:
  lattice-mt order --from en "She didn't read the book that I gave her."
  lattice-mt order --explain "Người đàn ông mà tôi gặp hôm qua là bác sĩ."
  lattice-mt order --from en --grammar my.order --input corpus.en > corpus.ordered
"""

import argparse
from collections.abc import Callable
from functools import partial

from lattice_mt.cli.checks import refuse_unused
from lattice_mt.cli.options import add_text, add_threads, input_lines
from lattice_mt.compute.forking import in_processes
from lattice_mt.errors import InputError
from lattice_mt.fst.layout import Structure
from lattice_mt.progress import track
from lattice_mt.syntax.order_rules import read_order, shipped_order
from lattice_mt.systems.loading import load_system
from lattice_mt.systems.order.stages import OrderFiles
from lattice_mt.systems.translator import in_parts
from lattice_mt.text.escapes import escape
from lattice_mt.text.languages import Language, language
from lattice_mt.training.order import parser_for
from lattice_mt.training.previews import structure_finder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_text(parser)
    add = parser.add_argument
    add("--from", dest="source", metavar="LANG", help="default: vi")
    add("--to", dest="target", metavar="LANG", help="the language whose order is wanted (default: ja)")
    add("--grammar", metavar="FILE", help="your own order grammar (default: ours)")
    add("--parser", metavar="FILE", help="a parser from `lattice-mt parse --train`, in place of ours")
    add("--model", metavar="DIR", help="write the words as this model's phrase table reads them, as Moses needs")
    add("--explain", action="store_true", help="show each sentence's tree, and the rules behind each word")
    add_threads(parser)


def run(arguments: argparse.Namespace) -> None:
    source, order_line = _of_model(arguments) if arguments.model else _of_grammar(arguments)
    for text in track(in_processes(order_line, input_lines(arguments, [source.code]), arguments.threads), "ordering"):
        print(text)


def _of_model(arguments: argparse.Namespace) -> tuple[Language, Callable[[str], str]]:
    refuse_unused(arguments, ["grammar", "parser", "explain"], "with --model")
    if arguments.source or arguments.target:
        raise InputError("--model says what the languages are; leave out --from and --to")
    if not (ordering := load_system(arguments.model).ordering):
        raise InputError("this model's phrases read text in its own order; give it the text as it is", arguments.model)
    orderer = ordering.of_corpus().source
    return orderer.language, lambda line: " ".join(map(escape, orderer.ordered(line)))


def _of_grammar(arguments: argparse.Namespace) -> tuple[Language, Callable[[str], str]]:
    source, target = language(arguments.source or "vi"), language(arguments.target or "ja")
    if arguments.grammar and arguments.target:
        raise InputError("--grammar says what the order is; leave out --to")
    if not (path := arguments.grammar or shipped_order(source, target)):
        raise InputError(f"we have no grammar of {source.code}→{target.code} order; give your own with --grammar")
    grammar = read_order(path, source, arguments.encoding if arguments.grammar else None)
    find = structure_finder(source, OrderFiles(grammar, parser_for(source, grammar, arguments.parser)))
    return source, partial(_ordered, find, source, arguments.explain)


def _ordered(find: Callable[[str], Structure], source: Language, explain: bool, line: str) -> str:
    sentences = [find(sentence).lines() for sentence in in_parts(source.split(line), source.pauses)]
    return "\n".join("\n  ".join(own) for own in sentences) if explain else " ".join(own[0] for own in sentences)
