"""What goes wrong only at scale, brought about quickly: a few words that are counted very many times."""

import tracemalloc

import numpy as np
import pytest

from lattice_mt import InputError
from lattice_mt.align.aligner import train_aligner
from lattice_mt.align.reading import number_pairs
from lattice_mt.align.words import joint, pairs
from lattice_mt.align.words.pairs import NO_PAIRS, PairValues, Tally, index_corpus
from lattice_mt.text.corpus import Sentences, number_words


def one_pair(counts):
    return PairValues(*np.zeros((2, len(counts)), np.int32), np.array(counts, np.float32))


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_large_tally_goes_on_growing():
    tally = Tally(1)
    tally.add(one_pair([2**24]))
    tally.total()
    tally.add(one_pair([0.5] * 1000))
    assert tally.total().values.tolist() == [2**24 + 500]


def test_every_token_of_a_common_word_is_counted():
    size = 200_000
    side = Sentences(np.zeros(size, np.int32), np.arange(size + 1), ["a"])
    model = joint.train_joint(side, side, NO_PAIRS, 1)
    assert model.target.unlinked[0] + model.target.jumps_to.sum() == pytest.approx(size, rel=1e-6)
    assert model.target.unlinked[0] + model.target.jumps_after.sum() == pytest.approx(size, rel=1e-6)


def test_thin_shares_add_up():
    source, target = number_pairs([("a " * 1000, "x " * 900 + "y " * 100)] * 3)
    stems = joint.stems_of(source.words), joint.stems_of(target.words)
    assert sorted(joint._meetings(source, target, *stems, 1).values) == pytest.approx([300, 2700], rel=1e-6)


def test_model_1_keeps_the_proportions_of_large_counts():
    source, target = number_pairs([("a " * 1000, "x " * 900 + "y " * 100)] * 3)
    model = train_aligner(source, target, "ibm1", symmetrize="forward").parameters.forward
    assert model.translation.values.max() / model.translation.values.min() == pytest.approx(9, rel=1e-4)


def test_too_many_word_pairs_are_refused(monkeypatch):
    monkeypatch.setattr(pairs, "MAX_SLOTS", 10)
    with pytest.raises(InputError, match="9 word pairs are too many"):
        index_corpus(*number_pairs([("a b c", "x y z")]))


def test_a_corpus_is_numbered_as_it_comes():
    texts = [([str(n % 13), str(n)][: n % 3], [str(n // 5)]) for n in range(100)]
    for found, side in zip(number_pairs(texts), zip(*texts, strict=True), strict=True):
        assert list(found) == list(side) and found.words == number_words(side).words
    long_lines = ((str(n % 10), str(n % 10) * 10_000) for n in range(1000))
    assert peak_bytes(lambda: number_pairs(long_lines)) < 1_000_000  # of 10 MB of text
