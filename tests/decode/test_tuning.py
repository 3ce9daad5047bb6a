import random

import numpy as np
import pytest
from sacrebleu.metrics import BLEU, CHRF

from lattice_mt.decode.quality import bleu, chrf, quality, statistics
from lattice_mt.decode.tuning import Candidates, quality_along, tune


def sentence(chance):
    return chance.choices(["a", "bb", "c", "ab"], k=chance.randint(6, 14))


def nbest_lists(seed):
    """Feature 0 says how bad an output is, roughly. The other two are noise."""
    chance, noise = random.Random(seed), np.random.default_rng(seed)
    for _ in range(60):
        counts = statistics([sentence(chance) for _ in range(15)], sentence(chance))
        values = noise.normal(size=(15, 3))
        values[:, 0] -= [quality(row.astype(float)) / 3 for row in counts]
        yield Candidates(values, counts)


def test_our_counts_give_sacrebleus_scores():
    chance = random.Random(0)
    pairs = [(sentence(chance), sentence(chance)) for _ in range(200)]
    totals = sum(statistics([output], reference)[0].astype(float) for output, reference in pairs)
    outputs, references = ([" ".join(words) for words in side] for side in zip(*pairs, strict=True))
    assert bleu(totals) == pytest.approx(BLEU(tokenize="none").corpus_score(outputs, [references]).score, abs=0.02)
    assert chrf(totals) == pytest.approx(CHRF().corpus_score(outputs, [references]).score, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_envelope_equals_choosing_winners_at_each_point(seed):
    lists = list(nbest_lists(seed))
    values, counts = (np.concatenate(part).astype(np.float32) for part in zip(*lists, strict=True))
    costs, slopes = values[:, 1].copy(), values[:, 2].copy()
    expected = []
    for distance in np.linspace(-2, 2, 21):
        winners = np.argmin((costs + distance * slopes).reshape(60, 15), axis=1) + 15 * np.arange(60)
        expected.append(quality(counts[winners].sum(axis=0, dtype=float)))
    assert quality_along(costs, slopes, counts, 15 * np.arange(61), 2.0, 21) == pytest.approx(expected)


def test_tuning_finds_the_useful_feature_and_repeats_with_its_seed():
    lists = list(nbest_lists(0))

    def decode_all(weights):
        orders = [np.argsort(one.features @ weights) for one in lists]
        return [
            Candidates(one.features[order], one.statistics[order]) for one, order in zip(lists, orders, strict=True)
        ]

    start = np.array([0.0, 1.0, 1.0])
    before, after = tune(decode_all, start, 0), tune(decode_all, start, 4, seed=7)
    assert after.bleu > before.bleu + 5 and after.weights[0] > abs(after.weights[1:]).max()
    assert (tune(decode_all, start, 4, seed=7).weights == after.weights).all()


def test_weights_that_only_promise_more_are_not_kept():
    lists, calls = list(nbest_lists(1)), []

    def worse_after_the_first(weights):
        calls.append(weights)
        return [one._replace(statistics=one.statistics * (len(calls) == 1)) for one in lists]

    assert tune(worse_after_the_first, np.ones(3), 2).weights.tolist() == [1, 1, 1]
    assert calls[1].tolist() != [1, 1, 1]
