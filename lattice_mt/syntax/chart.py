"""The CKY algorithm for weighted binary rules, and the best rivals of the best tree.

A rival is the best tree through a phrase that the best tree lacks. Its cost is that phrase's max-marginal: the sum
of its inside and outside costs.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.syntax.trees import ROOT

# `right` is -1 in a unary rule. `each` is a cost for each token of the phrase.
RULE = np.dtype(
    [("parent", "<i4"), ("left", "<i4"), ("right", "<i4"), ("head_first", "<i4"), ("cost", "<f4"), ("each", "<f4")]
)
LEAF = np.dtype([("start", "<i4"), ("end", "<i4"), ("symbol", "<i4"), ("cost", "<f4")])
# A symbol over a span. It is best made by `rule` from the items `left` and `right`, and best used by the item
# `parent`, through `parent_rule` and beside `sibling`.
_ITEM = np.dtype(
    [(name, "<i4") for name in ("start", "end", "symbol", "rule", "left", "right", "parent", "parent_rule", "sibling")]
    + [("inside", "<f4"), ("outside", "<f4")]
)
_NONE = -1
_END, _SYMBOL, _HEAD, _RULE = range(4)  # the columns of a tree
_SAME = 1e-3


class Rules(NamedTuple):
    table: np.ndarray  # of RULE: the binary ones by their left symbol, then the unary ones, each after those it needs
    by_left: np.ndarray  # the binary rules whose left symbol is `n` are `table[by_left[n] : by_left[n + 1]]`
    varies: np.ndarray  # whether a symbol over another span makes a rival
    start: int


class _Chart(NamedTuple):
    items: np.ndarray
    numbers: np.ndarray  # [span, symbol]: an item, or _NONE
    firsts: np.ndarray  # the items of span `n` are `firsts[n] : firsts[n + 1]`


@kernel
def best_derivations(
    rules: Rules, leaves: np.ndarray, size: int, count: int, margin: float
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` trees over `size` tokens, and how much more each costs than the first.

    A tree has a row for each token. Where a word starts, it holds the word's end, its symbol, the start of its head
    and the rule that attached it. Other rows are zero.
    """
    spans, symbols = size * (size + 1) // 2, len(rules.varies)
    chart = _Chart(
        np.empty(spans * symbols, _ITEM), np.full((spans, symbols), _NONE, np.int32), np.zeros(spans + 1, np.int64)
    )
    _inside(rules, leaves, size, chart)
    trees, costs, found = np.zeros((count, size, 4), np.int32), np.zeros(count, np.float32), 0
    top = chart.numbers[spans - 1, rules.start]
    if top != _NONE:
        limit = chart.items[top].inside + margin
        chart.items[top].outside = 0
        if count > 1:
            _outside(rules, size, chart, limit)
        item, queue = top + 0, np.empty((2 * size, 2), np.int32)
        while item != _NONE and found < count:
            total = chart.items[item].inside + chart.items[item].outside
            _read_tree(rules, chart.items, item, queue, trees[found])
            costs[found], found = total - chart.items[top].inside, found + 1
            item = _next_rival(rules, chart, total + _SAME, limit)
    return trees[:found], costs[:found]


@inner
def _span(start: int, end: int) -> int:
    """Spans are numbered in the order in which they are filled: by their end, and then the shortest first."""
    return end * (end - 1) // 2 + end - start - 1


@inner
def _inside(rules: Rules, leaves: np.ndarray, size: int, chart: _Chart) -> None:
    items, table = chart.items, rules.table
    for end in range(1, size + 1):
        for start in range(end - 1, -1, -1):
            span = _span(start, end)
            chart.firsts[span + 1] = chart.firsts[span]
            for leaf in leaves:
                if leaf.end == end and leaf.start == start:
                    _offer(chart, start, end, leaf.symbol, leaf.cost, (_NONE, _NONE, _NONE))
            for middle in range(start + 1, end):
                first, second = _span(start, middle), _span(middle, end)
                if chart.firsts[second] == chart.firsts[second + 1]:
                    continue
                for left in range(chart.firsts[first], chart.firsts[first + 1]):
                    for n in range(rules.by_left[items[left].symbol], rules.by_left[items[left].symbol + 1]):
                        right = chart.numbers[second, table[n].right] + 0
                        if right != _NONE:
                            cost = items[left].inside + items[right].inside + _cost(rules, n, end - start)
                            _offer(chart, start, end, table[n].parent, cost, (n, left, right))
            for n in range(rules.by_left[-1], len(table)):
                child = chart.numbers[span, table[n].left] + 0
                if child != _NONE:
                    cost = items[child].inside + _cost(rules, n, end - start)
                    _offer(chart, start, end, table[n].parent, cost, (n, child, _NONE))


@inner
def _cost(rules: Rules, n: int, length: int) -> float:
    return rules.table[n].cost + rules.table[n].each * np.float32(length)


