"""Trains the tree model by EM, which counts the ten best alignments that hill-climbing meets.

A word left unlinked beside a linked phrase makes a longer phrase, which the next iteration may use.
"""

from collections.abc import Iterator

import numpy as np

from lattice_mt.align.trees.model import COMMON_WORDS, Aligned, Parsed, Terms, TreeModel, aligned_batches
from lattice_mt.align.trees.phrases import MAX_PHRASE, Phrase, neighbours, padded
from lattice_mt.align.trees.search import CONTEXTS, RELATIONS, UNLINKED
from lattice_mt.align.words.cells import log_perplexity
from lattice_mt.align.words.joint import JointModel
from lattice_mt.align.words.pairs import NO_PAIRS, PairValues
from lattice_mt.compute.kernels import Threads

ITERATIONS = 3
GROWN_SHARE = 0.5  # of a link's count, which goes to the longer links grown from it


def train_tree(words: JointModel, source: Parsed, target: Parsed, terms: Terms, threads: Threads) -> TreeModel:
    no_phrases = np.full((1, MAX_PHRASE), -1, np.int32)
    no_relations = np.zeros((2 * (COMMON_WORDS + 1), CONTEXTS * RELATIONS))
    model = TreeModel(words, no_phrases, no_phrases, NO_PAIRS, no_relations, np.array(terms))
    for iteration in range(ITERATIONS + 1):
        name = f"trees, iteration {iteration} of {ITERATIONS}" if iteration else "trees, greedy start"
        batches = aligned_batches(model, source, target, iteration > 0, threads, name)
        model, log_likelihood = _estimated(model, (pair for _, pairs in batches for pair in pairs if pair))
        log_perplexity(f"Aligning, {name}", log_likelihood, len(source.heads) + len(target.heads))
    return model


def _counted_links(pair: Aligned) -> Iterator[tuple[Phrase, Phrase, float]]:
    """The links of the best alignments with their expected counts, and those that grow from the very best."""
    counts: dict[tuple[int, int], float] = {}
    for state, weight in zip(pair.states[:, :, : pair.source_words].tolist(), pair.weights.tolist(), strict=True):
        for link in dict.fromkeys(zip(*state, strict=True)):
            counts[link] = counts.get(link, 0.0) + weight
    counts.pop((UNLINKED, UNLINKED), None)
    around, (owners, partners) = neighbours(pair.heads), pair.states[0].tolist()

    def grown(phrase: Phrase) -> list[Phrase]:
        loose = [near for at in phrase for near in around[at] if owners[near] == UNLINKED]
        return [tuple(sorted((*phrase, near))) for near in loose if len(phrase) < MAX_PHRASE]

    for link, count in counts.items():
        one, other = (tuple([at for at in pair.members[phrase].tolist() if at >= 0]) for phrase in link)
        longer = []
        if link == (owners[one[0]], partners[one[0]]):
            longer = [(phrase, other) for phrase in grown(one)] + [(one, phrase) for phrase in grown(other)]
        yield one, other, count * (1 - GROWN_SHARE if longer else 1)
        for one, other in longer:
            yield one, other, count * GROWN_SHARE / len(longer)


def _estimated(model: TreeModel, aligned: Iterator[Aligned]) -> tuple[TreeModel, float]:
    phrases: tuple[dict[Phrase, int], dict[Phrase, int]] = {(): 0}, {(): 0}
    counts: dict[tuple[int, int], float] = {}
    relations, log_likelihood = np.zeros_like(model.relations), 0.0
    for pair in aligned:
        for one, other, count in _counted_links(pair):
            link = (
                phrases[0].setdefault(tuple([pair.words[at] for at in one]), len(phrases[0])),
                phrases[1].setdefault(tuple([pair.words[at] for at in other]), len(phrases[1])),
            )
            counts[link] = counts.get(link, 0.0) + count
        np.add.at(relations, (pair.rows, pair.events), pair.weights[:, None])
        log_likelihood += pair.log_likelihood
    sources, targets = np.array(list(counts), np.int32).reshape(-1, 2).T.copy()
    ones, others = map(padded, phrases)
    pairs = PairValues(sources, targets, np.array(list(counts.values()), np.float32))
    return model._replace(source_phrases=ones, target_phrases=others, pairs=pairs, relations=relations), log_likelihood
