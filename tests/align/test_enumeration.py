"""Each model against its definition, summed over every alignment of tiny sentences."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from lattice_mt.align.words import ibm
from lattice_mt.align.words.cells import Beliefs, split_batches
from lattice_mt.align.words.classes import CLASSES
from lattice_mt.align.words.fertility import LATER_WORDS, MAX_FERTILITY, MAX_LENGTH, PLACEMENTS, climb
from lattice_mt.align.words.hmm import JUMPS, REACH, forward_backward
from lattice_mt.align.words.pairs import PairValues, pair_table
from lattice_mt.text.corpus import number_words


def one_pair(width, height):
    source, target = (number_words([[str(n) for n in range(size)]]) for size in (width, height))
    return source, target, split_batches(source, target)[0]


def random_model(width, height, seed):
    """A model, and t[j, i] with NULL in column 0."""
    rng = np.random.default_rng(seed)
    t = rng.uniform(0.05, 1, (height, width + 1)).astype(np.float32)
    j, i = np.indices((height, width), np.int32).reshape(2, -1)
    return t, ibm.Directed(
        PairValues(i, j, t[:, 1:].ravel()),
        t[:, 0].copy(),
        rng.uniform(0.1, 1, 2 * ibm.DISTANCES + 1),
        rng.uniform(0.1, 1, JUMPS).astype(np.float32),
        rng.dirichlet(np.ones(MAX_FERTILITY + 1), width).astype(np.float32),
        np.array(0.2),
        rng.uniform(0.1, 1, PLACEMENTS),
        rng.integers(CLASSES, size=width, dtype=np.int32),
        rng.integers(CLASSES, size=height, dtype=np.int32),
    )


def diagonal(model, choice, chooser, choices, choosers):
    weights = [model.diagonal[n - int((chooser + 0.5) * choices / choosers) + ibm.DISTANCES] for n in range(choices)]
    return weights[choice] / sum(weights)


def jump(weights, start, end, width):
    def bucket(position):
        return REACH + max(-REACH, min(REACH, position - start))

    sharing = Counter(bucket(position) for position in range(1, width + 1))
    return float(weights[bucket(end)]) / sharing[bucket(end)] / sum(float(weights[k]) for k in sharing), bucket(end)


def hmm_jumps(alignment, weights, width):
    state = 0
    for j, i in enumerate(alignment):
        if i:
            yield j, *jump(weights[j], state, i, width)
            state = i


def placements(name, model, alignment, width):
    """Brown's d1 and d>1: each event, and its probability."""
    vacant, centre, previous = list(range(1, len(alignment) + 1)), 0, CLASSES
    for i in range(1, width + 1):
        cept = [j for j, source in enumerate(alignment, 1) if source == i]
        for k, j in enumerate(cept):
            row, column = LATER_WORDS if k else previous, model.target_classes[j - 1]
            anchor, weights = cept[k - 1] if k else centre, model.placement[row, column]
            if name == "ibm4":
                yield (row, column, MAX_LENGTH + j - anchor), weights[MAX_LENGTH + j - anchor]
                continue
            steps = {v: MAX_LENGTH + n - sum(w <= anchor for w in vacant) for n, v in enumerate(vacant, 1)}
            open_to_it = [v for v in vacant[: len(vacant) - (len(cept) - k - 1)] if not k or v > anchor]
            yield (row, column, steps[j]), weights[steps[j]] / sum(weights[steps[v]] for v in open_to_it)
            vacant.remove(j)
        if cept:
            centre, previous = math.ceil(sum(cept) / len(cept)), model.source_classes[i - 1]


def probability(name, model, t, alignment):
    """P(target, alignment | source)."""
    height, width = t.shape[0], t.shape[1] - 1
    chance = math.prod(float(t[j, i]) for j, i in enumerate(alignment))
    inserted, linked = alignment.count(0), [(j, i) for j, i in enumerate(alignment) if i]
    if name == "ibm1":
        return chance / (width + 1) ** height
    if name in ("ibm2", "hmm"):
        chance *= ibm.NULL_CHANCE**inserted * (1 - ibm.NULL_CHANCE) ** len(linked)
        if name == "ibm2":
            return chance * math.prod(diagonal(model, i - 1, j, width, height) for j, i in linked)
        return chance * math.prod(p for _, p, _ in hmm_jumps(alignment, [model.jumps] * height, width))
    if inserted > len(linked):
        return 0.0
    p1 = float(model.insertion)
    chance *= math.comb(len(linked), inserted) * p1**inserted * (1 - p1) ** (len(linked) - inserted)
    chance *= math.prod(float(model.fertility[i, alignment.count(i + 1)]) for i in range(width))
    if name != "ibm5":
        chance *= math.factorial(inserted) / height**inserted
    if name == "ibm3":
        chance *= math.prod(math.factorial(alignment.count(i + 1)) for i in range(width))
        return chance * math.prod(diagonal(model, j, i - 1, height, width) for j, i in linked)
    return chance * math.prod(p for _, p in placements(name, model, alignment, width))


def marginals(weights, shape):
    found = np.zeros(shape)
    for alignment, weight in weights.items():
        found[range(shape[0]), alignment] += weight / sum(weights.values())
    return found


def as_matrix(beliefs):
    return np.column_stack([beliefs.null, beliefs.cells.reshape(len(beliefs.null), -1)])


