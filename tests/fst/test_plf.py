import ast
import math
import random

import pynini
import pytest

from lattice_mt.errors import InputError
from lattice_mt.fst.formats import from_plf
from lattice_mt.fst.lattice import MAX_ARCS, MAX_STATES, Lattice


def test_it_reads_what_python_would():
    chance = random.Random(0)
    for _ in range(200):
        size = chance.randint(1, 5)
        columns = tuple(
            tuple(
                ("".join(chance.choices("a猫'\"\\(), 1", k=3)), *[chance.random() ** 9] * chance.randint(1, 3), ahead)
                for ahead in (1, chance.randint(1, size - state))
            )
            for state in range(size)
        )
        expected = [
            (state, state + arc[-1], [arc[0]], pytest.approx(-math.log(arc[1])))
            for state, column in enumerate(ast.literal_eval(repr(columns)))
            for arc in column
        ]
        assert [arc[:4] for arc in from_plf(repr(columns)).list_arcs()] == expected


@pytest.mark.parametrize("line", ["((('a',1,1)))", "( ( ( 'a' , 1 , 1 , ) , ) , ) "])
def test_last_commas_are_optional(line):
    assert from_plf(line).arc(0).words == ["a"]


@pytest.mark.parametrize("line", ["(" * 99, "((('a',1,2),),)", "((('a',1,0),),)", "((),)", "()()", "((('a',1),),)"])
def test_nonsense_is_refused(line):
    with pytest.raises(InputError, match="not a PLF"):
        from_plf(line)


def test_a_huge_lattice_is_refused():
    for line in ("(" + "(('a',1,1),)," * (MAX_STATES + 1) + ")", "((" + "('a',1,1)," * (MAX_ARCS + 1) + "),)"):
        with pytest.raises(InputError, match="prune it"):
            from_plf(line)
    with pytest.raises(InputError, match="skips 3,000 of 3,000"):
        from_plf("((('a',1,3000),)," + "(('a',1,1),)," * 2999 + ")")
    with pytest.raises(InputError, match="prune it"):
        Lattice.from_fst(pynini.accep("a" * (MAX_STATES + 1)))
