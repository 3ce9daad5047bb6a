"""Reads an order grammar: where each kind of dependent goes, and which markers follow it (see docs/order.md)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import MAX_ARC_WORDS
from lattice_mt.storage import shipped
from lattice_mt.syntax.patterns import Descriptions, Pattern
from lattice_mt.syntax.phrase_rules import PhraseGrammar, PhraseRuleReader
from lattice_mt.syntax.statements import Statement, WordLists, read_statements, sides, without_cost
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import Language

ITSELF, LEMMA = "_", "lemma"  # among the words of a choice
IN_TARGET = "="  # before a word that is already in the target language
_HEAD, _NOTHING = "HEAD", "∅"


class Choice(NamedTuple):
    words: tuple[str, ...]
    cost: float


class Rule(NamedTuple):
    line: int
    pattern: Pattern
    slots: tuple[tuple[int, float], ...]  # each with its cost. A slot before the head is below 0.
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True, eq=False)
class OrderGrammar:
    name: str
    lines: Sequence[str]
    descriptions: Descriptions
    places: Sequence[Rule]
    writes: Sequence[Rule]
    additions: Sequence[Rule]
    frames: Mapping[str, Sequence[str]]  # for each part of speech, a sentence with a gap for a gloss
    mirrored: frozenset[str]  # the tags of words whose parts, if they are translated one by one, are reversed
    conjugation: Mapping[tuple[str, ...], str]  # for each marker, its tags in the target's morphology
    insertions: Sequence[str]  # the words that a pivot language model may add
    phrases: PhraseGrammar | None  # if it has rules for structure too

    def written_words(self) -> list[str]:
        """The words that its rules may write for the phrase table to read."""
        words = (word for rule in (*self.writes, *self.additions) for choice in rule.choices for word in choice.words)
        return sorted({word for word in words if word not in (ITSELF, LEMMA) and not word.startswith(IN_TARGET)})

    def cite(self, line: int) -> str:
        return f"{self.name}:{line}, {' '.join(self.lines[line - 1].partition(' #')[0].split())}"


def shipped_order(source: Language, target: Language) -> Path | None:
    """The file of our own grammar for putting one language in the order of another, if we have one."""
    path = shipped(f"grammars/order/{source.base}-{target.base}.order")
    return path if path.exists() else None


def read_order(path: str | Path, source: Language, encoding: str | None = None) -> OrderGrammar:
    """The grammar in a file. A mistake raises InputError, which names its line."""
    return compile_order(list(read_lines(path, encoding, [source.code])), source, path)


def compile_order(lines: Sequence[str], source: Language, path: str | Path) -> OrderGrammar:
    """`read_order` for lines that were read from `path` already."""
    reader, line = _Reader(source), None
    try:
        for statement in read_statements(lines):
            line = statement.line
            reader.read(statement)
        line = None
        if undefined := reader.phrases.undefined():
            name, line = undefined
            raise ValueError(f"{name} is no tag, and no class or rule defines it")
        if reader.phrases.first_line and not reader.phrases.start:
            line = reader.phrases.first_line
            raise ValueError(
                "this is for rules of structure, but there is no `rule`; for a list of words, use `$NAME =`"
            )
        if not reader.slots:
            raise ValueError("this is no order grammar; it needs a line such as `slots subject object HEAD`")
        if circle := reader.phrases.circle():
            names, line = circle
            raise ValueError(f"these rules go round in a circle: {names}; give one of them a second item")
        phrases = reader.phrases.finish() if reader.phrases.start else None
    except ValueError as error:
        raise InputError(str(error), path, line) from None
    return OrderGrammar(
        name=Path(path).name,
        lines=lines,
        descriptions=reader.descriptions,
        places=reader.rules["place"],
        writes=reader.rules["write"],
        additions=reader.rules["add"],
        frames=reader.frames,
        mirrored=frozenset(reader.mirrored),
        conjugation=reader.conjugation,
        insertions=reader.insertions,
        phrases=phrases,
    )


class _Reader:
    def __init__(self, source: Language) -> None:
        self.lists = WordLists(source)
        self.descriptions, self.phrases = Descriptions(self.lists), PhraseRuleReader(self.lists)
        self.rules: dict[str, list[Rule]] = {"place": [], "write": [], "add": []}
        self.slots: dict[str, int] = {}
        self.frames: dict[str, list[str]] = {}
        self.mirrored: list[str] = []
        self.insertions: list[str] = []
        self.conjugation: dict[tuple[str, ...], str] = {}

    def read(self, statement: Statement) -> None:
        line, verb, rest = statement
        if verb in ("insert", "mirror", "vary") and not rest:
            raise ValueError(f"`{verb}` needs at least one word after it; a line that goes on with it is indented")
        if verb in self.rules:
            self.rules[verb].append(self._rule(line, verb, rest))
        elif verb in ("class", "rule", "vary"):
            self.phrases.read(statement)
        elif re.fullmatch(r"\$\w+", verb):
            self.lists.named[verb] = self.lists.members(sides(f"{verb} {rest}", "=", "$SAY = say | tell")[1])
        elif verb == "slots":
            names = rest.split()
            if self.slots or _HEAD not in names or len(set(names)) < len(names):
                raise ValueError("a grammar has one `slots` line, which names each slot once, and HEAD among them")
            self.slots = {name: n - names.index(_HEAD) for n, name in enumerate(names) if name != _HEAD}
        elif verb == "frame":
            parts, sentence = sides(rest, "=", "frame verb = they will _")
            if sentence.split().count(ITSELF) != 1:
                raise ValueError("a frame has one _, where the gloss goes")
            self.frames |= dict.fromkeys(parts.split("|"), sentence.split())
        elif verb == "conjugate":
            markers, tags = sides(rest, "->", "conjugate not -> <negative>")
            if "|" in tags:
                raise ValueError("a marker has one run of tags; leave out the | after the ->")
            self.conjugation |= {one.words: "".join(_choices(tags)[0].words) for one in _choices(markers)}
        elif verb == "insert":
            self.insertions += rest.replace("|", " ").split()
        elif verb == "mirror":
            self.mirrored += rest.split()
        else:
            verbs = "slots, place, write, add, insert, conjugate, frame, mirror, class, rule or vary"
            raise ValueError(f"{verb!r} begins no statement; use {verbs}")

    def _rule(self, line: int, verb: str, text: str) -> Rule:
        example = {"place": "obj -> object", "write": 'det "the" -> ∅', "add": "obj -> case <object>"}[verb]
        left, right = sides(text, "->", f"{verb} {example}")
        pattern = self.descriptions.read(left)
        if verb == "write":
            return Rule(line, pattern, (), _choices(right))
        if verb == "place":
            return Rule(line, pattern, tuple((self._slot(" ".join(words)), cost) for words, cost in _choices(right)))
        slot, _, words = right.partition(" ")
        choices = _choices(words)
        if any(word in (ITSELF, LEMMA) for choice in choices for word in choice.words):
            raise ValueError("`add` adds new words; _ and lemma are for `write`")
        return Rule(line, pattern, ((self._slot(slot), 0.0),), choices)

    def _slot(self, name: str) -> int:
        if name not in self.slots:
            raise ValueError(f"{name!r} is no slot; name it in the `slots` line, above the rules")
        return self.slots[name]


def _choices(text: str) -> tuple[Choice, ...]:
    choices = []
    for part in text.split("|"):
        words, cost = without_cost(part.strip())
        if not 0 < len(words.split()) <= MAX_ARC_WORDS or (ITSELF in words.split() and words != ITSELF):
            raise ValueError(f"a choice is from 1 to {MAX_ARC_WORDS} words, or _ alone, or ∅ for nothing")
        choices.append(Choice(tuple(word for word in words.split() if word != _NOTHING), cost))
    return tuple(choices)
