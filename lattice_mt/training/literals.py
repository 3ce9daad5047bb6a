"""Puts placeholders for the literals of a linked corpus, so that no phrase can lose, invent or swap one."""

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.phrases.sides import link_positions
from lattice_mt.text import characters
from lattice_mt.text.corpus import Sentences, number_words

BARRED = "<none>"  # stands for whatever no phrase may hold
LEAST_COUNT = 5  # of a literal that is written for something else, as "Python" is for "파이썬"
_NEAR = 20  # tokens; the longest phrase that can be asked for


def with_placeholders(
    source: Sentences, target: Sentences, links: Links, latin: bool
) -> tuple[Sentences, Sentences, Links]:
    """A literal becomes a placeholder where it is linked to its twin, and the two then link to nothing else.

    A source literal with no twin is barred from phrases. So is a target one, unless it is a common translation.
    """
    here, there = link_positions(source, target, links)
    literals = [np.array([_is_literal(word, latin) for word in side.words], bool) for side in (source, target)]
    twin_of = number_words([source.words], target.words).ids
    twins = np.flatnonzero(literals[0][source.ids[here]] & (twin_of[source.ids[here]] == target.ids[there]))
    for ends in (here, there):
        twins = twins[np.sort(np.unique(ends[twins], return_index=True)[1])]
    paired = np.zeros(len(source.ids), bool), np.zeros(len(target.ids), bool)
    paired[0][here[twins]] = paired[1][there[twins]] = True
    kept = ~(paired[0][here] | paired[1][there])
    kept[twins] = True
    # Placeholders are filled in order, so no phrase may hold two that change places.
    paired[0][here[twins[1:][(np.diff(there[twins]) < 0) & (np.diff(here[twins]) < _NEAR)]]] = False

    alone = np.bincount(target.ids[~paired[1]], minlength=len(target.words))
    has_digit = np.array([any(map(str.isdigit, word)) for word in target.words], bool)
    common = (alone >= LEAST_COUNT) & ~(has_digit & (np.array([len(word) for word in target.words]) > 1))
    offsets = np.append(0, np.cumsum(kept))[links.offsets]
    return (
        _replaced(source, paired[0], literals[0], latin),
        _replaced(target, paired[1], literals[1] & ~common, latin),
        Links(links.source[kept], links.target[kept], offsets),
    )


def _is_literal(word: str, latin: bool) -> bool:
    return word not in (characters.SPACE, characters.PARAGRAPH) and characters.is_literal(word, latin)


def _replaced(text: Sentences, paired: np.ndarray, barred: np.ndarray, latin: bool) -> Sentences:
    """`paired` is for each position, and `barred` for each word."""
    if_paired = [characters.keys([word], latin)[0] if _is_literal(word, latin) else word for word in text.words]
    if_alone = [BARRED if bar else word for word, bar in zip(text.words, barred, strict=True)]
    table = number_words([if_alone, if_paired])
    return Sentences(table.ids[text.ids + paired * np.int32(len(text.words))], text.offsets, table.words)
