"""Chunk and clause rules: a weighted context-free grammar whose rules name a head, and so give dependency trees.

    class Past = đã | từng
    rule Clause -> nsubj:Subject Predicate : 0.5

The item with no relation is the head. `chart` runs the rules, made binary from the head outwards.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import NamedTuple

import numpy as np

from lattice_mt.syntax.chart import LEAF, RULE, Rules, best_derivations
from lattice_mt.syntax.statements import Statement, WordLists, sides, without_cost, without_costs
from lattice_mt.syntax.trees import ROOT, Parse

# What a word may be before any rule applies: the universal parts of speech, and a sealed quotation.
TAGS = "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X Quote".split()  # noqa: SIM905
MAX_SYMBOLS = 1_000
_ITEM = re.compile(r"(?:(?P<relation>[a-z][a-z:]*):)?(?P<symbols>[A-Z]\w*(?:\|[A-Z]\w*)*)(?P<optional>\?)?")
_MOST_ITEMS, LONGEST_WORD = 6, 6
_WORD_COST = 2.0  # so that a compound is better than its parts
_OUTSIDE_ITS_CLASS = 4.0  # for a listed word that is taken as some other part of speech
_UNLIKELY_TAG = 2.0  # the most that a listed word pays for not seeming to have its class's tag
_MARGIN = 3.0  # of the rival trees

Words = Mapping[tuple[int, int], Mapping[str, float]]  # for each span that may be a word, the cost of each tag


class Member(NamedTuple):
    """A word's place in a class."""

    symbol: int
    cost: float
    tags: Sequence[str]  # with any: the class is a kind of these. With none: the word is seldom anything else.


@dataclass(frozen=True)
class PhraseGrammar:
    symbols: Sequence[str]  # TAGS come first, and a class with tags is named after the first: VERB.Say
    members: Mapping[str, Sequence[Member]]  # by word; "a …" and "… a" are any longer word with that end
    rules: Rules
    sources: Sequence[tuple[str, int]]  # for each of the rules, its relation and its line

    def parse(self, keys: Sequence[str], words: Words, count: int) -> list[Parse]:
        """Up to `count` trees, best first, or none if the rules allow none. A word with no tags can only be listed."""
        leaves = np.array(list(self._leaves(keys, words)), LEAF)
        found, costs = best_derivations(self.rules, leaves, len(keys), count, _MARGIN)
        parses = []
        for tree, cost in zip(found.tolist(), costs.tolist(), strict=True):
            starts = [start for start, (end, *_) in enumerate(tree) if end]
            number = {start: n for n, start in enumerate(starts)} | {ROOT: ROOT}
            ends, symbols, heads, rules = zip(*(tree[start] for start in starts), strict=True)
            relations, lines = zip(*(self.sources[rule] if rule >= 0 else ("root", 0) for rule in rules), strict=True)
            spans, tags = list(zip(starts, ends, strict=True)), [self.symbols[symbol] for symbol in symbols]
            parses.append(Parse(spans, tags, [number[head] for head in heads], list(relations), cost, lines))
        return parses

    def _leaves(self, keys: Sequence[str], words: Words) -> Iterator[tuple[int, int, int, float]]:
        for (start, end), costs in words.items():
            listed, ends = self.members.get(" ".join(keys[start:end]), ()), (f"{keys[start]} …", f"… {keys[end - 1]}")
            alike = (
                [member for key in ends for member in self.members.get(key, ())] if costs and end - start > 1 else []
            )
            outside = _OUTSIDE_ITS_CLASS * any(not member.tags for member in (*listed, *alike))
            for members, extra in ((listed, 0.0), (alike, outside)):
                for symbol, cost, tags in members:
                    doubt = min(_UNLIKELY_TAG, *(costs.get(tag, np.inf) for tag in tags)) + extra if tags else 0.0
                    yield start, end, symbol, _WORD_COST + cost + doubt
            yield from ((start, end, TAGS.index(tag), _WORD_COST + outside + cost) for tag, cost in costs.items())


class _Rule(NamedTuple):
    """The fields of the chart's RULE, and then what an explanation needs."""

    parent: int
    left: int
    right: int
    head_first: bool
    cost: float
    each: float
    relation: str
    line: int


