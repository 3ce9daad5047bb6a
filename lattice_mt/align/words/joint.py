"""The default model: an HMM in each direction, trained to agree (Liang, Taskar and Klein 2006).

The two directions share one table of counts, and a link counts for as much as both believe in it. That keeps a rare
word from collecting whatever is left over. Three things are added to Liang's model:

- A word pair's probability backs off to that of the words' stems, which are their first few letters.
- Stems that are spelled alike on both sides, as numbers and names are, start with a few counts.
- A jump's weight depends on the word that is generated and on the one before it. So a Japanese ending learns to
  stay with its verb, and a French adjective to step back.

The settings below were chosen on the first 100 gold pairs of English-French and English-Japanese.
"""

import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.align.words.cells import (
    Batch,
    Beliefs,
    add_at,
    cell_places,
    log_perplexity,
    normalized,
    row_widths,
    split_batches,
    transposed,
)
from lattice_mt.align.words.hmm import JUMPS, forward_backward, starting_jumps
from lattice_mt.align.words.pairs import (
    NO_PAIRS,
    PairTable,
    PairValues,
    Tally,
    cell_slots,
    index_corpus,
    pair_table,
    summed,
)
from lattice_mt.compute.kernels import Threads, in_threads, kernel, spread
from lattice_mt.progress import track
from lattice_mt.text.corpus import Sentences, number_words, occurrences

ITERATIONS = 4  # of the HMM, after one of Model 1
STEM_BYTES = 4  # of UTF-8: four Latin letters, or one Han character
NULL_WEIGHT = 0.2
WORD_SMOOTHING, STEM_SMOOTHING, JUMP_SMOOTHING = 10.0, 50.0, 50.0  # what each back-off is worth, in counts
FULL_SMOOTHING_TOKENS = 600_000  # a smaller corpus is smoothed less, or a handful of pairs would teach nothing
SAME_SPELLING = 3.0
LEAST_COUNT = 1e-3  # a cell with less is not counted
DISSENT = 0.1  # the share of a count that one direction gives alone, so that a word can learn to take two


class WordCounts(NamedTuple):
    """What is counted for each word of one language."""

    seen: np.ndarray
    unlinked: np.ndarray
    jumps_to: np.ndarray
    jumps_after: np.ndarray  # row 0 is the start of a sentence, and row `w + 1` is word `w`


class JointModel(NamedTuple):
    pairs: PairValues
    source: WordCounts
    target: WordCounts


class _Side(NamedTuple):
    """The probabilities that `WordCounts` give, for each word of the vocabulary in use."""

    stems: np.ndarray
    word_scale: np.ndarray  # as the given word: one over its smoothed count
    stem_scale: np.ndarray
    stem_prior: np.ndarray  # as the generated word: the counts that its stem has with any other
    stem_share: np.ndarray
    null: np.ndarray
    jumps_to: np.ndarray
    jumps_after: np.ndarray


class Tables(NamedTuple):
    words: PairTable
    stems: PairTable
    source: _Side
    target: _Side


class _Expected(NamedTuple):
    beliefs: Beliefs
    jumps: np.ndarray | None
    log_likelihood: float


def train_joint(source: Sentences, target: Sentences, prior: PairValues, threads: Threads) -> JointModel:
    stems = stems_of(source.words), stems_of(target.words)
    batches = split_batches(source, target)
    model = JointModel(prior, _no_counts(source), _no_counts(target))
    tables = joint_tables(model, *stems, _meetings(source, target, *stems, threads))
    for iteration in range(ITERATIONS + 1):
        if iteration:
            tables = joint_tables(model, *stems)
        name = f"HMM, iteration {iteration} of {ITERATIONS}" if iteration else "Model 1"
        tally, log_likelihood = Tally(len(source.words)), 0.0
        model = JointModel(NO_PAIRS, _no_counts(source), _no_counts(target))
        results = spread(partial(_count, tables, iteration > 0), batches, threads)
        for batch, (pairs, forward, reverse) in track(zip(batches, results, strict=True), name, len(batches)):
            tally.add(pairs)
            _add_counts(model.target, batch, forward)
            _add_counts(model.source, batch.flipped(), reverse)
            log_likelihood += forward.log_likelihood + reverse.log_likelihood
        del tables, results
        tally.add(prior)
        model = JointModel(tally.total(), _rounded(model.source), _rounded(model.target))
        log_perplexity(f"Aligning, {name}", log_likelihood, len(source.ids) + len(target.ids))
    return model


