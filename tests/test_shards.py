"""Counting in shards, on disk, against counting everything at once."""

import numpy as np
import pytest

from lattice_mt.align.documents import banded
from lattice_mt.align.links import links_from_lists
from lattice_mt.decode.building import build_decoder
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases.estimate import PhraseLimits
from lattice_mt.shards import WHOLE, Sharding, within
from lattice_mt.text.corpus import number_words


def random_text(chance, sentences, shortest=0):
    return number_words(
        [str(word) for word in chance.zipf(1.6, chance.integers(shortest, 9)) % 12] for _ in range(sentences)
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_model_counted_in_shards_is_the_same(seed, tmp_path):
    chance = np.random.default_rng(seed)
    size = [1, 3, 60][seed % 3]
    source, target = random_text(chance, size, 1), random_text(chance, size, 1)
    links = links_from_lists(
        [
            (i, j)
            for i in range(one)
            for j in range(other)
            if i == j == 0 or chance.random() < 0.6 / (1 + 9 * abs(i - j))
        ]
        for one, other in zip(source.lengths, target.lengths, strict=True)
    )
    limits = PhraseLimits(9, 5, 3, barred=["7"], rare_length=2, negations=(["2"], ["3"]))

    def arrays(sharding):
        lm = compile_model(estimate(target, 4, sharding), sharding)
        phrases = build_decoder(source, target, links, limits, lm, sharding).table.phrases
        return [array.tobytes() for array in (*lm.acceptor, *phrases)]

    assert arrays(Sharding(memory=[500, 5000][seed % 2], folder=tmp_path)) == arrays(WHOLE)
    assert not list(tmp_path.iterdir())


def test_shards_are_even_and_hold_each_key_once():
    keys = np.random.default_rng(0).integers(-1, 500, 10_000)
    marks = np.array([within(keys, part) for part in Sharding(memory=10_000).ranges(keys, 500, 10)])
    assert (marks.sum(axis=0) == (keys >= 0)).all()
    assert len(marks) == 10 and marks.sum(axis=1).max() < 1200


def test_banded_counts_in_shards_are_the_same(monkeypatch):
    chance = np.random.default_rng(0)
    given, made = (banded.fold(random_text(chance, 30, 1)) for _ in range(2))
    direction = banded.Direction(given, made, banded.straight_band(given, made))
    monkeypatch.setattr(Sharding, "count", lambda *_: 4)
    whole = banded.train(direction, 2)
    parts = banded.train(direction, 2, step=lambda *step: banded.expect_in_shards(Sharding(memory=1), *step))
    assert (parts.table == whole.table).all() and parts.perplexities == pytest.approx(whole.perplexities)
