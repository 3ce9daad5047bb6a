"""The operations of the grammar language that pynini does not have ready-made."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Literal

import pynini
from pynini import Fst
from pywrapfst import ACCEPTOR, ACYCLIC, Arc, EncodeMapper, Weight

from lattice_mt.grammar.sizes import check_counts, determinize, within_limits
from lattice_mt.grammar.symbols import OTHER

Direction = Literal["sim", "ltr", "rtl"]

# The labels by which pynini's rewrite rules know the two ends of the string.
START, END = (next(iter(pynini.accep(name).arcs(0))).ilabel for name in ("[BOS]", "[EOS]"))
_OPEN, _CLOSE = OTHER - 2, OTHER - 1
_SHORT_LIST, _SHORT_CASCADE = 16, 100  # up to these, machines are combined from left to right
_FREE = Weight.one("tropical")  # an Arc is made several times faster from this than from 0


def tidy(machine: Fst) -> Fst:
    """A small equal of `machine`, which is used up. An arc keeps its labels and weight together, so this ends."""
    machine.rmepsilon()
    codes = EncodeMapper(machine.arc_type(), encode_labels=True, encode_weights=True)
    return within_limits(determinize(machine.encode(codes)).minimize()).decode(codes).arcsort("ilabel")


def one_of(labels: Iterable[int]) -> Fst:
    machine = Fst()
    machine.add_states(2)
    machine.set_start(0)
    machine.set_final(1)
    for label in labels:
        machine.add_arc(0, Arc(label, label, _FREE, 1))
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
                machine.add_arc(state, Arc(ord(above), ord(below), _FREE, children[step]))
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


def fold(combine: Callable[[Fst, Fst], Fst], machines: Sequence[Fst]) -> Fst:
    """`reduce`, for an associative operation. A long list goes by halves, or each item would pay for all before it."""
    if len(machines) <= _SHORT_LIST:
        return reduce(combine, machines)
    half = len(machines) // 2
    return combine(fold(combine, machines[:half]), fold(combine, machines[half:]))


def intersection(sets: Sequence[Fst]) -> Fst:
    return fold(lambda one, other: tidy(within_limits(pynini.intersect(one, other))), sets)


def difference(kept: Fst, removed: Sequence[Fst]) -> Fst:
    if len(removed) > _SHORT_LIST:
        removed = [fold(lambda one, other: tidy(one | other), removed)]
    for strings in removed:
        kept = tidy(within_limits(pynini.difference(kept, unweighted(strings))))
    return kept


def cascade(steps: Sequence[Fst]) -> Fst:
    """The composition of tidy `steps`. Tidying costs more than composing, so it waits until the machine has grown."""
    if len(steps) > _SHORT_CASCADE:
        half = len(steps) // 2
        steps = [cascade(steps[:half]), cascade(steps[half:])]
    machine, tidy_size = steps[0], steps[0].num_states()
    for step in steps[1:]:
        machine = within_limits(pynini.compose(machine, step))
        if machine.num_states() > 2 * tidy_size:
            machine = tidy(machine)
            tidy_size = machine.num_states()
    return tidy(machine.copy())


def priority_union(first: Fst, second: Fst, everything: Fst) -> Fst:
    """`first`, and `second` for the inputs that `first` has no answer to."""
    unanswered = pynini.difference(everything, unweighted(pynini.project(first, "input")))
    return first | within_limits(pynini.compose(unanswered, tidy(second)))


def classifier(classes: Iterable[tuple[str, str, float]], labels: Sequence[int]) -> Fst:
    """Copies a string, and adds the class of the longest of the (ending, class, cost) entries that it ends in.

    This is Aho and Corasick's automaton: a state is the longest beginning of an entry that the text ends in.
    """
    listed: dict[str, list[tuple[str, str, float]]] = {}
    for ending, added, cost in classes:
        listed.setdefault(ending, []).append(("", added, cost))
    distinct = {"", *(ending[:end] for ending in listed for end in range(len(ending) + 1))}
    beginnings = sorted(distinct, key=lambda beginning: (len(beginning), beginning))
    check_counts(len(beginnings), len(beginnings) * len(labels))
    states = {beginning: state for state, beginning in enumerate(beginnings)}
    machine = Fst()
    machine.add_states(len(states))
    machine.set_start(0)
    targets: list[dict[int, int]] = []
    for text, state in states.items():
        fallback = next((targets[states[text[at:]]] for at in range(1, len(text) + 1) if text[at:] in states), {})
        targets.append({label: states.get(text + chr(label), fallback.get(label, 0)) for label in labels})
        for label, target in targets[state].items():
            machine.add_arc(state, Arc(label, label, _FREE, target))
        for _, added, cost in next((listed[text[at:]] for at in range(len(text) + 1) if text[at:] in listed), []):
            last = machine.add_state()
            machine.add_arc(state, Arc(0, 0, cost, last))
            for label in map(ord, added):
                previous, last = last, machine.add_state()
                machine.add_arc(previous, Arc(0, label, _FREE, last))
            machine.set_final(last)
    return machine


def rewrite_rule(change: Fst, contexts: Sequence[tuple[Fst, Fst]], labels: Sequence[int], direction: Direction) -> Fst:
    """Applies `change` wherever one of the (left, right) contexts holds."""
    letter = one_of(labels)
    target = pynini.project(change, "input")
    for left, right in contexts:
        _check_searches(left, target, right, letter, direction)
    if len(contexts) == 1:
        return pynini.cdrewrite(change, *contexts[0], tidy(letter.star), direction)
    # One context after another brackets its matches, and then all change at once, so that none feeds the next.
    opening, closing, start, end = (one_of([label]) for label in (_OPEN, _CLOSE, START, END))
    everything = tidy(one_of([*labels, _OPEN, _CLOSE]).star)
    target = unweighted(target)
    is_insertion = target.num_states() == 1 and target.num_arcs(0) == 0
    bracket = pynini.cross("", opening) + target + pynini.cross("", closing)
    outside = start + (letter | opening + letter.star + closing).star
    if is_insertion:  # it happens once in each place
        outside = start + ((opening + closing).ques + letter).star
    steps = [tidy(letter.star)]
    for left, right in contexts:
        left = pynini.intersect(tidy(outside.copy()), tidy((start + everything).ques + _skipping_brackets(left)))
        right = _skipping_brackets(right)
        if is_insertion:
            no_bracket_next = tidy((letter + everything).ques + end)
            right = pynini.intersect(tidy(right + everything + end.ques), no_bracket_next)
        steps.append(tidy(pynini.cdrewrite(bracket, tidy(left), tidy(right), everything, "sim")))
    unbracket = (letter | pynini.cross(opening, "") + change + pynini.cross(closing, "")).star
    return cascade([*steps, tidy(unbracket)])


def _check_searches(left: Fst, target: Fst, right: Fst, letter: Fst, direction: Direction) -> None:
    """`cdrewrite` determinizes a search for each of these patterns, with no limit. So we try them first, with one."""
    whole = left + target if direction == "rtl" else pynini.reverse(target + right)
    for pattern in (left, pynini.reverse(right), whole):
        determinize(pynini.arcmap(letter.star + pattern, map_type="rmweight").rmepsilon())


def _skipping_brackets(context: Fst) -> Fst:
    context = context.copy()
    for state in context.states():
        for label in (_OPEN, _CLOSE):
            context.add_arc(state, Arc(label, label, _FREE, state))
    return context
