"""Phrase alignment on two dependency trees (Nakazawa and Kurohashi).

An alignment links connected pieces of the two trees one to one. Its probability is the product, over both directions
at once, of the phrases' translation probabilities and of each word's dependency relation (see `tree_search`). EM
counts the ten best alignments that hill-climbing meets. A word left unlinked beside a linked phrase makes a longer
phrase, which the next iteration may use.

It departs from the paper in three ways. The word probabilities come from the default word model and not from Model 1,
and stay as the back-off of the phrase counts. A relation's probability is shared among the words that have it. And the
commonest words have relation tables of their own.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.align.cells import Batch, split_batches
from lattice_mt.align.joint import NULL_WEIGHT, JointModel, Tables, joint_tables, stems_of, word_evidence
from lattice_mt.align.pairs import NO_PAIRS, PairTable, PairValues, pair_table
from lattice_mt.align.tree_search import CONTEXTS, RELATIONS, UNLINKED, TreePair, search
from lattice_mt.kernels import in_threads
from lattice_mt.progress import log, track
from lattice_mt.text.corpus import Sentences

ITERATIONS = 3
NBEST = 10
MAX_PHRASE = 4  # words
MAX_CANDIDATES = 4  # phrases for each word of a sentence
COMMON_WORDS = 200
PHRASE_SMOOTHING, RELATION_SMOOTHING = 10.0, 20.0
DISCOUNT = 1.0  # off each phrase pair's count, so that a pair cannot vouch for itself
GROWN_SHARE = 0.5  # of a link's count, which goes to the longer links grown from it
START = 3.0  # the greedy start takes the links that gain this much, about what it costs to say where a partner is

Phrase = tuple[int, ...]


class Parsed(NamedTuple):
    sentences: Sentences
    heads: np.ndarray


class TreeModel(NamedTuple):
    words: JointModel
    source_phrases: np.ndarray  # each phrase's word ids, then -1s; phrase 0 stands for any unknown one
    target_phrases: np.ndarray
    pairs: PairValues  # counts, by phrase
    relations: np.ndarray  # counts, by side, common word, context and relation
    use_relations: np.ndarray  # a single truth value


class _Ready(NamedTuple):
    words: Tables
    phrases: tuple[dict[Phrase, int], dict[Phrase, int]]
    pairs: PairTable
    totals: tuple[np.ndarray, np.ndarray]
    rows: tuple[np.ndarray, np.ndarray]  # each word's row of `relation_scores`
    relation_scores: np.ndarray
    use_relations: bool


class _Aligned(NamedTuple):
    """One sentence pair, with words and phrases numbered as in `tree_search`."""

    words: list[int]
    heads: list[int]
    source_words: int
    phrases: list[Phrase]  # as positions
    states: np.ndarray  # the best first
    weights: np.ndarray
    events: np.ndarray
    rows: np.ndarray
    log_likelihood: float


def train_tree(
    words: JointModel, source: Parsed, target: Parsed, use_relations: bool, threads: int | None
) -> TreeModel:
    no_phrases = np.full((1, MAX_PHRASE), -1, np.int32)
    no_relations = np.zeros((2 * (COMMON_WORDS + 1), CONTEXTS * RELATIONS))
    model = TreeModel(words, no_phrases, no_phrases, NO_PAIRS, no_relations, np.array(use_relations))
    for iteration in range(ITERATIONS + 1):
        name = f"trees, iteration {iteration} of {ITERATIONS}" if iteration else "trees, greedy start"
        batches = _aligned_batches(model, source, target, iteration > 0, threads, name)
        model, log_likelihood = _estimated(model, (pair for _, pairs in batches for pair in pairs if pair))
        log.info(
            "Aligning, %s: perplexity %.1f",
            name,
            np.exp(-log_likelihood / max(1, len(source.heads) + len(target.heads))),
        )
    return model


def tree_cells(
    model: TreeModel, source: Parsed, target: Parsed, threads: int | None
) -> Iterator[tuple[Batch, np.ndarray, np.ndarray]]:
    """For each batch, the cells of the best alignment, and each cell's share of the best ten."""
    for batch, pairs in _aligned_batches(model, source, target, True, threads, "trees"):
        marks, chances = np.zeros(batch.cell_offsets[-1], bool), np.zeros(batch.cell_offsets[-1], np.float32)
        for start, pair in zip(batch.cell_offsets.tolist(), pairs, strict=False):
            if pair:
                width = pair.source_words
                linked = (pair.states[:, 1, width:, None] == pair.states[:, 0, None, :width]) & (
                    pair.states[:, 0, None, :width] != UNLINKED
                )
                own = slice(start, start + linked[0].size)
                marks[own], chances[own] = linked[0].ravel(), pair.weights @ linked.reshape(len(linked), -1)
        yield batch, marks, chances


