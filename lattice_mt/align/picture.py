"""One pair's links as a grid, in SVG: source words down the side, target words along the top."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from html import escape

_CELL, _FONT, _MARGIN = 22, 13, 10
_NOT_XML = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")


def draw_links(
    source: Sequence[str],
    target: Sequence[str],
    links: Mapping[tuple[int, int], float],
    sure: Collection[tuple[int, int]] = (),
    possible: Collection[tuple[int, int]] = (),
) -> str:
    """A link is a square, darker for a higher probability. Gold links are frames, dashed if only possible."""
    left, slant = _width(source) + 2 * _MARGIN, round(0.87 * _width(target))
    top = slant + 2 * _MARGIN
    right, bottom = left + _CELL * len(target), top + _CELL * len(source)
    size = f'width="{right + slant * 3 // 5 + _MARGIN}" height="{bottom + _MARGIN}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="{_FONT}">',
        f'<rect {size} fill="white"/>',
    ]
    lines = [f"M{left} {y}H{right}" for y in range(top, bottom + 1, _CELL)]
    lines += [f"M{x} {top}V{bottom}" for x in range(left, right + 1, _CELL)]
    parts.append(f'<path d="{"".join(lines)}" stroke="#d0d4da"/>')
    for i, word in enumerate(source):
        parts.append(f'<text x="{left - 6}" y="{top + _CELL * i + 16}" text-anchor="end">{_text(word)}</text>')
    for j, word in enumerate(target):
        parts.append(f'<text transform="translate({left + _CELL * j + 14} {top - 5}) rotate(-60)">{_text(word)}</text>')

    def square(i: int, j: int, inset: int) -> str:
        side = _CELL - 2 * inset
        return f'x="{left + _CELL * j + inset}" y="{top + _CELL * i + inset}" width="{side}" height="{side}"'

    for (i, j), chance in links.items():
        title = f"<title>{i}-{j} {_text(source[i])} {_text(target[j])} {chance:.2f}</title>"
        parts.append(f'<rect {square(i, j, 4)} fill="#1f4e9c" opacity="{0.15 + 0.85 * chance:.2f}">{title}</rect>')
    for link in sorted({*sure, *possible}):
        dashes = "" if link in sure else ' stroke-dasharray="3 2"'
        parts.append(f'<rect {square(*link, 1)} fill="none" stroke="#d97706" stroke-width="1.5"{dashes}/>')
    return "\n".join([*parts, "</svg>\n"])


def _text(word: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", word))


def _width(words: Sequence[str]) -> int:
    ems = (sum(1 if unicodedata.east_asian_width(letter) in "WF" else 0.62 for letter in word) for word in words)
    return round(_FONT * max(ems, default=0))
