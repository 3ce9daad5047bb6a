"""Counts and scores the phrase pairs of a linked corpus, one source length at a time to keep memory low."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lattice_mt.align.links import Links, join_links
from lattice_mt.fst.hashing import mix
from lattice_mt.fst.symbols import Symbols
from lattice_mt.kernels import inner, kernel
from lattice_mt.phrases.extract import Side, bar, describe_side, extract, link_positions
from lattice_mt.phrases.table import ORIENTATIONS, PHRASE, PhraseTable, Trie, assemble
from lattice_mt.progress import track
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.ngrams import NgramLevel, number_ngrams

# A rough worth of each score. It decides which translations of a phrase are kept, and their order.
_RANKING = np.array([1.0, 0.4, 0.3, 0.2, 0.3, 0.0, 0.1, 0.0, 0.5], np.float32)
_RANKING_LM, _RANKING_WORDS = 0.4, -1.6

LmEstimate = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # (words, firsts, lengths) → costs


class PhraseLimits(NamedTuple):
    source_length: int = 7
    target_length: int = 9
    translations: int = 30
    barred: Sequence[str] = ()  # words that no phrase may hold
    rare_length: int = 255  # a longer source phrase is kept only if the corpus has it twice
    negations: tuple[Sequence[str], Sequence[str]] = ((), ())  # source words and target words


class _Counted(NamedTuple):
    """The distinct pairs that have one source length."""

    source: np.ndarray  # n-gram numbers
    target: np.ndarray
    pair_count: np.ndarray
    source_count: np.ndarray
    pairs: np.ndarray  # of PHRASE, with the scores that need no totals
    orientation_counts: np.ndarray  # the distinct rows that `pairs` refers to


class _Kept(NamedTuple):
    """What the table keeps for one source length."""

    ngrams: Trie  # every source n-gram of that length
    source: np.ndarray  # for each pair, its n-gram
    pairs: np.ndarray
    orientation_counts: np.ndarray


def estimate_phrases(
    source: Sentences, target: Sentences, links: Links, limits: PhraseLimits, lm_estimate: LmEstimate
) -> PhraseTable:
    source, target, links = _with_word_pairs(source, target, links)
    sides = _describe(source, target, links, limits.barred)
    kept, seen = _best_pairs(source, target, sides, limits, lm_estimate)
    del sides, links
    trie, numbering = _used_trie([part.ngrams for part in kept], [part.source for part in kept])
    nodes = np.concatenate([node_of[part.source] for node_of, part in zip(numbering, kept, strict=True)])
    del numbering
    pairs, filled, rows = np.empty(len(nodes), PHRASE), 0, [np.zeros((1, 2, len(ORIENTATIONS)))]
    while kept:  # each part is freed as it is copied
        part = kept.pop(0)
        part.pairs["orientation"] += sum(map(len, rows))
        pairs[filled : filled + len(part.pairs)] = part.pairs
        filled += len(part.pairs)
        rows.append(part.orientation_counts)
    smoothed = np.concatenate(rows) + 2 * seen / np.sum(seen, axis=1, keepdims=True)
    orientations = -np.log(smoothed / smoothed.sum(axis=2, keepdims=True))
    phrases = assemble(trie, nodes, pairs, target.ids, orientations)
    return PhraseTable(Symbols(source.words), Symbols(target.words), phrases)


def _describe(source: Sentences, target: Sentences, links: Links, barred: Sequence[str]) -> tuple[Side, Side]:
    here, there = link_positions(source, target, links)
    sides = describe_side(source, target, here, there), describe_side(target, source, there, here)
    for side, text in zip(sides, (source, target), strict=True):
        for word in set(barred).intersection(text.words):
            bar(side, text.ids == text.words.index(word))
    return sides


def _best_pairs(
    source: Sentences, target: Sentences, sides: tuple[Side, Side], limits: PhraseLimits, lm_estimate: LmEstimate
) -> tuple[list[_Kept], np.ndarray]:
    """Also how often each orientation was seen. Totals come first, so each length is cut down before the next."""
    target_at, examples = _number_targets(target, limits.target_length)
    target_counts, seen = np.zeros(len(examples), np.int32), np.ones((2, len(ORIENTATIONS)))
    negative = [_places_of(words, text) for words, text in zip(limits.negations, (source, target), strict=True)]

    def occurrences(length: int) -> tuple[np.ndarray, np.ndarray]:
        found = extract(*sides, length, limits.target_length)
        return found, target_at[found["length"] - 1, found["target"]]

    def add_totals(found: np.ndarray, targets: np.ndarray) -> None:
        np.add.at(target_counts, targets, np.int32(1))
        seen[:] += [np.bincount(found[field], minlength=len(ORIENTATIONS)) for field in ("into", "out")]

    def best(length: int, level: NgramLevel) -> _Kept:
        found, targets = occurrences(length)
        part = _count(found, level.at[found["source"]], targets, length, sides, length <= limits.rare_length)
        _add_probabilities(part, target_counts[part.target])
        part.pairs["first"] = examples[part.target]
        if all(limits.negations):
            in_source = _holds(negative[0], level.example[part.source], length)
            part.pairs["scores"][:, 8] = in_source != _holds(negative[1], part.pairs["first"], part.pairs["length"])
        part.pairs["lm_estimate"] = lm_estimate(target.ids, part.pairs["first"], part.pairs["length"])
        chosen = best_translations(part.source, part.pairs, limits.translations)
        return _Kept(
            Trie(level.prefix, level.word), part.source[chosen], part.pairs.take(chosen), part.orientation_counts
        )

    for length in range(1, limits.source_length + 1):
        add_totals(*occurrences(length))
    levels = enumerate(number_ngrams(source, limits.source_length), 1)
    return [best(*level) for level in track(levels, "extracting phrases", limits.source_length)], seen


def best_translations(source: np.ndarray, pairs: np.ndarray, limit: int) -> np.ndarray:
    """The numbers of the best few pairs for each source phrase, in the order of the table."""
    cost = pairs["scores"] @ _RANKING + _RANKING_LM * pairs["lm_estimate"] + _RANKING_WORDS * pairs["length"]
    steps = np.clip(cost * 4096 + 2**30, 0, 2**31 - 1).astype(np.int64)  # one integer key sorts far faster than two
    order = np.argsort(source.astype(np.int64) << 32 | steps, kind="stable")
    ordered, kept = source[order], np.ones(len(order), bool)
    kept[limit:] = ordered[limit:] != ordered[: max(len(order) - limit, 0)]
    return order[kept]


def _count(
    found: np.ndarray, sources: np.ndarray, targets: np.ndarray, length: int, sides: tuple[Side, Side], rare_too: bool
) -> _Counted:
    source_count = np.bincount(sources).astype(np.int32)
    if not rare_too:
        is_new = np.diff(found["source"], prepend=-1) != 0  # one place may give several pairs
        again = np.flatnonzero((np.bincount(sources[is_new]) > 1)[sources])
        found, sources, targets = found.take(again), sources[again], targets[again]
    keys, pair_of = np.unique(sources.astype(np.int64) << 32 | targets, return_inverse=True)
    pairs, cells = np.zeros(len(keys), PHRASE), np.zeros((len(keys), 2, len(ORIENTATIONS)), np.int32)
    count, digests = _add_up(found, pair_of, length, *sides, pairs, cells)
    # Most pairs are seen once or twice, so there are few distinct rows of orientation counts.
    distinct = np.unique(digests)
    pairs["orientation"] = row_of = np.searchsorted(distinct, digests)
    examples = np.empty(len(distinct), np.int64)
    examples[row_of] = np.arange(len(keys))
    return _Counted((keys >> 32).astype(np.int32), keys.astype(np.int32), count, source_count, pairs, cells[examples])


@kernel
def _add_up(
    found: np.ndarray,
    pair_of: np.ndarray,
    length: int,
    source: Side,
    target: Side,
    pairs: np.ndarray,
    cells: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Fills in the pairs and their orientation counts. Returns how often each was seen, and a hash of those counts."""
    for n in range(len(found)):
        one, pair = found[n], pairs[pair_of[n]]
        _add_span(target, one.target, one.target + one.length, pair, 2, 7)
        _add_span(source, one.source, one.source + length, pair, 3, 6)
        pair.length = one.length
        cells[pair_of[n], 0, one.into] += 1
        cells[pair_of[n], 1, one.out] += 1
    counts, digests = np.zeros(len(pairs), np.int32), np.ones(len(pairs), np.int64)
    for n in range(len(pairs)):
        for way in range(cells.shape[2]):
            counts[n] += cells[n, 0, way]
            digests[n] = mix(digests[n], cells[n, 0, way] << 32 | cells[n, 1, way])
        pairs[n].scores[6] /= counts[n]
        pairs[n].scores[7] /= counts[n]
    return counts, digests


