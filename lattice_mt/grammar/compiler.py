"""Turns a grammar's statements into transducers."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby, islice
from typing import Any

import pynini
from lark import Token
from pynini import Fst

from lattice_mt.grammar import algebra
from lattice_mt.grammar.algebra import tidy
from lattice_mt.grammar.machine import Example, Grammar
from lattice_mt.grammar.mistakes import GrammarError, Place, suggestion, too_large
from lattice_mt.grammar.sizes import TooLargeError, check_counts, count_arcs, within_limits
from lattice_mt.grammar.sources import Sources
from lattice_mt.grammar.symbols import Alphabet
from lattice_mt.grammar.syntax import CLAUSES, Node, Statement, text_of

MAX_RANGE = 2_000  # characters: each is an arc at every state of every rule
MAX_CLASSIFIED = 20_000  # entries
_DIRECTIONS: dict[str, algebra.Direction] = {"||": "sim", "//": "ltr", "\\\\": "rtl"}


def compile_sources(sources: Sources, name: str, announce: Callable[[str, Place], None] | None = None) -> Grammar:
    """`announce` is told the name and place of each definition, as work on it begins."""
    definitions = [statement for statement in sources.statements if statement.tree.data == "definition"]
    if not definitions:
        cause = 'the grammar defines nothing; begin with a rule such as Rule = "a" -> "b";'
        raise GrammarError(cause, Place(name, 1, 1))
    compiler = _Compiler(sources, {str(statement.tree.children[0]) for statement in definitions})
    last_in = {statement.file: str(statement.tree.children[0]) for statement in definitions}
    main = str(definitions[-1].tree.children[0])
    tests = [statement for statement in sources.statements if statement.tree.data == "test"]
    examples = [_example(test, last_in.get(test.file, main), compiler.names) for test in tests]
    for statement in definitions:
        defined = str(statement.tree.children[0])
        if announce:
            announce(defined, statement.place())
        try:
            compiler.define(statement)
        except TooLargeError as limit:
            raise too_large(defined, str(limit), statement.place()) from None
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
        cause = f"a range holds at most {MAX_RANGE:,} characters; use . for any symbol"
        raise GrammarError(cause, statement.place(tree))
    return [chr(code) for code in range(ord(texts[0]), ord(texts[1]) + 1) if not 0xD800 <= code <= 0xDFFF]


def _inside_out(tree: Node) -> list[tuple[Node, int | None]]:
    """Each expression after its parts, with the label that .#. has there: only a rule's contexts give it one."""
    found = []
    waiting: list[tuple[Node, int | None]] = [(tree, None)]
    while waiting:
        node, edge = waiting.pop()
        if node.data not in CLAUSES:
            found.append((node, edge))
        edges = [algebra.START, algebra.END] if node.data == "context" else [edge] * len(node.children)
        waiting += [(part, edge) for part, edge in zip(node.children, edges, strict=True) if isinstance(part, Node)]
    return found[::-1]


