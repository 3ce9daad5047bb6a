"""The tagger, the beam search and the labeller, with random weights, against trying everything."""

import random
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from lattice_mt.compute.kernels import kernel
from lattice_mt.syntax import labeller, tagger, transitions
from lattice_mt.syntax.learning import oracle, projective
from lattice_mt.syntax.perceptron import MAX_CLASSES, Perceptron, averaged, place_of, untrained
from lattice_mt.syntax.tagger import CLASSES, FREE, TRAITS, WORD
from lattice_mt.syntax.transitions import LEFT_ARC, RIGHT_ARC, SHIFT, Tagged
from lattice_mt.syntax.trees import ROOT, tree_fault

NO_MARGIN = 1 << 30


@kernel
def places(model, atoms):
    return np.array([place_of(model, template, atoms) for template in range(len(model.templates))])


def random_model(module, seed):
    weights = np.random.default_rng(seed).integers(-99, 100, (1 << 12) + MAX_CLASSES, np.int16)
    return Perceptron(module.TEMPLATES, weights)


def random_text(size, seed):
    chance = np.random.default_rng(seed)
    return Tagged(chance.integers(1, 1 << 30, (size, len(TRAITS)), np.int32), chance.integers(0, 4, size, np.int32))


def random_tree(chance, size):
    words, heads = chance.sample(range(size), size), [ROOT] * size
    for n, word in enumerate(words[1:], 1):
        heads[word] = chance.choice(words[:n])
    return heads


def score(model, atoms, choice):
    return int(model.weights[places(model, np.array([0, *atoms], np.int64)) + choice].sum())


def words_and_tags(text, words):
    """Two atoms for each place. One that holds no word has zeros."""
    known = range(len(text.tags))
    return [atom for at in words for atom in ((text.traits[at, WORD], text.tags[at] + 1) if at in known else (0, 0))]


def item(items, n):
    return items[n] if -len(items) <= n < len(items) else -1


def is_projective(heads):
    arcs = [sorted(arc) for arc in enumerate(heads)]  # the root's comes from before the first word
    return not any(a < c < b < d or c < a < d < b for (a, b), (c, d) in combinations(arcs, 2))


def slow_tag_score(model, traits, tags, count):
    padded, total = np.pad(traits, ((2, 2), (0, 0))), 0
    for at, (before, tag) in enumerate(pairwise([count, *tags])):
        follows = places(model, np.array([before + 1] + [0] * 5 * len(TRAITS)))[0]
        total += score(model, padded[at : at + 5].ravel(), tag) + int(model.weights[follows + tag])
    return total


@pytest.mark.parametrize("seed", range(20))
def test_viterbi_finds_the_best_of_all_taggings(seed):
    chance, count = random.Random(seed), 3
    model, traits = random_model(tagger, seed), random_text(chance.randint(1, 5), seed).traits
    given = [chance.choice([FREE, FREE, FREE, chance.randrange(count)]) for _ in traits]
    allowed = list(product(*(range(count) if tag == FREE else [tag] for tag in given)))
    found = tuple(tagger.best_tags(model, traits, np.array(given, np.int32), count).tolist())
    assert found in allowed
    best = max(slow_tag_score(model, traits, tags, count) for tags in allowed)
    assert slow_tag_score(model, traits, found, count) == best


def moved(stack, heads, move):
    """`heads` has an item for each word that has been shifted."""
    if move == SHIFT:
        return [*stack, len(heads)], [*heads, ROOT]
    dependent, head = stack[-2:] if move == LEFT_ARC else stack[:-3:-1]
    return [*stack[:-2], head], [*heads[:dependent], head, *heads[dependent + 1 :]]


def slow_state_atoms(text, stack, heads):
    def dependents(head):
        """On its left and on its right, the outermost first."""
        own = [word for word, above in enumerate(heads) if above == head != ROOT]
        return [word for word in own if word < head], [word for word in own[::-1] if word > head]

    s0, s1, s2, s3 = (item(stack, -n) for n in (1, 2, 3, 4))
    first, b0 = s0, len(heads)
    while dependents(first)[0]:
        first = dependents(first)[0][0]
    outer = [item(side, n) for head in (s0, s1) for side in dependents(head) for n in (0, 1)]
    words = [s0, s1, s2, s3, b0, b0 + 1, b0 + 2, *outer, first, first - 1, b0 - 1, item(dependents(s2)[0], 0)]
    classes = [text.traits[at, CLASSES] if at in range(len(text.tags)) else 0 for at in (s0, s1, b0)]
    valences = [8 * min(len(left), 4) + min(len(right), 4) for left, right in map(dependents, (s0, s1))]
    return [*words_and_tags(text, words), *classes, min(s0 - s1, 5), *valences]


