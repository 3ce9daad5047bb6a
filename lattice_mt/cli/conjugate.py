"""Conjugates Korean verbs, adjectives and the copula, and adds particles to nouns. The usual form comes first.

examples:
  lattice-mt conjugate 돕다 었+다          도왔다
  lattice-mt conjugate 강물 으로           강물로
  lattice-mt conjugate 돕다                a table of its forms
  lattice-mt conjugate < rows.tsv          for rows of lemma, part of speech and endings, a line of forms each
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import islice

from lattice_mt.cli.options import add_encoding
from lattice_mt.errors import InputError
from lattice_mt.grammar.korean import PARTS_OF_SPEECH, Paradigm, conjugate, conjugate_many, paradigm
from lattice_mt.progress import log
from lattice_mt.text.files import STANDARD_INPUT, name_of, read_lines
from lattice_mt.text.tables import Row, read_rows

_ROWS_AT_ONCE = 20_000
_ROW_FORMAT = "lemma, part of speech and endings, with tabs between them"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] [lemma [endings ...]]"
    lemma = parser.add_argument("lemma", help="a dictionary form (돕다, 학생이다) or a noun")
    endings = parser.add_argument("endings", nargs="+", default=[], help="in any spelling: 시+었+다, 았+ㅂ니다")
    lemma.required = endings.required = False  # with nargs="?" or "*", argparse would refuse them after an option
    parser.add_argument("--pos", choices=PARTS_OF_SPEECH, help="the part of speech (default: guessed)")
    parser.add_argument("--rare", action="store_true", help="add rare contractions, such as 흔치 for 흔하지")
    parser.add_argument("--input", metavar="FILE", help="read the rows from this file, not from standard input")
    add_encoding(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.lemma is None:
        _run_batch(arguments)
        return
    if arguments.input:
        raise InputError("give either a lemma or --input, not both")
    lemma, endings = arguments.lemma, "+".join(arguments.endings)
    if not endings:
        lemma, _, endings = lemma.partition("+")
    if endings:
        print(*conjugate(lemma, endings, arguments.pos, arguments.rare), sep="\t")
    else:
        print(*_laid_out(paradigm(lemma, arguments.pos, arguments.rare)), sep="\n")


def _run_batch(arguments: argparse.Namespace) -> None:
    path = arguments.input or STANDARD_INPUT
    if typed := path == STANDARD_INPUT and sys.stdin.isatty():
        print("Type a lemma and its endings, and press Enter. Ctrl-D ends.", file=sys.stderr)
        rows: Iterator[Row] = (Row(at, line.split()) for at, line in enumerate(read_lines(path), 1))
    else:
        rows = read_rows(path, arguments.encoding, ["ko"])
    while batch := list(islice(rows, 1 if typed else _ROWS_AT_ONCE)):
        results = conjugate_many([_request(row.cells, arguments.pos) for row in batch], arguments.rare)
        for row, result in zip(batch, results, strict=True):
            if isinstance(result, InputError) and any(row.cells):
                whole = _request(row.cells, None)[2]
                log.warning("%s:%d: %s", name_of(path), row.line, result if whole else f"expected {_ROW_FORMAT}")
        print("\n".join("" if isinstance(result, InputError) else "\t".join(result) for result in results))


def _request(cells: list[str], pos: str | None) -> tuple[str, str | None, str]:
    """The part of speech may be left out, and columns after the third are ignored."""
    cells = cells[0].split() if len(cells) == 1 else cells
    if len(cells) == 2 and cells[1] not in PARTS_OF_SPEECH:
        return cells[0], pos, cells[1]
    lemma, given, endings = [*cells, "", "", ""][:3]
    return lemma, given or pos, endings


def _laid_out(table: Paradigm) -> Iterator[str]:
    yield f"{table.lemma} ({table.pos})"
    left = max(map(len, table.forms)) + 2
    middle = max(len(name) for forms in table.forms.values() for name in forms) + 2
    for section, forms in table.forms.items():
        yield ""
        for at, (name, spellings) in enumerate(forms.items()):
            yield f"{'' if at else section:{left}}{name:{middle}}{', '.join(spellings)}"
