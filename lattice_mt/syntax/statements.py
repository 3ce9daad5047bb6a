"""The lines of an order grammar, and the notation that all its kinds of rule share (see docs/order.md)."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lattice_mt.text.languages import Language

MAX_COST = 1_000  # either way
_NUMBER = r"-?\d+(?:\.\d+)?"
_COST = re.compile(rf"(?P<rest>.*?) ?: (?P<cost>{_NUMBER})(?: \+ (?P<each>{_NUMBER}))?")
_COMMENT = re.compile(r"(?:^|\s)#.*")


class Statement(NamedTuple):
    line: int
    verb: str  # its first word
    rest: str


def read_statements(lines: Iterable[str]) -> Iterator[Statement]:
    """An indented line goes on with the statement above it."""
    first, parts = 0, list[str]()
    for number, line in enumerate([*lines, "end"], 1):
        words = _COMMENT.sub("", line).split()
        if words and parts and not line[0].isspace():
            yield Statement(first, parts[0], " ".join(parts[1:]))
            parts = []
        first = first if parts else number
        parts += words


def sides(text: str, sign: str, example: str) -> tuple[str, str]:
    """What stands before and after `sign`. Raises ValueError, with the `example`, if either is missing."""
    left, _, right = text.partition(f" {sign} ")
    if not (left and right):
        raise ValueError(f"expected a line such as `{example}`, with spaces around the {sign}")
    return left, right


def without_costs(text: str) -> tuple[str, float, float]:
    """From `text : 1.5 + 0.1`: the text, its cost and its cost for each token. Those left out are 0."""
    if not (found := _COST.fullmatch(text)):
        if re.search(r"\s:\s*[-+−.\d]", text):
            raise ValueError("write a cost as in ` : -1.5`, with a space on each side of the colon")
        return text, 0.0, 0.0
    cost, each = float(found["cost"]), float(found["each"] or 0)
    if max(abs(cost), abs(each)) > MAX_COST:
        raise ValueError(f"a cost lies between -{MAX_COST:,} and {MAX_COST:,}; most are below 5")
    return found["rest"], cost, each


def without_cost(text: str) -> tuple[str, float]:
    """The same where there are no tokens to count."""
    rest, cost, each = without_costs(text)
    if each:
        raise ValueError("only a `rule` has a cost for each token; leave out the + and its number")
    return rest, cost


class WordLists:
    """The grammar's named choices of source words."""

    def __init__(self, source: Language) -> None:
        self.source = source
        self.named: dict[str, frozenset[str]] = {}

    def members(self, text: str) -> frozenset[str]:
        """The keys of the choices in `word | run of words | $NAME`. An … at either end of a choice is kept."""
        members: set[str] = set()
        for choice in map(str.strip, text.split("|")):
            if choice in self.named:
                members |= self.named[choice]
            elif re.fullmatch(r"\$\w+", choice):
                raise ValueError(f"{choice} is not defined; put `{choice} = word | word` above")
            elif not choice.strip("… "):
                raise ValueError("one of the choices is empty; remove the spare |")
            else:
                words = choice.replace("_", " ").split()
                members.add(" ".join(word if word == "…" else "".join(self.source.keys([word])) for word in words))
        return frozenset(members)
