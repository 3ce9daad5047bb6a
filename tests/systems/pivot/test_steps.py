"""Each compiled step of the pivot cascade, against a plain reading of what it should do."""

import random
from itertools import product

import numpy as np
import pytest

from lattice_mt.align.links import links_from_lists
from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Arc, Kind, Lattice
from lattice_mt.fst.symbols import Symbols
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.phrases.estimate import estimate_phrases
from lattice_mt.systems.pivot import features
from lattice_mt.systems.pivot.expand import Expansion, expand
from lattice_mt.systems.pivot.fluency import PivotModel, weigh_by_fluency
from lattice_mt.systems.pivot.index import index_phrases
from lattice_mt.systems.pivot.inflect import FORM, Forms, inflect
from lattice_mt.systems.pivot.rulebook import read_rulebook
from lattice_mt.systems.pivot.rules import apply_rules
from lattice_mt.systems.pivot.tags import TAGS
from lattice_mt.text.corpus import number_words
from lattice_mt.text.languages import language

WORDS = Symbols(["a", "b", "c", "d", "e", "the"])
WEIGHTS = np.ones(len(features.NAMES), np.float32)


def frozen(array):
    array.flags.writeable = False
    return array


def random_lattice(chance, source, tags=(0,)):
    spans = [(at, at + 1) for at in range(len(source))] + [
        sorted(chance.sample(range(len(source) + 1), 2)) for _ in "ab"
    ]
    arcs = [
        Arc(start, end, chance.choices("abcde", k=chance.choice([1, 1, 2])), chance.random(), Kind.DICTIONARY)
        for start, end in spans
    ]
    arcs = [arc._replace(tags=chance.choice(tags)) for arc in arcs]
    return Lattice.from_arcs(source, arcs, WORDS, features.NAMES)


def runs(arcs, start, longest):
    """Every path of one to `longest` arcs from a state."""
    for arc in (arc for arc in arcs if arc.start == start and longest):
        yield [arc]
        yield from ([arc, *rest] for rest in runs(arcs, arc.end, longest - 1))


def shapes(arcs):
    return {(arc.start, arc.end, *arc.words) for arc in arcs}


@pytest.mark.parametrize("seed", range(25))
def test_expansion_equals_looking_up_sorted_words(seed):
    chance, length, function_words = random.Random(seed), 2 + seed % 3, bool(seed % 2)
    phrases = {tuple(chance.choices(WORDS.words, k=chance.randint(2, 3))) for _ in range(14)}
    source, target = number_words(sorted(phrases), WORDS.words), number_words([["X"]] * len(phrases))
    links = links_from_lists([(at, 0) for at in range(len(words))] for words in source)  # so only whole sentences
    table = estimate_phrases(
        source, target, links, PhraseLimits(), lambda *text: lambda firsts, _: np.zeros(len(firsts))
    )
    lattice, expected = random_lattice(chance, "wxyz"), set()
    for path in (path for start in range(4) for path in runs(lattice.list_arcs(), start, length) if len(path) > 1):
        words = tuple(word for arc in path for word in arc.words)
        for phrase in phrases - {words}:
            keys = [sorted(phrase), *[sorted(word for word in phrase if word != "the")] * function_words]
            expected |= {(path[0].start, path[-1].end, *phrase)} if sorted(words) in keys else set()
    index = index_phrases(table, {"the"})
    expanded = expand(lattice, index._make(map(frozen, index)), Expansion(length, function_words), WEIGHTS)
    assert shapes(arc for arc in expanded.list_arcs() if arc.kind != Kind.DICTIONARY) == expected