def climbed(name, model, t, batch, start, search):
    ready = ibm.Prepared(name, model, pair_table([], 0), ibm.fertile_parameters(name, model, np.inf))
    alignment = np.array(start, np.int32)
    found = ibm.climbed(ready, batch, Beliefs(t[:, 1:].ravel(), t[:, 0].copy()), alignment, search)
    return found, tuple(alignment.tolist())


@pytest.mark.parametrize("name", ["ibm1", "ibm2", "hmm"])
@pytest.mark.parametrize(("width", "height"), [(1, 1), (3, 4), (2, 5), (17, 2)])
def test_exact_models_sum_over_all_alignments(name, width, height):
    t, model = random_model(width, height, width)
    weights = {a: probability(name, model, t, a) for a in product(range(width + 1), repeat=height)}
    found = ibm.expect(ibm.prepared(name, model, pair_table([model.translation], width)), one_pair(width, height)[2])
    assert found.log_likelihood == pytest.approx(math.log(sum(weights.values())), abs=1e-4)
    assert as_matrix(found.beliefs) == pytest.approx(marginals(weights, t.shape), abs=1e-5)


@pytest.mark.parametrize("width", [2, REACH, REACH + 1, 2 * REACH + 2])
def test_hmm_counts_jumps_with_weights_for_each_word(width):
    rng = np.random.default_rng(width)
    t, rows = rng.uniform(0.3, 1, (3, width + 1)).astype(np.float32), rng.uniform(0.3, 1, (3, JUMPS)).astype(np.float32)
    expected, total = np.zeros((3, JUMPS)), 0.0
    for alignment in product(range(width + 1), repeat=3):
        jumps = list(hmm_jumps(alignment, rows, width))
        weight = float(t[range(3), alignment].prod()) * math.prod(p for _, p, _ in jumps)
        total += weight
        for j, _, bucket in jumps:
            expected[j, bucket] += weight
    _, counts, log_likelihood = forward_backward(one_pair(width, 3)[2], Beliefs(t[:, 1:].ravel(), t[:, 0].copy()), rows)
    assert log_likelihood == pytest.approx(math.log(total), abs=1e-5)
    assert counts == pytest.approx(expected / total, abs=1e-4)


@pytest.mark.parametrize("name", ibm.FERTILE)
def test_every_alignment_has_browns_probability(name):
    (t, model), batch = random_model(3, 4, 1), one_pair(3, 4)[2]
    parameters = ibm.fertile_parameters(name, model)
    if name != "ibm3":  # its table is large, so make it once
        scores = Beliefs(np.log(t[:, 1:]).ravel(), np.log(t[:, 0]))
    for alignment in product(range(4), repeat=4):
        if name == "ibm3":
            small = model._replace(placement=np.ones((1, 1, 1)))
            found = climbed(name, small, t, batch, alignment, False)[0].log_likelihood
        else:
            found = climb(batch, scores, np.array(alignment, np.int32), parameters, False)[2]
        assert math.exp(found) == pytest.approx(probability(name, model, t, alignment), rel=1e-4, abs=1e-30)


@pytest.mark.parametrize("name", ibm.FERTILE)
@pytest.mark.parametrize("seed", range(4))
def test_climbing_ends_on_a_summit_and_counts_its_neighbours(name, seed):
    width, height = 3, 5
    (t, model), start = random_model(width, height, seed), np.random.default_rng(seed).integers(4, size=height)
    found, best = climbed(name, model, t, one_pair(width, height)[2], start, True)
    around = {(*best[:j], i, *best[j + 1 :]) for j in range(height) for i in range(width + 1)}
    for j, k in combinations(range(height), 2):
        around.add(tuple(best[{j: k, k: j}.get(at, at)] for at in range(height)))
    weights = {alignment: probability(name, model, t, alignment) for alignment in around}
    total = sum(weights.values())
    assert weights[best] == pytest.approx(max(weights.values()))
    assert found.log_likelihood == pytest.approx(math.log(total), abs=1e-4)
    assert as_matrix(found.beliefs) == pytest.approx(marginals(weights, t.shape), abs=1e-5)
    fertility, placement = np.zeros((width, MAX_FERTILITY + 1)), np.zeros(PLACEMENTS)
    for alignment, weight in weights.items():
        fertility[range(width), [alignment.count(i + 1) for i in range(width)]] += weight / total
        for event, _ in placements(name, model, alignment, width) if name != "ibm3" else ():
            placement[event] += weight / total
    assert found.fertility == pytest.approx(fertility, abs=1e-5)
    assert np.allclose(found.counts["placement"], placement, atol=1e-5)


def test_model_5_wastes_no_probability():
    """With every word certain, the alignments of given fertilities share exactly the chance of those fertilities."""
    (_, model), batch = random_model(3, 5, 2), one_pair(3, 5)[2]
    parameters, certain = (
        ibm.fertile_parameters("ibm5", model),
        Beliefs(np.zeros(15, np.float32), np.zeros(5, np.float32)),
    )
    same = model._replace(target_classes=np.zeros(5, np.int32))  # or each order would be another sentence
    parameters = parameters._replace(target_classes=same.target_classes)
    alignments = [a for a in product(range(4), repeat=5) if sorted(a) == [0, 1, 1, 3, 3]]
    total = sum(math.exp(climb(batch, certain, np.array(a, np.int32), parameters, False)[2]) for a in alignments)
    assert total == pytest.approx(4 * 0.2 * 0.8**3 * model.fertility[[0, 1, 2], [2, 0, 2]].prod(), rel=1e-5)
