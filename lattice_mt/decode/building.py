"""A decoder from a linked corpus. It is apart from the decoder so that translating need not import the trainers."""

from collections.abc import Sequence

from lattice_mt.align.links import Links
from lattice_mt.decode.decoder import Decoder, lm_estimates
from lattice_mt.lm.acceptor import LanguageModel
from lattice_mt.phrases.estimate import LmEstimate, PhraseLimits, estimate_phrases
from lattice_mt.text.corpus import Sentences


def build_decoder(
    source: Sentences, target: Sentences, links: Links, limits: PhraseLimits, lm: LanguageModel
) -> Decoder:
    table = estimate_phrases(source, target, links, limits, phrase_estimator(lm, target.words))
    return Decoder(table, lm, lm.ids(target.words))


def phrase_estimator(lm: LanguageModel, words: Sequence[str]) -> LmEstimate:
    """Prices target phrases, given as runs of ids into `words`."""
    lm_ids = lm.ids(words)
    return lambda ids, firsts, lengths: lm_estimates(lm.acceptor, lm_ids[ids], firsts, lengths)
