"""Options that several commands share."""

import argparse
import re
import sys
from collections.abc import Callable, Iterator, Sequence

from lattice_mt.errors import InputError
from lattice_mt.text.files import STANDARD_INPUT, read_lines


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"expected a whole number from {least} to {most}, not {text!r}")
        return int(text)

    return parse


def add_encoding(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="the encoding of the input files (default: detected)")


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=whole_number(1, 256), metavar="N", help="default: one for each core")


def add_text(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", nargs="?", metavar="TEXT", help="default: the lines of --input or of standard input")
    parser.add_argument("--input", metavar="FILE", help="read the text from this file")
    add_encoding(parser)


def input_lines(arguments: argparse.Namespace, languages: Sequence[str]) -> Iterator[str]:
    """The lines that the options of `add_text` name."""
    if arguments.text is None:
        if not arguments.input and sys.stdin.isatty():
            print("Type a line and press Enter. Ctrl-D ends.", file=sys.stderr)
        return read_lines(arguments.input or STANDARD_INPUT, arguments.encoding, languages)
    if arguments.input:
        raise InputError("give either TEXT or --input, not both")
    if re.search("[\udc80-\udcff]", arguments.text):
        raise InputError("TEXT is not valid in the terminal's encoding; put it in a file and use --input")
    return iter(re.split("\r\n|\r|\n", arguments.text.removesuffix("\n")))
