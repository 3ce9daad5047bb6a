"""CKY's best tree and its rivals, against listing every derivation of the rules as they are written."""

import random
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

import pytest

from lattice_mt.syntax.order_rules import compile_order
from lattice_mt.syntax.trees import ROOT
from lattice_mt.text.languages import language

TAGS, PHRASES = ["NOUN", "VERB"], ["S", "A", "B"]
WORD_COST, MARGIN, STEP = 2.0, 3.0, 1 / 256  # sums of steps are exact, and further apart than the chart's tolerance


class Derivation(NamedTuple):
    cost: float
    head: tuple  # a span and a tag
    arcs: frozenset  # of a word, its head's span and its relation
    phrases: frozenset  # of a symbol and its span


def random_rules(chance):
    """A parent, its items, a cost, and a cost for each token. A unary rule leads down the list, so none is circular."""
    rules = []
    for n, parent in enumerate(PHRASES):
        shapes = [[chance.choice(PHRASES[n + 1 :] + TAGS)]]
        shapes += [chance.choices(PHRASES + TAGS, k=size) for size in (2, 2, 3)]
        for symbols in shapes:
            head = chance.randrange(len(symbols))
            items = [("" if at == head else chance.choice("xy"), symbol) for at, symbol in enumerate(symbols)]
            rules.append((parent, items, chance.randint(-64, 256) * STEP, chance.randint(0, 16) * STEP))
    return rules


def compiled(*lines):
    return compile_order(["slots a HEAD", *lines], language("en"), "test.order").phrases


def as_line(parent, items, cost, each):
    return f"rule {parent} -> {' '.join(':'.join(item).lstrip(':') for item in items)} : {cost} + {each}"


def all_derivations(rules, words, size):
    @cache
    def derive(symbol, start, end):
        return list(derivations(symbol, start, end))

    def derivations(symbol, start, end):
        if symbol in words.get((start, end), ()):
            yield Derivation(WORD_COST + words[start, end][symbol], ((start, end), symbol), frozenset(), frozenset())
        for _, items, cost, each in (rule for rule in rules if rule[0] == symbol):
            relations, symbols = zip(*items, strict=True)
            for cuts in combinations(range(start + 1, end), len(items) - 1):
                spans = zip(symbols, pairwise([start, *cuts, end]), strict=True)
                for parts in product(*(derive(child, *span) for child, span in spans)):
                    head = parts[relations.index("")].head
                    arcs = {(part.head, head[0], name) for part, name in zip(parts, relations, strict=True) if name}
                    yield Derivation(
                        cost + each * (end - start) + sum(part.cost for part in parts),
                        head,
                        frozenset(arcs.union(*(part.arcs for part in parts))),
                        frozenset({(symbol, start, end)}.union(*(part.phrases for part in parts))),
                    )

    return derive("S", 0, size)


def arcs_of(parse):
    rows = zip(*parse[:4], strict=True)
    return {((span, tag), parse.spans[head], name) for span, tag, head, name in rows if head != ROOT}


@pytest.mark.parametrize("seed", range(60))
def test_the_trees_are_the_best_and_then_the_best_through_each_phrase_that_varies(seed):
    chance = random.Random(seed)
    rules, size = random_rules(chance), chance.randint(2, 5)
    spans = [(at, at + 1) for at in range(size)] + [(at, at + 2) for at in range(size - 1) if chance.random() < 0.3]
    words = {
        span: {tag: chance.randint(0, 256) * STEP for tag in chance.sample(TAGS, chance.randint(1, 2))}
        for span in spans
    }
    found = compiled(*(as_line(*rule) for rule in rules), "vary A B").parse(["w"] * size, words, 50)
    every = sorted(all_derivations(rules, words, size), key=lambda one: one.cost)
    if not every:
        assert found == []
        return
    best, through = every[0].cost, {}
    for one in every:
        for phrase in one.phrases:
            through.setdefault(phrase, one.cost - best)
    rivals = {cost for (symbol, *_), cost in through.items() if symbol != "S" and cost < MARGIN}
    assert [parse.cost for parse in found] == sorted({0, *rivals})
    for parse in found:
        assert any(one.cost == best + parse.cost and one.arcs == arcs_of(parse) for one in every)


def test_optional_items_and_choices_stand_for_each_rule_that_they_spell():
    grammar = compiled("rule S -> det:DET? amod:ADJ|NUM? NOUN")
    tags = ("DET", "ADJ", "NUM", "NOUN")
    parsed = {
        " ".join(run)
        for size in (1, 2, 3, 4)
        for run in product(tags, repeat=size)
        if grammar.parse(["w"] * size, {(at, at + 1): {tag: 0.0} for at, tag in enumerate(run)}, 1)
    }
    assert parsed == {"NOUN", "DET NOUN", "ADJ NOUN", "NUM NOUN", "DET ADJ NOUN", "DET NUM NOUN"}


@pytest.mark.parametrize(
    ("text", "guess", "tag"),
    [
        ("did", "NOUN", "Past"),
        ("say", "VERB", "VERB.Say"),
        ("point out", "VERB", "VERB.Say"),
        ("say", "NOUN", "NOUN"),
        ("last week", "NOUN", "Time"),
        ("last", "NOUN", "NOUN"),
    ],
)
def test_classes(text, guess, tag):
    grammar = compiled(
        "class Past = did",
        "class Say VERB : -0.5 = Say | point out",
        "class Time = last …",
        "rule S -> Past|Say|Time|NOUN|VERB",
    )
    keys = text.split()
    assert grammar.parse(keys, {(0, len(keys)): {guess: 0.0}}, 1)[0].tags == [tag]