@inner
def _add_span(side: Side, start: int, end: int, pair: Any, lexical: int, unlinked: int) -> None:
    cost = side.cost_before[end] - side.cost_before[start]
    if pair.length == 0 or cost < pair.scores[lexical]:  # a pair seen with several alignments gets the best of them
        pair.scores[lexical] = cost
    pair.scores[unlinked] += end - start - (side.linked_before[end] - side.linked_before[start])


def _places_of(words: Sequence[str], text: Sentences) -> np.ndarray:
    return np.flatnonzero(np.array([word in words for word in text.words])[text.ids])


def _holds(places: np.ndarray, starts: np.ndarray, lengths: np.ndarray | int) -> np.ndarray:
    """Whether each span of the corpus holds one of these sorted places."""
    return np.append(places, np.iinfo(np.int64).max)[np.searchsorted(places, starts)] < starts + lengths


def _add_probabilities(part: _Counted, target_count: np.ndarray) -> None:
    """Relative frequencies, discounted: a pair seen once is far less sure than 1 in 1 suggests."""
    count, source_count, scores = part.pair_count - 0.75, part.source_count[part.source], part.pairs["scores"]
    scores[:, 0], scores[:, 1] = -np.log(count / source_count), -np.log(count / target_count)
    scores[:, 4], scores[:, 5] = 1 / part.pair_count, source_count**-0.5


def _number_targets(target: Sentences, longest: int) -> tuple[np.ndarray, np.ndarray]:
    """One numbering for the n-grams of all lengths: by [length - 1, position], and a position for each number."""
    at = np.empty((longest, len(target.ids)), np.int32)
    examples: list[np.ndarray] = []
    for row, level in enumerate(number_ngrams(target, longest)):
        at[row] = level.at + sum(map(len, examples))
        examples.append(level.example)
    return at, np.concatenate(examples)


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
