"""The tables' translation cut into pieces that can be spelt alone, each with its rivals.

A Korean word takes its shape from all the rows that it is made of, so a piece runs from one free word to the next:
学校に is one, and 行かなければなりません another.
"""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from lattice_mt.systems.tables.korean import OPEN, Joins, push, spell, state_of
from lattice_mt.systems.tables.morphemes import Morpheme
from lattice_mt.systems.tables.paths import shortest_paths
from lattice_mt.systems.tables.system import Analysis

_RIVALS = 2  # for each word


class Chunk(NamedTuple):
    start: int  # in characters
    end: int
    text: str
    candidates: Sequence[int]  # their numbers in the analysis


def find_chunks(analysis: Analysis, joins: Joins, boundaries: Container[int]) -> Iterator[Chunk]:
    """The best ones tile the text and, with spaces between them, are its translation. Each ends at a boundary."""
    candidates, start = analysis.candidates, 0
    for path, end in _cut_best_path(analysis, joins, boundaries):
        paths = [path] + [
            [*path[:at], rival, *path[at + 1 :]]
            for at, number in enumerate(path)
            for rival in analysis.by_span[candidates[number][:2]][1 : _RIVALS + 1]
        ]
        texts: dict[str, list[int]] = {}
        for numbers in paths:
            texts.setdefault(spell([candidates[number].korean for number in numbers], joins), numbers)
        yield from (Chunk(start, end, text, numbers) for text, numbers in texts.items())
        start = end


def _cut_best_path(analysis: Analysis, joins: Joins, boundaries: Container[int]) -> Iterator[tuple[list[int], int]]:
    """The candidates of each piece, and the character at which it ends."""
    candidates, words = analysis.candidates, analysis.words
    best = shortest_paths([(arc.start, arc.end, arc.cost) for arc in candidates], len(words), 1)[0][1]
    rest = spell([candidates[number].korean for number in best], joins)
    piece: list[int] = []
    stack: list[Morpheme] = []
    last_cut = 0
    for at, number in enumerate(best, 1):
        piece.append(number)
        for morpheme in candidates[number].korean:
            push(morpheme, stack, joins)
        end = words[candidates[number].end - 1].end
        if at == len(best) or state_of(stack) in OPEN or end not in boundaries or not last_cut < end < words[-1].end:
            continue
        following = next((candidates[later].korean[0] for later in best[at:] if candidates[later].korean), None)
        is_free_word = following and following.kind in ("word", "verb", "adjective")
        if is_free_word and words[candidates[best[at]].start].text != "、":
            text = spell([candidates[number].korean for number in piece], joins)
            if rest.startswith(text + " "):
                yield piece, end
                piece, rest, last_cut = [], rest[len(text) + 1 :], end
    if piece:
        yield piece, len(analysis.text)
