"""Applies a rulebook to a lattice."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Record, inner
from lattice_mt.fst.lattice import ARC, MAX_ARC_WORDS, MAX_ORIGINS, Kind, Lattice
from lattice_mt.systems.pivot import features as f
from lattice_mt.systems.pivot.rulebook import ANYWHERE, CLAUSE_START, MAX_ITEMS, Rulebook

_LONGEST_RUN = 5  # source tokens in one choice of a word set
_CHOICES = 4  # the best arcs tried for each <tag>
_MARGIN = 5.0  # arcs this much worse than the best way on from their start are not tried
_ROOM = 60  # new arcs, for each source token
_RULE = int(Kind.RULE)


class Text(NamedTuple):
    runs: np.ndarray  # [word set, start]: bit `n` is set if a member of the set spans `n` tokens from there
    opens: np.ndarray  # whether a clause opens at each state


class Work(NamedTuple):
    arcs: np.ndarray
    values: np.ndarray
    used: np.ndarray  # one number: how many arcs
    heads: np.ndarray  # for each state, the first of a chain of its arcs
    links: np.ndarray  # for each arc, the next in its chain
    rest: np.ndarray  # for each state, the cost of the best path to the end
    choices: np.ndarray  # [item, n]: an arc, or for a word set, minus the state where its member ends
    counts: np.ndarray  # for each item: how many choices, and
    picks: np.ndarray  # which is being tried


def apply_rules(
    lattice: Lattice, keys: Sequence[str], book: Rulebook, weights: np.ndarray, first_origin: int
) -> Lattice:
    """Rule `n` is recorded in an arc's origins as `first_origin + n`."""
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
    _apply(lattice.arcs, lattice.features, _scan(keys, book), book.rules, weights, first_origin, work)
    unsorted = replace(lattice, arcs=work.arcs, features=work.values)
    return unsorted.select(np.argsort(work.arcs["start"][: work.used[0]], kind="stable"))


def _scan(keys: Sequence[str], book: Rulebook) -> Text:
    opens = np.array([True, *(key in book.clause_marks for key in keys)])
    runs = np.zeros((book.set_count, len(keys) + 1), np.int32)
    runs[CLAUSE_START] = opens
    for start in range(len(keys)):
        for length in range(1, min(_LONGEST_RUN, len(keys) - start) + 1):
            for number in book.sets_of.get(" ".join(keys[start : start + length]), ()):
                runs[number, start] |= 1 << length
    return Text(runs, opens)


@inner
def _apply(
    arcs: np.ndarray,
    values: np.ndarray,
    text: Text,
    rules: np.ndarray,
    weights: np.ndarray,
    first_origin: int,
    work: Work,
) -> None:
    work.rest[-1], work.used[0] = 0, len(arcs)
    for n in range(len(arcs) - 1, -1, -1):
        arc = work.arcs[n] = arcs[n]
        for k in range(len(weights)):
            work.values[n, k] = values[n, k]
        work.links[n], work.heads[arc.start] = work.heads[arc.start], n
        work.rest[arc.start] = min(work.rest[arc.start], arc.cost + work.rest[arc.end])
    before = 0
    for number in range(len(rules)):
        rule = rules[number]
        if number == 0 or rule.line != rules[number - 1].line:  # a line's outputs do not feed each other
            before = work.used[0]
        for start in range(len(work.heads) - 1):
            if rule.items[0] <= 0 and not text.runs[-rule.items[0], start]:
                continue
            if not _fits_left(text, rule.left, rule.left_skips, start):
                continue
            if rule.item_count == 1 and rule.output_count == 1 and rule.output[0] == -1:
                _reweigh(text, rule, weights, first_origin + number, work, start)
            else:
                _match(text, rule, weights, first_origin + number, work, start, before)


@inner
def _reweigh(text: Text, rule: Record, weights: np.ndarray, origin: int, work: Work, start: int) -> None:
    """A rule that outputs its one item changes that arc's cost, rather than adding a twin."""
    n = work.heads[start]
    while n >= 0:
        arc = work.arcs[n]
        if arc.tags & rule.items[0] and _fits_right(text, rule.right, rule.right_skips, arc.end):
            arc.cost += weights[f.RULE] * rule.cost
            work.values[n, f.RULE] += rule.cost
            _add_origin(arc, origin)
        n = work.links[n]


