"""The phrase table of a linked corpus, counted one source length at a time, or in smaller shards."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np

from lattice_mt.align.links import Links, join_links
from lattice_mt.fst.symbols import Symbols
from lattice_mt.phrases.counting import Best, Corpus, LmEstimate, PhraseLimits, Shard, count_shard, shard_totals
from lattice_mt.phrases.extract import Side, bar, describe_side, link_positions
from lattice_mt.phrases.table import ORIENTATIONS, PHRASE, PhraseTable, Trie, assemble
from lattice_mt.progress import track
from lattice_mt.shards import WHOLE, Sharding, within
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.ngrams import check_count, number_ngrams

_COUNTING_BYTES = 400  # for each source position of a shard: twice what our corpora take, for looser links


class _Kept(NamedTuple):
    """What the table keeps for one source length."""

    ngrams: Trie  # every source n-gram of that length
    source: np.ndarray  # for each pair, its n-gram
    pairs: np.ndarray
    orientation_counts: np.ndarray
    row_of: np.ndarray  # the row of those for each `orientation` in `pairs`


def estimate_phrases(
    source: Sentences,
    target: Sentences,
    links: Links,
    limits: PhraseLimits,
    lm_estimate: LmEstimate,
    sharding: Sharding = WHOLE,
) -> PhraseTable:
    source, target, links = _with_word_pairs(source, target, links)
    sides = _describe(source, target, links, limits.barred, sharding)
    del links
    negative = [_places_of(words, text) for words, text in zip(limits.negations, (source, target), strict=True)]
    corpus = Corpus(sides, limits, negative, target.ids, *_number_targets(target, limits.target_length, sharding))
    corpus, seen = _with_totals(corpus, sharding)
    kept = _best_pairs(source, corpus, lm_estimate, sharding)
    del sides, corpus
    check_count(sum(len(part.pairs) for part in kept), "phrase pairs")
    trie, numbering = _used_trie([part.ngrams for part in kept], [part.source for part in kept])
    nodes = np.concatenate([node_of[part.source] for node_of, part in zip(numbering, kept, strict=True)])
    del numbering
    pairs, filled, rows = sharding.zeros(len(nodes), PHRASE), 0, [np.zeros((1, 2, len(ORIENTATIONS)))]
    while kept:  # each part is freed as it is copied
        part = kept.pop(0)
        part.pairs["orientation"] = (part.row_of + sum(map(len, rows)))[part.pairs["orientation"]]
        pairs[filled : filled + len(part.pairs)] = part.pairs
        filled += len(part.pairs)
        rows.append(part.orientation_counts)
    smoothed = np.concatenate(rows) + 2 * seen / np.sum(seen, axis=1, keepdims=True)
    orientations = -np.log(smoothed / smoothed.sum(axis=2, keepdims=True))
    phrases = assemble(trie, nodes, pairs, target.ids, orientations)
    return PhraseTable(Symbols(source.words), Symbols(target.words), phrases)


def _describe(
    source: Sentences, target: Sentences, links: Links, barred: Sequence[str], sharding: Sharding
) -> tuple[Side, Side]:
    here, there = link_positions(source, target, links)
    sides = (
        Side(*map(sharding.kept, describe_side(source, target, here, there))),
        Side(*map(sharding.kept, describe_side(target, source, there, here))),
    )
    for side, text in zip(sides, (source, target), strict=True):
        for word in set(barred).intersection(text.words):
            bar(side, text.ids == text.words.index(word))
    return sides


def _with_totals(corpus: Corpus, sharding: Sharding) -> tuple[Corpus, np.ndarray]:
    """Also how often each orientation was seen. Totals come first, so each shard is cut down before the next."""
    size, seen = len(corpus.sides[0].lowest), np.ones((2, len(ORIENTATIONS)))
    stretches = pairwise(np.linspace(0, size, sharding.count(size * _COUNTING_BYTES) + 1).astype(int).tolist())
    shards = product(range(1, corpus.limits.source_length + 1), stretches)
    counts = sharding.zeros(len(corpus.examples), np.int32)
    for targets, orientations in sharding.map(partial(shard_totals, corpus), shards):
        np.add.at(counts, targets, np.int32(1))
        seen += orientations
    return corpus._replace(target_counts=counts), seen


def _best_pairs(source: Sentences, corpus: Corpus, lm_estimate: LmEstimate, sharding: Sharding) -> list[_Kept]:
    longest, ngrams = corpus.limits.source_length, []

    def shards() -> Iterator[Shard]:
        for length, level in enumerate(number_ngrams(source, longest, sharding), 1):
            ngrams.append(Trie(level.prefix, level.word))
            for numbers in sharding.ranges(level.at, len(level.word), _COUNTING_BYTES):
                starts = within(level.at, numbers)
                yield Shard(length, numbers.start, starts, level.at[starts] - np.int32(numbers.start))

    results = groupby(sharding.map(partial(count_shard, corpus, lm_estimate), shards()), lambda best: best.length)
    return [_joined(ngrams[n - 1], own, sharding) for n, own in track(results, "extracting phrases", longest)]


def _joined(ngrams: Trie, shards: Iterable[Best], sharding: Sharding) -> _Kept:
    """The shards of one length, with a single copy of each row of orientation counts."""
    rows: list[np.ndarray] = []
    digests = []

    def parts() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for shard in shards:
            shard.pairs["orientation"] += sum(map(len, rows))
            rows.append(shard.orientation_counts)
            digests.append(shard.digests)
            yield shard.source, shard.pairs

    source, pairs = sharding.joined(parts())
    _, firsts, row_of = np.unique(np.concatenate(digests), return_index=True, return_inverse=True)
    return _Kept(ngrams, source, pairs, np.concatenate(rows)[firsts], row_of.astype(np.int32))


def _places_of(words: Sequence[str], text: Sentences) -> np.ndarray:
    return np.flatnonzero(np.array([word in words for word in text.words])[text.ids])


def _number_targets(target: Sentences, longest: int, sharding: Sharding) -> tuple[np.ndarray, np.ndarray]:
    """One numbering for the n-grams of all lengths: by [length - 1, position], and a position for each number."""
    at = sharding.zeros((longest, len(target.ids)), np.int32)
    examples: list[np.ndarray] = []
    for row, level in enumerate(number_ngrams(target, longest, sharding)):
        at[row] = level.at + sum(map(len, examples))
        examples.append(level.example)
    return at, sharding.joined([part] for part in examples)[0]


def _used_trie(levels: list[Trie], used: list[np.ndarray]) -> tuple[Trie, list[np.ndarray]]:
    """The trie of the n-grams that are or begin a source phrase, and each level's map from n-gram to node."""
    keep = [np.bincount(numbers, minlength=len(level.word)) > 0 for level, numbers in zip(levels, used, strict=True)]
    for n in range(len(levels) - 1, 0, -1):
        keep[n - 1][levels[n].parent[keep[n]]] = True
    parents, words, numbering = [np.zeros(1, np.int32)], [np.full(1, -1, np.int32)], [np.zeros(1, np.int32)]
    for level, kept in zip(levels, keep, strict=True):
        parents.append(numbering[-1][level.parent[kept]])
        numbering.append((np.cumsum(kept) - 1 + sum(map(len, words))).astype(np.int32))
        words.append(level.word[kept])
    return Trie(np.concatenate(parents), np.concatenate(words)), numbering[1:]


def _with_word_pairs(source: Sentences, target: Sentences, links: Links) -> tuple[Sentences, Sentences, Links]:
    """Adds each source word and its commonest partner as a sentence pair of their own.

    Otherwise a word that only ever occurs inside longer phrases would be unknown by itself.
    """
    here, there = link_positions(source, target, links)
    keys, counts = np.unique(source.ids[here].astype(np.int64) << 32 | target.ids[there], return_counts=True)
    words, partners = keys >> 32, keys & 0xFFFFFFFF
    order = np.lexsort((np.bincount(target.ids)[partners], -counts, words))  # of equals, the rarest says most
    best = order[np.unique(words[order], return_index=True)[1]]
    zeros, steps = np.zeros(len(best), np.int32), np.arange(len(best) + 1)

    def extended(text: Sentences, ids: np.ndarray) -> Sentences:
        offsets = np.append(text.offsets, text.offsets[-1] + steps[1:])
        return Sentences(np.append(text.ids, ids.astype(np.int32)), offsets, text.words)

    return (
        extended(source, words[best]),
        extended(target, partners[best]),
        join_links([links, Links(zeros, zeros, steps)]),
    )
