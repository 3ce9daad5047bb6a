"""Applies a rulebook to a lattice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Record, inner, int64
from lattice_mt.fst.lattice import ARC, MAX_ARC_WORDS, MAX_ORIGINS, Kind, Lattice
from lattice_mt.systems.pivot import features as f
from lattice_mt.systems.pivot.rulebook import ANYWHERE, CLAUSE_START, MAX_ITEMS, Rulebook

_LONGEST_RUN = 5  # source tokens in one choice of a word set
_CHOICES = 4  # the best arcs tried for each <tag>
_MARGIN = 5.0  # arcs this much worse than the best way on from their start are not tried
_ROOM = 60  # new arcs, for each source token
_RULE = int(Kind.RULE)


class Problem(NamedTuple):
    """What stays the same while the rules are applied to one lattice."""

    runs: np.ndarray  # [word set, start]: bit `n` is set if a member of the set spans `n` tokens from there
    opens: np.ndarray  # whether a clause opens at each state
    rules: np.ndarray
    weights: np.ndarray
    first_origin: int


class Work(NamedTuple):
    arcs: np.ndarray
    values: np.ndarray
    used: np.ndarray  # one number: how many arcs
    heads: np.ndarray  # for each state, the first of a chain of its arcs
    links: np.ndarray  # for each arc, the next in its chain
    future_costs: np.ndarray  # for each state, the cost of the best path to the end
    choices: np.ndarray  # [item, n]: an arc, or for a word set, minus the state where its member ends
    counts: np.ndarray  # for each item: how many choices, and
    picks: np.ndarray  # which is being tried


def apply_rules(
    lattice: Lattice, keys: Sequence[str], book: Rulebook, weights: np.ndarray, first_origin: int
) -> Lattice:
    """The lattice with the arcs that the rules make, priced by the lattice's `weights`. `keys` spell the source.

    Rule `n` is recorded in an arc's origins as `first_origin + n`.
    """
    size, room = len(keys), len(lattice) + _ROOM * len(keys)
    work = Work(
        np.empty(room, ARC),
        np.empty((room, len(weights)), np.float32),
        np.zeros(1, np.int64),
        np.full(size + 1, -1, np.int32),
        np.empty(room, np.int32),
        np.full(size + 1, np.inf, np.float32),
        np.empty((MAX_ITEMS, _CHOICES + _LONGEST_RUN), np.int32),
        np.empty(MAX_ITEMS, np.int32),
        np.empty(MAX_ITEMS, np.int32),
    )
    _apply(lattice.arcs, lattice.features, Problem(*_scan(keys, book), book.rules, weights, first_origin), work)
    unsorted = replace(lattice, arcs=work.arcs, features=work.values)
    return unsorted.select(np.argsort(work.arcs["start"][: work.used[0]], kind="stable"))


def _scan(keys: Sequence[str], book: Rulebook) -> tuple[np.ndarray, np.ndarray]:
    """A `Problem`'s `runs` and `opens`."""
    opens = np.array([True, *(key in book.clause_marks for key in keys)])
    runs = np.zeros((book.set_count, len(keys) + 1), np.int32)
    runs[CLAUSE_START] = opens
    for start in range(len(keys)):
        for length in range(1, min(_LONGEST_RUN, len(keys) - start) + 1):
            for number in book.sets_of.get(" ".join(keys[start : start + length]), ()):
                runs[number, start] |= 1 << length
    return runs, opens


@inner
def _apply(arcs: np.ndarray, values: np.ndarray, problem: Problem, work: Work) -> None:
    rules, weights = problem.rules, problem.weights
    work.future_costs[-1], work.used[0] = 0, len(arcs)
    for n in range(len(arcs) - 1, -1, -1):
        arc = work.arcs[n] = arcs[n]
        for k in range(len(weights)):
            work.values[n, k] = values[n, k]
        work.links[n], work.heads[arc.start] = work.heads[arc.start], n
        work.future_costs[arc.start] = min(work.future_costs[arc.start], arc.cost + work.future_costs[arc.end])
    before = 0
    for number in range(len(rules)):
        rule = rules[number]
        if number == 0 or rule.line != rules[number - 1].line:  # a line's outputs do not feed each other
            before = work.used[0]
        for start in range(len(work.heads) - 1):
            if rule.items[0] <= 0 and not problem.runs[-rule.items[0], start]:
                continue
            if not _fits_left(problem, rule.left, rule.left_skips, start):
                continue
            if rule.item_count == 1 and rule.output_count == 1 and rule.output[0] == -1:
                _reweigh(problem, work, number, start)
            else:
                _match(problem, work, number, start, before)


@inner
def _reweigh(problem: Problem, work: Work, number: int, start: int) -> None:
    """A rule that outputs its one item changes that arc's cost, rather than adding a twin."""
    rule, n = problem.rules[number], work.heads[start]
    while n >= 0:
        arc = work.arcs[n]
        if arc.tags & rule.items[0] and _fits_right(problem, rule.right, rule.right_skips, arc.end):
            arc.cost += problem.weights[f.RULE] * rule.cost
            work.values[n, f.RULE] += rule.cost
            _add_origin(arc, problem.first_origin + number)
        n = work.links[n]


