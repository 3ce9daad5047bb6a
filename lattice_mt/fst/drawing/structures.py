"""A sentence's structure: its dependency tree above, and ribbons from each word to its place in the new order."""

from itertools import accumulate, pairwise

from lattice_mt.fst.drawing.shapes import (
    MARGIN,
    Box,
    Curve,
    Group,
    Pen,
    Picture,
    Shape,
    Text,
    shortened,
    text_width,
    with_legend,
)
from lattice_mt.fst.layout import Structure

MAX_WORDS = 150  # of a longer sentence, only the start is drawn
_STEP, _HEIGHT, _DROP, _GAP = 20, 26, 90, 6
_ARC, _MOVE, _MARKER = Pen("faint"), Pen("blue", 1.3), Pen("green", 1.3, "dotted")


def lay_out(structure: Structure) -> Picture:
    """The picture of a structure. Pointing at a word shows the rules behind it."""
    words = structure.words[:MAX_WORDS]
    ordered = [(n, shortened(text)) for n, text in structure.ordered if n < MAX_WORDS]
    tops = _lefts(
        [max(text_width(shortened(word.text), 15), text_width(f"{word.relation} {word.tag}", 10)) for word in words]
    )
    bottoms, levels = _lefts([text_width(text, 15) for _, text in ordered]), _levels(structure)
    middles = [(left + right - _GAP) / 2 for left, right in pairwise(tops)]
    y = MARGIN + _STEP * max(levels, default=0)
    shapes: list[Shape] = []
    for n, word in enumerate(words):
        x, top = middles[n], y - _STEP * levels[n] * 4 / 3
        if 0 <= word.head < len(words):
            start = middles[word.head] + (4 if word.head < n else -4)
            shapes.append(Curve([(start, y), (start, top), (x, top), (x, y)], _ARC))
            shapes.append(Curve([(x - 3, y - 6), *[(x, y)] * 3, *[(x + 3, y - 6)] * 3], _ARC))
        members: list[Shape] = [
            Box(tops[n], y, tops[n + 1] - tops[n] - _GAP, _HEIGHT + 14, None, "wash"),
            Text(x, y + 18, shortened(word.text), 15, anchor="middle"),
            Text(x, y + 33, f"{word.relation} {word.tag}", 10, "faint", "middle"),
        ]
        shapes.append(Group(members, {"class": "token", "data-token": word.start}, " · ".join(word.rules)))
    start_y, end_y = y + _HEIGHT + 14, y + _HEIGHT + 14 + _DROP
    for place, (n, text) in enumerate(ordered):
        x, bend = (bottoms[place] + bottoms[place + 1] - _GAP) / 2, (start_y + end_y) / 2
        pen = _MOVE if text == shortened(words[n].text) else _MARKER
        members = [
            Curve([(middles[n], start_y), (middles[n], bend), (x, bend), (x, end_y)], pen),
            Box(bottoms[place], end_y, bottoms[place + 1] - bottoms[place] - _GAP, _HEIGHT, pen, "paper"),
            Text(x, end_y + 18, text, 15, anchor="middle"),
        ]
        shapes.append(Group(members, {}, " · ".join(words[n].rules)))
    picture = Picture(
        max(tops[-1], bottoms[-1]) + MARGIN, end_y + _HEIGHT + MARGIN, shapes, "The structure of the sentence"
    )
    note = (
        "Point at a word for its rules."
        if len(words) == len(structure.words)
        else f"Only the first {MAX_WORDS} words are shown."
    )
    return with_legend(picture, {"dependency": _ARC, "moved": _MOVE, "written by a rule": _MARKER}, note)


def _lefts(widths: list[float]) -> list[float]:
    return list(accumulate((width + 12 + _GAP for width in widths), initial=MARGIN))


def _levels(structure: Structure) -> list[int]:
    """How high each word's arc rises: just above the arcs that it passes over."""
    heads = [word.head if word.head < MAX_WORDS else -1 for word in structure.words[:MAX_WORDS]]
    levels, heights = [0] * len(heads), [0] * len(heads)  # `heights` are for the gap after each word
    for n in sorted((n for n, head in enumerate(heads) if head >= 0), key=lambda n: abs(n - heads[n])):
        first, last = sorted((n, heads[n]))
        levels[n] = max(heights[first:last]) + 1
        heights[first:last] = [levels[n]] * (last - first)
    return levels