@pytest.mark.parametrize("seed", range(10))
def test_max_marginals_equal_scoring_every_sentence(seed):
    chance = random.Random(seed)
    corpus = number_words([chance.choices(WORDS.words, k=chance.randint(1, 5)) for _ in range(40)], WORDS.words)
    lm, lattice = compile_model(estimate(corpus, 3)), random_lattice(chance, "xyz")
    best = {}
    for path in (path for path in runs(lattice.list_arcs(), 0, 3) if path[-1].end == 3):
        for added in product(range(3), repeat=len(path)):
            arcs = [arc._replace(words=["the"] * count + arc.words) for arc, count in zip(path, added, strict=True)]
            cost = (
                lm.cost([word for arc in arcs for word in arc.words]) + sum(arc.cost for arc in arcs) + 0.5 * sum(added)
            )
            best |= {shape: min(cost, best.get(shape, cost)) for shape in shapes(arcs)}
    model = PivotModel(lm.acceptor, frozen(lm.ids(WORDS.words)), frozen(np.array([5], np.int32)))
    found = weigh_by_fluency(lattice, model, WEIGHTS / 4, 200, 100.0).list_arcs()
    marginals = {(arc.start, arc.end, *arc.words): arc.cost for arc in sorted(found, key=lambda arc: -arc.cost)}
    assert marginals == pytest.approx({shape: cost - min(best.values()) for shape, cost in best.items()}, abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_inflection_equals_replacing_the_head_word(seed):
    chance, verb, noun = random.Random(seed), TAGS["verb"], TAGS["noun"]
    listed = [
        (word, chance.choice([verb, noun]), chance.randrange(6)) for word in sorted(chance.choices(range(5), k=8))
    ]
    bounds = np.searchsorted([word for word, _, _ in listed], np.arange(7)).astype(np.int32)
    forms = Forms(frozen(bounds), frozen(np.array([(pos, TAGS["past"], form) for _, pos, form in listed], FORM)))
    lattice = random_lattice(chance, "wxyz", [verb, noun, verb | noun])
    expected = shapes(lattice.list_arcs())
    for arc, (word, pos, form) in product(lattice.list_arcs(), listed):
        at = 0 if pos == verb else len(arc.words) - 1
        if arc.tags & pos and arc.words[at] == WORDS.words[word]:
            expected.add((arc.start, arc.end, *arc.words[:at], WORDS.words[form], *arc.words[at + 1 :]))
    assert shapes(inflect(lattice, forms, WEIGHTS).list_arcs()) == expected


def rulebook(tmp_path, text):
    (tmp_path / "x.rules").write_text(text)
    return read_rulebook(tmp_path / "x.rules", language("xx"), WORDS)


@pytest.mark.parametrize("seed", range(20))
def test_rules_equal_matching_by_hand(seed, tmp_path):
    chance, noun, adj = random.Random(seed), TAGS["noun"], TAGS["adj"]
    keys = chance.choices("ppqqr,", k=6)
    lattice = random_lattice(chance, keys, [noun, noun, adj])
    book = rulebook(
        tmp_path, "$P = p\n<adj> -> 1 / _ q : -2\n<noun> <adj> -> 2 1 / $P ... _\n<noun> q|r_r -> the 1 : 1"
    )
    arcs = [
        arc._replace(cost=arc.cost - 2 * (arc.tags == adj and keys[arc.end : arc.end + 1] == ["q"]))
        for arc in lattice.list_arcs()
    ]
    swapped = [
        one._replace(end=other.end, words=other.words + one.words)
        for one, other in product(arcs, arcs)
        if (one.tags, one.end, other.tags) == (noun, other.start, adj)
        and "p" in "".join(keys[: one.start]).split(",")[-1]
    ]
    definite = [
        arc._replace(end=arc.end + len(run), words=["the", *arc.words])
        for arc, run in product([*arcs, *swapped], ["q", "rr"])
        if arc.tags == noun and "".join(keys[arc.end :]).startswith(run)
    ]
    found = apply_rules(lattice, keys, book, WEIGHTS, 100).list_arcs()
    assert shapes(found) == shapes([*arcs, *swapped, *definite])
    assert [arc.cost for arc in found if arc.kind == Kind.DICTIONARY] == pytest.approx(
        [arc.cost for arc in arcs], abs=1e-5
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("<nuon> -> 1", "not a tag"),
        ("$X <noun> -> 2", "not defined"),
        ("p <noun> -> 1", "number of a <tag>"),
        ("<noun> => 1", "expected"),
        ("<noun> -> 1 / p q _", "one choice"),
        ("p p p p p -> a", "at most"),
    ],
)
def test_a_bad_rule_gets_its_line(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"x.rules:2: .*{cause}"):
        rulebook(tmp_path, f"# comment\n{line}\n")
