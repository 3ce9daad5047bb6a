"""Counts and scores the phrase pairs of one shard of a corpus. It is what a worker of a cluster does."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Record, inner, kernel
from lattice_mt.fst.hashing import mix
from lattice_mt.phrases.extract import extract
from lattice_mt.phrases.sides import Side
from lattice_mt.phrases.table import INTO_PHRASE, ORIENTATIONS, OUT_OF_PHRASE, PHRASE, SCORES

# The columns of `table.SCORES`.
_PHRASE = SCORES.index("phrase")
_PHRASE_INVERSE = SCORES.index("phrase_inverse")
_LEXICAL = SCORES.index("lexical")
_LEXICAL_INVERSE = SCORES.index("lexical_inverse")
_RARE_PAIR = SCORES.index("rare_pair")
_RARE_SOURCE = SCORES.index("rare_source")
_UNLINKED_SOURCE = SCORES.index("unlinked_source")
_UNLINKED_TARGET = SCORES.index("unlinked_target")
_NEGATION = SCORES.index("negation")
# A rough worth of each score. It decides which translations of a phrase are kept, and their order.
_WORTH = {
    "phrase": 1.0,
    "phrase_inverse": 0.4,
    "lexical": 0.3,
    "lexical_inverse": 0.2,
    "rare_pair": 0.3,
    "unlinked_source": 0.1,
    "negation": 0.5,
}
_RANKING = np.array([_WORTH.get(name, 0.0) for name in SCORES], np.float32)
_RANKING_LM, _RANKING_WORDS = 0.4, -1.6

LmEstimate = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from runs of a text, as firsts and lengths, to costs
LmEstimator = Callable[[Sequence[str], np.ndarray], LmEstimate]  # given that text's vocabulary and its word ids


class PhraseLimits(NamedTuple):
    source_length: int = 7
    target_length: int = 9
    translations: int = 30
    barred: Sequence[str] = ()  # words that no phrase may hold
    rare_length: int = 255  # a longer source phrase is kept only if the corpus has it twice
    negations: tuple[Sequence[str], Sequence[str]] = ((), ())  # source words and target words
    weigh_losses: bool = False  # whether an unlinked or badly linked word counts by what is lost with it
    passives: tuple[Sequence[str], Sequence[str]] = ((), ())  # source words and target words


class Corpus(NamedTuple):
    """What every shard reads."""

    sides: tuple[Side, Side]
    limits: PhraseLimits
    negative: list[np.ndarray]  # the places of each side's negations
    target_at: np.ndarray  # [length - 1, position]: the number of the target n-gram that starts there
    examples: np.ndarray  # for each target n-gram, a position
    passive: Sequence[np.ndarray] = ()  # the places of each side's passives
    target_counts: np.ndarray = np.zeros(0, np.int32)


class SourceShard(NamedTuple):
    """A range of the source n-grams of one length."""

    length: int
    first: int
    starts: np.ndarray  # the corpus positions where they start
    numbers: np.ndarray  # which starts at each, counting from `first`


class _Counted(NamedTuple):
    """The distinct pairs of one shard."""

    source: np.ndarray  # n-gram numbers
    target: np.ndarray
    pair_count: np.ndarray
    source_count: np.ndarray
    pairs: np.ndarray  # of PHRASE, with the scores that need no totals
    orientation_counts: np.ndarray  # the distinct rows that `pairs` refers to
    digests: np.ndarray  # a hash of each row


class Best(NamedTuple):
    """What the table keeps of one shard."""

    length: int
    source: np.ndarray
    pairs: np.ndarray
    orientation_counts: np.ndarray
    digests: np.ndarray


def shard_totals(corpus: Corpus, shard: tuple[int, tuple[int, int]]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The target n-gram of each occurrence in a stretch of the corpus, and a count of their orientations."""
    length, (first, last) = shard
    found, targets = _occurrences(corpus, length, np.arange(first, last, dtype=np.int32))
    return targets, [np.bincount(found[field], minlength=len(ORIENTATIONS)) for field in ("into", "out")]


