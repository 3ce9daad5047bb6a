"""From a dependency tree to its words in another language's order, by head finalization (Isozaki and others 2010).

Each dependent goes to a slot before or after its head. Within a slot, what was nearer the head stays nearer.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, repeat
from statistics import fmean
from typing import NamedTuple

from lattice_mt.syntax.order_rules import ITSELF, Choice, OrderGrammar, Rule
from lattice_mt.syntax.patterns import GRANDHEAD, HEAD, PLACES, Node
from lattice_mt.syntax.pieces import OPENER
from lattice_mt.syntax.trees import ROOT, Parse

AS_IT_IS = (Choice((ITSELF,), 0.0),)
_MARKERS = frozenset(("case", "mark", "cc", "det"))
_SEALED = ("root", OPENER)  # these hang from a closing mark, and nothing may come between them and it
# A grammar's slots are whole numbers, and the head's is 0. These lie between it and the nearest of those.
_UNPLACED_LEFT, _SEALED_SLOT, _UNPLACED_RIGHT = -0.75, -0.5, 0.5


class Step(NamedTuple):
    """One word of the parse, or one marker that a rule added to it."""

    word: int
    choices: tuple[Choice, ...]  # how it may be written, the usual way first
    is_added: bool
    lines: tuple[int, ...]  # of the rules that placed and wrote it; 0 for none


class Order(NamedTuple):
    parse: Parse
    steps: list[Step]
    cost: float  # for each place where it parts from the best order of its parse


class _Decision(NamedTuple):
    """The rules that apply to a word."""

    slots: tuple[tuple[int, float], ...]
    choices: tuple[Choice, ...]
    lines: tuple[int, int]
    additions: tuple[Rule, ...]


def best_order(grammar: OrderGrammar, parse: Parse, words: Sequence[str]) -> list[Step]:
    """Every word of the parse once, with the markers. `words` are their keys."""
    return _arrange(parse, _decide(grammar, parse, words), {})


def orders(grammar: OrderGrammar, parse: Parse, words: Sequence[str]) -> Iterator[Order]:
    """The best order, then one in which each dependent that has a second slot takes it, and so on for the third."""
    decisions = _decide(grammar, parse, words)
    yield Order(parse, _arrange(parse, decisions, {}), 0.0)
    for rank in range(1, max((len(decision.slots) for decision in decisions), default=0)):
        others = {word: decision.slots[rank] for word, decision in enumerate(decisions) if len(decision.slots) > rank}
        steps = _arrange(parse, decisions, {word: slot for word, (slot, _) in others.items()})
        yield Order(parse, steps, fmean(cost for _, cost in others.values()))


def _decide(grammar: OrderGrammar, parse: Parse, words: Sequence[str]) -> list[_Decision]:
    known, heads = grammar.descriptions.words, parse.heads
    named, by = [word if word in known else "" for word in words], [""] * (len(words) + 1)
    for word in reversed(range(len(words))):
        if parse.relations[word] in _MARKERS:
            by[heads[word]] = named[word]
    are_left = map(int.__lt__, range(len(words)), heads)
    kinds = list(map(_kind, repeat(grammar), parse.relations, parse.tags, named, by, are_left))
    around = [*(kind.bits for kind in kinds), 0]  # with the bits of its dependents; the last is for ROOT
    for kind, head in zip(kinds, heads, strict=True):
        around[head] |= kind.bits << 1
    around[ROOT], above = 0, [*heads, ROOT]
    return [
        kind[(around[word] | around[head] << HEAD | around[above[head]] << GRANDHEAD) & kind.asked]
        for word, (kind, head) in enumerate(zip(kinds, heads, strict=True))
    ]


class _Kind(dict[int, _Decision]):
    """The words that fit the same descriptions, and what the rules decide for them in each of their surroundings."""

    def __init__(self, grammar: OrderGrammar, bits: int) -> None:
        itself = sum(1 << PLACES * n for n in grammar.descriptions.numbers.values())
        self.bits, self.asked = bits, 0  # `asked` has the bits that any rule for such a word tests
        self.rules = [
            [rule for rule in rules if not rule.pattern.needs & itself & ~bits]
            for rules in (grammar.places, grammar.writes, grammar.additions)
        ]
        for rule in chain(*self.rules):
            self.asked |= rule.pattern.needs | rule.pattern.bars

    def __missing__(self, facts: int) -> _Decision:
        """The first `place` and the first `write` that match, and the first `add` for each slot."""
        places, writes, additions = ([rule for rule in rules if rule.pattern.fits(facts)] for rules in self.rules)
        firsts = {rule.slots[0][0]: rule for rule in reversed(additions)}.values()
        wordy = tuple(rule for rule in firsts if any(choice.words for choice in rule.choices))
        slots, placed_by = (places[0].slots, places[0].line) if places else ((), 0)
        choices, written_by = (writes[0].choices, writes[0].line) if writes else (AS_IT_IS, 0)
        return self.setdefault(facts, _Decision(slots, choices, (placed_by, written_by), wordy))


@lru_cache(1 << 15)
def _kind(grammar: OrderGrammar, relation: str, tag: str, word: str, by: str, is_left: bool) -> _Kind:
    return _kind_with(grammar, grammar.descriptions.bits(Node(relation, tag, word, by, "left" if is_left else "right")))


_kind_with = lru_cache(1 << 12)(_Kind)


def _arrange(parse: Parse, decisions: Sequence[_Decision], moved: dict[int, int]) -> list[Step]:
    size = len(decisions)
    own = [Step(word, decision.choices, False, decision.lines) for word, decision in enumerate(decisions)]
    # What goes around each head: a slot, a rank within the slot, and a dependent or a finished step.
    parts: dict[int, list[tuple[float, int, int | Step]]] = defaultdict(list)
    for word, (head, relation, decision) in enumerate(zip(parse.heads, parse.relations, decisions, strict=True)):
        if head == ROOT or relation in _SEALED:
            parts[head].append((_SEALED_SLOT, word, word))
        elif not decision.slots:  # with no rule, it stays on its side
            parts[head].append((_UNPLACED_LEFT if word < head else _UNPLACED_RIGHT, word, word))
        else:
            slot = moved.get(word, decision.slots[0][0])
            crosses = (slot < 0) != (word < head)  # then it is mirrored, and goes between the head and the others
            rank = word if not crosses else 2 * size - word if slot < 0 else -word
            parts[head].append((slot, rank, word))
        for rule in decision.additions:
            parts[word].append((rule.slots[0][0], 3 * size, Step(word, rule.choices, True, (rule.line,))))
    steps: list[Step] = []
    stack = [part for _, _, part in reversed(parts[ROOT])]
    while stack:
        top = stack.pop()
        if isinstance(top, Step):
            steps.append(top)
        elif top not in parts:
            steps.append(own[top])
        else:
            stack += [part for _, _, part in sorted([*parts[top], (0, 0, own[top])], reverse=True)]
    return steps
