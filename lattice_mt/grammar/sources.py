"""Gathers what a grammar is made of: its statements, those of the files that it imports, and its word lists."""

import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from lark import Token

from lattice_mt.grammar.files import filled_rows, read_source
from lattice_mt.grammar.mistakes import GrammarError, Place, suggestion
from lattice_mt.grammar.syntax import Node, Statement, parse, text_of
from lattice_mt.text.tables import Row, count_titles

MAX_IMPORT_DEPTH = 50  # files that each import the next


class Listed(NamedTuple):
    upper: str
    lower: str
    cost: float


@dataclass
class Sources:
    folder: Path | None  # no file outside it is read; with None, no file at all
    encoding: str | None
    statements: list[Statement] = field(default_factory=list)
    word_lists: dict[Place, list[Listed]] = field(default_factory=dict)  # by where `words(...)` stands
    texts: dict[str, str] = field(default_factory=dict)  # by path from `folder`


def gather(text: str, name: str, folder: Path | None, encoding: str | None = None) -> Sources:
    sources, imported = Sources(folder, encoding), set[Path]()
    # What is left of each file, from the main one to the one that is being read.
    chain: dict[Path, Iterator[Statement]] = {Path(Path(name).name): iter(parse(text, name))}
    while chain:
        current = next(reversed(chain))
        statement = next(chain[current], None)
        if statement is None:
            del chain[current]
        elif statement.tree.data != "import_":
            _add_statement(sources, statement, current)
        elif (path := _read(sources, statement, statement.tree.children[0], current)) in chain:
            raise GrammarError(f"{path} imports itself; move what is shared to a third file", statement.place())
        elif path not in imported:
            if len(chain) > MAX_IMPORT_DEPTH:
                cause = f"the chain of imports is over {MAX_IMPORT_DEPTH} long; import the files side by side"
                raise GrammarError(cause, statement.place())
            imported.add(path)
            chain[path] = iter(parse(sources.texts[str(path)], _shown(sources, path)))
    return sources


def _add_statement(sources: Sources, statement: Statement, file: Path) -> None:
    sources.statements.append(statement)
    for call in statement.nodes("words"):
        path = _read(sources, statement, call.children[0], file)
        entries = _entries(sources.texts[str(path)], _shown(sources, path), statement, call)
        sources.word_lists[statement.place(call.children[0])] = entries


def _shown(sources: Sources, path: Path) -> str:
    return str((sources.folder or Path()) / path)


def _read(sources: Sources, statement: Statement, quoted: Token, importer: Path) -> Path:
    """Reads the file that `importer` names into `sources.texts`, and returns its path from the grammar's folder."""
    name, place = text_of(quoted), statement.place(quoted)
    if sources.folder is None:
        raise GrammarError("this grammar has no folder, so it cannot read files; write their content here", place)
    root = sources.folder.resolve()
    try:
        target = (root / importer.parent / name).resolve()
        inside = target.is_relative_to(root)
        found = inside and target.is_file()
    except (OSError, RuntimeError, ValueError):  # too long a name, a loop of links, a null character
        raise GrammarError("this is not a usable file name; check it", place) from None
    if not inside:
        raise GrammarError(f"{name} is outside the grammar's folder; copy it there", place)
    if not found:
        neighbours = [path.name for path in (root / importer.parent).iterdir()]
        advice = suggestion(name, neighbours, "put it beside the grammar")
        raise GrammarError(f"there is no file {name}; {advice}", place)
    path = target.relative_to(root)
    if str(path) not in sources.texts:
        sources.texts[str(path)] = read_source(sources.folder / path, sources.encoding)
    return path


def _entries(text: str, file: str, statement: Statement, call: Node) -> list[Listed]:
    """The rows that a call of `words` selects."""
    lines = text.replace("\N{NO-BREAK SPACE}", " ").split("\n")
    rows, options = list(filled_rows(lines, file)), call.children[1:]
    if options:
        return _named_entries(rows, file, statement, options)
    if crowded := [row for row in rows if any(row.cells[3:])]:
        cause = 'too many columns; give the file a header and name the columns, as in words("file", lemma : form)'
        raise GrammarError(cause, Place(file, crowded[0].line, 1))
    if _may_have_title(rows, lines):
        cause = "this may be a title; if so, begin it with #, and if not, remove the empty row below it"
        raise GrammarError(cause, Place(file, rows[0].line, 1))
    return [Listed(_cell(row, 0), _cell(row, 1) or _cell(row, 0), _weight(row, 2, file)) for row in rows]


def _may_have_title(rows: list[Row], lines: list[str]) -> bool:
    """Whether the first row alone has one cell, and stands apart from the rest."""
    if count_titles(rows) != 1:
        return False
    line_below = lines[rows[0].line]
    return not line_below.strip('\t,;" ') and all(len(row.cells) > 1 for row in rows[1:])


def _named_entries(rows: list[Row], file: str, statement: Statement, options: list[Node]) -> list[Listed]:
    names = [part for option in options for part in option.children if part is not None and part.type == "NAME"]
    has_names = [all(name.lower() in map(str.lower, row.cells) for name in names) for row in rows[:2]]
    rows = rows[1:] if has_names == [False, True] else rows  # a title above the header
    header = [cell.lower() for cell in rows.pop(0).cells] if rows else []
    for name in names:
        if name.lower() not in header:
            advice = suggestion(name, header, f"its first row should name the columns, but has: {' '.join(header)}")
            raise GrammarError(f"{file} has no column {name}; {advice}", statement.place(name))
    for row in rows:
        if any(row.cells[len(header) :]):
            raise GrammarError("more cells than the header has; remove a tab", Place(file, row.line, 1))
    upper = lower = 0
    for option in options:
        first, second = option.children
        column = header.index(first.lower())
        if option.data == "columns":
            upper, lower = column, header.index((second or first).lower())
        elif not (rows := [row for row in rows if _cell(row, column) == text_of(second)]):
            raise GrammarError(f"no row of {file} has {first} = {second}; check the spelling", statement.place(second))
    weight = header.index("weight") if "weight" in header else len(header)
    entries = [Listed(_cell(row, upper), _cell(row, lower), _weight(row, weight, file)) for row in rows]
    return [entry for entry in entries if entry.upper and entry.lower]


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _weight(row: Row, column: int, file: str) -> float:
    cell = _cell(row, column)
    try:
        weight = float(unicodedata.normalize("NFKC", cell).replace(",", ".") or 0)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < 1e6:
        place = Place(file, row.line, sum(len(before) + 1 for before in row.cells[:column]) + 1)
        raise GrammarError(f"{cell!r} is not a weight; write a number from 0 up, or leave the cell empty", place)
    return weight