def slow_beam(model, text, width=None, margin=NO_MARGIN):
    size, beam = len(text.tags), [(0, [], [])]
    for _ in range(2 * size - 1):
        offers = [
            (total + score(model, slow_state_atoms(text, stack, heads), move), *moved(stack, heads, move))
            for total, stack, heads in beam
            for move in [SHIFT] * (len(heads) < size) + [LEFT_ARC, RIGHT_ARC] * (len(stack) > 1)
        ]
        offers.sort(key=lambda offer: -offer[0])
        beam = [offer for offer in offers[:width] if offer[0] >= offers[0][0] - margin]
    return [(total, heads) for total, _, heads in beam]


def fast_beam(model, text, width, margin):
    heads, scores = transitions.best_trees(model, text, width, margin)
    return list(zip(scores.tolist(), heads.tolist(), strict=True))


@pytest.mark.parametrize("size", range(1, 6))
def test_a_wide_beam_scores_every_sequence_of_moves_and_so_every_projective_tree(size):
    model, text = random_model(transitions, size), random_text(size, size)
    found = fast_beam(model, text, 1000, NO_MARGIN)
    assert found == slow_beam(model, text)
    trees = (heads for heads in product(range(ROOT, size), repeat=size) if heads.count(ROOT) == 1)
    assert {tuple(heads) for _, heads in found} == {one for one in trees if not tree_fault(one) and is_projective(one)}


@pytest.mark.parametrize("seed", range(10))
def test_a_narrow_beam_keeps_the_best_of_each_step(seed):
    model, text = random_model(transitions, seed), random_text(7, seed)
    assert fast_beam(model, text, 4, 500) == slow_beam(model, text, 4, 500)


def test_lifting_makes_a_tree_projective_and_the_oracle_builds_it():
    chance = random.Random(0)
    for _ in range(300):
        tree = random_tree(chance, chance.randint(1, 9))
        lifted = projective(tree)
        assert is_projective(lifted) and (lifted == tree) == is_projective(tree)
        for word, head in enumerate(lifted):
            ancestors = [tree[word]]
            while ancestors[-1] != ROOT:
                ancestors.append(tree[ancestors[-1]])
            assert head in ancestors
        state = [], []
        for move in oracle(lifted):
            state = moved(*state, move)
        assert state == ([tree.index(ROOT)], lifted)


def slow_relations(model, text, heads, count):
    relations = []
    for word, head in enumerate(heads):
        below, siblings = ([n for n, above in enumerate(heads) if above == one] for one in (word, head))
        before, after = item([n for n in siblings if n < word], -1), item([n for n in siblings if n > word], 0)
        family = [word, head, heads[head], item(below, 0), item(below, 1), item(below, -1), before, after, siblings[0]]
        atoms = words_and_tags(text, [*family, word - 1, word + 1])
        atoms += [word < head, 5 + np.clip(word - head, -4, 4), relations[before] + 1 if before >= 0 else 0]
        scores = [score(model, atoms, relation) for relation in range(1, count)]
        relations.append(0 if head == ROOT else 1 + scores.index(max(scores)))
    return relations


@pytest.mark.parametrize("seed", range(20))
def test_the_labeller_takes_the_best_relation_for_each_word(seed):
    model, text, heads = random_model(labeller, seed), random_text(9, seed), random_tree(random.Random(seed), 9)
    found = labeller.best_relations(model, text, np.array(heads, np.int32), 6)
    assert found.tolist() == slow_relations(model, text, heads, 6)


@pytest.mark.parametrize("seed", range(5))
def test_each_perceptron_learns_a_sentence_by_heart(seed):
    text, heads = random_text(8, seed), np.array(projective(random_tree(random.Random(seed), 8)), np.int32)
    moves, relations = np.array(list(oracle(heads.tolist())), np.int32), (text.tags + 1) * (heads != ROOT)
    tagging, attaching, labelling = (untrained(one.TEMPLATES, 16) for one in (tagger, transitions, labeller))
    for _ in range(60):
        tagger.learn_tags(*tagging, text.traits, text.tags, 4)
        transitions.learn_tree(*attaching, text, moves, 8)
        labeller.learn_relations(*labelling, text, heads, relations, 5)
    assert (tagger.best_tags(averaged(*tagging), text.traits, np.full(8, FREE, np.int32), 4) == text.tags).all()
    assert fast_beam(attaching[0], text, 8, NO_MARGIN)[0][1] == heads.tolist()
    assert (labeller.best_relations(averaged(*labelling), text, heads, 5) == relations).all()