def joint_decoder(tables: Tables) -> Callable[[Batch], tuple[Beliefs, Beliefs]]:
    def decode(batch: Batch) -> tuple[Beliefs, Beliefs]:
        forward, reverse = _expect(tables, True, batch)
        return forward.beliefs, reverse.beliefs

    return decode


def stems_of(words: Sequence[str]) -> Sentences:
    """The stem of each word, as one long sentence. A number is its own stem."""

    def stem(word: str) -> str:
        word = unicodedata.normalize("NFKC", word).lower()
        return word if word[:1].isdigit() else word.encode(errors="replace")[:STEM_BYTES].decode(errors="ignore")

    return number_words([[stem(word) for word in words]])


def joint_tables(model: JointModel, source: Sentences, target: Sentences, meetings: PairValues = NO_PAIRS) -> Tables:
    """Makes a model ready for use. `source` and `target` are the stems of its words, and of any new ones after them."""
    sources, targets, counts = model.pairs
    by_stem = summed([PairValues(source.ids[sources], target.ids[targets], counts)], len(source.words))
    if len(meetings.values):
        by_stem = pair_table([by_stem, meetings], len(source.words)).entries()
    numbers = {stem: n for n, stem in enumerate(target.words)}
    twins = np.array([(n, numbers[stem]) for n, stem in enumerate(source.words) if stem in numbers], np.int32)
    ones, others = twins.reshape(-1, 2).T.copy()
    alike = PairValues(ones, others, np.full(len(ones), SAME_SPELLING, np.float32))
    strength = smoothing_strength(model)
    return Tables(
        pair_table([model.pairs], len(source.ids)),
        pair_table([by_stem, alike], len(source.words)),
        _side(model.source, source, model.pairs, by_stem, strength),
        _side(model.target, target, model.pairs.flipped(), by_stem.flipped(), strength),
    )


def smoothing_strength(model: JointModel) -> float:
    tokens = float(model.source.seen.sum() + model.target.seen.sum())
    return min(1.0, max(0.01, (tokens / FULL_SMOOTHING_TOKENS) ** 0.5))


def word_evidence(tables: Tables, batch: Batch) -> tuple[Beliefs, Beliefs]:
    """What the words alone say in each direction. The second is laid out for the flipped batch."""
    stemmed = batch._replace(source=tables.source.stems[batch.source], target=tables.target.stems[batch.target])
    by_word, by_stem = tables.words.at(batch), tables.stems.at(stemmed)
    turned = transposed(batch, by_word), transposed(batch, by_stem)
    return (
        Beliefs(_smoothed(batch, by_word, by_stem, tables.source, tables.target), tables.target.null[batch.target]),
        Beliefs(_smoothed(batch.flipped(), *turned, tables.target, tables.source), tables.source.null[batch.source]),
    )


def _no_counts(side: Sentences) -> WordCounts:
    size = len(side.words)
    seen = occurrences(side.ids, size).astype(np.float32)
    return WordCounts(seen, np.zeros(size), np.zeros((size, JUMPS)), np.zeros((size + 1, JUMPS)))


def _rounded(counts: WordCounts) -> WordCounts:
    """Once counted, they can be kept in half the memory."""
    return WordCounts(*(table.astype(np.float32) for table in counts))


def _meetings(source: Sentences, target: Sentences, ones: Sentences, others: Sentences, threads: Threads) -> PairValues:
    """The counts of Model 1's first iteration, on stems: each word spreads itself evenly over the other sentence."""
    source = Sentences(ones.ids[source.ids], source.offsets, ones.words)
    target = Sentences(others.ids[target.ids], target.offsets, others.words)
    index, batches = index_corpus(source, target), split_batches(source, target)
    counts = np.zeros(len(index.targets))
    for batch, slots in zip(batches, in_threads(partial(cell_slots, index), batches, threads), strict=True):
        shares = sum(0.5 / np.diff(ends).clip(1) for ends in (batch.source_offsets, batch.target_offsets))
        add_at(counts, slots, np.repeat(np.float32(shares), np.diff(batch.cell_offsets)))
    return PairTable(index, counts).entries()