def _aligned_batches(
    model: TreeModel, source: Parsed, target: Parsed, climbing: bool, threads: int | None, name: str
) -> Iterator[tuple[Batch, list[_Aligned | None]]]:
    ready, batches = (
        _ready(model, source.sentences, target.sentences),
        split_batches(source.sentences, target.sentences),
    )
    heads = (
        np.split(source.heads, np.cumsum([len(batch.source) for batch in batches])),
        np.split(target.heads, np.cumsum([len(batch.target) for batch in batches])),
    )
    results = in_threads(partial(_align_batch, ready, climbing), zip(batches, *heads, strict=False), threads)
    yield from track(zip(batches, results, strict=True), name, len(batches))


def _ready(model: TreeModel, source: Sentences, target: Sentences) -> _Ready:
    def numbered(phrases: np.ndarray) -> dict[Phrase, int]:
        return {tuple(word for word in row if word >= 0): n for n, row in enumerate(phrases.tolist())}

    def rows(seen: np.ndarray, size: int) -> np.ndarray:
        ranks = np.argsort(np.argsort(-seen, kind="stable")).clip(max=COMMON_WORDS)
        return np.pad(ranks, (0, size - len(seen)), constant_values=COMMON_WORDS)

    pairs = model.pairs._replace(values=model.pairs.values - np.float32(DISCOUNT))
    pairs = pairs.where(pairs.values > 0)
    counts = model.relations.reshape(2, -1, CONTEXTS, RELATIONS)
    usual = counts.sum(1, keepdims=True) + 0.1
    counts = counts * model.use_relations + RELATION_SMOOTHING * usual / usual.sum(3, keepdims=True)
    return _Ready(
        joint_tables(model.words, stems_of(source.words), stems_of(target.words)),
        (numbered(model.source_phrases), numbered(model.target_phrases)),
        pair_table([pairs], len(model.source_phrases)),
        (
            np.bincount(pairs.sources, pairs.values, len(model.source_phrases)),
            np.bincount(pairs.targets, pairs.values, len(model.target_phrases)),
        ),
        (
            rows(model.words.source.seen, len(source.words)),
            rows(model.words.target.seen, len(target.words)) + COMMON_WORDS + 1,
        ),
        np.log(counts / counts.sum(3, keepdims=True)).reshape(model.relations.shape),
        bool(model.use_relations),
    )


def _neighbours(heads: list[int]) -> list[list[int]]:
    around: list[list[int]] = [[head] if head >= 0 else [] for head in heads]
    for word, head in enumerate(heads):
        if head >= 0:
            around[head].append(word)
    return around


def known_phrases(words: list[int], heads: list[int], known: dict[Phrase, int]) -> dict[Phrase, int]:
    """Each word, and then the known phrases that grow from them along the tree: their positions, and their numbers."""
    around = _neighbours(heads)
    found: dict[Phrase, int] = {(at,): known.get((word,), 0) for at, word in enumerate(words)}
    waiting = list(found)
    for phrase in waiting:
        if len(phrase) == MAX_PHRASE or len(found) >= MAX_CANDIDATES * len(words):
            break
        for added in [near for at in phrase for near in around[at] if near not in phrase]:
            longer = tuple(sorted((*phrase, added)))
            if longer not in found and (number := known.get(tuple([words[at] for at in longer]))):
                found[longer] = number
                waiting.append(longer)
    return found


def _align_batch(ready: _Ready, climbing: bool, work: tuple[Batch, np.ndarray, np.ndarray]) -> list[_Aligned | None]:
    batch, source_heads, target_heads = work
    forward, reverse = word_evidence(ready.words, batch)
    aligned: list[_Aligned | None] = []
    for n in range(len(batch.cell_offsets) - 1):
        ones, others, cells = (slice(*ends[n : n + 2]) for ends in batch[2:])
        if cells.start == cells.stop:
            aligned.append(None)
            continue
        words, heads = (batch.source[ones], batch.target[others]), (source_heads[ones], target_heads[others])
        chances = reverse.cells[cells].reshape(len(words[0]), -1), forward.cells[cells].reshape(len(words[1]), -1)
        nulls = np.log(reverse.null[ones] / NULL_WEIGHT), np.log(forward.null[others] / NULL_WEIGHT)
        aligned.append(_align_pair(ready, words, heads, chances, nulls, climbing))
    return aligned


Both = tuple[np.ndarray, np.ndarray]


