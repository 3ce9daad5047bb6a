"""Translate text, one output line for each input line.

examples:
  lattice-mt translate "Tôi thích đọc sách."
  lattice-mt translate --model en-ja --input letter.txt > letter.ja.txt
  lattice-mt translate --explain --nbest 3 "Anh ta là bác sĩ."
"""

import argparse
import json
import os
import sys
import unicodedata
from collections.abc import Callable
from functools import partial

from lattice_mt.cli.checks import refuse_unused
from lattice_mt.cli.models import add_model, open_translator
from lattice_mt.cli.options import (
    add_pruning,
    add_text,
    add_workers,
    given,
    input_lines,
    pruning_changes,
    whole_number,
    workers,
)
from lattice_mt.compute.forking import in_processes
from lattice_mt.dictionary.glossary import read_glossary
from lattice_mt.errors import InputError
from lattice_mt.progress import track
from lattice_mt.systems.style import STYLES
from lattice_mt.systems.translation import Translation
from lattice_mt.systems.translator import MAX_NBEST, Translator
from lattice_mt.text.languages import watch_language


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_text(parser)
    add_model(parser)
    add = parser.add_argument
    add("--nbest", type=whole_number(1, MAX_NBEST), metavar="N", help="rows of `line ||| text ||| features ||| cost`")
    add("--glossary", metavar="FILE", help="rows of `term TAB translation`, or changes saved by `serve`")
    add("--style", choices=STYLES, help="one level of politeness for the whole text (default: one for each line)")
    add("--plf", action="store_true", help="each input line is a lattice, in Moses's PLF")
    add("--explain", action="store_true", help="show where each output word came from, and the order's rules")
    add("--json", action="store_true", help="print a JSON object for each line, with the explanation")
    add("--html", nargs="?", const="-", metavar="FILE.html", help="write a report with pictures (default: print it)")
    add_workers(parser)
    add_pruning(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.html is not None:
        from lattice_mt.cli import _report

        _report.settle_options(arguments)
    if arguments.plf:
        refuse_unused(arguments, ["glossary"], "with --plf")
    translator = _translator(arguments)
    lines = input_lines(arguments, [translator.system.source.code])
    if not arguments.plf:
        lines = watch_language(lines, translator.system.source.code, arguments.input or "the input")
    if arguments.html:
        return _report.write(translator, lines, arguments)

    # Unless asked for threads, answer each line of a terminal or pipe before reading the next.
    is_dialogue = arguments.text in (None, "-") and not arguments.input and not sys.stdin.seekable()
    with workers(arguments) as threads:
        work = _for_workers(arguments) if arguments.cluster else partial(_output, translator, arguments)
        reports = in_processes(work, enumerate(lines), threads or (1 if is_dialogue else None))
        for text in reports if sys.stdout.isatty() else track(reports, "translating"):
            print(text, flush=True)


def _translator(arguments: argparse.Namespace) -> Translator:
    translator = open_translator(arguments).with_pruning(**pruning_changes(arguments)).with_style(arguments.style)
    if not arguments.glossary:
        return translator
    source, target = translator.system.source, translator.system.target
    return translator.with_glossary(read_glossary(arguments.glossary, source, target, arguments.encoding))


def _for_workers(arguments: argparse.Namespace) -> Callable[[tuple[int, str]], str]:
    """Each worker opens the model for itself, and may have been started in any folder."""
    from lattice_mt.compute.cluster import Portable

    paths = {name: os.path.abspath(path) for name, path in given(arguments, "model", "glossary").items()}
    tables = [os.path.abspath(path) for path in arguments.table]
    return Portable(_opened, argparse.Namespace(**vars(arguments) | paths | {"table": tables}))


def _opened(arguments: argparse.Namespace) -> Callable[[tuple[int, str]], str]:
    try:
        return partial(_output, _translator(arguments), arguments)
    except (InputError, OSError) as error:
        raise InputError(f"each worker needs the model's files at the same paths, but one says: {error}") from None


def _output(translator: Translator, arguments: argparse.Namespace, numbered: tuple[int, str]) -> str:
    number, line = numbered
    in_detail = bool(arguments.nbest or arguments.explain or arguments.json)
    try:
        found = (translator.nbest_of_plf if arguments.plf else translator.nbest)(line, arguments.nbest or 1, in_detail)
    except InputError as error:
        raise InputError(str(error), arguments.input or "input", number + 1) from None
    if not in_detail:
        return found[0].text
    if arguments.json:
        listed = [translation.as_json() for translation in found]
        return json.dumps({"source": line, "translation": found[0].text, "nbest": listed}, ensure_ascii=False)
    return "\n".join(_explained(one) if arguments.explain else _nbest_row(number, one) for one in found)


def _nbest_row(number: int, translation: Translation) -> str:
    values = " ".join(f"{name}= {value:.4g}" for name, value in translation.features.items())
    return f"{number} ||| {translation.text.replace('|||', '| | |')} ||| {values} ||| {translation.cost:.4f}"


def _explained(translation: Translation) -> str:
    if not translation.segments:
        return translation.text
    rows = [
        (part.target or "∅", part.pivot or "∅", part.source, "; ".join(part.origins)) for part in translation.segments
    ]
    if not any(part.has_pivot for part in translation.segments):
        rows = [(target, source, origins) for target, _, source, origins in rows]  # type: ignore[misc]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    padded = [[cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)] for row in rows]
    table = [f"  {'  ←  '.join(row[:-1])}  {row[-1]}".rstrip() for row in padded]
    values = ", ".join(f"{name} {value:.3g}" for name, value in translation.features.items() if abs(value) > 1e-6)
    order = [f"  {line}" for line in translation.structure.lines()] if translation.structure.words else []
    return "\n".join([translation.text, *table, *order, f"  cost {translation.cost:.2f}: {values}"])


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
