import random
from xml.etree import ElementTree

import numpy as np
import pynini
import pytest

from lattice_mt.errors import InputError
from lattice_mt.fst.drawing import draw_lattice
from lattice_mt.fst.formats import from_plf, to_att, to_plf
from lattice_mt.fst.hashing import follow, hash_arcs, list_arcs
from lattice_mt.fst.lattice import Arc, Lattice
from lattice_mt.fst.optimize import determinize_and_prune

AWKWARD = ["<eps>", "[a]", "\\N", "it's", '"];x->y', "<b>&"]


def random_lattice(seed):
    chance = random.Random(seed)
    spans = [(at, at + 1) for at in range(4)] + [sorted(chance.sample(range(5), 2)) for _ in range(12)]
    arcs = [Arc(start, end, chance.choices("ab", k=chance.randrange(3)), 4 * chance.random()) for start, end in spans]
    return Lattice.from_arcs("wxyz", arcs)


def all_paths(arcs, start, end):
    if start == end:
        return [[]]
    return [[arc, *rest] for arc in arcs if arc.start == start for rest in all_paths(arcs, arc.end, end)]


def strings(lattice):
    best = {}
    for path in all_paths(lattice.list_arcs(), 0, len(lattice.source)):
        text, cost = " ".join(word for arc in path for word in arc.words), sum(arc.cost for arc in path)
        best[text] = min(cost, best.get(text, cost))
    return best


def test_hashed_arcs_equal_a_dict():
    chance = random.Random(0)
    arcs = {(chance.randrange(40), chance.randrange(40)): n for n in range(600)}
    table = hash_arcs(*np.array([(*key, value) for key, value in arcs.items()]).T)
    assert all(follow(table, a, b) == arcs.get((a, b), -1) for a in range(41) for b in range(41))
    assert [((a, b), n) for a, b, n, _ in zip(*list_arcs(table), strict=True)] == sorted(arcs.items())


@pytest.mark.parametrize("seed", range(10))
def test_pruning_keeps_the_best_of_equal_arcs_on_good_paths(seed):
    lattice = random_lattice(seed)
    arcs = list({(*arc[:2], *arc.words): arc for arc in sorted(lattice.list_arcs(), key=lambda a: -a.cost)}.values())
    paths = [(sum(arc.cost for arc in path), path) for path in all_paths(arcs, 0, 4)]
    best = min(cost for cost, _ in paths)
    expected = [arc for arc in arcs if any(arc in path and cost <= best + 3.01 for cost, path in paths)]
    assert sorted(determinize_and_prune(lattice, 3.0).list_arcs()) == sorted(expected)
    assert sum(lattice.arc(n).cost for n in lattice.best_path()) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(5))
def test_every_form_holds_the_same_strings(seed):
    lattice = random_lattice(seed)
    deterministic = lattice.to_acceptor()
    assert deterministic.properties(pynini.I_DETERMINISTIC, True) == pynini.I_DETERMINISTIC
    for again in (Lattice.from_fst(lattice.to_fst()), Lattice.from_fst(deterministic), from_plf(to_plf(lattice))):
        assert strings(again) == pytest.approx(strings(lattice), abs=1e-3)


def test_text_stays_text():
    lattice = Lattice.from_arcs(AWKWARD, [Arc(n, n + 1, [word]) for n, word in enumerate(AWKWARD)])
    assert [line.split("\t")[3] for line in to_att(lattice.to_fst()).splitlines()[:-1]] == ["\\<eps>", *AWKWARD[1:]]
    assert [arc.words[0] for arc in from_plf(to_plf(lattice)).list_arcs()][1:] == AWKWARD[1:]
    shown = [node.text for node in ElementTree.fromstring(draw_lattice(lattice, "svg")).iter()]
    assert all(word in shown for word in AWKWARD)


@pytest.mark.parametrize("line", ["hello", "((('a',1.0,2),),)", "((('a',1.0,1),),(),)", "(1,)", "__import__('os')"])
def test_broken_plf_is_refused(line):
    with pytest.raises(InputError, match="PLF"):
        from_plf(line)


def test_a_cyclic_machine_is_no_lattice():
    with pytest.raises(InputError, match="cycle"):
        Lattice.from_fst(pynini.accep("a").closure())
