"""IBM Model 1 on whole documents. Each character looks only at a band of the other side, and there is no NULL.

An alphabet is small, so the table is a plain matrix. A document's own matrix is never built: a band is two numbers
for each character.
"""

import zlib
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Threads, cluster_of, in_threads, inner
from lattice_mt.compute.shards import Shard, Sharding
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.ngrams import check_count

ITERATIONS = 5
BAND_POWER = 0.5
ALPHABET = 2560  # the commonest tokens have a row each
SHARED_ROWS = 512  # the rest share these by a hash of their spelling, so a rare name still finds its twin
FLOOR = 1e-12
_TOKEN_BYTES = 10  # of a token and its band


class Band(NamedTuple):
    """Token `j` of the side that is made may come from the tokens `first[j] : last[j]` of the side that is given."""

    first: np.ndarray  # int32, as corpus positions
    last: np.ndarray

    @property
    def cells(self) -> int:
        return int((self.last - self.first).sum(dtype=np.int64))


class Direction(NamedTuple):
    given: Sentences  # both folded
    made: Sentences
    band: Band


class Trained(NamedTuple):
    table: np.ndarray  # [made, given]: p(made | given)
    perplexities: list[float]  # for each character, after each iteration


Expect = Callable[[Direction, np.ndarray, np.ndarray], float]


def fold(text: Sentences, alphabet: Sequence[str] | None = None) -> Sentences:
    """The text over a small alphabet, commonest first, so that the table's busy corner stays in the cache."""
    if alphabet is None:
        commonest = np.argsort(-np.bincount(text.ids, minlength=len(text.words)), kind="stable")[:ALPHABET]
        alphabet = [text.words[word] for word in commonest] + [f"<rare {n}>" for n in range(SHARED_ROWS)]
    return Sentences(rows_of(text.words, alphabet)[text.ids], text.offsets, list(alphabet))


def rows_of(words: Sequence[str], alphabet: Sequence[str]) -> np.ndarray:
    own, shared = {word: row for row, word in enumerate(alphabet)}, len(alphabet) - SHARED_ROWS
    rows = [own[word] if word in own else shared + zlib.crc32(word.encode()) % SHARED_ROWS for word in words]
    return np.array(rows, np.uint16)


def straight_band(given: Sentences, made: Sentences, power: float = BAND_POWER) -> Band:
    """The paper's band: |given| ** power wide, around the diagonal. A power of 2 opens it wide."""
    centres = (
        np.arange(height) * size / max(height, 1) for size, height in zip(given.lengths, made.lengths, strict=True)
    )
    return band_around(given, made, list(centres), given.lengths.astype(float) ** power)


def band_around(given: Sentences, made: Sentences, centres: Sequence[np.ndarray], widths: np.ndarray) -> Band:
    check_count(max(len(given.ids), len(made.ids)), "characters")
    band = Band(np.empty(len(made.ids), np.int32), np.empty(len(made.ids), np.int32))
    for (start, end), centre, width, own in zip(
        pairwise(given.offsets), centres, widths, pairwise(made.offsets), strict=True
    ):
        band.first[slice(*own)] = np.clip(np.floor(centre - width / 2) + start, start, end - 1)
        band.last[slice(*own)] = np.clip(np.ceil(centre + width / 2) + start + 1, start + 1, end)
    return band


def expect_plainly(direction: Direction, table: np.ndarray, counts: np.ndarray) -> float:
    """The reference E-step. Adds each band cell's posterior to `counts`, and returns the log likelihood."""
    given, made, band = direction
    log_likelihood = 0.0
    for start in range(0, len(made.ids), 1024):
        first, last, rows = (column[start : start + 1024, None] for column in (*band, made.ids))
        positions = first + np.arange((last - first).max())
        columns = given.ids[np.minimum(positions, last - 1)]
        chances = table[rows, columns] * (positions < last)
        totals = chances.sum(axis=1, keepdims=True, dtype=float)
        if counts.size:
            np.add.at(
                counts.reshape(-1), (rows.astype(int) * table.shape[1] + columns).ravel(), (chances / totals).ravel()
            )
        log_likelihood += np.log(totals / (last - first)).sum()
    return log_likelihood


def expect(direction: Direction, table: np.ndarray, counts: np.ndarray) -> float:
    """The same, compiled. `counts` starts at zero, or is empty if only the likelihood is wanted."""
    log_likelihood = _add_shares(direction.given.ids, direction.made.ids, direction.band, table, counts)
    if counts.size:
        counts *= table
    return log_likelihood


def expect_in_shards(sharding: Sharding, direction: Direction, table: np.ndarray, counts: np.ndarray) -> float:
    """The same again. A shard has some rows of the table, and the tokens that use them, so no counts need adding."""
    given, made, band = direction
    shards = sharding.split(made.ids.astype(np.int32), len(table), _TOKEN_BYTES)

    def task(shard: Shard) -> tuple[Sentences, Band, np.ndarray]:
        rows, own = shard
        tokens = Sentences(made.ids[own] - rows.start, np.array([0, len(own)]), [])
        return tokens, Band(band.first[own], band.last[own]), table[rows.start : rows.stop]

    results = sharding.map(partial(_expect_rows, given, bool(counts.size)), map(task, shards))
    log_likelihood = 0.0
    for (rows, _), (own_counts, own_likelihood) in zip(shards, results, strict=True):
        counts[rows.start : rows.stop] = own_counts
        log_likelihood += own_likelihood
    return log_likelihood


