"""Links the characters of sentence pairs, or of the pieces of documents, with the ordinary aligner."""

import numpy as np

from lattice_mt.align.documents.baseline import induce_dictionary
from lattice_mt.align.documents.pairing import Lexicon
from lattice_mt.align.links import Links
from lattice_mt.align.words import apply_aligner, train_aligner
from lattice_mt.text.corpus import Sentences

SAMPLE_CELLS = 30_000_000


def link_pieces(
    source: Sentences, target: Sentences, lexicon: Lexicon, model: str, rule: str, threads: int | None, seed: int = 0
) -> Links:
    """An alphabet is learnt from little text, so the aligner trains on a sample, which favours the cheap short pairs.

    Banded EM has read everything, and vouches for the characters that the sample lacks.
    """
    cells = source.lengths * target.lengths
    order = np.argsort(np.random.default_rng(seed).random(len(cells)) * np.sqrt(cells))
    sample = np.zeros(len(cells), bool)
    sample[order[np.cumsum(cells[order]) <= SAMPLE_CELLS]] = True
    known = set(source.words), set(target.words)
    induced = [] if sample.all() else induce_dictionary(*lexicon)
    entries = [(one, other) for one, other in induced if one in known[0] and other in known[1]]
    sampled = source.select(sample), target.select(sample)
    aligner = train_aligner(*sampled, model, symmetrize=rule, dictionary=entries, threads=threads, seed=seed)
    return apply_aligner(aligner, source, target, rule, threads=threads).links
