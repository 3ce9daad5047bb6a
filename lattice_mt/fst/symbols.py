"""Words and their ids."""

from collections.abc import Iterable, Sequence
from functools import cached_property


class Symbols:
    """A fixed vocabulary. The index is built on first use, since many vocabularies are only ever spelled out."""

    def __init__(self, words: Sequence[str] = ()) -> None:
        self.words = words

    def __len__(self) -> int:
        return len(self.words)

    def __contains__(self, word: object) -> bool:
        return word in self.ids

    @cached_property
    def ids(self) -> dict[str, int]:
        return dict(zip(self.words, range(len(self.words)), strict=True))


class LocalSymbols:
    """A shared vocabulary, plus the new words of one sentence. Those get the ids after it."""

    def __init__(self, shared: Symbols | None = None) -> None:
        self.shared = shared or Symbols()
        self.new_words: list[str] = []
        self._new_ids: dict[str, int] = {}

    def __getitem__(self, word: int) -> str:
        size = len(self.shared)
        return self.shared.words[word] if word < size else self.new_words[word - size]

    def spell(self, words: Iterable[int]) -> list[str]:
        return [self[word] for word in words]

    def id(self, word: str, written: str | None = None) -> int:
        """The id of `word`. If it is not in the shared vocabulary, it is added as `written`."""
        known = self.shared.ids.get(word)
        return self.new(written or word) if known is None else known

    def new(self, word: str) -> int:
        """An id that no table knows, so that the word reaches the output as it is."""
        if word not in self._new_ids:
            self._new_ids[word] = len(self.shared) + len(self.new_words)
            self.new_words.append(word)
        return self._new_ids[word]
