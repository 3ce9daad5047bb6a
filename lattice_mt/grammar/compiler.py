"""Turns a grammar's statements into transducers."""

from collections.abc import Iterator
from functools import reduce
from itertools import islice
from typing import Any

import pynini
from lark import Token
from pynini import Fst

from lattice_mt.grammar import algebra
from lattice_mt.grammar.algebra import tidy
from lattice_mt.grammar.machine import Example, Grammar
from lattice_mt.grammar.mistakes import GrammarError, Place, suggestion
from lattice_mt.grammar.sources import Sources
from lattice_mt.grammar.symbols import Alphabet
from lattice_mt.grammar.syntax import Node, Statement, text_of

MAX_RANGE = 2_000  # characters: each is an arc at every state of every rule
MAX_CLASSIFIED = 20_000  # entries
_DIRECTIONS: dict[str, algebra.Direction] = {"||": "sim", "//": "ltr", "\\\\": "rtl"}


def compile_sources(sources: Sources, name: str) -> Grammar:
    definitions = [statement for statement in sources.statements if statement.tree.data == "definition"]
    if not definitions:
        raise GrammarError(
            'the grammar defines nothing; begin with a rule such as Rule = "a" -> "b";', Place(name, 1, 1)
        )
    compiler = _Compiler(sources, {str(statement.tree.children[0]) for statement in definitions})
    last_in = {statement.file: str(statement.tree.children[0]) for statement in definitions}
    main = str(definitions[-1].tree.children[0])
    tests = [statement for statement in sources.statements if statement.tree.data == "test"]
    examples = [_example(test, last_in.get(test.file, main), compiler.names) for test in tests]
    for statement in definitions:
        try:
            compiler.define(statement)
        except RecursionError:
            raise GrammarError("this is nested too deeply; name some of its parts", statement.place()) from None
    machines = {name: machine.write_to_string() for name, machine in compiler.machines.items()}
    return Grammar(compiler.alphabet, machines, main, compiler.places, compiler.cascades, examples)


def _example(statement: Statement, default: str, names: set[str]) -> Example:
    name, given, arrow, expected = statement.tree.children
    if name and name not in names:
        advice = suggestion(name, names, "leave the name out to test the whole grammar")
        raise GrammarError(f"nothing is called {name}; {advice}", statement.place(name))
    outputs = [text_of(token) for token in expected.children if token.type == "STRING"]
    more = len(outputs) < len(expected.children)
    if up := arrow.type == "BACK_ARROW":
        if len(outputs) != 1 or more:
            raise GrammarError('an analysis is tested as "reading" <- "word"; with one of each', statement.place(arrow))
        return Example(statement.place(), str(name or default), outputs[0], [text_of(given)], up, more=True)
    return Example(statement.place(), str(name or default), text_of(given), outputs, up, more)


def _mentioned_texts(sources: Sources) -> Iterator[str]:
    for statement in sources.statements:
        for tree in statement.nodes("literal", "chars", "range"):
            if tree.data == "literal":
                yield text_of(tree.children[0])
            else:
                yield from _characters(statement, tree)
    for entries in sources.word_lists.values():
        for upper, lower, _ in entries:
            yield from (upper, lower)


def _characters(statement: Statement, tree: Node) -> list[str]:
    texts = [text_of(token) for token in tree.children]
    if tree.data == "chars":
        return list(texts[0])
    if [len(text) for text in texts] != [1, 1] or texts[0] > texts[1]:
        raise GrammarError('a range runs from one character to a later one, as in "a".."z"', statement.place(tree))
    if ord(texts[1]) - ord(texts[0]) >= MAX_RANGE:
        raise GrammarError(
            f"a range holds at most {MAX_RANGE:,} characters; use . for any symbol", statement.place(tree)
        )
    return [chr(code) for code in range(ord(texts[0]), ord(texts[1]) + 1) if not 0xD800 <= code <= 0xDFFF]


