"""Any machine, left to right. A large one is cut down to its cheapest and shortest paths."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from typing import NamedTuple

from lattice_mt.fst.drawing.graphviz import dot_pen, dot_text, place
from lattice_mt.fst.drawing.shapes import (
    MARGIN,
    Box,
    Curve,
    Group,
    Pen,
    Picture,
    Point,
    Shape,
    Text,
    circle,
    line,
    shortened,
    text_width,
    with_legend,
)
from lattice_mt.fst.machine import Machine, Transition

STATES, MAX_STATES = 24, 300
_EDGES_A_STATE, _ROWS, _ROW, _FOLDED_LENGTH = 2, 4, 16, 24
_STEP = 1e-4  # added to each cost, so that of equal paths the shortest wins
_BEST, _CHANGE, _EMPTY, _OTHER = Pen("ink", 2.4), Pen("green", 1.7), Pen("blue", 1.2, "dashed"), Pen("faint")
_LEGEND = {"best path": _BEST, "rewrites": _CHANGE, "reads and writes nothing": _EMPTY, "copies": _OTHER}

Edge = tuple[int, int]
Tree = dict[int, tuple[float, int | None]]  # for each state: its distance, and the neighbour that it is reached from


class Shown(NamedTuple):
    states: list[int]
    edges: dict[Edge, list[Transition]]  # the parallel arcs of each, cheapest first
    best: set[Edge]


def choose(machine: Machine, most: int = STATES) -> Shown:
    """Whole paths, cheapest first, while they fit in `most` states. Any room that is left goes to their neighbours."""
    bundles: dict[Edge, list[Transition]] = defaultdict(list)
    for arc in machine.arcs:
        bundles[arc.start, arc.end].append(arc)
    if machine.start is None:
        return Shown([], {}, set())
    costs = {edge: min(arc.cost for arc in arcs) + _STEP for edge, arcs in bundles.items()}
    before = _distances({machine.start: 0.0}, costs)
    after = _distances(machine.finals, {(end, start): cost for (start, end), cost in costs.items()})
    states, edges, room = {machine.start}, set[Edge](), max(_EDGES_A_STATE * most, 60)

    def add(path: Sequence[int]) -> None:
        new_states, new_edges = set(path) - states, set(pairwise(path)) - edges
        if len(states) + len(new_states) <= most and len(edges) + len(new_edges) <= room:
            states.update(new_states)
            edges.update(new_edges)

    def through(edge: Edge) -> float:
        return before.get(edge[0], (math.inf,))[0] + costs[edge] + after.get(edge[1], (math.inf,))[0]

    best = _walk(after, machine.start, most)
    add(best)
    ranked = sorted(costs, key=through)
    for start, end in ranked[: 50 * most]:
        add([*_walk(before, start, most + 1)[::-1], *_walk(after, end, most + 1)])
    for edge in ranked:
        if len(edges) < room and (edge[0] in states or machine.size <= most):
            add(edge)
    if machine.size <= most:
        states.update(machine.finals)
    chosen = {edge: sorted(bundles[edge], key=lambda arc: arc.cost) for edge in sorted(edges)}
    return Shown(sorted(states), chosen, set(pairwise(best)))


def lay_out(machine: Machine, shown: Shown) -> Picture:
    """Graphviz sees only the size of each label, and never its text."""
    if not shown.states:
        return with_legend(Picture(0, MARGIN, [], "An empty machine"), {}, "This machine has no start state.")
    rows = {edge: _rows(arcs) for edge, arcs in shown.edges.items()}
    sizes = {edge: (max(map(text_width, own)) + 8, _ROW * len(own) + 4) for edge, own in rows.items()}
    radii = {state: max(13, text_width(_name(machine, state), 11) / 2 + 6) for state in shown.states}
    lines = ['digraph { rankdir=LR nodesep=0.3 ranksep=0.25 node [shape=circle fixedsize=true label=""]']
    lines += ["edge [arrowsize=0.8]", "entry [shape=point width=0.01]", f"entry -> {machine.start} [weight=20]"]
    lines += [f"{state} [width={radius / 36:.2f}]" for state, radius in radii.items()]
    for (start, end), (width, height) in sizes.items():
        label = f'<table fixedsize="true" border="0" width="{width:.0f}" height="{height}"><tr><td></td></tr></table>'
        lines.append(f"{start} -> {end} [label=<{label}> weight={20 if (start, end) in shown.best else 1}]")
    graph = place("\n".join([*lines, "}"]))
    _, _, right, bottom = map(float, graph["bb"].split(","))

    def point(text: str) -> Point:
        x, y = text.split(",")[-2:]
        return float(x) + MARGIN, bottom - float(y) + MARGIN

    names, shapes, labels = [node["name"] for node in graph["objects"]], list[Shape](), list[Shape]()
    for placed in graph["edges"]:
        tip, *points = map(point, placed["pos"].split())
        if names[placed["tail"]] == "entry":
            shapes += _arrow(points, tip, _BEST)
            continue
        edge = int(names[placed["tail"]]), int(names[placed["head"]])
        shapes += _arrow(points, tip, _pen(edge, shown))
        labels.append(_label(rows[edge], point(placed["lp"]), sizes[edge], edge in shown.best))
    cut = {arc.start for arc in machine.arcs if arc.start in radii and (arc.start, arc.end) not in shown.edges}
    for node in graph["objects"][1:]:
        state, (x, y) = int(node["name"]), point(node["pos"])
        shapes.append(circle(x, y, radii[state], Pen("ink"), "rail" if state in cut else "paper"))
        if state in machine.finals:
            shapes.append(circle(x, y, radii[state] - 3, Pen("ink"), None))
        shapes.append(Text(x, y + 4, _name(machine, state), 11, anchor="middle"))
    pens = {_pen(edge, shown) for edge in shown.edges}
    title = f"A machine of {machine.size} states"
    picture = Picture(right + 2 * MARGIN, bottom + 2 * MARGIN, [*shapes, *labels], title)
    note = _note(machine, shown) + (" Shaded states have hidden arcs." if cut else "")
    return with_legend(picture, {name: pen for name, pen in _LEGEND.items() if pen in pens}, note)


def to_dot(machine: Machine, shown: Shown) -> str:
    lines = ["digraph machine {", f'rankdir=LR fontname="sans-serif" label=<{dot_text(_note(machine, shown))}>']
    lines += ['node [shape=circle fontname="sans-serif" fontsize=10]', 'edge [fontname="sans-serif" fontsize=11]']
    for state in shown.states:
        look = " shape=doublecircle" if state in machine.finals else ""
        look += " style=bold" if state == machine.start else ""
        lines.append(f'{state} [label="{_name(machine, state)}"{look}]')
    for edge, arcs in shown.edges.items():
        label = "<br/>".join(map(dot_text, _rows(arcs)))
        lines.append(f"{edge[0]} -> {edge[1]} [label=<{label}> {dot_pen(_pen(edge, shown))}]")
    return "\n  ".join(lines) + "\n}\n"


def _distances(origins: Mapping[int, float], costs: Mapping[Edge, float]) -> Tree:
    """Dijkstra's search. Costs below zero need a topological order; on a machine with cycles, they count as 0."""
    onward: dict[int, dict[int, float]] = defaultdict(dict)
    for (start, end), cost in costs.items():
        onward[start][end] = cost
    order = None
    if min(costs.values(), default=0) < 0:
        try:
            order = {state: -n for n, state in enumerate(TopologicalSorter(onward).static_order())}
        except CycleError:
            for (start, end), cost in costs.items():
                onward[start][end] = max(cost, _STEP)
    tree: Tree = {state: (cost, None) for state, cost in origins.items()}
    queue, done = sorted((order.get(state, 0) if order else cost, state) for state, cost in origins.items()), set()
    while queue:
        if (state := heapq.heappop(queue)[1]) in done:
            continue
        done.add(state)
        for end, cost in onward[state].items():
            if (total := tree[state][0] + cost) < tree.get(end, (math.inf,))[0]:
                tree[end] = total, state
                heapq.heappush(queue, (order[end] if order else total, end))
    return tree


