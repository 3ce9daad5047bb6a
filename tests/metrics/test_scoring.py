import random

import pytest
import sacrebleu

from lattice_mt import InputError
from lattice_mt.metrics.scoring import compare, score

rng = random.Random(0)
REFERENCES = [" ".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=10)) for _ in range(60)]


def damaged(share):
    return [" ".join("?" if rng.random() < share else word for word in line.split()) for line in REFERENCES]


def test_the_figures_are_sacrebleus():
    output = damaged(0.3)
    ours = score(output, REFERENCES, "en", ["BLEU", "chrF", "TER"])
    theirs = (
        metric(output, [REFERENCES]) for metric in (sacrebleu.corpus_bleu, sacrebleu.corpus_chrf, sacrebleu.corpus_ter)
    )
    assert [one.value for one in ours.values()] == pytest.approx([one.score for one in theirs])


@pytest.mark.parametrize(
    ("metric", "output", "reference", "expected"),
    [
        ("RIBES", "Bob hit John yesterday", "John hit Bob yesterday", 50),  # three of the six pairs keep their order
        ("RIBES", "a c b d", "a b c d", 500 / 6),
        ("RIBES", "a b x x", "a b", 100 * 0.5**0.25),
        ("RIBES", "Hello", "Hello", 100),
        ("RIBES", "", "a b", 0),
        ("METEOR", "cats sleeping", "cat sleeps", 100 * (1 - 0.5 * (1 / 2) ** 3)),
        ("METEOR", "", "a b", 0),
        ("TER", "c d a b", "a b c d", 25),
    ],
)
def test_worked_examples(metric, output, reference, expected):
    assert score([output], [reference], "en", [metric])[metric].value == pytest.approx(expected)


def test_japanese_is_scored_by_words():
    assert score(["私は犬が好き"], ["私は猫が好き"], "ja", ["TER"])["TER"].value == pytest.approx(20)


def test_the_bootstrap_tells_a_real_difference_from_chance():
    bad, good, also_good = damaged(0.4), damaged(0.1), damaged(0.1)
    real, chance, none = (compare(one, good, REFERENCES, "en", ["BLEU"], 300)["BLEU"] for one in (bad, also_good, good))
    assert real.p_value < 0.01 and 0 < real.low < real.second - real.first < real.high
    assert chance.p_value > 0.05 and chance.low < 0 < chance.high
    assert none.p_value == 1


def test_very_long_lines_are_refused_by_the_slow_metrics():
    with pytest.raises(InputError, match="sentence 1 has over"):
        score(["a " * 600], ["a"], "en", ["TER"])