class _Compiler:
    def __init__(self, sources: Sources, names: set[str]) -> None:
        self.word_lists, self.names = sources.word_lists, names
        self.alphabet = Alphabet.of(_mentioned_texts(sources))
        self.everything = tidy(algebra.one_of(self.alphabet.labels).star)
        self.machines: dict[str, Fst] = {}
        self.places: dict[str, Place] = {}
        self.cascades: dict[str, list[str]] = {}
        self.statement = sources.statements[0]
        self.edge: int | None = None  # what .#. means in the context that is being compiled

    def define(self, statement: Statement) -> None:
        self.statement = statement
        token, body = statement.tree.children
        name = str(token)
        if name in self.places:
            raise self.mistake(f"{name} is already defined, at {self.places[name]}; choose another name", token)
        if body.data in ("cascade", "reference"):  # its steps are kept, for traces
            steps = body.children if body.data == "cascade" else [body]
            self.cascades[name] = [self.step(step, f"{name}.{number}") for number, step in enumerate(steps, 1)]
            self.machines[name] = algebra.cascade([self.machines[step] for step in self.cascades[name]])
        else:
            self.machines[name] = tidy(self.build(body))
        self.places[name] = statement.place()

    def step(self, tree: Node, name: str) -> str:
        machine = self.build(tree)
        if tree.data == "reference":
            return str(tree.children[0])
        self.machines[name], self.places[name] = tidy(machine), self.statement.place(tree)
        return name

    def build(self, tree: Node) -> Fst:
        """A new machine for an expression."""
        parts = tree.children
        match tree.data:
            case "literal":
                return self.strings([text_of(parts[0])])
            case "chars" | "range":
                return self.strings(_characters(self.statement, tree))
            case "nothing":
                return self.strings([""])
            case "anything":
                return algebra.one_of(self.alphabet.labels)
            case "edge":
                if self.edge is None:
                    raise self.mistake(".#. belongs in a rule's context; write it there, after ||", tree)
                return algebra.one_of([self.edge])
            case "reference":
                return self.look_up(parts[0]).copy()
            case "words":
                encode, entries = self.alphabet.encode, self.word_lists[self.statement.place(parts[0])]
                return tidy(
                    algebra.string_pairs((encode(upper), encode(lower), cost) for upper, lower, cost in entries)
                )
            case "sequence":
                return reduce(Fst.concat, map(self.build, parts))
            case "union":
                choices = []
                while tree.data == "union":  # a loop, since a list of choices may be long
                    tree, last = tree.children
                    choices.append(last)
                return tidy(self.build(tree).union(*map(self.build, reversed(choices))))
            case "star" | "plus":
                return tidy(self.build(parts[0]).closure(int(tree.data == "plus")))
            case "optional":
                return self.build(parts[0]).ques
            case "weighted":
                return self.build(parts[0]).concat(_cost(parts[1]))
            case "cross":
                return pynini.cross(*(self.set(part, "each side of :") for part in parts))
            case "intersection":
                return pynini.intersect(*(self.set(part, "each side of &") for part in parts))
            case "difference":
                kept, removed = (self.set(part, "each side of -") for part in parts)
                return pynini.difference(kept, algebra.unweighted(removed))
            case "complement":
                return pynini.difference(self.everything, algebra.unweighted(self.set(parts[0], "what follows ~")))
            case "cascade":
                return algebra.cascade([tidy(self.build(part)) for part in parts])
            case "priority":
                return algebra.priority_union(self.build(parts[0]), tidy(self.build(parts[1])), self.everything)
            case "invert":
                return self.build(parts[0]).invert()
            case "upper" | "lower":
                return tidy(self.build(parts[0]).project("input" if tree.data == "upper" else "output"))
            case "classify":
                return self.classify(parts[0])
        return self.rule(*parts)

    def strings(self, texts: list[str]) -> Fst:
        return algebra.string_pairs((symbols, symbols, 0) for symbols in map(self.alphabet.encode, texts))

    def look_up(self, name: Token) -> Fst:
        if name in self.machines:
            return self.machines[name]
        if name == self.statement.tree.children[0]:
            raise self.mistake(f"{name} cannot be part of itself; to repeat something, use * or +", name)
        if name in self.names:
            raise self.mistake(f"{name} is defined further down; move its definition above this one", name)
        advice = suggestion(name, self.machines, f'define it first, or write "{name}" for the letters themselves')
        raise self.mistake(f"nothing is called {name}; {advice}", name)

    def set(self, tree: Node, role: str) -> Fst:
        machine = tidy(self.build(tree))
        if not algebra.is_set(machine):
            raise self.mistake(
                f"{role} must be a set of strings, but this changes them; try upper(...) or lower(...)", tree
            )
        return machine

    def classify(self, tree: Node) -> Fst:
        table = tidy(self.build(tree))
        if algebra.is_finite(table):
            paths = table.paths(input_token_type="utf8", output_token_type="utf8").items()
            entries = [(ending, added, float(cost)) for ending, added, cost in islice(paths, MAX_CLASSIFIED + 1)]
            if len(entries) <= MAX_CLASSIFIED:
                return tidy(algebra.classifier(entries, self.alphabet.labels))
        raise self.mistake(
            f"classify takes a list of at most {MAX_CLASSIFIED:,} ending:class pairs; drop any * or +", tree
        )

    def rule(self, *parts: Any) -> Fst:
        *changes, contexts, otherwise = parts
        change = tidy(pynini.union(*(self.change(tree, otherwise) for tree in changes)))
        if contexts is None:
            return algebra.rewrite_rule(change, [(self.strings([""]),) * 2], self.alphabet.labels, "sim")
        direction, *places = contexts.children
        if direction != "||" and len(places) > 1:
            raise self.mistake(f"a rule with {direction} takes one context; write a rule for each", places[1])
        sides = [
            (self.context(left, algebra.START), self.context(right, algebra.END))
            for left, right in (place.children for place in places)
        ]
        return algebra.rewrite_rule(change, sides, self.alphabet.labels, _DIRECTIONS[direction])

    def change(self, tree: Node, otherwise: Token | None) -> Fst:
        if len(tree.children) == 1:
            return self.build(tree.children[0])
        before, arrow, after = tree.children
        target = self.set(before, "what a rule changes")
        change = pynini.cross(target, self.set(after, "what a rule writes"))
        if arrow.type == "OPTIONAL_ARROW":
            return change | algebra.unweighted(target) + _cost(otherwise)
        if otherwise:
            raise self.mistake("else is the cost of skipping an optional rule; write (->) here", arrow)
        return change

    def context(self, tree: Node | None, edge: int) -> Fst:
        if tree is None:
            return self.strings([""])
        outer, self.edge = self.edge, edge
        machine = algebra.unweighted(self.set(tree, "a context"))
        self.edge = outer
        return machine

    def mistake(self, cause: str, part: Node | Token) -> GrammarError:
        return GrammarError(cause, self.statement.place(part))


def _cost(weight: Token | None) -> Fst:
    return pynini.accep("", weight=float(weight[1:-1]) if weight else 0)
