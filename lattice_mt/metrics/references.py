"""Reads references, and the outputs that must match them line for line."""

from itertools import zip_longest
from pathlib import Path

from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.codes import naming
from lattice_mt.text.files import name_of, read_lines
from lattice_mt.text.languages import share_in
from lattice_mt.text.tables import Row, is_tmx, split_rows, without_titles


def read_references(path: str | Path, language: str, encoding: str | None = None) -> list[str]:
    """Plain lines, or one column of a table: the one whose header names `language`, or else the last."""
    name, lines = name_of(path), list(read_lines(path, encoding, [language]))
    filled = [line for line in lines if line.strip()]
    if not filled:
        raise InputError("no references here; give one on each line", name)
    is_table = 2 * sum("\t" in line.rstrip() or "|||" in line for line in filled) > len(filled)
    if not (is_table or is_tmx(filled[:20]) or ".csv" in Path(path).suffixes or _is_bilingual_csv(filled, language)):
        return lines
    rows = without_titles(list(split_rows(lines, name)), name)
    if named := naming(rows[0].cells, language, ("reference", "target")):
        column, rows = named[-1], rows[1:]
    else:
        widths = [max(at for at, cell in enumerate(cells) if cell) for _, cells in rows if any(cells)]
        column = max(set(widths), key=lambda width: (widths.count(width), width))
        if (shares := _shares(rows, language))[column] < 0.2 and max(shares) > 0.8:
            column, named = shares.index(max(shares)), [column]
            log.warning("%s: the last column is not %s, so the references are column %d", name, language, column + 1)
    for line, cells in rows:
        if any(cells) and (len(cells) <= column or (not named and any(cells[column + 1 :]))):
            cause = f"this row's columns ({len(cells)}) differ from the others'; look for a stray tab or line break"
            raise InputError(cause, name, line)
    return [cells[column] if any(cells) else "" for _, cells in rows]


def _shares(rows: list[Row], language: str) -> list[float]:
    """How much of each column looks like the language."""
    columns = zip_longest(*(row.cells for row in rows if any(row.cells)), fillvalue="")
    return [share_in(column, language) for column in columns]


def _is_bilingual_csv(lines: list[str], language: str) -> bool:
    """Sentences have commas too, so a file must show a column in another language to be taken for CSV."""
    try:
        rows = list(split_rows(lines, ""))
    except InputError:
        return False
    shares = _shares(rows, language)
    is_mostly_split = 2 * sum(len(row.cells) > 1 for row in rows) > len(rows)
    return len(rows) > 2 and is_mostly_split and min(shares) < 0.2 and max(shares) > 0.8


def matched(references: list[str], outputs: list[str], name: str) -> tuple[list[str], list[str]]:
    """The two lists at one length. Only blank lines may be dropped to get there."""
    shared = min(len(references), len(outputs))
    if not any(line.strip() for line in references[shared:] + outputs[shared:]):
        return references[:shared], outputs[:shared]
    filled = [line for line in references if line.strip()]
    if len(filled) == len(outputs):
        return filled, outputs
    raise InputError(f"{len(outputs):,} lines for {len(references):,} references; give one line for each", name)