class PhraseRuleReader:
    """Takes the `class`, `rule` and `vary` statements of a grammar, one by one. Each may raise ValueError."""

    def __init__(self, lists: WordLists) -> None:
        self.lists = lists
        self.numbers = {tag: n for n, tag in enumerate(TAGS)}
        self.members: dict[str, list[Member]] = defaultdict(list)
        self.unary, self.binary = list[_Rule](), list[_Rule]()
        self.defined, self.varied = set(TAGS), set[int]()
        self.uses: dict[str, int] = {}  # the first line that names each symbol
        self.kinds: dict[str, str] = {}  # the tag that each class gives its words
        self.start = ""  # the symbol of a whole sentence
        self.first_line = 0

    def read(self, statement: Statement) -> None:
        self.first_line = self.first_line or statement.line
        if statement.verb == "class":
            self._read_class(statement.rest)
        elif statement.verb == "rule":
            self._read_rule(statement.rest, statement.line)
        else:
            self.varied.update(self._number(name, statement.line) for name in statement.rest.split())

    def undefined(self) -> tuple[str, int] | None:
        """A symbol that is used but never defined, with its line."""
        return next(((name, line) for name, line in self.uses.items() if name not in self.defined), None)

    def circle(self) -> tuple[str, int] | None:
        """Rules of one item that lead back to where they began, with the line of one of them."""
        try:
            self._unary_graph().prepare()
        except CycleError as error:
            symbols, names = error.args[1][::-1], list(self.numbers)
            line = next(rule.line for rule in self.unary if [rule.parent, rule.left] == symbols[:2])
            return " -> ".join(names[symbol] for symbol in symbols), line
        return None

    def finish(self) -> PhraseGrammar:
        """The grammar, which must have no `undefined` symbol and no `circle`."""
        depth = {symbol: n for n, symbol in enumerate(self._unary_graph().static_order())}
        binary = sorted(self.binary, key=lambda rule: rule.left)
        rules = binary + sorted(self.unary, key=lambda rule: depth[rule.parent])
        table = np.array([rule[:-2] for rule in rules], RULE)
        by_left = np.searchsorted(table["left"][: len(binary)], np.arange(len(self.numbers) + 1))
        varies = np.isin(np.arange(len(self.numbers)), list(self.varied))
        compiled = Rules(table, by_left, varies, self.numbers[self.start])
        symbols = [self.kinds.get(name, name) for name in self.numbers]
        return PhraseGrammar(symbols, dict(self.members), compiled, [(rule.relation, rule.line) for rule in rules])

    def _unary_graph(self) -> TopologicalSorter[int]:
        graph = TopologicalSorter[int]()
        for rule in self.unary:
            graph.add(rule.parent, rule.left)
        return graph

    def _number(self, name: str, line: int = 0) -> int:
        if line:
            self.uses.setdefault(name, line)
        if len(self.numbers) > MAX_SYMBOLS:
            raise ValueError(f"the rules need over {MAX_SYMBOLS:,} symbols; use fewer optional items")
        return self.numbers.setdefault(name, len(self.numbers))

    def _define(self, name: str) -> int:
        if not re.fullmatch(r"[A-Z]\w*", name):
            raise ValueError(f"{name!r} is no name for a class or a phrase; write one word, with a capital")
        self.defined.add(name)
        return self._number(name)

    def _read_class(self, text: str) -> None:
        left, words = sides(text, "=", "class Say VERB : -0.5 = nói | cho biết")
        left, cost = without_cost(left)
        name, _, tags = left.partition(" ")
        member = Member(self._define(name), cost, tags.split("|") if tags else ())
        if unknown := set(member.tags) - set(TAGS):
            raise ValueError(f"{min(unknown)} is not a tag; the tags are {', '.join(TAGS)}")
        self.kinds[name] = f"{member.tags[0]}.{name}" if member.tags else name
        for word in sorted(self.lists.members(words)):
            if word.count(" ") >= LONGEST_WORD:
                raise ValueError(f"{word!r} has over {LONGEST_WORD} tokens; split it, and join the parts by a rule")
            self.members[word].append(member)

    def _read_rule(self, text: str, line: int) -> None:
        name, right = sides(text, "->", "rule Clause -> nsubj:Subject Predicate : 0.5")
        right, cost, each = without_costs(right)
        parent, self.start, choices = self._define(name), self.start or name, []
        for part in right.split():
            if not (item := _ITEM.fullmatch(part)):
                raise ValueError(f"{part!r} is no item; write Symbol, relation:Symbol, or either with | or a final ?")
            if item["optional"] and not item["relation"]:
                raise ValueError("the head of a rule cannot be optional")
            own = [(item["relation"], self._number(symbol, line)) for symbol in item["symbols"].split("|")]
            choices.append([*own, None] if item["optional"] else own)
        if sum(own[0][0] is None for own in choices) != 1 or len(choices) > _MOST_ITEMS:  # type: ignore[index]
            raise ValueError(
                f"a rule has up to {_MOST_ITEMS} items, and all but its head need a relation, as in obj:NP"
            )
        for items in product(*choices):
            self._add_binary(parent, [item for item in items if item], (cost, each), line)

    def _add_binary(self, parent: int, items: list[tuple[str, int]], costs: tuple[float, float], line: int) -> None:
        """The head takes the items on its right, and then those on its left, each time making a new symbol."""
        at = next(n for n, (relation, _) in enumerate(items) if relation is None)
        head = items[at][1]
        steps = [(item, True) for item in items[at + 1 :]] + [(item, False) for item in reversed(items[:at])]
        if not steps:
            self.unary.append(_Rule(parent, head, -1, True, *costs, "", line))
        for n, ((relation, symbol), head_first) in enumerate(steps, 1):
            pair, name = (head, symbol) if head_first else (symbol, head), f"{head} {head_first} {relation} {symbol}"
            if n == len(steps):
                self.binary.append(_Rule(parent, *pair, head_first, *costs, relation, line))
            elif name not in self.numbers:
                self.binary.append(_Rule(self._number(name), *pair, head_first, 0, 0, relation, line))
            head = self.numbers.get(name, head)