@inner
def _match(text: Text, rule: Record, weights: np.ndarray, origin: int, work: Work, start: int, before: int) -> None:
    """Depth first, through the choices for each item."""
    depth = 0
    _list_choices(text, rule.items[0], work, 0, start, before)
    while depth >= 0:
        work.picks[depth] += 1
        if work.picks[depth] == work.counts[depth]:
            depth -= 1
            continue
        choice = work.choices[depth, work.picks[depth]]
        end = work.arcs[choice].end + 0 if choice >= 0 else -choice
        if depth + 1 < rule.item_count:
            depth += 1
            _list_choices(text, rule.items[depth], work, depth, end, before)
        elif work.used[0] < len(work.arcs) and _fits_right(text, rule.right, rule.right_skips, end):
            _add_arc(rule, weights, origin, work, start, end)


@inner
def _list_choices(text: Text, item: int, work: Work, depth: int, state: int, before: int) -> None:
    choices, count = work.choices[depth], 0
    for length in range(1, _LONGEST_RUN + 1 if item <= 0 else 0):
        if text.runs[-item, state] >> length & 1:
            choices[count], count = -(state + length), count + 1
    n = work.heads[state] if item > 0 else -1
    while n >= 0:
        if n < before and work.arcs[n].tags & item and work.arcs[n].length and _regret(work, n) <= _MARGIN:
            at = count
            while at > 0 and _regret(work, choices[at - 1]) > _regret(work, n):
                choices[at], at = choices[at - 1], at - 1
            choices[at], count = n, min(count + 1, _CHOICES)
        n = work.links[n]
    work.counts[depth], work.picks[depth] = count, -1


@inner
def _regret(work: Work, n: int) -> float:
    arc = work.arcs[n]
    return arc.cost + work.rest[arc.end] - work.rest[arc.start]


@inner
def _add_arc(rule: Record, weights: np.ndarray, origin: int, work: Work, start: int, end: int) -> None:
    """The new arc has the tags of the pattern's first <tag>, which is the head."""
    n = work.used[0]
    arc, values = work.arcs[n], work.values[n]
    arc.start, arc.end, arc.kind, arc.length, arc.tags = start, end, _RULE, 0, 0
    arc.words[:] = -1
    arc.origins[:] = -1
    for k in range(rule.output_count):
        word = rule.output[k]
        part = work.arcs[work.choices[-word - 1, work.picks[-word - 1]] if word < 0 else 0]
        for at in range(part.length if word < 0 else 1):
            if arc.length == MAX_ARC_WORDS:
                return
            arc.words[arc.length] = part.words[at] if word < 0 else word
            arc.length += 1
    values[:] = 0
    _add_origin(arc, origin)
    for depth in range(rule.item_count):
        choice = work.choices[depth, work.picks[depth]]
        values[f.RULE_WORDS] += choice < 0
        if choice >= 0:
            arc.tags = arc.tags or work.arcs[choice].tags
            for k in range(len(values)):
                values[k] += work.values[choice, k]
            for earlier in work.arcs[choice].origins:
                _add_origin(arc, earlier)
    values[f.RULE] += rule.cost
    values[f.PIVOT_WORDS], arc.cost = arc.length, 0
    for k in range(len(values)):
        arc.cost += values[k] * weights[k]
    work.links[n], work.heads[start], work.used[0] = work.heads[start], n, n + 1


@inner
def _add_origin(arc: Record, origin: int) -> None:
    for at in range(MAX_ORIGINS):
        if arc.origins[at] < 0:
            arc.origins[at] = origin
            return


@inner
def _fits_left(text: Text, words: int, skips: int, state: int) -> bool:
    while words != ANYWHERE:
        for length in range(min(_LONGEST_RUN, state) + 1):
            if text.runs[words, state - length] >> length & 1:
                return True
        if not skips or text.opens[state]:
            return False
        state -= 1
    return True


@inner
def _fits_right(text: Text, words: int, skips: int, state: int) -> bool:
    while words != ANYWHERE and not text.runs[words, state]:
        state += 1
        if not skips or state == len(text.opens) or text.opens[state]:
            return False
    return True
