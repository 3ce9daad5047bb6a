"""The command line. A command is a module here with `add_arguments(parser)` and `run(arguments)`.

Its docstring is its help, with an example. Only the chosen command is imported, to start quickly.
"""

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from lattice_mt import __version__
from lattice_mt.errors import InputError
from lattice_mt.progress import log

COMMANDS = {
    "translate": "translate text",
    "train": "build a model from a corpus and dictionaries",
    "lattice": "write or draw a sentence's lattice",
    "order": "show a sentence in another language's order, and why",
    "parse": "tag and parse text, or train a parser on a treebank",
    "conjugate": "conjugate a Korean word, or add a particle",
    "analyze": "find the lemma and endings of a Korean word",
    "grammar": "compile, test or apply a grammar of rewrite rules",
    "align": "align the words of a corpus",
    "lexicon": "induce a dictionary from a corpus",
    "patch": "replace the untranslated words in any output",
    "pair": "find the sentence pairs of translated documents",
    "score": "score translations against references",
    "export": "write a model as ARPA, or for Moses",
    "import": "make a model from a Moses one",
    "draw": "draw any OpenFst machine",
    "serve": "open the inspector, to see and steer translations",
    "info": "describe a model",
}
EXAMPLE = 'example:\n  lattice-mt translate "Tôi thích đọc sách."\n\nEach command has its own --help.'


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, and returns its exit status."""
    sys.stdin = sys.stdin or open(os.devnull)  # noqa: SIM115  # a job scheduler may have closed it
    if sys.stdout is None:
        return _fail("standard output is closed; send it to a file, or to /dev/null", 2)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    level = log.level
    try:
        arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        log.setLevel(logging.WARNING if arguments.quiet else logging.INFO)
        status = arguments.run(arguments)
        sys.stdout.flush()
        return status or 0
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        return _fail(str(error), 2)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error), 2)
    except MemoryError:
        return _fail("out of memory; try a smaller input", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _parse(argv: list[str]) -> argparse.Namespace:
    layout = argparse.RawDescriptionHelpFormatter
    if argv and argv[0] in COMMANDS:
        module = import_module(f"{__name__}.{argv[0]}")
        parser = _Parser(prog=f"lattice-mt {argv[0]}", description=module.__doc__, formatter_class=layout)
        module.add_arguments(parser)
        parser.add_argument("--quiet", action="store_true", help="show no progress")
        parser.set_defaults(run=module.run)
        arguments, extra = parser.parse_known_args(argv[1:])
        if extra:
            parser.error(f"unrecognized arguments: {' '.join(extra)}{_hint(arguments, extra[0])}")
        return arguments
    if argv[:1] == ["--quiet"] and argv[1:2] and argv[1] in COMMANDS:
        return _parse([argv[1], "--quiet", *argv[2:]])
    about = "Finite-state translation for language pairs that have no sentence-aligned corpus."
    parser = _Parser(prog="lattice-mt", description=about, epilog=EXAMPLE, formatter_class=layout)
    parser.add_argument("--version", action="version", version=f"lattice-mt {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser.parse_args(argv or ["--help"])


def _hint(arguments: argparse.Namespace, word: str) -> str:
    if word in ("--out", "--output", "-o") and "out" not in arguments:
        return " (send the output to a file with >)"
    return " (put the text in quotes)" if "text" in arguments and not word.startswith("-") else ""


def _fail(message: str, status: int) -> int:
    print("lattice-mt:", " ".join(message.splitlines()), file=sys.stderr)
    return status
