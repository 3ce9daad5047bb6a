import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from lattice_mt.align.aligner import Alignment, _end_to_end
from lattice_mt.align.links import links_as_lists, links_from_lists
from lattice_mt.align.reading import number_pairs
from lattice_mt.align.words import joint
from lattice_mt.align.words.cells import marked_links, row_widths, row_winners, split_batches, transposed
from lattice_mt.align.words.classes import word_classes
from lattice_mt.align.words.pairs import NO_PAIRS, UNSEEN, PairValues, Tally, cell_slots, index_corpus
from lattice_mt.align.words.symmetrize import RULES, symmetrized
from lattice_mt.text.corpus import number_words


def random_corpus(seed, pairs=30):
    rng = random.Random(seed)
    return number_pairs([[rng.choices("abcdefghijklmnop", k=rng.randrange(7)) for _ in range(2)] for _ in range(pairs)])


def cells_of(source, target):
    return [(n, i, j) for n in range(len(source)) for j in range(target.lengths[n]) for i in range(source.lengths[n])]


def test_each_pair_of_words_has_a_slot_of_its_own():
    source, target = random_corpus(0)
    index, (batch,) = index_corpus(source, target), split_batches(source, target)
    slots = cell_slots(index, batch)
    found = [
        (source.words[one], target.words[other])
        for one, other in zip(index.sources()[slots], index.targets[slots], strict=True)
    ]
    assert found == [(source.tokens(n)[i], target.tokens(n)[j]) for n, i, j in cells_of(source, target)]
    assert set(cell_slots(index, batch._replace(target=batch.target + 100))) == {UNSEEN}


def test_a_tally_adds_up():
    rng, tally, expected = np.random.default_rng(0), Tally(9), Counter()
    for _ in range(4):
        ones, others = rng.integers(9, size=(2, 50), dtype=np.int32)
        tally.add(PairValues(ones, others, np.ones(50, np.float32)))
        expected.update(zip(ones, others, strict=True))
        assert {(one, other): count for one, other, count in zip(*tally.total(), strict=True)} == expected


def test_batches_keep_every_pair_in_order():
    source, target = random_corpus(1)
    batches = split_batches(source, target, 40)
    parts = (marked_links(batch, np.ones(batch.cell_offsets[-1], bool)) for batch in batches)
    links = _end_to_end(Alignment(own, np.ones(len(cells), np.float32)) for own, cells in parts).links
    assert len(batches) > 3
    assert list(links_as_lists(links)) == [
        list(product(range(a), range(b))) for a, b in zip(source.lengths, target.lengths, strict=True)
    ]
    assert (
        [part.dtype for part in links] == [part.dtype for part in links_from_lists([])] == ["int32", "int32", "int64"]
    )


def test_transposing_and_winners():
    source, target = random_corpus(2)
    (batch,), cells = split_batches(source, target), cells_of(source, target)
    values = np.random.default_rng(0).random(len(cells), np.float32)
    by_cell = dict(zip(cells, values, strict=True))
    assert transposed(batch, values).tolist() == [by_cell[n, i, j] for n, j, i in cells_of(target, source)]
    winners = row_winners(row_widths(batch), values, np.full(len(batch.target), 0.5, np.float32))
    assert winners.tolist() == [
        0.5 < by_cell[n, i, j] == max(by_cell[n, k, j] for k in range(source.lengths[n])) for n, i, j in cells
    ]


def slow_symmetrized(forward, reverse, rule):
    if not rule.startswith("grow"):
        return {"forward": forward, "reverse": reverse, "intersect": forward & reverse, "union": forward | reverse}[
            rule
        ]
    links, size = forward & reverse, -1
    steps = [(-1, 0), (0, -1), (1, 0), (0, 1)] + [(-1, -1), (-1, 1), (1, -1), (1, 1)] * ("diag" in rule)

    def free(i, j):
        return [all(i != x for x, _ in links), all(j != y for _, y in links)]

    while size < len(links):
        size = len(links)
        for i, j in product(range(7), repeat=2):
            for near in [(i + di, j + dj) for di, dj in steps if (i, j) in links]:
                if near in forward | reverse and any(free(*near)):
                    links.add(near)
    for link in sorted(forward) + sorted(reverse) if "final" in rule else ():
        if (all if rule.endswith("and") else any)(free(*link)):
            links.add(link)
    return links


@pytest.mark.parametrize("rule", RULES)
def test_symmetrizing(rule):
    source, target = random_corpus(3, 200)
    (batch,) = split_batches(source, target)
    marks = np.random.default_rng(0).random((2, batch.cell_offsets[-1])) < 0.25
    forward, reverse, found = (
        links_as_lists(marked_links(batch, one)[0]) for one in (*marks, symmetrized(batch, *marks, rule))
    )
    assert list(found) == [
        sorted(slow_symmetrized(set(a), set(b), rule)) for a, b in zip(forward, reverse, strict=True)
    ]


def test_no_word_would_be_better_off_in_another_class():
    rng = random.Random(0)
    text = number_words(
        [[rng.choice("abc"), rng.choice("klm"), rng.choice("xyz"), rng.choice("abcx")] for _ in range(80)]
    )
    bigrams = [pair for words in text for pair in zip(["", *words], words, strict=False)]

    def likelihood(classes):
        named = dict(zip(text.words, classes, strict=True))
        pairs, sizes = Counter((a, named[b]) for a, b in bigrams), Counter(named[b] for _, b in bigrams)
        return sum(n * math.log(n) for n in pairs.values()) - sum(n * math.log(n) for n in sizes.values())

    found = word_classes(text, 0, 3, 20).tolist()
    assert len({found[text.words.index(word)] for word in "klm"}) == 1
    for word, other in product(range(len(found)), range(3)):
        assert likelihood([*found[:word], other, *found[word + 1 :]]) <= likelihood(found) + 1e-9


def test_word_probabilities_back_off_to_stems_and_sum_to_one():
    source, target = number_pairs(
        [("walked home", "marcha maison"), ("walking", "marchant"), ("walked", "marcha vite")]
    )
    model = joint.train_joint(source, target, NO_PAIRS, 1)
    tables = joint.joint_tables(model, joint.stems_of(source.words), joint.stems_of(target.words))
    (batch,) = split_batches(number_words([source.words]), number_words([target.words]))
    chances = joint.word_evidence(tables, batch)[0].cells.reshape(len(target.words), -1)
    assert chances.sum(0) == pytest.approx(1, abs=1e-5)
    counts = np.zeros((4, 3))
    counts[model.pairs.targets, model.pairs.sources] = model.pairs.values
    march, walk = counts[[0, 2]][:, [0, 2]].sum(), counts[:, [0, 2]].sum()
    for_words, for_stems = joint.smoothing_strength(model) * np.array([joint.WORD_SMOOTHING, joint.STEM_SMOOTHING])
    by_stem = (march + for_stems * 3 / 5) / (walk + for_stems) * 2 / 3  # marcha, given walking
    assert chances[0, 2] == pytest.approx(for_words * by_stem / (counts[:, 2].sum() + for_words), rel=1e-4)
