"""Make a model from a phrase-based Moses one. It reads and writes tokenized text, as Moses does.

example:
  lattice-mt import --from en --to ja --moses mert-work/moses.ini --out en-ja
"""

import argparse

from lattice_mt.systems.moses import import_moses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--from", dest="source", required=True, metavar="LANG")
    parser.add_argument("--to", dest="target", required=True, metavar="LANG")
    parser.add_argument("--moses", required=True, metavar="FILE", help="a moses.ini with text tables and an ARPA model")
    parser.add_argument("--out", required=True, metavar="DIR")


def run(arguments: argparse.Namespace) -> None:
    import_moses(arguments.moses, arguments.source, arguments.target, arguments.out)
