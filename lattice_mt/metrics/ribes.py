"""RIBES (Isozaki and others, 2010): how well the output keeps the reference's word order.

NLTK has a function of this name, but its Kendall's tau counts only the pairs inside runs of consecutive words, so
it gives other figures than the definition does.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

PRECISION_POWER, BREVITY_POWER = 0.25, 0.10


def ribes(output: Sequence[str], reference: Sequence[str]) -> float:
    places = reference_places(output, reference)
    if len(places) < 2:  # no order to judge, unless the reference is that one word
        in_order = float(len(places) == len(reference) == 1)
    else:
        in_order = sum(a < b for a, b in combinations(places, 2)) / (len(places) * (len(places) - 1) / 2)
    if not in_order:
        return 0.0
    brevity = min(1.0, np.exp(1 - len(reference) / len(output)))
    return in_order * (len(places) / len(output)) ** PRECISION_POWER * brevity**BREVITY_POWER


def reference_places(output: Sequence[str], reference: Sequence[str]) -> list[int]:
    """Where each word of the output is in the reference, going by the least context that is unique in both."""
    occurrences: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, words in enumerate((output, reference)):
        for at, word in enumerate(words):
            occurrences[word][side].append(at)
    places = []
    for at, word in enumerate(output):
        found = [_by_context(output, reference, at, step, *occurrences[word]) for step in (-1, 1)]
        if matches := [match for match in found if match]:
            places.append(min(matches, key=lambda match: match[0])[1])
    return places


def _by_context(
    output: Sequence[str], reference: Sequence[str], at: int, step: int, ours: list[int], theirs: list[int]
) -> tuple[int, int] | None:
    """Widens the context on one side until it is unique. Returns its width, and the place in the reference."""
    shift = 0
    while theirs:
        if len(ours) == len(theirs) == 1:
            return abs(shift), theirs[0]
        shift += step
        if not 0 <= at + shift < len(output):
            break
        ours, theirs = (
            [
                place
                for place in places
                if 0 <= place + shift < len(words) and words[place + shift] == output[at + shift]
            ]
            for words, places in ((output, ours), (reference, theirs))
        )
    return None
