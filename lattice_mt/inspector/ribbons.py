"""A translation as ribbons, from the phrases below the source words to their places in the output."""

from collections.abc import Sequence

from lattice_mt.dictionary.glosses import DROP
from lattice_mt.fst.drawing.lattices import columns, source_row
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
from lattice_mt.fst.lattice import Lattice
from lattice_mt.systems.translation import Segment

_KEPT, _MOVED = Pen("faint", 1.5), Pen("blue", 1.5, "dashed")
_TOP, _HEIGHT, _DROP = MARGIN + 28, 28, 80


def lay_out_output(lattice: Lattice, segments: Sequence[Segment]) -> Picture:
    """The picture of a translation of `lattice`. If that was put in order, the source is shown in the order taken."""
    places, segments = _in_order(segments) if lattice.layout else (range(len(lattice.source)), segments)
    source = [shortened(lattice.tokens[at]) if at >= 0 else "" for at in places]
    with_pivots = any(part.has_pivot for part in segments)
    pivots = [shortened(part.pivot or DROP, 80) if with_pivots else "" for part in segments]
    targets = [shortened(part.target or DROP, 80) for part in segments]
    needs = [(at, at + 1, text_width(token, 15) + 14) for at, token in enumerate(source)]
    needs += [(part.start, part.end, text_width(pivot) + 16) for part, pivot in zip(segments, pivots, strict=True)]
    xs = columns(needs, len(source))
    widths = [text_width(target, 16) + 16 for target in targets]
    slack = max(xs[-1] - xs[0] - sum(widths), 0) / len(widths)
    shapes: list[Shape] = list(source_row(source, xs, places))
    x, middle, used = xs[0], _TOP + (_HEIGHT if with_pivots else 4), set[Pen]()
    for number, (part, pivot, target, width) in enumerate(zip(segments, pivots, targets, widths, strict=True)):
        left, right, width = xs[part.start], xs[part.end], width + slack
        above, below = (left + right) / 2, x + width / 2
        pen = _MOVED if any(other.start < part.start for other in segments[number:]) else _KEPT
        bend = middle + _DROP / 2
        members: list[Shape] = [
            Curve([(above, middle), (above, bend), (below, bend), (below, middle + _DROP)], pen),
            Box(left + 2, _TOP, right - left - 4, middle - _TOP, Pen("faint"), "paper"),
            Text(above, _TOP + 19, pivot, anchor="middle"),
            Box(x + 2, middle + _DROP, width - 4, _HEIGHT + 4, Pen("ink", 1.5), "paper"),
            Text(below, middle + _DROP + 22, target, 16, anchor="middle"),
        ]
        shapes.append(Group(members, {"class": "phrase", "data-segment": number}))
        x += width
        used.add(pen)
    picture = Picture(max(x, xs[-1]) + MARGIN, middle + _DROP + _HEIGHT + MARGIN, shapes, "The phrases of the output")
    legend = {"in the source's order": _KEPT, "moved forward": _MOVED}
    return with_legend(picture, {name: pen for name, pen in legend.items() if pen in used})


def _in_order(segments: Sequence[Segment]) -> tuple[Sequence[int], Sequence[Segment]]:
    """The places of the segments' tokens, with -1 for a marker, and each segment over its own stretch of those."""
    places, moved = list[int](), []
    for part in segments:
        own = part.places or [-1]
        moved.append(part._replace(start=len(places), end=len(places) + len(own)))
        places += own
    return places, moved
