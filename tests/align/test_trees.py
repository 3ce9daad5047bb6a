import math
import random
from itertools import combinations, product

import numpy as np
import pytest

from lattice_mt import InputError
from lattice_mt.align.aligner import apply_aligner, train_aligner
from lattice_mt.align.links import links_as_lists
from lattice_mt.align.reading import number_pairs
from lattice_mt.align.saving import load_aligner, save_aligner
from lattice_mt.align.trees.model import Terms
from lattice_mt.align.trees.phrases import known_phrases
from lattice_mt.align.trees.search import CONTEXTS, FROM_ROOT, NULL, RELATIONS, SAME, STEPS, TreePair, search
from lattice_mt.syntax.trees import conllu_text, projected_heads, read_heads, tree_fault
from lattice_mt.text.corpus import number_words


def random_heads(rng, size):
    order = rng.sample(range(size), size)
    heads = {word: rng.choice(order[:at]) if at else -1 for at, word in enumerate(order)}
    return [heads[word] for word in range(size)]


def random_pair(seed):
    """Every word, and every word with its head, is a phrase."""
    rng, sides, heads = random.Random(seed), [], []
    for size in (4, 5):
        own = [head + len(heads) * (head >= 0) for head in random_heads(rng, size)]
        words = range(len(heads), len(heads) + size)
        sides.append([(w,) for w in words] + [tuple(sorted((w, h))) for w, h in zip(words, own, strict=True) if h >= 0])
        heads += own
    numbers, phrases = np.random.default_rng(seed), sides[0] + sides[1]
    members = np.array([phrase + (-1,) * (4 - len(phrase)) for phrase in phrases])
    gains, scores = (
        numbers.uniform(-2, 3, (len(sides[0]), len(sides[1]))),
        numbers.uniform(-2, 0, (9, CONTEXTS * RELATIONS)),
    )
    return TreePair(np.array(heads), members, 4, gains, scores, True), phrases


def slow_score(pair, phrases, links):
    def ancestors(word):
        return [] if word < 0 else [word, *ancestors(pair.heads[word])]

    def relation(anchor, phrase):
        if anchor is None:
            return FROM_ROOT + min(STEPS - 1, *(len(ancestors(word)) - 1 for word in phrase))
        paths = [
            (len({*ancestors(a)} - {*ancestors(b)}), len({*ancestors(b)} - {*ancestors(a)}))
            for a, b in product(anchor, phrase)
        ]
        up, down = (min(steps, STEPS - 1) for steps in min(paths, key=sum))
        return 2 * (up * STEPS + down) + (phrase[0] < anchor[0])

    partner = {word: phrases[other] for link in links for one, other in (link, link[::-1]) for word in phrases[one]}
    total = sum(pair.gains[one, other - len(pair.gains)] for one, other in links)
    for word, head in enumerate(pair.heads):
        if word not in partner:
            event = NULL
        elif partner.get(head) == partner[word]:
            event = SAME
        else:
            anchor = next((partner[above] for above in ancestors(head) if above in partner), None)
            event = relation(anchor, partner[word])
            rivals = range(9) if anchor is None else range(4, 9) if word < 4 else range(4)
            total -= math.log(
                max(1, sum(relation(anchor, (rival,)) == event for rival in rivals) / (1 + (anchor is None)))
            )
        total += pair.relation_scores[
            word, (2 * (word < head) + (head >= 0 and head not in partner)) * RELATIONS + event
        ]
    return total


def neighbours(pair, phrases, links):
    free = set(range(9)) - {word for link in links for phrase in link for word in phrases[phrase]}
    for (a, b), (c, d) in combinations(links, 2):
        yield links - {(a, b), (c, d)} | {(a, d), (c, b)}
    for link in links:
        yield links - {link}
        for side, (n, longer) in product((0, 1), enumerate(phrases)):
            if set(longer) > set(phrases[link[side]]) and set(longer) - set(phrases[link[side]]) <= free:
                yield links - {link} | {(link[0], n) if side else (n, link[1])}
    for one, other in product(free & set(range(4)), free - set(range(4))):
        yield links | {(one, phrases.index((other,)))}


