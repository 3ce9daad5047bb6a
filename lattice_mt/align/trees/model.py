"""Phrase alignment on two dependency trees (Nakazawa and Kurohashi).

An alignment links connected pieces of the two trees one to one. Its probability is the product, over both directions
at once, of the phrases' translation probabilities and of each word's dependency relation (see `tree_search`).

It departs from the paper in four ways:

- The word probabilities come from the default word model, not Model 1, and stay as the back-off of the phrase counts.
- That model's posterior votes on each link, since trees know nothing of neighbouring words.
- A relation's probability is shared among the words that have that relation.
- The commonest words have relation tables of their own.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.align.trees.phrases import Phrase, known_phrases, padded
from lattice_mt.align.trees.search import CONTEXTS, RELATIONS, UNLINKED, TreePair, search
from lattice_mt.align.words.cells import Batch, Beliefs, split_batches, transposed
from lattice_mt.align.words.joint import (
    NULL_WEIGHT,
    JointModel,
    Tables,
    joint_decoder,
    joint_tables,
    stems_of,
    word_evidence,
)
from lattice_mt.align.words.pairs import PairTable, PairValues, pair_table
from lattice_mt.compute.kernels import Threads, spread
from lattice_mt.progress import track
from lattice_mt.text.corpus import Sentences

NBEST = 10
COMMON_WORDS = 200
PHRASE_SMOOTHING, RELATION_SMOOTHING = 10.0, 20.0
DISCOUNT = 1.0  # off each phrase pair's count, so that a pair cannot vouch for itself
VOTE, EVEN_VOTE = 12.0, 0.2  # the weight of the word model's posterior, and the posterior that counts for nothing


class Parsed(NamedTuple):
    sentences: Sentences
    heads: np.ndarray


class Terms(NamedTuple):
    """Which terms join the phrase probabilities."""

    relations: bool = True
    votes: bool = True


ALL_TERMS = Terms()


class TreeModel(NamedTuple):
    words: JointModel
    source_phrases: np.ndarray  # each phrase's word ids, then -1s; phrase 0 stands for any unknown one
    target_phrases: np.ndarray
    pairs: PairValues  # counts, by phrase
    relations: np.ndarray  # counts, by side, common word, context and relation
    terms: np.ndarray  # of `Terms`


class _Ready(NamedTuple):
    words: Tables
    phrases: tuple[dict[Phrase, int], dict[Phrase, int]]
    pairs: PairTable
    totals: tuple[np.ndarray, np.ndarray]
    rows: tuple[np.ndarray, np.ndarray]  # each word's row of `relation_scores`
    relation_scores: np.ndarray
    terms: Terms


class _Side(NamedTuple):
    """One sentence, and its candidate phrases."""

    words: np.ndarray
    heads: np.ndarray
    members: np.ndarray
    numbers: np.ndarray
    holds: np.ndarray  # [phrase, word]: 1 or 0
    totals: np.ndarray  # each phrase's count
    chances: np.ndarray  # of each word, given each word of the other sentence
    log_null: np.ndarray


class Aligned(NamedTuple):
    """One sentence pair, with words and phrases numbered as in `tree_search`."""

    words: list[int]
    heads: list[int]
    source_words: int
    members: np.ndarray
    states: np.ndarray  # the best first
    weights: np.ndarray
    events: np.ndarray
    rows: np.ndarray
    log_likelihood: float


def tree_cells(
    model: TreeModel, source: Parsed, target: Parsed, threads: Threads
) -> Iterator[tuple[Batch, np.ndarray, np.ndarray]]:
    """For each batch, the cells of the best alignment, and each cell's share of the best ten."""
    for batch, pairs in aligned_batches(model, source, target, True, threads, "trees"):
        marks, chances = np.zeros(batch.cell_offsets[-1], bool), np.zeros(batch.cell_offsets[-1], np.float32)
        for start, pair in zip(batch.cell_offsets.tolist(), pairs, strict=False):
            if pair:
                width = pair.source_words
                phrases, partners = pair.states[:, 0, None, :width], pair.states[:, 1, width:, None]
                linked = (partners == phrases) & (phrases != UNLINKED)  # [state, target word, source word]
                own = slice(start, start + linked[0].size)
                marks[own], chances[own] = linked[0].ravel(), pair.weights @ linked.reshape(len(linked), -1)
        yield batch, marks, chances


def aligned_batches(
    model: TreeModel, source: Parsed, target: Parsed, climbing: bool, threads: Threads, name: str
) -> Iterator[tuple[Batch, list[Aligned | None]]]:
    ready = _ready(model, source.sentences, target.sentences)
    batches = split_batches(source.sentences, target.sentences)
    heads = (
        np.split(source.heads, np.cumsum([len(batch.source) for batch in batches])),
        np.split(target.heads, np.cumsum([len(batch.target) for batch in batches])),
    )
    results = spread(partial(_align_batch, ready, climbing), zip(batches, *heads, strict=False), threads, group=1)
    yield from track(zip(batches, results, strict=True), name, len(batches))