@inner
def _offer(chart: _Chart, start: int, end: int, symbol: int, cost: float, made: tuple[int, int, int]) -> None:
    span = _span(start, end)
    if chart.numbers[span, symbol] == _NONE:
        new = chart.items[chart.firsts[span + 1]]
        new.start, new.end, new.symbol, new.parent, new.inside, new.outside = start, end, symbol, _NONE, np.inf, np.inf
        chart.numbers[span, symbol] = chart.firsts[span + 1]
        chart.firsts[span + 1] += 1
    item = chart.items[chart.numbers[span, symbol]]
    if cost < item.inside - _SAME:
        item.inside = cost
        item.rule, item.left, item.right = made


@inner
def _outside(rules: Rules, size: int, chart: _Chart, limit: float) -> None:
    """Only for the items of trees that cost up to `limit`."""
    items, table = chart.items, rules.table
    for end in range(size, 0, -1):
        for start in range(end):
            span, is_live = _span(start, end), False
            for n in range(len(table) - 1, rules.by_left[-1] - 1, -1):
                _pass_down(
                    rules,
                    items,
                    n,
                    (chart.numbers[span, table[n].parent], chart.numbers[span, table[n].left], np.int32(_NONE)),
                    limit,
                )
            for item in items[chart.firsts[span] : chart.firsts[span + 1]]:
                is_live |= item.outside < np.inf
            for middle in range(start + 1, end if is_live else 0):
                first, second = _span(start, middle), _span(middle, end)
                for left in range(chart.firsts[first], chart.firsts[first + 1]):
                    for n in range(rules.by_left[items[left].symbol], rules.by_left[items[left].symbol + 1]):
                        parent, right = chart.numbers[span, table[n].parent], chart.numbers[second, table[n].right]
                        if right != _NONE and items[parent].outside < np.inf:
                            _pass_down(rules, items, n, (parent, np.int32(left), right), limit)


@inner
def _pass_down(rules: Rules, items: np.ndarray, rule: int, family: tuple, limit: float) -> None:
    parent, left, right = family
    if left == _NONE:
        return
    total = items[parent].outside + _cost(rules, rule, items[parent].end - items[parent].start) + items[left].inside
    total += items[right].inside if right != _NONE else 0
    for child, sibling in ((left, right), (right, left)):
        if child != _NONE and total <= limit and total - items[child].inside < items[child].outside - _SAME:
            item = items[child]
            item.outside, item.parent, item.parent_rule, item.sibling = total - item.inside, parent, rule, sibling


@inner
def _next_rival(rules: Rules, chart: _Chart, least: float, most: float) -> int:
    """The item that varies whose best tree is cheapest, of those that cost from `least` to `most`."""
    best = _NONE
    for n in range(chart.firsts[-1]):
        total = chart.items[n].inside + chart.items[n].outside
        if least < total < most and rules.varies[chart.items[n].symbol]:
            best, most = n, total
    return best


@inner
def _read_tree(rules: Rules, items: np.ndarray, item: int, queue: np.ndarray, tree: np.ndarray) -> None:
    """The best tree through `item`: down from it, and then from each sibling on the way up."""
    head = _read_subtree(rules, items, item, queue, tree)
    while items[item].parent != _NONE:
        rule, sibling = items[item].parent_rule, items[item].sibling
        if sibling != _NONE:
            other = _read_subtree(rules, items, sibling, queue, tree)
            head = _attach(rules, rule, min(head, other), max(head, other), tree)
        item = items[item].parent
    tree[head, _HEAD], tree[head, _RULE] = ROOT, _NONE


@inner
def _read_subtree(rules: Rules, items: np.ndarray, top: int, queue: np.ndarray, tree: np.ndarray) -> int:
    """Returns the start of its head. `queue` has a row for each item with two children, or none."""
    queue[0, 0], count, at = top, 1, 0
    while at < count:
        item = items[queue[at, 0]]
        if item.rule == _NONE:
            tree[item.start, _END], tree[item.start, _SYMBOL], queue[at, 1] = item.end, item.symbol, item.start
        elif item.right == _NONE:
            queue[at, 0] = item.left
            continue
        else:
            queue[at, 1], queue[count, 0], queue[count + 1, 0] = count, item.left, item.right
            count += 2
        at += 1
    for at in range(count - 1, -1, -1):  # the second column turns from the place of the children into the head
        rule, children = items[queue[at, 0]].rule, queue[at, 1]
        if rule != _NONE:
            queue[at, 1] = _attach(rules, rule, queue[children, 1], queue[children + 1, 1], tree)
    return queue[0, 1]


@inner
def _attach(rules: Rules, rule: int, left: int, right: int, tree: np.ndarray) -> int:
    head, dependent = (left, right) if rules.table[rule].head_first else (right, left)
    tree[dependent, _HEAD], tree[dependent, _RULE] = head, rule
    return head