@pytest.mark.parametrize("seed", range(25))
def test_the_search_scores_rightly_and_ends_where_no_step_helps(seed):
    pair, phrases = random_pair(seed)
    best, _ = search(pair, np.argsort(-pair.gains.ravel())[:5], 10, True)
    found = [frozenset(zip(*state[:, :4].tolist(), strict=True)) - {(-1, -1)} for state in best.states]
    met = np.flatnonzero(np.isfinite(best.scores))
    assert len({found[n] for n in met}) == len(met) > 1
    assert best.scores[met] == pytest.approx([slow_score(pair, phrases, found[n]) for n in met])
    around = [slow_score(pair, phrases, links) for links in neighbours(pair, phrases, found[best.scores.argmax()])]
    assert max(around) <= best.scores.max() + 1e-9


def test_a_phrase_is_connected_in_the_tree_and_need_not_be_in_the_sentence():
    known = {(7, 9): 1, (7, 8): 2, (7, 8, 9): 3}  # "pick it up" has it and up under pick; 8 and 9 are not joined
    assert known_phrases([7, 8, 9], [-1, 0, 0], known | {(8, 9): 4}) == {
        (0,): 0,
        (1,): 0,
        (2,): 0,
        (0, 1): 2,
        (0, 2): 1,
        (0, 1, 2): 3,
    }


def test_relations_tell_twin_words_apart_and_phrases_grow(tmp_path):
    """The target's order is random, so only the trees say which "big" is which. Its verbs are two words."""
    rng, pairs, heads, expected = random.Random(0), [], ([], []), []
    for _ in range(300):
        (a, b), verb, (x, y) = rng.sample(range(20), 2), rng.randrange(8), rng.choices(range(3), k=2)
        words, parents = [f"{x}A!", f"{a}N!", f"{verb}V!", f"{y}A!", f"{b}N!", f"{verb}W!"], [1, 2, -1, 4, 2, 2]
        order = rng.sample(range(6), 6)
        pairs.append(([f"{x}a", f"{a}n", f"{verb}v", f"{y}a", f"{b}n"], [words[at] for at in order]))
        heads[0].extend(parents[:5])
        heads[1].extend(order.index(parents[at]) if at != 2 else -1 for at in order)
        expected.append(sorted((2 if at == 5 else at, j) for j, at in enumerate(order)))
    (source, target), trees = number_pairs([("", "x"), *pairs]), (np.array(heads[0]), np.array([-1, *heads[1]]))

    def right(relations):
        save_aligner(
            train_aligner(source, target, "tree", heads=trees, terms=Terms(relations, votes=False)), tmp_path / "saved"
        )
        empty, *found = links_as_lists(
            apply_aligner(load_aligner(tmp_path / "saved"), source, target, heads=trees).links
        )
        assert not empty
        return sum(one == other for one, other in zip(found, expected, strict=True))

    assert right(True) > 290 and right(False) < 270


def test_projected_trees_are_trees():
    assert projected_heads(["新し", "い", "言葉だ"], ["新しい", "言葉", "だ"], [1, -1, 1]) == [2, 0, -1]
    rng = random.Random(0)
    for _ in range(300):
        ours, theirs = ("".join(rng.choice(["x", "x "]) for _ in range(9)).split() for _ in range(2))
        assert tree_fault(projected_heads(ours, theirs, random_heads(rng, len(theirs)))) is None


def test_reading_skips_comments_multiword_tokens_and_empty_sentences(tmp_path):
    text = "# text = Au lit\n1-2\tAu\t_\t_\t_\t_\t_\t_\t_\t_\n" + conllu_text(["À", "le", "lit"], [2, 2, -1])
    (tmp_path / "t").write_text(text + conllu_text(["#"], [-1]).strip())
    assert read_heads(tmp_path / "t", number_words([["à", "le", "lit"], [], ["#"]])).tolist() == [2, 2, -1, -1]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (conllu_text("bc", [1, 0]), "sentence 2: the heads form a cycle"),
        (conllu_text("bc", [-1, 1]), "sentence 2: the heads form a cycle"),
        (conllu_text("bc", [-1, 5]), "sentence 2: the head of word 2 is 6"),
        (conllu_text("bx", [-1, 0]), "sentence 2: word 2 is 'x'"),
        (conllu_text("b", [-1]), "sentence 2: the tree has 1 words"),
        ("1\tb\n", "sentence 2: expected word 1"),
        ("", "no tree for sentence 2"),
        (conllu_text("bc", [-1, 0]) * 2, "sentence 3 has a tree"),
    ],
)
def test_bad_trees_are_refused_with_the_sentence_number(tmp_path, second, message):
    (tmp_path / "t").write_text(conllu_text("a", [-1]) + second)
    with pytest.raises(InputError, match=message):
        read_heads(tmp_path / "t", number_words(["a", "bc"]))
