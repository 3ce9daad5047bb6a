"""One pair's links as a grid, against the gold links, with each side's tree along its edge."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lattice_mt.align.annotated import AnnotatedPair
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

_CELL, _LEVEL = 22, 9
_SURE, _POSSIBLE, _TREE = Pen("orange", 1.6), Pen("orange", 1.2, "dashed"), Pen("green", 1.2)


def lay_out_grid(pair: AnnotatedPair) -> Picture:
    """Source words down the left and their tree down the right; target words along the top and their tree below."""
    source, target, links, gold, heads = pair
    down, across = ([shortened(word, 24) for word in side] for side in (source, target))
    slant = max(map(text_width, across), default=0)
    left, top = MARGIN + 6 + max(map(text_width, down), default=0), MARGIN + 8 + 0.87 * slant
    right, bottom = left + _CELL * len(target), top + _CELL * len(source)
    xs, ys = ([start + _CELL * n for n in range(len(side) + 1)] for start, side in ((left, target), (top, source)))
    shapes: list[Shape] = [Curve(line((x, top), (x, bottom)), Pen("rail", 0.6)) for x in xs]
    shapes += [Curve(line((left, y), (right, y)), Pen("rail", 0.6)) for y in ys]
    shapes += [Text(left - 6, y + 16, word, anchor="end") for y, word in zip(ys, down, strict=False)]
    shapes += [Text(x + 14, top - 5, word, angle=60) for x, word in zip(xs, across, strict=False)]
    sure, possible = gold or (set(), set())
    for i, j in sorted(possible):
        shapes.append(Box(xs[j] + 1.5, ys[i] + 1.5, 19, 19, _SURE if (i, j) in sure else _POSSIBLE, None, 2))
    for (i, j), chance in links.items():
        is_wrong = bool(gold) and (i, j) not in possible
        mark = Box(xs[j] + 5, ys[i] + 5, 12, 12, None, "red" if is_wrong else "blue", 6 if is_wrong else 1)
        look = {"class": "link wrong" if is_wrong else "link", "opacity": f"{0.3 + 0.7 * chance:.2f}"}
        shapes.append(Group([mark], look, f"{i}-{j}  {source[i]}  {target[j]}  {chance:.2f}"))
    reaches = [0.0, 0.0]
    if heads:
        reaches = [_LEVEL * max(_levels(own).values(), default=0) + 12 for own in heads]
        beside = _tree(heads[0], lambda word, away: (right + 6 + away, ys[word] + _CELL / 2))
        below = _tree(heads[1], lambda word, away: (xs[word] + _CELL / 2, bottom + 6 + away))
        shapes += [Group(list(tree), {"class": "tree"}) for tree in (beside, below)]
    size = right + max(reaches[0], slant / 2) + MARGIN, bottom + reaches[1] + MARGIN
    legend = {"sure in the gold": _SURE} if gold else {}
    legend |= {"possible in the gold": _POSSIBLE} if possible - sure else {}
    legend |= {"from a head to its dependent": _TREE} if heads else {}
    note = "Squares are right links, and discs are wrong ones." if gold else "A fainter link is less probable."
    return with_legend(Picture(*size, shapes, "The links of a sentence pair"), legend, note)


def _tree(heads: Sequence[int], point: Callable[[int, float], Point]) -> Iterator[Shape]:
    for word, level in _levels(heads).items():
        away = 1.33 * _LEVEL * level
        yield Curve([point(heads[word], 0), point(heads[word], away), point(word, away), point(word, 0)], _TREE)
        yield circle(*point(word, 0), 2.2, None, "green")


def _levels(heads: Sequence[int]) -> dict[int, int]:
    """For each word that has a head, how many arcs deep its own arc is."""
    levels, floor = {}, np.zeros(len(heads), int)
    dependents = [word for word, head in enumerate(heads) if head >= 0]
    for word in sorted(dependents, key=lambda word: abs(heads[word] - word)):
        span = slice(*sorted((word, heads[word])))
        levels[word] = floor[span] = int(floor[span].max(initial=0)) + 1
    return levels
