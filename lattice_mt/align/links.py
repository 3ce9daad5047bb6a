"""Links between the words of sentence pairs."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Links(NamedTuple):
    """Pair `n` has the links `offsets[n] : offsets[n + 1]`, sorted by source position and then by target."""

    source: np.ndarray  # int32, 0-based within the sentence
    target: np.ndarray  # int32
    offsets: np.ndarray  # int64, one more than there are pairs


def links_from_lists(sentences: Iterable[Iterable[tuple[int, int]]]) -> Links:
    flat: list[tuple[int, int]] = []
    offsets = [0]
    for links in sentences:
        flat.extend(sorted(set(links)))
        offsets.append(len(flat))
    source, target = np.array(flat, np.int32).reshape(-1, 2).T
    return Links(source.copy(), target.copy(), np.array(offsets, np.int64))


def links_as_lists(links: Links) -> Iterator[list[tuple[int, int]]]:
    for start, end in pairwise(links.offsets.tolist()):
        yield list(zip(links.source[start:end].tolist(), links.target[start:end].tolist(), strict=True))
