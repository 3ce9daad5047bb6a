"""What the states of a lattice mean once it is no longer in the order of its sentence, and why they are so."""

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Word(NamedTuple):
    """One word of a sentence's dependency tree."""

    start: int  # in source tokens
    end: int
    text: str
    tag: str
    head: int  # the number of a word, or -1
    relation: str
    rules: Sequence[str]  # those that attached it, moved it, wrote it and gave it markers


class Structure(NamedTuple):
    words: Sequence[Word] = ()
    ordered: Sequence[tuple[int, str]] = ()  # each word or marker in its new place: the word's number, and its text

    def followed_by(self, other: "Structure", tokens: int) -> "Structure":
        """The structure of two sentences, of which the first has this many `tokens`."""
        count = len(self.words)
        moved = [
            word._replace(start=word.start + tokens, end=word.end + tokens, head=word.head + count * (word.head >= 0))
            for word in other.words
        ]
        return Structure([*self.words, *moved], [*self.ordered, *((n + count, text) for n, text in other.ordered)])

    def lines(self) -> list[str]:
        """The ordered sentence, and then the tree as an outline, with the rules beside each word."""
        below: dict[int, list[int]] = {n: [] for n in range(-1, len(self.words))}
        for n, word in enumerate(self.words):
            below[word.head].append(n)
        rows, stack = [], [(n, 0) for n in reversed(below[-1])]
        while stack:
            n, depth = stack.pop()
            word = self.words[n]
            rows.append((f"{'  ' * min(depth, 12)}{word.relation} {word.text} ({word.tag})", word.rules))
            stack += [(child, depth + 1) for child in reversed(below[n])]
        width = min(max((len(label) for label, _ in rows), default=0), 60)
        outline = [
            f"{'' if n else label:{width}}  {rule}".rstrip()
            for label, rules in rows
            for n, rule in enumerate(rules or [""])
        ]
        return [" ".join(text for _, text in self.ordered), *outline]


class Layout(NamedTuple):
    tokens: Sequence[str]  # the sentence
    said: Sequence[int]  # for each state, a bit for each token that lies before it
    labelled: Sequence[int]  # for each state, the token that the best order says next; -1 if none, or a marker
    structure: Callable[[], Structure]  # of the best order