def _occurrences(corpus: Corpus, length: int, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    found = extract(*corpus.sides, length, corpus.limits.target_length, starts)
    return found, corpus.target_at[found["length"] - 1, found["target"]]


def count_shard(corpus: Corpus, lm_estimate: LmEstimate, shard: SourceShard) -> Best:
    length, limits = shard.length, corpus.limits
    found, targets = _occurrences(corpus, length, shard.starts)
    part = _count(found, targets, shard, corpus.sides, length <= limits.rare_length)
    _add_probabilities(part, corpus.target_counts[part.target])
    part.pairs["first"] = corpus.examples[part.target]
    if all(limits.negations):
        part.pairs["scores"][:, _NEGATION] = np.not_equal(*_sides_holding(corpus.negative, shard, part))
    if all(limits.passives):
        part.pairs["scores"][:, _NEGATION] += np.less(*_sides_holding(corpus.passive, shard, part))
    del found, targets
    part.pairs["lm_estimate"] = lm_estimate(part.pairs["first"], part.pairs["length"])
    chosen = best_translations(part.source, part.pairs, limits.translations)
    source = part.source[chosen] + np.int32(shard.first)
    return Best(length, source, part.pairs.take(chosen), part.orientation_counts, part.digests)


def best_translations(source: np.ndarray, pairs: np.ndarray, limit: int) -> np.ndarray:
    """The numbers of the best few pairs for each source phrase, in the order of the table."""
    cost = np.einsum("ns,s", pairs["scores"], _RANKING)  # `@` would wake BLAS, whose idle threads spin
    cost = cost + _RANKING_LM * pairs["lm_estimate"] + _RANKING_WORDS * pairs["length"]
    steps = np.clip(cost * 4096 + 2**30, 0, 2**31 - 1).astype(np.int64)  # one integer key sorts far faster than two
    order = np.argsort(source.astype(np.int64) << 32 | steps, kind="stable")
    ordered, kept = source[order], np.ones(len(order), bool)
    kept[limit:] = ordered[limit:] != ordered[: max(len(order) - limit, 0)]
    return order[kept]


def _count(
    found: np.ndarray, targets: np.ndarray, shard: SourceShard, sides: tuple[Side, Side], rare_too: bool
) -> _Counted:
    sources = shard.numbers[found["start"]]
    source_count = np.bincount(sources, minlength=shard.numbers.max(initial=0) + 1).astype(np.int32)
    if not rare_too:
        is_new = np.diff(found["start"], prepend=-1) != 0  # one place may give several pairs
        again = np.flatnonzero((np.bincount(sources[is_new]) > 1)[sources])
        found, sources, targets = found.take(again), sources[again], targets[again]
    keys, pair_of = np.unique(sources.astype(np.int64) << 32 | targets, return_inverse=True)
    pairs, cells = np.zeros(len(keys), PHRASE), np.zeros((len(keys), 2, len(ORIENTATIONS)), np.int32)
    count, digests = _add_up(found, pair_of, shard, sides, pairs, cells)
    # Most pairs are seen once or twice, so there are few distinct rows of orientation counts.
    distinct = np.unique(digests)
    pairs["orientation"] = row_of = np.searchsorted(distinct, digests)
    examples = np.empty(len(distinct), np.int64)
    examples[row_of] = np.arange(len(keys))
    halves = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    return _Counted(*halves, count, source_count, pairs, cells[examples], distinct)


@kernel
def _add_up(
    found: np.ndarray,
    pair_of: np.ndarray,
    shard: SourceShard,
    sides: tuple[Side, Side],
    pairs: np.ndarray,
    cells: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Fills in the pairs and their orientation counts. Returns how often each was seen, and a hash of those counts."""
    source, target = sides
    for n in range(len(found)):
        one, pair = found[n], pairs[pair_of[n]]
        _add_span(target, one.target, one.target + one.length, pair, _LEXICAL, _UNLINKED_TARGET)
        start = shard.starts[one.start]
        _add_span(source, start, start + shard.length, pair, _LEXICAL_INVERSE, _UNLINKED_SOURCE)
        pair.length = one.length
        cells[pair_of[n], INTO_PHRASE, one.into] += 1
        cells[pair_of[n], OUT_OF_PHRASE, one.out] += 1
    counts, digests = np.zeros(len(pairs), np.int32), np.ones(len(pairs), np.int64)
    for n in range(len(pairs)):
        for orientation in range(cells.shape[2]):
            into, out = cells[n, INTO_PHRASE, orientation], cells[n, OUT_OF_PHRASE, orientation]
            counts[n] += into
            digests[n] = mix(digests[n], into << 32 | out)
        pairs[n].scores[_UNLINKED_SOURCE] /= counts[n]
        pairs[n].scores[_UNLINKED_TARGET] /= counts[n]
    return counts, digests


@inner
def _add_span(side: Side, start: int, end: int, pair: Record, lexical: int, unlinked: int) -> None:
    cost = side.cost_before[end] - side.cost_before[start]
    if pair.length == 0 or cost < pair.scores[lexical]:  # a pair seen with several alignments gets the best of them
        pair.scores[lexical] = cost
    if len(side.loss_before):
        pair.scores[unlinked] += side.loss_before[end] - side.loss_before[start]
    else:
        pair.scores[unlinked] += end - start - (side.linked_before[end] - side.linked_before[start])


def _sides_holding(places: Sequence[np.ndarray], shard: SourceShard, part: _Counted) -> tuple[np.ndarray, np.ndarray]:
    """For each pair, whether its source holds one of that side's `places`, and whether its target does."""
    in_source = np.zeros(len(part.source_count), bool)
    in_source[shard.numbers] = _holds(places[0], shard.starts, shard.length)
    return in_source[part.source], _holds(places[1], part.pairs["first"], part.pairs["length"])


def _holds(places: np.ndarray, starts: np.ndarray, lengths: np.ndarray | int) -> np.ndarray:
    """Whether each span of the corpus holds one of these sorted places."""
    next_place = np.append(places, np.iinfo(np.int64).max)[np.searchsorted(places, starts)]
    return next_place < starts + lengths


def _add_probabilities(part: _Counted, target_count: np.ndarray) -> None:
    """Relative frequencies, discounted: a pair seen once is far less sure than 1 in 1 suggests."""
    count, source_count, scores = part.pair_count - 0.75, part.source_count[part.source], part.pairs["scores"]
    scores[:, _PHRASE], scores[:, _PHRASE_INVERSE] = -np.log(count / source_count), -np.log(count / target_count)
    scores[:, _RARE_PAIR], scores[:, _RARE_SOURCE] = 1 / part.pair_count, source_count**-0.5