@inner
def _match(problem: Problem, work: Work, number: int, start: int, before: int) -> None:
    """Adds an arc for each match of a rule among the first `before` arcs: depth first, through each item's choices."""
    rule, depth = problem.rules[number], 0
    _list_choices(problem, rule.items[0], work, 0, start, before)
    while depth >= 0:
        work.picks[depth] += 1
        if work.picks[depth] == work.counts[depth]:
            depth -= 1
            continue
        choice = _chosen(work, depth)
        end = int64(work.arcs[choice].end) if choice >= 0 else -choice
        if depth + 1 < rule.item_count:
            depth += 1
            _list_choices(problem, rule.items[depth], work, depth, end, before)
        elif work.used[0] < len(work.arcs) and _fits_right(problem, rule.right, rule.right_skips, end):
            _add_arc(problem, work, number, start, end)


@inner
def _list_choices(problem: Problem, item: int, work: Work, depth: int, state: int, before: int) -> None:
    """What can match an item from `state`: the members of a word set, or the best few arcs that have a tag."""
    choices, count = work.choices[depth], 0
    if item <= 0:
        for length in range(1, _LONGEST_RUN + 1):
            if problem.runs[-item, state] >> length & 1:
                choices[count], count = -(state + length), count + 1
    else:
        n = work.heads[state]
        while n >= 0:
            if n < before and work.arcs[n].tags & item and work.arcs[n].length and _pushed_cost(work, n) <= _MARGIN:
                at = count
                while at > 0 and _pushed_cost(work, choices[at - 1]) > _pushed_cost(work, n):
                    choices[at], at = choices[at - 1], at - 1
                choices[at], count = n, min(count + 1, _CHOICES)
            n = work.links[n]
    work.counts[depth], work.picks[depth] = count, -1


@inner
def _chosen(work: Work, depth: int) -> int:
    """The choice that is being tried for the item at `depth`."""
    return work.choices[depth, work.picks[depth]]


@inner
def _pushed_cost(work: Work, n: int) -> float:
    """An arc's cost after weight pushing: how much worse it is than the best way on from its start."""
    arc = work.arcs[n]
    return arc.cost + work.future_costs[arc.end] - work.future_costs[arc.start]


@inner
def _add_arc(problem: Problem, work: Work, number: int, start: int, end: int) -> None:
    """The new arc has the tags of the pattern's first <tag>, which is the head."""
    rule, n = problem.rules[number], work.used[0]
    arc, values = work.arcs[n], work.values[n]
    arc.start, arc.end, arc.kind, arc.length, arc.tags = start, end, _RULE, 0, 0
    arc.words[:] = -1
    arc.origins[:] = -1
    if not _write_output(rule, work, arc):
        return
    values[:] = 0
    _add_origin(arc, problem.first_origin + number)
    for depth in range(rule.item_count):
        choice = _chosen(work, depth)
        if choice < 0:
            values[f.RULE_WORDS] += 1
            continue
        arc.tags = arc.tags or work.arcs[choice].tags
        for k in range(len(values)):
            values[k] += work.values[choice, k]
        for earlier in work.arcs[choice].origins:
            _add_origin(arc, earlier)
    values[f.RULE] += rule.cost
    values[f.PIVOT_WORDS], arc.cost = arc.length, 0
    for k in range(len(values)):
        arc.cost += values[k] * problem.weights[k]
    work.links[n], work.heads[start], work.used[0] = work.heads[start], n, n + 1


@inner
def _write_output(rule: Record, work: Work, arc: Record) -> bool:
    """Gives an arc the rule's own words and those of the items that it names. Returns whether they all fit."""
    for k in range(rule.output_count):
        if rule.output[k] >= 0:
            words = rule.output[k : k + 1]
        else:
            item = -rule.output[k] - 1
            matched = work.arcs[_chosen(work, item)]
            words = matched.words[: matched.length]
        if arc.length + len(words) > MAX_ARC_WORDS:
            return False
        for word in words:
            arc.words[arc.length] = word
            arc.length += 1
    return True


@inner
def _add_origin(arc: Record, origin: int) -> None:
    for at in range(MAX_ORIGINS):
        if arc.origins[at] < 0:
            arc.origins[at] = origin
            return


@inner
def _fits_left(problem: Problem, words: int, skips: int, state: int) -> bool:
    """Whether a member of a word set ends at `state` or, with `skips`, earlier in its clause."""
    while words != ANYWHERE:
        for length in range(min(_LONGEST_RUN, state) + 1):
            if problem.runs[words, state - length] >> length & 1:
                return True
        if not skips or problem.opens[state]:
            return False
        state -= 1
    return True


@inner
def _fits_right(problem: Problem, words: int, skips: int, state: int) -> bool:
    """Whether a member of a word set begins at `state` or, with `skips`, later in its clause."""
    while words != ANYWHERE and not problem.runs[words, state]:
        state += 1
        if not skips or state == len(problem.opens) or problem.opens[state]:
            return False
    return True