def _side(counts: WordCounts, stems: Sentences, by_word: PairValues, by_stem: PairValues, strength: float) -> _Side:
    for_words, for_stems = strength * WORD_SMOOTHING, strength * STEM_SMOOTHING
    new = len(stems.ids) - len(counts.seen)
    seen = np.pad(counts.seen, (0, new)).clip(1)
    stem_seen = np.bincount(stems.ids, seen)[stems.ids]
    unlinked = np.pad(counts.unlinked, (0, new)) + 0.01 * seen
    jumps = counts.jumps_to.sum(0, dtype=float) + starting_jumps()
    jumps = (jumps / jumps.sum()).astype(np.float32)

    def smoothed(rows: np.ndarray) -> np.ndarray:
        rows = np.pad(rows, ((0, new), (0, 0))) + JUMP_SMOOTHING * jumps
        return rows / rows.sum(1, keepdims=True)

    word_totals = np.bincount(by_word.sources, by_word.values, len(seen)) + for_words
    stem_totals = np.bincount(by_stem.sources, by_stem.values, len(stems.words)) + for_stems
    arrays = {
        "word_scale": 1 / word_totals,
        "stem_scale": for_words / stem_totals[stems.ids],
        "stem_prior": for_stems * stem_seen / seen.sum(),
        "stem_share": seen / stem_seen,
        "null": NULL_WEIGHT * unlinked / unlinked.sum(),
        "jumps_to": smoothed(counts.jumps_to),
        "jumps_after": smoothed(counts.jumps_after) / jumps,
    }
    return _Side(stems.ids, **{name: array.astype(np.float32) for name, array in arrays.items()})


@kernel
def _smoothed(batch: Batch, by_word: np.ndarray, by_stem: np.ndarray, given: _Side, made: _Side) -> np.ndarray:
    """The probability of each cell's target word given its source word, from the counts of the two and their stems."""
    chances = np.empty(len(by_word), np.float32)
    cell = 0
    for n in range(len(batch.cell_offsets) - 1):
        sentence = batch.source[batch.source_offsets[n] : batch.source_offsets[n + 1]]
        for word in batch.target[batch.target_offsets[n] : batch.target_offsets[n + 1]]:
            prior, share = made.stem_prior[word], made.stem_share[word]
            for other in sentence:
                backed_off = (by_stem[cell] + prior) * given.stem_scale[other] * share
                chances[cell] = (by_word[cell] + backed_off) * given.word_scale[other]
                cell += 1
    return chances


def _previous_words(batch: Batch) -> np.ndarray:
    """The row of `jumps_after` for each target word."""
    rows = np.concatenate([np.zeros(1, np.int32), batch.target + 1])
    rows[batch.target_offsets] = 0
    return rows[:-1]


def _expect(tables: Tables, with_jumps: bool, batch: Batch) -> tuple[_Expected, _Expected]:
    def one_way(batch: Batch, evidence: Beliefs, made: _Side) -> _Expected:
        if with_jumps:
            weights = made.jumps_to[batch.target] * made.jumps_after[_previous_words(batch)]
            return _Expected(*forward_backward(batch, evidence, weights))
        widths = row_widths(batch).clip(1).astype(np.float32)
        beliefs, log_likelihood = normalized(batch, evidence._replace(null=evidence.null * widths))
        return _Expected(beliefs, None, log_likelihood - float(np.log(widths).sum()))

    forward, reverse = word_evidence(tables, batch)
    return one_way(batch, forward, tables.target), one_way(batch.flipped(), reverse, tables.source)


def _count(tables: Tables, with_jumps: bool, batch: Batch) -> tuple[PairValues, _Expected, _Expected]:
    forward, reverse = _expect(tables, with_jumps, batch)
    one, other = forward.beliefs.cells, transposed(batch.flipped(), reverse.beliefs.cells)
    counts = one * other
    if with_jumps:
        counts, least = (1 - DISSENT) * counts + DISSENT / 2 * (one + other), LEAST_COUNT
    else:  # Model 1 spreads itself thinly over long sentences, so anything above an even share is kept
        sentences = int(np.count_nonzero(np.diff(batch.cell_offsets)))
        least = min(LEAST_COUNT, (sentences + 1) / (len(counts) + 1))
    cells = np.flatnonzero(counts > least)
    pair, i, j = cell_places(batch, cells)
    words = batch.source[batch.source_offsets[pair] + i], batch.target[batch.target_offsets[pair] + j]
    forward, reverse = (way._replace(beliefs=Beliefs(NO_PAIRS.values, way.beliefs.null)) for way in (forward, reverse))
    return PairValues(*words, counts[cells]), forward, reverse  # without the cells, which need not travel


def _add_counts(counts: WordCounts, batch: Batch, expected: _Expected) -> None:
    add_at(counts.unlinked, batch.target, expected.beliefs.null)
    if expected.jumps is not None:
        add_at(counts.jumps_to, batch.target, expected.jumps)
        add_at(counts.jumps_after, _previous_words(batch), expected.jumps)
