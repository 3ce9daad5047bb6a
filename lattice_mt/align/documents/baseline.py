"""The paper's baseline: sentences paired by the dictionary entries that they share."""

from collections.abc import Iterable, Sequence

import numpy as np

from lattice_mt.align.documents.banded import fold, rows_of
from lattice_mt.align.documents.cutting import Evidence, odds_of
from lattice_mt.text import characters
from lattice_mt.text.corpus import Sentences, number_words

TermPair = tuple[str, str]
LEAST_STRENGTH = 0.005  # p(target | source) × p(source | target), for an induced entry


def induce_dictionary(alphabets: Sequence[list[str]], tables: Sequence[np.ndarray]) -> list[TermPair]:
    """The character pairs that both directions of the first pass believe in."""
    ones, others = np.nonzero(tables[0].T * tables[1] > LEAST_STRENGTH)
    return [(alphabets[0][one], alphabets[1][other]) for one, other in zip(ones, others, strict=True)]


def dictionary_evidence(texts: Sequence[Sentences], entries: Iterable[TermPair], latin: bool) -> list[Evidence]:
    """A token that is spelled alike on both sides, as a number is, counts as an entry too."""
    alike = set(texts[0].words) & set(texts[1].words)
    pairs = {*entries, *((word, word) for word in alike)}
    pairs = {pair for pair in pairs if not {characters.SPACE, characters.PARAGRAPH} & set(pair)}
    found = [_find_terms(text, {pair[side] for pair in pairs}, latin) for side, text in enumerate(texts)]
    folded = [fold(terms) for terms, _ in found]
    seen = [set(terms.words) for terms, _ in found]
    used = sorted(pair for pair in pairs if pair[0] in seen[0] and pair[1] in seen[1])
    linked = np.zeros([len(terms.words) for terms in folded], np.float32)
    linked[*(rows_of([pair[side] for pair in used], folded[side].words) for side in (0, 1))] = 1
    evidence = []
    for terms, (_, positions), table in zip(folded, found, (linked, linked.T), strict=True):
        # A term's translations share its probability by how common they are.
        weighted = table * (np.bincount(terms.ids, minlength=len(table)) + 1).astype(np.float32)[:, None]
        chances = np.ascontiguousarray(weighted / weighted.sum(axis=0).clip(1))
        evidence.append(Evidence(terms.ids, positions, odds_of(chances, terms.ids)))
    return evidence


def _find_terms(text: Sentences, terms: set[str], latin: bool) -> tuple[Sentences, np.ndarray]:
    """The longest term at each place, left to right, and where each begins."""
    numbers = {word: n for n, word in enumerate(text.words)}
    trie: dict = {}
    for term in sorted(terms):
        node = trie
        for token in [term] if term in numbers else characters.symbols(term, latin):
            node = node.setdefault(numbers.get(token, -1), {})
        node[None] = term
    ids, found, positions, start = [*text.ids.tolist(), -2], [], [], 0
    while start < len(text.ids):
        node, at, longest, end = trie, start, None, start + 1
        while ids[at] in node:
            node, at = node[ids[at]], at + 1
            if None in node:
                longest, end = node[None], at
        if longest is not None:
            found.append(longest)
            positions.append(start)
        start = end
    return number_words([found]), np.array(positions, np.int64)
