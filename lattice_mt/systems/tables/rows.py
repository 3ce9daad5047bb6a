"""Reading the tables: japanese TAB korean [TAB part of speech] [TAB place: conditions]...

A row with no conditions is an entry, and gives its word's default. A row with conditions is a connection.
"""

import re
import unicodedata
from collections.abc import Iterator, Set
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.grammar.files import filled_rows
from lattice_mt.grammar.mistakes import suggestion
from lattice_mt.systems.tables.context import Context
from lattice_mt.systems.tables.morphemes import NOTHING, Korean, parse_korean
from lattice_mt.systems.tables.tokens import PARTS_OF_SPEECH
from lattice_mt.systems.tables.words import analyze
from lattice_mt.text import tables
from lattice_mt.text.files import name_of, read_lines
from lattice_mt.text.japanese import normalize
from lattice_mt.text.languages import warn_if_foreign

POS_SCORE, FEATURE_SCORE, WORD_SCORE = 1, 2, 3
MAX_CELL_LENGTH = 2_000  # characters

_FEATURE_NAME = re.compile("[a-z][a-z-]+")
_USUAL_KEY = re.compile("[ぁ-ゖァ-ヺー一-鿿]+")
_HANGUL = re.compile("[가-힣]")
_JAPANESE = re.compile("[ぁ-ヺ一-鿿]")


class Test(NamedTuple):
    """One condition: the word in a place of its `Context` has one of these traits, or, if not `wanted`, none."""

    place: int
    traits: frozenset[str]
    wanted: bool
    score: int


class Row(NamedTuple):
    keys: tuple[str, ...]
    korean: Korean
    pos: str
    tests: tuple[Test, ...]
    score: int  # if every test passes
    features: tuple[str, ...]  # that the row gives to its word
    is_users: bool
    file: str
    line: int
    cells: list[str]

    def __str__(self) -> str:
        return f"{self.file}:{self.line}  {'  '.join(self.cells)}"


def table_lines(path: str | Path, encoding: str | None = None) -> Iterator[tables.Row]:
    """The number and cells of each line that is neither empty nor a comment."""
    return filled_rows(read_lines(path, encoding, ("ja", "ko")), name_of(path))


def read_table(path: str | Path, known: Set[str], is_users: bool = False, encoding: str | None = None) -> list[Row]:
    """`known` has the features that conditions may name."""
    lines, name = list(table_lines(path, encoding)), name_of(path)
    named_columns = partial(tables.header_columns, source="ja", target="ko")
    if lines and not _HANGUL.search(lines[0].cells[0]):  # with Korean in it, a lone cell is a row that lacks its tab
        lines = tables.without_titles(lines, name, named_columns)
    if lines and (columns := named_columns(lines[0].cells)):
        if columns != (0, 1):
            raise InputError("put the Japanese in the first column and the Korean in the second", name, lines[0].line)
        del lines[0]
    if not lines:
        raise InputError("no rows; each line should be Japanese, a tab, then Korean", name)
    if is_users:
        warn_if_foreign([cells[0] for _, cells in lines], "ja", f"{name}: the first column")
    known = {*known, *(feature for _, cells in lines for cell in cells[2:] for feature in _given_features(cell))}
    rows, file = [], name if is_users else Path(name).name
    for line, cells in lines:
        try:
            rows.append(_parse_row(cells, known, is_users, file, line))
        except InputError as error:
            raise InputError(str(error), name, line) from None
    return rows


def key_of(japanese: str) -> str:
    """Spaces only help the reader, and the width of a character makes no difference."""
    if _USUAL_KEY.fullmatch(japanese):
        return japanese
    key = "".join(normalize(japanese).split())
    return re.sub("[！-～]", lambda wide: unicodedata.normalize("NFKC", wide[0]), key)


def _parse_row(cells: list[str], known: Set[str], is_users: bool, file: str, line: int) -> Row:
    if len(cells) < 2 or not cells[1]:
        raise InputError(f"no Korean; put a tab and the translation after the Japanese, or {NOTHING} for none")
    if max(map(len, cells)) > MAX_CELL_LENGTH:
        raise InputError(f"a cell is over {MAX_CELL_LENGTH:,} characters long; a row is for a word or an idiom")
    keys = tuple(map(key_of, cells[0].split("|")))
    if not all(keys):
        raise InputError("no Japanese; the first column is the word to translate")
    if _HANGUL.search(cells[0]) and _JAPANESE.search(cells[1]):
        raise InputError("the columns are swapped; put the Japanese first and the Korean second")
    pos, tests, features = "", list[Test](), list[str]()
    for cell in filter(None, cells[2:]):
        if given := _given_features(cell):
            features += given
        elif ":" in cell or "：" in cell:
            tests += _parse_tests(cell.replace("：", ":", 1), known)
        elif pos or cell.lower() not in PARTS_OF_SPEECH:
            advice = suggestion(cell, sorted(PARTS_OF_SPEECH), "write one such as noun, or such as before: person")
            raise InputError(f"{cell!r} is neither the row's one part of speech nor a condition; {advice}")
        else:
            pos = cell.lower()
    pos = pos or _part_of_speech(keys[0])
    score = sum(test.score for test in tests)
    korean = parse_korean(cells[1], pos)
    return Row(keys, korean, pos, tuple(tests), score, tuple(features), is_users, file, line, cells)


def _given_features(cell: str) -> list[str]:
    return cell[3:].split() if cell.startswith("is:") else []


def _parse_tests(cell: str, known: Set[str]) -> Iterator[Test]:
    place, _, conditions = (part.strip() for part in cell.partition(":"))
    if place.lower() not in Context._fields:
        advice = suggestion(place, Context._fields, f"use one of {', '.join(Context._fields)}")
        raise InputError(f"unknown place {place!r} in a condition; {advice}")
    for condition in conditions.split():
        wanted = condition == "!" or not condition.startswith("!") or condition.startswith("!|")
        choices = condition if wanted else condition.removeprefix("!")
        traits = [key_of(trait) for trait in choices.split("|")]
        score = min(_score(trait, known) for trait in traits)
        yield Test(Context._fields.index(place.lower()), frozenset(traits), wanted, score)


def _score(trait: str, known: Set[str]) -> int:
    if trait in PARTS_OF_SPEECH:
        return POS_SCORE
    if trait in known:
        return FEATURE_SCORE
    if not trait or _FEATURE_NAME.fullmatch(trait):
        advice = suggestion(trait, sorted({*known, *PARTS_OF_SPEECH}), "docs/tables.md lists them")
        raise InputError(f"unknown feature {trait!r}; {advice}")
    return WORD_SCORE


def _part_of_speech(key: str) -> str:
    """For a row that names none: the part that the whole key plays."""
    words = [word for word in analyze(key) if word.pos != "ending"]
    if len(words) < 2:
        return words[0].pos if words else "symbol"
    is_grammar = words[0].pos in ("particle", "auxiliary")
    if words[-1].inflects and words[-1].text in words[-1].names:
        return "auxiliary" if is_grammar else "verb" if words[-1].pos == "verb" else "adjective"
    if words[-1].inflects or words[-1].pos == "particle":
        return "particle" if is_grammar else "adverb"
    return "noun"
