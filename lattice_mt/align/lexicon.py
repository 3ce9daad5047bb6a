"""From a corpus to the links and tables that a dictionary is induced from."""

from lattice_mt.align.aligner import DEFAULT_MODEL, apply_aligner, train_aligner, translation_tables
from lattice_mt.dictionary.induction import AlignedCorpus
from lattice_mt.text.corpus import Sentences


def aligned_corpus(
    source: Sentences, target: Sentences, model: str = DEFAULT_MODEL, threads: int | None = None
) -> AlignedCorpus:
    """Aligns a corpus, and gives it with all that induction reads: links, their probabilities and the tables."""
    aligner = train_aligner(source, target, model, threads=threads)
    links, probabilities = apply_aligner(aligner, source, target, threads=threads)
    return AlignedCorpus(source, target, links, probabilities, *translation_tables(aligner))
