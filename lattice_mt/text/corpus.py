"""Tokenized text as the kernels want it: one flat array of word ids."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np


@dataclass(frozen=True)
class Sentences:
    """One side of a corpus. Sentence `n` is `ids[offsets[n] : offsets[n + 1]]`, and `words[id]` spells an id."""

    ids: np.ndarray  # int32
    offsets: np.ndarray  # int64
    words: list[str]

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __iter__(self) -> Iterator[list[str]]:
        return (self.tokens(n) for n in range(len(self)))

    def tokens(self, n: int) -> list[str]:
        return [self.words[word] for word in self.ids[self.offsets[n] : self.offsets[n + 1]]]

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.offsets)

    def with_sentences(self, sentences: Iterable[Sequence[str]]) -> "Sentences":
        more = number_words(sentences, self.words)
        if len(more) == 0:
            return self
        offsets = np.append(self.offsets, self.offsets[-1] + more.offsets[1:])
        return Sentences(np.append(self.ids, more.ids), offsets, more.words)

    def select(self, keep: np.ndarray) -> "Sentences":
        """Only the sentences for which `keep` is true."""
        if keep.all():
            return self
        offsets = np.append(0, np.cumsum(self.lengths[keep]))
        return Sentences(self.ids[np.repeat(keep, self.lengths)], offsets, self.words)

    def take(self, numbers: np.ndarray) -> "Sentences":
        """The sentences with these numbers, which may repeat."""
        lengths = self.lengths[numbers]
        offsets = np.append(0, np.cumsum(lengths))
        places = np.repeat(self.offsets[numbers] - offsets[:-1], lengths)
        places += np.arange(len(places))
        return Sentences(self.ids[places], offsets, self.words)


class Numbering:
    """Builds `Sentences`, a little at a time. Each word gets an id: first those in `known`, then as they appear."""

    def __init__(self, known: Sequence[str] = ()) -> None:
        self.numbers = defaultdict(count(len(known)).__next__, {word: n for n, word in enumerate(known)})
        self.ids, self.offsets = array("i"), array("q", [0])

    def add(self, sentence: Iterable[str]) -> None:
        self.ids.extend(map(self.numbers.__getitem__, sentence))
        self.offsets.append(len(self.ids))

    def add_all(self, text: Sentences) -> None:
        self.offsets.frombytes((text.offsets[1:] + len(self.ids)).tobytes())
        self.ids.frombytes(np.array([self.numbers[word] for word in text.words], np.int32)[text.ids].tobytes())

    def finish(self) -> Sentences:
        return Sentences(np.frombuffer(self.ids, np.int32), np.frombuffer(self.offsets, np.int64), list(self.numbers))


def number_words(sentences: Iterable[Sequence[str]], known: Sequence[str] = ()) -> Sentences:
    """Tokenized sentences as flat arrays of word ids. The `known` words keep their numbers, and others follow."""
    numbering = Numbering(known)
    for sentence in sentences:
        numbering.add(sentence)
    return numbering.finish()


def occurrences(ids: np.ndarray, size: int) -> np.ndarray:
    """How often each of `size` ids occurs. `np.bincount` would first copy `ids` at twice their size."""
    counts = np.zeros(size, np.int64)
    np.add.at(counts, ids, 1)
    return counts


def without_opening_capitals(text: Sentences) -> tuple[Sentences, bool]:
    """If sentences begin with a capital, gives each first word the case that it usually has elsewhere, and says so."""
    openings = text.offsets[:-1][text.lengths > 0]
    is_capital = np.array([word[:1].isupper() for word in text.words], bool)
    if 2 * is_capital[text.ids[openings]].sum() <= len(openings):
        return text, False
    elsewhere = occurrences(np.delete(text.ids, openings), len(text.words))
    numbers = {word: n for n, word in enumerate(text.words)}
    lower = np.array([numbers.get(word.lower(), n) for word, n in numbers.items()], np.int32)
    usual = np.where(elsewhere[lower] >= elsewhere, lower, np.arange(len(lower), dtype=np.int32))
    ids = text.ids.copy()
    ids[openings] = usual[ids[openings]]
    return Sentences(ids, text.offsets, text.words), True
