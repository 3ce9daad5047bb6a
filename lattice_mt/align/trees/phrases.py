"""The tree model's phrases: words that are connected in their tree, whether or not they are in the sentence."""

from collections.abc import Iterable

import numpy as np

MAX_PHRASE = 4  # words
MAX_CANDIDATES = 4  # phrases for each word of a sentence

Phrase = tuple[int, ...]  # positions, or word ids, in the order of the sentence


def neighbours(heads: list[int]) -> list[list[int]]:
    around: list[list[int]] = [[head] if head >= 0 else [] for head in heads]
    for word, head in enumerate(heads):
        if head >= 0:
            around[head].append(word)
    return around


def known_phrases(words: list[int], heads: list[int], known: dict[Phrase, int]) -> dict[Phrase, int]:
    """Each word, and then the known phrases that grow from them along the tree: their positions, and their numbers."""
    around = neighbours(heads)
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


def padded(phrases: Iterable[Phrase]) -> np.ndarray:
    rows = [phrase + (-1,) * (MAX_PHRASE - len(phrase)) for phrase in phrases]
    return np.array(rows, np.int32).reshape(-1, MAX_PHRASE)
