"""Counting in shards, on disk, against counting everything at once."""

import numpy as np
import pytest

from lattice_mt.align.documents import banded
from lattice_mt.align.links import links_from_lists
from lattice_mt.compute import shards
from lattice_mt.compute.shards import IN_MEMORY, Sharding
from lattice_mt.decode.building import build_decoder
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.text.corpus import number_words


def random_text(chance, sentences, shortest=0):
    return number_words(
        [str(word) for word in chance.zipf(1.6, chance.integers(shortest, 9)) % 12] for _ in range(sentences)
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_model_counted_in_shards_is_the_same(seed, tmp_path, monkeypatch):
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

    whole = arrays(IN_MEMORY)
    monkeypatch.setattr(shards, "BLOCK", 7)
    monkeypatch.setattr(shards, "_BUCKET_BITS", 5)
    assert arrays(Sharding(2, [500, 5000][seed % 2], tmp_path)) == whole
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("end", [1, 500, 1 << 18, 10**9])
def test_shards_are_even_and_hold_the_positions_of_their_keys(end):
    keys = np.random.default_rng(0).integers(-1, end, 10_000, np.int32)
    parts = Sharding(memory=10_000).split(keys, end, 10)
    assert [part.keys.start for part in parts] == [0, *(part.keys.stop for part in parts[:-1])]
    assert parts[-1].keys.stop == end
    for own, positions in parts:
        assert positions.tolist() == [at for at, key in enumerate(keys.tolist()) if key in own]
    assert end == 1 or (len(parts) == 10 and max(len(part.positions) for part in parts) < 1100)


def test_blockwise_helpers_equal_numpy(monkeypatch, tmp_path):
    monkeypatch.setattr(shards, "BLOCK", 7)
    keys, sharding = np.random.default_rng(0).integers(50, size=100, dtype=np.int32), Sharding(1, 1, tmp_path)
    assert sharding.tally(np.append(keys, np.int32(-1)), 60).tolist() == np.bincount(keys, minlength=60).tolist()
    assert sharding.looked_up(keys, keys).tolist() == keys[keys].tolist()
    assert shards.accumulate(keys.copy()).tolist() == np.cumsum(keys).tolist()


def test_banded_counts_in_shards_are_the_same(monkeypatch):
    chance = np.random.default_rng(0)
    given, made = (banded.fold(random_text(chance, 30, 1)) for _ in range(2))
    direction = banded.Direction(given, made, banded.straight_band(given, made))
    monkeypatch.setattr(Sharding, "count", lambda *_: 4)
    whole = banded.train(direction, 2)
    parts = banded.train(direction, 2, step=lambda *step: banded.expect_in_shards(Sharding(memory=1), *step))
    assert (parts.table == whole.table).all() and parts.perplexities == pytest.approx(whole.perplexities)
