"""What tuning maximizes: the mean of BLEU on tokens and chrF, from counts that add up over sentences."""

from collections.abc import Sequence

import numpy as np

from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.fst.hashing import mix

BLEU_ORDER, CHRF_ORDER = 4, 6
# For each order of each metric: n-grams matched, in the output, and in the reference.
_MATCHED, _IN_OUTPUT, _IN_REFERENCE = range(3)
STATISTICS = 3 * (BLEU_ORDER + CHRF_ORDER)


def statistics(outputs: Sequence[Sequence[str]], reference: Sequence[str]) -> np.ndarray:
    """A row of counts for each tokenized output."""
    sentences = [reference, *outputs]
    tokens = np.array([hash(word) for words in sentences for word in words], np.int64)
    texts = ["".join("".join(words).split()) for words in sentences]
    characters = np.frombuffer("".join(texts).encode("utf-32-le"), np.int32).astype(np.int64)
    by_word = _count_matches(tokens, np.cumsum([0, *map(len, sentences)]), BLEU_ORDER)
    return np.hstack([by_word, _count_matches(characters, np.cumsum([0, *map(len, texts)]), CHRF_ORDER)])


@inner
def bleu(counts: np.ndarray) -> float:
    logs = 0.0
    for n in range(BLEU_ORDER):
        matched, written = counts[3 * n + _MATCHED], counts[3 * n + _IN_OUTPUT]
        logs += np.log((matched + 0.01) / (written + 0.1))  # so that a small dev set never gives 0
    log_brevity_penalty = min(0.0, 1 - counts[_IN_REFERENCE] / max(counts[_IN_OUTPUT], 1.0))
    return 100 * np.exp(logs / BLEU_ORDER + log_brevity_penalty)


@inner
def chrf(counts: np.ndarray) -> float:
    precision = recall = 0.0
    for at in range(3 * BLEU_ORDER, STATISTICS, 3):
        precision += counts[at + _MATCHED] / max(counts[at + _IN_OUTPUT], 1.0) / CHRF_ORDER
        recall += counts[at + _MATCHED] / max(counts[at + _IN_REFERENCE], 1.0) / CHRF_ORDER
    return 100 * 5 * precision * recall / max(4 * precision + recall, 1e-12)  # the F-score with β = 2


@inner
def quality(counts: np.ndarray) -> float:
    return (bleu(counts) + chrf(counts)) / 2


@kernel
def _count_matches(units: np.ndarray, bounds: np.ndarray, order: int) -> np.ndarray:
    """Sentence 0 is the reference. Each of its n-grams can be matched once."""
    counts = np.zeros((len(bounds) - 2, 3 * order), np.float32)
    digests, matched_by = np.full(len(units), 1 << 40), np.zeros(bounds[1], np.int64)
    for n in range(order):
        for at in range(len(units) - n):
            digests[at] = mix(digests[at], units[at + n])
        matched_by[:] = 0
        wanted = max(bounds[1] - n, 0)
        for output in range(1, len(bounds) - 1):
            row = counts[output - 1]
            row[3 * n + _IN_OUTPUT] = max(bounds[output + 1] - bounds[output] - n, 0)
            row[3 * n + _IN_REFERENCE] = wanted
            for at in range(bounds[output], bounds[output + 1] - n):
                for other in range(wanted):
                    if digests[other] == digests[at] and matched_by[other] != output:
                        matched_by[other] = output
                        row[3 * n + _MATCHED] += 1
                        break
    return counts
