"""Links the characters of sentence pairs, or of the pieces of documents, with the ordinary aligner."""

import numpy as np

from lattice_mt.align.aligner import apply_aligner, train_aligner
from lattice_mt.align.documents.baseline import induce_dictionary
from lattice_mt.align.documents.pairing import BandModel
from lattice_mt.align.links import Links
from lattice_mt.compute.kernels import Threads
from lattice_mt.text.characters import PARAGRAPH, SPACE
from lattice_mt.text.corpus import Sentences

SAMPLE_CELLS = 30_000_000
_SPACED = 0.1  # the least share of spaces, in a language that puts them between its words


def link_pieces(
    source: Sentences, target: Sentences, learnt: BandModel, model: str, rule: str, threads: Threads, seed: int = 0
) -> Links:
    """The character links of each pair of pieces, by the word aligner `model` and the symmetrizing `rule`.

    A space that only one language writes translates nothing. Left unlinked, it may join a phrase on either side.
    """
    spacing = [np.array([word in (SPACE, PARAGRAPH) for word in text.words])[text.ids] for text in (source, target)]
    if min(marks.mean() for marks in spacing) > _SPACED:
        return _link(source, target, learnt, model, rule, threads, seed)
    places = [np.flatnonzero(~marks).astype(np.int32) for marks in spacing]
    one, other = (
        Sentences(text.ids[own], np.searchsorted(own, text.offsets), text.words)
        for text, own in zip((source, target), places, strict=True)
    )
    links = _link(one, other, learnt, model, rule, threads, seed)

    def put_back(ends: np.ndarray, bare: Sentences, own: np.ndarray, text: Sentences) -> np.ndarray:
        bare_starts, starts = (
            np.repeat(side.offsets[:-1].astype(np.int32), np.diff(links.offsets)) for side in (bare, text)
        )
        return own[ends + bare_starts] - starts

    sources, targets = put_back(links.source, one, places[0], source), put_back(links.target, other, places[1], target)
    return Links(sources, targets, links.offsets)


def _link(
    source: Sentences, target: Sentences, learnt: BandModel, model: str, rule: str, threads: Threads, seed: int
) -> Links:
    """An alphabet is learnt from little text, so the aligner trains on a sample, which favours the cheap short pairs.

    Banded EM has read everything, and vouches for the characters that the sample lacks.
    """
    cells = source.lengths * target.lengths
    order = np.argsort(np.random.default_rng(seed).random(len(cells)) * np.sqrt(cells))
    sample = np.zeros(len(cells), bool)
    sample[order[np.cumsum(cells[order]) <= SAMPLE_CELLS]] = True
    known = set(source.words), set(target.words)
    induced = [] if sample.all() else induce_dictionary(*learnt)
    entries = [(one, other) for one, other in induced if one in known[0] and other in known[1]]
    sampled = source.select(sample), target.select(sample)
    aligner = train_aligner(*sampled, model, symmetrize=rule, dictionary=entries, threads=threads, seed=seed)
    return apply_aligner(aligner, source, target, rule, threads=threads).links