class _Compiler:
    def __init__(self, sources: Sources, names: set[str]) -> None:
        self.word_lists, self.names = sources.word_lists, names
        self.alphabet = Alphabet.of(_mentioned_texts(sources))
        self.everything = tidy(algebra.one_of(self.alphabet.labels).star)
        self.machines: dict[str, Fst] = {}
        self.places: dict[str, Place] = {}
        self.cascades: dict[str, list[str]] = {}
        self.statement = sources.statements[0]
        self.built: dict[int, Fst] = {}  # by the id of an expression, until the one around it takes it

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
        """A new machine for an expression. There is no recursion, so the caller's stack makes no difference."""
        for node, edge in _inside_out(tree):
            self.built[id(node)] = within_limits(self.combine(node, edge))
        return self.take(tree)

    def take(self, tree: Node) -> Fst:
        return self.built.pop(id(tree))

    def combine(self, tree: Node, edge: int | None) -> Fst:
        """The machine for an expression whose parts are built."""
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
                if edge is None:
                    raise self.mistake(".#. belongs in a rule's context; write it there, after ||", tree)
                return algebra.one_of([edge])
            case "reference":
                return self.look_up(parts[0]).copy()
            case "words":
                encode, entries = self.alphabet.encode, self.word_lists[self.statement.place(parts[0])]
                pairs = ((encode(upper), encode(lower), cost) for upper, lower, cost in entries)
                return tidy(algebra.string_pairs(pairs))
            case "sequence":
                return algebra.fold(Fst.concat, self.take_all(parts))
            case "choice":
                return self.choice(parts)
            case "star" | "plus":
                return tidy(self.take(parts[0]).closure(int(tree.data == "plus")))
            case "optional":
                return self.take(parts[0]).ques
            case "weighted":
                return self.take(parts[0]).concat(_cost(parts[1]))
            case "cross":
                return pynini.cross(*(self.take_set(part, "each side of :") for part in parts))
            case "complement":
                return algebra.difference(self.everything, [self.take_set(parts[0], "what follows ~")])
            case "cascade":
                return algebra.cascade([tidy(self.take(part)) for part in parts])
            case "priority":
                return algebra.fold(partial(algebra.priority_union, everything=self.everything), self.take_all(parts))
            case "invert":
                return self.take(parts[0]).invert()
            case "upper" | "lower":
                return tidy(self.take(parts[0]).project("input" if tree.data == "upper" else "output"))
            case "classify":
                return self.classify(parts[0])
        return self.rule(*parts)

    def take_all(self, trees: Iterable[Node]) -> list[Fst]:
        """The parts of what will be as large as all of them together."""
        machines, states, arcs = list(map(self.take, trees)), 0, 0
        for machine in machines:
            states, arcs = states + machine.num_states(), arcs + count_arcs(machine)
            check_counts(states, arcs)
        return machines

    def choice(self, parts: list[Node]) -> Fst:
        """A list with |, & and - between its items. It goes from left to right, by runs of one operator."""
        first, operators, items = parts[0], parts[1::2], parts[2::2]
        machine = self.take(first)
        for sign, run in groupby(zip(operators, items, strict=True), key=lambda pair: pair[0].children[0]):
            trees = [tree for _, tree in run]
            if sign == "|":
                machine = tidy(machine.union(*self.take_all(trees)))
                continue
            role = f"each side of {sign}"
            machine, others = self.as_set(machine, first, role), [self.take_set(tree, role) for tree in trees]
            machine = algebra.intersection([machine, *others]) if sign == "&" else algebra.difference(machine, others)
        return machine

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

    def take_set(self, tree: Node, role: str) -> Fst:
        return self.as_set(self.take(tree), tree, role)

    def as_set(self, machine: Fst, tree: Node, role: str) -> Fst:
        machine = tidy(machine)
        if not algebra.is_set(machine):
            cause = f"{role} must be a set of strings, but this changes them; try upper(...) or lower(...)"
            raise self.mistake(cause, tree)
        return machine

    def classify(self, tree: Node) -> Fst:
        table = tidy(self.take(tree))
        if algebra.is_finite(table):
            paths = table.paths(input_token_type="utf8", output_token_type="utf8").items()
            entries = [(ending, added, float(cost)) for ending, added, cost in islice(paths, MAX_CLASSIFIED + 1)]
            if len(entries) <= MAX_CLASSIFIED:
                return tidy(algebra.classifier(entries, self.alphabet.labels))
        cause = f"classify takes a list of at most {MAX_CLASSIFIED:,} ending:class pairs; drop any * or +"
        raise self.mistake(cause, tree)

    def rule(self, *parts: Any) -> Fst:
        *changes, contexts, otherwise = parts
        change = tidy(pynini.union(*(self.change(tree, otherwise) for tree in changes)))
        if contexts is None:
            return algebra.rewrite_rule(change, [(self.strings([""]),) * 2], self.alphabet.labels, "sim")
        direction, *places = contexts.children
        if direction != "||" and len(places) > 1:
            raise self.mistake(f"a rule with {direction} takes one context; write a rule for each", places[1])
        sides = [(self.context(place.children[0]), self.context(place.children[1])) for place in places]
        return algebra.rewrite_rule(change, sides, self.alphabet.labels, _DIRECTIONS[direction])

    def change(self, tree: Node, otherwise: Token | None) -> Fst:
        if len(tree.children) == 1:
            return self.take(tree.children[0])
        before, arrow, after = tree.children
        target = self.take_set(before, "what a rule changes")
        change = pynini.cross(target, self.take_set(after, "what a rule writes"))
        if arrow.type == "OPTIONAL_ARROW":
            return change | algebra.unweighted(target) + _cost(otherwise)
        if otherwise:
            raise self.mistake("else is the cost of skipping an optional rule; write (->) here", arrow)
        return change

    def context(self, tree: Node | None) -> Fst:
        return self.strings([""]) if tree is None else algebra.unweighted(self.take_set(tree, "a context"))

    def mistake(self, cause: str, part: Node | Token) -> GrammarError:
        return GrammarError(cause, self.statement.place(part))


def _cost(weight: Token | None) -> Fst:
    return pynini.accep("", weight=float(weight[1:-1]) if weight else 0)
