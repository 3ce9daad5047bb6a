"""Reading the files that a linguist edits."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from lattice_mt.errors import InputError
from lattice_mt.text.files import read_text
from lattice_mt.text.tables import Row, split_rows

# Unlike prose, Korean grammars are full of loose letters. In EUC-KR those have the bytes of EUC-JP's first kana.
_KANA_OR_JAMO, _KANA_ONLY = re.compile("[ぁ-び]"), re.compile("[ぴ-んァ-ヶ]")


def read_source(path: Path, encoding: str | None) -> str:
    """A grammar or a word list. They often come from different programs, so `encoding` spares those in UTF-8."""
    if encoding:
        return _text_in("utf-8", path) or read_text(path, encoding)
    text = read_text(path, None, ("ja", "ko", "vi"))
    may_be_jamo = _KANA_OR_JAMO.search(text) and not _KANA_ONLY.search(text)
    if may_be_jamo and text == _text_in("euc-jp", path):
        raise InputError("the encoding could be euc-jp or cp949; say which with --encoding", path)
    return text


def _text_in(encoding: str, path: Path) -> str | None:
    try:
        return read_text(path, encoding)
    except InputError:
        return None


def filled_rows(lines: Iterable[str], name: str) -> Iterator[Row]:
    """The rows of a table that are not empty, a comment or a code fence, without empty cells at their ends."""
    uncommented = ("" if line.lstrip('" ').startswith(("#", "```")) else line for line in lines)
    for line, written in split_rows(uncommented, name):
        cells = [cell.strip() for cell in written]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells)