def _walk(tree: Tree, state: int, most: int) -> list[int]:
    path = [state]
    while len(path) < most and (following := tree.get(path[-1], (0, None))[1]) is not None:
        path.append(following)
    return path


def _rows(arcs: Sequence[Transition]) -> list[str]:
    """Letters and tags that are copied at one cost share a row, and come after the arcs that change something."""
    rows: list[tuple[str, int]] = []
    for cost, group in groupby(arcs, lambda arc: arc.cost):
        weight, copied = f" / {cost:.3g}" if cost else "", []
        for _, _, given, written, _ in group:
            if given == written and (len(given) == 1 or given.startswith("<")):
                copied.append(given)
            else:
                pair = (given or "ε") if given == written else f"{given or 'ε'}:{written or 'ε'}"
                rows.append((shortened(pair) + weight, 1))
        if "<other>" in copied and len(copied) > 3:  # a grammar's mark for whatever it does not mention
            rows.append((f"other ({len(copied):,}){weight}", len(copied)))
        elif len(copied) > 1 and len(" ".join(copied)) > _FOLDED_LENGTH:
            first = shortened(" ".join(copied), _FOLDED_LENGTH // 2 + len(copied[0])).rpartition(" ")[0] or copied[0]
            rows.append((f"{shortened(first)} … ({len(copied):,}){weight}", len(copied)))
        elif copied:
            rows.append((shortened(" ".join(copied)) + weight, len(copied)))
    if len(rows) > _ROWS + 1:
        rows[_ROWS:] = [(f"{sum(count for _, count in rows[_ROWS:]):,} more", 0)]
    return [text for text, _ in rows]


def _label(rows: Sequence[str], centre: Point, size: tuple[float, float], is_best: bool) -> Shape:
    (x, y), (width, height) = centre, size
    top = y - height / 2
    texts = [Text(x, top + 13 + _ROW * n, row, anchor="middle", bold=is_best and not n) for n, row in enumerate(rows)]
    return Group([Box(x - width / 2, top, width, height), *texts], {"class": "label"})


def _arrow(points: Sequence[Point], tip: Point, pen: Pen) -> Iterator[Shape]:
    x, y = points[-1]
    across, down = 0.42 * (y - tip[1]), 0.42 * (tip[0] - x)
    yield Curve(points, pen)
    yield Curve(line(tip, (x + across, y + down), (x - across, y - down), tip), None, pen.tone)


def _pen(edge: Edge, shown: Shown) -> Pen:
    if edge in shown.best:
        return _BEST
    if any(arc.input != arc.output for arc in shown.edges[edge]):
        return _CHANGE
    return _OTHER if any(arc.input for arc in shown.edges[edge]) else _EMPTY


def _name(machine: Machine, state: int) -> str:
    return f"{state}/{cost:.3g}" if (cost := machine.finals.get(state)) else str(state)


def _note(machine: Machine, shown: Shown) -> str:
    states, arcs = machine.size - len(shown.states), len(machine.arcs) - sum(map(len, shown.edges.values()))
    if not (states or arcs):
        return f"States: {machine.size:,}. Arcs: {len(machine.arcs):,}."
    return f"{states:,} of {machine.size:,} states and {arcs:,} of {len(machine.arcs):,} arcs are hidden."
