import random
import struct
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pygraphviz
import pynini
import pytest

from lattice_mt import compile_grammar
from lattice_mt.fst.drawing import draw_lattice, draw_machine, lattices, machines
from lattice_mt.fst.lattice import Arc, Kind, Lattice
from lattice_mt.fst.machine import as_lattice, spell_out

SVG = "{http://www.w3.org/2000/svg}"
AWKWARD = ["<script>alert(1)</script>", '"]; a -> b [label="', "\\N\\", "&amp;", "việt", "日本語", "한국어"]


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def random_lattice(seed, size=5, extra=14):
    chance = random.Random(seed)
    spans = [(at, at + 1) for at in range(size)] + [sorted(chance.sample(range(size + 1), 2)) for _ in range(extra)]
    arcs = [
        Arc(start, end, [f"w{n}" * chance.randint(1, 4)], chance.uniform(-1, 4), chance.choice(list(Kind)))
        for n, (start, end) in enumerate(spans)
    ]
    return Lattice.from_arcs([f"s{at}" for at in range(size)], arcs)


def random_fst(seed, size, lowest=0.0):
    """It has cycles, unless its costs may be below zero."""
    chance, fst = random.Random(seed), pynini.Fst()
    fst.add_states(size)
    fst.set_start(0).set_final(size - 1, 0.5)
    for state in range(size - 1):
        for end in [state + 1, *(chance.randrange(state + 1 if lowest else 0, size) for _ in range(3))]:
            fst.add_arc(state, pynini.Arc(chance.randrange(5), chance.randrange(5), chance.uniform(lowest, 3), end))
    return fst


def paths(arcs, state, last):
    if state == last:
        yield []
    for n, arc in enumerate(arcs):
        if arc.start == state:
            yield from ([n, *rest] for rest in paths(arcs, arc.end, last))


@pytest.mark.parametrize("seed", range(10))
def test_max_marginals_equal_those_of_listing_every_path(seed):
    lattice = random_lattice(seed)
    arcs = lattice.list_arcs()
    costs = [(sum(arcs[n].cost for n in path), path) for path in paths(arcs, 0, 5)]
    expected = [min(cost for cost, path in costs if n in path) - min(costs)[0] for n in range(len(arcs))]
    assert lattices.max_marginals(lattice).tolist() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_rows_lie_under_their_words_and_never_overlap(seed):
    lattice = random_lattice(seed, 8, 60)
    tokens, rows, bold = {}, {}, []
    for group in ElementTree.fromstring(draw_lattice(lattice, "svg")).iter(f"{SVG}g"):
        if (box := group.find(f"{SVG}rect")) is not None:
            x, y, width, height = (float(box.get(name)) for name in ("x", "y", "width", "height"))
            number = int(group.get("data-arc") or group.get("data-token"))
            (rows if group.get("data-arc") else tokens)[number] = x, y, x + width, y + height
            bold += [number] * (group.find(f"{SVG}text").get("font-weight") == "700")
    assert sorted(bold) == lattice.best_path()
    assert all(one[2] < other[0] and one[1] == other[1] for one, other in pairwise(tokens.values()))
    for n, (left, top, right, _) in rows.items():
        first, last = tokens[lattice.arc(n).start], tokens[lattice.arc(n).end - 1]
        assert first[0] < left < first[2] and last[0] < right < last[2] and top > first[3]
    for one, other in combinations(rows.values(), 2):
        assert one[2] <= other[0] or other[2] <= one[0] or one[3] <= other[1] or other[3] <= one[1]


def test_added_arcs_differ_in_line_style_and_are_in_the_legend():
    kinds = Kind.DICTIONARY, Kind.REORDERED, Kind.FUNCTION_WORD
    svg = draw_lattice(Lattice.from_arcs(["a"], [Arc(0, 1, [kind.name], kind, kind) for kind in kinds]), "svg")
    cards = [
        box for box in ElementTree.fromstring(svg).iter(f"{SVG}rect") if box.get("rx") == "5" and box.get("stroke")
    ]
    assert len({card.get("stroke") for card in cards}) == len({card.get("stroke-dasharray") for card in cards}) == 3
    assert {"best path", "reordered", "function word added"} <= set(texts(svg))


