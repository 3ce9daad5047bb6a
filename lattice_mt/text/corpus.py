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


def number_words(sentences: Iterable[Sequence[str]], known: Sequence[str] = ()) -> Sentences:
    """Gives each word an id: first those in `known`, then the rest as they appear."""
    numbers: dict[str, int] = defaultdict(count(len(known)).__next__, {word: n for n, word in enumerate(known)})
    ids, offsets = array("i"), array("q", [0])
    for sentence in sentences:
        ids.extend(map(numbers.__getitem__, sentence))
        offsets.append(len(ids))
    return Sentences(np.array(ids, np.int32), np.array(offsets, np.int64), list(numbers))
