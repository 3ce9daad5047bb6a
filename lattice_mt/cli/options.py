"""Options that several commands share."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.files import NOT_TEXT, STANDARD_INPUT, read_lines, split_lines

if TYPE_CHECKING:
    from lattice_mt.compute.kernels import Threads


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


def add_workers(parser: argparse.ArgumentParser) -> None:
    add_threads(parser)
    parser.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler to spread the work over, or `local`")


def workers(arguments: argparse.Namespace) -> "AbstractContextManager[Threads]":
    """What the options of `add_workers` name, for as long as the block lasts."""
    if arguments.cluster is None:
        return nullcontext(arguments.threads)
    from lattice_mt.compute.cluster import connect

    return connect(arguments.cluster, arguments.threads)


def byte_size(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([KMGT])(?:I?B)?", text.upper())
    units = {"K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40}
    size = int(float(match[1]) * units[match[2]]) if match else 0
    if size < units["M"]:
        raise argparse.ArgumentTypeError(f"expected a size of at least 1M, such as 500M or 4G, not {text!r}")
    return size


def add_text(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", nargs="?", metavar="TEXT", help="default: the lines of --input or of standard input")
    parser.add_argument("--input", metavar="FILE", help="read the text from this file")
    add_encoding(parser)


def input_lines(arguments: argparse.Namespace, languages: Sequence[str]) -> Iterator[str]:
    """The lines that the options of `add_text` name."""
    if arguments.text is None or (arguments.text == STANDARD_INPUT and not arguments.input):
        if not arguments.input and sys.stdin.isatty():
            print("Type a line and press Enter. Ctrl-D ends.", file=sys.stderr)
        return read_lines(arguments.input or STANDARD_INPUT, arguments.encoding, languages)
    if arguments.input:
        raise InputError("give either TEXT or --input, not both")
    if NOT_TEXT.search(arguments.text):
        raise InputError("TEXT is not valid in the terminal's encoding; put it in a file and use --input")
    if re.search(r"\.\w+$", arguments.text) and os.path.isfile(arguments.text):
        log.warning("%s is taken for text; to read the file of that name, use --input", arguments.text)
    return iter(split_lines(arguments.text.removesuffix("\n")))


def add_pruning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("search").add_argument
    add("--beam", type=whole_number(1, 100_000), metavar="N", help="hypotheses tried at each step; fewer is faster")
    add("--distortion-limit", type=whole_number(0, 60), metavar="N", help="the longest jump; 0 keeps the source order")


def pruning_changes(arguments: argparse.Namespace) -> dict[str, Any]:
    return given(arguments, "beam", "distortion_limit")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that have a value, so that the rest keep the library's defaults."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def fraction(text: str) -> float:
    if not (re.fullmatch(r"[01]?\.?[0-9]+(e-[0-9]+)?", text) and float(text) <= 1):
        raise argparse.ArgumentTypeError(f"expected a number from 0 to 1, not {text!r}")
    return float(text)
