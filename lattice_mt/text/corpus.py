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


def number_words(sentences: Iterable[Sequence[str]], known: Sequence[str] = ()) -> Sentences:
    """Gives each word an id: first those in `known`, then the rest as they appear."""
    numbers: dict[str, int] = defaultdict(count(len(known)).__next__, {word: n for n, word in enumerate(known)})
    ids, offsets = array("i"), array("q", [0])
    for sentence in sentences:
        ids.extend(map(numbers.__getitem__, sentence))
        offsets.append(len(ids))
    return Sentences(np.frombuffer(ids, np.int32), np.frombuffer(offsets, np.int64), list(numbers))


def join_sentences(parts: Iterable[Sentences]) -> Sentences:
    """What `number_words` would give for all the parts' sentences at once."""
    numbers: dict[str, int] = defaultdict(count().__next__)
    ids, offsets = array("i"), array("q", [0])
    for part in parts:
        offsets.frombytes((part.offsets[1:] + len(ids)).tobytes())
        ids.frombytes(np.array([numbers[word] for word in part.words], np.int32)[part.ids].tobytes())
    return Sentences(np.frombuffer(ids, np.int32), np.frombuffer(offsets, np.int64), list(numbers))


def without_opening_capitals(text: Sentences) -> tuple[Sentences, bool]:
    """If sentences begin with a capital, gives each first word the case that it usually has elsewhere, and says so."""
    openings = text.offsets[:-1][text.lengths > 0]
    is_capital = np.array([word[:1].isupper() for word in text.words], bool)
    if 2 * is_capital[text.ids[openings]].sum() <= len(openings):
        return text, False
    elsewhere = np.zeros(len(text.words), np.int64)
    np.add.at(elsewhere, np.delete(text.ids, openings), 1)  # np.bincount would first copy the ids at twice their size
    numbers = {word: n for n, word in enumerate(text.words)}
    lower = np.array([numbers.get(word.lower(), n) for word, n in numbers.items()], np.int32)
    usual = np.where(elsewhere[lower] >= elsewhere, lower, np.arange(len(lower), dtype=np.int32))
    ids = text.ids.copy()
    ids[openings] = usual[ids[openings]]
    return Sentences(ids, text.offsets, text.words), True
