"""The HMM of Vogel, Ney and Tillmann, with Och and Ney's NULL states, by the forward-backward algorithm.

The state is the source position that was linked last, 0 before the first link. Each target word either comes from
NULL, which leaves the state alone, or jumps. Jumps shorter than REACH have a weight each. The longer ones share one
weight on either side, which makes a step linear in the sentence's length and not quadratic.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.align.words.cells import Batch, Beliefs
from lattice_mt.compute.kernels import inner, kernel

REACH = 7
JUMPS = 2 * REACH + 1  # jump `d` is column `REACH + d`


class _Trellis(NamedTuple):
    states: np.ndarray  # forward probabilities, scaled to sum to one after each word
    scales: np.ndarray
    arrivals: np.ndarray  # see `_step_forward`
    shares: np.ndarray  # see `_leave`
    padded: np.ndarray  # a row of states, with REACH zeros on either side
    after: np.ndarray  # backward probabilities


@inner
def _leave(weights: np.ndarray, width: int, shares: np.ndarray) -> None:
    """For each state: one over the weight of the jumps open to it, and the chance of one far position each way."""
    total = 0.0
    for d in range(1, min(width, REACH) + 1):
        total += weights[REACH + d]
    for state in range(width + 1):
        far_left, far_right = state - REACH, width - state - REACH + 1
        shares[0, state] = scale = 1 / total
        shares[1, state] = scale * weights[0] / far_left if far_left > 0 else 0.0
        shares[2, state] = scale * weights[JUMPS - 1] / far_right if far_right > 0 else 0.0
        if state <= REACH:
            total += weights[REACH - state]
        if 0 < width - state <= REACH:
            total -= weights[REACH + width - state]


@inner
def _step_forward(
    before: np.ndarray, weights: np.ndarray, shares: np.ndarray, near: np.ndarray, out: np.ndarray
) -> None:
    """The chance of arriving at each position: `out[0]` in all, `out[1]` and `out[2]` by far jumps left and right."""
    width = len(before) - 1
    for state in range(width + 1):
        near[state + REACH] = before[state] * shares[0, state]
    leftward = rightward = 0.0
    for state in range(width + 1):
        if state >= REACH:
            leftward += before[width - state + REACH] * shares[1, width - state + REACH]
            rightward += before[state - REACH] * shares[2, state - REACH]
        out[1, width - state], out[2, state] = leftward, rightward
    for state in range(width + 1):
        total = out[1, state] + out[2, state]
        for k in range(1, JUMPS - 1):
            total += near[state + k] * weights[JUMPS - 1 - k]
        out[0, state] = total


@inner
def _step_back(gain: np.ndarray, weights: np.ndarray, shares: np.ndarray, stay: float, after: np.ndarray) -> None:
    """Moves the backward probabilities one word back. `gain[REACH + p]` is what arriving at position `p` is worth."""
    width = len(after) - 1
    for state in range(width + 1):
        total = 0.0
        for k in range(1, JUMPS - 1):
            total += gain[state + k] * weights[k]
        after[state] = after[state] * stay + total * shares[0, state]
    left = right = 0.0
    for state in range(REACH, width + 1):
        left += gain[state]
        right += gain[width - state + 2 * REACH]
        after[state] += left * shares[1, state]
        after[width - state] += right * shares[2, width - state]


@inner
def _forward(cells: np.ndarray, null: np.ndarray, weights: np.ndarray, trellis: _Trellis) -> float:
    states, scales, arrivals, shares, padded, after = trellis
    width, log_likelihood = len(after) - 1, 0.0
    states[0, 0] = 1.0
    for j in range(len(null)):
        _leave(weights[j], width, shares[j])
        _step_forward(states[j], weights[j], shares[j], padded, arrivals[j])
        row = cells[j * width :]
        states[j + 1, 0] = total = states[j, 0] * null[j]
        for i in range(width):
            states[j + 1, i + 1] = arrivals[j, 0, i + 1] * row[i] + states[j, i + 1] * null[j]
            total += states[j + 1, i + 1]
        scales[j] = scale = 1 / total
        log_likelihood += np.log(total)
        for state in range(width + 1):
            states[j + 1, state] *= scale
    return log_likelihood


@inner
def _backward(cells: np.ndarray, null: np.ndarray, weights: np.ndarray, trellis: _Trellis, jumps: np.ndarray) -> None:
    """Overwrites the evidence with the posterior, and counts the jumps."""
    states, scales, arrivals, shares, gains, after = trellis
    width = len(after) - 1
    gains[REACH] = 0.0
    for state in range(width + 1):
        after[state] = 1.0
    for j in range(len(null) - 1, -1, -1):
        row, linked = cells[j * width :], 0.0
        for i in range(width):
            gains[REACH + i + 1] = gain = after[i + 1] * row[i] * scales[j]
            row[i] = chance = gain * arrivals[j, 0, i + 1]
            linked += chance
            if chance > 1e-3:  # the rest would cost much and change nothing
                jumps[j, 0] += gain * arrivals[j, 1, i + 1]
                jumps[j, JUMPS - 1] += gain * arrivals[j, 2, i + 1]
                for state in range(max(0, i + 2 - REACH), min(width, i + REACH) + 1):
                    k = REACH + i + 1 - state
                    jumps[j, k] += gain * states[j, state] * shares[j, 0, state] * weights[j, k]
        _step_back(gains, weights[j], shares[j], null[j] * scales[j], after)
        null[j] = max(0.0, 1 - linked)


@kernel
def forward_backward(batch: Batch, evidence: Beliefs, weights: np.ndarray) -> tuple[Beliefs, np.ndarray, float]:
    """The posterior, the chance that each jump led to each target word, and the log likelihood.

    `evidence` is what the words say, times the prior chance of NULL or of a link. `weights` has a row of jumps for
    each target word.
    """
    cells, null = evidence.cells.copy(), evidence.null.copy()
    jumps = np.zeros((len(null), JUMPS), np.float32)
    log_likelihood = 0.0
    for n in range(len(batch.cell_offsets) - 1):
        first, last = batch.target_offsets[n], batch.target_offsets[n + 1]
        size, height = batch.source_offsets[n + 1] - batch.source_offsets[n] + 1, last - first
        if size > 1:
            arrivals, shares = np.empty((height, 3, size)), np.empty((height, 3, size))
            states, padded = np.zeros((height + 1, size)), np.zeros(size + 2 * REACH)
            trellis = _Trellis(states, np.zeros(height), arrivals, shares, padded, np.zeros(size))
            own = cells[batch.cell_offsets[n] :]
            log_likelihood += _forward(own, null[first:last], weights[first:last], trellis)
            _backward(own, null[first:last], weights[first:last], trellis, jumps[first:last])
    return Beliefs(cells, null), jumps, log_likelihood


def starting_jumps() -> np.ndarray:
    """A mild liking for the next position."""
    return np.exp(-0.2 * np.abs(np.arange(JUMPS) - REACH - 1)).astype(np.float32)
