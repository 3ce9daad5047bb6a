"""Files of rows: TSV, `|||`, a spreadsheet's CSV, TMX, or two parallel files."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, product, zip_longest
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.files import name_of, read_lines

LANGUAGE_NAMES = {
    "en": ("en", "eng", "english", "tiếng anh", "英語", "영어"),
    "ja": ("ja", "jp", "jpn", "japanese", "tiếng nhật", "日本語", "일본어"),
    "ko": ("ko", "kr", "kor", "korean", "tiếng hàn", "韓国語", "한국어"),
    "vi": ("vi", "vn", "vie", "vietnamese", "tiếng việt", "ベトナム語", "베트남어"),
}
_SAMPLE_LINES = 200
_TITLE_LINES = 10
_OPENERS = frozenset('=+-@"＝＋－＠')
_NUMBER = r"-[0-9.]+(e[-+][0-9]+)?"
_QUOTED_CELL = re.compile(r'"(?:[^"]|"")*"')


class Row(NamedTuple):
    line: int
    cells: list[str]


class Pair(NamedTuple):
    line: int
    source: str
    target: str


def read_rows(path: str | Path, encoding: str | None = None, languages: Sequence[str] = ()) -> Iterator[Row]:
    """Every row of a table, with its cells trimmed. An empty line is a row with no cells."""
    return split_rows(read_lines(path, encoding, languages), name_of(path), languages)


def split_rows(lines: Iterable[str], name: str, languages: Sequence[str] = ()) -> Iterator[Row]:
    """A translation memory is a table too: a header, then a column for each of `languages`, or of its own."""
    lines = iter(lines)
    sample = list(islice(lines, _SAMPLE_LINES))
    if is_tmx(sample):
        from lattice_mt.text.tmx import tmx_rows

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
    opening = "".join(line[:2000] for line in first_lines).lstrip()
    return opening.startswith(("<?xml", "<!", "<tmx")) and "<tmx" in opening


def tsv_row(cells: Iterable[str]) -> str:
    """A line of TSV. A space, which our readers drop, keeps a cell from opening a formula or a quotation."""
    flat = (" ".join(cell.split()) for cell in cells)
    return "\t".join(" " + cell if cell[:1] in _OPENERS and not re.fullmatch(_NUMBER, cell) else cell for cell in flat)


def read_pairs(paths: Sequence[str | Path], source: str, target: str, encoding: str | None = None) -> list[Pair]:
    """The sentence pairs of one table or of two parallel files. A pair with an empty side is skipped and counted."""
    if len(paths) == 1:
        pairs = list(_table_pairs(paths[0], source, target, encoding))
    elif len(paths) == 2:
        pairs = list(_parallel_pairs(paths, source, target, encoding))
    else:
        raise InputError(f"a corpus is one table or two parallel files, not {len(paths)} files; join them first")
    whole = [pair for pair in pairs if pair.source and pair.target]
    if not whole:
        raise InputError(f"no sentence pairs; each line should be {source}, a tab, then {target}", name_of(paths[0]))
    if halves := [pair.line for pair in pairs if bool(pair.source) != bool(pair.target)]:
        message = "%s: skipped %d of %d rows for an empty side (the first is line %d)"
        log.warning(message, name_of(paths[0]), len(halves), len(halves) + len(whole), halves[0])
    return whole


def header_columns(cells: Sequence[str], source: str, target: str) -> tuple[int, int] | None:
    """Where the two languages are, if `cells` is a header that names them."""
    titles = [cell.lower() for cell in cells]
    columns = [
        [at for at, title in enumerate(titles) if title in (*LANGUAGE_NAMES.get(language, [language.lower()]), *role)]
        for language, role in ((source, ("source", "src", "headword", "word")), (target, ("target", "tgt", "gloss")))
    ]
    return (columns[0][0], columns[1][0]) if all(columns) else None


def _table_pairs(path: str | Path, source: str, target: str, encoding: str | None) -> Iterator[Pair]:
    name = name_of(path)
    rows = [row for row in read_rows(path, encoding, (source, target)) if any(row.cells)]
    titles = next((at for at, row in enumerate(rows[:_TITLE_LINES]) if any(row.cells[1:])), 0)
    if not (titles and header_columns(rows[titles].cells, source, target)):  # only a header vouches for several
        titles = len(rows) > 1 and not any(rows[0].cells[1:]) and len(rows[1].cells) > 1
    for _ in range(titles):
        log.warning("%s:%d: taken for a title, and skipped", name, rows.pop(0).line)
    columns = header_columns(rows[0].cells, source, target) if rows else None
    width = len(rows.pop(0).cells) if columns else 2
    left, right = columns or (0, 1)
    mostly_split = 2 * sum(len(row.cells) > 1 for row in rows) > len(rows)
    for line, cells in rows:
        if len(cells) == 1 and not mostly_split:
            raise InputError(f"only one column; put a tab or ||| between the {source} and the {target}", name, line)
        if any(cells[width:]):
            cause = f"{len(cells)} columns, not {width}; drop the others, or add a header naming {source} and {target}"
            raise InputError(cause, name, line)
        cells = cells + [""] * width
        yield Pair(line, cells[left].strip(), cells[right].strip())


def _parallel_pairs(paths: Sequence[str | Path], source: str, target: str, encoding: str | None) -> Iterator[Pair]:
    left, right = list(read_lines(paths[0], encoding, [source])), list(read_lines(paths[1], encoding, [target]))
    if any(line.strip() for line in left[len(right) :] + right[len(left) :]):
        cause = f"{len(left):,} lines, but {paths[1]} has {len(right):,}; parallel files must match line for line"
        raise InputError(cause, name_of(paths[0]))
    for line, (one, other) in enumerate(zip_longest(left, right, fillvalue=""), 1):
        yield Pair(line, one.strip(), other.strip())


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
    names = {name for known in LANGUAGE_NAMES.values() for name in known}
    for line, separator in product(sample[:_TITLE_LINES], ";,"):  # or else a header, below some lines of title
        if separator in line and names.issuperset(cell.strip(' "') for cell in line.lower().split(separator)):
            return separator
    return best


def _csv_rows(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, strict=True)
    try:
        for cells in reader:
            if cells != ["sep=", ""]:  # Excel's note of the separator
                yield Row(reader.line_num, [cell.replace("\n", " ").strip() for cell in cells])
    except csv.Error as error:
        raise InputError(
            f"broken CSV ({error}); check the quotes, or save it with tabs", name, reader.line_num
        ) from None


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
