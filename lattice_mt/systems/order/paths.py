"""A few orders of one sentence, as paths through one weighted acceptor.

A state is the set of tokens said so far. So orders share their states wherever they agree, and a path may follow one
order in one clause and another in the next.
"""

from collections.abc import Container, Iterator
from itertools import accumulate
from typing import NamedTuple

from lattice_mt.syntax.ordering import Order, Step


class State(NamedTuple):
    said: int  # a bit for each token
    since: tuple  # the markers since the last token
    markers: int  # how many so far, so that a path from one order into another neither gains nor loses one


class Edge(NamedTuple):
    """One token or one marker of an order."""

    step: Step
    token: int  # or -1 for a marker
    before: int  # the number of a state
    after: int


class Path(NamedTuple):
    order: Order
    edges: list[Edge]
    parse_costs: list[float]  # running totals: that of the first `n` edges is item `n`
    slot_costs: list[float]


class OrderGraph:
    """It numbers its states as they come. Number 0 is the start."""

    def __init__(self, size: int, mirrored: Container[str]) -> None:
        self.mirrored = mirrored  # the tags of words whose tokens are said last to first
        self.end = State((1 << size) - 1, (None,) * (size + 100), 0)  # after any run of markers
        self.numbers = {State(0, (), 0): 0}
        self._costs: dict[tuple, tuple[float, float]] = {}  # of each edge

    def add(self, order: Order) -> Path | None:
        """An order's path, or None if the graph has all of it already.

        A parse's cost is shared by the places where its order parts from the earlier ones.
        """
        edges, tags = list(self._edges(order)), order.parse.tags
        names = [(edge.before, edge.after, edge.step.choices, tags[edge.step.word]) for edge in edges]
        is_new = [name not in self._costs for name in names]
        partings = [new and not was_new for new, was_new in zip(is_new, [False, *is_new], strict=False)]
        if not any(partings):
            return None
        share = order.parse.cost / sum(partings), order.cost
        costs = [
            self._costs.setdefault(name, share if parts else (0, 0))
            for name, parts in zip(names, partings, strict=True)
        ]
        return Path(order, edges, *([0, *accumulate(column)] for column in zip(*costs, strict=True)))

    def sorted_states(self) -> list[State]:
        """In topological order."""
        return sorted(self.numbers, key=lambda state: (state.said.bit_count(), len(state.since)))

    def _edges(self, order: Order) -> Iterator[Edge]:
        state, number = State(0, (), 0), 0
        for step in order.steps:
            tokens = range(*order.parse.spans[step.word])
            is_mirrored = order.parse.tags[step.word].partition(".")[0] in self.mirrored
            for token in [-1] if step.is_added else tokens[::-1] if is_mirrored else tokens:
                if token < 0:
                    state = State(state.said, (*state.since, step.choices), state.markers + bool(step.choices[0].words))
                else:
                    state = State(state.said | 1 << token, (), state.markers)
                if step is order.steps[-1] and state.said == self.end.said:
                    state = self.end
                before, number = number, self.numbers.setdefault(state, len(self.numbers))
                yield Edge(step, token, before, number)
