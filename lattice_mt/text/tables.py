"""Files of rows: TSV, `|||`, a spreadsheet's CSV, or TMX."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, product
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.codes import LANGUAGE_NAMES, naming
from lattice_mt.text.files import name_of, read_lines

TITLE_LINES = 10  # the most that may stand above a header
SAMPLE_LINES = 200  # that tell how a file is laid out
_OPENERS = frozenset('=+-@"＝＋－＠')
_NUMBER = r"-[0-9.]+(e[-+][0-9]+)?"
_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*"')


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: str | Path, encoding: str | None = None, languages: Sequence[str] = ()) -> Iterator[Row]:
    """Every row of a table, with its cells trimmed. An empty line is a row with no cells."""
    return split_rows(read_lines(path, encoding, languages), name_of(path), languages)


def split_rows(lines: Iterable[str], name: str, languages: Sequence[str] = ()) -> Iterator[Row]:
    """A translation memory is a table too: a header, then a column for each of `languages`, or of its own."""
    lines = iter(lines)
    sample = list(islice(lines, SAMPLE_LINES))
    if is_tmx(sample):
        from lattice_mt.text.tmx import tmx_rows  # XML is slow to import

        yield from (Row(*row) for row in tmx_rows(chain(sample, lines), name, languages))
        return
    separator = _find_separator([line for line in sample if line.strip()])
    if separator in ",;" or (separator == "\t" and _has_broken_cells(sample)):
        yield from _csv_rows(chain(sample, lines), separator, name)
        return
    quoted = _is_quoted(sample, separator)
    for number, line in enumerate(chain(sample, lines), 1):
        cells = [cell.strip(" \t") for cell in line.split(separator)] if line.strip() else []
        yield Row(number, [_unquoted(cell) for cell in cells] if quoted else cells)


def is_tmx(first_lines: Sequence[str]) -> bool:
    """Whether a file that begins with these lines is a translation memory."""
    opening = "".join(line[:2000] for line in first_lines).lstrip()
    return opening.startswith(("<?xml", "<!", "<tmx")) and "<tmx" in opening


def tsv_row(cells: Iterable[str]) -> str:
    """A line of TSV. A space, which our readers drop, keeps a cell from opening a formula or a quotation."""
    return "\t".join(_defused(" ".join(cell.split())) for cell in cells)


def _defused(cell: str) -> str:
    return " " + cell if cell[:1] in _OPENERS and not re.fullmatch(_NUMBER, cell) else cell


def csv_row(cells: Iterable[str]) -> str:
    """The same cells, all in quotes."""
    return ",".join('"' + cell.replace('"', '""') + '"' for cell in tsv_row(cells).split("\t"))


def header_columns(cells: Sequence[str], source: str, target: str) -> tuple[int, int] | None:
    """Where the two languages are, if `cells` is a header that names them."""
    sources = naming(cells, source, ("source", "src", "headword", "word"))
    targets = naming(cells, target, ("target", "tgt", "gloss"))
    return next(((one, other) for one, other in product(sources, targets) if one != other), None)


def count_titles(rows: Sequence[Row], is_header: Callable[[list[str]], object] | None = None) -> int:
    """How many rows stand above the table itself, which begins at the first row with a second cell.

    Several lone cells may as well be rows that lost a side. With `is_header`, only a header below vouches for them.
    """
    first = next((at for at, row in enumerate(rows) if any(row.cells[1:])), 0)
    are_several = sum(any(row.cells) for row in rows[:first]) > 1
    return 0 if are_several and is_header and not is_header(rows[first].cells) else first


def without_titles(rows: list[Row], name: str, is_header: Callable[[list[str]], object] | None = None) -> list[Row]:
    """The rows below those of `count_titles`. Each title gets a warning, with the file's `name`."""
    count = count_titles(rows, is_header)
    for line, cells in rows[:count]:
        if any(cells):
            log.warning("%s:%d: taken for a title, and skipped", name, line)
    return rows[count:]


def _find_separator(sample: list[str]) -> str:
    best = max(("\t", "|||"), key=lambda separator: sum(separator in line for line in sample))
    if 2 * sum(best in line for line in sample) >= len(sample):
        return best
    # Prose has commas too, so a CSV file must have one width in nearly all of its rows.
    for separator in ";,":
        try:
            widths = [len(cells) for cells in csv.reader(sample, delimiter=separator)]
        except csv.Error:
            continue
        usual = max(set(widths), key=widths.count)
        if usual > 1 and widths.count(usual) >= min(0.9 * len(widths), max(len(widths) - 1, 2)):
            return separator
    for line, separator in product(sample[:TITLE_LINES], ";,"):  # or else a header, below some lines of title
        cells = [cell.strip(' "') for cell in line.split(separator)]
        if len(cells) > 1 and sum(len(naming(cells, code)) for code in LANGUAGE_NAMES) == len(cells):
            return separator
    return best


def _csv_rows(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, strict=True)
    try:
        for cells in reader:
            if cells != ["sep=", ""]:  # Excel's note of the separator
                yield Row(reader.line_num, [cell.replace("\n", " ").strip() for cell in cells])
    except csv.Error as error:
        cause = f"broken CSV ({error}); check the quotes, or save it with tabs"
        raise InputError(cause, name, reader.line_num) from None


def _has_broken_cells(sample: list[str]) -> bool:
    """Whether a spreadsheet's quoted cells hold tabs or line breaks: reading quotes then evens out the rows."""
    try:
        widths = {len(cells) for cells in csv.reader(sample, delimiter="\t", strict=True) if cells}
    except csv.Error:
        return False
    return len(widths) == 1 and len({line.count("\t") for line in sample if line}) > 1


def _is_quoted(sample: list[str], separator: str) -> bool:
    """Whether a spreadsheet quoted these cells. In plain TSV, quotation marks are part of the text."""
    cells = [cell for line in sample for cell in line.split(separator) if cell]
    marked = [cell for cell in cells if '"' in cell]
    if not marked or not all(_QUOTED_CELL.fullmatch(cell) for cell in marked):
        return False
    return len(marked) == len(cells) or any('""' in cell for cell in marked)


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if _QUOTED_CELL.fullmatch(cell) else cell
