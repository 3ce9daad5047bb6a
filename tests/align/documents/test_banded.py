import math
import random
from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest

from lattice_mt.align.documents import banded
from lattice_mt.align.documents.banded import Direction, band_posteriors, best_links, fold, straight_band, train
from lattice_mt.align.documents.growing import grow_diag_final_and
from lattice_mt.align.documents.order import describe_order, kendall_taus
from lattice_mt.align.links import links_as_lists, links_from_lists
from lattice_mt.align.words.cells import marked_links, split_batches
from lattice_mt.align.words.symmetrize import symmetrized
from lattice_mt.text.corpus import number_words


def random_corpus(seed, longest=40):
    chance = random.Random(seed)
    left = [chance.choices("abcdefg", k=chance.randint(1, longest)) for _ in range(6)]
    right = [[word.upper() for word in words if chance.random() < 0.8] + ["X"] for words in left]
    return number_words(left), number_words(right)


def direction(given, made, power=0.5):
    return Direction(fold(given), fold(made), straight_band(given, made, power))


def textbook_model_1(given, made, iterations):
    table = defaultdict(lambda: 1.0)
    for _ in range(iterations):
        counts, totals = defaultdict(float), defaultdict(float)
        for fs, es in zip(given, made, strict=True):
            for e in es:
                whole = sum(table[e, f] for f in fs)
                for f in fs:
                    counts[e, f] += table[e, f] / whole
                    totals[f] += table[e, f] / whole
        table = {(e, f): count / totals[f] for (e, f), count in counts.items()}
    return table


def test_the_band_is_the_papers():
    given, made = number_words(["a" * 7, "a" * 100]), number_words(["b" * 3, "b" * 80])
    first, last = (column[3:] - 7 for column in straight_band(given, made))
    assert first.tolist() == [max(0, math.floor(i * 100 / 80 - 5)) for i in range(80)]
    assert (last - 1).tolist() == [min(99, math.ceil(i * 100 / 80 + 5)) for i in range(80)]


@pytest.mark.parametrize("seed", range(4))
def test_a_band_wide_open_is_model_1(seed):
    given, made = random_corpus(seed)
    one = direction(given, made, power=2)
    trained, expected = train(one), textbook_model_1(given, made, 5)
    for (e, f), chance in expected.items():
        assert trained.table[one.made.words.index(e), one.given.words.index(f)] == pytest.approx(chance, abs=1e-5)
    logs = [math.log(np.mean([expected[e, f] for f in fs])) for fs, es in zip(given, made, strict=True) for e in es]
    assert trained.perplexities[-1] == pytest.approx(math.exp(-np.mean(logs)), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_kernel_equals_the_numpy_reference(seed):
    one = direction(*random_corpus(seed, longest=600))
    fast, plain = train(one), train(one, step=banded.expect_plainly)
    assert np.allclose(fast.table, plain.table, atol=1e-5)
    assert fast.perplexities == pytest.approx(plain.perplexities, rel=1e-5)
    assert len(fast.perplexities) == 5
    assert fast.perplexities == sorted(fast.perplexities, reverse=True)


def test_rare_tokens_share_rows_with_their_twins(monkeypatch):
    monkeypatch.setattr(banded, "ALPHABET", 1)
    one, other = fold(number_words([["a", "a", "len", "zip"]])), fold(number_words([["zip", "b", "b"]]))
    assert one.words[0] == "a"
    assert one.ids[3] == other.ids[0] != one.ids[2]


def test_of_two_copies_the_one_near_the_diagonal_is_linked():
    one = direction(number_words(["ab" * 20]), number_words(["AB" * 20]))
    table = np.eye(len(one.made.words), dtype=np.float32)
    assert best_links(one, table)[5:-5].tolist() == list(range(5, 35))


def test_a_picture_is_the_posterior_matrix_made_smaller():
    one = direction(*(number_words(["ab", text * 4]) for text in ("abcab", "ABCA")))
    table, whole = train(one).table, np.zeros((16, 20))
    for j in range(16):
        first, last = one.band.first[j + 2], one.band.last[j + 2]
        chances = table[one.made.ids[j + 2], one.given.ids[first:last]]
        whole[j, first - 2 : last - 2] = chances / chances.sum()
    assert np.allclose(band_posteriors(one, table, 1), whole, atol=1e-6)
    assert np.allclose(band_posteriors(one, table, 1, 4), whole.reshape(4, 4, 4, 5).sum((1, 3)) / 4, atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_growing_from_lists_equals_growing_in_a_matrix(seed):
    source, target = random_corpus(seed)
    chance, [batch] = np.random.default_rng(seed), split_batches(source, target)
    bands = straight_band(source, target, 0.3), straight_band(target, source, 0.3)
    forward, reverse = (chance.integers(*band).astype(np.int32) for band in bands)
    marks = np.zeros((2, batch.cell_offsets[-1]), bool)
    for n, (width, height) in enumerate(zip(source.lengths, target.lengths, strict=True)):
        one, other = (row[batch.cell_offsets[n] :][: width * height].reshape(height, width) for row in marks)
        one[range(height), forward[target.offsets[n] :][:height] - source.offsets[n]] = True
        other[reverse[source.offsets[n] :][:width] - target.offsets[n], range(width)] = True
    expected, _ = marked_links(batch, symmetrized(batch, *marks, "grow-diag-final-and"))
    assert list(links_as_lists(grow_diag_final_and(source, target, forward, reverse))) == list(links_as_lists(expected))


@pytest.mark.parametrize("seed", range(5))
def test_tau_equals_its_definition(seed):
    chance = random.Random(seed)
    pairs = [{(chance.randrange(9), chance.randrange(9)) for _ in range(12)} for _ in range(3)]
    signs = [[np.sign((a - c) * (b - d)) for (a, b), (c, d) in combinations(links, 2)] for links in pairs]
    expected = [sum(own) / np.count_nonzero(own) for own in (signs[0] + signs[1], signs[2])]
    taus = kendall_taus(links_from_lists(pairs), np.array([0, 0, 2]), 3)
    assert taus[[0, 2]] == pytest.approx(expected)
    assert np.isnan(taus[1])


def test_languages_in_another_order_get_a_warning(caplog):
    assert describe_order(np.array([1.0, 0.9, np.nan]), "documents")["counts"][-2:] == [1, 1]
    assert not caplog.records
    assert describe_order(np.array([-1.0, 0.1, 0.2]), "documents")["median"] == 0.1
    assert "differ much in order" in caplog.text
