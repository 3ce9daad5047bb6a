"""A picture is a list of plain shapes, in pixels from the top left. This writes one as SVG.

A shape names its colours by *tone*. The SVG carries each tone's colour for a white page, and its name as a class
(`s-ink` for a stroke, `f-ink` for a fill), so that a page can restyle it for the dark.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from html import escape
from typing import NamedTuple

Point = tuple[float, float]

TONES = {
    "paper": "#ffffff",
    "wash": "#eef1f5",
    "rail": "#c3cad4",
    "faint": "#626c7a",
    "ink": "#1b2330",
    "blue": "#1565c0",
    "orange": "#b4500a",
    "green": "#1b7a4b",
    "purple": "#8043b8",
    "red": "#c0272d",
}
MARGIN = 14
_DASHES = {"solid": None, "dashed": "7 4", "dotted": "1.5 3.5"}
_FONTS = "'Noto Sans', 'Segoe UI', 'Helvetica Neue', Arial, sans-serif"
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Pen(NamedTuple):
    tone: str = "ink"
    width: float = 1
    dash: str = "solid"


class Text(NamedTuple):
    x: float
    y: float  # of the baseline
    text: str
    size: float = 13
    tone: str = "ink"
    anchor: str = "start"  # or middle, or end
    bold: bool = False
    angle: int = 0  # in degrees, anticlockwise; only in SVG


class Curve(NamedTuple):
    points: Sequence[Point]  # a start, then three for each cubic piece
    pen: Pen | None
    fill: str | None = None


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    pen: Pen | None = None
    fill: str | None = None
    radius: float = 5


class Group(NamedTuple):
    shapes: Sequence["Shape"]
    attributes: Mapping[str, object] = {}  # for a page's scripts and styles
    title: str = ""


Shape = Text | Curve | Box | Group


class Picture(NamedTuple):
    width: float
    height: float
    shapes: Sequence[Shape]
    title: str


def line(*corners: Point) -> list[Point]:
    """Straight pieces, as the points of a `Curve`."""
    points = [corners[0]]
    for corner in corners[1:]:
        points += [points[-1], corner, corner]
    return points


def circle(x: float, y: float, radius: float, pen: Pen | None, fill: str | None) -> Box:
    """A circle about (x, y), as a box with round corners."""
    return Box(x - radius, y - radius, 2 * radius, 2 * radius, pen, fill, radius)


def text_width(text: str, size: float = 13) -> float:
    """Enough room in any usual sans-serif font, bold too. We cannot measure, since the reader's fonts decide."""
    return size * sum(map(_ems, text))


def shortened(text: str, most: int = 48) -> str:
    """The text, cut to `most` characters with an ellipsis if it is longer."""
    return text if len(text) <= most else text[: most - 1] + "…"


def printable(text: str) -> str:
    """The text with U+FFFD in place of each character that a picture cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def with_legend(picture: Picture, legend: Mapping[str, Pen], note: str = "") -> Picture:
    """Adds a sample of each pen, and a note, below the picture."""
    width = max(picture.width, 420, text_width(note, 12) + 2 * MARGIN)
    shapes, x, y = list(picture.shapes), float(MARGIN), picture.height + 12
    for name, pen in legend.items():
        room = 48 + text_width(name, 12)
        if x + room > width:
            x, y = MARGIN, y + 20
        shapes += [Curve(line((x, y - 4), (x + 29, y - 4)), pen), Text(x + 35, y, name, 12, "faint")]
        x += room
    if note:
        y += 20 * bool(legend)
        shapes.append(Text(MARGIN, y, note, 12, "faint"))
    return Picture(width, y + MARGIN, shapes, picture.title)


def stacked(top: Picture, bottom: Picture) -> Picture:
    """One picture above another, under the title of the second."""

    def lowered(shape: Shape) -> Shape:
        if isinstance(shape, Group):
            return shape._replace(shapes=[lowered(member) for member in shape.shapes])
        if isinstance(shape, Curve):
            return shape._replace(points=[(x, y + top.height) for x, y in shape.points])
        return shape._replace(y=shape.y + top.height)

    shapes = [*top.shapes, *map(lowered, bottom.shapes)]
    return Picture(max(top.width, bottom.width), top.height + bottom.height, shapes, bottom.title)


def to_svg(picture: Picture) -> str:
    """A picture as the text of an SVG file."""
    width, height = round(picture.width), round(picture.height)
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
        f' font-family="{_FONTS}" role="group" aria-label="{_escaped(picture.title)}">'
    )
    return "\n".join([head, *_elements([Box(0, 0, width, height, None, "paper", 0), *picture.shapes]), "</svg>\n"])


def _elements(shapes: Sequence[Shape]) -> Iterator[str]:
    for shape in shapes:
        match shape:
            case Text(x, y, text, size, tone, anchor, bold, angle):
                look = f' text-anchor="{anchor}"' if anchor != "start" else ""
                look += ' font-weight="700"' if bold else ""
                look += f' transform="rotate({-angle} {x:.0f} {y:.0f})"' if angle else ""
                look += f" {_paint(None, tone)}"
                yield f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}"{look}>{_escaped(text)}</text>'
            case Curve(points, pen, fill):
                start, *rest = (f"{x:.1f} {y:.1f}".replace(".0", "") for x, y in points)
                yield f'<path d="M{start}C{" ".join(rest)}" {_paint(pen, fill)}/>'
            case Box(x, y, width, height, pen, fill, radius):
                place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="{radius}"'
                yield f"<rect {place.replace('.0', '')} {_paint(pen, fill)}/>"
            case Group(members, attributes, title):
                yield "<g" + "".join(f' {name}="{_escaped(str(value))}"' for name, value in attributes.items()) + ">"
                if title:
                    yield f"<title>{_escaped(title)}</title>"
                yield from _elements(members)
                yield "</g>"


def _paint(pen: Pen | None, fill: str | None) -> str:
    classes, paint = [f"f-{fill}"] if fill else [], f'fill="{TONES[fill] if fill else "none"}"'
    if pen:
        classes.append(f"s-{pen.tone}")
        paint += f' stroke="{TONES[pen.tone]}"'
        paint += f' stroke-width="{pen.width}"' if pen.width != 1 else ""
        paint += f' stroke-dasharray="{_DASHES[pen.dash]}"' if _DASHES[pen.dash] else ""
    return f'class="{" ".join(classes)}" {paint}' if classes else paint


def _escaped(text: str) -> str:
    return escape(printable(text))


@lru_cache(maxsize=1 << 12)
def _ems(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    base = unicodedata.normalize("NFD", letter)[0]
    if base in " .,:;'!|ijlI":
        return 0.36
    if base in "frt()[]/-":
        return 0.48
    if base in "mwMW@%" or not (base.isascii() or (base < "\u0530" and base.isalnum())):
        return 1.04
    return 0.66 if base.islower() or base.isdigit() else 0.85
