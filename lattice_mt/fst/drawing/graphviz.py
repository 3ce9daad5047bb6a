"""What Graphviz does for us: placing a graph, and painting shapes with whichever font has each letter."""

import html
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from lattice_mt.fst.drawing.shapes import TONES, Box, Curve, Group, Pen, Picture, Point, Shape, Text, printable
from lattice_mt.fst.quiet import quiet_stderr

_MOST_PIXELS, _LONGEST_SIDE = 40e6, 32_000
_ANCHORS = {"start": -1, "middle": 0, "end": 1}


def place(dot: str) -> dict[str, Any]:
    """Graphviz's JSON for a graph, with a position for everything in it."""
    import pygraphviz

    with quiet_stderr():
        return json.loads(pygraphviz.AGraph(string=dot).draw(format="json0", prog="dot"))


def dot_text(text: str) -> str:
    """Text for a label in angle brackets."""
    return html.escape(printable(text)).replace("\\", "\\\\") or " "


def dot_pen(pen: Pen) -> str:
    return f'style={pen.dash} color="{TONES[pen.tone]}" penwidth={pen.width}'


def to_png(picture: Picture) -> bytes:
    """At twice the size, if that is not too large. The shapes go in as the background of a graph with nothing in it."""
    import pygraphviz

    width, height = picture.width, picture.height
    scale = min(2, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
    background = " ".join(_xdot(picture.shapes, height))
    graph = pygraphviz.AGraph(dpi=f"{72 * scale:.2f}", pad=0, notranslate=True, _background=background)
    size = {"width": width / 72, "height": height / 72, "pos": f"{width / 2},{height / 2}"}
    graph.add_node("frame", shape="box", fixedsize=True, style="invis", label="", **size)
    with quiet_stderr():  # its own Fontconfig grumbles at a newer system's settings
        return graph.draw(format="png", prog="nop2")


def _xdot(shapes: Sequence[Shape], height: float) -> Iterator[str]:
    for shape in shapes:
        match shape:
            case Text(x, y, text, size, tone, anchor, bold) if text:
                yield f"c {_counted(TONES[tone])} F {size} {_counted('sans-serif' + ' bold' * bold)}"
                yield f"T {x:.1f} {height - y:.1f} {_ANCHORS[anchor]} 0 {_counted(printable(text))}"
            case Curve(points, pen, fill):
                yield _xdot_curve(points, pen, fill, height)
            case Box(pen=pen, fill=fill):
                yield _xdot_curve(_outline(shape), pen, fill, height)
            case Group(members):
                yield from _xdot(members, height)


def _xdot_curve(points: Sequence[Point], pen: Pen | None, fill: str | None, height: float) -> str:
    if not (pen or fill):
        return ""
    tone, width, dash = pen or Pen(fill or "paper", 0.1)
    style = f"c {_counted(TONES[tone])} S {_counted(dash)} S {_counted(f'setlinewidth({width})')}"
    places = " ".join(f"{x:.1f} {height - y:.1f}" for x, y in points)
    return f"{style} {f'C {_counted(TONES[fill])} b' if fill else 'B'} {len(points)} {places}"


def _outline(box: Box) -> list[Point]:
    left, top, right, bottom, radius = box.x, box.y, box.x + box.width, box.y + box.height, box.radius
    points = [(left + radius, top)]
    for x, y, dx, dy in ((right, top, 1, 0), (right, bottom, 0, 1), (left, bottom, -1, 0), (left, top, 0, -1)):
        before, near_before = ((x - dx * away, y - dy * away) for away in (radius, 0.45 * radius))
        after, near_after = ((x - dy * away, y + dx * away) for away in (radius, 0.45 * radius))
        points += [points[-1], before, before, near_before, near_after, after]
    return points


def _counted(text: str) -> str:
    return f"{len(text.encode())} -{text}"
