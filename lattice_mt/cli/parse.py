"""Tag and parse text as CoNLL-U, or train a parser on a treebank and measure it.

We ship parsers of English and Vietnamese. One that you train works with `align --parse` and `train --parser`.

examples:
  lattice-mt parse --from en "She read the book that I gave her."
  lattice-mt parse --from fr --train fr-train.conllu --test fr-test.conllu --out fr.parser
  lattice-mt parse --parser fr.parser --input letter.fr > letter.conllu
"""

import argparse
import time
from collections import defaultdict
from functools import partial

from lattice_mt.cli.checks import refuse_unused, spare_inputs
from lattice_mt.cli.options import add_text, add_threads, given, input_lines, whole_number
from lattice_mt.compute.forking import in_processes
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.errors import InputError
from lattice_mt.progress import log, track
from lattice_mt.syntax.learning import EPOCHS, Example, accuracy, read_treebank, train_parser
from lattice_mt.syntax.parser import Parser, load_parser, save_parser, shipped_parser
from lattice_mt.syntax.sentences import parse_by_model, plain_text
from lattice_mt.syntax.trees import parse_as_conllu
from lattice_mt.text.languages import Language, language


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_text(parser)
    add = parser.add_argument
    add("--from", dest="source", metavar="LANG", help="the language (default: that of --parser)")
    add("--parser", metavar="FILE", help="a parser that you trained (default: ours)")
    add("--test", nargs="+", metavar="FILE", help="print the accuracy on these CoNLL-U trees, and parse no text")
    add_threads(parser)

    add = parser.add_argument_group("training").add_argument
    add("--train", nargs="+", metavar="FILE", help="CoNLL-U trees, with parts of speech and relations")
    add("--out", metavar="FILE", help="where to save the parser")
    add("--dict", action="append", default=[], metavar="FILE", help="a dictionary, for its parts of speech; repeatable")
    add("--to", metavar="LANG", help="the other language of --dict (default: en)")
    add("--epochs", type=whole_number(1, 100), metavar="N", help=f"default: {EPOCHS}")


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    parser = None if arguments.train else _opened(arguments)
    own = language(parser.language if parser else arguments.source)
    test = read_treebank(arguments.test, own, arguments.encoding) if arguments.test else []
    parser = parser or _trained(arguments, own)
    if test:
        _print_accuracy(parser, test)
    elif not arguments.train:
        sentences = (sentence for line in input_lines(arguments, [own.code]) for sentence in own.split(line))
        for text in track(in_processes(partial(_parsed, parser, own), sentences, arguments.threads, 64), "parsing"):
            print(text, end="")


def _check(arguments: argparse.Namespace) -> None:
    if (arguments.train or arguments.test) and (arguments.text is not None or arguments.input):
        raise InputError("--train and --test parse no text; run the command again for that")
    if not arguments.dict:
        refuse_unused(arguments, ["to"], "without --dict")
    if not arguments.train:
        return refuse_unused(arguments, ["out", "dict", "epochs"], "without --train")
    refuse_unused(arguments, ["parser"], "with --train")
    if not (arguments.source and arguments.out):
        raise InputError("--train needs the treebank's language, as --from, and a file to write, as --out")
    spare_inputs(arguments, ["out"], ["train", "test", "dict"])


def _opened(arguments: argparse.Namespace) -> Parser:
    if not (arguments.parser or arguments.source):
        raise InputError("name the language with --from, or give --parser")
    base = arguments.source and language(arguments.source).base
    if not (path := arguments.parser or shipped_parser(base)):
        raise InputError(
            f"we have no parser of {base}; make one from a treebank with --train, and give it with --parser"
        )
    parser = load_parser(path)
    if base and base != language(parser.language).base:
        raise InputError(f"this is a parser of {parser.language}; leave out --from", path)
    return parser


def _trained(arguments: argparse.Namespace, own: Language) -> Parser:
    examples, listed = read_treebank(arguments.train, own, arguments.encoding), defaultdict(set)
    for path in arguments.dict:
        for entry in read_dictionary(path, own.code, arguments.to or "en", arguments.encoding).entries:
            if entry.pos:
                listed[" ".join(own.lookup_form(entry.headword))].add(entry.pos)
    parser = train_parser(examples, own.code, listed, **given(arguments, "epochs", "threads"))
    save_parser(parser, arguments.out)
    log.info("saved a parser of %s trees as %s", f"{len(examples):,}", arguments.out)
    return parser


def _print_accuracy(parser: Parser, test: list[Example]) -> None:
    accuracy(parser, test[:1])  # loads the kernels
    began = time.process_time()
    scores = accuracy(parser, test)
    speed = len(test) / max(time.process_time() - began, 1e-6)
    shares = f"UPOS {scores.tags:.2f}  UAS {scores.unlabelled:.2f}  LAS {scores.labelled:.2f}"
    print(f"{shares}  {speed:,.0f} sentences a second")


def _parsed(parser: Parser, own: Language, sentence: str) -> str:
    text = plain_text(own.tokenize(sentence), own, with_tags=False)
    return parse_as_conllu(parse_by_model(parser, text, 1)[0], text.tokens) if text.tokens else ""
