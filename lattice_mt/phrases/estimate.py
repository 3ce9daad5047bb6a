"""The phrase table of a linked corpus, counted in shards of one source length each."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise, product

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.compute.shards import IN_MEMORY, Sharding, accumulate, blocks
from lattice_mt.fst.symbols import Symbols
from lattice_mt.phrases.counting import Best, Corpus, LmEstimator, PhraseLimits, SourceShard, count_shard, shard_totals
from lattice_mt.phrases.sides import Linked, bar, count_links, describe_sides, link_positions, with_losses
from lattice_mt.phrases.table import ORIENTATIONS, ROOT, PhraseTable, Trie, assemble
from lattice_mt.progress import track
from lattice_mt.text.corpus import Sentences, occurrences
from lattice_mt.text.ngrams import check_count, number_ngrams

_COUNTING_BYTES = 400  # for each source position of a shard: twice what our corpora take, for looser links


def estimate_phrases(
    source: Sentences,
    target: Sentences,
    links: Links,
    limits: PhraseLimits,
    lm_estimator: LmEstimator,
    sharding: Sharding = IN_MEMORY,
) -> PhraseTable:
    """The phrase table of a linked corpus, with its scores and lexicalized reordering.

    `lm_estimator` prices target phrases out of context, which helps to choose the translations that are kept.
    """
    linked = _with_word_pairs(Linked(source, target, *link_positions(source, target, links)), sharding)
    source, target, corpus = linked.text, linked.other, _describe(linked, limits, sharding)
    del linked
    corpus, seen = _with_totals(corpus, sharding)
    ngrams: list[Trie] = []
    count = partial(count_shard, corpus, lm_estimator(target.words, target.ids))
    counted = sharding.map(count, _source_shards(source, limits.source_length, ngrams, sharding))
    del count, corpus  # so that they are freed with the last shard
    used, pairs, orientation_counts = _joined(counted, sharding)
    trie, nodes = _used_trie(ngrams, used, sharding)
    smoothed = orientation_counts + 2 * seen / np.sum(seen, axis=1, keepdims=True)
    orientations = -np.log(smoothed / smoothed.sum(axis=2, keepdims=True))
    phrases = assemble(trie, nodes, pairs, target.ids, orientations, sharding)
    return PhraseTable(Symbols(source.words), Symbols(target.words), phrases)


def _with_word_pairs(linked: Linked, sharding: Sharding) -> Linked:
    """Adds each source word and its commonest partner as a sentence pair of their own.

    Otherwise a word that only ever occurs inside longer phrases would be unknown by itself.
    """
    words, partners, counts = count_links(linked)
    partner_counts = occurrences(linked.other.ids, len(linked.other.words))[partners]
    order = np.lexsort((partners, partner_counts, -counts, words))  # of equals, the rarest says most
    best = order[np.unique(words[order], return_index=True)[1]]

    def extended(text: Sentences, ends: np.ndarray, ids: np.ndarray) -> tuple[Sentences, np.ndarray]:
        positions = len(text.ids) + np.arange(len(ids))
        longer = Sentences(sharding.concatenated([text.ids, ids]), np.append(text.offsets, positions + 1), text.words)
        return longer, sharding.concatenated([ends, positions])

    source, here = extended(linked.text, linked.here, words[best])
    target, there = extended(linked.other, linked.there, partners[best])
    return Linked(source, target, here, there)


def _describe(linked: Linked, limits: PhraseLimits, sharding: Sharding) -> Corpus:
    sides, texts = describe_sides(linked, sharding), (linked.text, linked.other)
    sides = with_losses(sides, linked, sharding) if limits.weigh_losses else sides
    for side, text in zip(sides, texts, strict=True):
        bar(side, _places_of(limits.barred, text))
    negative, passive = (list(map(_places_of, words, texts)) for words in (limits.negations, limits.passives))
    return Corpus(sides, limits, negative, *_number_targets(linked.other, limits.target_length, sharding), passive)


def _places_of(words: Sequence[str], text: Sentences) -> np.ndarray:
    return np.flatnonzero(np.array([word in words for word in text.words], bool)[text.ids])


def _number_targets(target: Sentences, longest: int, sharding: Sharding) -> tuple[np.ndarray, np.ndarray]:
    """One numbering for the n-grams of all lengths: by [length - 1, position], and a position for each number."""
    at = sharding.zeros((longest, len(target.ids)), np.int32)

    def examples() -> Iterator[np.ndarray]:
        before = 0
        for row, level in zip(at, number_ngrams(target, longest, sharding), strict=True):
            np.add(level.at, before, out=row)
            before += len(level.example)
            yield level.example

    return at, sharding.concatenated(examples())


def _with_totals(corpus: Corpus, sharding: Sharding) -> tuple[Corpus, np.ndarray]:
    """Also how often each orientation was seen. Totals come first, so each shard is cut down before the next."""
    size, seen = len(corpus.sides[0].lowest), np.ones((2, len(ORIENTATIONS)))
    stretches = pairwise(np.linspace(0, size, sharding.count(size * _COUNTING_BYTES) + 1).astype(int).tolist())
    shards = list(product(range(1, corpus.limits.source_length + 1), stretches))
    counts, results = (
        sharding.zeros(len(corpus.examples), np.int32),
        sharding.map(partial(shard_totals, corpus), shards),
    )
    for targets, orientations in track(results, "counting target phrases", len(shards)):
        np.add.at(counts, targets, np.int32(1))
        seen += orientations
    return corpus._replace(target_counts=counts), seen


def _source_shards(source: Sentences, longest: int, ngrams: list[Trie], sharding: Sharding) -> Iterator[SourceShard]:
    """Numbers the n-grams of all lengths as the nodes of one trie, and adds that to `ngrams`, a level at a time."""
    ngrams.append(Trie(np.array([ROOT], np.int32), np.array([-1], np.int32)))
    first_parent, first = ROOT, ROOT + 1
    for length, level in enumerate(track(number_ngrams(source, longest, sharding), "extracting phrases", longest), 1):
        level.prefix[:] += first_parent
        ngrams.append(Trie(level.prefix, level.word))
        for numbers, starts in sharding.split(level.at, len(level.word), _COUNTING_BYTES):
            yield SourceShard(length, first + numbers.start, starts, level.at[starts] - np.int32(numbers.start))
        first_parent, first = first, first + len(level.word)


def _joined(shards: Iterable[Best], sharding: Sharding) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The source n-gram of each pair, the pairs, and one copy for each length of each row of orientation counts."""
    rows, keys = [np.zeros((1, 2, len(ORIENTATIONS)), np.int32)], [np.zeros((1, 2), np.int64)]  # the prior's

    def parts() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        row_count = 1
        for shard in shards:
            shard.pairs["orientation"] += row_count
            row_count += len(shard.digests)
            rows.append(shard.orientation_counts)
            keys.append(np.column_stack([np.full(len(shard.digests), shard.length), shard.digests]))
            yield shard.source, shard.pairs

    source, pairs = sharding.joined(parts())
    check_count(len(pairs), "phrase pairs")
    _, firsts, row_of = np.unique(np.concatenate(keys), axis=0, return_index=True, return_inverse=True)
    for block in blocks(len(pairs)):
        pairs["orientation"][block] = row_of.ravel()[pairs["orientation"][block]]
    return source, pairs, np.concatenate(rows)[firsts]


def _used_trie(levels: list[Trie], used: np.ndarray, sharding: Sharding) -> tuple[Trie, np.ndarray]:
    """The trie of the n-grams that are or begin one of `used`, and the node of each of those."""
    parent, word = sharding.joined(levels)
    bounds = np.cumsum([0, *(len(level.word) for level in levels)]).tolist()
    levels.clear()
    kept = sharding.tally(used, len(word)) > 0
    kept[ROOT] = True
    for first, last in reversed(list(pairwise(bounds))):
        kept[parent[first:last][kept[first:last]]] = True
    node_of = sharding.zeros(len(word), np.int32)
    node_of[ROOT + 1 :] = kept[ROOT + 1 :]
    accumulate(node_of)
    parts = ((node_of[parent[block][kept[block]]], word[block][kept[block]]) for block in blocks(len(word)))
    return Trie(*sharding.joined(parts)), sharding.looked_up(node_of, used)