def _ready(model: TreeModel, source: Sentences, target: Sentences) -> _Ready:
    def numbered(phrases: np.ndarray) -> dict[Phrase, int]:
        return {tuple(word for word in row if word >= 0): n for n, row in enumerate(phrases.tolist())}

    def rows(seen: np.ndarray, size: int) -> np.ndarray:
        ranks = np.argsort(np.argsort(-seen, kind="stable")).clip(max=COMMON_WORDS)
        return np.pad(ranks, (0, size - len(seen)), constant_values=COMMON_WORDS)

    pairs = model.pairs._replace(values=model.pairs.values - np.float32(DISCOUNT))
    pairs = pairs.where(pairs.values > 0)
    source_totals = np.bincount(pairs.sources, pairs.values, len(model.source_phrases))
    target_totals = np.bincount(pairs.targets, pairs.values, len(model.target_phrases))
    source_rows = rows(model.words.source.seen, len(source.words))
    target_rows = rows(model.words.target.seen, len(target.words)) + COMMON_WORDS + 1
    terms, counts = Terms(*model.terms.tolist()), model.relations.reshape(2, -1, CONTEXTS, RELATIONS)
    usual = counts.sum(1, keepdims=True) + 0.1
    counts = counts * terms.relations + RELATION_SMOOTHING * usual / usual.sum(3, keepdims=True)
    return _Ready(
        words=joint_tables(model.words, stems_of(source.words), stems_of(target.words)),
        phrases=(numbered(model.source_phrases), numbered(model.target_phrases)),
        pairs=pair_table([pairs], len(model.source_phrases)),
        totals=(source_totals, target_totals),
        rows=(source_rows, target_rows),
        relation_scores=np.log(counts / counts.sum(3, keepdims=True)).reshape(model.relations.shape),
        terms=terms,
    )


def _align_batch(ready: _Ready, climbing: bool, work: tuple[Batch, np.ndarray, np.ndarray]) -> list[Aligned | None]:
    batch, source_heads, target_heads = work
    forward, reverse = word_evidence(ready.words, batch)
    votes = np.zeros_like(reverse.cells)
    if ready.terms.votes:
        one_way, other_way = joint_decoder(ready.words)(batch)
        votes = VOTE * ((transposed(batch, one_way.cells) + other_way.cells) / 2 - EVEN_VOTE)
    aligned: list[Aligned | None] = []
    for n in range(len(batch.cell_offsets) - 1):
        ones, others, cells = (slice(*ends[n : n + 2]) for ends in batch[2:])
        for_source = Beliefs(reverse.cells[cells], reverse.null[ones])
        for_target = Beliefs(forward.cells[cells], forward.null[others])
        source = _side(ready, 0, batch.source[ones], source_heads[ones], for_source)
        target = _side(ready, 1, batch.target[others], target_heads[others], for_target)
        aligned.append(_align_pair(ready, source, target, votes[cells], climbing) if len(source.words) else None)
    return aligned


def _side(ready: _Ready, side: int, words: np.ndarray, heads: np.ndarray, evidence: Beliefs) -> _Side:
    found = known_phrases(words.tolist(), heads.tolist(), ready.phrases[side])
    members, numbers = padded(found), np.fromiter(found.values(), np.int32)
    holds = np.zeros((len(found), len(words) + 1))
    holds[np.arange(len(found))[:, None], members] = 1
    log_null = np.log(evidence.null / NULL_WEIGHT)
    return _Side(words, heads, members, numbers, holds[:, :-1], ready.totals[side][numbers], evidence.cells, log_null)


def _gains(made: _Side, given: _Side, counts: np.ndarray) -> np.ndarray:
    """log P(phrase | phrase), less the log probability that NULL made its words."""
    each_word = made.chances.reshape(len(made.words), -1) @ given.holds.T / given.holds.sum(1)
    chances = (counts + PHRASE_SMOOTHING * np.exp(made.holds @ np.log(each_word))) / (given.totals + PHRASE_SMOOTHING)
    return np.log(chances) - (made.holds @ made.log_null)[:, None]


def _align_pair(ready: _Ready, source: _Side, target: _Side, votes: np.ndarray, climbing: bool) -> Aligned:
    width, sizes = len(source.words), (len(source.numbers), len(target.numbers))
    ends = (np.array([0, size]) for size in (*sizes, sizes[0] * sizes[1]))
    counts = ready.pairs.at(Batch(source.numbers, target.numbers, *ends)).reshape(sizes[::-1])
    gains = source.holds @ votes.reshape(width, -1) @ target.holds.T
    gains += _gains(source, target, counts.T) + _gains(target, source, counts).T

    def joined(ones: np.ndarray, others: np.ndarray) -> np.ndarray:
        return np.concatenate([ones, np.where(others < 0, -1, others + width)], dtype=np.int64)

    heads, members = joined(source.heads, target.heads), joined(source.members, target.members)
    rows = np.concatenate([ready.rows[0][source.words], ready.rows[1][target.words]])
    pair = TreePair(heads, members, width, gains, ready.relation_scores[rows], ready.terms.relations)
    # The greedy start goes by the gain for each word, or it would take a long phrase for the sake of one good word.
    starts, ranks = np.flatnonzero(gains > 0), gains / np.add.outer(source.holds.sum(1), target.holds.sum(1))
    best, events = search(pair, starts[np.argsort(-ranks.ravel()[starts], kind="stable")], NBEST, climbing)
    order = np.argsort(-best.scores, kind="stable")[: np.isfinite(best.scores).sum()]
    total = np.logaddexp.reduce(best.scores[order])
    found = best.states[order], np.exp(best.scores[order] - total), events[order]
    words = [*source.words.tolist(), *target.words.tolist()]
    likelihood = total + source.log_null.sum() + target.log_null.sum()
    return Aligned(words, heads.tolist(), width, members, *found, rows, likelihood)
