"""The operations of the grammar language that pynini does not have ready-made."""

from collections.abc import Iterable, Sequence
from typing import Literal

import pynini
from pynini import Fst
from pywrapfst import ACCEPTOR, ACYCLIC, Arc, EncodeMapper

from lattice_mt.grammar.symbols import OTHER

Direction = Literal["sim", "ltr", "rtl"]

# The labels by which pynini's rewrite rules know the two ends of the string.
START, END = (next(iter(pynini.accep(name).arcs(0))).ilabel for name in ("[BOS]", "[EOS]"))
_OPEN, _CLOSE = OTHER - 2, OTHER - 1


def tidy(machine: Fst) -> Fst:
    """Makes `machine` small, in place. Each arc keeps its labels and weight together, so this always ends."""
    machine.rmepsilon()
    codes = EncodeMapper(machine.arc_type(), encode_labels=True, encode_weights=True)
    return pynini.determinize(machine.encode(codes)).minimize().decode(codes).arcsort("ilabel")


def one_of(labels: Iterable[int]) -> Fst:
    machine = Fst()
    machine.add_states(2)
    machine.set_start(0)
    machine.set_final(1)
    for label in labels:
        machine.add_arc(0, Arc(label, label, 0, 1))
    return machine


def string_pairs(entries: Iterable[tuple[str, str, float]]) -> Fst:
    """A tree of (upper, lower, cost) entries. Costs come last, so that entries share their beginnings."""
    machine = Fst()
    machine.set_start(machine.add_state())
    children: dict[tuple[int, int, int], int] = {}
    costs: dict[int, float] = {}
    for upper, lower, cost in entries:
        state, length = 0, max(len(upper), len(lower))
        for above, below in zip(upper.ljust(length, "\0"), lower.ljust(length, "\0"), strict=True):
            step = (state, ord(above), ord(below))
            if step not in children:
                children[step] = machine.add_state()
                machine.add_arc(state, Arc(ord(above), ord(below), 0, children[step]))
            state = children[step]
        costs[state] = min(cost, costs.get(state, cost))
        machine.set_final(state, costs[state])
    return machine


def is_set(machine: Fst) -> bool:
    return machine.properties(ACCEPTOR, True) == ACCEPTOR


def is_finite(machine: Fst) -> bool:
    return machine.properties(ACYCLIC, True) == ACYCLIC


def unweighted(strings: Fst) -> Fst:
    return tidy(pynini.arcmap(strings, map_type="rmweight"))


def cascade(steps: Sequence[Fst]) -> Fst:
    """The composition of tidy `steps`. Tidying costs more than composing, so it waits until the machine has grown."""
    machine, tidy_size = steps[0], steps[0].num_states()
    for step in steps[1:]:
        machine = pynini.compose(machine, step)
        if machine.num_states() > 1.4 * tidy_size:
            machine = tidy(machine)
            tidy_size = machine.num_states()
    return tidy(machine.copy())


def priority_union(first: Fst, second: Fst, everything: Fst) -> Fst:
    """`first`, and `second` for the inputs that `first` has no answer to."""
    unanswered = pynini.difference(everything, unweighted(pynini.project(first, "input")))
    return first | pynini.compose(unanswered, second)


def classifier(classes: Iterable[tuple[str, str, float]], labels: Sequence[int]) -> Fst:
    """Copies a string, and adds the class of the longest of the (ending, class, cost) entries that it ends in.

    This is Aho and Corasick's automaton: a state is the longest beginning of an entry that the text ends in.
    """
    listed: dict[str, list[tuple[str, str, float]]] = {}
    for ending, added, cost in classes:
        listed.setdefault(ending, []).append(("", added, cost))
    beginnings = sorted({"", *(ending[:end] for ending in listed for end in range(len(ending) + 1))}, key=len)
    states = {beginning: state for state, beginning in enumerate(beginnings)}
    machine = Fst()
    machine.add_states(len(states))
    machine.set_start(0)
    targets: list[dict[int, int]] = []
    for text, state in states.items():
        fallback = next((targets[states[text[at:]]] for at in range(1, len(text) + 1) if text[at:] in states), {})
        targets.append({label: states.get(text + chr(label), fallback.get(label, 0)) for label in labels})
        for label, target in targets[state].items():
            machine.add_arc(state, Arc(label, label, 0, target))
        for _, added, cost in next((listed[text[at:]] for at in range(len(text) + 1) if text[at:] in listed), []):
            last = state
            for label in [0, *map(ord, added)]:
                machine.add_arc(last, Arc(0, label, 0 if label else cost, last := machine.add_state()))
            machine.set_final(last)
    return machine


def rewrite_rule(change: Fst, contexts: Sequence[tuple[Fst, Fst]], labels: Sequence[int], direction: Direction) -> Fst:
    """Applies `change` wherever one of the (left, right) contexts holds."""
    letter = one_of(labels)
    if len(contexts) == 1:
        return pynini.cdrewrite(change, *contexts[0], tidy(letter.star), direction)
    # One context after another brackets its matches, and then all change at once, so that none feeds the next.
    opening, closing, start = one_of([_OPEN]), one_of([_CLOSE]), one_of([START])
    everything = tidy(one_of([*labels, _OPEN, _CLOSE]).star)
    target = unweighted(pynini.project(change, "input"))
    bracket = pynini.cross("", opening) + target + pynini.cross("", closing)
    outside = start + (letter | opening + letter.star + closing).star
    if target.num_states() == 1 and target.num_arcs(0) == 0:  # an insertion happens once in each place
        outside = start + ((opening + closing).ques + letter).star
    steps = [tidy(letter.star)]
    for left, right in contexts:
        left = pynini.intersect(tidy(outside.copy()), tidy((start + everything).ques + _skipping_brackets(left)))
        right = _skipping_brackets(right)
        if target.num_states() == 1 and target.num_arcs(0) == 0:
            right = pynini.intersect(
                tidy(right + everything + one_of([END]).ques), tidy(_no_bracket_next(letter, everything))
            )
        steps.append(tidy(pynini.cdrewrite(bracket, tidy(left), tidy(right), everything, "sim")))
    unbracket = (letter | pynini.cross(opening, "") + change + pynini.cross(closing, "")).star
    return cascade([*steps, tidy(unbracket)])


def _no_bracket_next(letter: Fst, everything: Fst) -> Fst:
    return (letter + everything).ques + one_of([END])


def _skipping_brackets(context: Fst) -> Fst:
    context = context.copy()
    for state in context.states():
        for label in (_OPEN, _CLOSE):
            context.add_arc(state, Arc(label, label, 0, state))
    return context
