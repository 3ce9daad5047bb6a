"""A decoder from a linked corpus. It is apart from the decoder so that translating need not import the trainers."""

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.decode.decoder import Decoder, lm_estimates
from lattice_mt.lm.acceptor import LanguageModel
from lattice_mt.phrases.estimate import PhraseLimits, estimate_phrases
from lattice_mt.text.corpus import Sentences


def build_decoder(
    source: Sentences, target: Sentences, links: Links, limits: PhraseLimits, lm: LanguageModel
) -> Decoder:
    lm_ids = lm.ids(target.words)

    def lm_estimate(words: np.ndarray, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return lm_estimates(lm.acceptor, lm_ids[words], firsts, lengths)

    return Decoder(estimate_phrases(source, target, links, limits, lm_estimate), lm, lm_ids)