def _align_pair(ready: _Ready, words: Both, heads: Both, chances: Both, nulls: Both, climbing: bool) -> _Aligned:
    """`chances[side][w, v]` is the probability of that side's word `w` given the other side's word `v`."""
    width = len(words[0])
    found = [known_phrases(words[side].tolist(), heads[side].tolist(), ready.phrases[side]) for side in (0, 1)]
    phrases = [*found[0], *(tuple([at + width for at in phrase]) for phrase in found[1])]
    members = np.array([phrase + (-1,) * (MAX_PHRASE - len(phrase)) for phrase in phrases])
    holds = np.zeros((len(phrases), width + len(words[1]) + 1))
    holds[np.arange(len(phrases))[:, None], members] = 1
    holding = holds[: len(found[0]), :width], holds[len(found[0]) :, width:-1]
    numbers = [np.fromiter(side.values(), np.int32) for side in found]
    ends = [np.array([0, size]) for size in (len(found[0]), len(found[1]), len(found[0]) * len(found[1]))]
    counts = ready.pairs.at(Batch(*numbers, *ends)).reshape(len(found[1]), -1)

    def gain(side: int, counts: np.ndarray) -> np.ndarray:
        made, given = holding[side], holding[1 - side]
        by_words = np.exp(made @ np.log(chances[side] @ given.T / given.sum(1)))
        chance = (counts + PHRASE_SMOOTHING * by_words) / (ready.totals[1 - side][numbers[1 - side]] + PHRASE_SMOOTHING)
        return np.log(chance) - (made @ nulls[side])[:, None]

    gains = np.ascontiguousarray(gain(0, counts.T) + gain(1, counts).T)
    all_heads = np.concatenate([heads[0], np.where(heads[1] < 0, -1, heads[1] + width)]).astype(np.int64)
    rows = np.concatenate([ready.rows[side][words[side]] for side in (0, 1)])
    pair = TreePair(all_heads, members, width, gains, ready.relation_scores[rows], ready.use_relations)
    starts = np.flatnonzero(gains > START)
    ranks = gains / np.add.outer(holding[0].sum(1), holding[1].sum(1)) ** RANKP
    best, events = search(pair, starts[np.argsort(-ranks.ravel()[starts], kind="stable")], NBEST, climbing)
    order = np.argsort(-best.scores, kind="stable")[: np.isfinite(best.scores).sum()]
    total = np.logaddexp.reduce(best.scores[order])
    weights = np.exp(best.scores[order] - total)
    ids, likelihood = np.concatenate(words).tolist(), total + nulls[0].sum() + nulls[1].sum()
    return _Aligned(
        ids, all_heads.tolist(), width, phrases, best.states[order], weights, events[order], rows, likelihood
    )


RANKP = 1


def _counted_links(pair: _Aligned) -> Iterator[tuple[Phrase, Phrase, float]]:
    """The links of the best alignments with their expected counts, and those that grow from the very best."""
    counts: dict[tuple[int, int], float] = {}
    for state, weight in zip(pair.states[:, :, : pair.source_words].tolist(), pair.weights.tolist(), strict=True):
        for link in dict.fromkeys(zip(*state, strict=True)):
            counts[link] = counts.get(link, 0.0) + weight
    counts.pop((UNLINKED, UNLINKED), None)
    around, (owners, partners) = _neighbours(pair.heads), pair.states[0].tolist()

    def grown(phrase: Phrase) -> list[Phrase]:
        loose = [near for at in phrase for near in around[at] if owners[near] == UNLINKED]
        return [tuple(sorted((*phrase, near))) for near in loose if len(phrase) < MAX_PHRASE]

    for link, count in counts.items():
        one, other = pair.phrases[link[0]], pair.phrases[link[1]]
        longer = []
        if link == (owners[one[0]], partners[one[0]]):
            longer = [(phrase, other) for phrase in grown(one)] + [(one, phrase) for phrase in grown(other)]
        yield one, other, count * (1 - GROWN_SHARE if longer else 1)
        for phrases in longer:
            yield *phrases, count * GROWN_SHARE / len(longer)


def _estimated(model: TreeModel, aligned: Iterator[_Aligned]) -> tuple[TreeModel, float]:
    phrases: tuple[dict[Phrase, int], dict[Phrase, int]] = {(): 0}, {(): 0}
    counts: dict[tuple[int, int], float] = {}
    relations, log_likelihood = np.zeros_like(model.relations), 0.0
    for pair in aligned:
        for one, other, count in _counted_links(pair):
            link = (
                phrases[0].setdefault(tuple([pair.words[at] for at in one]), len(phrases[0])),
                phrases[1].setdefault(tuple([pair.words[at] for at in other]), len(phrases[1])),
            )
            counts[link] = counts.get(link, 0.0) + count
        np.add.at(relations, (pair.rows, pair.events), pair.weights[:, None])
        log_likelihood += pair.log_likelihood
    sources, targets = np.array(list(counts), np.int32).reshape(-1, 2).T.copy()
    ones, others = (
        np.array([phrase + (-1,) * (MAX_PHRASE - len(phrase)) for phrase in side], np.int32) for side in phrases
    )
    pairs = PairValues(sources, targets, np.array(list(counts.values()), np.float32))
    return model._replace(source_phrases=ones, target_phrases=others, pairs=pairs, relations=relations), log_likelihood
