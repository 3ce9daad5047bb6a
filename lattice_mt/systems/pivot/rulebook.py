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
MAX_COST = 1_000  # either way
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
_DEFINITION = re.compile(r"(?P<name>\$\w+) ?= ?(?P<words>.+)")
_RULE_LINE = re.compile(
    r"(?P<pattern>.+?) -> (?P<outputs>.+?)"
    r"(?: / (?P<left>.*?)(?<!\S)_(?!\S)(?P<right>.*?))?"
    r"(?: : (?P<cost>-?\d+(?:\.\d+)?))?"
)
_MISSPELT_END = re.compile(r" / | : ?[-+−.\d]\S*$")


class Rulebook(NamedTuple):
    name: str
    lines: Sequence[str]
    rules: np.ndarray  # of RULE, one for each alternative output
    sets_of: dict[str, list[int]]  # the word sets that a run of source keys is in
    set_count: int
    clause_marks: frozenset[str]

    def describe(self, rule: int) -> str:
        line = self.rules[rule]["line"]
        return f"{self.name}:{line}, {self.lines[line - 1].strip()}"


def read_rulebook(path: Path, source: Language, words: Symbols, encoding: str | None = None) -> Rulebook:
    """The rules of a file, from the keys of `source` to the pivot's `words`.

    An output with a word that `words` lacks is left out, since nothing could translate it.
    """
    lines = list(read_lines(path, encoding, [source.code]))
    sets, rules = _WordSets(source), list[tuple]()
    for number, line in enumerate(lines, 1):
        text = " ".join(line.partition("#")[0].split())
        try:
            if definition := _DEFINITION.fullmatch(text):
                sets.define(definition["name"], definition["words"])
            elif text:
                rules += _rules(text, number, sets, words)
        except ValueError as error:
            raise InputError(str(error), path, number) from None
    return Rulebook(path.name, lines, np.array(rules, RULE), sets.by_member(), len(sets.numbers), source.clause_marks)


class _WordSets:
    """The choices of source words that the rules mention, each with a number."""

    def __init__(self, source: Language) -> None:
        self.source = source
        self.named: dict[str, frozenset[str]] = {}
        self.numbers: dict[frozenset[str], int] = {frozenset(): CLAUSE_START}

    def define(self, name: str, text: str) -> None:
        self.named[name] = self._members(re.sub(r" ?\| ?", "|", text))

    def number(self, text: str) -> int:
        return CLAUSE_START if text == "^" else self.numbers.setdefault(self._members(text), len(self.numbers))

    def by_member(self) -> dict[str, list[int]]:
        sets_of = defaultdict(list)
        for members, number in self.numbers.items():
            for member in members:
                sets_of[member].append(number)
        return dict(sets_of)

    def _members(self, text: str) -> frozenset[str]:
        members: set[str] = set()
        for choice in text.split("|"):
            if choice in self.named:
                members |= self.named[choice]
            elif choice.startswith("$"):
                raise ValueError(f"{choice} is not defined; put `{choice} = word|word` above")
            else:
                members.add(" ".join(self.source.lookup_form(choice.replace("_", " "))))
        return frozenset(members)


def _rules(text: str, line: int, sets: _WordSets, words: Symbols) -> Iterator[tuple]:
    """A record of RULE for each of the line's outputs."""
    if not (rule := _RULE_LINE.fullmatch(text)):
        raise ValueError("expected `pattern -> output / left _ right : cost`, with spaces around the signs")
    if _MISSPELT_END.search(rule["outputs"]):  # or it would pass for unknown words, and the rule be left out
        raise ValueError("write the context and the cost as in `/ left _ right : -1.5`")
    if abs(cost := float(rule["cost"] or 0)) > MAX_COST:
        raise ValueError(f"a cost lies between -{MAX_COST:,} and {MAX_COST:,}; most are below 5")
    items = [_item(part, sets) for part in rule["pattern"].split()]
    left, right = _context(rule["left"], sets), _context(rule["right"], sets)
    for output in _outputs(rule["outputs"], items, words):
        padded_items, padded_output = np.resize(items, MAX_ITEMS), np.resize([*output, 0], MAX_ARC_WORDS)
        yield line, cost, len(items), padded_items, len(output), padded_output, *left, *right


def _item(text: str, sets: _WordSets) -> int:
    if not text.startswith("<"):
        return -sets.number(text)
    tags = text.strip("<>").split("|")
    if not all(tag and tag in TAGS for tag in tags):
        raise ValueError(f"{text} is not a tag; the tags are {', '.join(filter(None, TAGS))}")
    return sum(TAGS[tag] for tag in set(tags))


def _context(text: str | None, sets: _WordSets) -> tuple[int, bool]:
    """Its word set, and whether words may be skipped on the way to it."""
    parts = (text or "").split()
    choices = [part for part in parts if part != "..."]
    if len(choices) > 1 or any(choice.startswith("<") for choice in choices):
        raise ValueError("a context is one choice of source words; join a run of words with _")
    return sets.number(choices[0]) if choices else ANYWHERE, "..." in parts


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
