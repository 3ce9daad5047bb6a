"""The lazy search against pynini, and against trying everything."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pynini
import pytest

from lattice_mt.align.links import links_from_lists
from lattice_mt.decode import features
from lattice_mt.decode.decoder import Decoder, decode
from lattice_mt.decode.options import MAX_BEAM, Pruning
from lattice_mt.fst.hashing import follow
from lattice_mt.fst.lattice import Arc, Kind, Lattice
from lattice_mt.lm import acceptor
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases import table as phrase_table
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.phrases.estimate import estimate_phrases
from lattice_mt.text.corpus import number_words

WORDS = "abcd"

NO_PRUNING = Pruning(beam=MAX_BEAM, margin=np.inf, options=1 << 30, distortion_limit=0)
# Any finite margin takes the branches that models use. This one drops nothing, so the n-best list is exact too.
WIDE_MARGIN = NO_PRUNING._replace(margin=1000.0, options=10_000)
USUAL_PRUNING = Pruning(distortion_limit=0)


def random_decoder(chance):
    left = [*WORDS, *(chance.choices(WORDS, k=chance.randint(1, 4)) for _ in range(25))]
    right = [chance.choices("UVWXYZ", k=chance.randint(len(words), 4)) for words in left]
    links = [list(enumerate(chance.sample(range(len(b)), len(a)))) for a, b in zip(left, right, strict=True)]
    source, target = number_words(left), number_words(right)
    lm = acceptor.compile_model(estimate(target, 3))
    table = estimate_phrases(
        source, target, links_from_lists(links), PhraseLimits(3, 4, 3), lambda *text: lambda _, lengths: lengths * 2.0
    )
    return Decoder(table, lm, lm.ids(target.words))


def random_lattice(chance, decoder, size, lengths):
    spans = [(at, at + 1) for at in range(size)] + [sorted(chance.sample(range(size + 1), 2)) for _ in range(size)]
    arcs = []
    for start, end in spans:
        cost = 3 * chance.random()
        arcs.append(Arc(start, end, chance.choices(WORDS, k=chance.choice(lengths)), cost, features=[cost]))
    return Lattice.from_arcs(["x"] * size, arcs, decoder.table.source, ["lattice"])


def random_weights(chance):
    weights = np.array([chance.uniform(0.1, 1) for _ in features.NAMES] + [1.0])
    weights[features.WORDS] = chance.uniform(-2, 0)
    return weights


def phrase_costs(decoder, weights):
    pairs = decoder.table.phrases.pairs
    fixed = pairs["scores"] @ weights[: features.PHRASES] + weights[features.PHRASES]
    return fixed + weights[features.WORDS] * pairs["length"]


def translations(decoder, lattice, weights):
    """lattice ∘ phrases, by pynini."""
    table, paths = decoder.table, lattice.to_fst()
    paths.relabel_pairs(opairs=[(label, table.source.ids[word] + 1) for label, word in paths.output_symbols() if label])
    phrases = phrase_table.to_fst(table.phrases, phrase_costs(decoder, weights))
    return pynini.compose(paths.set_output_symbols(None), phrases)


def three_best(decoder, outputs, weights):
    """(cost, words) of the shortest paths through outputs ∘ LM, by pynini."""
    lm = acceptor.to_fst(decoder.lm, {n + 1: word for n, word in enumerate(decoder.lm_ids)}, weights[features.LM])
    whole, words = pynini.compose(outputs, lm).project("output").rmepsilon(), decoder.table.target.words
    best, expected = pynini.shortestpath(whole, nshortest=3, unique=True).paths(), []
    while not best.done():
        expected.append((float(best.weight()), [words[label - 1] for label in best.olabels() if label]))
        best.next()
    return sorted(expected)


def check_search(decoder, lattice, weights, pruning, expected):
    assert decode(decoder, lattice, weights, pruning).words(0) == expected[0][1]
    found = decode(decoder, lattice, weights, pruning, 50)
    costs = {tuple(found.words(n)): cost for n, cost in enumerate(found.paths.costs)}
    assert [costs[tuple(words)] for _, words in expected] == pytest.approx([cost for cost, _ in expected], abs=2e-3)
    assert found.paths.costs[: len(expected)] == pytest.approx([cost for cost, _ in expected], abs=2e-3)


@pytest.mark.parametrize("seed", range(40))
def test_without_pruning_it_equals_compose_and_shortestpath(seed):
    chance = random.Random(seed)
    decoder, weights = random_decoder(chance), random_weights(chance)
    weights[features.INTO : features.COUNT] = 0
    lattice = random_lattice(chance, decoder, chance.randint(1, 3), [0, 1, 1, 1, 2])
    expected = three_best(decoder, translations(decoder, lattice, weights), weights)
    check_search(decoder, lattice, weights, NO_PRUNING, expected)


@pytest.mark.parametrize("seed", range(40))
def test_with_a_margin_and_no_support_it_equals_compose_and_shortestpath(seed):
    """The arcs have at most one word, because a margin also limits where an arc may be cut."""
    chance = random.Random(seed)
    decoder, weights = random_decoder(chance), random_weights(chance)
    weights[features.INTO : features.COUNT] = weights[features.SUPPORT] = 0
    lattice = random_lattice(chance, decoder, chance.randint(1, 4), [0, 1, 1, 1])
    expected = three_best(decoder, translations(decoder, lattice, weights), weights)
    check_search(decoder, lattice, weights, WIDE_MARGIN, expected)
    check_search(decoder, lattice, weights, USUAL_PRUNING, expected[:1])


def phrases_of(decoder, words):
    """The numbers of the phrase pairs with these source words."""
    phrases, node = decoder.table.phrases, phrase_table.ROOT
    for word in words:
        if (node := follow(phrases.trie, node, decoder.table.source.ids[word])) < 0:
            return range(0)
    return range(phrases.bounds[node], phrases.bounds[node + 1])


def slow_readings(decoder, lattice):
    """(start, end, lattice cost, source phrases) for each way that a search with a margin may read a span.

    A phrase ends with an arc's last word. Only one that begins in an arc, and cannot finish it, ends sooner: as late
    as it can, and the next phrase is chained to it. An arc with no words is also a reading by itself.
    """
    arcs = lattice.list_arcs()

    def read(start, end, cost, chain, begun, rest):
        if rest and phrases_of(decoder, begun + rest):
            yield start, end, cost, [*chain, begun + rest]
        elif rest and not begun:
            cut = max(cut for cut in range(1, len(rest)) if phrases_of(decoder, rest[:cut]))
            yield from read(start, end, cost, [*chain, rest[:cut]], [], rest[cut:])
        for arc in (arc for arc in arcs if arc.start == end):
            yield from read(start, arc.end, cost + arc.cost, chain, begun + rest, arc.words)

    for arc in arcs:
        yield from read(arc.start, arc.end, arc.cost, [], [], arc.words)
        if not arc.words:
            yield arc.start, arc.end, arc.cost, []


def supported_translations(decoder, lattice, weights):
    """lattice ∘ phrases, where the best way to each output of a span is credited with the probability of the others."""
    phrases, costs, ways = decoder.table.phrases, phrase_costs(decoder, weights), defaultdict(list)
    for start, end, cost, chain in slow_readings(decoder, lattice):
        choices = [phrases_of(decoder, words)[: 2 if len(chain) > 1 else None] for words in chain]
        for chosen in product(*choices):
            output = tuple(tuple(phrase_table.target_ids(phrases, phrases.pairs[n])) for n in chosen)
            ways[start, end, output].append(cost + sum(costs[n] for n in chosen))
    fst = pynini.Fst()
    fst.add_states(len(lattice.source) + 1)
    fst.set_start(0).set_final(len(lattice.source))
    for (state, end, output), rivals in ways.items():
        support = -np.logaddexp.reduce(-np.array(rivals)) - min(rivals)
        for label in (int(word) + 1 for words in output for word in words):
            before, state = state, fst.add_state()
            fst.add_arc(before, pynini.Arc(label, label, 0, state))
        fst.add_arc(state, pynini.Arc(0, 0, min(rivals) + weights[features.SUPPORT] * support, end))
    return fst


@pytest.mark.parametrize("seed", range(40))
def test_with_a_margin_it_equals_the_shortest_path_through_the_supported_options(seed):
    chance = random.Random(seed)
    decoder, weights = random_decoder(chance), random_weights(chance)
    weights[features.INTO : features.COUNT] = 0
    lattice = random_lattice(chance, decoder, chance.randint(1, 4), [0, 1, 1, 1, 2, 3])
    for arc in lattice.list_arcs():  # so that every output has other ways to it
        costs = [3 * chance.random() for _ in range(chance.randint(1, 2))]
        lattice = lattice.with_arcs(arc._replace(cost=cost, features=[cost]) for cost in costs)
    expected = three_best(decoder, supported_translations(decoder, lattice, weights), weights)
    check_search(decoder, lattice, weights, WIDE_MARGIN, expected)
    check_search(decoder, lattice, weights, USUAL_PRUNING, expected[:1])
    values = decode(decoder, lattice, weights, USUAL_PRUNING).features[0]
    assert values[features.SUPPORT] < 0 and values @ weights == pytest.approx(expected[0][0], abs=2e-3)


def slow_options(decoder, lattice):
    """(start, end, lattice cost, phrase) for every path whose words are a phrase."""
    phrases, arcs = decoder.table.phrases, lattice.list_arcs()
    agenda = [(start, start, 0.0, phrase_table.ROOT) for start in range(len(lattice.source))]
    for start, end, cost, node in agenda:
        yield from ((start, end, cost, n) for n in range(phrases.bounds[node], phrases.bounds[node + 1]))
        for arc in (arc for arc in arcs if arc.start == end):
            if (child := follow(phrases.trie, node, decoder.table.source.ids[arc.words[0]])) >= 0:
                agenda.append((start, arc.end, cost + arc.cost, child))


def slow_best(decoder, lattice, weights, limit):
    phrases, size, costs = decoder.table.phrases, len(lattice.source), phrase_costs(decoder, weights)
    options = list(slow_options(decoder, lattice))

    def orders(chosen, free):
        if not free:
            yield chosen
        for option in options:
            start, end = option[:2]
            near = abs(start - (chosen[-1][1] if chosen else 0)) <= limit
            if free >= set(range(start, end)) and near and (start == min(free) or end - min(free) <= limit):
                yield from orders([*chosen, option], free - set(range(start, end)))

    def cost_of(chosen):
        total = sum(cost + costs[n] for _, _, cost, n in chosen)
        for one, other in pairwise([(0, 0, 0, None), *chosen, (size, size + 1, 0, None)]):
            way = 0 if other[0] == one[1] else 1 if other[1] == one[0] else 2 if other[0] < one[0] else 3
            total += weights[features.DISTORTION] * abs(other[0] - one[1]) * (other[3] is not None)
            for n, direction, first in ((one[3], 1, features.OUT), (other[3], 0, features.INTO)):
                if n is not None:
                    total += (
                        weights[first + way] * phrases.orientations[phrases.pairs[n]["orientation"], direction, way]
                    )
        ids = [word for *_, n in chosen for word in phrase_table.target_ids(phrases, phrases.pairs[n])]
        return total + weights[features.LM] * decoder.lm.cost([decoder.table.target.words[word] for word in ids])

    return min(map(cost_of, orders([], set(range(size)))))


@pytest.mark.parametrize("seed", range(15))
def test_reordering_equals_trying_every_order(seed):
    chance = random.Random(seed)
    decoder, weights, limit = random_decoder(chance), random_weights(chance), chance.choice([0, 2, 3, 8])
    weights[features.DISTORTION] = chance.uniform(-0.5, 0.2)  # so that jumps often win
    lattice = random_lattice(chance, decoder, 4, [1])
    found = decode(decoder, lattice, weights, NO_PRUNING._replace(distortion_limit=limit))
    assert found.paths.costs[0] == pytest.approx(slow_best(decoder, lattice, weights, limit), abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_any_beam_gives_distinct_paths_whose_features_add_up(seed):
    chance = random.Random(seed)
    decoder, weights = random_decoder(chance), random_weights(chance)
    lattice = random_lattice(chance, decoder, chance.choice([5, 90]), [0, 1, 1, 2, 5])
    lattice = lattice.with_arcs([Arc(1, 2, ["a", "new"]), Arc(2, 3, ["[x]"], kind=Kind.TARGET)])
    pruning = Pruning(chance.choice([1, 3, 50]), chance.choice([1.0, 9.0]), 5, chance.choice([0, 4, 60]))
    found = decode(decoder, lattice, weights, pruning, 20)
    assert found.features @ weights == pytest.approx(found.paths.costs, abs=2e-2)
    assert (np.diff(found.paths.costs) > -1e-6).all()
    assert len({tuple(found.words(n)) for n in range(len(found))}) == len(found)
    spans = sorted(lattice.arc(n)[:2] for phrase in found.phrases(0) for n in phrase.arcs)
    assert [0, *(end for _, end in spans)] == [*(start for start, _ in spans), len(lattice.source)]


def test_an_unknown_word_is_copied():
    chance = random.Random(0)
    decoder = replace(random_decoder(chance), copy=lambda word: ["<", word, ">"])
    lattice = Lattice.from_tokens(["a", "Zed", "b"], ["a", "zed", "b"], decoder.table.source)
    found = decode(decoder, lattice, random_weights(chance)[:-1], Pruning())
    assert "< Zed >" in " ".join(found.words(0)) and found.features[0, features.COPIED] == 1