def _expect_rows(
    given: Sentences, counting: bool, shard: tuple[Sentences, Band, np.ndarray]
) -> tuple[np.ndarray, float]:
    made, band, table = shard
    counts = np.zeros((len(table) if counting else 0, table.shape[1]))
    return counts, expect(Direction(given, made, band), table, counts)


def train(
    direction: Direction, iterations: int = ITERATIONS, start: np.ndarray | None = None, step: Expect = expect
) -> Trained:
    shape = len(direction.made.words), len(direction.given.words)
    table = np.full(shape, 1 / shape[0], np.float32) if start is None else start.copy()
    counts, likelihoods = np.empty(shape), []
    for _ in range(iterations):
        counts[:] = 0
        likelihoods.append(step(direction, table, counts))
        counts /= np.maximum(counts.sum(axis=0), FLOOR)
        np.maximum(counts, FLOOR, out=table, casting="same_kind")
    likelihoods.append(step(direction, table, counts[:0]))
    return Trained(table, np.exp(-np.array(likelihoods[1:]) / len(direction.made.ids)).tolist())


def train_both(
    directions: Sequence[Direction],
    iterations: int = ITERATIONS,
    starts: Sequence[np.ndarray | None] = (None, None),
    threads: Threads = None,
) -> list[Trained]:
    """The two directions share nothing, so each has a core to itself."""
    step = partial(expect_in_shards, Sharding(cluster)) if (cluster := cluster_of(threads)) else expect
    return list(in_threads(lambda n: train(directions[n], iterations, starts[n], step), range(2), threads))


def best_links(direction: Direction, table: np.ndarray) -> np.ndarray:
    """For each token that is made, the corpus position that it most likely comes from."""
    best = np.empty(len(direction.made.ids), np.int32)
    _choose(direction.given.ids, direction.made.ids, direction.band, table, best)
    return best


def band_posteriors(direction: Direction, table: np.ndarray, document: int, size: int = 200) -> np.ndarray:
    """A picture of one document pair, [made, given], at most `size` cells a side. Each row sums to one."""
    given, made, band = direction
    (left, right), (top, bottom) = given.offsets[document : document + 2], made.offsets[document : document + 2]
    grid = np.zeros((min(size, bottom - top), min(size, right - left)))
    own = Band(band.first[top:bottom] - np.int32(left), band.last[top:bottom] - np.int32(left))
    _paint(given.ids[left:right], made.ids[top:bottom], own, table, grid)
    return grid / grid.sum(axis=1, keepdims=True)


@inner
def row_total(row: np.ndarray, window: np.ndarray) -> float:
    """`row[window].sum()`, in four sums that need not wait for each other."""
    a = b = c = d = np.float32(0)
    whole = len(window) // 4
    for n in range(whole):
        a, b = a + row[window[4 * n]], b + row[window[4 * n + 1]]
        c, d = c + row[window[4 * n + 2]], d + row[window[4 * n + 3]]
    for n in range(4 * whole, len(window)):
        a += row[window[n]]
    return float(a + b + c + d)


@inner
def _add_shares(given: np.ndarray, made: np.ndarray, band: Band, table: np.ndarray, counts: np.ndarray) -> float:
    """A cell's posterior is its probability over the row's total. The first factor is left for the caller."""
    log_likelihood = 0.0
    for j in range(len(made)):
        window = given[band.first[j] : band.last[j]]
        total = row_total(table[made[j]], window)
        log_likelihood += np.log(total / len(window))
        if len(counts):
            row, share = counts[made[j]], 1 / total
            for n in range(len(window)):
                row[window[n]] += share
    return log_likelihood


@inner
def _choose(given: np.ndarray, made: np.ndarray, band: Band, table: np.ndarray, best: np.ndarray) -> None:
    """Model 1 cannot tell two copies of a character apart, so the one nearer the band's middle wins."""
    for j in range(len(made)):
        row, twice_middle, top = table[made[j]], band.first[j] + band.last[j] - 1, -1.0
        for i in range(band.first[j], band.last[j]):
            chance = row[given[i]]
            if chance > top or (chance == top and abs(2 * i - twice_middle) < abs(2 * best[j] - twice_middle)):
                top, best[j] = chance, i


@inner
def _paint(given: np.ndarray, made: np.ndarray, band: Band, table: np.ndarray, grid: np.ndarray) -> None:
    for j in range(len(made)):
        row = table[made[j]]
        total = row_total(row, given[band.first[j] : band.last[j]])
        for i in range(band.first[j], band.last[j]):
            grid[j * grid.shape[0] // len(made), i * grid.shape[1] // len(given)] += row[given[i]] / total
