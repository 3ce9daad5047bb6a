import math
import random
from collections import Counter
from functools import cache

import kenlm
import numpy as np
import pytest

from lattice_mt.errors import InputError
from lattice_mt.lm.acceptor import compile_model, list_ngrams, step
from lattice_mt.lm.arpa import arpa_lines, read_arpa
from lattice_mt.lm.estimate import discounts, estimate
from lattice_mt.lm.ngrams import BEGIN
from lattice_mt.text.corpus import number_words

PRUNED = """\\data\\
ngram 1=5
ngram 2=2
ngram 3=1

\\1-grams:
-2.0\t<unk>
-99\t<s>\t-0.5
-1.0\t</s>
-0.7\ta\t-0.3
-0.6\tb\t-0.2

\\2-grams:
-0.4\t<s> a\t-0.1
-0.3\tb </s>

\\3-grams:
-0.2\t<s> a b

\\end\\
"""


def sentences(seed, count, words=40):
    chance = random.Random(seed)
    weights = [1 / (n + 1) ** 1.5 for n in range(words)]
    return [[f"w{n}" for n in chance.choices(range(words), weights, k=chance.randrange(9))] for _ in range(count)]


def slow_kneser_ney(corpus, order):
    marked = [("<s>", *words, "</s>") for words in corpus]
    raw = Counter(s[at : at + n] for s in marked for n in range(1, order + 1) for at in range(len(s) - n + 1))
    before = Counter(gram[1:] for gram in raw if len(gram) > 1)
    counts = {gram: before[gram] or count for gram, count in raw.items() if gram != ("<s>",)}
    taken = {n: discounts(np.array([c for g, c in counts.items() if len(g) == n], int)) for n in range(1, order + 1)}

    @cache
    def probability(history, word):
        lower = probability(history[1:], word) if history else 1 / (sum(len(gram) == 1 for gram in counts) + 1)
        seen = {gram[-1]: count for gram, count in counts.items() if gram[:-1] == history}
        off = {follower: taken[len(history) + 1][min(count, 3)] for follower, count in seen.items()}
        return (
            (seen.get(word, 0) - off.get(word, 0) + sum(off.values()) * lower) / sum(seen.values()) if seen else lower
        )

    def cost(words):
        s = ("<s>", *words, "</s>")
        return -sum(math.log(probability(s[max(0, at - order + 1) : at], s[at])) for at in range(1, len(s)))

    return cost


def test_discounts_follow_chen_and_goodman():
    assert discounts(np.repeat([1, 2, 3, 4], [8, 4, 2, 1])) == pytest.approx([0, 0.5, 1.25, 2.0])


@pytest.mark.parametrize("order", [1, 2, 3, 5, 12])
def test_estimates_equal_the_textbook_formula(order):
    corpus = sentences(order, 150)
    model, slow = compile_model(estimate(number_words(corpus), order)), slow_kneser_ney(corpus, order)
    for words in [*sentences(99, 10, words=50), *corpus[:5]]:
        assert model.cost(words) == pytest.approx(slow(words), abs=1e-4)


def test_every_history_sums_to_one():
    model = compile_model(estimate(number_words(sentences(1, 60)), 3))
    words = [word for word in range(len(model.symbols)) if word != BEGIN]
    for state in range(len(model.acceptor.failures)):
        assert sum(math.exp(-step(model.acceptor, state, word)[1]) for word in words) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("order", [2, 5])
def test_kenlm_reads_our_arpa_and_agrees(tmp_path, order):
    model = compile_model(estimate(number_words(sentences(2, 300)), order))
    (tmp_path / "lm.arpa").write_text("".join(arpa_lines(list_ngrams(model))))
    theirs, again = kenlm.Model(str(tmp_path / "lm.arpa")), compile_model(read_arpa(tmp_path / "lm.arpa"))
    for words in sentences(3, 50, words=60):
        assert model.cost(words) == pytest.approx(-math.log(10) * theirs.score(" ".join(words)), abs=1e-3)
        assert model.cost(words) == pytest.approx(again.cost(words), abs=1e-3)


def test_a_pruned_model_backs_off_through_missing_ngrams(tmp_path):
    (tmp_path / "lm.arpa").write_text(PRUNED)
    model = compile_model(read_arpa(tmp_path / "lm.arpa"))
    assert model.cost(["a", "b"]) == pytest.approx(math.log(10) * (0.4 + 0.2 + 0.3))
    assert model.cost(["b", "a", "b"]) == pytest.approx(math.log(10) * (1.1 + 0.9 + 0.9 + 0.3))
    assert model.cost(["new"]) == pytest.approx(math.log(10) * (2.5 + 1.0))


@pytest.mark.parametrize(
    ("text", "cause"), [(PRUNED[:-8], "cut short"), (PRUNED.replace("-0.4", "x"), ":14: expected")]
)
def test_broken_arpa_is_refused(tmp_path, text, cause):
    (tmp_path / "lm.arpa").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_arpa(tmp_path / "lm.arpa")
