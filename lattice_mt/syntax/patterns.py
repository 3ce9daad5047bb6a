"""The patterns of order rules, such as `obj of VERB without "be"`.

A pattern describes a word, then perhaps its dependents (`with`, `without`), its head (`of`), and so on up to the head's
head. Each distinct description gets a bit for each of those places. So a word's surroundings are one number, and
matching a pattern is two masks.
"""

import re
from typing import NamedTuple

from lattice_mt.syntax.statements import WordLists

# A description has the bit `PLACES * its number + place`. The dependents of a place come one bit after it.
OWN, HEAD, GRANDHEAD, PLACES = 0, 2, 4, 6
_LINKS = ("of", "with", "without")
_TOKEN = re.compile(r'!?(?:by )?(?:"\S[^"]*"(?!\S)|\S+)')
_RELATIONS, _TAGS = re.compile(r"[a-z][a-z:]*(\|[a-z][a-z:]*)*"), re.compile(r"[A-Z][\w.]*(\|[A-Z][\w.]*)*")


class Node(NamedTuple):
    """All that a description can ask of one word."""

    relation: str
    tag: str
    word: str
    by: str  # the word of its first dependent that is a `case`, a `mark`, a `cc` or a `det`
    side: str  # of its head: left or right


class Test(NamedTuple):
    field: str  # of a Node
    values: frozenset[str]
    wanted: bool

    def passes(self, node: Node) -> bool:
        """`nsubj` stands for `nsubj:pass` too, and either half of `VERB.Past` for the whole."""
        value = getattr(node, self.field)
        kinds = value.split(".") if self.field == "tag" else value.split(":")[:1] if self.field == "relation" else []
        return self.values.isdisjoint([value, *kinds]) != self.wanted


class Pattern(NamedTuple):
    needs: int
    bars: int

    def fits(self, facts: int) -> bool:
        """Whether it matches a word whose surroundings have these bits."""
        return facts & self.needs == self.needs and not facts & self.bars


class Descriptions:
    """Those of one grammar."""

    def __init__(self, lists: WordLists) -> None:
        self.lists = lists
        self.numbers: dict[tuple[Test, ...], int] = {}
        self.words: set[str] = set()  # all that they name

    def read(self, text: str) -> Pattern:
        """Raises ValueError for a pattern that is wrongly written."""
        parts: list[tuple[str, list[Test]]] = [("", [])]
        tokens = _TOKEN.findall(text)
        if tokens and tokens[-1] in _LINKS:
            raise ValueError(f"`{tokens[-1]}` needs a test after it, such as a relation, a tag or `any`")
        for token in tokens:
            if token in _LINKS:
                parts.append((token, []))
            elif token != "any":
                parts[-1][1].append(self._test(token))
        place, needs, bars = OWN, 0, 0
        for link, tests in parts:
            place += 2 * (link == "of")
            if place > GRANDHEAD:
                raise ValueError("a pattern can look up to the head's head, so it has at most two `of`")
            number, is_dependent = self.numbers.setdefault(tuple(tests), len(self.numbers)), link.startswith("with")
            bit = 1 << (PLACES * number + place + is_dependent)
            needs, bars = (needs, bars | bit) if link == "without" else (needs | bit, bars)
        return Pattern(needs, bars)

    def bits(self, node: Node) -> int:
        """Those of the descriptions that fit a word, at the place OWN."""
        fitting = (n for tests, n in self.numbers.items() if all(test.passes(node) for test in tests))
        return sum(1 << PLACES * n for n in fitting)

    def _test(self, token: str) -> Test:
        text, wanted = token.removeprefix("!"), not token.startswith("!")
        field, text = ("by", text[3:]) if text.startswith("by ") else ("word", text)
        if text.startswith("$") or (len(text) > 2 and text[0] == text[-1] == '"'):
            words = self.lists.members(text if text[0] == "$" else text[1:-1])
            self.words |= words
            return Test(field, words, wanted)
        if field == "word" and text in ("left", "right"):
            return Test("side", frozenset([text]), wanted)
        if field == "word" and (_RELATIONS.fullmatch(text) or _TAGS.fullmatch(text)):
            return Test("relation" if text[0].islower() else "tag", frozenset(text.split("|")), wanted)
        raise ValueError(f'{token!r} is no test; write a relation (obj), a tag (VERB), "words" in quotes, or a $LIST')
