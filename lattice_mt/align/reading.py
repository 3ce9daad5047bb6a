"""Reads tokenized corpora and links. Every line of a file is a pair, even an empty one, so that nothing shifts."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.align.links import Links, links_from_lists
from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.codes import LANGUAGE_NAMES
from lattice_mt.text.corpus import Numbering, Sentences
from lattice_mt.text.files import name_of, read_lines
from lattice_mt.text.pairs import parallel_pairs
from lattice_mt.text.tables import SAMPLE_LINES, TITLE_LINES, Row, count_titles, header_columns, is_tmx, split_rows

_LINK = re.compile(r"([0-9]{1,9})([-p?])([0-9]{1,9})(?::[0-9.e-]+)?")
_OTHER_LANGUAGES = ("ar", "arabic", "de", "german", "es", "spanish", "fr", "french", "ru", "russian", "zh", "chinese")

LinkSet = set[tuple[int, int]]


class Gold(NamedTuple):
    """Reference links for the pairs from number `first` on. The possible links include the sure ones."""

    first: int
    sure: list[LinkSet]
    possible: list[LinkSet]

    @property
    def judged(self) -> range:
        return range(self.first, self.first + len(self.sure))


def split_tokens(text: str) -> list[str]:
    """The tokens of a line.

    Only ASCII spaces and tabs part tokens: a no-break or ideographic space is a letter like any other.
    """
    return list(filter(None, text.replace("\t", " ").split(" ")))


def number_pairs(pairs: Iterable[Sequence[str | Sequence[str]]]) -> tuple[Sentences, Sentences]:
    """The two sides of a corpus as word ids. A sentence is tokens, or a string of them."""
    sides = Numbering(), Numbering()
    for number, pair in enumerate(pairs, 1):
        if isinstance(pair, str) or len(pair) != 2:
            raise InputError(f"pair {number} is not a source and a target; give (source, target) pairs")
        for side, text in zip(sides, pair, strict=True):
            side.add(split_tokens(text) if isinstance(text, str) else text)
    return sides[0].finish(), sides[1].finish()


def warn_if_untokenized(source: Sentences, target: Sentences) -> None:
    """Warns if one side's lines are single tokens, and the other's are not."""
    fewer, more = sorted(side.lengths.mean() for side in (source, target))
    if fewer < 1.2 and more > 3:
        log.warning("one side has a single token on nearly every line; put spaces between its words")


def corpus_lines(
    paths: Sequence[str | Path], encoding: str | None = None, languages: Sequence[str] = ()
) -> Iterator[tuple[str, str]]:
    """The two texts on each line of a `|||` file, a table, or two parallel files. A title or a header has none."""
    if len(paths) == 1:
        rows = _rows(paths[0], encoding, languages)
    else:
        rows = (Row(line, [one, other]) for line, one, other in parallel_pairs(paths, encoding, languages))
    name, split, unsplit, first_unsplit = name_of(paths[0]), 0, 0, 0
    for line, cells in _without_heading(rows, name, languages):
        if any(cells[3:]) or (len(cells) > 2 and not all(map(_LINK.fullmatch, split_tokens(cells[2])))):
            raise InputError(f"{len(cells)} columns; keep only the source and the target", name, line)
        if len(cells) == 1:
            unsplit, first_unsplit = unsplit + 1, first_unsplit or line
        split += len(cells) > 1
        one, other, *_ = *cells, "", ""
        yield one, other
    if unsplit > split:
        raise InputError("only one column; put ||| or a tab between the source and the target", name, first_unsplit)
    if not split:
        raise InputError("no sentence pairs; each line should be a source, ||| or a tab, then a target", name)
    if unsplit:
        log.warning("%s:%d: no separator here, so no links; lines like it: %d", name, first_unsplit, unsplit)


def read_links(path: str | Path, source: Sentences, target: Sentences, encoding: str | None = None) -> Links:
    """A line of 0-based `i-j` links for each pair of a corpus."""
    name, lines = name_of(path), list(read_lines(path, encoding))
    if not source.lengths[len(lines) :].any():  # the corpus's blank last lines need no links
        lines += [""] * (len(source) - len(lines))
    if len(lines) < len(source) or any(line.strip() for line in lines[len(source) :]):
        raise InputError(f"{len(lines):,} lines of links for {len(source):,} pairs; give one for each", name)
    sizes = zip(source.lengths.tolist(), target.lengths.tolist(), strict=True)
    heading = int(np.argmax(source.lengths + target.lengths > 0))  # another aligner would link a header's words
    lines[:heading] = [""] * heading
    return links_from_lists(_parse_links(lines[n], size, name, n + 1)[1] for n, size in enumerate(sizes))


def read_gold(path: str | Path, source: Sentences, target: Sentences, encoding: str | None = None) -> Gold:
    """Links for the last pairs of a corpus. With the two sentences in front of them, they may be for any run."""
    name = name_of(path)
    rows = list(_without_heading(_rows(path, encoding), name))
    with_text = any(len(row.cells) > 1 for row in rows)
    linkable, end = np.flatnonzero(source.lengths * target.lengths), len(source)
    if with_text:
        rows = [row for row in rows if any(row.cells[1:])]
    elif len(linkable) and (len(rows) != end or linkable[0] > 0):
        # The two are matched from their ends, so an empty last line in either would shift every pair.
        end = int(linkable[-1]) + 1
        filled = max((at for at, row in enumerate(rows, 1) if row.cells), default=0)
        if len(rows) - filled > len(source) - end:
            log.warning("%s:%d: the empty lines at the end are not taken for pairs", name, filled + 1)
        del rows[filled:]
    if not rows or len(rows) > end:
        raise InputError(f"gold links for {len(rows):,} pairs, but the corpus has {end:,}", name)
    first = _find_run(rows, source, target, name) if with_text else end - len(rows)
    sizes = zip(source.lengths[first:].tolist(), target.lengths[first:].tolist(), strict=True)
    texts = ("".join(row.cells[2:3] if with_text else row.cells) for row in rows)
    parsed = [_parse_links(text, size, name, row.line) for row, text, size in zip(rows, texts, sizes, strict=False)]
    if not any(possible for _, possible in parsed):
        raise InputError("no links here; give lines such as 0-0 1-2, alone or after each pair", name)
    return Gold(first, [sure for sure, _ in parsed], [possible for _, possible in parsed])


def _rows(path: str | Path, encoding: str | None, languages: Sequence[str] = ()) -> Iterator[Row]:
    """As `read_rows`, except that beside `|||` a tab only parts tokens, and quotation marks are always tokens."""
    lines = read_lines(path, encoding, languages)
    sample = list(islice(lines, SAMPLE_LINES))
    if is_tmx(sample):
        return islice(split_rows(chain(sample, lines), name_of(path)), 1, None)  # the header is no pair
    if 2 * sum("|||" in line for line in sample) <= sum(bool(line.strip()) for line in sample):
        return split_rows(chain(sample, lines), name_of(path))
    numbered = enumerate(chain(sample, lines), 1)
    return (Row(n, [cell.strip(" \t") for cell in line.split("|||")] if line.strip() else []) for n, line in numbered)


def _without_heading(rows: Iterator[Row], name: str, languages: Sequence[str] = ()) -> Iterator[Row]:
    """Empties the header, and any title above the first pair. They stay as rows, so that nothing shifts."""
    top = list(islice(rows, TITLE_LINES))
    first = count_titles(top)
    has_header = bool(top) and _is_header(top[first].cells, languages)
    for at, (line, cells) in enumerate(top[: first + has_header]):
        if any(cells):
            log.warning("%s:%d: taken for a %s, not a pair", name, line, "header" if at == first else "title")
            top[at] = Row(line, [])
    return chain(top, rows)


def _is_header(cells: Sequence[str], languages: Sequence[str]) -> bool:
    """Whether the first two cells name two different languages, or the two sides."""
    names = {*LANGUAGE_NAMES, *_OTHER_LANGUAGES, *languages}
    titles = [cell.strip() for cell in cells[:2]]
    return any(header_columns(titles, source, target) for source, target in permutations(names, 2))


def _find_run(rows: list[Row], source: Sentences, target: Sentences, name: str) -> int:
    wanted = [[split_tokens(cell) for cell in row.cells[:2]] for row in rows]
    for first in range(len(source) - len(rows), -1, -1):
        if all([source.tokens(n), target.tokens(n)] == pair for n, pair in enumerate(wanted, first)):
            return first
    raise InputError("the corpus does not have these pairs in this order; append them to it", name)


def _parse_links(text: str, size: tuple[int, int], name: str, line: int) -> tuple[LinkSet, LinkSet]:
    sure, possible = set(), set()
    for token in split_tokens(text):
        if not (parts := _LINK.fullmatch(token)):
            raise InputError(f"{token[:30]!r} is not a link; write links as 0-0 1-2", name, line)
        link = int(parts[1]), int(parts[3])
        if link[0] >= size[0] or link[1] >= size[1]:
            cause = f"link {token} is outside a pair of {size[0]} and {size[1]} tokens; count from 0, source first"
            raise InputError(cause, name, line)
        possible.add(link)
        if parts[2] == "-":
            sure.add(link)
    return sure, possible
