"""Reads the rules that put a source language's grammar into the pivot's (see grammars/pivot/vi-en.rules)."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.dictionary.glosses import DROP
from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import MAX_ARC_WORDS
from lattice_mt.fst.symbols import Symbols
from lattice_mt.systems.pivot.tags import TAGS
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import Language

MAX_ITEMS = 4
ANYWHERE, CLAUSE_START = -1, 0  # two special word sets

# An item above 0 is a mask of tags, and any other is minus the number of a word set.
# In `output`, a number from 0 is a pivot word, and -n is the nth item.
RULE = np.dtype(
    [
        ("line", "<i4"),
        ("cost", "<f4"),
        ("item_count", "<i4"),
        ("items", "<i4", MAX_ITEMS),
        ("output_count", "<i4"),
        ("output", "<i4", MAX_ARC_WORDS),
        ("left", "<i4"),  # a word set
        ("left_skips", "<i4"),
        ("right", "<i4"),
        ("right_skips", "<i4"),
    ]
)
_RULE = re.compile(r"(.+?) -> (.+?)(?: / (.*?)(?<!\S)_(?!\S)(.*?))?(?: : (-?\d+(?:\.\d+)?))?")


class Rulebook(NamedTuple):
    name: str
    lines: Sequence[str]
    rules: np.ndarray  # of RULE, one for each alternative output
    sets_of: dict[str, list[int]]  # the word sets that a run of source keys is in
    set_count: int

    def describe(self, rule: int) -> str:
        line = self.rules[rule]["line"]
        return f"{self.name}:{line}, {self.lines[line - 1].strip()}"


def read_rulebook(path: Path, source: Language, words: Symbols, encoding: str | None = None) -> Rulebook:
    """An output with a word that `words` lacks is left out, since nothing could translate it."""
    lines, rules = list(read_lines(path, encoding, [source.code])), []
    named: dict[str, list[str]] = {}
    numbers: dict[frozenset[str], int] = {frozenset(): CLAUSE_START}

    def members(text: str) -> Iterator[str]:
        for choice in text.split("|"):
            if choice.startswith("$") and choice not in named:
                raise ValueError(f"{choice} is not defined; put `{choice} = word|word` above")
            yield from named.get(choice) or [" ".join(source.lookup_form(choice.replace("_", " ")))]

    def item(text: str) -> int:
        if not text.startswith("<"):
            return -numbers.setdefault(frozenset(members(text) if text != "^" else ()), len(numbers))
        tags = text.strip("<>").split("|")
        if not all(tag and tag in TAGS for tag in tags):
            raise ValueError(f"{text} is not a tag; the tags are {', '.join(filter(None, TAGS))}")
        return sum(TAGS[tag] for tag in set(tags))

    def context(text: str | None) -> tuple[int, bool]:
        parts = [part for part in (text or "").split() if part != "..."]
        if len(parts) > 1 or any(part.startswith("<") for part in parts):
            raise ValueError("a context is one choice of source words; join a run of words with _")
        return -item(parts[0]) if parts else ANYWHERE, "..." in (text or "").split()

    for number, line in enumerate(lines, 1):
        text = " ".join(line.partition("#")[0].split())
        try:
            if definition := re.fullmatch(r"(\$\w+) ?= ?(.+)", text):
                named[definition[1]] = list(members(re.sub(r" ?\| ?", "|", definition[2])))
            elif rule := _RULE.fullmatch(text):
                items, around = [item(part) for part in rule[1].split()], (*context(rule[3]), *context(rule[4]))
                for output in _outputs(rule[2], items, words):
                    shape = len(items), np.resize(items, MAX_ITEMS), len(output), np.resize([*output, 0], MAX_ARC_WORDS)
                    rules.append((number, float(rule[5] or 0), *shape, *around))
            elif text:
                raise ValueError("expected `pattern -> output / left _ right : cost`, with spaces around the signs")
        except ValueError as error:
            raise InputError(str(error), path, number) from None
    sets_of = defaultdict(list)
    for texts, number in numbers.items():
        for text in texts:
            sets_of[text].append(number)
    return Rulebook(path.name, lines, np.array(rules, RULE), dict(sets_of), len(numbers))


def _outputs(text: str, items: list[int], words: Symbols) -> Iterator[list[int]]:
    for choice in text.split("|"):
        parts = [part.lower() for part in choice.split() if part != DROP]
        if len(items) > MAX_ITEMS or len(parts) > MAX_ARC_WORDS:
            raise ValueError(f"a rule has at most {MAX_ITEMS} items and {MAX_ARC_WORDS} output words; split it in two")
        for part in filter(str.isdecimal, parts):
            if not (1 <= int(part) <= len(items) and items[int(part) - 1] > 0):
                raise ValueError(f"{part} in the output must be the number of a <tag> in the pattern")
        if all(part.isdecimal() or part in words.ids for part in parts):
            yield [-int(part) if part.isdecimal() else words.ids[part] for part in parts]
