"""Sentence pairs, from one table or from two parallel files."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.files import name_of, read_lines
from lattice_mt.text.tables import TITLE_LINES, Row, header_columns, read_rows


class Pair(NamedTuple):
    line: int
    source: str
    target: str


def read_pairs(paths: Sequence[str | Path], source: str, target: str, encoding: str | None = None) -> list[Pair]:
    return list(stream_pairs(paths, source, target, encoding))


def stream_pairs(paths: Sequence[str | Path], source: str, target: str, encoding: str | None = None) -> Iterator[Pair]:
    """A pair with an empty side is skipped and counted. Some mistakes show only at the end, so read to there."""
    check_file_count(paths)
    if len(paths) == 1:
        pairs = _table_pairs(paths[0], source, target, encoding)
    else:
        pairs = _parallel_pairs(paths, source, target, encoding)
    wholes = halves = first_half = 0
    for pair in pairs:
        if pair.source and pair.target:
            wholes += 1
            yield pair
        elif pair.source or pair.target:
            halves, first_half = halves + 1, first_half or pair.line
    if not wholes:
        raise InputError(f"no sentence pairs; each line should be {source}, a tab, then {target}", name_of(paths[0]))
    if halves:
        message = "%s: skipped %d of %d rows for an empty side (the first is line %d)"
        log.warning(message, name_of(paths[0]), halves, halves + wholes, first_half)


def check_file_count(paths: Sequence[str | Path]) -> None:
    if len(paths) not in (1, 2):
        raise InputError(f"a corpus is one table or two parallel files, not {len(paths)} files; join them first")


def _table_pairs(path: str | Path, source: str, target: str, encoding: str | None) -> Iterator[Pair]:
    name, rows = name_of(path), (row for row in read_rows(path, encoding, (source, target)) if any(row.cells))
    opening = _without_titles(list(islice(rows, TITLE_LINES)), source, target, name)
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
        yield Pair(line, cells[left].strip(), cells[right].strip())
    if unsplit >= max(split, 1):
        cause = f"only one column; put a tab or ||| between the {source} and the {target}"
        raise InputError(cause, name, first_unsplit)


def _without_titles(rows: list[Row], source: str, target: str, name: str) -> list[Row]:
    """A first row of one cell is a title. Only a header vouches for several."""
    titles = next((at for at, row in enumerate(rows) if any(row.cells[1:])), 0)
    if not (titles and header_columns(rows[titles].cells, source, target)):
        titles = int(len(rows) > 1 and not any(rows[0].cells[1:]) and len(rows[1].cells) > 1)
    for row in rows[:titles]:
        log.warning("%s:%d: taken for a title, and skipped", name, row.line)
    return rows[titles:]


def _parallel_pairs(paths: Sequence[str | Path], source: str, target: str, encoding: str | None) -> Iterator[Pair]:
    sides = read_lines(paths[0], encoding, [source]), read_lines(paths[1], encoding, [target])
    lefts = rights = 0
    is_uneven = False
    for line, (one, other) in enumerate(zip_longest(*sides), 1):
        lefts, rights = lefts + (one is not None), rights + (other is not None)
        if lefts == rights:
            yield Pair(line, one.strip(), other.strip())
        elif (one or other or "").strip():  # blank lines at the end do no harm
            is_uneven = True
    if is_uneven:
        cause = f"{lefts:,} lines, but {paths[1]} has {rights:,}; parallel files must match line for line"
        raise InputError(cause, name_of(paths[0]))
