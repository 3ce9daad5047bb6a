"""A corpus's text in a few flat arrays, which are smaller than Python's strings, and can lie on disk."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from lattice_mt.compute.shards import IN_MEMORY, Sharding
from lattice_mt.text.pairs import Pair

_PAIRS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Texts(Sequence[str]):
    data: np.ndarray  # UTF-8
    spans: np.ndarray  # a row for each text: where it starts in `data`, and where it ends

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, which: Any) -> Any:
        if not isinstance(which, slice):
            return str(self.data[slice(*self.spans[which])].data, "utf-8")
        data = self.data.data
        return [str(data[start:end], "utf-8") for start, end in self.spans[which].tolist()]


class PackedPairs(NamedTuple):
    lines: np.ndarray
    source: Texts
    target: Texts

    def select(self, keep: np.ndarray) -> "PackedPairs":
        return PackedPairs(self.lines[keep], *(Texts(side.data, side.spans[keep]) for side in self[1:]))

    def unpacked(self) -> list[Pair]:
        return list(map(Pair, self.lines.tolist(), self.source[:], self.target[:]))


def pack_pairs(pairs: Iterable[Pair], sharding: Sharding = IN_MEMORY) -> PackedPairs:
    """A stream of pairs as flat arrays of UTF-8. There must be at least one."""

    def parts() -> Iterator[tuple[np.ndarray, ...]]:
        stream, size = iter(pairs), 0
        while some := list(islice(stream, _PAIRS_AT_ONCE)):
            texts = [text.encode() for _, *both in some for text in both]
            bounds = np.cumsum([size, *map(len, texts)])
            size = bounds[-1]
            spans = np.column_stack([bounds[:-1], bounds[1:]]).ravel()
            yield np.array([pair.line for pair in some]), np.frombuffer(b"".join(texts), np.uint8), spans

    lines, data, spans = sharding.joined(parts())
    spans = spans.reshape(-1, 2)
    return PackedPairs(lines, Texts(data, spans[0::2]), Texts(data, spans[1::2]))
