"""Minimum error rate training (Och, 2003): decode, pool the n-best lists, optimize on the pool, and again."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Threads, in_threads, kernel
from lattice_mt.decode.quality import bleu, chrf, quality
from lattice_mt.progress import log

_RUNS = 4  # their results are averaged, which steadies MERT on a small dev set
_SWEEPS = 3
_REACH, _POINTS = 0.4, 81  # of one line search
_CAUTION = 0.5  # the quality that a move of 1 must gain, since the pool only describes weights near its own


class Candidates(NamedTuple):
    """One sentence's n-best list, best first."""

    features: np.ndarray
    statistics: np.ndarray


class Pool(NamedTuple):
    features: np.ndarray  # [feature, candidate]
    statistics: np.ndarray  # [candidate, count]
    bounds: np.ndarray  # where each sentence's candidates begin


class Tuned(NamedTuple):
    weights: np.ndarray
    bleu: float
    chrf: float


def tune(
    decode_all: Callable[[np.ndarray], Iterable[Candidates]],
    weights: np.ndarray,
    rounds: int,
    seed: int = 0,
    threads: Threads = None,
) -> Tuned:
    """Tunes from `weights`. `decode_all` gives each dev sentence's n-best list under any weights.

    Returns the weights that really decoded best, which need not be the last, and may be those given.
    """
    random, tried = np.random.default_rng(seed), []
    seen: list[dict[bytes, np.ndarray]] = []
    for done in range(rounds + 1):
        lists = list(decode_all(weights))
        totals = np.sum([candidates.statistics[0] for candidates in lists], axis=0, dtype=float)
        tried.append(last := Tuned(weights, bleu(totals), chrf(totals)))
        log.info("tuning, round %d of %d: BLEU %.2f, chrF %.2f on our own tokens", done, rounds, last.bleu, last.chrf)
        best = max(tried, key=lambda result: result.bleu + result.chrf)
        if done == rounds:
            break
        seen = seen or [{} for _ in lists]
        for known, candidates in zip(seen, lists, strict=True):
            known.update((row.tobytes(), row) for row in np.hstack(candidates).astype(np.float32))
        rows = np.array([row for known in seen for row in known.values()])
        size, bounds = len(weights), np.cumsum([0, *map(len, seen)])
        pool = Pool(np.ascontiguousarray(rows[:, :size].T), np.ascontiguousarray(rows[:, size:]), bounds)
        weights = optimize(pool, weights, random, threads)
    return best


def optimize(pool: Pool, weights: np.ndarray, random: np.random.Generator, threads: Threads = None) -> np.ndarray:
    """Line searches along each feature and along random directions. The spread of costs stays as it was."""
    spreads = np.array([_spread(values, pool.bounds) for values in pool.features])
    free, scale = np.flatnonzero(spreads), _spread(weights.astype(np.float32) @ pool.features, pool.bounds)
    if len(free) == 0 or scale == 0:
        return weights
    # A move of 1 along a feature shifts costs about as much as they now differ.
    units = (scale / np.maximum(spreads[free], 0.5)).astype(np.float32)
    distances, axes = np.linspace(-_REACH, _REACH, _POINTS), np.eye(len(free))

    def climb(seed: int) -> np.ndarray:
        chance, move = np.random.default_rng(seed), np.zeros(len(free))
        costs = weights.astype(np.float32) @ pool.features
        for _ in range(_SWEEPS):
            mixed = [chance.normal(size=min(3, len(axes))) @ chance.permutation(axes)[:3] / 2 for _ in axes]
            for direction in chance.permutation([*axes, *mixed]):
                moved = np.flatnonzero(direction)
                slopes: Any = sum(np.float32(direction[n]) * units[n] * pool.features[free[n]] for n in moved)
                gains = _smoothed(quality_along(costs, slopes, pool.statistics, pool.bounds, _REACH, _POINTS))
                gains -= _CAUTION * np.square(move + distances[:, None] * direction).sum(axis=1)
                distance = distances[np.argmax(gains)]
                move += distance * direction
                costs += np.float32(distance) * slopes
        return move

    found = weights.astype(float)
    seeds = random.integers(1 << 31, size=_RUNS).tolist()
    found[free] += units * np.mean(list(in_threads(climb, seeds, threads)), 0)
    found[free] *= scale / max(_spread(found.astype(np.float32) @ pool.features, pool.bounds), 1e-9)
    return found


def _spread(values: np.ndarray, bounds: np.ndarray) -> float:
    """How far a candidate typically is from its sentence's mean, in those sentences whose candidates differ."""
    sizes = np.diff(bounds)
    means = np.add.reduceat(values, bounds[:-1], dtype=float) / sizes
    sums = np.add.reduceat(np.square(values - np.repeat(means, sizes)), bounds[:-1])
    return float(np.sqrt(sums.sum() / sizes[sums > 1e-6].sum())) if (sums > 1e-6).any() else 0.0


def _smoothed(qualities: np.ndarray) -> np.ndarray:
    """A broad peak carries over to new text; a narrow one is noise."""
    return np.convolve(np.pad(qualities, 3, "edge"), np.array([1, 2, 3, 4, 3, 2, 1]) / 16, "valid")


@kernel
def quality_along(
    costs: np.ndarray, slopes: np.ndarray, statistics: np.ndarray, bounds: np.ndarray, reach: float, points: int
) -> np.ndarray:
    """The quality at evenly spaced distances from -reach to reach, by each sentence's lower envelope."""
    changes = np.zeros((points, statistics.shape[1]))
    for sentence in range(len(bounds) - 1):
        first, last = bounds[sentence], bounds[sentence + 1]
        winner, loser, distance = first, -1, -reach
        for n in range(first, last):
            if costs[n] - reach * slopes[n] < costs[winner] - reach * slopes[winner]:
                winner = n
        while distance <= reach:
            share_of_line = (distance + reach) / (2 * reach)
            point = min(max(int(np.ceil(share_of_line * (points - 1))), 0), points - 1)
            for k in range(statistics.shape[1]):
                changes[point, k] += statistics[winner, k] - (statistics[loser, k] if loser >= 0 else 0)
            loser, distance = winner, 2 * reach
            for n in range(first, last):  # the next line to cross below the winner
                gain = slopes[loser] - slopes[n]
                if gain > 0 and costs[n] - costs[loser] < distance * gain:
                    winner, distance = n, (costs[n] - costs[loser]) / gain
    qualities = np.empty(points)
    for point in range(points):
        qualities[point] = quality(changes[point])
        if point + 1 < points:
            for k in range(statistics.shape[1]):
                changes[point + 1, k] += changes[point, k]
    return qualities
