"""A decoder from a linked corpus. It is apart from the decoder so that translating need not import the trainers."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.compute.shards import IN_MEMORY, Sharding
from lattice_mt.decode.decoder import Decoder, lm_estimates
from lattice_mt.lm.acceptor import Acceptor, LanguageModel
from lattice_mt.lm.ngrams import UNKNOWN
from lattice_mt.phrases.counting import LmEstimate, PhraseLimits
from lattice_mt.phrases.estimate import estimate_phrases
from lattice_mt.text.corpus import Sentences, occurrences


def build_decoder(
    source: Sentences,
    target: Sentences,
    links: Links,
    limits: PhraseLimits,
    lm: LanguageModel,
    sharding: Sharding = IN_MEMORY,
) -> Decoder:
    """Extracts and scores the phrases of a linked corpus, and joins their table to the target's language model."""
    table = estimate_phrases(source, target, links, limits, partial(phrase_estimator, lm), sharding)
    return Decoder(table, lm, lm.ids(target.words))


def phrase_estimator(lm: LanguageModel, words: Sequence[str], ids: np.ndarray) -> LmEstimate:
    """Prices target phrases, given as runs of a text, out of context.

    A phrase's first word is priced by how common it is. The model's own unigrams are made for backing off, and
    say how many contexts a word has: the search would then need three times the beam.
    """
    lm_ids = lm.ids(words)
    unigrams = lm_estimates(lm.acceptor, lm_ids, np.arange(len(words), dtype=np.int32), np.ones(len(words), np.int32))
    by_count = -np.log((occurrences(ids, len(words)) + 0.5) / len(ids))
    corrections = np.where(lm_ids == UNKNOWN, 0, by_count - unigrams).astype(np.float32)
    return partial(_estimate, lm.acceptor, ids, lm_ids[ids], corrections)


def _estimate(
    lm: Acceptor, ids: np.ndarray, lm_ids: np.ndarray, corrections: np.ndarray, firsts: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    return lm_estimates(lm, lm_ids, firsts, lengths) + corrections[ids[firsts]]
