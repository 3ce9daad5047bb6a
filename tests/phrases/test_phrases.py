import math
import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from lattice_mt.align.links import links_from_lists
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.phrases.estimate import estimate_phrases
from lattice_mt.phrases.extract import extract
from lattice_mt.phrases.sides import Linked, describe_sides, link_positions, with_losses
from lattice_mt.phrases.table import LEFT, MONOTONE, RIGHT, SCORES, SWAP
from lattice_mt.text.corpus import number_words


def slow_extract(size, other_size, links, longest, other_longest):
    for start, end in combinations(range(size + 1), 2):
        for first, last in combinations(range(other_size + 1), 2):
            inside = [(start <= i < end, first <= j < last) for i, j in links]
            consistent = (True, True) in inside and all(one == other for one, other in inside)
            if consistent and end - start <= longest and last - first <= other_longest:
                yield start, end, first, last


def sides(left, right, links):
    source, target = number_words(left), number_words(right)
    return describe_sides(Linked(source, target, *link_positions(source, target, links_from_lists(links))))


def table_of(left, right, links, limits):
    source, target = number_words(left), number_words(right)
    return estimate_phrases(
        source, target, links_from_lists(links), limits, lambda *text: lambda firsts, _: np.zeros(len(firsts))
    )


@pytest.mark.parametrize("seed", range(10))
def test_extraction_equals_the_definition(seed):
    chance = random.Random(seed)
    sizes = [(chance.randint(1, 7), chance.randint(1, 7)) for _ in range(8)]
    links = [{(chance.randrange(a), chance.randrange(b)) for _ in range(chance.randrange(6))} for a, b in sizes]
    source, target = sides([["s"] * a for a, _ in sizes], [["t"] * b for _, b in sizes], links)
    expected = [
        (start + source.offsets[n], end - start, first + target.offsets[n], last - first)
        for n, size in enumerate(sizes)
        for start, end, first, last in slow_extract(*size, links[n], 4, 5)
    ]
    starts = np.arange(len(source.lowest), dtype=np.int32)
    found = [(s, n, t, m) for n in range(1, 5) for s, t, m, _, _ in extract(source, target, n, 5, starts).tolist()]
    assert sorted(found) == sorted(expected)


def test_orientations():
    # In target order, the source words come as 0, 3, 2, 1, 4, and then as 1, 3, 0, 2.
    links = [[(0, 0), (3, 1), (2, 2), (1, 3), (4, 4)], [(1, 0), (3, 1), (0, 2), (2, 3)]]
    found = extract(*sides(["abcde", "abcd"], ["ABCDE", "ABCD"], links), 1, 1, np.arange(9, dtype=np.int32))
    assert found["into"].tolist() == [MONOTONE, SWAP, SWAP, RIGHT, RIGHT, LEFT, RIGHT, RIGHT, RIGHT]
    assert found["out"].tolist()[:5] == [RIGHT, RIGHT, SWAP, SWAP, MONOTONE]


def test_scores_are_discounted_relative_frequencies():
    chance = random.Random(0)
    left = [chance.choices("abc", k=chance.randint(1, 4)) for _ in range(40)]
    right = [[word.upper() if chance.random() < 0.8 else "X" for word in words] for words in left]
    links = [[(n, n) for n in range(len(words))] for words in left]
    counts = Counter(((word,), (word.upper(),)) for word in "abc")  # each word also counts once with its best partner
    for one, other, linked in zip(left, right, links, strict=True):
        spans = slow_extract(len(one), len(other), linked, 3, 3)
        counts.update((tuple(one[a:b]), tuple(other[c:d])) for a, b, c, d in spans)
    totals = Counter(side for pair in counts.elements() for side in pair)
    table = table_of(left, right, links, PhraseLimits(3, 3, 100))
    assert len(table.phrases.pairs) == len(counts)
    for (source, target), count in counts.items():
        scores = dict(zip(SCORES, table.translations(list(source))[target], strict=True))
        words = [((one,), (other,)) for one, other in zip(source, target, strict=True)]
        assert scores["phrase"] == pytest.approx(-math.log((count - 0.75) / totals[source]), abs=1e-5)
        assert scores["phrase_inverse"] == pytest.approx(-math.log((count - 0.75) / totals[target]), abs=1e-5)
        assert scores["lexical"] == pytest.approx(-sum(math.log(counts[w] / totals[w[0]]) for w in words), abs=1e-5)
        assert scores["lexical_inverse"] == pytest.approx(
            -sum(math.log(counts[w] / totals[w[1]]) for w in words), abs=1e-5
        )
    assert np.exp(-table.phrases.orientations).sum(axis=2) == pytest.approx(1, abs=1e-5)


