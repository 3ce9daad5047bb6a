"""The weighted arcs against a plain reading of the paper's Algorithm 1."""

import random

import pynini
import pytest

from lattice_mt.systems.tables.context import contexts
from lattice_mt.systems.tables.paths import shortest_paths

# Nouns with one part of speech and one feature each, as the paper's words have.
WORDS = {"猫": ("noun", "animal"), "学校": ("noun", "place"), "彼": ("pronoun", "person"), "犬": ("noun", "animal")}
SYLLABLES = "가나다라마바사아자차카타파하"


def papers_choice(default, connections, before, after):
    """A connection has six conditions: a part of speech, a feature and a word on each side. Any may be empty."""
    chosen, best = default, 0
    for conditions, candidate in connections:
        score = 0
        for i, (condition, found) in enumerate(zip(conditions, [*before, *after], strict=True)):
            if condition is None:
                continue
            if condition != found:
                score = -1
                break
            score += i % 3 + 1
        if score > best:
            chosen, best = candidate, score
    return chosen


def random_conditions(chance):
    choices = [["noun", "pronoun"], ["animal", "place", "person"], list(WORDS)] * 2
    while not any(conditions := [chance.choice(some) if chance.random() < 0.3 else None for some in choices]):
        pass
    return conditions


@pytest.mark.parametrize("seed", range(25))
def test_the_shortest_path_makes_the_papers_choice(with_rows, seed):
    chance = random.Random(seed)
    connections = [(random_conditions(chance), syllable + "음") for syllable in SYLLABLES]
    rows = ["と ; 기본 ; particle"]
    for conditions, candidate in connections:
        before, after = (" ".join(filter(None, side)) for side in (conditions[:3], conditions[3:]))
        rows.append(f"と ; {candidate} ; particle ; before: {before} ; after: {after}")
    translator = with_rows(*rows)
    for left in WORDS:
        for right in WORDS:
            wanted = papers_choice("기본", connections, (*WORDS[left], left), (*WORDS[right], right))
            assert translator.translate(f"{left}と{right}").split()[1] == wanted


def test_pynini_finds_the_same_path(translator):
    for sentence in ("先生に手紙を書かなければならなかったので、学校に行けませんでした。", "根も葉もない噂について"):
        lattice = translator.lattice(sentence)
        fst = lattice.to_fst()
        path = pynini.shortestpath(fst).paths(output_token_type=fst.output_symbols())
        best = translator.nbest(sentence, 1)[0]
        assert float(path.weight()) == pytest.approx(best.cost, abs=1e-3)
        assert path.ostring().split() == " ".join(segment.pivot for segment in best.segments).split()


@pytest.mark.parametrize("seed", range(20))
def test_shortest_paths_are_the_cheapest_of_all_paths(seed):
    chance = random.Random(seed)
    spans = [(at, at + 1) for at in range(6)] + [sorted(chance.sample(range(7), 2)) for _ in range(8)]
    arcs = sorted((start, end, chance.random()) for start, end in spans)

    def all_paths(state):
        if state == 6:
            return [(0, [])]
        leaving = [(n, end, cost) for n, (start, end, cost) in enumerate(arcs) if start == state]
        return [(cost + more, [n, *rest]) for n, end, cost in leaving for more, rest in all_paths(end)]

    assert [path for _, path in shortest_paths(arcs, 6, 5)] == [path for _, path in sorted(all_paths(0))[:5]]


def test_a_condition_reaches_a_predicate_that_is_not_adjacent(with_rows):
    translator = with_rows("へ ; =까지 ; particle ; predicate: 走る past")
    assert translator.translate("駅へ大きな荷物をゆっくり運んだ").startswith("역으로")
    assert translator.translate("駅へ犬とゆっくり走った").startswith("역까지")
    assert not translator.translate("駅へ犬とゆっくり走る").startswith("역까지")


def test_each_sentence_has_its_own_context(translator):
    words = translator.system.analyze("私は行きます。私は行く。").words
    seen = [context for word, context in zip(words, contexts(words), strict=True) if word.text == "私"]
    assert ["polite" in context.sentence for context in seen] == [True, False]
    assert ["edge" in context.before for context in seen] == [True, True]
