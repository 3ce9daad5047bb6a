"""Parses a line piece by piece, so that quotations and brackets are sealed, and time is linear in its length.

The inside of a pair of marks is parsed by itself, and hangs from the closing mark. That mark stands for a quotation
in the sentence around it. A bracket is hidden from the parser, and hangs from the phrase before it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lattice_mt.syntax.trees import ROOT, Parse

MAX_PIECE = 80  # tokens
QUOTE, BRACKET, OPENER, ASIDE = "Quote", "Bracket", "opener", "aside"  # two tags and two relations
QUOTED = "quoted"  # the relation of a quotation that opens a sentence, and whose speaker follows
_CLOSERS = {"(": ")", "[": "]", "{": "}", "«": "»", "「": "」", "『": "』"}
_BRACKETS, _ENDS, _PAUSES = frozenset(")]}"), frozenset((".", "!", "?", "...", ";")), frozenset(",:-–—")
_MARKS = frozenset(('"', "'", "<", *_CLOSERS, *_CLOSERS.values()))
_TAG = re.compile(r"< (/ \w+|\w+ /|\w+) >(?!\S)")  # the tokens of a placeholder or of markup: <name>, </b>, <br/>
_INITIALS = frozenset("bcdefghjklmnpqrstvwxz")  # letters that are seldom a word
_DEEPEST = 4  # marks within more marks than this are plain punctuation

# Given the places of a piece's tokens, which of them stand for quotations, and how many trees are wanted.
# The trees' spans count within the piece.
ParsePiece = Callable[[Sequence[int], frozenset[int], int], list[Parse]]


class _Piece(NamedTuple):
    places: list[int]
    closer: int  # the mark that its root hangs from, or ROOT


def parse_line(keys: Sequence[str], parse_piece: ParsePiece, count: int) -> list[Parse]:
    """Up to `count` readings of a line, best first. Each but the first differs from it in one piece."""
    if len(keys) <= MAX_PIECE and _MARKS.isdisjoint(keys) and _ENDS.isdisjoint(keys[:-1]):
        return parse_piece(range(len(keys)), frozenset(), count) if keys else [Parse([], [], [], [])]
    pairs = paired_marks(keys)
    pieces, quotes = list(_pieces(keys, pairs, 0, len(keys), ROOT)), frozenset(pairs.values())
    readings = [parse_piece(piece.places, quotes, count) for piece in pieces]
    best = [own[0] for own in readings]
    rivals = sorted(((one.cost, n, one) for n, own in enumerate(readings) for one in own[1:]), key=lambda one: one[:2])
    choices = [best, *([*best[:n], one, *best[n + 1 :]] for _, n, one in rivals[: count - 1])]
    return [_joined(keys, pairs, pieces, parses) for parses in choices]


def paired_marks(keys: Sequence[str]) -> dict[int, int]:
    """The place of the closing mark for each opening one."""
    quotes = [at for at, key in enumerate(keys) if key == '"']
    closes_earlier_line = len(quotes) % 2 and quotes[0] > 0 and keys[quotes[0] - 1] in (*_ENDS, ",")
    pairs, stack = {}, list[int]()
    for at, key in enumerate(keys):
        waiting = [_CLOSERS.get(keys[opener], keys[opener]) for opener in stack]
        if key in waiting:
            depth = waiting.index(key) if key in "\"'" else len(waiting) - 1 - waiting[::-1].index(key)
            pairs[stack[depth]] = at
            del stack[depth:]
        elif key == "<" and (tag := _TAG.match(" ".join(keys[at : at + 4]))):
            pairs[at] = at + tag[0].count(" ")
        elif len(stack) < _DEEPEST and _may_open(keys, at) and not (closes_earlier_line and at == quotes[0]):
            stack.append(at)
    return pairs


def _may_open(keys: Sequence[str], at: int) -> bool:
    """In "the dogs' bones and the cats' toys", neither apostrophe does."""
    if keys[at] != "'":
        return keys[at] in _CLOSERS or keys[at] == '"'
    if not (at and keys[at - 1].endswith("s")):
        return True
    later = [n for n in range(at + 1, min(at + MAX_PIECE, len(keys))) if keys[n] == "'"]
    return len(later) % 2 == 1 and not keys[later[0] - 1].endswith("s")


def _pieces(keys: Sequence[str], pairs: dict[int, int], start: int, end: int, closer: int) -> Iterator[_Piece]:
    """Those between two places, and those within their marks."""
    places, at = list[int](), start
    while at < end:
        if at in pairs:
            if keys[at] == "<":  # a tag has no structure, so each token stays in its place
                yield from (_Piece([inner], pairs[at]) for inner in range(at + 1, pairs[at]))
            else:
                yield from _pieces(keys, pairs, at + 1, pairs[at], pairs[at])
            at = pairs[at]
            is_spoken = not places and keys[at - 1] in (*_ENDS, ",")  # "Yes," she said: the order is right as it is
            places += [at] * (keys[at] not in _BRACKETS and not is_spoken)
        elif keys[at] == '"':  # of a quotation that runs over several lines
            yield from _cut(keys, places, closer)
            yield _Piece([at], closer)
            places = []
        else:
            places.append(at)
            is_initial = keys[at] == "." and at > 0 and keys[at - 1] in _INITIALS
            if keys[at] in _ENDS and not is_initial and (at + 1 == end or keys[at + 1] not in _ENDS):
                yield from _cut(keys, places, closer)
                places = []
        at += 1
    yield from _cut(keys, places, closer)


def _cut(keys: Sequence[str], places: list[int], closer: int) -> Iterator[_Piece]:
    start = 0
    while len(places) - start > MAX_PIECE:
        ends = range(start + MAX_PIECE, start + MAX_PIECE // 4, -1)
        end = next((end for end in ends if keys[places[end - 1]] in _PAUSES), ends[0])
        yield _Piece(places[start:end], closer)
        start = end
    if places:
        yield _Piece(places[start:], closer)


class _Word(NamedTuple):
    end: int
    tag: str
    head: int  # where it starts
    relation: str
    line: int = 0


def _joined(keys: Sequence[str], pairs: dict[int, int], pieces: list[_Piece], parses: list[Parse]) -> Parse:
    words: dict[int, _Word] = {}  # by where they start
    for (places, closer), parse in zip(pieces, parses, strict=True):
        for n, (first, last) in enumerate(parse.spans):
            head = closer if parse.heads[n] == ROOT else places[parse.spans[parse.heads[n]][0]]
            line = parse.lines[n] if parse.lines else 0
            words[places[first]] = _Word(places[last - 1] + 1, parse.tags[n], head, parse.relations[n], line)
    starts = {word.end: start for start, word in words.items()}
    enclosing: list[int] = []
    for opener, closer in sorted(pairs.items()):
        enclosing = [outer for outer in enclosing if outer > closer]
        words[opener] = _Word(opener + 1, "PUNCT", closer, OPENER)
        tag = BRACKET if keys[closer] in _BRACKETS else QUOTE
        if closer in words:
            words[closer] = words[closer]._replace(tag=tag)
        elif tag == BRACKET and opener in starts and words[starts[opener]].tag != "PUNCT":
            words[closer] = _Word(closer + 1, tag, _phrase_head(words, starts[opener]), ASIDE)
        elif enclosing:
            words[closer] = _Word(closer + 1, tag, enclosing[-1], "root")
        else:
            is_quoted = tag == QUOTE and keys[closer - 1] == "," and closer + 1 < len(keys)
            words[closer] = _Word(closer + 1, tag, ROOT, QUOTED if is_quoted else "root")
        enclosing.append(closer)
    number = {start: n for n, start in enumerate(sorted(words))}
    ends, tags, heads, relations, lines = zip(*(words[start] for start in number), strict=True)
    spans, cost = list(zip(number, ends, strict=True)), sum(parse.cost for parse in parses)
    return Parse(spans, list(tags), [number.get(head, ROOT) for head in heads], list(relations), cost, lines)


def _phrase_head(words: dict[int, _Word], start: int) -> int:
    """The head of the compound or name that the word at `start` ends."""
    while words[start].relation.startswith(("compound", "flat")) and words[start].head < start:
        start = words[start].head
    return start
