"""Pictures of how a character model learnt: a document pair's band, the perplexity curves and the τ histogram."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, pairwise
from typing import Any

import numpy as np

from lattice_mt.align.documents.order import SUITABLE
from lattice_mt.fst.drawing.shapes import Box, Curve, Group, Pen, Picture, Shape, Text, circle, line, with_legend
from lattice_mt.systems.characters.bands import BandGrids

_LEFT, _TOP, _WIDTH, _HEIGHT, _BETWEEN = 66, 40, 400, 260, 96
_QUARTERS = (0.0, 0.25, 0.5, 0.75, 1.0)  # where an axis has its ticks
_SHADES = 8
_RULE = Pen("rail", 0.7)

Ticks = Mapping[float, str]  # by the share of the axis at which each stands


def lay_out_bands(found: BandGrids) -> Picture:
    shapes: list[Shape] = []
    across, down = ({n / 4: f"{round(len(side) * n / 4):,}" for n in range(5)} for side in (found.source, found.target))
    grids = {"In the straight band": found.straight, "In the band that follows the anchors": found.following}
    for n, (title, grid) in enumerate(grids.items()):
        left = _LEFT + n * (_WIDTH + _BETWEEN)
        shapes += _frame(left, _WIDTH, title, ("source position", across), ("target position", down))
        width, height = _WIDTH / grid.shape[1], _WIDTH / grid.shape[0]
        shades = np.ceil(_SHADES * np.sqrt(grid)).clip(max=_SHADES)  # the root lets the band's faint edges show
        for shade in range(1, _SHADES + 1):
            cells = [
                Box(left + column * width, _TOP + _WIDTH - (row + 1) * height, width, height, None, "blue", 0)
                for row, column in np.argwhere(shades == shade).tolist()
            ]
            look = {"class": "heat", "opacity": f"{shade / _SHADES:.2f}", "shape-rendering": "crispEdges"}
            if cells:
                shapes.append(Group(cells, look))
    picture = Picture(_LEFT + 2 * _WIDTH + _BETWEEN + 30, _TOP + _WIDTH + 46, shapes, "The band of a document pair")
    return with_legend(picture, {}, "The stronger a cell, the likelier its target text came from its source text.")


def lay_out_training(training: Mapping[str, Any]) -> Picture:
    """`training` is that part of a model's model.json."""
    curves, legend = _perplexities(training["perplexity"])
    shapes = [*curves, *_histogram(training["kendall tau"], _LEFT + _WIDTH + _BETWEEN)]
    picture = Picture(_LEFT + 2 * _WIDTH + _BETWEEN + 30, _TOP + _HEIGHT + 46, shapes, "A training run")
    note = f"At τ = 1 both sides keep one order. A median over {SUITABLE} suits the model."
    return with_legend(picture, legend, note)


def _perplexities(passes: Mapping[str, Mapping[str, Sequence[float]]]) -> tuple[list[Shape], dict[str, Pen]]:
    """The passes follow one another along the axis. Its scale is logarithmic."""
    values = [value for sides in passes.values() for curve in sides.values() for value in curve]
    if not values:
        return [Text(_LEFT, _TOP + _HEIGHT / 2, "This run did no EM, so it has no perplexities.", tone="faint")], {}
    low, high = math.log(min(values) / 1.1), math.log(max(values) * 1.1)
    count = sum(max(map(len, sides.values())) for sides in passes.values())
    across = {(n + 0.5) / count: str(n + 1) for n in range(0, count, math.ceil(count / 16))}
    decimals = 1 if high < 3 else 0
    down = {share: f"{math.exp(low + (high - low) * share):,.{decimals}f}" for share in _QUARTERS}
    shapes = list(_frame(_LEFT, _HEIGHT, "Perplexity", ("iteration", across), ("for each character", down)))
    legend, done = {}, 0
    for (name, sides), tone in zip(passes.items(), cycle(("blue", "orange", "green", "purple"))):
        for (side, curve), dash in zip(sides.items(), cycle(("solid", "dashed"))):
            pen = legend[f"{name}, {side}"] = Pen(tone, 1.8, dash)
            points = [
                (_LEFT + _WIDTH * (n + 0.5) / count, _TOP + _HEIGHT * (high - math.log(value)) / (high - low))
                for n, value in enumerate(curve, done)
            ]
            if len(points) > 1:
                shapes.append(Curve(line(*points), pen))
            for point, value in zip(points, curve, strict=True):
                shapes.append(Group([circle(*point, 3, None, tone)], {"class": "point"}, f"{name}, {side}: {value}"))
        done += max(map(len, sides.values()))
    return shapes, legend


def _histogram(order: Mapping[str, Any], left: float) -> Iterator[Shape]:
    most = 4 * max(math.ceil(max(order["counts"]) / 4), 1)  # so that each tick is a whole number
    across = {share: f"{2 * share - 1:g}" for share in _QUARTERS}
    down = {share: f"{int(most * share):,}" for share in _QUARTERS}
    title = "Word order" + (f": median τ {order['median']}" if order["median"] is not None else "")
    yield from _frame(left, _HEIGHT, title, ("Kendall's τ", across), ("pairs", down))
    for (low, high), count in zip(pairwise(order["edges"]), order["counts"], strict=True):
        if count:
            x, width = left + _WIDTH * (low + 1) / 2, _WIDTH * (high - low) / 2
            height = max(_HEIGHT * count / most, 1)
            bar = Box(x + 0.5, _TOP + _HEIGHT - height, width - 1, height, None, "blue", 0)
            yield Group([bar], {"class": "bar"}, f"{low} to {high}: {count:,}")


def _frame(left: float, height: float, title: str, across: tuple[str, Ticks], up: tuple[str, Ticks]) -> Iterator[Shape]:
    bottom = _TOP + height
    yield Text(left, _TOP - 14, title, 14, bold=True)
    for share, label in up[1].items():
        yield Curve(line((left, y := bottom - share * height), (left + _WIDTH, y)), _RULE)
        yield Text(left - 6, y + 4, label, 11, "faint", "end")
    for share, label in across[1].items():
        yield Curve(line((x := left + share * _WIDTH, bottom), (x, bottom + 4)), _RULE)
        yield Text(x, bottom + 17, label, 11, "faint", "middle")
    yield Text(left + _WIDTH / 2, bottom + 35, across[0], 12, "faint", "middle")
    yield Text(left - 50, _TOP + height / 2, up[0], 12, "faint", "middle", angle=90)
