"""A lattice as a railway diagram. The source runs along the top, and each state is a rail that hangs from a gap in it.

Arcs of one kind over one span share a card, which lies below the words that they translate. The best path has the top
row, so it reads straight across.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lattice_mt.fst.drawing.graphviz import dot_pen, dot_text
from lattice_mt.fst.drawing.shapes import (
    MARGIN,
    Box,
    Curve,
    Group,
    Pen,
    Picture,
    Shape,
    Text,
    circle,
    line,
    shortened,
    text_width,
    with_legend,
)
from lattice_mt.fst.lattice import Arc, Kind, Lattice

MAX_TOKENS = 150  # of a longer lattice, only the start is drawn
_ARCS_A_TOKEN, _LEAST_ARCS = 4, 40
_ROW, _PAD, _GUTTER, _GAP = 19, 3, 9, 8
_STATES_Y, _CARDS_Y = MARGIN + 36, MARGIN + 54
_BEST_WIDTH = 2.4
_PLAIN = "other arcs", Pen("faint")
LOOKS = {
    Kind.REORDERED: ("reordered", Pen("blue", 1.3, "dashed")),
    Kind.FUNCTION_WORD: ("function word added", Pen("orange", 1.6, "dotted")),
    Kind.RULE: ("by a rule", Pen("green")),
    Kind.TARGET: ("already translated", Pen("purple")),
    Kind.UNKNOWN: ("copied or guessed", Pen("red")),
}


class Card(NamedTuple):
    start: int
    end: int
    pen: Pen
    arcs: dict[int, Arc]  # by number, in the order shown
    hidden: int


class Shown(NamedTuple):
    cards: list[Card]  # those of the best path first
    best: set[int]
    size: int  # how many of the tokens


def choose(lattice: Lattice, most: int | None = None, best: Sequence[int] | None = None) -> Shown:
    """The `best` path, by default the cheapest, and then up to `most` arcs in all by the cheapest path through each."""
    best = lattice.best_path() if best is None else best
    starts, ends = lattice.arcs["start"], lattice.arcs["end"]
    size = next((int(ends[n]) for n in best if ends[n] >= MAX_TOKENS), len(lattice.source))
    path = {n for n in best if ends[n] <= size}
    most = most or max(_LEAST_ARCS, _ARCS_A_TOKEN * size)
    rows, room = max(4, most // max(size, 10)), most - len(path)
    bundles: dict[tuple[int, int, Pen], list[int]] = defaultdict(list)
    totals: dict[tuple[int, int, Pen], int] = defaultdict(int)
    kinds, words, is_crowded = lattice.arcs["kind"].tolist(), lattice.arcs["words"].tolist(), len(lattice) > most
    for n in [*sorted(path), *(n for n in np.argsort(max_marginals(lattice), kind="stable").tolist() if n not in path)]:
        key = int(starts[n]), int(ends[n]), LOOKS.get(kinds[n], _PLAIN)[1]
        totals[key] += 1
        has_room = room > 0 and key[1] <= size and len(bundles[key]) < rows
        is_repeat = is_crowded and any(words[n] == words[other] for other in bundles[key])
        if n in path or (has_room and not is_repeat):
            bundles[key].append(n)
            room -= n not in path
    cards = [
        Card(*key, {n: lattice.arc(n) for n in own}, totals[key] - len(own)) for key, own in bundles.items() if own
    ]
    return Shown(cards, path, size)


def max_marginals(lattice: Lattice) -> np.ndarray:
    """For each arc, how much more than the best path the best path through it costs."""
    spans, states = lattice.arcs[["start", "end", "cost"]].tolist(), len(lattice.source) + 1
    before, after = [0.0] + [np.inf] * (states - 1), [np.inf] * (states - 1) + [0.0]
    for start, end, cost in spans:
        before[end] = min(before[end], before[start] + cost)
    for start, end, cost in reversed(spans):
        after[start] = min(after[start], cost + after[end])
    return np.array([before[start] + cost + after[end] - after[0] for start, end, cost in spans]).round(4)


def lay_out(
    lattice: Lattice, shown: Shown, marks: Mapping[int, Mapping[str, object]] = {}, bold: str = "best path"
) -> Picture:
    """The picture of a lattice's `shown` arcs, under its source tokens.

    `marks` are attributes for the rows of some arcs, and `bold` is the legend's name for the best path.
    """
    source = [shortened(token) for token in lattice.source[: shown.size]]
    needs = [(at, at + 1, text_width(token, 15) + 14) for at, token in enumerate(source)]
    xs = columns([*needs, *((card.start, card.end, _width(card)) for card in shown.cards)], shown.size)
    tops = _stack(shown)
    depths = [float(_STATES_Y)] * len(xs)
    for card, top in zip(shown.cards, tops, strict=True):
        for state in card.start, card.end:
            depths[state] = max(depths[state], top + _PAD + _ROW / 2 - _GUTTER)
    shapes: list[Shape] = [Curve(line((x, _STATES_Y), (x, y)), Pen("rail")) for x, y in zip(xs, depths, strict=True)]
    for card, top in reversed(list(zip(shown.cards, tops, strict=True))):
        shapes += _card(card, xs[card.start], xs[card.end], top, shown.best, marks)
    shapes += source_row(source, xs, lattice.layout.labelled if lattice.layout else range(len(source)))
    for state, x in enumerate(xs):
        if state == len(lattice.source):
            shapes.append(circle(x, _STATES_Y, 11.5, Pen("faint"), "paper"))
        shapes.append(circle(x, _STATES_Y, 9, Pen("faint"), "paper"))
        shapes.append(Text(x, _STATES_Y + 3.5, str(state), 10 if state < 100 else 8, "faint", "middle"))
    height = max([_CARDS_Y, *(top + _height(card) for card, top in zip(shown.cards, tops, strict=True))]) + _GAP
    picture = Picture(xs[-1] + MARGIN + 12, height, shapes, f"The lattice of {shortened(' '.join(source), 200)}")
    return with_legend(picture, _legend(shown, bold), _note(lattice, shown))


def columns(needs: Sequence[tuple[int, int, float]], size: int) -> list[float]:
    """The place of each gap between `size` tokens, so that every (start, end, width) has its width."""
    widths = np.full(size, 26.0)
    for start, end, width in sorted(needs, key=lambda need: need[1] - need[0]):
        widths[start:end] += max(width - widths[start:end].sum(), 0) / (end - start)
    return (MARGIN + 10 + np.append(0, np.ceil(widths).cumsum())).tolist()


def source_row(source: Sequence[str], xs: Sequence[float], places: Sequence[int]) -> Iterator[Shape]:
    """The shapes of the source tokens, each between two of the `xs`. `places` are theirs in the sentence."""
    for at, token in enumerate(source):
        if token:
            back = Box(xs[at] + 2, MARGIN - 4, xs[at + 1] - xs[at] - 4, 26, None, "wash")
            word = Text((xs[at] + xs[at + 1]) / 2, MARGIN + 14, token, 15, anchor="middle")
            yield Group([back, word], {"class": "token", "data-token": places[at]})


def to_dot(lattice: Lattice, shown: Shown) -> str:
    legend = [f"{name}: {pen.dash}, {pen.tone}" for name, pen in LOOKS.values() if name in _legend(shown, "")]
    caption = "<br/>".join(map(dot_text, ["; ".join(["best path: bold", *legend]), _note(lattice, shown)]))
    lines = ["digraph lattice {", f'rankdir=LR fontname="sans-serif" fontsize=11 label=<{caption}>']
    lines += ['node [shape=circle fontname="sans-serif" fontsize=10 width=0.3]']
    lines += ['edge [fontname="sans-serif" fontsize=11]']
    if shown.size == len(lattice.source):
        lines.append(f"{shown.size} [shape=doublecircle]")
    for card in shown.cards:
        source = " ".join(lattice.source[card.start : card.end]).strip()
        rows = [f"<i>{dot_text(source)}</i>"] if source else []
        for n, arc in card.arcs.items():
            text = dot_text(f"{_label(arc)} / {_cost(arc)}")
            rows.append(f"<b>{text}</b>" if n in shown.best else text)
        if card.hidden:
            rows.append(f"{card.hidden} more")
        lines.append(f"{card.start} -> {card.end} [label=<{'<br/>'.join(rows)}> {dot_pen(_pen(card, shown.best))}]")
    return "\n  ".join(lines) + "\n}\n"


def _stack(shown: Shown) -> list[float]:
    """Each card rises until it meets another. Short spans go first, so that few rails run behind a card."""
    order = sorted(range(len(shown.cards)), key=lambda n: _rank(shown.cards[n], shown.best))
    floor, tops = [float(_CARDS_Y)] * shown.size, [0.0] * len(order)
    for n in order:
        card = shown.cards[n]
        tops[n] = max(floor[card.start : card.end])
        floor[card.start : card.end] = [tops[n] + _height(card) + _GAP] * (card.end - card.start)
    return tops


def _rank(card: Card, best: set[int]) -> tuple[bool, int, int]:
    length = card.end - card.start
    return best.isdisjoint(card.arcs), length, card.start % length


def _card(
    card: Card, left: float, right: float, top: float, best: set[int], marks: Mapping[int, Mapping[str, object]]
) -> Iterator[Shape]:
    pen, y = _pen(card, best), top + _PAD + _ROW / 2
    for x, way in (left, _GUTTER), (right, -_GUTTER):
        rail = line((x, y - _GUTTER if best.isdisjoint(card.arcs) else _STATES_Y), (x, y - _GUTTER))
        yield Curve([*rail, (x, y - _GUTTER / 2), (x + way / 2, y), (x + way, y)], pen._replace(dash="solid"))
    left, right = left + _GUTTER, right - _GUTTER
    yield Box(left, top, right - left, _height(card), pen, "paper")
    y = top + _PAD
    for n, arc in card.arcs.items():
        back = Box(left + 2, y, right - left - 4, _ROW, None, None, 3)
        words = Text(left + 7, y + 14, shortened(_label(arc)), bold=n in best)
        cost = Text(right - 6, y + 14, _cost(arc), 10, "faint", "end")
        attributes = {"class": "arc best" if n in best else "arc", "data-arc": n, **marks.get(n, {})}
        yield Group([back, words, cost], attributes, "" if words.text == _label(arc) else _label(arc))
        y += _ROW
    if card.hidden:
        more = Text(left + 7, y + 11, f"{card.hidden} more", 10, "faint")
        yield Group([more], {"class": "more", "data-span": f"{card.start} {card.end}"})


def _pen(card: Card, best: set[int]) -> Pen:
    if best.isdisjoint(card.arcs):
        return card.pen
    return Pen("ink" if card.pen == _PLAIN[1] else card.pen.tone, _BEST_WIDTH, card.pen.dash)


def _width(card: Card) -> float:
    rows = (text_width(shortened(_label(arc))) + text_width(_cost(arc), 10) + 4 for arc in card.arcs.values())
    return max(*rows, text_width(f"{card.hidden} more", 10) * bool(card.hidden)) + 2 * _GUTTER + 13


def _height(card: Card) -> float:
    return 2 * _PAD + _ROW * len(card.arcs) + 14 * bool(card.hidden)


def _label(arc: Arc) -> str:
    words = " ".join(arc.words)
    return words.strip() or ("␣" if words else "ε")


def _cost(arc: Arc) -> str:
    return f"{arc.cost:.1f}".replace("-0.0", "0.0") if abs(arc.cost) < 1e4 else f"{arc.cost:.2g}"


def _legend(shown: Shown, bold: str) -> dict[str, Pen]:
    used = {card.pen for card in shown.cards}
    return {bold: Pen("ink", _BEST_WIDTH)} | {name: pen for name, pen in (*LOOKS.values(), _PLAIN) if pen in used}


def _note(lattice: Lattice, shown: Shown) -> str:
    hidden = len(lattice) - sum(len(card.arcs) for card in shown.cards)
    note = f"{hidden:,} of {len(lattice):,} arcs are hidden." if hidden else "Every arc is shown."
    if shown.size < len(lattice.source):
        note += f" So are the last {len(lattice.source) - shown.size:,} of {len(lattice.source) + 1:,} states."
    return f"{note} Numbers are costs."