def test_only_the_best_translations_are_kept():
    table = table_of(["a"] * 6, list("XXXYYZ"), [[(0, 0)]] * 6, PhraseLimits(translations=2))
    assert list(table.translations(["a"])) == [("X",), ("Y",)]


def test_a_word_seen_only_inside_a_phrase_is_still_known():
    table = table_of([["hot", "dog"]], [["ホットドッグ"]], [[(0, 0), (1, 0)]], PhraseLimits())
    assert list(table.translations(["dog"])) == [("ホットドッグ",)]


def test_a_barred_word_is_in_no_phrase():
    table = table_of(["a#b", "ac"], ["A?B", "A#C"], [[(0, 0), (2, 2)], [(0, 0), (1, 2)]], PhraseLimits(barred="#"))
    assert set(table.translations(["a"])) == {("A",), ("A", "?")}
    assert not (table.translations(["a", "#"]) or table.translations(["a", "c"]))


def test_a_long_phrase_can_be_required_to_recur():
    table = table_of(["ab", "ab", "bc"], ["AB", "AB", "BC?"], [[(0, 0), (1, 1)]] * 3, PhraseLimits(rare_length=1))
    assert [len(table.translations(list(words))) for words in ("ab", "bc", "c")] == [1, 0, 2]


def slow_losses(left, right, links):
    """For each word of `left`."""
    seen = [Counter(word for words in side for word in words) for side in (left, right)]
    linked = Counter((one[i], other[j]) for one, other, own in zip(left, right, links, strict=True) for i, j in own)

    def evidence(word, other):
        return min(1, 5 * linked[word, other] / min(seen[0][word], seen[1][other]))

    accounted = [
        (word, max((evidence(word, other[j]) for i, j in own if i == at), default=0))
        for one, other, own in zip(left, right, links, strict=True)
        for at, word in enumerate(one)
    ]
    usual = {word: (1 + sum(share for one, share in accounted if one == word)) / (1 + n) for word, n in seen[0].items()}
    return [usual[word] ** 2 * (1 - share) for word, share in accounted]


@pytest.mark.parametrize("seed", range(5))
def test_losses_equal_the_definition(seed):
    chance = random.Random(seed)
    left, right = ([chance.choices(words, k=chance.randint(1, 6)) for _ in range(40)] for words in ("abcde", "VWXYZ"))
    links = [
        [(i, j) for i in range(len(one)) for j in range(len(other)) if chance.random() < 0.2]
        for one, other in zip(left, right, strict=True)
    ]
    source, target = number_words(left), number_words(right)
    linked = Linked(source, target, *link_positions(source, target, links_from_lists(links)))
    found = [np.diff(side.loss_before) for side in with_losses(describe_sides(linked), linked)]
    assert found[0] == pytest.approx(slow_losses(left, right, links), abs=1e-5)
    assert found[1] == pytest.approx(
        slow_losses(right, left, [[link[::-1] for link in own] for own in links]), abs=1e-5
    )


def test_a_pair_pays_for_a_negation_on_one_side_and_a_passive_in_its_target():
    pairs = {
        ("bite", "BITE"): 0,
        ("bite", "BITE PASSIVE"): 1,
        ("bite passive", "BITE PASSIVE"): 0,
        ("bite passive", "BITE"): 0,
        ("bite not", "BITE"): 1,
        ("bite", "BITE PASSIVE NOT"): 2,
    }
    left, right = ([text.split() for text in side] for side in zip(*pairs, strict=True))
    limits = PhraseLimits(negations=(["not"], ["NOT"]), passives=(["passive"], ["PASSIVE"]))
    table = table_of(left, right, [[(0, 0)]] * len(pairs), limits)
    for source, target, paid in zip(left, right, pairs.values(), strict=True):
        assert table.translations(source)[tuple(target)][SCORES.index("negation")] == paid