def test_a_crowded_lattice_says_how_much_is_hidden():
    svg = draw_lattice(random_lattice(0, 10, 990), "svg")
    assert 20 < (shown := svg.count(b"data-arc=")) <= 40
    assert texts(svg)[-1].startswith(f"{1000 - shown} of 1,000 arcs are hidden.")


def test_a_long_lattice_is_cut_short():
    shown = texts(draw_lattice(random_lattice(0, 3000, 0), "svg"))
    assert "s149" in shown and "s150" not in shown and "the last 2,850 of 3,001 states" in shown[-1]


def test_an_empty_lattice_and_an_empty_machine_can_be_drawn():
    assert texts(draw_lattice(Lattice.from_arcs([], []), "svg"))[0] == "0"
    assert texts(draw_machine(pynini.Fst(), "svg")) == ["This machine has no start state."]


def test_labels_stay_text_in_every_format():
    lattice = Lattice.from_arcs([*AWKWARD, "\0"], [Arc(n, n + 1, [word]) for n, word in enumerate([*AWKWARD, "\x1b"])])
    assert all(texts(draw_lattice(lattice, "svg")).count(word) == 2 for word in AWKWARD)
    graph = pygraphviz.AGraph(string=draw_lattice(lattice, "dot").decode())
    assert len(graph.edges()) == len(lattice)
    assert set(AWKWARD) <= set(texts(graph.draw(format="svg", prog="dot")))


def test_a_png_is_the_svg_at_twice_the_size(capfd):
    def drawn(word, file_format):
        return draw_lattice(Lattice.from_arcs([word], [Arc(0, 1, [word])]), file_format)

    png, svg = drawn("viet", "png"), ElementTree.fromstring(drawn("viet", "svg"))
    assert struct.unpack(">II", png[16:24]) == pytest.approx(
        [2 * int(svg.get(side)) for side in ("width", "height")], abs=2
    )
    assert png != drawn("việt", "png")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("lowest", [0.0, -2.0])
@pytest.mark.parametrize("seed", range(8))
def test_the_bold_path_of_a_machine_is_openfsts_shortest(seed, lowest):
    fst = random_fst(seed, 40, lowest)
    shown = machines.choose(spell_out(fst), 40)
    shortest = float(pynini.shortestdistance(fst, reverse=True)[0])
    assert sum(shown.edges[edge][0].cost for edge in shown.best) + 0.5 == pytest.approx(shortest, abs=0.01)


def test_a_large_machine_is_pruned_and_says_so():
    machine = spell_out(random_fst(1, 5000))
    shown = machines.choose(machine)
    arcs = sum(map(len, shown.edges.values()))
    assert len(shown.states) == machines.STATES and 4999 in shown.states
    note = f"4,976 of 5,000 states and {4 * 4999 - arcs:,} of 19,996 arcs are hidden."
    assert texts(draw_machine(machine, "svg"))[-1].startswith(note)


def test_a_cycle_of_negative_cost_does_not_hang():
    fst = random_fst(0, 6)
    fst.add_arc(2, pynini.Arc(7, 7, -50, 1))
    assert "7 / -50" in texts(draw_machine(fst, "svg"))


@pytest.mark.parametrize("seed", range(10))
def test_a_saved_lattice_is_a_lattice_again(seed):
    lattice = random_lattice(seed)
    again = as_lattice(spell_out(lattice.to_fst()))

    def readings(one):
        arcs = one.list_arcs()
        return sorted([word for n in path for word in arcs[n].words] for path in paths(arcs, 0, 5))

    assert again.source == lattice.source and readings(again) == readings(lattice)
    assert as_lattice(spell_out(random_fst(seed, 10))) is None


def test_lattices_and_grammars_draw_themselves_in_jupyter():
    assert "s0" in texts(random_lattice(0)._repr_svg_())
    assert "a:b" in texts(compile_grammar('Rule = "a" -> "b" || "c" _;')._repr_svg_())
