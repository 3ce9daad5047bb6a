"""A user's glossary: the terms whose translation is settled, and any other changes to how a model translates.

Each row is `source TAB words TAB action`. A row with two cells is a term, so a plain list of terms is a glossary too.
"""

import math
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from lattice_mt.dictionary.glosses import DROP
from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.files import name_of
from lattice_mt.text.languages import Language, seems_swapped, warn_if_foreign
from lattice_mt.text.tables import Row, header_columns, read_rows, tsv_row, without_titles

FORMAT = 1
ACTIONS = (
    "term",  # `words` is the translation, in the target language
    "pin",  # only the arc with these words may translate the source
    "forbid",  # no arc and no phrase may translate the source as these words
    "entry",  # one more gloss, which competes with the model's
    "weight",  # `source` names a feature, and `words` is its weight
)
MAX_CELL_LENGTH = 1_000
MAX_WEIGHT = 1_000
_TITLE = "lattice-mt glossary"


class Edit(NamedTuple):
    source: str
    words: str  # ∅ for none
    action: str = "term"

    def checked(self) -> "Edit":
        """The edit with plain spaces, if it makes sense."""
        source, words, action = (" ".join(unicodedata.normalize("NFC", cell).split()) for cell in self)
        if action not in ACTIONS:
            raise InputError(f"{action[:30]!r} is not an action; a third column is one of {', '.join(ACTIONS)}")
        if not (source and words):
            raise InputError(f"one side is empty; give the source and its words, or {DROP} for no words")
        if max(len(source), len(words)) > MAX_CELL_LENGTH:
            raise InputError(f"a cell is over {MAX_CELL_LENGTH:,} characters long; a row is for a word or a phrase")
        return Edit(source, _number(words) if action == "weight" else words, action)


def read_glossary(path: str | Path, source: Language, target: Language, encoding: str | None = None) -> list[Edit]:
    """The checked edits of a glossary file, in its order. A bad row is an `InputError` with its line."""
    name, edits, settled = name_of(path), [], dict[str, str]()
    rows = [row for row in read_rows(path, encoding, (source.code, target.code)) if any(row.cells)]
    for line, cells in _body(rows, source.code, target.code, name):
        try:
            if any(cells[3:]):
                raise InputError(f"{len(cells)} columns; keep the source, its translation and perhaps an action")
            one, other, action, *_ = *cells, "", ""
            if not (action or (one and other)):
                log.warning("%s:%d: one side is empty, so the row is skipped", name, line)
                continue
            edit = Edit(one, other, action.lower() or "term").checked()
            if edit.action in ("term", "pin") and settled.setdefault(edit.source, edit.words) != edit.words:
                raise InputError(f"{edit.source!r} already has the translation {settled[edit.source]!r}; keep one")
        except InputError as error:
            raise InputError(str(error), name, line) from None
        edits.append(edit)
    if not (edits or (rows and rows[0].cells[0] == _TITLE)):
        raise InputError(f"no terms; each line should be {source.code}, a tab, then {target.code}", name)
    warn_if_foreign([edit.source for edit in edits if edit.action != "weight"], source.code, f"{name}: the source side")
    return edits


def write_glossary(edits: Iterable[Edit]) -> str:
    """The text of a glossary file with these edits, which `read_glossary` reads back."""
    rows = [(_TITLE, str(FORMAT), "format"), *(edit.checked() for edit in edits)]
    return "".join(tsv_row(row) + "\n" for row in rows)


def _body(rows: list[Row], source: str, target: str, name: str) -> list[Row]:
    """The rows without a title, a version or a header, and with the source first."""
    rows = without_titles(rows, name, lambda cells: header_columns(cells, source, target))
    if rows and not any(any(row.cells[1:]) for row in rows):
        raise InputError(f"only one column; put a tab between the {source} and the {target}", name, rows[0].line)
    if marks := [row for row in rows if row.cells[0] == _TITLE]:  # a sorted file has it anywhere
        if marks[0].cells[1:2] != [str(FORMAT)]:
            raise InputError(f"this release reads glossaries of format {FORMAT}; upgrade it", name, marks[0].line)
        return [row for row in rows if row.cells[0] != _TITLE]
    if rows and (columns := header_columns(rows[0].cells, source, target)):
        titles = [cell.lower() for cell in rows[0].cells]
        order = [*columns, titles.index("action") if "action" in titles else len(titles)]
        return [Row(line, [cells[at] if at < len(cells) else "" for at in order]) for line, cells in rows[1:]]
    left, right = ([[*row.cells, ""][side] for row in rows] for side in (0, 1))
    if not any(any(row.cells[2:]) for row in rows) and seems_swapped(left, right, source, target):
        log.warning("%s: the columns look like %s then %s, and are read that way", name, target, source)
        return [Row(row.line, [other, one]) for row, one, other in zip(rows, left, right, strict=True)]
    return rows


def _number(text: str) -> str:
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_WEIGHT:
        raise InputError(f"{text[:30]!r} is not a weight; write a number from -{MAX_WEIGHT} to {MAX_WEIGHT}")
    return f"{value:g}"
