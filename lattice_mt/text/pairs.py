"""Sentence pairs, from one table or from two parallel files."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.files import name_of, read_lines
from lattice_mt.text.tables import SAMPLE_LINES, TITLE_LINES, header_columns, is_tmx, read_rows, without_titles


class Pair(NamedTuple):
    line: int
    source: str
    target: str


def read_pairs(paths: Sequence[str | Path], source: str, target: str, encoding: str | None = None) -> list[Pair]:
    return list(stream_pairs(paths, source, target, encoding))


def stream_pairs(paths: Sequence[str | Path], source: str, target: str, encoding: str | None = None) -> Iterator[Pair]:
    """The sentence pairs of one table, or of two parallel files, each with its line.

    A pair with an empty side is skipped and counted. Some mistakes show only at the end, so read to there.
    """
    if len(paths) == 1:
        pairs = _table_pairs(paths[0], source, target, encoding)
    else:
        pairs = parallel_pairs(paths, encoding, (source, target))
    wholes = halves = first_half = 0
    for line, one, other in pairs:
        one, other = one.strip(), other.strip()
        if one and other:
            wholes += 1
            yield Pair(line, one, other)
        elif one or other:
            halves, first_half = halves + 1, first_half or line
    if not wholes:
        raise InputError(f"no sentence pairs; each line should be {source}, a tab, then {target}", name_of(paths[0]))
    if halves:
        message = "%s: skipped %d of %d rows for an empty side (the first is line %d)"
        log.warning(message, name_of(paths[0]), halves, halves + wholes, first_half)


def parallel_pairs(paths: Sequence[str | Path], encoding: str | None, languages: Sequence[str]) -> Iterator[Pair]:
    """Each line of two files, as it stands. `languages` is empty, or has the source's and the target's."""
    if len(paths) != 2:
        raise InputError(f"a corpus is one table or two parallel files, not {len(paths)} files; join them first")
    sides = (_check_side(path, read_lines(path, encoding, languages[n : n + 1])) for n, path in enumerate(paths))
    for line, (one, other) in enumerate(zip_longest(*sides), 1):
        if one is not None and other is not None:
            yield Pair(line, one, other)
        elif (one or other or "").strip():  # blank lines at the end do no harm
            cause = f"it ends before line {line:,}, but the other file goes on; parallel files must match line for line"
            raise InputError(cause, name_of(paths[one is not None]))


def _table_pairs(path: str | Path, source: str, target: str, encoding: str | None) -> Iterator[Pair]:
    name, rows = name_of(path), (row for row in read_rows(path, encoding, (source, target)) if any(row.cells))
    opening = without_titles(list(islice(rows, TITLE_LINES)), name, lambda cells: header_columns(cells, source, target))
    if opening and re.match(r'\{"?\w+"?:', opening[0].cells[0].replace(" ", "")):
        raise InputError("this is JSON, not a table; for translated documents, use --unit char --documents", name)
    columns = header_columns(opening[0].cells, source, target) if opening else None
    width = len(opening.pop(0).cells) if columns else 2
    left, right = columns or (0, 1)
    split = unsplit = first_unsplit = 0
    for line, cells in chain(opening, rows):
        if len(cells) == 1:
            unsplit, first_unsplit = unsplit + 1, first_unsplit or line
        else:
            split += 1
        if any(cells[width:]):
            cause = f"{len(cells)} columns, not {width}; drop the others, or add a header naming {source} and {target}"
            raise InputError(cause, name, line)
        cells = cells + [""] * width
        yield Pair(line, cells[left], cells[right])
    if unsplit >= max(split, 1):
        cause = f"only one column; put a tab or ||| between the {source} and the {target}"
        raise InputError(cause, name, first_unsplit)


def _check_side(path: str | Path, lines: Iterator[str]) -> Iterator[str]:
    """`lines`, unless they are a table. Two tables of one length would pass for the two sides of a corpus."""
    sample = list(islice(lines, SAMPLE_LINES))
    filled = [line.strip() for line in sample if line.strip()]
    marks = ["\t", "|||", *([",", ";"] if ".csv" in Path(path).suffixes else [])]
    most_marked = max(sum(mark in line for line in filled) for mark in marks)
    if is_tmx(sample) or most_marked > 0.9 * len(filled):
        cause = "this has several columns, but two files are read as a source and its translation"
        raise InputError(f"{cause}; join tables into one, or keep one column in each", name_of(path))
    return chain(sample, lines)
