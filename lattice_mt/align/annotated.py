"""A tokenized corpus with whatever is known of it: links, gold links and trees."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.align.aligner import Alignment
from lattice_mt.align.reading import Gold, LinkSet, corpus_lines, number_pairs, read_gold, read_links
from lattice_mt.syntax.trees import Heads, read_heads
from lattice_mt.text.corpus import Sentences


class AnnotatedPair(NamedTuple):
    source: list[str]
    target: list[str]
    links: dict[tuple[int, int], float]  # with their probabilities
    gold: tuple[LinkSet, LinkSet] | None  # the sure links, and the possible ones
    heads: tuple[list[int], list[int]] | None


class AnnotatedCorpus(NamedTuple):
    source: Sentences
    target: Sentences
    found: Alignment | None
    gold: Gold | None
    heads: Heads | None

    def pair(self, n: int) -> AnnotatedPair:
        links, gold, heads = {}, None, None
        if self.found:
            sources, targets, offsets = self.found.links
            cells = zip(_part(sources, offsets, n), _part(targets, offsets, n), strict=True)
            links = dict(zip(cells, _part(self.found.probabilities, offsets, n), strict=True))
        if self.gold and n in self.gold.judged:
            gold = self.gold.sure[n - self.gold.first], self.gold.possible[n - self.gold.first]
        if self.heads:
            heads = _part(self.heads[0], self.source.offsets, n), _part(self.heads[1], self.target.offsets, n)
        return AnnotatedPair(self.source.tokens(n), self.target.tokens(n), links, gold, heads)


def read_annotated(
    corpus: Sequence[str | Path],
    links: str | Path | None,
    gold: str | Path | None,
    trees: Sequence[str | Path] | None,
    encoding: str | None = None,
) -> AnnotatedCorpus:
    """A tokenized corpus, with whichever of its links, gold links and trees are named.

    Links from a file count as certain.
    """
    source, target = number_pairs(corpus_lines(corpus, encoding))
    reference = read_gold(gold, source, target, encoding) if gold else None
    heads = (read_heads(trees[0], source, encoding), read_heads(trees[1], target, encoding)) if trees else None
    found = None
    if links:
        given = read_links(links, source, target, encoding)
        found = Alignment(given, np.ones(len(given.source)))
    return AnnotatedCorpus(source, target, found, reference, heads)


def _part(values: np.ndarray, offsets: np.ndarray, n: int) -> list:
    return values[offsets[n] : offsets[n + 1]].tolist()
